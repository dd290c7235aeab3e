"""One result against one R function: first the comparison, then the referee."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any, NamedTuple

from fourfold.crosscheck.check import Check
from fourfold.crosscheck.session import RError, RSession, RStoppedError
from fourfold.results import Measure
from fourfold.tables import Batch

# How near to the end of its range a limit at that end is probed.
_EDGE = 1e-9
_PROBED = "R's value is interpolated between the package's p-values on either side of this limit."
NO_VALUE = "R returned no value."
VALUES_DIFFER = "The values differ by more than the tolerance."
_NOT_FOUND = "The package's p-values on either side of this limit do not straddle alpha."


class Verdict(StrEnum):
    AGREE = "agree"
    EXPLAINED = "explained"
    DISAGREE = "disagree"
    NOT_RUN = "not-run"


class Source(StrEnum):
    """Whose R code a verdict rests on."""

    PACKAGE = "package"
    BASE_R = "base-r"

    @classmethod
    def of(cls, r_function: str, verdict: Verdict) -> "Source":
        """An explained value was confirmed by the referee, and not by the package."""
        ours = r_function.startswith("referee::") or verdict is Verdict.EXPLAINED
        return cls.BASE_R if ours else cls.PACKAGE


class CheckedValue(NamedTuple):
    """One quantity as fourfold and R computed it, and the verdict."""

    quantity: str
    python: float
    r: float
    tolerance: float
    verdict: Verdict
    note: str


class RefereeDecision(NamedTuple):
    """Whether the referee confirms fourfold's value, and its evidence."""

    confirmed: bool
    evidence: str


@dataclass
class RComparison:
    """One check applied to fourfold's values for one table."""

    check: Check
    batch: Batch
    level: float
    measure: Measure
    values: Mapping[str, float]
    # Whether R hung or crashed on it.
    stopped: bool = field(default=False, init=False)

    @cached_property
    def expected_seconds(self) -> float:
        return self.check.expected_seconds(self.batch)

    @property
    def quantities(self) -> list[str]:
        return [name for name in self.check.tolerances if not math.isnan(self.values[name])]

    def not_run(self, reason: str) -> list[CheckedValue]:
        return [self._checked(q, math.nan, Verdict.NOT_RUN, reason) for q in self.quantities]

    def run(
        self, session: RSession, theirs: Mapping[str, float] | None = None
    ) -> list[CheckedValue]:
        """The verdicts. `theirs` holds the adapter's values, if R has already given them."""
        limits = [self.values["lower"], self.values["upper"]] if self.check.probes_limits else []
        try:
            theirs = theirs or self._named_values(
                session, self.check.adapter, **({"limits": limits} if limits else {})
            )
        except RStoppedError as error:
            return self.not_run(str(error))
        except RError as error:
            return [self._without_r(session, q, str(error)) for q in self.quantities]
        return [
            self._compare(session, q, theirs[q])
            if q in theirs
            else self._without_r(session, q, f"{self.check.adapter} returned no value named {q}.")
            for q in self.quantities
        ]

    def _checked(self, quantity: str, theirs: float, verdict: Verdict, note: str) -> CheckedValue:
        ours = self.values[quantity]
        tolerance = self.check.tolerances[quantity].at(ours)
        return CheckedValue(quantity, ours, theirs, tolerance, verdict, note)

    def _compare(self, session: RSession, quantity: str, theirs: float) -> CheckedValue:
        if self.check.tolerances[quantity].allows(self.values[quantity], theirs):
            probed = self.check.probes_limits and quantity in ("lower", "upper")
            return self._checked(quantity, theirs, Verdict.AGREE, _PROBED if probed else "")
        try:
            decision = self._referee(session, quantity, theirs)
        except RError as error:
            decision = RefereeDecision(False, f"The referee could not decide. {error}")
        if decision is None and math.isnan(theirs):
            return self._checked(quantity, theirs, Verdict.NOT_RUN, NO_VALUE)
        decision = decision or RefereeDecision(False, VALUES_DIFFER)
        verdict = Verdict.EXPLAINED if decision.confirmed else Verdict.DISAGREE
        return self._checked(quantity, theirs, verdict, decision.evidence)

    def _without_r(self, session: RSession, quantity: str, reason: str) -> CheckedValue:
        """An R error is never a pass, but the referee can still catch a wrong value."""
        try:
            decision = self._referee(session, quantity, math.nan)
        except RError:
            decision = None
        verdict = Verdict.DISAGREE if decision and not decision.confirmed else Verdict.NOT_RUN
        note = f"{reason} {decision.evidence}" if decision else reason
        return self._checked(quantity, math.nan, verdict, note)

    def _referee(self, session: RSession, quantity: str, theirs: float) -> RefereeDecision | None:
        if quantity in ("lower", "upper") and self.check.referee_test:
            return self._decide_limit(session, self.check.referee_test, quantity, theirs)
        if not self.check.referee_formula:
            return None
        direct = self._named_values(session, self.check.referee_formula).get(quantity)
        if direct is None:
            return None
        confirmed = self.check.referee_tolerance.allows(self.values[quantity], direct)
        whose = "which is fourfold's value" if confirmed else "which is not fourfold's value"
        return RefereeDecision(
            confirmed, f"Computed from the definition in base R, it is {direct:.9g}, {whose}."
        )

    def _decide_limit(
        self, session: RSession, test: str, side: str, theirs: float
    ) -> RefereeDecision:
        """A limit is right if the defining test accepts just inside it and rejects just outside."""
        ours, alpha = self.values[side], 1 - self.level
        inward = 1.0 if side == "lower" else -1.0
        low, high = self.measure.bounds
        # A package's limit at the end of the range is probed well outside our own.
        beyond = abs(ours) if math.isfinite(ours) else 0.0

        def p_value(value: float) -> float:
            answer = self._call(session, test, value=value, side=side)
            match list(answer.values()) if isinstance(answer, dict) else answer:
                case [float(p)]:
                    return p
            raise RError(f"{test} did not return one p-value.")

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
            confirmed = inside >= alpha
            evidence = f"In R the defining test has p = {inside:.7g} at this end of the range"
        else:
            outside = p_value(nudged(ours, -inward))
            confirmed = inside >= alpha >= outside
            evidence = (
                f"In R the defining test has p = {inside:.9g} just inside fourfold's limit"
                f" and {outside:.9g} just outside"
            )
        evidence += f", against alpha = {alpha:.6g}."
        if not confirmed:
            return RefereeDecision(
                False, f"{evidence} fourfold's limit does not solve the equation."
            )
        if math.isnan(theirs):
            missed = _NOT_FOUND if self.check.probes_limits else "The package gave no value."
            return RefereeDecision(True, f"{evidence} {missed}")
        if not low <= theirs <= high:
            return RefereeDecision(True, f"{evidence} The package's limit is out of range.")

        at_theirs = p_value(nudged(theirs, inward))
        evidence += f" At the package's limit p = {at_theirs:.7g}:"
        if (theirs - ours) * inward > 0:
            return RefereeDecision(True, f"{evidence} it leaves out values that the test accepts.")
        if at_theirs < alpha:
            return RefereeDecision(True, f"{evidence} it includes values that the test rejects.")
        return RefereeDecision(
            False, f"{evidence} the test accepts there, so fourfold's is too narrow."
        )

    def _named_values(self, session: RSession, function: str, **more: Any) -> dict[str, float]:
        answer = self._call(session, function, **more)
        if isinstance(answer, dict) and all(isinstance(v, float) for v in answer.values()):
            return answer
        raise RError(f"{function} did not return a named numeric vector.")

    def _call(self, session: RSession, function: str, **more: Any) -> Any:
        counts = {name: values[0].tolist() for name, values in self.batch.named.items()}
        arguments: dict[str, Any] = {"t": counts, "level": self.level, **self.check.options, **more}
        try:
            return session.call(
                function,
                r_file=self.check.r_file,
                expected_seconds=self.expected_seconds if self.check.seconds else 0.0,
                **arguments,
            )
        except RStoppedError:
            self.stopped = True
            raise
