"""Roots of many equations at once.

Each equation follows its own path and leaves the batch when it has converged, so a root never
depends on its neighbours. SciPy's elementwise solver is not used because it takes longer to import
than a comparison takes to run, and it gives up on the infinite values that a score takes at the
edge of its range.
"""

from collections.abc import Callable

import numpy as np

from fourfold.numerics.arrays import Floats, Ints

# Called with trial values and the indices of the equations that they belong to.
Equations = Callable[[Floats, Ints], Floats]

_MAX_STEPS = 300


def find_root(
    equations: Equations,
    a: Floats,
    b: Floats,
    value_a: Floats,
    value_b: Floats,
    *,
    xtol: Floats | float = 1e-18,
    rtol: float = 1e-13,
) -> Floats:
    """The sign change of each equation between `a` and `b`, by Chandrupatla's method (1997).

    The values at the ends must differ in sign, and may be infinite. An equation that returns NaN
    has the root NaN.
    """
    roots = np.where(np.abs(value_a) <= np.abs(value_b), a, b)
    rows: Ints = np.flatnonzero((value_a != 0) & (value_b != 0))
    floor = np.broadcast_to(xtol, a.shape)[rows]
    a, b, fa, fb = a[rows], b[rows], value_a[rows], value_b[rows]
    if not rows.size:
        return roots
    with np.errstate(all="ignore"):
        secant, width = fa / (fa - fb), b - a
        share = np.where(np.isfinite(fa - fb), np.clip(secant, 0.01, 0.99), 0.5)
        for _ in range(_MAX_STEPS):
            trial = a + share * width
            value = equations(trial, rows)
            same_side = (value > 0) == (fa > 0)
            c, fc = np.where(same_side, a, b), np.where(same_side, fa, fb)
            b, fb = np.where(same_side, b, a), np.where(same_side, fb, fa)
            a, fa, width, size = trial, value, b - trial, np.abs(value)
            best = np.where(size <= np.abs(fb), a, b)
            least = (floor + rtol * np.abs(best)) / np.abs(width)

            going = np.flatnonzero((least < 0.5) & (size > 0))
            if going.size < rows.size:
                roots[rows] = np.where(np.isnan(fa), np.nan, best)
                if not going.size:
                    return roots
                rows, floor, least, width = rows[going], floor[going], least[going], width[going]
                a, b, c, fa, fb, fc = (v[going] for v in (a, b, c, fa, fb, fc))

            rise, further = fb - fa, fb - fc
            xi, phi = width / (b - c), rise / further
            smooth = (phi * phi < xi) & ((1 - phi) ** 2 < 1 - xi)
            quadratic = fa / rise * fc / further - (c - a) / width * fa / (fc - fa) * fb / further
            share = np.minimum(np.maximum(np.where(smooth, quadratic, 0.5), least), 1 - least)
    raise ArithmeticError("A root search did not converge.")


def solve_falling(
    equations: Equations,
    start: Floats,
    step: Floats | float,
    low: Floats | float,
    high: Floats | float,
    *,
    xtol: Floats | float = 1e-18,
    rtol: float = 1e-13,
) -> Floats:
    """Where each falling function crosses zero, searching outward from `start`.

    The search begins with a positive `step` and doubles it. A function that stays negative down
    to `low` gives `low`, and one that stays positive up to `high` gives `high`.
    """
    lows, highs = np.broadcast_to(low, start.shape), np.broadcast_to(high, start.shape)
    near = np.clip(start, lows, highs)
    with np.errstate(all="ignore"):
        near_value = np.array(equations(near, np.arange(near.size)))
        far, far_value = near.copy(), near_value.copy()
        direction = np.sign(near_value)
        stride = direction * step
        rows = np.flatnonzero(np.abs(direction) == 1)
        while rows.size:
            near[rows], near_value[rows] = far[rows], far_value[rows]
            far[rows] = np.clip(near[rows] + stride[rows], lows[rows], highs[rows])
            far_value[rows] = equations(far[rows], rows)
            stride[rows] *= 2
            inside = (far[rows] > lows[rows]) & (far[rows] < highs[rows])
            rows = rows[inside & (far_value[rows] * direction[rows] > 0)]
        crossed = np.flatnonzero(far_value * direction < 0)

    far[crossed] = find_root(
        lambda trial, subset: equations(trial, crossed[subset]),
        near[crossed],
        far[crossed],
        near_value[crossed],
        far_value[crossed],
        xtol=np.broadcast_to(xtol, start.shape)[crossed],
        rtol=rtol,
    )
    return np.where(np.isnan(far_value), np.nan, far)
