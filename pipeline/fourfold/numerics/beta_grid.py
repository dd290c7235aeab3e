"""Tails of a contrast of two beta variates, for every pair from two runs of shapes at once.

Along a run, a rises by 1 and b falls by 1, as they do with a count. With one set of nodes for all
the pairs, the integral of `beta_contrast` is a product of two matrices.
"""

import numpy as np
from scipy import special

from fourfold.numerics.arrays import Floats, Ints
from fourfold.numerics.beta import Beta
from fourfold.numerics.beta_contrast import Contrast, Integrand

_STEP = 1 / 12
_NODES = np.linspace(-44, 44, 89) * _STEP
# The change from a rule of twice the step far exceeds the error, once the rule has begun to settle.
_CAUTION = 10
_LEAST_ERROR, _ROUNDING = 1e-8, 1e-13
# No term is smaller, since exp and products are slow where they underflow.
_LOG_FLOOR = -300.0
_TINY = 1e-300
# These many terms stay in the processor's cache.
_TERMS_AT_A_TIME = 2**15


def grid_tails(
    contrast: Contrast, firsts: Beta, seconds: Beta, values: Floats
) -> tuple[Floats, Floats]:
    """`contrast.below` and its error, by value, first and second. Each value has a row of both."""
    middles = (Beta(*np.maximum(np.mean(runs, axis=2), 0.5)) for runs in (firsts, seconds))
    integrand, swapped = contrast.integrand(next(middles), next(middles), values)
    lengths = firsts.a.shape[1], seconds.a.shape[1]
    found = np.empty((2, values.size, *lengths))
    together = max(_TERMS_AT_A_TIME // (max(lengths) * _NODES.size), 1)
    for rows, wide, narrow, place in (
        (np.flatnonzero(~swapped), firsts, seconds, found),
        (np.flatnonzero(swapped), _turned(seconds), _turned(firsts), found[..., ::-1, ::-1].mT),
    ):
        for part in (rows[start : start + together] for start in range(0, rows.size, together)):
            place[:, part] = _integrals(integrand, part, wide.take(part), narrow.take(part))
    return found[0], found[1]


def _integrals(integrand: Integrand, rows: Ints, wide: Beta, narrow: Beta) -> tuple[Floats, Floats]:
    column = rows[:, None]
    s, stretch = integrand.nodes(_NODES, column)
    # The two ends of the curve come last.
    s = np.column_stack([s, np.tile([-np.inf, np.inf], (rows.size, 1))])
    wide_p, wide_q, _ = integrand.wide_track.take(column).at(s)
    p, q, slope = integrand.narrow_track.take(column).at(s)
    weights = _STEP * stretch * (slope * q)[:, :-2]

    below = _below(wide, wide_p, wide_q, _steps(wide, wide_p, wide_q))
    steps = _steps(narrow, p, q)
    density = steps[:, :, :-2] * narrow.a[:, :, None] * weights[:, None]
    mass = _below(narrow, p[:, -2:], q[:, -2:], steps[:, :, -2:].copy())
    fine = below[:, :, :-2] @ density.mT
    # A copy is contiguous, which a quick product needs.
    coarse = 2 * (below[:, :, :-2:2].copy() @ density[:, :, ::2].copy().mT)

    lost = np.abs(mass[:, :, 1] - mass[:, :, 0] - density.sum(axis=2))
    least = _LEAST_ERROR + _ROUNDING * (wide.a + wide.b)[0, 0] + _ROUNDING * (narrow.a + narrow.b)
    tail = fine + below[:, :, -1:] * (1 - mass[:, None, :, 1])
    return tail, _CAUTION * np.abs(fine - coarse) + (_CAUTION * lost + least)[:, None]


def _turned(runs: Beta) -> Beta:
    """The runs of 1 minus each variate, again with a rising."""
    return Beta(runs.b[:, ::-1], runs.a[:, ::-1])


def _steps(runs: Beta, p: Floats, q: Floats) -> Floats:
    """By how much each variate's probability below each p exceeds the next one's."""
    a, b = runs
    scale = special.gammaln(a + b) - special.gammaln(a + 1) - special.gammaln(b)
    logs = np.log(np.maximum(np.stack([p, q], axis=1), _TINY))
    exponents = np.stack([a, b - 1], axis=2) @ logs
    exponents += scale[:, :, None]
    return np.asarray(np.exp(np.maximum(exponents, _LOG_FLOOR, out=exponents), out=exponents))


def _below(runs: Beta, p: Floats, q: Floats, steps: Floats) -> Floats:
    """Each variate's probability below each p. It takes the place of `steps`."""
    a, b = runs.a[:, -1:], runs.b[:, -1:]
    # Such a distribution is steep near 1, where only the complement has the digits.
    steep = b < 2
    nearer = special.betainc(np.where(steep, b, a), np.where(steep, a, b), np.where(steep, q, p))
    steps[:, -1] = np.where((a > 0) & (b > 0), np.where(steep, 1 - nearer, nearer), b > 0)
    return steps[:, ::-1].cumsum(axis=1, out=steps[:, ::-1])[:, ::-1]
