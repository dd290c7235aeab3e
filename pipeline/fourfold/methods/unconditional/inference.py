"""An ordering of the sample space, as a method's `interval` and `test`."""

from dataclasses import dataclass

import numpy as np

from fourfold.methods.declaration import Figures, Remark, Settings
from fourfold.methods.screening import ScreenedInterval, Trials
from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.numerics.repeats import distinct_columns
from fourfold.numerics.unconditional.p_values import p_values
from fourfold.numerics.unconditional.problem import ExactTests, Ordering
from fourfold.numerics.unconditional.sample_space import CLEARANCE, lower_limit_bounds
from fourfold.numerics.unconditional.scales import Difference, EffectScale, OddsRatio
from fourfold.numerics.unconditional.search import accepted_effects, outermost_effects
from fourfold.results import Status
from fourfold.tables import Batch

_MOST_GAPS_LISTED = 3
# The screen goes through the whole sample space, which pays only if much of it is wanted.
_MOST_SCREENED_PER_TABLE = 10

_NO_EVENTS = "Nobody has an event, so the table holds no information on the ratio."
_ONE_OUTCOME = (
    "All subjects have the same outcome, so the table holds no information on the odds ratio."
)
_NO_ERROR_LEFT = (
    "The Berger-Boos gamma is at least the error rate that this confidence level allows, so no"
    " value is rejected."
)
_LEVEL_TOO_HIGH = (
    "At such a high confidence level the limits may lie beyond the range that the method searches."
)
_OUT_OF_RANGE = "The null value lies outside the range that the test covers."


@dataclass(frozen=True)
class Inference:
    scale: EffectScale
    ordering: Ordering

    def interval(self, batch: Batch, settings: Settings) -> Figures:
        two_sided = self.ordering is Ordering.SQUARED_SCORE
        level = settings.alpha / (1 if two_sided else 2) - settings.berger_boos
        rows, tests = self._tests(batch, ~_too_large(batch, settings), settings)
        beyond = np.zeros(len(batch), dtype=bool)
        if level > 0:
            beyond[rows] = outermost_effects(tests, level) > self.scale.reach
        within = np.flatnonzero(~beyond[rows])
        rows, tests = rows[within], tests[within].with_swapped().standard()
        # In a sample space, each search serves up to four limits.
        distinct, places = distinct_columns(tests.counts.astype(np.float64))
        found = accepted_effects(tests[distinct], level)
        limits = np.full((2, len(batch)), np.nan)
        gaps: dict[str, Mask] = {}
        for row, own, swapped in zip(rows, *places.reshape(2, -1), strict=True):
            below, above = found[own], found[swapped]
            ends = self.scale.value(np.concatenate([below.flat[:-1], -above.ravel()[-2::-1]]))
            limits[:, row] = ends[0], ends[-1]
            if ends.size > 2:
                note = _gaps_note(ends[1:-1].reshape(-1, 2), self.scale)
                gaps.setdefault(note, np.zeros(len(batch), dtype=bool))[row] = True

        estimate = self.scale.estimate(*batch.totals)
        no_information = _ONE_OUTCOME if isinstance(self.scale, OddsRatio) else _NO_EVENTS
        remarks = (
            *_common_remarks(batch, settings),
            Remark(np.isnan(estimate), Status.DEGENERATE, no_information),
            Remark(np.full(len(batch), level <= 0), Status.DEGENERATE, _NO_ERROR_LEFT),
            Remark(limits[0] == limits[1], Status.DEGENERATE, "The interval has zero width."),
            Remark(beyond, Status.UNDEFINED, _LEVEL_TOO_HIGH),
            *(Remark(where, Status.OK, note) for note, where in gaps.items()),
        )
        return Figures(estimate=estimate, lower=limits[0], upper=limits[1], remarks=remarks)

    @property
    def screened_interval(self) -> ScreenedInterval:
        """For a one-sided ordering."""
        return ScreenedInterval(self.interval, self._screen)

    def _screen(
        self, batch: Batch, values: Floats, trials: Trials, settings: Settings
    ) -> tuple[Mask, Mask] | None:
        x1, n1, x2, n2 = batch.totals.astype(np.intp)
        level, effects = settings.alpha / 2, self.scale.effect(values)
        small = (n1[0] + 1) * (n2[0] + 1) <= _MOST_SCREENED_PER_TABLE * len(batch)
        if settings.berger_boos or _too_large(batch, settings).any() or not small:
            return None
        test = self._tests(batch, np.arange(len(batch)) == 0, settings)[1]
        if not np.abs(effects).max() < outermost_effects(test, level)[0] <= self.scale.reach:
            return None
        wanted = np.zeros((n1[0] + 1, n2[0] + 1), dtype=bool)
        wanted[x1, x2] = True
        low, high = (bound[x1, x2] for bound in lower_limit_bounds(test, level, effects, wanted))
        tried = effects.repeat(trials.counts)
        return low[trials.rows] > tried + CLEARANCE, high[trials.rows] >= tried - CLEARANCE

    def test(self, batch: Batch, null: Floats, settings: Settings) -> Figures:
        effect = self.scale.effect(null)
        outside = ~(np.isinf(effect) | (np.abs(effect) <= self.scale.reach))
        two_sided = self.ordering is Ordering.SQUARED_SCORE
        rows, tests = self._tests(batch, ~(outside | _too_large(batch, settings)), settings)
        effects = effect[rows]
        if not two_sided:
            tests, effects = tests.with_swapped(), np.append(effects, -effects)
        tests = tests.standard()
        distinct, places = distinct_columns(np.vstack([tests.counts, effects]))
        sides = np.full((1 if two_sided else 2, len(batch)), np.nan)
        found = p_values(tests[distinct], effects[distinct])
        sides[:, rows] = found[places].reshape(len(sides), -1)
        greater, less = sides[0], sides[-1]
        remarks = (
            *_common_remarks(batch, settings),
            Remark(outside, Status.UNDEFINED, _OUT_OF_RANGE),
        )
        if two_sided:
            return Figures(p_value=greater, remarks=remarks)
        doubled = np.minimum(2 * np.minimum(greater, less), 1)
        return Figures(p_value=doubled, p_greater=greater, p_less=less, remarks=remarks)

    def _tests(self, batch: Batch, chosen: Mask, settings: Settings) -> tuple[Ints, ExactTests]:
        options = self.scale, self.ordering, settings.berger_boos, settings.exact_tolerance
        return np.flatnonzero(chosen), ExactTests(batch.totals[:, chosen].astype(np.intp), *options)


def _too_large(batch: Batch, settings: Settings) -> Mask:
    _, n1, _, n2 = batch.totals
    return np.asarray(n1 + n2 > settings.max_exact_subjects)


def _common_remarks(batch: Batch, settings: Settings) -> tuple[Remark, Remark]:
    large = _too_large(batch, settings)
    size = (
        f"The table has more than {settings.max_exact_subjects:,} subjects, the most for an exact"
        " unconditional method. `exact: {max_subjects: N}` in the study file raises that limit."
    )
    adjusted = f"With the Berger-Boos adjustment, gamma = {settings.berger_boos:g}."
    return (
        Remark(large, Status.TOO_LARGE, size),
        Remark(~large & (settings.berger_boos > 0), Status.OK, adjusted),
    )


def _gaps_note(gaps: Floats, scale: EffectScale) -> str:
    def stretch(ends: Floats) -> str:
        low, high = (
            f"{end:.6f}" if isinstance(scale, Difference) else f"{end:#.7g}" for end in ends
        )
        return f"from {low} to {high}"

    if len(gaps) == 1:
        where = f"a gap {stretch(gaps[0])}"
    elif len(gaps) <= _MOST_GAPS_LISTED:
        where = f"gaps {', '.join(map(stretch, gaps[:-1]))} and {stretch(gaps[-1])}"
    else:
        widest = gaps[np.diff(scale.effect(gaps)).argmax()]
        where = f"{len(gaps)} gaps in the range {stretch(gaps.flat[[0, -1]])}, the widest"
        where += f" {stretch(widest)}"
    return f"The confidence limits are the outermost accepted values; the accepted set has {where}."
