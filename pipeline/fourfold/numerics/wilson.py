"""Wilson's score limits for one proportion. Arguments broadcast, and counts need not be whole."""

import numpy as np

from fourfold.numerics.arrays import Floats


def wilson_limits(x: Floats, n: Floats, z: Floats | float) -> tuple[Floats, Floats]:
    """The proportions from which x / n lies z standard errors away.

    The lower limit is exactly 0 at x = 0 and the upper exactly 1 at x = n. For one minus a limit,
    to full precision, take the opposite limit of n - x.
    """
    far = x + z * (z / 2 + np.sqrt(z * z / 4 + x * (n - x) / n))
    # The lower limit comes from the product of the two roots, which does not cancel.
    return x * x / (n * far), np.where(x >= n, 1.0, far / (n + z * z))


def corrected_wilson_limits(x: Floats, n: Floats, z: float) -> tuple[Floats, Floats]:
    """The same with a continuity correction of half an event."""
    lower, _ = wilson_limits(np.maximum(x - 0.5, 0.0), n, z)
    _, upper = wilson_limits(np.minimum(x + 0.5, n), n, z)
    return lower, upper
