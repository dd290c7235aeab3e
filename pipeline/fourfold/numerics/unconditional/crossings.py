"""The effects at which tables enter and leave the tail of the score."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.numerics.roots import find_root
from fourfold.numerics.unconditional.stretches import Stretches
from fourfold.numerics.unconditional.tails import TIE, in_cache, outward_scores, threshold

# The steps in which a stretch is first sampled, those if it has few tables, and those of a step.
_STEPS, _CLOSE_STEPS, _FURTHER_STEPS = 8, 64, 16
_FEW_TABLES = 125
_NARROWEST = 1e-11


class Spells(NamedTuple):
    """Tables, each in one tail of one stretch from start to stop, and as that tail counts them."""

    row: Ints
    tail: Ints
    first: Ints
    second: Ints
    start: Floats
    stop: Floats

    def take(self, chosen: Ints | Mask) -> "Spells":
        return Spells._make(column[chosen] for column in self)


class _Samples(NamedTuple):
    """A column for each table: some evenly spaced effects, and its lead over the observed table."""

    table: Ints
    effects: Floats
    lead: Floats
    bend: Floats
    least: Floats


def find_spells(stretches: Stretches, tables: Ints) -> Spells:
    """Follow some tables, whose four rows are the first four of `Spells`, along their stretches.

    A table's score is sampled against the observed one. A step is sampled afresh if the two cross
    there, or come closer than their curvature could make up, until the samples lie on a straight
    line or plainly move one way.
    """
    row = tables[0]
    few = np.bincount(stretches.owner[row])[stretches.owner[row]] < _FEW_TABLES
    inside = np.empty(row.size, dtype=bool)
    waiting = []
    for chosen, steps in ((np.flatnonzero(~few), _STEPS), (np.flatnonzero(few), _CLOSE_STEPS)):
        if chosen.size:
            inside[chosen], samples = _sample(stretches, row[chosen], tables, chosen, steps)
            waiting.append(samples)

    # Every spell starts or stops at one of these.
    found = [(np.flatnonzero(inside), stretches.low[row[inside]])]
    bracketed: list[tuple[NDArray[Any], ...]] = []
    while waiting:
        straight, monotone, (table, low, _, high, _) = _crossed_steps(waiting.pop())
        found.append((straight[0], _on_the_line(*straight[1:])))
        bracketed.append(monotone)
        if table.size:
            unsettled = replace(stretches[row[table]], low=low, high=high)
            _, samples = _sample(unsettled, np.arange(table.size), tables, table, _FURTHER_STEPS)
            waiting.append(samples)
    if bracketed:
        table, left, before, right, behind = map(np.concatenate, zip(*bracketed, strict=True))
        leads = partial(_leads, stretches, tables[:, table])
        found.append((table, find_root(leads, left, right, before, behind, xtol=_NARROWEST / 100)))
    table, effect = map(np.concatenate, zip(*found, strict=True))
    stays = np.flatnonzero(np.bincount(table) % 2)
    table, effect = np.append(table, stays), np.append(effect, stretches.high[row[stays]])
    order = np.lexsort([effect, table])
    spells = Spells._make([*tables[:, table[order[::2]]], *effect[order].reshape(-1, 2).T])
    # A table that crosses at the very end of its stretch is in the tail for no length of it.
    low, high = stretches.low[spells.row], stretches.high[spells.row]
    return spells.take((spells.start < high) & (spells.stop > low))


def _sample(
    stretches: Stretches, row: Ints, tables: Ints, chosen: Ints, steps: int
) -> tuple[Mask, _Samples]:
    """Whether each chosen table starts in the tail, and the samples of those that may cross."""
    tests, effects = stretches.tests, stretches.evenly(steps).T.copy()
    least = threshold(tests.score(effects))
    inside, close = [], []
    for part in in_cache(chosen.size, steps + 1):
        own, (_, tail, first, second) = row[part], tables[:, chosen[part]]
        lead = outward_scores(tests[own], tail, first, second, effects.take(own, 1))
        lead -= least.take(own, 1)
        bend = np.abs(np.diff(lead, 2, axis=0)).max(axis=0)
        kept = np.flatnonzero((lead.min(axis=0) <= bend) & (lead.max(axis=0) >= -bend))
        inside.append(lead[0] >= 0)
        close.append((chosen[part][kept], own[kept], lead.take(kept, 1), bend[kept]))
    table, own, lead, bend = (np.concatenate(v, axis=-1) for v in zip(*close, strict=True))
    return np.concatenate(inside), _Samples(table, effects.take(own, 1), lead, bend, least[0, own])


def _crossed_steps(samples: _Samples) -> Iterator[tuple[NDArray[Any], ...]]:
    """The steps that cross on a straight line, those that cross once, and those still unsettled.

    Each kind is given as the tables, and the effect and the lead at the start and at the end.
    """
    table, effects, lead, bend, least = samples
    straight = (bend < TIE * (1 + np.abs(least))) | (effects[-1] - effects[0] < _NARROWEST)
    inside, near, rise = lead >= 0, np.abs(lead) < bend, lead[1:] - lead[:-1]
    crossed = inside[1:] != inside[:-1]
    # A lead that moves one way, faster than it bends, can hide no second crossing.
    monotone = ~straight & (np.maximum(rise.min(axis=0), -rise.max(axis=0)) > 2 * bend)
    unsettled = (crossed | near[1:] | near[:-1]) & ~(straight | monotone)
    for kind in (crossed & straight, crossed & monotone, unsettled):
        step, own = np.nonzero(kind)
        yield table[own], *(v[at, own] for at in (step, step + 1) for v in (effects, lead))


def _on_the_line(left: Floats, before: Floats, right: Floats, behind: Floats) -> Floats:
    return np.asarray(np.minimum(left + (right - left) * before / (before - behind), right))


def _leads(stretches: Stretches, tables: Ints, effects: Floats, chosen: Ints) -> Floats:
    """How far some of these tables are inside the tail; 0 where that is far less than a tie."""
    row, tail, first, second = tables[:, chosen]
    tests = stretches.tests[row]
    own = outward_scores(tests, tail, first, second, effects)
    lead = own - threshold(tests.score(effects))
    return np.where(np.abs(lead) < TIE / 100, 0.0, lead)
