"""When R does each part of a run's cross-check. What it finds never depends on that."""

from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import Future
from functools import partial
from typing import Any, Self

from fourfold.analysis.findings import AnalysisFindings, Findings
from fourfold.analysis.preparation import PreparedStudy
from fourfold.crosscheck.background import Background
from fourfold.crosscheck.registry import checks_of
from fourfold.crosscheck.schedule import schedule_checks
from fourfold.crosscheck.session import RSession
from fourfold.crosscheck.stage import CrossCheck
from fourfold.report.document import Block
from fourfold.runs.checking import candidates_among, check_against_r
from fourfold.runs.double.counts import SecondCounts, refuse_changed_files, second_counts
from fourfold.runs.double.printed import printed_numbers


class Checker:
    """R counts as soon as this is entered, and checks from `begin` on, while the caller works.

    `frames` names the data files that a DataFrame stands in for.
    """

    def __init__(self, prepared: PreparedStudy, frames: Collection[str], session: RSession) -> None:
        self._prepared, self._frames, self._session = prepared, frames, session
        self._background = Background(session)
        self._counts: Future[list[SecondCounts]] | None = None
        self._check: Future[CrossCheck] | None = None
        # The budget is shared out once all the results are in. Work ahead of that keeps within it.
        self._seconds_ahead = prepared.study.crosscheck.budget

    def __enter__(self) -> Self:
        self._background.__enter__()
        if self._prepared.checked_methods:
            count = partial(second_counts, self._prepared, self._frames, self._session)
            self._counts = self._background.submit(count)
            self._background.meanwhile(self._load_packages())
        return self

    def __exit__(self, *error: Any) -> None:
        self._background.__exit__(*error)

    def expect(self, found: AnalysisFindings) -> None:
        """One analysis's results, whose slowest checks R can make before the others are in."""
        if self._counts:
            self._background.meanwhile(self._probe_limits(found, self._counts))

    def begin(self, findings: Findings, tables: Sequence[Sequence[Block]]) -> None:
        """`findings` need hold no coverage and no evaluations. `tables` are by analysis."""
        if counts := self._counts:
            printed = [
                printed_numbers(findings, *each)
                for each in zip(findings.analyses, tables, strict=True)
            ]

            def check() -> CrossCheck:
                refuse_changed_files(self._prepared, self._frames)
                return check_against_r(findings, counts.result(), printed, self._session)

            self._check = self._background.submit(check)

    def finish(self) -> CrossCheck:
        return self._background.wait_for(self._check) if self._check else CrossCheck(())

    def _load_packages(self) -> Iterator[None]:
        """Those that check the first table of some analysis."""
        for analysis in self._prepared.analyses:
            counted = analysis.counted
            for table in counted.primary_tables[:1]:
                batch = counted.tables.batch(table)
                methods = analysis.choice.methods[counted.labels[table].role]
                checked = (method for method in methods if method in self._prepared.checked_methods)
                for check in (check for method in checked for check in checks_of(method)):
                    if batch.strata and not check.only_in_qualify and check.takes(batch):
                        self._session.unavailable(check.package, check.r_file)
                        yield

    def _probe_limits(
        self, found: AnalysisFindings, counts: Future[list[SecondCounts]]
    ) -> Iterator[None]:
        """Each such check is a call of its own, so the session can remember its answer."""
        (second,) = (second for second in counts.result() if second.analysis is found.prepared)
        methods = [
            method
            for method in self._prepared.checked_methods
            if any(check.probes_limits for check in checks_of(method))
        ]
        candidates = candidates_among(methods, self._prepared, found, second)
        for task in schedule_checks(candidates, lambda _: False).tasks():
            comparison, check = task.comparison, task.comparison.check
            if not check.probes_limits or task.skip_reason:
                continue
            self._seconds_ahead -= comparison.expected_seconds
            if self._seconds_ahead < 0 or self._session.unavailable(check.package, check.r_file):
                return
            with self._session.remembering():
                comparison.run(self._session)
            if comparison.stopped:
                self._seconds_ahead = 0
            yield
