"""One result against one R function: first the comparison, then the referee."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

from fourfold.crosscheck.check import Check
from fourfold.crosscheck.session import RError, RSession, RStoppedError
from fourfold.results import Measure
from fourfold.tables import Batch

# How near to the end of its range a limit at that end is probed.
_EDGE = 1e-9


class Verdict(StrEnum):
    AGREE = "agree"
    EXPLAINED = "explained"
    DISAGREE = "disagree"
    NOT_RUN = "not-run"


class Finding(NamedTuple):
    quantity: str
    python: float
    r: float
    tolerance: float
    verdict: Verdict
    note: str


class Ruling(NamedTuple):
    """Whether the referee upholds fourfold's figure, and its evidence."""

    upheld: bool
    evidence: str


@dataclass
class Comparison:
    """A check of fourfold's figures for one table."""

    check: Check
    batch: Batch
    level: float
    measure: Measure
    figures: Mapping[str, float]
    # Whether R hung or crashed on it.
    stopped: bool = field(default=False, init=False)

    @property
    def expected_seconds(self) -> float:
        return self.check.seconds(self.batch) if self.check.seconds else 0.0

    @property
    def _quantities(self) -> list[str]:
        return [name for name in self.check.tolerances if not math.isnan(self.figures[name])]

    def not_run(self, reason: str) -> list[Finding]:
        return [self._finding(q, math.nan, Verdict.NOT_RUN, reason) for q in self._quantities]

    def judge(self, session: RSession) -> list[Finding]:
        try:
            theirs = self._call(session, self.check.adapter)
        except RStoppedError as error:
            return self.not_run(str(error))
        except RError as error:
            return [self._without_r(session, q, str(error)) for q in self._quantities]
        return [self._compare(session, q, theirs[q]) for q in self._quantities]

    def _finding(self, quantity: str, theirs: float, verdict: Verdict, note: str) -> Finding:
        ours = self.figures[quantity]
        tolerance = self.check.tolerances[quantity].at(ours)
        return Finding(quantity, ours, theirs, tolerance, verdict, note)

    def _compare(self, session: RSession, quantity: str, theirs: float) -> Finding:
        if self.check.tolerances[quantity].allows(self.figures[quantity], theirs):
            return self._finding(quantity, theirs, Verdict.AGREE, "")
        try:
            ruling = self._referee(session, quantity, theirs)
        except RError as error:
            ruling = Ruling(False, f"The referee could not rule. {error}")
        if ruling is None and math.isnan(theirs):
            return self._finding(quantity, theirs, Verdict.NOT_RUN, "R returned no figure.")
        ruling = ruling or Ruling(False, "The figures differ by more than the tolerance.")
        verdict = Verdict.EXPLAINED if ruling.upheld else Verdict.DISAGREE
        return self._finding(quantity, theirs, verdict, ruling.evidence)

    def _without_r(self, session: RSession, quantity: str, reason: str) -> Finding:
        """An R error is never a pass, but the referee can still catch a wrong figure."""
        try:
            ruling = self._referee(session, quantity, math.nan)
        except RError:
            ruling = None
        verdict = Verdict.DISAGREE if ruling and not ruling.upheld else Verdict.NOT_RUN
        note = f"{reason} {ruling.evidence}" if ruling else reason
        return self._finding(quantity, math.nan, verdict, note)

    def _referee(self, session: RSession, quantity: str, theirs: float) -> Ruling | None:
        if quantity in ("lower", "upper") and self.check.referee_test:
            return self._rule_on_limit(session, self.check.referee_test, quantity, theirs)
        if not self.check.referee_formula:
            return None
        direct = self._call(session, self.check.referee_formula).get(quantity)
        if direct is None:
            return None
        upheld = self.check.referee_tolerance.allows(self.figures[quantity], direct)
        whose = "which is fourfold's figure" if upheld else "which is not fourfold's figure"
        return Ruling(upheld, f"Worked from the definition in base R it is {direct:.9g}, {whose}.")

    def _rule_on_limit(self, session: RSession, test: str, side: str, theirs: float) -> Ruling:
        """A limit is right if the defining test accepts just inside it and rejects just outside."""
        ours, alpha = self.figures[side], 1 - self.level
        inward = 1.0 if side == "lower" else -1.0
        low, high = self.measure.bounds
        # A package's limit at the end of the range is probed well outside our own.
        beyond = abs(ours) if math.isfinite(ours) else 0.0

        def p_value(value: float) -> float:
            return float(self._call(session, test, value=value, side=side)[0])

        def nudged(limit: float, direction: float) -> float:
            if math.isinf(limit):
                return math.copysign(max(1 / _EDGE, 1e3 * beyond), limit)
            if limit <= low:
                return low + min(_EDGE, 1e-3 * (ours - low) or _EDGE)
            if limit >= high:
                return high - min(_EDGE, 1e-3 * (high - ours) or _EDGE)
            tolerance = self.check.referee_tolerance
            step = tolerance.at(limit)
            if self.measure.is_ratio:
                step = min(step, limit * max(tolerance.relative, tolerance.absolute))
            return min(max(limit + direction * step, low), high)

        inside = p_value(nudged(ours, inward))
        if ours == (low if side == "lower" else high):
            upheld = inside >= alpha
            evidence = f"In R the defining test has p = {inside:.7g} at this end of the range"
        else:
            outside = p_value(nudged(ours, -inward))
            upheld = inside >= alpha >= outside
            evidence = (
                f"In R the defining test has p = {inside:.9g} just inside fourfold's limit"
                f" and {outside:.9g} just outside"
            )
        evidence += f", against alpha = {alpha:.6g}."
        if not upheld:
            return Ruling(False, f"{evidence} fourfold's limit does not solve the equation.")
        if math.isnan(theirs):
            return Ruling(True, f"{evidence} The package gave no figure.")
        if not low <= theirs <= high:
            return Ruling(True, f"{evidence} The package's limit is out of range.")

        at_theirs = p_value(nudged(theirs, inward))
        evidence += f" At the package's limit p = {at_theirs:.7g}:"
        if (theirs - ours) * inward > 0:
            return Ruling(True, f"{evidence} it leaves out values that the test accepts.")
        if at_theirs < alpha:
            return Ruling(True, f"{evidence} it takes in values that the test rejects.")
        return Ruling(False, f"{evidence} the test accepts there, so fourfold's is too narrow.")

    def _call(self, session: RSession, function: str, **more: float | str) -> Any:
        counts = dict(
            zip(self.batch.design.columns, self.batch.columns[:, 0].tolist(), strict=True)
        )
        arguments: dict[str, Any] = {"t": counts, "level": self.level, **self.check.options, **more}
        try:
            return session.call(function, expected_seconds=self.expected_seconds, **arguments)
        except RStoppedError:
            self.stopped = True
            raise
