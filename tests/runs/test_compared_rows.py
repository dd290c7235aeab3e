"""The one step that turns two values into a row of crosscheck.csv."""

import math

import pytest

from fourfold.crosscheck.check import Tolerance
from fourfold.runs.double.rows import compared_row

WHERE, TOLERANCE = ("a", "1", "rd.mn", "estimate"), Tolerance(absolute=0.25, relative=0.125)


@pytest.mark.parametrize(
    ("ours", "theirs", "verdict"),
    [
        (2.0, 2.5, "agree"),
        (2.0, 2.51, "disagree"),
        (2.0, math.nan, "disagree"),
        (math.nan, 2.0, "disagree"),
        (math.inf, math.inf, "agree"),
    ],
)
def test_values_agree_only_within_the_tolerance(ours, theirs, verdict):
    row = compared_row(WHERE, "stats::glm", ours, theirs, TOLERANCE)
    assert (row.verdict, row.source) == (verdict, "package")
    assert ("differ" in row.note) == (verdict == "disagree")


def test_a_reason_is_never_a_pass():
    row = compared_row(WHERE, "referee::score", 2.0, 2.0, TOLERANCE, not_run="R crashed.")
    assert (row.verdict, row.note) == ("not-run", "R crashed.")
    assert (row.tolerance, row.source) == (0.5, "base-r")
