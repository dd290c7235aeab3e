"""Each method against its published values, its recorded R values, and live R."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fourfold.crosscheck.check import Check
from fourfold.crosscheck.checks import CHECKS
from fourfold.crosscheck.session import RSession
from fourfold.crosscheck.verdicts import Comparison, Verdict
from fourfold.methods.apply import apply
from fourfold.methods.declaration import Method, Settings
from fourfold.methods.registry import find
from fourfold.progress import track
from fourfold.qualification.probes import probes
from fourfold.qualification.references import counts_text, references
from fourfold.results import USABLE

LIVE = "live"
# Slow R functions get only the tables that they are expected to finish in this time.
_MOST_SECONDS = 2.0


class Evidence(NamedTuple):
    """A row of qualification.csv. `kind` is published, recorded or live."""

    method: str
    kind: str
    source: str
    design: str
    counts: str
    level: float
    quantity: str
    fourfold: float
    expected: float
    tolerance: float
    verdict: Verdict
    note: str = ""

    @property
    def is_outside(self) -> bool:
        """A referee is independent code, but it is this project's own."""
        return not self.source.startswith("referee::")

    @property
    def share_of_tolerance(self) -> float:
        if self.fourfold == self.expected:
            return 0.0
        return abs(self.fourfold - self.expected) / self.tolerance if self.tolerance else math.inf


def gather(methods: Sequence[Method], session: RSession) -> list[Evidence]:
    return [
        row
        for method in track(methods, len(methods), "Qualifying")
        for row in (*_stored(method), *live_evidence(method, session))
    ]


def comparisons(check: Check, most_seconds: float) -> Iterator[Comparison]:
    """The probe tables that the check takes, with fourfold's figures for each."""
    method, settings = find(check.method), Settings()
    for batch in probes(method):
        if check.takes(batch) and not (check.seconds and check.seconds(batch) > most_seconds):
            outcome = apply(method, batch, settings)
            if outcome.status[0] in USABLE:
                figures = {name: values.item() for name, values in outcome.values.items()}
                yield Comparison(
                    check, batch, settings.level, method.measure_in(batch.design), figures
                )


def live_evidence(method: Method, session: RSession) -> Iterator[Evidence]:
    for check in (check for check in CHECKS if check.method == method.id):
        reason = session.unavailable(check.package)
        for comparison in () if reason and check.optional else comparisons(check, _MOST_SECONDS):
            batch = comparison.batch
            for found in comparison.not_run(reason) if reason else comparison.judge(session):
                yield Evidence(
                    *(method.id, LIVE, check.r_function, batch.design, counts_text(batch)),
                    level=comparison.level,
                    quantity=found.quantity,
                    fourfold=found.python,
                    expected=found.r,
                    tolerance=found.tolerance,
                    verdict=found.verdict,
                    note=found.note,
                )


def _stored(method: Method) -> Iterator[Evidence]:
    for reference in references().get(method.id, ()):
        ours, batch = reference.computed(), reference.batch
        passed = reference.tolerance.allows(ours, reference.expected)
        yield Evidence(
            *(method.id, reference.kind, reference.source, batch.design, counts_text(batch)),
            level=reference.level,
            quantity=reference.quantity,
            fourfold=ours,
            expected=reference.expected,
            tolerance=reference.tolerance.at(ours),
            verdict=Verdict.AGREE if passed else Verdict.DISAGREE,
        )
