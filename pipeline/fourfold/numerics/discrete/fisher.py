"""Fisher's test from a table of factorials, which spares the sum over the likely counts.

With no effect, the probability of a table has a closed form. So only the two tails are summed: the
one from the observed count, and the one from the first count across the mode that is no likelier.
"""

from functools import cache
from math import frexp

import numpy as np

from fourfold.numerics.arrays import Floats, Ints
from fourfold.numerics.discrete.orderings import TIE

# Up to here the rounding of log factorials is well below TIE.
MOST_SUBJECTS = 4096
_NEGLIGIBLE = 1e-17
_TERMS_BETWEEN_CHECKS = 6


def fisher_p_values(x1: Floats, n1: Floats, x2: Floats, n2: Floats) -> Floats:
    """The upper tail, the lower tail and the two-sided p-value, with the shape (3, tables)."""
    cells = np.array([x1, n2 - x2, n1 - x1, x2])
    high = cells[0] * cells[1] >= cells[2] * cells[3]
    # From here on the first two cells rise, and the last two fall, on the way out into a tail.
    cells = np.where(high, cells, cells[::-1])
    whole = cells.astype(np.intp)
    across = _distance_across(whole)
    has_opposite = across <= np.minimum(whole[0], whole[1])
    opposite = whole[::-1] + (across - ~has_opposite) * np.array([[1], [1], [-1], [-1]])
    starts = np.concatenate([whole, opposite], axis=1)

    margins = np.array([x1 + x2, n1, n2, n1 + n2 - x1 - x2]).astype(np.intp)
    first, other = _probabilities(starts.reshape(4, 2, len(x1)), margins)
    beyond, other_beyond = _sums_beyond(starts.astype(np.float64)).reshape(2, len(x1))
    first[margins.min(axis=0) == 0] = 1
    near, far = first * (1 + beyond), 1 - first * beyond
    both = near + np.where(has_opposite, other * (1 + other_beyond), 0.0)
    two_sided = np.where(across == 1, 1.0, both)
    return np.array([np.where(high, near, far), np.where(high, far, near), two_sided])


def _distance_across(cells: Ints) -> Ints:
    """How far back the first count lies that is no likelier. It may be just past the support."""
    logs = _factorials()[2]
    a, d, b, c = cells

    def rarity(back: Ints | int) -> Floats:
        return np.asarray(logs[a - back] + logs[d - back] + logs[b + back] + logs[c + back])

    tied, likelier = rarity(0) - TIE, np.zeros_like(a)
    for power in reversed(range(int(np.minimum(a, d).max(initial=0)).bit_length())):
        likelier += (rarity(likelier + 2**power) < tied) * 2**power
    return np.asarray(likelier + 1)


def _probabilities(cells: Ints, margins: Ints) -> Floats:
    """Of tables with the shape (cells, any number, tables), to a few units in the last place."""
    fractions, exponents, _ = _factorials()
    total = margins[1] + margins[2]
    fraction = fractions[margins].prod(axis=0) / (fractions[total] * fractions[cells].prod(axis=0))
    exponent = exponents[margins].sum(axis=0) - exponents[total] - exponents[cells].sum(axis=0)
    return np.asarray(np.ldexp(fraction, exponent.astype(np.intc)))


def _sums_beyond(cells: Floats) -> Floats:
    """The probability of the tables further out than each of these, over its own."""
    a, d, b, c = cells
    # Each term's numerator and denominator are quadratics, which second differences give exactly.
    state = np.empty((6, a.size))
    state[0], state[2] = b * c, 1 - b - c
    state[1], state[3] = (a + 1) * (d + 1), a + d + 3
    state[4], state[5] = 1, 0
    found = np.empty(a.size)
    series: Ints = np.arange(a.size)
    while series.size:
        quadratics, differences = state[:2], state[2:4]
        (numerator, denominator), (term, total) = quadratics, state[4:]
        for _ in range(_TERMS_BETWEEN_CHECKS):
            term *= numerator
            term /= denominator
            total += term
            quadratics += differences
            differences += 2
        going = np.flatnonzero(term > _NEGLIGIBLE)
        if going.size < 0.7 * series.size:
            found[series] = total
            series, state = series[going], state.take(going, axis=1)
    return found


@cache
def _factorials() -> tuple[Floats, Ints, Floats]:
    """Each factorial as a fraction and a power of 2, and as a logarithm.

    The logarithms go on as infinities, which are also what a negative index finds.
    """
    parts, leading, dropped = [frexp(1)], 1, 0
    for n in range(1, MOST_SUBJECTS + 1):
        leading *= n
        if leading >> 128:
            leading, dropped = leading >> 32, dropped + 32
        fraction, exponent = frexp(leading)
        parts.append((fraction, exponent + dropped))
    fractions, exponents = np.array(parts).T.copy()
    logs = np.log(fractions) + exponents * np.log(2)
    return fractions, exponents.astype(np.intp), np.r_[logs, np.full(MOST_SUBJECTS, np.inf)]
