"""Every declared check, against the real R packages."""

import pytest

from fourfold.crosscheck.checks import CHECKS
from fourfold.crosscheck.verdicts import Verdict
from fourfold.qualification.evidence import comparisons

each_check = pytest.mark.parametrize("check", CHECKS, ids=lambda c: f"{c.method}-{c.r_function}")


def assert_confirmed(session, check, most_seconds):
    found = [
        (c.batch.columns[:, 0].tolist(), f)
        for c in comparisons(check, most_seconds)
        for f in c.judge(session)
    ]
    assert [row for row in found if row[1].verdict is Verdict.DISAGREE] == []
    assert any(finding.verdict is Verdict.AGREE for _, finding in found), found


@each_check
def test_r_confirms_the_method(check, live_r):
    assert_confirmed(live_r(check.package), check, most_seconds=0.6)


@pytest.mark.sweep
@each_check
def test_r_confirms_the_method_on_larger_tables(check, live_r):
    assert_confirmed(live_r(check.package), check, most_seconds=60)


@each_check
@pytest.mark.parametrize("factor", [0.95, 1.05])
def test_a_planted_wrong_value_disagrees(check, factor, live_r):
    session = live_r(check.package)
    comparison = min(
        (
            c
            for c in comparisons(check, 60)
            if all(1e-6 < abs(c.figures[q]) < 1e6 for q in check.tolerances)
        ),
        key=lambda c: c.expected_seconds,
    )
    comparison.figures = {name: value * factor for name, value in comparison.figures.items()}
    assert {finding.verdict for finding in comparison.judge(session)} == {Verdict.DISAGREE}
