"""Each method against its published values, its other stored values, and live R."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

from fourfold.crosscheck.check import Check
from fourfold.crosscheck.probes import probe_comparisons
from fourfold.crosscheck.registry import checks_of
from fourfold.crosscheck.session import RSession
from fourfold.crosscheck.stage import CheckRow
from fourfold.crosscheck.verdicts import CheckedValue, Source, Verdict
from fourfold.methods.declaration import Method
from fourfold.progress import track
from fourfold.qualification.references import Origin, counts_text, references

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
    note: str
    origin: Origin

    @classmethod
    def live(
        cls,
        found: CheckedValue | CheckRow,
        method: str,
        r_function: str,
        design: str,
        counts: str,
        level: float,
        source: Source,
    ) -> Self:
        """A value that R has just checked."""
        return cls(
            *(method, LIVE, r_function, design, counts, level),
            quantity=found.quantity,
            fourfold=found.python,
            expected=found.r,
            tolerance=found.tolerance,
            verdict=found.verdict,
            note=found.note,
            origin=Origin(source),
        )

    @property
    def is_external(self) -> bool:
        """Whether it comes from a paper or an R package, and not from this project's own code."""
        return self.origin in (Origin.LITERATURE, Origin.PACKAGE)

    @property
    def share_of_tolerance(self) -> float:
        if self.fourfold == self.expected:
            return 0.0
        return abs(self.fourfold - self.expected) / self.tolerance if self.tolerance else math.inf


def gather(methods: Sequence[Method], session: RSession) -> list[Evidence]:
    return [
        row
        for method in track(methods, len(methods), "Qualifying")
        for row in (*_stored(method), *live_evidence(method, checks_of(method.id), session))
    ]


def live_evidence(method: Method, checks: Sequence[Check], session: RSession) -> Iterator[Evidence]:
    for check in checks:
        reason = session.unavailable(check.package, check.r_file)
        if reason and check.optional:
            continue
        for comparison in probe_comparisons(check, method, _MOST_SECONDS):
            batch = comparison.batch
            case = (method.id, check.r_function, batch.design, counts_text(batch), comparison.level)
            for found in comparison.not_run(reason) if reason else comparison.run(session):
                yield Evidence.live(found, *case, Source.of(check.r_function, found.verdict))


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
            note="",
            origin=reference.origin,
        )
