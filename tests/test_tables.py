import numpy as np
import pytest

from fourfold.designs import Design
from fourfold.tables import Batch


# Beside so much person-time, the events are lost in any weighted sum of a table's columns.
@pytest.mark.parametrize("time", [10.0, 1e20])
@pytest.mark.parametrize("strata", [1, 2])
def test_each_different_table_is_kept_once(time, strata):
    x1, x2 = np.random.default_rng(7).integers(0, 3, (2, 200, strata))
    batch = Batch.of(Design.RATES, x1, time, x2, time)
    distinct, position = batch.distinct()
    assert len(distinct) == len({(*a, *b) for a, b in zip(x1, x2, strict=True)})
    np.testing.assert_array_equal(distinct.take(position).columns, batch.columns)
