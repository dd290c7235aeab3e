"""Exact unconditional p-values the slow, plain way, sharing no code with the package."""

from fractions import Fraction
from math import comb

import numpy as np
from scipy import optimize, special, stats


def null_rates(measure, value, share):
    """The two rates a share of the way along the null curve."""
    if measure == "rd":
        p2 = max(-value, 0) + share * (1 - abs(value))
        return np.clip(p2 + value, 0, 1), np.clip(p2, 0, 1)
    if measure == "rr":
        return share * min(value, 1), share * min(1 / value, 1)
    root = np.sqrt(value)
    return share * root / (share * root + 1 - share), share / (share + (1 - share) * root)


def scores(measure, value, n1, n2):
    """Of every table, with the restricted estimates by bisection on the likelihood's slope."""
    x1, x2 = np.indices((n1 + 1, n2 + 1))
    low, high = np.zeros(x1.shape, np.longdouble), np.ones(x1.shape, np.longdouble)
    with np.errstate(all="ignore"):
        for _ in range(56):
            share = (low + high) / 2
            p1, p2 = null_rates(measure, np.longdouble(value), share)
            pull1, pull2 = x1 - n1 * p1, x2 - n2 * p2
            weight1, weight2 = {
                "rd": (p2 * (1 - p2), p1 * (1 - p1)),
                "rr": (1 - p2, 1 - p1),
                "or": (1, 1),
            }[measure]
            rising = pull1 * weight1 + pull2 * weight2 > 0
            low, high = np.where(rising, share, low), np.where(rising, high, share)
        # A rate on the boundary fits its group exactly, which bisection only approaches.
        pearson = sum(
            np.where(p * (1 - p) < 1e-14, 0, pull**2 / (n * p * (1 - p)))
            for n, p, pull in ((n1, p1, pull1), (n2, p2, pull2))
        )
    return (np.sign(pull1 - pull2) * np.sqrt(pearson)).astype(float)


def convex(tail):
    """With every table that has more x1 or less x2 than one in the tail."""
    return np.maximum.accumulate(np.maximum.accumulate(tail, axis=0)[:, ::-1], axis=1)[:, ::-1]


def at_least(statistic, least):
    return statistic >= least - 1e-11 * (1 + abs(least))


def tail(method, table, value, side):
    """`side` is 1 for the greater tail, -1 for the lesser and 0 for both."""
    x1, n1, x2, n2 = table
    measure, name = method.split(".")
    a, b = np.indices((n1 + 1, n2 + 1))
    if name == "santner_snell":
        return side * (a * n2 - b * n1) >= side * (x1 * n2 - x2 * n1)
    if name == "boschloo":
        fisher = np.vectorize(_fisher, otypes=[object])(a, n1, b, n2, side)
        return fisher <= fisher[x1, x2]
    z = scores("rd" if measure == "test" else measure, value, n1, n2)
    least = side * z[x1, x2] if side else abs(z[x1, x2])
    upper, lower = at_least(z, least), at_least(-z, least)
    if measure == "or":
        upper, lower = convex(upper), convex(lower[::-1, ::-1])[::-1, ::-1]
    return {1: upper, -1: lower, 0: upper | lower}[side]


def _fisher(x1, n1, x2, n2, side):
    total = x1 + x2
    counts = [x for x in range(total + 1) if side * x >= side * x1]
    return Fraction(sum(comb(n1, x) * comb(n2, total - x) for x in counts), comb(n1 + n2, total))


def probability(cells, p1, p2):
    """Of a set of tables, at each pair of rates."""
    first, second = _binomial(cells.shape[0] - 1, p1), _binomial(cells.shape[1] - 1, p2)
    return ((first @ cells.astype(float)) * second).sum(axis=1)


def _binomial(n, rates):
    x, p = np.arange(n + 1), np.clip(np.atleast_1d(rates), 0, 1)[:, None]
    ways = np.log([float(comb(n, k)) for k in range(n + 1)])
    return np.exp(ways + special.xlogy(x, p) + special.xlog1py(n - x, -p))


def p_value(method, table, value, side, gamma=0.0):
    cells = tail(method, table, value, side)
    measure = method.replace("test", "rd").split(".")[0]
    start, stop = _shares_in_box(measure, value, table, gamma) if gamma else (0.0, 1.0)
    if start > stop:
        return gamma

    def curve(step):
        share = start + (stop - start) * np.sin(step * np.pi / 2) ** 2
        return probability(cells, *null_rates(measure, value, share))

    steps = np.linspace(0, 1, 1501)
    heights = curve(steps)
    padded = np.r_[-1, heights, -1]
    peaks = np.flatnonzero((heights >= padded[:-2]) & (heights >= padded[2:]))
    best = heights.max()
    for peak in peaks[np.argsort(-heights[peaks])][:4]:
        bounds = steps[max(peak - 1, 0)], steps[min(peak + 1, steps.size - 1)]
        found = optimize.minimize_scalar(
            lambda step: -curve(step)[0], bounds=bounds, options={"xatol": 1e-8}
        )
        best = max(best, -found.fun)
    return min(best + gamma, 1.0)


def _shares_in_box(measure, value, table, gamma):
    def share_at(arm, rate):
        def miss(share):
            return null_rates(measure, value, share)[arm] - rate

        if miss(0.0) > 0 or miss(1.0) < 0:
            return -np.inf if miss(0.0) > 0 else np.inf
        return optimize.brentq(miss, 0, 1, xtol=1e-15)

    ends = [
        [share_at(arm, rate) for rate in stats.binomtest(x, n).proportion_ci(1 - gamma / 2)]
        for arm, (x, n) in enumerate((table[:2], table[2:]))
    ]
    return max(ends[0][0], ends[1][0], 0.0), min(ends[0][1], ends[1][1], 1.0)
