import numpy as np
import pytest

from fourfold.numerics.wilson import corrected_wilson_limits, wilson_limits

Z = 1.959963984540054
X, N = np.array([81.0, 15, 0, 1]), np.array([263.0, 148, 20, 29])


@pytest.mark.parametrize(
    ("limits", "lower", "upper"),
    [
        (wilson_limits, [0.2553, 0.0624, 0, 0.0061], [0.3662, 0.1605, 0.1611, 0.1718]),
        (corrected_wilson_limits, [0.2535, 0.0598, 0, 0.0018], [0.3682, 0.1644, 0.2005, 0.1963]),
    ],
)
def test_newcombes_examples(limits, lower, upper):
    """Newcombe (1998), Stat Med 17:857-872, methods 3 and 4."""
    np.testing.assert_allclose(limits(X, N, Z), [lower, upper], atol=5e-5)


@pytest.mark.parametrize("limits", [wilson_limits, corrected_wilson_limits])
def test_the_ends_are_exact(limits):
    n = np.array([1.0, 7, 1e7])
    assert (limits(0 * n, n, Z)[0] == 0).all()
    assert (limits(n, n, Z)[1] == 1).all()


def test_a_tiny_limit_solves_the_score_equation():
    x, n = np.array([1e-6, 1.0]), 1e9
    p, _ = wilson_limits(x, n, Z)
    np.testing.assert_allclose((x - n * p) / np.sqrt(n * p * (1 - p)), Z, rtol=1e-13)
