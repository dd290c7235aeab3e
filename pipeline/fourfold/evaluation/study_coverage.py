"""How each interval method covers at one table's own sample sizes, within a budget of work."""

from collections.abc import Collection, Sequence

import numpy as np

from fourfold.designs import Design
from fourfold.evaluation.approaches import (
    LEFT_OUT,
    Approach,
    Places,
    Plausible,
    Point,
    choose_approach,
)
from fourfold.evaluation.conventions import DEFAULT_CONVENTION
from fourfold.evaluation.evaluator import TooLargeError
from fourfold.evaluation.findings import Assessment, LeftOut, MethodCoverage
from fourfold.evaluation.notes import enumerated_sentence, simulated_sentence
from fourfold.evaluation.one_sample import ONE_SAMPLE_DESIGNS
from fourfold.evaluation.plausible import PlausibleRates, PlausibleSample
from fourfold.evaluation.ranking import failing_size
from fourfold.evaluation.samples import DEFAULT_SEED
from fourfold.evaluation.work import CHEAP_COST
from fourfold.methods.apply import inapplicable_reason
from fourfold.methods.declaration import Method, Settings
from fourfold.tables import Batch

DEFAULT_BUDGET = 1.7e7
ASSESSED_DESIGNS = (Design.PROPORTIONS, Design.RATES, *ONE_SAMPLE_DESIGNS)

_ERRORS_FOR_LIBERAL = 2

_OVER_BUDGET = "Skipped as too slow; raise `coverage.effort` to include it."
_TOO_LARGE = "Some of the possible tables are too large for this method."
_OTHER_DESIGN = "It is not available for a ratio of rate ratios."


def _is_cheap(method: Method) -> bool:
    return method.cost <= CHEAP_COST


def assess(
    batch: Batch,
    methods: Sequence[Method],
    settings: Settings,
    budget: float = DEFAULT_BUDGET,
    seed: int = DEFAULT_SEED,
    shown: Collection[str] = (),
) -> Assessment:
    """Coverage near the rates of a batch of one table, and at its worst over their range.

    The budget goes to the `shown` methods that do not guarantee their level, then to the first
    method, the cheap ones and the rest, each in the order given; one that does not fit is passed
    over. Methods with no interval, or that do not apply to the table, are ignored.
    """
    intervals = _assessable(batch, methods)
    if not intervals or batch.design not in ASSESSED_DESIGNS:
        return Assessment(
            settings.level, (), tuple(LeftOut(m.id, _OTHER_DESIGN) for m in intervals)
        )

    rates, approach, affordable = _budgeted(batch, intervals, budget, seed, shown)
    liberal_below = 1 - failing_size(settings.alpha)
    left_out = [LeftOut(m.id, _OVER_BUDGET) for m in intervals if m.id not in affordable]
    rows, largest_error = [], 0.0
    for method in (m for m in intervals if m.id in affordable):
        try:
            points = list(approach.points(method, settings))
        except TooLargeError:
            left_out.append(LeftOut(method.id, _TOO_LARGE))
            continue
        rows.append(_summary(method, points, approach.places, liberal_below))
        largest_error = max(largest_error, *(point.se for point in points))

    order = [method.id for method in intervals]
    centre, bottom, top = rates.at(0, 0), rates.at(-1, -1), rates.at(1, 1)
    curve = approach.places.scenarios[approach.places.curve]
    notes = _notes(rates, approach, liberal_below, largest_error, seed) if rows else ()
    return Assessment(
        level=settings.level,
        methods=tuple(sorted(rows, key=lambda row: order.index(row.method))),
        left_out=tuple(sorted(left_out, key=lambda row: order.index(row.method))),
        p1=centre.p1,
        p2=centre.p2,
        p1_range=(bottom.p1, top.p1),
        p2_range=(bottom.p2, top.p2),
        curve_p1=tuple(scenario.p1 for scenario in curve),
        curve_p2=tuple(scenario.p2 for scenario in curve),
        liberal_below=liberal_below,
        replicates=approach.replicates,
        work=float(sum(affordable.values())),
        notes=notes,
    )


def work_by_method(
    batch: Batch, methods: Sequence[Method], budget: float, shown: Collection[str]
) -> dict[str, float]:
    """What `assess` would spend its budget on. No method is run."""
    intervals = _assessable(batch, methods)
    if not intervals or batch.design not in ASSESSED_DESIGNS:
        return {}
    return _budgeted(batch, intervals, budget, DEFAULT_SEED, shown)[2]


def _assessable(batch: Batch, methods: Sequence[Method]) -> list[Method]:
    return [m for m in methods if m.interval is not None and not inapplicable_reason(m, batch)]


def _budgeted(
    batch: Batch, intervals: Sequence[Method], budget: float, seed: int, shown: Collection[str]
) -> tuple[Plausible, Approach, dict[str, float]]:
    one_sample = batch.design in ONE_SAMPLE_DESIGNS
    rates = PlausibleSample(batch) if one_sample else PlausibleRates.of(batch)
    needed = [m for m in intervals if m.id in shown and not m.guarantees_level]
    wanted = {m.id: m for m in (*needed, intervals[0], *filter(_is_cheap, intervals))}
    approach = choose_approach(rates, list(wanted.values()), budget, seed)
    affordable, spent = {}, 0.0
    for method in (wanted | {m.id: m for m in intervals}).values():
        if spent + (work := approach.work(method)) <= budget:
            affordable[method.id] = work
            spent += work
    return rates, approach, affordable


def _summary(
    method: Method, points: Sequence[Point], places: Places, liberal_below: float
) -> MethodCoverage:
    lowest = int(np.argmin([point.coverage for point in points]))
    worst, where = points[lowest], places.scenarios[lowest]
    return MethodCoverage(
        method.id,
        *points[places.centre],
        worst=worst.coverage,
        worst_p1=where.p1,
        worst_p2=where.p2,
        worst_se=worst.se,
        liberal=worst.coverage + _ERRORS_FOR_LIBERAL * worst.se <= liberal_below,
        curve=tuple(point.coverage for point in points[places.curve]),
    )


def _notes(
    rates: Plausible,
    approach: Approach,
    liberal_below: float,
    largest_error: float,
    seed: int,
) -> tuple[str, ...]:
    simulated = approach.replicates > 0
    doubt = f", with {_ERRORS_FOR_LIBERAL} standard errors added," if simulated else ""
    tried = "rates" if rates.table.design.rules.is_one_group else "pairs of rates"
    return (
        rates.sentence,
        f"The worst coverage is the lowest at {len(approach.places.scenarios)} {tried} in "
        f"those ranges. A method is liberal if that{doubt} is {100 * liberal_below:.4g}% or less.",
        simulated_sentence(approach.replicates, seed, largest_error)
        if simulated
        else enumerated_sentence(LEFT_OUT),
        DEFAULT_CONVENTION.sentence,
    )
