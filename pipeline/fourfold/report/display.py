"""How a measure is named, scaled, printed and plotted in one analysis."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import median_high, median_low

from fourfold.analysis import wording
from fourfold.methods.derived import Derived
from fourfold.phrases import sentence
from fourfold.report import numbers
from fourfold.report.plots import Axis, Mark
from fourfold.report.values import (
    NOT_ESTIMABLE,
    Format,
    Number,
    Phrase,
    bracketed,
    p_equals,
    p_format,
    phrase,
)
from fourfold.results import Measure, Result
from fourfold.study.analysis_schema import Analysis
from fourfold.study.time_units import known_unit

# An axis reaches this many typical half-widths past the typical limits; beyond that, arrows.
_REACH = 0.6


@dataclass(frozen=True)
class MeasureDisplay:
    measure: Measure
    spec: Analysis
    p_decimals: int
    decimals: int = 1
    # Whether a ratio has those decimals too, and not as many as its own size calls for.
    uniform: bool = False

    @property
    def name(self) -> str:
        return heading(self.measure) if self._scale is self.measure else "Tests of the target"

    @property
    def _scale(self) -> Measure:
        """What the margins measure. A test of a target is on the scale of the proportion."""
        targeted = self.measure is Measure.TEST and "prop" in self.spec.margin
        return Measure.PROPORTION if targeted else self.measure

    @property
    def factor(self) -> float:
        if self.measure in (Measure.IRD, Measure.RATE):
            return self.spec.rate_factor
        return 100.0 if self._scale in (Measure.RD, Measure.PROPORTION) else 1.0

    @property
    def unit(self) -> str:
        units = {Measure.RD: "percentage points", Measure.PROPORTION: "%", Measure.IRD: self.per}
        return self.per if self.measure is Measure.RATE else units.get(self.measure, "")

    @property
    def per(self) -> str:
        if self.spec.per == 1 and known_unit(self.spec.rate_unit or self.spec.time_unit):
            return f"per {self.time_unit.removesuffix('s')}"
        return f"per {numbers.amount(self.spec.per)} {self.time_unit}"

    @property
    def time_unit(self) -> str:
        return wording.time_unit(self.spec)

    @property
    def short_title(self) -> str:
        """For a heading that goes on to give the confidence level in brackets."""
        return f"{self.name}{self._short_unit}"

    @property
    def _short_unit(self) -> str:
        return f" {self.per}" if self.unit == self.per else ", %" * bool(self.unit)

    def comparison_name(self, reference: str) -> str:
        if self.measure is Measure.RRR:
            return self.name
        if self.measure.is_ratio:
            return f"{self.name} vs {reference}"
        name = "Difference" if self.measure is Measure.RD else self.name
        return f"{name} from {reference}{self._short_unit}"

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def margins(self) -> list[float]:
        return [end for end in self.spec.margins.get(self._scale, ()) if end is not None]

    @property
    def margin_name(self) -> str:
        return "target" if self._scale.is_one_group else "margin"

    def fitted_to(self, result: Result) -> "MeasureDisplay":
        """With enough decimals to show the width of this interval to three digits."""
        width = (result.upper - result.lower) * self.factor
        return replace(self, decimals=numbers.decimals_for(width, 3, 1))

    def for_column(self, results: Iterable[Result]) -> "MeasureDisplay":
        """With one precision for them all, which shows a typical width to two digits."""
        width = median_low([(row.upper - row.lower) * self.factor for row in results] or [0.0])
        least = 2 if self.measure.is_ratio else 1
        return replace(self, decimals=numbers.decimals_for(width, 2, least), uniform=True)

    @property
    def estimate_format(self) -> Format:
        if not self.measure.is_ratio:
            return Format("fixed", self.decimals, self.factor)
        return Format("fixed" if self.uniform else "ratio", self.decimals, thresholds=(0,))

    @property
    def limit_format(self) -> Format:
        """A confidence limit is never rounded onto, or across, no effect or a margin."""
        lines = (self.measure.null, *self.margins, *self.estimate_format.thresholds)
        return replace(self.estimate_format, thresholds=tuple(filter(math.isfinite, lines)))

    def numbers(self, result: Result) -> list[Number]:
        """The estimate, and the lower and upper confidence limits."""
        limits = (Number.of(result, side, self.limit_format) for side in ("lower", "upper"))
        return [Number.of(result, "estimate", self.estimate_format), *limits]

    def interval(self, result: Result) -> Phrase:
        return _interval(*self.numbers(result))

    def efficacy(self, row: Derived) -> Phrase:
        """One minus this ratio, in per cent."""
        estimate = Format("fixed", 1, 100, (1,))
        limit = replace(estimate, thresholds=(1, *(1 - line for line in (1.0, *self.margins))))
        limits = (Number.of(row, side, limit) for side in ("lower", "upper"))
        return _interval(Number.of(row, "estimate", estimate), *limits)

    @property
    def p_name(self) -> str:
        if self.margins:
            return f"One-sided p-value at the {self.margin_name}"
        side = {"p": "", "p,\ngreater": "higher"}.get(self.p_head, "lower")
        return f"One-sided p-value, for a {side} rate" if side else "p-value"

    @property
    def p_head(self) -> str:
        if self.margins:
            return f"p at\n{self.margin_name}"
        one_sided = self.spec.alternative != "two-sided" and self.measure is not Measure.HOMOGENEITY
        return f"p,\n{self.spec.alternative}" if one_sided else "p"

    def p(self, result: Result) -> Number:
        """The p-value that `p_head` names. A one-sided one is judged at half of 1 - level."""
        if self.p_head == "p":
            return self.two_sided_p(result)
        quantity = "p_margin" if self.margins else f"p_{self.spec.alternative}"
        return self.one_sided_p(result, quantity)

    def two_sided_p(self, result: Result) -> Number:
        return Number.of(result, "p_value", p_format(self.p_decimals, 1 - result.level))

    def one_sided_p(self, result: Result, quantity: str) -> Number:
        return Number.of(result, quantity, p_format(self.p_decimals, (1 - result.level) / 2))

    def p_phrase(self, result: Result) -> Phrase:
        """The p-value that `p_name` names, as in "one-sided p = 0.0123"."""
        sides = "" if self.p_head == "p" else "one-sided "
        return phrase("{}{}", sides, p_equals(self.p(result)))

    def p_in_words(self, result: Result) -> Phrase:
        """A test's two-sided p-value, and the one-sided one if the study asks for it."""
        if self.margins:
            return self.p_phrase(result)
        two_sided = p_equals(self.two_sided_p(result))
        if self.p_head == "p":
            return two_sided
        one_sided = p_equals(self.p(result))
        return phrase("{} ({}); two-sided {}", one_sided, self.spec.alternative, two_sided)

    def margin_in_words(self, result: Result) -> str:
        ends = (("above", result.margin_lower), ("below", result.margin_upper))
        return " and ".join(
            f"{side} {self.limit_format.text(end)}" for side, end in ends if not math.isnan(end)
        )

    def p_note(self, level: float) -> str:
        half = f"{(1 - level) / 2:.6g}"
        if self.margins:
            return f"The p-value is one-sided, at the {self.margin_name}; compare it with {half}."
        if self.p_head == "p":
            return "The p-value is two-sided."
        side = "higher" if self.spec.alternative == "greater" else "lower"
        return f"The p-value is one-sided, for group 1 being {side}; compare it with {half}."

    def axis(self, results: Sequence[Result], width: float, *, typical: bool = False) -> Axis:
        """With `typical`, one far limit does not squeeze all the others."""
        log = self.measure.is_ratio

        def shown(name: str) -> list[float]:
            values = (getattr(result, name) * self.factor for result in results)
            return [v for v in values if math.isfinite(v) and (v > 0 or not log)]

        lowers, uppers, values = shown("lower"), shown("upper"), shown("estimate")
        limits = lowers + uppers
        if typical and lowers and uppers:
            low, high = sorted((median_low(lowers), median_high(uppers)))
            if log:
                low, high = low * (low / high) ** _REACH, high * (high / low) ** _REACH
            else:
                low, high = low - (high - low) * _REACH, high + (high - low) * _REACH
            limits = [min(max(value, low), high) for value in limits]
        solid, dashed = [self.measure.null], [margin * self.factor for margin in self.margins]
        # An unbounded interval needs room to run into its arrow.
        if log and any(result.upper == math.inf for result in results):
            limits.append(2 * max([1.0, *limits, *values]))
        if log and any(result.lower == 0 for result in results):
            limits.append(min([1.0, *limits, *values]) / 2)
        return Axis.spanning(values + limits, width, log=log, solid=solid, dashed=dashed)

    def mark(self, axis: Axis, result: Result, emphasis: bool = False) -> Mark | None:
        values = (result.estimate, result.lower, result.upper)
        estimate, lower, upper = (value * self.factor for value in values)
        return axis.mark(estimate, lower, upper, emphasis)


def heading(measure: Measure) -> str:
    """Over the methods of a measure."""
    return sentence(measure.label.replace("test of", "tests of"))


def _interval(estimate: Number, lower: Number, upper: Number) -> Phrase:
    shown = NOT_ESTIMABLE if math.isnan(estimate.value) else estimate
    return (shown,) if math.isnan(lower.value) else phrase("{} {}", shown, bracketed(lower, upper))
