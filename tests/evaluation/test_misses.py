"""Coverage by a screen or a spline, against that from every table's own limits."""

from dataclasses import replace

import numpy as np
import pytest

from fourfold.designs import Design
from fourfold.evaluation.evaluator import MethodEvaluator, outside
from fourfold.evaluation.misses import misses
from fourfold.evaluation.study_coverage import assess
from fourfold.methods.declaration import Settings
from fourfold.methods.registry import find, registry
from fourfold.methods.screening import ScreenedInterval, Trials
from fourfold.tables import Batch

SCREENED = [m.id for m in registry().values() if isinstance(m.interval, ScreenedInterval)]
SMOOTH = [method.id for method in registry().values() if method.smooth]
LONGER = [(48, 102, 11, 46), (3, 300, 1, 200), (28, 30, 40, 90), (2, 10**7, 5, 8)]


def plain(method, smooth=False):
    return replace(method, interval=method.interval.interval, smooth=smooth)


def coverage(counts, method):
    return assess(Batch.of(Design.PROPORTIONS, *counts), [method], Settings(), budget=1e12).methods


@pytest.mark.parametrize("method", [*map(find, SCREENED)], ids=SCREENED)
@pytest.mark.parametrize(
    ("n1", "n2", "level"),
    [
        (3, 4, 0.9),
        *(
            pytest.param(*case, marks=pytest.mark.sweep)
            for case in [(1, 1, 0.5), (2, 25, 0.95), (12, 12, 0.999999), (13, 9, 0.8)]
        ),
    ],
)
def test_a_screen_agrees_with_the_limits_even_beside_them(method, n1, n2, level):
    x1, x2 = np.indices((n1 + 1, n2 + 1)).reshape(2, -1)
    tables, settings = Batch.of(Design.PROPORTIONS, x1, n1, x2, n2), Settings(level)
    lower, upper, _, _ = MethodEvaluator(method, tables, settings).limits
    limits = np.r_[lower[::5], upper[::7]]
    limits = limits[
        (limits > 0.05) & (limits < 20) if method.measure.is_ratio else abs(limits) < 0.99
    ]
    truths = np.r_[method.measure.null, limits[:2], limits * 1.001, limits * 0.999]
    trials = Trials.of([np.arange(len(tables))] * truths.size)
    sides, missing = misses(method, tables, truths, trials, settings)
    expected = np.hstack([outside(lower, upper, truth) for truth in truths])
    np.testing.assert_array_equal(sides, expected)
    assert not missing.any()


@pytest.mark.sweep
@pytest.mark.parametrize("method", [*map(find, SMOOTH)], ids=SMOOTH)
@pytest.mark.parametrize("counts", LONGER)
def test_screened_and_interpolated_limits_give_the_same_coverage_as_computed_ones(method, counts):
    expected = coverage(counts, plain(method))
    assert (
        coverage(counts, method) == coverage(counts, plain(method, smooth=True)) == expected != ()
    )


def test_a_smooth_method_without_a_screen_is_interpolated():
    method, counts = find("or.mn"), (9, 30, 4, 25)
    assert coverage(counts, replace(method, smooth=True)) == coverage(counts, method) != ()
