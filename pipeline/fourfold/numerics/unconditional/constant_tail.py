"""The accepted effects in stretches over which no table enters or leaves the tail."""

from dataclasses import replace

import numpy as np

from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.numerics.roots import find_root
from fourfold.numerics.unconditional.p_values import suprema
from fourfold.numerics.unconditional.probability import Precision, by_angles, tail_probabilities
from fourfold.numerics.unconditional.series import Series
from fourfold.numerics.unconditional.stretches import Stretches

_PRECISION = 2e-9
# Where the p-value only touches the level, the limit is out by the root of what is neglected.
_ROUNDING = 1e-13
_PIECES = 4


def accepted_parts(stretches: Stretches, stairs: Ints, level: float) -> Stretches:
    """Where the supremum exceeds the level."""
    order = stretches.order
    stretches, stairs = stretches[order], stairs[order]
    certain: list[Stretches] = []
    if stretches.owners.two_sided and len(stretches):
        certain, stretches, stairs = _cut_until_monotone(stretches, stairs, level)

    def excess(effects: Floats, rows: Ints, negligible: float) -> Floats:
        found = np.log(suprema(stretches[rows], effects, stairs[rows], level) / level)
        return np.where(np.abs(found) < negligible, 0.0, found)

    ends = np.column_stack([stretches.low, stretches.high])
    at_low, at_high = excess(ends.ravel(), np.arange(ends.size) // 2, _ROUNDING).reshape(-1, 2).T
    rows = np.flatnonzero((at_low > 0) != (at_high > 0))
    ends[rows, (at_low[rows] > 0).astype(np.intp)] = find_root(
        lambda effects, subset: excess(effects, rows[subset], _PRECISION / 10),
        *(v[rows] for v in (stretches.low, stretches.high, at_low, at_high)),
        xtol=_PRECISION,
    )
    parts = replace(stretches, low=ends[:, 0], high=ends[:, 1])
    return Stretches.joined([*certain, parts[(at_low > 0) | (at_high > 0)]])


def _cut_until_monotone(
    stretches: Stretches, stairs: Ints, level: float
) -> tuple[list[Stretches], Stretches, Ints]:
    """The parts accepted throughout, and those where the p-value crosses the level at most once.

    One tail gains as the effect rises and the other loses, so their sum can dip or peak.
    """
    certain, simple = [], []
    while len(stretches):
        verdicts = np.empty((3, len(stretches)), dtype=bool)
        for rows, angles in by_angles(stretches, Precision.full(stretches.owners)):
            verdicts[:, rows] = _judge_both_tails(stretches[rows], stairs[rows], angles, level)
        accepted, doubtful, done = verdicts
        certain.append(stretches[accepted])
        simple.append((stretches[doubtful & done], stairs[doubtful & done]))

        rest = doubtful & ~done
        stretches, rows = stretches[rest].cut(stretches[rest].evenly(_PIECES))
        stairs = stairs[rest][rows]
    parts, tails = zip(*simple, strict=True)
    stretches, stairs = Stretches.joined(parts), np.concatenate(tails)
    order = stretches.order
    return certain, stretches[order], stairs[order]


def _judge_both_tails(
    stretches: Stretches, stairs: Ints, angles: Floats, level: float
) -> tuple[Mask, Mask, Mask]:
    """Which stretches are accepted, which are in doubt, and which their ends can settle."""
    tests, low, high = stretches.tests, stretches.low, stretches.high
    twice, effects = np.arange(2 * low.size) // 2, np.column_stack([low, high]).ravel()
    own = stretches[twice], effects, stairs[twice, None]
    curves = tail_probabilities(*own, angles, level, Precision.full(tests))[:, 0]
    start, stop = curves[::2], curves[1::2]
    ever, always, tolerance = tests.span(low, high), tests.span(high, low), tests.tolerance

    # Each tail at its own likeliest and least likely end.
    most, least = Series(stop[:, 0] + start[:, 1]), Series(start[:, 0] + stop[:, 1])
    accepted, possible = (
        least.exceeds(level, always, tolerance),
        most.exceeds(level, ever, tolerance),
    )

    # Where their changes cancel, the chord between the ends is the closer bound.
    first, last = Series(start.sum(axis=1)), Series(stop.sum(axis=1))
    bending = _bending(stretches, angles)
    sag, inside = bending / 8, first.within(always)
    accepted |= np.minimum(first.grid, last.grid).max(axis=1, where=inside, initial=0) > level + sag
    possible &= first.exceeds(level - sag, ever, tolerance) | last.exceeds(
        level - sag, ever, tolerance
    )

    # The p-value is monotone if the probability is, at every angle where it can pass the level.
    matters = most.near(level, ever)
    rise, margin = last.grid - first.grid, bending / 2 + Series((stop - start).sum(axis=1)).slack
    rising, falling = ((~matters | (sign * rise > margin[:, None])).all(axis=1) for sign in (1, -1))
    clear_of_the_box = (~matters | inside).all(axis=1)
    done = (rising | falling | (sag < level * tolerance / 100)) & clear_of_the_box
    return accepted, possible & ~accepted, done | (high - low < _PRECISION)


def _bending(stretches: Stretches, angles: Floats) -> Floats:
    """A bound on the second derivative of any probability, from one null curve to the next.

    Along a straight line in the arcsines of the rates, it is 1 + sqrt(3) times the sum over the
    subjects of the squared change in arcsine.
    """
    ends = np.array([stretches.low, stretches.high])
    rate, complement = stretches.owners.scale.rate(np.array([ends, -ends])[..., None], angles)
    arcsines = np.arctan2(np.sqrt(rate), np.sqrt(complement))
    changes = ((arcsines[:, 1] - arcsines[:, 0]) ** 2).max(axis=2)
    return np.asarray((1 + np.sqrt(3)) * (stretches.tests.sizes * changes).sum(axis=0))
