import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fourfold.report import numbers
from fourfold.report.arms import PrintedArm
from fourfold.report.plots import Axis
from fourfold.report.values import Key, text_of


def read(text):
    return float(text.replace("−", "-").replace(",", ""))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (63.75, "63.8"),
        (100 * 0.6375, "63.8"),
        (100 / 16, "6.3"),
        (-6.25, "−6.3"),
        (100 * (1 / 86 - 1 / 84), "0.0"),
        (math.inf, "∞"),
        (math.nan, "–"),
    ],
)
def test_ties_round_away_from_zero_and_zero_has_no_sign(value, text):
    assert numbers.fixed(value, 1) == text


@given(st.floats(1e-9, 0.2), st.sampled_from([-1, 1]), st.sampled_from([0, 1, -12.25]))
def test_a_rounded_limit_stays_on_its_side_of_the_line(distance, side, line):
    assert (read(numbers.fixed(line + side * distance, 1, [line])) - line) * side > 0


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.04996, "0.04996"),
        (0.050004, "0.050004"),
        (0.00009, "<0.0001"),
        (0.0215, "0.0215"),
        (0.99999, ">0.9999"),
        (1, "1.0000"),
    ],
)
def test_p_values(value, text):
    assert numbers.p_value(value, 4, 0.05) == text


@pytest.mark.parametrize(
    ("value", "text"),
    [(1.00004, "1.00004"), (0.000466, "0.000466"), (21.305, "21.31"), (1047.8, "1,048"), (0, "0")],
)
def test_ratios(value, text):
    assert numbers.ratio(value, [1]) == text


def test_an_arm_is_n_and_per_cent_or_a_bare_zero():
    arms = ((1, 16), (0, 86), (8, 18198), (9999, 10000))
    shown = [text_of(PrintedArm(*arm, None, Key("a", "t", "counts", "")).with_rate) for arm in arms]
    assert shown == ["1 (6.3)", "0", "8 (0.04)", "9,999 (99.99)"]


@given(st.floats(1e-6, 1e6), st.floats(1.001, 1e6), st.booleans())
def test_an_axis_has_ticks_in_order_inside_it(low, factor, log):
    ticks = Axis.spanning([low, low * factor], 112, log=log).ticks
    values = [read(tick.label) for tick in ticks]
    assert values == sorted(set(values))
    assert all(low <= value <= low * factor for value in values)
    assert ticks


def test_an_unbounded_limit_is_an_arrow():
    mark = Axis.spanning([0.5, 2], 100, log=True).mark(1, 0.5, math.inf, False)
    assert (mark.left_arrow, mark.right_arrow, mark.centre) == (False, True, 50)


def test_a_limit_too_small_for_any_decimals_is_not_printed_as_zero():
    assert numbers.fixed(2.0969e-14, 2, [0, 1]) == "2.1e−14"
