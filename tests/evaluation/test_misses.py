from dataclasses import replace

import pytest

from fourfold.designs import Design
from fourfold.evaluation.study_coverage import assess
from fourfold.methods.declaration import Settings
from fourfold.methods.registry import find, registry
from fourfold.tables import Batch

SMOOTH = [method.id for method in registry().values() if method.smooth]
LONGER = [(48, 102, 11, 46), (3, 300, 1, 200), (28, 30, 40, 90)]


@pytest.mark.parametrize(
    ("method", "counts"),
    [
        ("or.melded", (9, 30, 4, 25)),
        *(pytest.param(m, counts, marks=pytest.mark.sweep) for m in SMOOTH for counts in LONGER),
    ],
)
def test_interpolated_limits_give_the_same_coverage_as_computed_ones(method, counts):
    table, smooth = Batch.of(Design.PROPORTIONS, *counts), find(method)
    quick, slow = (
        assess(table, [each], Settings(), budget=1e12).methods
        for each in (smooth, replace(smooth, smooth=False))
    )
    assert quick == slow != ()
