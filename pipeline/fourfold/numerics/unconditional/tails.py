"""Which tables are at least as extreme as the observed one.

Among the tables with the same total of events, the score rises with x1. So a tail of the score is
held as a *depth* for each total: how many tables it takes, from the greatest x1 down. The lower
tail is the same for the non-events, with the sign of the score changed.
"""

import numpy as np
from scipy import special

from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.numerics.unconditional.problem import ExactTestProblem, Ordering

# Statistics this close are tied. Rounding errors are ten times smaller, or more.
TIE = 1e-10
# About as many scores as take the time of one call, whatever its size.
_SCORES_PER_CALL = 1500
_EDGE_ANGLES = np.linspace(1e-4, np.pi - 1e-4, 97)


def threshold(observed: Floats) -> Floats:
    """The least score that counts as reaching the observed one."""
    return np.asarray(observed - TIE * (1 + np.abs(observed)))


def locate(problem: ExactTestProblem, tail: Ints, total: Ints, depth: Ints) -> tuple[Ints, Ints]:
    """The counts of the table at a depth, which starts from 0."""
    first = np.minimum(total, problem.n1) - depth
    second = total - first
    return np.where(tail, problem.n1 - first, first), np.where(tail, problem.n2 - second, second)


def totals_in_focus(problem: ExactTestProblem) -> Mask:
    """For each tail. The depth at any other total is taken as 0."""
    first, second = problem.counts
    wanted = np.zeros(problem.n1 + problem.n2 + 1, dtype=bool)
    wanted[first[0] + second[0] : first[-1] + second[-1] + 1] = True
    return np.array([wanted, wanted[::-1]][: 1 + problem.two_sided])


def depths(problem: ExactTestProblem, effects: Floats, tails: Ints, least: Floats) -> Ints:
    """For each effect, tail (0 or 1) and least score, the depth at every total."""
    n1, n2 = problem.n1, problem.n2
    wanted = totals_in_focus(problem)[tails]
    row, total = np.nonzero(wanted)
    length = np.minimum(total, n1) - np.maximum(total - n2, 0) + 1

    def reaches(places: Ints, depth: Ints) -> Mask:
        rows = row[places, None]
        x1, x2 = locate(problem, tails[rows], total[places, None], depth)
        score = problem.scores(x1.astype(float), x2.astype(float), effects[rows])
        return np.asarray(score * (1 - 2 * tails[rows]) >= least[rows])

    # A guess is right if the table before it is in the tail, and the next one is not.
    guess = np.clip(_guessed_depths(problem, effects, tails, least)[row, total], 0, length)
    low, high = np.zeros_like(length), length.copy()
    places = np.flatnonzero(guess > 0)
    inside = reaches(places, guess[places, None] - 1)[:, 0]
    low[places], high[places] = (
        guess[places] * inside,
        np.where(inside, high[places], guess[places] - 1),
    )
    places = np.flatnonzero(guess < high)
    inside = reaches(places, guess[places, None])[:, 0]
    low[places], high[places] = (
        guess[places] + inside,
        np.where(inside, high[places], guess[places]),
    )

    # The rest are searched for, in steps that trade calls against scores.
    while (places := np.flatnonzero(low < high)).size:
        start, room = low[places, None], (high - low)[places, None]
        steps = min(1 + _SCORES_PER_CALL // places.size, int(room.max()))
        probes = start + room * np.arange(1, steps + 1) // (steps + 1)
        inside = reaches(places, probes)
        low[places] = np.where(inside, probes + 1, start).max(axis=1)
        high[places] = np.where(inside, start + room, probes).min(axis=1)
    found = np.zeros(wanted.shape, dtype=np.intp)
    found[row, total] = low
    return found


def _guessed_depths(problem: ExactTestProblem, effects: Floats, tails: Ints, least: Floats) -> Ints:
    """From the edge of each tail, which has a closed form if the counts need not be whole.

    The tables with given restricted rates lie on a line, along which the score is linear.
    """
    n1, n2, scale = problem.n1, problem.n2, problem.scale
    sizes = np.array([n1, n2])[:, None, None]
    rate, complement = scale.rate(np.array([effects, -effects])[:, :, None], _EDGE_ANGLES)
    pull = scale.pull(rate, complement)
    spread = np.sqrt((pull * pull / (sizes * rate * complement)).sum(axis=0))
    # The lower tail is the upper tail of the non-events.
    fitted = sizes * np.where(tails[:, None], complement[:, :, ::-1], rate)
    shift = least[:, None] * np.where(tails[:, None], (pull / spread)[:, :, ::-1], pull / spread)
    first = fitted[0] + shift[0]
    along = np.maximum.accumulate(first + fitted[1] - shift[1], axis=1)
    totals = np.arange(n1 + n2 + 1)
    edge = np.array([np.interp(totals, *curve) for curve in zip(along, first, strict=True)])
    return np.asarray(
        np.minimum(totals, n1) + 1 - np.ceil(np.nan_to_num(edge) - 1e-9).astype(np.intp)
    )


def staircase(problem: ExactTestProblem, depth: Ints) -> Ints:
    """The tables to these depths, with every table that has more x1 or less x2 than one of them."""
    total, width = np.arange(depth.shape[-1]), problem.n1 + 2
    last = np.minimum(total, problem.n1) + 1 - depth.reshape(-1, total.size)
    stairs = np.zeros((len(last), width), dtype=np.intp)
    places = last + width * np.arange(len(last))[:, None]
    np.maximum.at(stairs.reshape(-1), places.ravel(), (total + 1 - last).ravel())
    return np.maximum.accumulate(stairs[:, :-1], axis=1).reshape(*depth.shape[:-1], -1)


def tail_at(problem: ExactTestProblem, effect: float) -> Ints:
    """The staircase of each tail of the observed table."""
    if problem.ordering is Ordering.DIFFERENCE:
        return _difference_tail(problem)[None]
    if problem.ordering is Ordering.FISHER:
        return _fisher_tail(problem)[None]
    tails = np.arange(1 + problem.two_sided)
    effects = np.full(tails.size, effect)
    observed = problem.score(effects)
    least = threshold(np.abs(observed) if problem.two_sided else observed)
    return staircase(problem, depths(problem, effects, tails, least))


def _difference_tail(problem: ExactTestProblem) -> Ints:
    most = problem.x2 + (np.arange(problem.n1 + 1) - problem.x1) * problem.n2 // problem.n1
    return np.clip(most + 1, 0, problem.n2 + 1)


def _fisher_tail(problem: ExactTestProblem) -> Ints:
    """Fisher's one-sided p-value is a sum along a row of the sample space.

    With the subjects in random order, it is the chance that at most x2 of group 2 come before the
    x1-th of group 1.
    """
    n1, n2 = problem.n1, problem.n2
    if problem.x1 == 0 or problem.x2 == n2:
        return np.full(n1 + 1, n2 + 1)
    factorial = special.gammaln(np.arange(1, n1 + n2 + 2))
    x2 = np.arange(n2 + 1)

    def log_terms(x1: Ints) -> Floats:
        before = factorial[x1 - 1 + x2] - factorial[x1 - 1] - factorial[x2]
        after = factorial[n1 + n2 - x1 - x2] - factorial[n1 - x1] - factorial[n2 - x2]
        return np.asarray(before + after)

    observed = np.logaddexp.reduce(log_terms(np.array(problem.x1))[: problem.x2 + 1])
    stairs = np.zeros(n1 + 1, dtype=np.intp)
    for rows in np.array_split(np.arange(1, n1 + 1), 1 + n1 * n2 // 2**18):
        shares = np.exp(np.clip(log_terms(rows[:, None]) - observed, -100, 1))
        stairs[rows] = (shares.cumsum(axis=1) <= 1 + TIE).sum(axis=1)
    return stairs
