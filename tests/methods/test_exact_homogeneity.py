"""Zelen's and the Freeman-Halton test, against enumeration in whole numbers."""

from collections import Counter
from math import comb, prod

import numpy as np
import pytest

from fourfold.methods.apply import apply
from fourfold.methods.declaration import Settings
from fourfold.methods.registry import find
from fourfold.tables import Batch


def result(method, *columns):
    method = find(method)
    return apply(method, Batch.of(method.designs[0], *([c] for c in columns)), Settings())


def enumerated(weights, observed):
    """The p-value, from each stratum's whole-number weights for the counts from 0 up."""
    ways = Counter({(0, 1): 1})
    for stratum in weights:
        before, ways = ways, Counter()
        for (total, product), count in before.items():
            for x, weight in enumerate(stratum):
                if weight:
                    ways[total + x, product * weight] += count
    masses = {w: w * count for (total, w), count in ways.items() if total == sum(observed)}
    bar = prod(stratum[x] for stratum, x in zip(weights, observed, strict=True))
    return sum(mass for w, mass in masses.items() if w <= bar) / sum(masses.values())


def zelen_enumerated(x1, n1, x2, n2):
    strata = np.array([x1 + x2, n1, n2]).T.tolist()
    weights = [[comb(a, k) * comb(b, m - k) for k in range(m + 1)] for m, a, b in strata]
    return enumerated(weights, x1.tolist())


@pytest.mark.parametrize(("strata", "largest"), [(2, 150), (3, 40), (4, 12), (7, 8), (20, 4)])
@pytest.mark.parametrize("seed", range(4))
def test_zelen_matches_enumeration(strata, largest, seed):
    rng = np.random.default_rng(seed)
    n1, n2 = rng.integers(1, largest + 1, (2, strata))
    x1, x2 = rng.binomial([n1, n2], rng.random((2, strata)) if seed % 2 else 0.4)
    expected = zelen_enumerated(x1, n1, x2, n2)
    assert result("hom.zelen", x1, n1, x2, n2)["p_value"][0] == pytest.approx(expected, 1e-10, 0)


@pytest.mark.parametrize(
    ("x", "n"),
    [
        ([3, 1, 4, 0, 5, 2], [6] * 6),
        ([5, 9, 2, 7], [12, 15, 11, 9]),
        ([40, 0, 20], [40, 45, 50]),
        ([290, 10], [300, 300]),
        ([1, 0, 0, 0], [1, 50, 3, 7]),
    ],
)
def test_freeman_halton_matches_enumeration(x, n):
    expected = enumerated([[comb(size, k) for k in range(size + 1)] for size in n], x)
    assert result("test.freeman_halton", x, n)["p_value"][0] == pytest.approx(expected, 1e-10, 0)


def test_twenty_small_strata_are_within_reach_in_any_order():
    rng = np.random.default_rng(20)
    n1, n2 = rng.integers(5, 11, (2, 20))
    columns = np.array([rng.binomial(n1, 0.5), n1, rng.binomial(n2, 0.35), n2])
    forward, backward = result("hom.zelen", *columns), result("hom.zelen", *columns[:, ::-1])
    assert forward.status[0] == "ok"
    assert forward["p_value"][0] == pytest.approx(backward["p_value"][0], rel=1e-10)


@pytest.mark.parametrize(("strata", "size"), [(100, 80), (3, 10**7), (20_000, 4)])
def test_a_costly_enumeration_is_refused(strata, size):
    rng = np.random.default_rng(1)
    n1, n2 = rng.integers(size // 2, size, (2, strata))
    outcome = result("hom.zelen", rng.binomial(n1, 0.5), n1, rng.binomial(n2, 0.3), n2)
    assert outcome.status[0] == "too-large"


def test_margins_that_allow_one_table_give_a_degenerate_test():
    outcome = result("hom.zelen", [0, 0], [10, 10], [3, 2], [10, 10])
    assert (outcome["p_value"][0], outcome.status[0]) == (1, "degenerate")
