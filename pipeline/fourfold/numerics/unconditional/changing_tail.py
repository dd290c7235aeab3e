"""The accepted effects in stretches for which it is known when each table is in the tail."""

import numpy as np

from fourfold.numerics.arrays import Ints, Mask
from fourfold.numerics.unconditional.bounds import adds_to, judge
from fourfold.numerics.unconditional.constant_tail import accepted_parts
from fourfold.numerics.unconditional.crossings import Spells
from fourfold.numerics.unconditional.stretches import Stretches
from fourfold.numerics.unconditional.tails import with_tables

_PIECES = 6


def accepted_with_spells(
    stretches: Stretches, inner: Ints, spells: Spells, level: float
) -> Stretches:
    """Cut where spells start and stop, until each stretch in doubt has one tail throughout."""
    accepted, steady = [], []
    while len(stretches):
        line = spells.row * stretches.owners.tails + spells.tail
        whole = spells.start <= stretches.low[spells.row]
        whole &= spells.stop >= stretches.high[spells.row]
        inner = with_tables(inner, line[whole], spells.first[whole], spells.second[whole])
        kept = adds_to(stretches, inner, line, spells.first, spells.second, level)
        spells = spells.take(kept)
        outer = with_tables(inner, line[kept], spells.first, spells.second)
        is_outer = np.tile([True, False], (len(stretches), 1))
        passes, stretches = judge(stretches, np.stack([outer, inner], axis=1), is_outer, level)
        accepted.append(stretches[passes[:, 1]])

        doubtful = passes[:, 0] & ~passes[:, 1]
        changes = np.bincount(spells.row, minlength=len(stretches)) > 0
        steady.append((stretches[doubtful & ~changes], inner[doubtful & ~changes]))
        rest = doubtful & changes
        stretches, rows, spells = _cut(stretches[rest], _of_rows(spells, rest))
        inner = inner[rest][rows]
    parts, stairs = zip(*steady, strict=True)
    accepted.append(accepted_parts(Stretches.joined(parts), np.concatenate(stairs), level))
    return Stretches.joined(accepted)


def _of_rows(spells: Spells, chosen: Mask) -> Spells:
    own = spells.take(chosen[spells.row])
    return own._replace(row=np.cumsum(chosen)[own.row] - 1)


def _cut(stretches: Stretches, spells: Spells) -> tuple[Stretches, Ints, Spells]:
    """Pieces with about as many crossings in each, the stretch of each, and their spells."""
    row, effect = np.tile(spells.row, 2), np.append(spells.start, spells.stop)
    within = (stretches.low[row] < effect) & (effect < stretches.high[row])
    row, effect = row[within], effect[within]
    count = np.bincount(row, minlength=len(stretches))[:, None]
    places = count.cumsum(axis=0) - count + count * np.arange(1, _PIECES) // _PIECES
    cuts = effect[np.lexsort([effect, row])[places]]
    knots = np.column_stack([stretches.low, cuts, stretches.high])
    wide, ends = knots[:, 1:] > knots[:, :-1], knots[spells.row]
    meets = (spells.start[:, None] < ends[:, 1:]) & (spells.stop[:, None] > ends[:, :-1])
    spell, place = np.nonzero(meets & wide[spells.row])
    spells = spells.take(spell)
    piece = wide.cumsum()[spells.row * _PIECES + place] - 1
    return *stretches.cut(knots), spells._replace(row=piece)
