"""Every declared check, against the real R packages."""

from dataclasses import replace

import pytest

from fourfold.crosscheck.checks import CHECKS
from fourfold.crosscheck.verdicts import Verdict
from fourfold.methods.registry import find
from fourfold.qualification.evidence import comparisons


def name(check):
    return f"{check.method}-{check.r_function}"


each_check = pytest.mark.parametrize("check", CHECKS, ids=name)
_PROBED = {}


def probed(check):
    """Our figures for each probe table, worked out once for all the tests of a check."""
    if id(check) not in _PROBED:
        _PROBED[id(check)] = list(comparisons(check, most_seconds=60))
    return _PROBED[id(check)]


def assert_confirmed(session, chosen):
    found = [(c.batch.columns[:, 0].tolist(), f) for c in chosen for f in c.judge(session)]
    assert [row for row in found if row[1].verdict is Verdict.DISAGREE] == []
    assert any(finding.verdict is Verdict.AGREE for _, finding in found), found


@each_check
def test_r_confirms_the_method(check, live_r):
    session = live_r(check.package)
    quick = [c for c in probed(check) if c.expected_seconds <= 0.6]
    # A second opinion gets every fourth table here, and all of them in the sweep.
    assert_confirmed(session, quick[:: 4 if check.optional else 1])


@pytest.mark.sweep
@each_check
def test_r_confirms_the_method_on_larger_tables(check, live_r):
    assert_confirmed(live_r(check.package), probed(check))


def planted(check):
    """R needs seconds for even the smallest exact unconditional table, so one stands for all."""
    slow = find(check.method).is_unconditional and check.method != "rd.chan_zhang"
    return pytest.param(check, marks=[pytest.mark.sweep] * slow, id=name(check))


@pytest.mark.parametrize("check", [planted(check) for check in CHECKS])
@pytest.mark.parametrize("factor", [0.95, 1.05])
def test_a_planted_wrong_value_disagrees(check, factor, live_r):
    session = live_r(check.package)
    comparison = min(
        (c for c in probed(check) if all(1e-6 < abs(c.figures[q]) < 1e6 for q in check.tolerances)),
        key=lambda c: c.expected_seconds,
    )
    wrong = {q: value * factor for q, value in comparison.figures.items()}
    findings = replace(comparison, figures=wrong).judge(session)
    assert {finding.verdict for finding in findings} == {Verdict.DISAGREE}
