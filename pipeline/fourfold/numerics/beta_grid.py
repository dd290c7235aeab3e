"""Tails of a contrast of two beta variates, for every pair from two runs of shapes at once.

Along a run, a rises by 1 and b falls by 1, as they do with a count. With one set of nodes for all
the pairs, the integral of `beta_contrast` is a product of two matrices.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from fourfold.numerics.arrays import Floats
from fourfold.numerics.beta import Beta
from fourfold.numerics.beta_contrast import Contrast

_STEP = 1 / 12
_NODES = np.linspace(-44, 44, 89) * _STEP
# The change from a rule of twice the step far exceeds the error, once the rule has begun to settle.
_CAUTION = 10
_LEAST_ERROR, _ROUNDING = 1e-8, 1e-13
_TINY = 1e-300


def grid_tails(
    contrast: Contrast, firsts: Sequence[Beta], seconds: Sequence[Beta], values: Floats
) -> Iterator[tuple[Floats, Floats]]:
    """For each value, `contrast.below` for each first by each second variate, and its error."""
    middles = (
        Beta(*np.maximum([(run.a.mean(), run.b.mean()) for run in runs], 0.5).T)
        for runs in (firsts, seconds)
    )
    integrand, swapped = contrast.integrand(next(middles), next(middles), values)
    column = np.arange(values.size)[:, None]
    s, stretch = integrand.nodes(_NODES, column)
    # The two ends of the curve come last.
    s = np.column_stack([s, np.tile([-np.inf, np.inf], (values.size, 1))])
    wide_p, wide_q, _ = integrand.wide_track.take(column).at(s)
    narrow_p, narrow_q, slope = integrand.narrow_track.take(column).at(s)
    weights = _STEP * stretch * (slope * narrow_q)[:, :-2]
    for row, (first, second) in enumerate(zip(firsts, seconds, strict=True)):
        wide, narrow = (_turned(second), _turned(first)) if swapped[row] else (first, second)
        below, _ = _distributions(wide, wide_p[row], wide_q[row])
        mass, terms = _distributions(narrow, narrow_p[row], narrow_q[row])
        density = terms[:, :-2] * narrow.a[:, None] * weights[row]
        fine = np.einsum("wk,nk->wn", below[:, :-2], density)
        coarse = 2 * np.einsum("wk,nk->wn", below[:, :-2:2], density[:, ::2])
        lost = np.abs(mass[:, -1] - mass[:, -2] - density.sum(axis=1))
        rounding = _ROUNDING * (wide.a[0] + wide.b[0] + narrow.a[0] + narrow.b[0])
        tail = fine + np.multiply.outer(below[:, -1], 1 - mass[:, -1])
        error = _CAUTION * (np.abs(fine - coarse) + lost) + _LEAST_ERROR + rounding
        yield (tail[::-1, ::-1].T, error[::-1, ::-1].T) if swapped[row] else (tail, error)


def _turned(run: Beta) -> Beta:
    """The run of 1 minus each variate, again with a rising."""
    return Beta(run.b[::-1], run.a[::-1])


def _distributions(run: Beta, p: Floats, q: Floats) -> tuple[Floats, Floats]:
    """Each variate's probability below each p, and by how much that exceeds the next one's."""
    a, b = run.a[:, None], run.b[:, None]
    scale = special.gammaln(a + b) - special.gammaln(a + 1) - special.gammaln(b)
    exponents = scale + a * np.log(np.maximum(p, _TINY)) + (b - 1) * np.log(np.maximum(q, _TINY))
    terms = np.exp(np.maximum(exponents, np.log(_TINY)))
    steps = terms.copy()
    last_a, last_b = run.a[-1], run.b[-1]
    steps[-1] = special.betainc(last_a, last_b, p) if last_a and last_b else float(last_b > 0)
    if 0 < last_b < 2 and last_a:
        # Such a distribution is steep near 1, where only the complement has the digits.
        steps[-1] = 1 - special.betainc(last_b, last_a, q)
    return steps[::-1].cumsum(axis=0)[::-1], terms
