"""Every effect below the estimate that the test accepts, by branch and bound.

The p-value is a sawtooth, so no root finder can be trusted with it. Instead a stretch of effects is
ruled out or in as a whole. All its tails lie between an inner and an outer set of tables, and the
probability of a staircase moves one way with the effect. The sets come first from the scores at
the ends of the stretch, then, where that leaves doubt, from the very effects at which tables cross.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.numerics.unconditional.constant_tail import accepted_parts
from fourfold.numerics.unconditional.crossings import Crossings, find_crossings
from fourfold.numerics.unconditional.probability import (
    FEW_SUBJECTS,
    angles,
    likely_counts,
    rough_error,
    rough_probabilities,
)
from fourfold.numerics.unconditional.problem import ExactTestProblem, Ordering
from fourfold.numerics.unconditional.series import Series
from fourfold.numerics.unconditional.tails import (
    depths,
    staircase,
    tail_at,
    threshold,
    totals_in_focus,
)

# The first knots, as observed scores in units of the normal critical value. They are as far apart
# as lets most stretches be settled at once.
_LADDER = np.array([300, 80, 30, 14, 7.5, 4.5, 3, 2.2, 1.7, 1.4, 1.2, 1.05, 0.92, 0.78, 0.6, 0.35])
_SHARES = np.linspace(0, 1, 129)
# Accepted stretches closer than this are one.
_LEAST_GAP = 1e-6
# Ties widen the accepted set by a hair, which must not carry a limit of no effect across it.
_HAIR = 1e-8


class _Verdict(NamedTuple):
    """Which stretches are accepted throughout, and which are neither that nor rejected."""

    accepted: Mask
    doubtful: Mask
    # For each stretch the upper bound on the tail probability, then for each the lower bound.
    bounds: Series
    # What each of them must pass, with its error allowed for.
    levels: Floats


def outermost_effect(problem: ExactTestProblem, level: float) -> float:
    """Beyond this effect, the tables whose estimate is not at that end are rarer than `level`."""
    return math.log(4 * problem.n1 * problem.n2 / level)


def accepted_effects(problem: ExactTestProblem, level: float) -> Floats:
    """The effects up to the estimate at which the supremum exceeds the level.

    They come as sorted rows of (from, to), and the last row ends at the estimate.
    """
    estimate = problem.estimate
    if level <= 0 or not estimate > -math.inf:
        return np.array([[-math.inf, estimate]])
    edge = outermost_effect(problem, level)
    top = min(estimate, edge)
    if problem.ordering is Ordering.DIFFERENCE:
        low, high = np.array([[-edge], [top]])
        parts = [accepted_parts(problem, level, low, high, tail_at(problem, 0.0)[None])]
    else:
        groups = _by_angles_needed(problem, _first_knots(problem, level, -edge, top))
        parts = [part for knots in groups for part in _sift(problem, level, knots)]
    found = np.concatenate([*parts, [[top, estimate]]])
    found = found[np.argsort(found[:, 0], kind="stable")]
    starts, stops = found[:, 0], np.maximum.accumulate(found[:, 1])
    gaps = starts[1:] - stops[:-1] > _LEAST_GAP
    merged = np.column_stack([starts[np.append(True, gaps)], stops[np.append(gaps, True)]])
    return np.where((merged < 0) & (merged > -_HAIR), 0.0, merged)


def least_accepted(problem: ExactTestProblem, level: float, low: float, high: float) -> float:
    """The least effect from low to high that a score test accepts; infinite if it accepts none."""
    knots = np.array([low, 0.0, high] if low < 0 < high else [low, high])
    return float(np.concatenate(list(_sift(problem, level, knots))).min(initial=math.inf))


def _first_knots(problem: ExactTestProblem, level: float, low: float, high: float) -> Floats:
    grid = high + (low - high) * _SHARES**2
    critical = max(-special.ndtri(level / (1 + problem.two_sided)), 1.0)
    rungs = np.interp(critical * _LADDER, problem.score(grid), grid)
    # No effect is a knot, since the null curves turn a corner there and many tables tie.
    knots = np.append(rungs, 0.0)
    return np.union1d(knots[(knots > low + 1e-3) & (knots < high)], [low, high])


def _by_angles_needed(problem: ExactTestProblem, knots: Floats) -> list[Floats]:
    """An extreme odds ratio needs many angles, which the other stretches are spared."""
    needed = np.array([angles(problem, knot).size for knot in knots])
    many = np.maximum(needed[1:], needed[:-1]) > 1.5 * needed.min()
    return [knots[first : last + 1] for first, last in _runs(1 + many)]


def _sift(problem: ExactTestProblem, level: float, knots: Floats) -> Iterator[Floats]:
    """The accepted parts of the stretches between these knots."""
    outer, inner = _enclosing_depths(problem, knots)
    verdict = _judge(problem, level, knots, *_staircases(problem, outer, inner))
    yield _rows(knots, verdict.accepted)
    # Following a table costs more than a closer look, once there are many in doubt.
    crowded = (outer - inner).sum(axis=(1, 2)) > 400 + 2 * outer[0].size
    start, stop = _angles_in_doubt(problem, verdict)
    spike = stop - start < np.pi / 4
    for first, last in _runs(verdict.doubtful * (1 + crowded + 2 * spike)):
        ends, run = knots[first : last + 1], slice(first, last)
        narrowed = _narrowed(problem, level, ends, start[run], stop[run])
        if crowded[first]:
            yield from _sift(narrowed, level, np.union1d(ends, (ends[1:] + ends[:-1]) / 2))
        else:
            kept = totals_in_focus(narrowed)
            crossings = find_crossings(narrowed, ends, outer[run] * kept, inner[run] * kept)
            yield from _sift_crossings(narrowed, level, crossings, ends[:1], ends[-1:])


def _angles_in_doubt(problem: ExactTestProblem, verdict: _Verdict) -> tuple[Floats, Floats]:
    """For each stretch, the first and the last angle at which the level may be passed."""
    count, step = verdict.doubtful.size, verdict.bounds.step
    if problem.n1 + problem.n2 <= FEW_SUBJECTS:
        return np.zeros(count), np.full(count, np.pi)
    near = verdict.bounds.near(verdict.levels, None)[:count]
    return near.argmax(axis=1) * step, np.pi - near[:, ::-1].argmax(axis=1) * step


def _narrowed(
    problem: ExactTestProblem, level: float, effects: Floats, start: Floats, stop: Floats
) -> ExactTestProblem:
    """The problem, kept to the counts that are likely at these effects and angles.

    In a large table the doubt often hangs on a spike at a very low or very high nuisance rate.
    Leaving out the tables that are unlikely there only lowers what is already under the level.
    """
    if problem.n1 + problem.n2 <= FEW_SUBJECTS:
        return problem
    ends = effects[[0, -1], None]
    rates, _ = problem.scale.rate(np.array([ends, -ends]), np.array([start.min(), stop.max()]))
    lows, highs = rates.min(axis=(1, 2)).tolist(), rates.max(axis=(1, 2)).tolist()
    return replace(problem, focus=likely_counts(problem, lows, highs, level))


def _enclosing_depths(problem: ExactTestProblem, knots: Floats) -> tuple[Ints, Ints]:
    """Since every score falls as the effect rises, those at the ends bound those between."""
    least, count = threshold(problem.score(knots)), knots.size - 1
    effects, thresholds = [knots[:-1], knots[1:]], [least[1:], least[:-1]]
    if problem.two_sided:
        effects.append(knots)
        thresholds.append(least)
    flat = np.concatenate(effects)
    tails = (np.arange(flat.size) >= 2 * count).astype(np.intp)
    found = depths(problem, flat, tails, np.concatenate(thresholds))
    outer, inner, lower = found[:count], found[count : 2 * count], found[2 * count :]
    if problem.two_sided:
        return np.stack([outer, lower[1:]], axis=1), np.stack([inner, lower[:-1]], axis=1)
    return outer[:, None], inner[:, None]


def _sift_crossings(
    problem: ExactTestProblem, level: float, crossings: Crossings, low: Floats, high: Floats
) -> Iterator[Floats]:
    """Cut at crossings until each stretch in doubt has one tail throughout."""
    effects, narrowed = crossings.effects, problem
    # Small tables cost little more for many knots than for two.
    pieces = min(max(1500 // (problem.n1 + problem.n2), 2), 16)
    steady = []
    while low.size:
        first, last = np.searchsorted(effects, low, "right"), np.searchsorted(effects, high)
        chosen = first[:, None] + (last - first)[:, None] * np.arange(1, pieces) // pieces
        knots = np.unique(np.concatenate([low, high, effects[chosen[last > first]].ravel()]))
        wanted = knots[:-1] < high[np.searchsorted(low, knots[:-1], "right") - 1]
        outer, inner = _staircases(narrowed, *crossings.between(knots))
        verdict = _judge(narrowed, level, knots, outer, inner)
        yield _rows(knots, verdict.accepted & wanted)

        doubtful, same = verdict.doubtful & wanted, (outer == inner).all(axis=(1, 2))
        steady.append([v[doubtful & same] for v in (knots[:-1], knots[1:], outer)])
        rest = doubtful & ~same
        low, high = knots[:-1][rest], knots[1:][rest]
        if low.size:
            start, stop = _angles_in_doubt(narrowed, verdict)
            narrowed = _narrowed(narrowed, level, knots, start[rest], stop[rest])
    low, high, stairs = (np.concatenate(part) for part in zip(*steady, strict=True))
    if low.size:
        yield accepted_parts(problem, level, low, high, stairs)


def _staircases(problem: ExactTestProblem, outer: Ints, inner: Ints) -> tuple[Ints, Ints]:
    both = staircase(problem, np.array([outer, inner]) * totals_in_focus(problem))
    return both[0], both[1]


def _judge(
    problem: ExactTestProblem, level: float, knots: Floats, outer: Ints, inner: Ints
) -> _Verdict:
    # The upper tail is likeliest at the end of a stretch, and the lower tail at its start.
    stairs = np.zeros((knots.size, 2, *outer.shape[1:]), dtype=np.intp)
    stairs[1:, 0, 0], stairs[:-1, 1, 0] = outer[:, 0], inner[:, 0]
    if problem.two_sided:
        stairs[:-1, 0, 1], stairs[1:, 1, 1] = outer[:, 1], inner[:, 1]
    curves = rough_probabilities(problem, knots, stairs, level)
    bounds = np.concatenate([curves[1:, 0, 0], curves[:-1, 1, 0]])
    low, high = knots[:-1], knots[1:]
    effects = np.concatenate([high, low])
    if problem.two_sided:
        bounds += np.concatenate([curves[:-1, 0, 1], curves[1:, 1, 1]])
    span = problem.span(np.concatenate([low, high]) if problem.two_sided else effects, effects)
    series = Series(bounds)
    # What the error leaves in doubt is solved at full precision, once its tail is constant.
    error = rough_error(problem, bounds, level)
    levels = level + error * np.repeat([-1, 1], low.size)
    possible, accepted = series.exceeds(levels, span, problem.tolerance).reshape(2, -1)
    return _Verdict(accepted, possible & ~accepted, series, levels)


def _rows(knots: Floats, chosen: Mask) -> Floats:
    return np.column_stack([knots[:-1], knots[1:]])[chosen]


def _runs(kinds: Ints) -> list[tuple[int, int]]:
    """The start and the end of each run of one kind, other than 0."""
    padded = np.concatenate([[0], kinds, [0]])
    changes = np.flatnonzero(padded[1:] != padded[:-1]).tolist()
    return [(first, last) for first, last in pairwise(changes) if kinds[first]]
