"""No value that a method gives is left without a check, and R confirms each at a margin."""

import math

import pytest

from fourfold.crosscheck.probes import probes
from fourfold.crosscheck.schedule import Candidate, schedule_checks
from fourfold.crosscheck.stage import cross_check
from fourfold.methods.apply import QUANTITIES, apply
from fourfold.methods.declaration import Settings
from fourfold.methods.margins import Margin, with_margin
from fourfold.methods.registry import registry
from fourfold.results import USABLE, Measure, Result

SETTINGS = Settings(level=0.9)
# Of the probes for two proportions: an ordinary table, one with no events, and one with strata.
FEW = (0, 4, 11)


def margins(measure):
    """One on each side, so that p-values fall on both sides of one half."""
    if measure is Measure.PROPORTION:
        return Margin(lower=0.3), Margin(upper=0.6)
    if measure is Measure.RATE:
        return Margin(lower=0.002), Margin(upper=0.9)
    if measure is Measure.IRD:
        return Margin(lower=-1e-4), Margin(upper=2e-4)
    low, high = (0.8, 1.5) if measure.is_ratio else (-0.1, 0.15)
    return Margin(lower=low), Margin(upper=high)


def candidates(method, numbers=None):
    """The probe tables, or those at these positions, with the two margins in turn."""
    slow = method.is_unconditional
    batches = [batch for batch in probes(method) if not slow or batch.columns.max() <= 12]
    for number, batch in enumerate(batches):
        if numbers and number not in numbers:
            continue
        measure = method.measure_in(batch.design)
        margin = margins(measure)[number % 2] if method.interval else None
        output = with_margin(method, batch, apply(method, batch, SETTINGS), margin, SETTINGS)
        if output.status[0] in USABLE:
            values = {name: column.item() for name, column in output.values.items()}
            names = {"method": method.id, "measure": measure, "table": str(batch.columns.tolist())}
            result = Result(**dict.fromkeys(Result._fields, "") | values | names)
            yield Candidate(result, batch, SETTINGS, primary=False)


OF_COUNTS = {name: method for name, method in registry().items() if not method.needs_subjects}
each_method = pytest.mark.parametrize("method", OF_COUNTS.values(), ids=OF_COUNTS)


@each_method
def test_every_quantity_has_a_check_that_is_not_optional(method):
    found = list(candidates(method))
    assert {candidate.batch.design for candidate in found} == set(method.designs)
    for candidate in found:
        tasks = schedule_checks([candidate], is_installed=lambda package: False).tasks()
        checked = {name for task in tasks if task.is_first for name in task.comparison.quantities}
        values = candidate.result._asdict()
        given = {name for name in (*QUANTITIES, "p_margin") if not math.isnan(values[name])}
        assert given - checked == set(), candidate.result.table


@each_method
@pytest.mark.parametrize(
    "numbers", [pytest.param(FEW, id="few"), pytest.param(None, id="all", marks=pytest.mark.sweep)]
)
def test_r_confirms_the_p_value_at_a_margin_and_catches_a_wrong_one(method, numbers, live_r):
    session = live_r("exact2x2", "PropCIs")
    found = [c for c in candidates(method, numbers) if not math.isnan(c.result.p_margin)]
    assert bool(found) == bool(method.interval and method.test)

    def verdicts(chosen, factor):
        blank = dict.fromkeys(QUANTITIES, math.nan)
        results = [c.result._replace(**blank, p_margin=c.result.p_margin * factor) for c in chosen]
        alone = [c._replace(result=result) for c, result in zip(chosen, results, strict=True)]
        return cross_check(alone, session, math.inf).rows

    assert [row for row in verdicts(found, 1) if row.verdict in ("disagree", "not-run")] == []
    large = [c for c in found if c.result.p_margin >= 0.5][:1]
    assert {row.verdict for row in verdicts(large, 0.99)} == ({"disagree"} if large else set())
