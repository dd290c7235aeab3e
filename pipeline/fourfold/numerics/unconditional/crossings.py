"""The effects at which tables enter and leave the tail of the score."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fourfold.numerics.arrays import Floats, Ints
from fourfold.numerics.roots import find_root
from fourfold.numerics.unconditional.problem import ExactTestProblem
from fourfold.numerics.unconditional.tails import TIE, locate, threshold

# A few tables are sampled closely, since a call costs about as much as this many samples.
_SAMPLES_PER_CALL = 1000
_NARROWEST = 1e-11


@dataclass(frozen=True, eq=False)
class Crossings:
    """The history of the tail over a stretch of effects.

    `start` holds the first depths, by tail and total. At each of the sorted `effects`, the depth
    at one flat index, `place`, moves by `change` to `after`.
    """

    start: Ints
    effects: Floats
    place: Ints
    change: Ints
    after: Ints

    def between(self, knots: Floats) -> tuple[Ints, Ints]:
        """The greatest and the least depths between each two knots."""
        count, size = knots.size - 1, self.start.size
        # A crossing at a knot belongs to the state that the next stretch starts from.
        following = np.searchsorted(knots, self.effects)
        moves = np.bincount(following * size + self.place, self.change, (count + 2) * size)
        outer = self.start.ravel() + moves.reshape(-1, size)[:count].astype(np.intp).cumsum(axis=0)
        inner = outer.copy()
        within = (following > 0) & (self.effects < knots[np.minimum(following, count)])
        places, after = ((following - 1) * size + self.place)[within], self.after[within]
        np.maximum.at(outer.reshape(-1), places, after)
        np.minimum.at(inner.reshape(-1), places, after)
        return outer.reshape(-1, *self.start.shape), inner.reshape(-1, *self.start.shape)


def find_crossings(problem: ExactTestProblem, knots: Floats, outer: Ints, inner: Ints) -> Crossings:
    """Follow each table that lies between the inner and the outer depths of a stretch.

    Its score is sampled against the observed one. A step is sampled afresh if the two cross there,
    or come closer than their curvature could make up, until the samples lie on a straight line or
    plainly move one way.
    """
    counts = (outer - inner).ravel()
    flat = np.repeat(np.arange(counts.size), counts)
    depth = (inner.ravel() + counts - counts.cumsum())[flat] + np.arange(flat.size)
    stretch, place = np.divmod(flat, outer[0].size)
    tail, total = np.divmod(place, outer.shape[2])
    x1, x2 = (x[:, None].astype(float) for x in locate(problem, tail, total, depth))
    sign = 1.0 - 2 * tail[:, None]

    start = inner[0].copy()
    tables, low, high = np.arange(flat.size), knots[:-1], knots[1:]
    found: list[tuple[Floats, Ints, Ints]] = [(np.empty(0), tables[:0], tables[:0])]
    bracketed: list[tuple[NDArray[Any], ...]] = []
    while tables.size:
        steps = min(max(_SAMPLES_PER_CALL // tables.size, 8), 128)
        shares = np.arange(steps + 1) / steps
        samples = low[:, None] * (1 - shares) + high[:, None] * shares
        # Tables that share a stretch share its observed scores; one call gives both.
        scores = problem.scores(
            np.concatenate([x1[tables], np.full((low.size, 1), problem.x1)]),
            np.concatenate([x2[tables], np.full((low.size, 1), problem.x2)]),
            np.concatenate([samples[stretch], samples]),
        )
        least = threshold(scores[tables.size :])[stretch]
        lead = sign[tables] * scores[: tables.size] - least
        inside = lead >= 0
        if len(found) == 1:
            np.add.at(start.reshape(-1), place[(stretch == 0) & inside[:, 0]], 1)

        bend = np.abs(lead[:, 2:] - 2 * lead[:, 1:-1] + lead[:, :-2]).max(axis=1)
        straight = (bend < TIE * (1 + np.abs(least[:, 0]))) | (high - low < _NARROWEST)[stretch]
        crossed = inside[:, 1:] != inside[:, :-1]
        near = np.abs(lead) < bend[:, None]

        row, step = np.nonzero(crossed & straight[:, None])
        before, behind = lead[row, step], lead[row, step + 1]
        left, right = samples[stretch[row], step], samples[stretch[row], step + 1]
        effect = np.minimum(left + (right - left) * before / (before - behind), right)
        found.append((effect, tables[row], (behind >= 0).astype(np.intp)))

        # A lead that moves one way, faster than it bends, can hide no second crossing.
        rise = lead[:, 1:] - lead[:, :-1]
        monotone = ~straight & (np.maximum(rise.min(axis=1), -rise.max(axis=1)) > 2 * bend)
        row, step = np.nonzero(crossed & monotone[:, None])
        ends = (v for at in (step, step + 1) for v in (samples[stretch[row], at], lead[row, at]))
        bracketed.append((tables[row], *ends))

        unsettled = ~(straight | monotone)[:, None]
        row, step = np.nonzero((crossed | near[:, 1:] | near[:, :-1]) & unsettled)
        low, high = samples[stretch[row], step], samples[stretch[row], step + 1]
        tables, stretch = tables[row], np.arange(row.size)

    if bracketed:
        tables, left, before, right, behind = map(np.concatenate, zip(*bracketed, strict=True))
        leads = partial(_leads, problem, x1[tables], x2[tables], sign[tables])
        effect = find_root(leads, left, right, before, behind, xtol=_NARROWEST / 100)
        found.append((effect, tables, (behind >= 0).astype(np.intp)))
    effects, crossing, entering = (np.concatenate(part) for part in zip(*found, strict=True))
    order = np.argsort(effects)
    crossing, entering = crossing[order], entering[order]
    change, after = 2 * entering - 1, depth[crossing] + entering
    return Crossings(start, effects[order], place[crossing], change, after)


def _leads(
    problem: ExactTestProblem, x1: Floats, x2: Floats, sign: Floats, effects: Floats, rows: Ints
) -> Floats:
    """How far some of these tables are inside the tail; 0 where that is far less than a tie."""
    first, second = (
        np.concatenate([x[rows], np.full((rows.size, 1), observed)])
        for x, observed in ((x1, problem.x1), (x2, problem.x2))
    )
    own, observed = problem.scores(first, second, np.tile(effects, 2)[:, None]).reshape(2, -1)
    lead = sign[rows, 0] * own - threshold(observed)
    return np.where(np.abs(lead) < TIE / 100, 0.0, lead)
