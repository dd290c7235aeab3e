"""Which tables are at least as extreme as the observed one.

Among the tables with the same total of events, the score rises with x1. So a tail of the score is
held as a *depth* for each total: how many tables it takes, from the greatest x1 down. The lower
tail is the same for the non-events, with the sign of the score changed.

Depths and staircases are as wide as the largest table needs. A smaller one repeats its last total.
"""

from collections.abc import Iterator

import numpy as np
from scipy import special

from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.numerics.unconditional.problem import ExactTests, Ordering
from fourfold.numerics.unconditional.stretches import Stretches

# Statistics this close are tied. Rounding errors are ten times smaller, or more.
TIE = 1e-10
_SCORES_IN_CACHE = 24_000
# About as many scores as take the time of one call, whatever its size.
_SCORES_PER_CALL = 1500
_EDGE_ANGLES = np.linspace(1e-4, np.pi - 1e-4, 97)


def threshold(observed: Floats) -> Floats:
    """The least score that counts as reaching the observed one."""
    return np.asarray(observed - TIE * (1 + np.abs(observed)))


def in_cache(rows: int, scores_in_a_row: int) -> Iterator[slice]:
    """The rows, as few at a time as keeps their scores in the processor's cache."""
    step = max(_SCORES_IN_CACHE // scores_in_a_row, 1)
    return (slice(start, start + step) for start in range(0, rows, step))


def outward_scores(
    tests: ExactTests, tail: Ints, first: Ints, second: Ints, effects: Floats
) -> Floats:
    """The scores of tables as a tail counts them, so that greater is more extreme in either."""
    (n1, n2), sign = tests.sizes.astype(float), 1.0 - 2 * tail
    x1, x2 = tail * n1 + sign * first, tail * n2 + sign * second
    return np.asarray(sign * tests.scale.score(x1, n1, x2, n2, effects))


def totals_of(tests: ExactTests) -> tuple[Ints, Ints]:
    """A row for each test of its totals, and of the x1 at the depth 0 of each."""
    total = np.minimum(np.arange(tests.subjects.max() + 1), tests.subjects[:, None])
    return total, np.minimum(total, tests.sizes[0, :, None])


def depths(tests: ExactTests, effects: Floats, tails: Ints, least: Floats) -> Ints:
    """For each test, with its effect, tail (0 or 1) and least score, the depth at every total."""
    total, top = totals_of(tests)
    length = top + 1 - np.maximum(total - tests.sizes[1, :, None], 0)

    def reach(rows: Ints, totals: Ints, first: Ints) -> Mask:
        own = tests[rows], tails[rows], first, totals - first, effects[rows]
        return outward_scores(*own) >= least[rows]

    # A guess is right if the table before it is in the tail, and the next one is not.
    found = np.minimum(np.maximum(top + 1 - _edges(tests, effects, tails, least), 0), length)
    deep, shallow = np.empty((2, *found.shape), dtype=bool)
    for part in in_cache(len(tests), 2 * found.shape[1]):
        guess, most, rows = found[part], length[part] - 1, np.arange(len(tests))[part, None]
        probes = np.array([guess - (guess > 0), np.minimum(guess, most)])
        before, after = reach(rows, total[part], top[part] - probes)
        deep[part], shallow[part] = ~before & (guess > 0), after & (guess <= most)

    # The rest are searched for, in steps that trade calls against scores.
    row, column = np.nonzero(deep | shallow)
    guess, deep, total, top = (v[row, column] for v in (found, deep, total, top))
    low, high = np.where(deep, 0, guess + 1), np.where(deep, guess - 1, length[row, column])
    while (places := np.flatnonzero(low < high)).size:
        start, room = low[places], (high - low)[places]
        steps = min(1 + _SCORES_PER_CALL // places.size, int(room.max()))
        probes = start + room * np.arange(1, steps + 1)[:, None] // (steps + 1)
        inside = reach(row[places], total[places], top[places] - probes)
        low[places] = np.where(inside, probes + 1, start).max(axis=0)
        high[places] = np.where(inside, start + room, probes).min(axis=0)
    found[row, column] = low
    return np.asarray(found)


def _edges(tests: ExactTests, effects: Floats, tails: Ints, least: Floats) -> Ints:
    """A guess at each total's least x1 in the tail, which has a closed form for real counts.

    The tables with given restricted rates lie on a line, along which the score is linear.
    """
    sizes, scale = tests.sizes[:, :, None], tests.scale
    rate, complement = scale.rate(np.array([effects, -effects])[:, :, None], _EDGE_ANGLES)
    pull = scale.pull(rate, complement)
    spread = np.sqrt((pull * pull / (sizes * rate * complement)).sum(axis=0))
    fitted, shift = sizes * rate, pull * (least[:, None] / spread)
    # The lower tail is the upper tail of the non-events.
    lower = np.flatnonzero(tails)
    fitted[:, lower] = sizes[:, lower] * complement[:, lower, ::-1]
    shift[:, lower] = shift[:, lower, ::-1]
    first = np.nan_to_num(fitted[0] + shift[0] - 1e-9, copy=False)
    along = np.maximum.accumulate(first + fitted[1] - shift[1], axis=1)
    totals = np.arange(tests.subjects.max() + 1.0)
    edge = np.array([np.interp(totals, *curve) for curve in zip(along, first, strict=True)])
    return np.asarray(np.ceil(edge).astype(np.intp))


def staircase(stretches: Stretches, depth: Ints) -> Ints:
    """The tables to the depths, of the shape (rows, tails, totals), and all more extreme ones."""
    total, top = (v[:, None] for v in totals_of(stretches.tests))
    first = top + 1 - depth
    empty = np.zeros((*depth.shape[:2], stretches.owners.sizes[0].max() + 2), dtype=np.intp)
    line = np.arange(first[:, :, 0].size).reshape(*depth.shape[:2], 1)
    return with_tables(empty, line, first, total - first)


def with_tables(stairs: Ints, line: Ints, first: Ints, second: Ints) -> Ints:
    """Staircases with some tables added, and with every table that has more x1 or less x2.

    `line` numbers the staircases along all their axes but the last.
    """
    found = stairs.copy()
    places = line * stairs.shape[-1] + first
    np.maximum.at(found.reshape(-1), places.ravel(), (second + 1).ravel())
    return np.maximum.accumulate(found, axis=-1, out=found)


def tails_at(stretches: Stretches) -> Ints:
    """The staircase of each tail of the observed table, at the low end of each stretch."""
    tests, effects = stretches.tests, stretches.low
    x1, n1, x2, n2 = tests.counts[:, :, None]
    counts = np.arange(n1.max() + 1)
    if tests.ordering is Ordering.DIFFERENCE:
        return np.asarray(np.clip(x2 + (counts - x1) * n2 // n1 + 1, 0, n2 + 1)[:, None])
    if tests.ordering is Ordering.FISHER:
        stairs = np.zeros((len(tests), 1, counts.size), dtype=np.intp)
        for own, table in zip(stairs, tests.counts.T.tolist(), strict=True):
            own[0, : table[1] + 1] = _fisher_tail(*table)
        return stairs
    observed = tests.score(effects)
    least = threshold(np.abs(observed) if tests.two_sided else observed)
    row, tail = np.divmod(np.arange(len(tests) * tests.tails), tests.tails)
    found = depths(tests[row], effects[row], tail, least[row])
    return staircase(stretches, found.reshape(len(tests), tests.tails, -1))


def _fisher_tail(x1: int, n1: int, x2: int, n2: int) -> Ints:
    """Fisher's one-sided p-value is a sum along a row of the sample space.

    With the subjects in random order, it is the chance that at most x2 of group 2 come before the
    x1-th of group 1.
    """
    if x1 == 0 or x2 == n2:
        return np.full(n1 + 1, n2 + 1)
    factorial = special.gammaln(np.arange(1, n1 + n2 + 2))
    second = np.arange(n2 + 1)

    def log_terms(first: Ints) -> Floats:
        before = factorial[first - 1 + second] - factorial[first - 1] - factorial[second]
        after = factorial[n1 + n2 - first - second] - factorial[n1 - first] - factorial[n2 - second]
        return np.asarray(before + after)

    observed = np.logaddexp.reduce(log_terms(np.array(x1))[: x2 + 1])
    stairs = np.zeros(n1 + 1, dtype=np.intp)
    for rows in np.array_split(np.arange(1, n1 + 1), 1 + n1 * n2 // 2**18):
        shares = np.exp(np.clip(log_terms(rows[:, None]) - observed, -100, 1))
        stairs[rows] = (shares.cumsum(axis=1) <= 1 + TIE).sum(axis=1)
    return stairs
