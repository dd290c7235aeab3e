"""A run's results against R, within a budget of time that does not depend on the machine."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fourfold.crosscheck.check import USUAL_SECONDS
from fourfold.crosscheck.execution import OVER_BUDGET, Outcomes, run_tasks
from fourfold.crosscheck.schedule import Candidate, Schedule, Task, schedule_checks
from fourfold.crosscheck.session import RError, RSession
from fourfold.crosscheck.verdicts import Source, Verdict
from fourfold.planning.findings import PlanCheck
from fourfold.progress import track

# The `method` of a quantity that is counted, not estimated.
COUNTS = "counts"
_ALWAYS_LISTED = 20_000


class CheckRow(NamedTuple):
    """A row of crosscheck.csv."""

    analysis: str
    table: str
    method: str
    quantity: str
    r_function: str
    python: float
    r: float
    tolerance: float
    verdict: Verdict
    note: str
    group: str = ""
    source: Source = Source.BASE_R
    stratum: str = ""


class CellRow(NamedTuple):
    """A row of cells.csv."""

    analysis: str
    table: str
    row: str
    column: str
    quantity: str
    value: float
    text: str
    # A `Source`, or empty if the number is not confirmed.
    source: str
    verdict: Verdict
    note: str


class PendingRows(NamedTuple):
    """Rows that can be made once these tasks have had their share of the run's budget."""

    tasks: Sequence[Task]
    rows: Callable[[Outcomes], Iterable[CheckRow]]

    @classmethod
    def ready(cls, rows: Iterable[CheckRow]) -> "PendingRows":
        return cls((), lambda _: rows)


@dataclass(frozen=True)
class CrossCheck:
    rows: tuple[CheckRow, ...]
    # Methods that were to be checked, but have no counterpart in R for some table.
    without_check: tuple[str, ...] = ()
    cells: tuple[CellRow, ...] = ()
    # Primary methods with a result that no check covers.
    unchecked_primary: tuple[str, ...] = ()

    @property
    def tally(self) -> Counter[Verdict]:
        return Counter(row.verdict for row in self.rows)

    @property
    def disagrees(self) -> bool:
        verdicts = {row.verdict for row in self.rows} | {cell.verdict for cell in self.cells}
        return Verdict.DISAGREE in verdicts

    def failed(self, required: bool | str) -> bool:
        if self.disagrees or not required:
            return self.disagrees
        verdicts = {row.verdict for row in self.rows if row.method != COUNTS}
        if required == "all":
            verdicts |= {cell.verdict for cell in self.cells}
        return Verdict.NOT_RUN in verdicts or not verdicts or bool(self.unchecked_primary)


def most_results(budget: float) -> int:
    """How many of one analysis's results are listed one by one."""
    return max(int(budget / USUAL_SECONDS), _ALWAYS_LISTED)


def beyond_reach(analysis: str, method: str, results: int) -> CheckRow:
    """One row for all of a method's results that no budget is left for."""
    note = f"{OVER_BUDGET} This row stands for {results:,} further results."
    nothing = (math.nan, math.nan, math.nan)
    return CheckRow(analysis, "", method, "", "", *nothing, Verdict.NOT_RUN, note)


def cross_check(
    candidates: Iterable[Candidate],
    session: RSession,
    budget: float,
    others: Sequence[PendingRows] = (),
) -> CrossCheck:
    """The one budget serves the candidates and the `others`, whose rows come last."""
    schedule = schedule_checks(candidates, lambda package: not session.unavailable(package))
    tasks = [*schedule.tasks(), *(task for other in others for task in other.tasks)]
    outcomes = run_tasks(sorted(tasks, key=lambda task: task.priority), session, budget)
    rows = list(scheduled_rows(schedule, outcomes))
    rows += (row for other in others for row in other.rows(outcomes))
    return CrossCheck(tuple(rows), tuple(sorted(schedule.without_check)))


def scheduled_rows(schedule: Schedule, outcomes: Outcomes) -> Iterator[CheckRow]:
    """A task that has no outcome has no rows."""
    return (
        CheckRow(
            analysis=result.analysis,
            table=result.table,
            method=result.method,
            r_function=task.comparison.check.r_function,
            group=result.group,
            stratum=result.stratum,
            source=Source.of(task.comparison.check.r_function, checked.verdict),
            **checked._asdict(),
        )
        for result, task in schedule.entries
        for checked in outcomes.get(task, ())
        if not (task.comparison.check.optional and checked.verdict is Verdict.NOT_RUN)
    )


def check_plan(plan_id: str, checks: Sequence[PlanCheck], session: RSession) -> list[CheckRow]:
    rows = []
    for check in track(checks, len(checks), "Checking plans against R"):
        theirs, verdict, note = math.nan, Verdict.NOT_RUN, session.unavailable(check.package)
        if not note:
            try:
                seconds = check.expected_seconds
                theirs = session.call(
                    check.adapter, r_file=None, expected_seconds=seconds, **check.arguments
                )[0]
                close = abs(theirs - check.value) <= check.tolerance
                verdict = Verdict.AGREE if close else Verdict.DISAGREE
            except RError as error:
                note = str(error)
        values = (check.value, theirs, check.tolerance)
        rows.append(
            CheckRow(
                plan_id,
                plan_id,
                check.method,
                check.quantity,
                check.r_function,
                *values,
                verdict,
                note,
                source=Source.of(check.r_function, verdict),
            )
        )
    return rows
