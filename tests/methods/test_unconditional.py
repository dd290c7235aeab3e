"""The exact unconditional methods against a plain enumeration, and their guarantee of coverage."""

import re

import numpy as np
import pytest

import fourfold
import plain_unconditional as plain
from fourfold.crosscheck.checks.unconditional import CHECKS
from fourfold.crosscheck.verdicts import RComparison, Verdict
from fourfold.designs import Design
from fourfold.methods.apply import QUANTITIES, apply, apply_interval, apply_test
from fourfold.methods.declaration import Settings
from fourfold.methods.registry import find
from fourfold.methods.unconditional import METHODS
from fourfold.tables import Batch

INTERVALS = [method.id for method in METHODS if method.interval]
TESTS = ["test.barnard", "test.boschloo"]
MAXWELL = (48, 102, 11, 46)
TABLES = [(9, 10, 3, 10), (4, 20, 1, 22), (0, 7, 5, 9), (6, 6, 2, 15), (1, 1, 0, 2)]


def batch(table):
    return Batch.of(Design.PROPORTIONS, *table)


def run(method, table, **settings):
    return apply(find(method), batch(table), Settings(**settings))


def sample_space(n1, n2):
    x1, x2 = np.indices((n1 + 1, n2 + 1)).reshape(2, -1)
    return batch((x1, n1, x2, n2))


def verdicts(session, method, table, level):
    (check,) = (check for check in CHECKS if check.method == method)
    outcome = run(method, table, level=level)
    figures = {name: outcome[name].item() for name in QUANTITIES}
    comparison = RComparison(check, batch(table), level, find(method).measure, figures)
    return {finding.quantity: finding.verdict for finding in comparison.run(session)}


def figures_in(note):
    return [float(figure) for figure in re.findall(r"-?\d+\.\d+", note)]


def defining_p_value(method, table, value, side, gamma=0.0):
    """To be compared with 1 - level."""
    if find(method).central:
        return 2 * plain.p_value(method, table, value, side, gamma)
    return plain.p_value(method, table, value, 0, gamma)


def enumerated_p_values(method, table, null):
    if method.endswith("agresti_min"):
        return {"p_value": plain.p_value(method, table, null, 0)}
    greater, less = (plain.p_value(method, table, null, side) for side in (1, -1))
    doubled = min(2 * greater, 2 * less, 1)
    both = doubled if find(method).central else plain.p_value(method, table, null, 0)
    return {"p_value": both, "p_greater": greater, "p_less": less}


@pytest.mark.parametrize("method", INTERVALS + TESTS)
def test_p_values_match_the_enumeration(method):
    nulls = {"rd": [0, -0.1, 0.45], "test": [0]}.get(method.partition(".")[0], [1, 0.8, 30])
    for table in TABLES:
        for null in nulls:
            outcome = apply_test(find(method), batch(table), null, Settings())
            expected = enumerated_p_values(method, table, null)
            assert {q: outcome[q].item() for q in expected} == pytest.approx(expected, 1e-6, 0)


@pytest.mark.parametrize("table", [(60, 60, 0, 45), (140, 150, 12, 130)])
def test_a_tiny_p_value_keeps_its_relative_precision(table):
    expected = plain.p_value("test.barnard", table, 0, 0)
    assert expected < 1e-30
    assert run("test.barnard", table)["p_value"].item() == pytest.approx(expected, 1e-6, 0)


def test_a_tighter_tolerance_is_met():
    found = run("test.barnard", MAXWELL, exact_tolerance=1e-10)["p_value"].item()
    assert found == pytest.approx(plain.p_value("test.barnard", MAXWELL, 0, 0), 1e-10, 0)


def assert_limits_are_outermost(method, table, level, gamma, outside):
    outcome = run(method, table, level=level, berger_boos=gamma)
    measure = find(method).measure
    for name, side in (("lower", 1), ("upper", -1)):
        limit = outcome[name].item()
        if limit in measure.bounds:
            continue
        steps = side * np.array([5e-7, *-outside])
        inner, *outer = limit * np.exp(steps) if measure.is_ratio else limit + steps
        assert defining_p_value(method, table, inner, side, gamma) > 1 - level
        for value in (v for v in outer if measure.is_ratio or abs(v) < 1):
            assert defining_p_value(method, table, value, side, gamma) <= 1 - level


@pytest.mark.parametrize("method", INTERVALS)
@pytest.mark.parametrize(("level", "gamma"), [(0.95, 0), (0.9, 0.001)])
def test_the_enumeration_accepts_inside_each_limit_and_rejects_outside(method, level, gamma):
    for table in TABLES[1:4]:
        assert_limits_are_outermost(method, table, level, gamma, np.array([5e-7, 0.01]))


@pytest.mark.sweep
@pytest.mark.parametrize("method", INTERVALS)
def test_a_scan_finds_nothing_accepted_beyond_the_limits(method):
    rng = np.random.default_rng(1999)
    for level in (0.8, 0.95, 0.99) * 2:
        n1, n2 = rng.integers(1, 30, 2).tolist()
        table = int(rng.integers(n1 + 1)), n1, int(rng.integers(n2 + 1)), n2
        assert_limits_are_outermost(method, table, level, 0, np.r_[5e-7, 0.002:0.2:60j])


@pytest.mark.parametrize("method", ["rd.chan_zhang", "rr.agresti_min", "or.chan_zhang"])
def test_leaving_out_unlikely_counts_does_not_move_the_limits(method):
    assert_limits_are_outermost(method, (12, 190, 1, 60), 0.95, 0, np.array([5e-7]))


def test_the_maxwell_table_has_outermost_limits_and_a_gap():
    outcome = run("rr.agresti_min", MAXWELL)
    assert [outcome["lower"].item(), outcome["upper"].item()] == pytest.approx(
        [1.156313719, 3.614321262], rel=1e-7
    )
    assert outcome.status[0] == "ok"
    assert "a gap from 1.158100 to 1.170414" in outcome.note[0]


def test_an_island_two_millionths_wide_is_found():
    """SAS prints -0.0371, which is where the gap ends."""
    table = (36, 154, 12, 77)
    outcome = run("rd.agresti_min", table)
    assert plain.p_value("rd.agresti_min", table, -0.041478, 0) > 0.05
    assert plain.p_value("rd.agresti_min", table, -0.041479, 0) < 0.05
    assert -0.041479 < outcome["lower"].item() < -0.041478
    assert round(figures_in(outcome.note[0])[1], 4) == -0.0371


def test_a_limit_can_be_a_single_accepted_value(live_r):
    """At a ratio of 5/3 one table leaves the tail as another enters, and both count."""
    table = (5, 10, 0, 10)
    p_values = [plain.p_value("rr.agresti_min", table, 5 / 3 + d, 0) for d in (-1e-6, 0, 1e-6)]
    assert [p > 0.1 for p in p_values] == [False, True, False]
    assert run("rr.agresti_min", table, level=0.9)["lower"].item() == pytest.approx(5 / 3, 1e-8)
    assert verdicts(live_r("exact2x2"), "rr.agresti_min", table, 0.9)["lower"] is Verdict.EXPLAINED


def test_the_enumeration_rejects_in_each_gap_and_accepts_beside_it():
    table = (4, 20, 1, 22)
    gaps = np.reshape(figures_in(run("rr.agresti_min", table).note[0]), (-1, 2))
    assert len(gaps) > 1
    for start, stop in gaps:
        values = start - 1e-6, start + 1e-6, stop - 1e-6, stop + 1e-6
        accepted = [plain.p_value("rr.agresti_min", table, value, 0) > 0.05 for value in values]
        assert accepted == [True, False, False, True]


def assert_coverage(method, n1, n2, settings):
    """At a grid of true values, and just beyond every limit, where coverage is least."""
    measure = find(method).measure
    outcome = apply_interval(find(method), sample_space(n1, n2), settings)
    lower, upper = (outcome[name].reshape(n1 + 1, n2 + 1) for name in ("lower", "upper"))
    if measure.is_ratio:
        values = np.r_[lower.flat * np.array(1 - 1e-7), upper.flat * np.array(1 + 1e-7), 0.1:4:40j]
    else:
        values = np.r_[lower.ravel() - 1e-7, upper.ravel() + 1e-7, -0.95:0.95:39j]
    low, high = measure.bounds
    shares = np.sin(np.linspace(0, np.pi / 2, 201)) ** 2
    errors = np.array(
        [
            [
                plain.probability(missed, *plain.null_rates(measure, value, shares))
                for missed in (lower > value, upper < value)
            ]
            for value in np.unique(values[(values > low) & (values < high)])
        ]
    )
    allowed = settings.alpha * (1 + 1e-6)
    assert errors.sum(axis=1).max() <= allowed
    # The bounds from below show that the hardest true values were among those tried.
    if find(method).central:
        assert 0.999 * (settings.alpha / 2 - settings.berger_boos) < errors.max() <= allowed / 2
    else:
        assert errors.sum(axis=1).max() > settings.alpha / 2


@pytest.mark.parametrize("method", INTERVALS)
def test_coverage_never_falls_below_the_level(method):
    assert_coverage(method, 5, 5, Settings())
    assert_coverage(method, 6, 3, Settings(level=0.9, berger_boos=0.001))


@pytest.mark.sweep
@pytest.mark.parametrize("method", INTERVALS)
@pytest.mark.parametrize(
    ("n1", "n2", "level"), [(10, 10, 0.95), (15, 8, 0.99), (2, 25, 0.9), (4, 4, 0.5)]
)
def test_coverage_never_falls_below_the_level_in_larger_spaces(method, n1, n2, level):
    assert_coverage(method, n1, n2, Settings(level=level))


@pytest.mark.parametrize("method", TESTS)
@pytest.mark.parametrize("gamma", [0, 0.001])
def test_size_never_exceeds_alpha(method, gamma):
    p_values = apply(find(method), sample_space(12, 7), Settings(berger_boos=gamma))["p_value"]
    rates = np.linspace(0, 1, 201)
    for alpha in np.unique(p_values):
        size = plain.probability(p_values.reshape(13, 8) <= alpha, rates, rates).max()
        assert size <= alpha * (1 + 1e-6)


@pytest.mark.parametrize(
    ("method", "table", "expected", "within"),
    [
        ("test.boschloo", (1, 14, 1, 13), 1, 0),
        ("test.barnard", (4, 12, 9, 11), 0.0215, 5e-5),
        ("rr.chan_zhang", (9, 10, 3, 10), 0.00796, 5e-6),
    ],
)
def test_p_values_that_other_tools_got_wrong(method, table, expected, within):
    assert abs(run(method, table)["p_value"].item() - expected) <= within


def test_a_p_value_that_only_touches_the_level_leaves_the_interval_whole():
    # Near an odds ratio of 1/14 the p-value falls to exactly one half, and rises again.
    assert_limits_are_outermost("or.agresti_min", (1, 1, 11, 12), 0.5, 0, np.array([5e-7]))


def test_a_limit_at_which_the_p_value_only_touches_the_level():
    # Just below a difference of -1/2 the p-value is p1^2 + (1 - p1)^2, with p1 = 1 + difference.
    assert run("rd.agresti_min", (0, 2, 30, 30), level=0.5)["upper"].item() == pytest.approx(
        -0.5, abs=1e-6
    )


@pytest.mark.parametrize("method", INTERVALS + TESTS)
def test_tables_of_unlike_sizes_give_together_exactly_what_each_gives_alone(method):
    tables = [*TABLES, MAXWELL, (12, 190, 1, 60), (3, 10, 9, 10)]
    together = run(method, np.array(tables).T)
    for row, table in enumerate(tables):
        alone = run(method, table)
        assert together.note[row] == alone.note[0]
        np.testing.assert_array_equal(
            *([o[q][r] for q in QUANTITIES] for o, r in ((together, row), (alone, 0)))
        )


def test_berger_boos_beyond_the_confidence_box():
    settings, method = Settings(berger_boos=0.001), find("rd.chan_zhang")
    outcome = apply_test(method, batch((40, 50, 10, 50)), -0.9, settings)
    assert (outcome["p_greater"].item(), outcome["p_less"].item()) == pytest.approx((0.001, 1))
    assert "gamma = 0.001" in outcome.note[0]


def test_a_gamma_that_uses_up_the_error_gives_the_whole_range():
    outcome = run("rd.chan_zhang", (9, 10, 3, 10), level=0.99, berger_boos=0.01)
    assert (outcome["lower"][0], outcome["upper"][0], outcome.status[0]) == (-1, 1, "degenerate")


@pytest.mark.parametrize(
    ("method", "table"), [("rr.chan_zhang", (0, 10, 0, 20)), ("or.agresti_min", (4, 4, 9, 9))]
)
def test_a_table_without_information_is_degenerate(method, table):
    outcome = run(method, table)
    assert [outcome[name].item() for name in ("lower", "upper", "p_value")] == [0, np.inf, 1]
    assert outcome.status[0] == "degenerate"


@pytest.mark.parametrize(
    ("method", "table", "null", "expected"),
    [
        ("rd.chan_zhang", (3, 5, 1, 5), -1, (0, 1)),
        ("rd.santner_snell", (5, 5, 0, 5), 1, (1, 1)),
        ("rr.chan_zhang", (0, 5, 1, 5), 0, (1, 1)),
        ("or.chan_zhang", (3, 5, 1, 5), np.inf, (1, 0)),
    ],
)
def test_a_null_value_at_the_end_of_the_range(method, table, null, expected):
    outcome = apply_test(find(method), batch(table), null, Settings())
    assert (outcome["p_greater"].item(), outcome["p_less"].item()) == expected


@pytest.mark.parametrize(
    ("method", "null"),
    [
        ("rd.chan_zhang", 1.2),
        ("rr.agresti_min", -1),
        ("rr.chan_zhang", 1e200),
        ("or.chan_zhang", 1e30),
    ],
)
def test_a_null_value_out_of_range_is_refused(method, null):
    outcome = apply_test(find(method), batch(TABLES[0]), null, Settings())
    assert outcome.status[0] == "undefined"
    assert "outside the range" in outcome.note[0]


@pytest.mark.parametrize("method", INTERVALS + TESTS)
def test_too_many_subjects_are_refused_table_by_table(method):
    tables = batch(([3, 3, 4_000_000], [10, 11, 10**7], 2, 10))
    outcome = apply(find(method), tables, Settings(max_exact_subjects=20))
    assert outcome.status.tolist() == ["ok", "too-large", "too-large"]
    assert "exact: {max_subjects" in outcome.note[1]


def test_the_referee_explains_a_dropped_tie(live_r):
    found = verdicts(live_r("exact2x2"), "rr.chan_zhang", (9, 10, 3, 10), 0.95)
    assert (found["lower"], found["upper"]) == (Verdict.AGREE, Verdict.AGREE)
    assert found["p_value"] is Verdict.EXPLAINED


def test_tables_that_are_searched_in_order_of_size_keep_their_rows():
    tables = [MAXWELL, *TABLES, TABLES[1]]
    results = fourfold.compare(*np.array(tables).T, methods="rd.santner_snell")
    alone = [run("rd.santner_snell", table)["lower"].item() for table in tables]
    assert results.column("lower").tolist() == alone
