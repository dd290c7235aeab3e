"""The exact test that strata share one theta, given their total count.

The p-value is the probability of the ways to split the total that are no more likely than the one
observed. As in Mehta and Patel's network algorithm (1983), partial splits with the same sum and
the same likelihood are merged, and so are those that no completion can make likelier than the
observed. Two networks grow from opposite ends and meet in the middle, which takes the square root
of the work of one.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fourfold.numerics.arrays import Floats
from fourfold.numerics.discrete.families import Family
from fourfold.numerics.discrete.orderings import TIE
from fourfold.numerics.discrete.profile import rough_estimate
from fourfold.numerics.discrete.windows import Depth, extent, normalised, stratum_windows
from fourfold.numerics.repeats import distinct_columns

# Limits on work, counted in partial splits so that they do not depend on the machine: those
# held at once, and those formed in all.
_MOST_HELD = 5e6
_MOST_FORMED = 4e7
# Growth is too erratic to project until a network is this large.
_PROJECTED_FROM = 3e4
_MERGE = TIE / 100
# The score of a partial split that counts whatever follows.
_SURELY_EXTREME = -1e300


class TooCostlyError(Exception):
    """The enumeration would pass the limits on work."""


class _Splits(NamedTuple):
    """Partial splits in order of sum and then of score, the log likelihood up to a constant."""

    sums: Floats
    scores: Floats
    mass: Floats


def homogeneity_p_value(family: Family) -> float:
    """The p-value for a family of one table, whose total can be split in several ways."""
    least, greatest = family.support
    free = np.flatnonzero(least[0] < greatest[0])
    strata = _strata(family.part(slice(None), free))
    # The widest stratum goes in the middle, where its splits are never held.
    middle, *others = sorted(strata, key=lambda stratum: -len(stratum.sums))
    left = _network(others[0::2], [middle, *others[1::2]])
    right = _network(others[1::2], [middle, *others[0::2]])
    return _joined(left, middle, right)


def _strata(family: Family) -> list[_Splits]:
    """Each stratum's counts and scores, both measured from the observed count."""
    theta, _ = rough_estimate(family)
    kept, position = distinct_columns(family.columns[:, 0])

    def windows(first: Floats, last: Floats) -> list[_Splits]:
        counts = (last - first + 1).sum()
        if counts > _MOST_HELD or counts * family.strata > _MOST_FORMED:
            raise TooCostlyError
        found = []
        for k in kept.tolist():
            one = slice(None), slice(k, k + 1)
            logs = stratum_windows(family.part(*one), theta, first[one], last[one])[1][0, 0]
            place = int(family.observed[0, k] - first[0, k])
            sums = np.arange(len(logs), dtype=np.float64) - place
            found.append(_Splits(sums, logs - logs[place], normalised(logs)))
        return [found[place] for place in position.tolist()]

    def covering(rarity: float) -> tuple[Floats, Floats]:
        first, last = extent(family, theta, Depth(np.array([rarity])))
        return np.minimum(first, family.observed), np.maximum(last, family.observed)

    return windows(*covering(sum(stratum.scores.max() for stratum in windows(*covering(0.0)))))


def _network(strata: Sequence[_Splits], beyond: Sequence[_Splits]) -> _Splits:
    """The partial splits over some strata, which those `beyond` will complete."""
    splits, formed = _Splits(np.zeros(1), np.zeros(1), np.ones(1)), 0
    completions = _completions([*strata[1:], *beyond])
    for done, stratum in enumerate(strata, start=1):
        before = len(splits.sums)
        formed += before * len(stratum.sums)
        if before * len(stratum.sums) > _MOST_HELD or formed > _MOST_FORMED:
            raise TooCostlyError
        splits = _extended(splits, stratum, *next(completions))
        if len(splits.sums) > _PROJECTED_FROM and done > 1:
            # Give up early if growth as a power of the number of strata would pass the limit.
            power = np.log(len(splits.sums) / before) / np.log(done / (done - 1))
            if np.log(len(splits.sums) / _MOST_HELD) + power * np.log(len(strata) / done) > 1:
                raise TooCostlyError
    return splits


def _completions(strata: Sequence[_Splits]) -> Iterator[tuple[float, Floats]]:
    """The least sum and the best score for each sum: of all strata, all but the first, and so on.

    Scores are concave, so the best split takes the largest steps, from whichever strata.
    """
    steps = [np.diff(stratum.scores) for stratum in strata]
    owners = np.repeat(np.arange(len(strata)), [len(part) for part in steps])
    order = np.argsort(-np.concatenate(steps))
    falling, owners = np.concatenate(steps)[order], owners[order]
    starts = np.array([(stratum.sums[0], stratum.scores[0]) for stratum in strata])
    for first in range(len(strata)):
        least, score = starts[first:].sum(axis=0)
        yield least, score + np.r_[0.0, falling[owners >= first].cumsum()]


def _extended(splits: _Splits, stratum: _Splits, least: float, best: Floats) -> _Splits:
    """The splits with one more stratum, given the least sum and the best scores of the rest."""
    sums = np.add.outer(stratum.sums, splits.sums).ravel()
    needed = (-sums - least).astype(np.intp)
    possible = (needed >= 0) & (needed < len(best))
    keys = sums[possible].astype(np.complex128)  # complex numbers sort by real, then imaginary part
    scores = np.add.outer(stratum.scores, splits.scores).ravel()[possible]
    keys.imag = np.where(scores + best[needed[possible]] <= 0, _SURELY_EXTREME, scores)
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    mass = np.multiply.outer(stratum.mass, splits.mass).ravel()[possible][order]
    starts = np.flatnonzero(np.r_[True, (np.diff(keys.real) > 0) | (np.diff(keys.imag) > _MERGE)])
    return _Splits(keys.real[starts], keys.imag[starts], np.add.reduceat(mass, starts))


def _joined(*parts: _Splits) -> float:
    """The share of the mass of whole splits that lies with those of score 0 or less."""
    looped, queries, known = sorted(parts, key=lambda splits: len(splits.sums))
    if len(looped.sums) * len(queries.sums) > _MOST_FORMED:
        raise TooCostlyError
    keys = known.sums + 1j * known.scores
    # Summed within each total, as differences of one running sum would lose a small p-value.
    groups = np.split(known.mass, np.flatnonzero(np.diff(known.sums)) + 1)
    running = np.concatenate([group.cumsum() for group in groups])

    def mass_up_to(sums: Floats, scores: Floats | float) -> Floats:
        last = np.searchsorted(keys, sums + 1j * scores, side="right") - 1
        return np.where((last >= 0) & (known.sums[last] == sums), running[last], 0.0)

    totals, owner = np.unique(queries.sums, return_inverse=True)
    total_mass = np.bincount(owner, queries.mass)
    extreme = whole = 0.0
    for count, score, mass in zip(*looped, strict=True):
        completing = mass_up_to(-count - queries.sums, TIE - score - queries.scores)
        extreme += mass * (queries.mass @ completing)
        whole += mass * (total_mass @ mass_up_to(-count - totals, -_SURELY_EXTREME))
    return min(float(extreme / whole), 1.0)
