"""Everything that a run found: what the report is built from."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fourfold.analysis.preparation import PreparedAnalysis, PreparedStudy
from fourfold.analysis.tipping import TippingMap
from fourfold.crosscheck.stage import CrossCheck
from fourfold.evaluation.findings import Assessment, Evaluation
from fourfold.methods.conclusions import rejects
from fourfold.methods.derived import Derived
from fourfold.methods.random_effects import same_model
from fourfold.methods.registry import find, precedence
from fourfold.numerics.arrays import Ints
from fourfold.planning.findings import Plan
from fourfold.results import Result, Results, Status

OVERDISPERSION_ALPHA = 0.05


class ChiSquareCurve(NamedTuple):
    """A method's test statistic at each of a range of null values."""

    method: str
    nulls: list[float]
    statistics: list[float]


class StudyWarning(NamedTuple):
    """Something that could change a decision: a row of warnings.csv."""

    analysis: str
    # Empty if it concerns the whole analysis.
    table: str
    code: str
    message: str


class Decision(StrEnum):
    REJECTED = "rejected"
    NOT_REJECTED = "not rejected"
    NOT_TESTED = "not tested"


class TestedHypothesis(NamedTuple):
    name: str
    result: Result
    # The column of the result that holds its one-sided p-value.
    quantity: str
    adjusted: Derived
    decision: Decision


@dataclass(frozen=True)
class AnalysisFindings:
    prepared: PreparedAnalysis
    results: Results
    derived: tuple[Derived, ...] = ()
    # The primary method's result for each table.
    primary: dict[str, Result] = field(default_factory=dict)
    # The tables that get pages of their own, and by name what only they have.
    detailed: tuple[int, ...] = ()
    pooled: dict[str, list[Result]] = field(default_factory=dict)
    homogeneity: dict[str, list[Result]] = field(default_factory=dict)
    curves: dict[str, list[ChiSquareCurve]] = field(default_factory=dict)
    coverage: dict[str, Assessment] = field(default_factory=dict)
    # The one test of homogeneity that speaks for each stratified table.
    heterogeneity: dict[str, Result] = field(default_factory=dict)
    interactions: dict[str, Result] = field(default_factory=dict)
    warnings: tuple[StudyWarning, ...] = ()
    tipping: dict[str, TippingMap] = field(default_factory=dict)
    hypotheses: tuple[TestedHypothesis, ...] = ()

    def rows(self, table: str, method: str | None = None) -> list[Result]:
        """With `method`, only its rows, for a table may have thousands of strata."""
        positions = self._positions.get(table, [])
        if method is not None:
            methods = self.results.column("method")
            positions = [row for row in positions if methods[row] == method]
        return [self.results[row] for row in positions]

    def whole(self, table: str) -> list[Result]:
        """The rows for the table as a whole, without those for its strata and arms."""
        return [row for row in self.without_strata(table) if not row.group]

    def without_strata(self, table: str) -> list[Result]:
        """The rows for the table as a whole, and for its arms."""
        return [self.results[row] for row in self._unstratified_positions.get(table, [])]

    def intervals(self, table: str) -> list[Result]:
        """The results of the interval methods that apply: the primary one, then by standing."""
        rows = (
            row
            for row in self.whole(table)
            if find(row.method).interval
            and row.status not in (Status.NOT_APPLICABLE, Status.TOO_LARGE)
        )
        return sorted(rows, key=lambda row: precedence(row.method, self.prepared.choice.primary))

    def leading(self, table: str, *, from_counts: bool = False) -> dict[str, Result]:
        """The result that speaks for each measure. It is chosen by standing, never by its value."""
        leading: dict[str, Result] = {}
        primary = find(self.prepared.choice.primary)

        def unlike(row: Result) -> tuple[bool, bool]:
            other_kind = find(row.method).needs_subjects != primary.needs_subjects
            return not same_model(row.method, primary.id), other_kind

        for row in sorted(self.intervals(table), key=unlike):
            if not (from_counts and find(row.method).needs_subjects):
                leading.setdefault(row.measure, row)
        return leading

    def overdispersed(self, table: str) -> bool:
        """Whether its counts of recurrent events are shown to vary more than Poisson counts."""
        test = self.derived_by_key.get((table, "p_overdispersion"))
        return test is not None and rejects(test.estimate, OVERDISPERSION_ALPHA)

    def other_margins(self, table: str) -> list[Result]:
        """The leading result on each scale that has a margin, other than the primary method's."""
        if self.prepared.counted.tables.design.rules.is_one_group:
            return []
        others = [m for m in self.prepared.spec.margins if m != self.primary[table].measure]
        leading = self.leading(table) if others else {}
        return [leading[measure] for measure in others if measure in leading]

    def warnings_on(self, table: str) -> list[StudyWarning]:
        return self._warnings_by_table.get(table, [])

    @cached_property
    def _warnings_by_table(self) -> dict[str, list[StudyWarning]]:
        by_table = defaultdict(list)
        for warning in self.warnings:
            by_table[warning.table].append(warning)
        return by_table

    def interaction(self, table: str) -> Result:
        """The test that the estimates in a subgroup column's levels are equal."""
        return self.interactions[table]

    @cached_property
    def stratified(self) -> frozenset[str]:
        """The tables with two or more strata that can be used."""
        tables = self.prepared.counted.tables
        strata = np.bincount(tables.owners[tables.usable], minlength=len(tables))
        several = np.flatnonzero((strata > 1) & tables.design.rules.rows_are_strata)
        return frozenset(tables.names[table] for table in several)

    @cached_property
    def with_zero_cell(self) -> frozenset[str]:
        """The tables in which an arm has no events, or only events, in some stratum."""
        tables = self.prepared.counted.tables
        rules = tables.design.rules
        zero = [
            (events == 0) | ((events == size) & (not rules.has_person_time))
            for events, size in rules.arms(tables.counts.T)
        ]
        owners = np.unique(tables.owners[np.any(zero, axis=0) & tables.usable])
        return frozenset(tables.names[table] for table in owners)

    @cached_property
    def derived_by_key(self) -> dict[tuple[str, str], Derived]:
        """By table and quantity."""
        return {(row.table, row.quantity): row for row in self.derived}

    @cached_property
    def derived_by_method(self) -> dict[tuple[str, str, str], Derived]:
        """By table, method and quantity."""
        return {(row.table, row.method, row.quantity): row for row in self.derived}

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        return self._by_table(np.arange(len(self.results)))

    @cached_property
    def _unstratified_positions(self) -> dict[str, list[int]]:
        return self._by_table(np.flatnonzero(self.results.column("stratum") == ""))

    def _by_table(self, rows: Ints) -> dict[str, list[int]]:
        positions = defaultdict(list)
        for row, table in zip(rows.tolist(), self.results.column("table")[rows], strict=True):
            positions[table].append(row)
        return positions


class Change(NamedTuple):
    """One difference between two runs."""

    kind: str
    analysis: str
    table: str
    item: str
    before: str
    after: str


class Changes(NamedTuple):
    # The earlier run's time, or "" if there is no earlier run.
    since: str
    rows: tuple[Change, ...] = ()


@dataclass(frozen=True)
class Findings:
    prepared: PreparedStudy
    time: datetime
    analyses: tuple[AnalysisFindings, ...]
    evaluations: tuple[Evaluation, ...]
    plans: tuple[Plan, ...]
    crosscheck: CrossCheck
    software: dict[str, str]
    changes: Changes | None = None
