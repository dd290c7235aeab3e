"""How the tables near a study's own are weighed: by enumeration, or by simulation."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from fourfold.designs import Design
from fourfold.evaluation.evaluator import MethodEvaluator, Sides, outside
from fourfold.evaluation.interpolation import TABLES_COMPUTED
from fourfold.evaluation.misses import misses
from fourfold.evaluation.one_sample import SharedTables, outcomes
from fourfold.evaluation.plausible import PlausibleRates, PlausibleSample
from fourfold.evaluation.samples import MOST_DRAWS, Enumeration, Simulation, Weighted
from fourfold.evaluation.scenarios import Scenario, effect
from fourfold.evaluation.work import TableSize, interval_work, rejection_work
from fourfold.methods.declaration import Method, Settings
from fourfold.methods.screening import Trials
from fourfold.numerics.arrays import Floats, Mask
from fourfold.results import Measure
from fourfold.tables import Batch

# Below the last digit that a report shows.
LEFT_OUT = 1e-4
_MOST_ENUMERATED = 16_000
# The first of these at which the budget covers the cheap methods.
_REPLICATES = (10_000, 4000, 2000, 1000)
# The points along each rate's range: of the grid that is searched, and of the curve.
_ENUMERATED_POINTS, _SIMULATED_POINTS = (7, 25), (3, 5)
_PAIRED_POINTS, _ONE_GROUP_POINTS = (3, 9), (0, 201)
# The work of drawing or weighing a table.
_HANDLING_WORK = 2
# With many true values, more of the interpolated limits are near one and must be computed.
_REFINED = 3


Plausible = PlausibleRates | PlausibleSample


class Point(NamedTuple):
    """One method at one pair of rates."""

    coverage: float
    lower_error: float
    upper_error: float
    no_interval: float
    se: float

    @classmethod
    def of(cls, tables: Weighted, sides: Sides, missing: Mask) -> "Point":
        lower, upper = tables.probability(sides.above), tables.probability(sides.below)
        coverage = max(1 - lower - upper, 0.0)
        error = tables.standard_error(coverage)
        return cls(coverage, lower, upper, tables.probability(missing), error)


class Places:
    """The pairs of rates that are tried: a square grid, and a finer curve along its diagonal."""

    def __init__(self, rates: Plausible, across: int, along: int) -> None:
        grid, curve = (np.linspace(-1, 1, n).round(12).tolist() for n in (across, along))
        places = list(dict.fromkeys([*((u, u) for u in curve), *product(grid, grid)]))
        self.positions = places
        self.scenarios = [rates.at(*place) for place in places]
        self.curve = slice(along)
        self.centre = along // 2
        self.scale = TableSize.of(
            Scenario(*np.nan_to_num(self.scenarios[self.centre])),
            rates.table.design,
            rates.table.strata,
        )


class _Enumerated:
    """Each method's limits, found once for all the tables that any of the rates can give."""

    replicates = 0

    def __init__(self, rates: PlausibleRates) -> None:
        self.places = Places(rates, *_ENUMERATED_POINTS)
        self.sample = Enumeration(self.places.scenarios, LEFT_OUT, _MOST_ENUMERATED)
        self._rates = np.array(self.places.scenarios).T[:2]

    def work(self, method: Method) -> float:
        if method.smooth:
            return min(self.sample.count, _REFINED * TABLES_COMPUTED) * method.cost
        return self.sample.count * (interval_work(method, self.places.scale) + _HANDLING_WORK)

    def points(self, method: Method, settings: Settings) -> Iterator[Point]:
        trials, weights = self._weighed
        truths = effect(method.measure, *self._rates)
        sides, missing = misses(method, self.sample.tables, truths, trials, settings)
        totals = [
            np.add.reduceat(weights * event, trials.starts)
            if event.any()
            else np.zeros(truths.size)
            for event in (*sides, missing)
        ]
        for lower, upper, lacking in np.minimum(totals, 1.0).T.tolist():
            yield Point(max(1 - lower - upper, 0.0), lower, upper, lacking, 0.0)

    @cached_property
    def _weighed(self) -> tuple[Trials, Floats]:
        each = [self.sample.weigh(index) for index in range(len(self.places.scenarios))]
        return Trials.of([one.rows for one in each]), np.concatenate([one.weights for one in each])


class _Simulated:
    """Fresh tables at each pair of rates. They meet one true value, so a test can decide them."""

    def __init__(self, rates: PlausibleRates, replicates: int, seed: int) -> None:
        self.places = Places(rates, *_SIMULATED_POINTS)
        self.replicates = replicates
        self._rates, self._seed = rates, seed
        self._drawn: dict[tuple[Scenario, Measure | None], tuple[Batch, Weighted]] = {}

    def work(self, method: Method) -> float:
        work = rejection_work if _test_decides(method) else interval_work
        drawn = len(self.places.scenarios) * self.replicates * self._rates.table.strata
        if drawn > MOST_DRAWS:
            return np.inf
        if self._interpolates(method):
            return len(self.places.scenarios) * TABLES_COMPUTED * method.cost
        return drawn * (work(method, self.places.scale) + _HANDLING_WORK)

    def points(self, method: Method, settings: Settings) -> Iterator[Point]:
        for scenario in self.places.scenarios:
            batch, tables = self._draw(scenario, method.measure)
            truth = float(effect(method.measure, scenario.p1, scenario.p2))
            evaluator = MethodEvaluator(method, batch, settings)
            if self._interpolates(method):
                trials = Trials.of([tables.rows])
                yield Point.of(tables, *misses(method, batch, np.array([truth]), trials, settings))
            elif _test_decides(method):
                yield Point.of(tables, *evaluator.misses_by_test(truth))
            else:
                lower, upper, _, width = evaluator.limits
                yield Point.of(tables, outside(lower, upper, truth), np.isnan(width))

    def _interpolates(self, method: Method) -> bool:
        table = self._rates.table
        return method.smooth and table.design is Design.PROPORTIONS and not table.stratified

    def _draw(self, scenario: Scenario, measure: Measure) -> tuple[Batch, Weighted]:
        table = self._rates.table
        key = scenario, measure if table.stratified else None
        if key not in self._drawn:
            population = self._rates.by_stratum(scenario, measure)
            sample = Simulation(table.design, [population], self.replicates, self._seed)
            self._drawn[key] = sample.tables, sample.weigh(0)
        return self._drawn[key]


class _OneSample:
    """One group's limits are found once. Pairs have more tables, so a test decides where it can."""

    def __init__(self, rates: PlausibleSample, seed: int) -> None:
        self._paired = rates.table.design is Design.PAIRS
        self.places = Places(rates, *(_PAIRED_POINTS if self._paired else _ONE_GROUP_POINTS))
        self._populations = [rates.population(*place) for place in self.places.positions]
        self._design, self._seed = rates.table.design, seed
        self._samples: dict[bool, SharedTables] = {}

    @property
    def replicates(self) -> int:
        parts = (part for sample in self._samples.values() for part in sample.parts)
        return max((part.replicates for part in parts), default=0)

    def work(self, method: Method) -> float:
        sample, scale = self._sample(method), self.places.scale
        if self._by_test(method):
            count = sum(part.weights.size for part in sample.parts)
            return count * (rejection_work(method, scale) + _HANDLING_WORK)
        return len(sample.tables) * (interval_work(method, scale) + _HANDLING_WORK)

    def points(self, method: Method, settings: Settings) -> Iterator[Point]:
        sample = self._sample(method)
        whole = MethodEvaluator(method, sample.tables, settings)
        for index, population in enumerate(self._populations):
            tables, truth = sample.weigh(index), population.truth(method.measure)
            if self._by_test(method):
                own = MethodEvaluator(method, sample.tables.take(tables.rows), settings)
                yield Point.of(tables, *own.misses_by_test(truth))
            else:
                lower, upper, _, width = whole.limits
                sides = outside(lower[tables.rows], upper[tables.rows], truth)
                yield Point.of(tables, sides, np.isnan(width[tables.rows]))

    def _by_test(self, method: Method) -> bool:
        return self._paired and _test_decides(method)

    def _sample(self, method: Method) -> SharedTables:
        if (collapsed := method.discordant_only) not in self._samples:
            each = (p.discordant_only() if collapsed else p for p in self._populations)
            limits = (LEFT_OUT, _MOST_ENUMERATED, _REPLICATES[0], self._seed)
            self._samples[collapsed] = SharedTables(
                self._design, [outcomes(p, *limits) for p in each]
            )
        return self._samples[collapsed]


Approach = _Enumerated | _Simulated | _OneSample


def _test_decides(method: Method) -> bool:
    return method.test is not None and method.central


def choose_approach(
    rates: Plausible, wanted: Sequence[Method], budget: float, seed: int
) -> Approach:
    if isinstance(rates, PlausibleSample):
        return _OneSample(rates, seed)
    if rates.table.design is Design.PROPORTIONS and not rates.table.stratified:
        enumerated = _Enumerated(rates)
        if enumerated.sample.count <= _MOST_ENUMERATED:
            return enumerated
    options = [_Simulated(rates, replicates, seed) for replicates in _REPLICATES]
    return next((o for o in options if sum(map(o.work, wanted)) <= budget), options[-1])
