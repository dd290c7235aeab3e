"""Every method that works from counts passes every public check."""

import pytest

from fourfold import testing
from fourfold.methods.registry import registry

# Each of these computes every table again, so the sweep has them for the costly methods.
REPEATING = (
    testing.check_swapping,
    testing.check_nesting,
    testing.check_batch_independence,
    testing.check_pickling,
)
COSTLY = 30
# One of each engine has them in the default run all the same.
STANDING_IN = ("or.exact", "or.melded", "rd.santner_snell", "rd.mn")
OF_COUNTS = [method for method in registry().values() if not method.needs_subjects]


def case(method, check):
    slow = check in REPEATING and method.cost > COSTLY and method.id not in STANDING_IN
    marks = [pytest.mark.sweep] if slow else []
    return pytest.param(method, check, marks=marks, id=f"{method.id}-{check.__name__}")


@pytest.mark.parametrize(
    ("method", "check"),
    [case(method, check) for method in OF_COUNTS for check in testing.CHECKS],
)
def test_method(method, check):
    check(method)
