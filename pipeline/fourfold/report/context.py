"""One table of an analysis, with what every section asks about it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fourfold.analysis import wording
from fourfold.analysis.agreement import Vote, doubted_assumptions
from fourfold.analysis.findings import AnalysisFindings, StudyWarning
from fourfold.analysis.verdicts import verdict
from fourfold.derivation.counted import TableLabel
from fourfold.designs import Design
from fourfold.evaluation.findings import Assessment
from fourfold.methods.derived import Derived
from fourfold.methods.registry import precedence
from fourfold.numerics.arrays import Floats
from fourfold.phrases import quantity
from fourfold.report.arms import PrintedArm
from fourfold.report.display import MeasureDisplay
from fourfold.report.values import (
    COUNTS,
    Key,
)
from fourfold.results import Measure, Result, Status
from fourfold.study.analysis_schema import Analysis
from fourfold.study.schema import Report
from fourfold.tables import Tables


@dataclass(frozen=True)
class TableContext:
    analysis: AnalysisFindings
    table: int
    options: Report

    @property
    def spec(self) -> Analysis:
        return self.analysis.prepared.spec

    @property
    def tables(self) -> Tables:
        return self.analysis.prepared.counted.tables

    @property
    def design(self) -> Design:
        return self.tables.design

    @property
    def name(self) -> str:
        return self.tables.names[self.table]

    @property
    def label(self) -> TableLabel:
        return self.analysis.prepared.counted.labels[self.table]

    @property
    def totals(self) -> Floats:
        totals: Floats = self.tables.totals[self.table]
        return totals

    @property
    def strata(self) -> list[tuple[str, Floats]]:
        rows = self.tables.rows(self.table)
        return list(zip(self.tables.strata[rows], self.tables.counts[rows], strict=True))

    @property
    def stratified(self) -> bool:
        return len(self.strata) > 1 and self.design.rules.rows_are_strata

    @property
    def primary(self) -> Result:
        return self.analysis.primary[self.name]

    @property
    def higher_side(self) -> str:
        """Whose rate is the higher one when the measure is above its null value."""
        return wording.higher_side(self.analysis.prepared, self.table)

    def arm_name(self, label: str) -> str:
        return wording.arm_name(self.analysis.prepared, label)

    @property
    def treatment_name(self) -> str:
        return self.arm_name(self.label.group1)

    @property
    def reference_name(self) -> str:
        return self.arm_name(self.label.group2)

    @property
    def title(self) -> str:
        """Its name among the analysis's other tables."""
        if not self.spec.subjects:
            return self.name
        visits, names = self.spec.visits, self.analysis.prepared.counted.names
        visit = names.value(visits.column, self.label.path[0]) if visits else ""
        if self.spec.is_one_group:
            return visit or self.name
        return ", ".join(filter(None, (f"{self.treatment_name} vs {self.reference_name}", visit)))

    @property
    def comparison(self) -> str:
        """What is compared, without the visit."""
        if self.spec.counts and len(self.tables) > 1:
            return self.name
        if self.design.rules.compares_two_groups:
            return f"{self.treatment_name} vs {self.reference_name}"
        if self.design.rules.rows_are_strata:
            return "All subjects"
        return quantity(len(self.strata), "group")

    def direction(self, measure: Measure, treatment: str = "") -> str:
        first, second = treatment or self.treatment_name, self.reference_name
        if measure.is_one_group:
            return ""
        if measure is Measure.RRR:
            one, other = self.tables.subgroups
            return f"The rate ratio ({first} over {second}) in {one} is divided by that in {other}."
        if measure.is_ratio:
            return f"Ratios are {first} over {second}, plotted on a log scale."
        return f"Differences are {first} minus {second}."

    @property
    def empty_strata(self) -> int:
        """The number of strata in which a group is empty."""
        return int((~self.tables.usable[self.tables.rows(self.table)]).sum())

    @property
    def usable_totals(self) -> Floats:
        """The counts of the strata that have somebody in every group."""
        rows = self.tables.rows(self.table)
        return np.asarray(self.tables.counts[rows][self.tables.usable[rows]].sum(axis=0))

    def derived(self, quantity: str) -> Derived | None:
        return self.analysis.derived_by_key.get((self.name, quantity))

    @cached_property
    def whole(self) -> list[Result]:
        return self.analysis.whole(self.name)

    @property
    def assessment(self) -> Assessment | None:
        """None where the counts are overdispersed, since coverage assumes that they are not."""
        overdispersed = self.analysis.overdispersed(self.name)
        return None if overdispersed else self.analysis.coverage.get(self.name)

    def of_measure(self, measure: Measure) -> list[Result]:
        """The results that apply: the primary method first, then by standing."""
        every = (*self.whole, *self.analysis.homogeneity.get(self.name, ()))
        rows = (r for r in every if r.measure == measure and r.status != Status.NOT_APPLICABLE)
        return sorted(rows, key=lambda row: precedence(row.method, self.primary.method))

    @property
    def other_margins(self) -> list[Result]:
        return self.analysis.other_margins(self.name)

    def scale(self, measure: Measure | str = "") -> MeasureDisplay:
        measure = Measure(measure or self.primary.measure)
        scale = MeasureDisplay(measure, self.spec, self.options.p_decimals)
        lead = self.primary if measure == self.primary.measure else None
        lead = lead or next(iter(self.of_measure(measure)), None)
        return scale.fitted_to(lead) if lead else scale

    @property
    def verdict(self) -> str:
        """The primary method's conclusion in a few words, with no capital or full stop.

        It is empty in a safety table, and for one group with no target.
        """
        return self.verdict_of(self.primary)

    def verdict_of(self, result: Result) -> str:
        return verdict(self.analysis.prepared, self.table, result)

    @cached_property
    def vote(self) -> Vote:
        return Vote.on(self.analysis, self.name)

    @property
    def agreement(self) -> str:
        """A sentence on whether the methods agree, or "" if there are none to compare."""
        return self.vote.sentence(self.doubts)

    @property
    def doubts(self) -> list[str]:
        return doubted_assumptions(self.analysis, self.name)

    @property
    def warnings(self) -> list[StudyWarning]:
        return self.analysis.warnings_on(self.name)

    @property
    def dissenting(self) -> list[Result]:
        return self.vote.dissenting

    def arms(self, counts: Floats | None = None, stratum: str = "") -> list[PrintedArm]:
        """Each arm of the whole table, or of some of its strata."""
        totals = self.design.rules.arms(self.totals if counts is None else counts)
        per = self.spec.rate_factor if self.design.rules.has_person_time else None
        key = Key(self.spec.id, self.name, COUNTS, "", stratum)
        return [
            PrintedArm(float(events), float(size), per, key._replace(group=str(group)))
            for group, (events, size) in enumerate(totals, start=1)
        ]

    def named_arms(self) -> list[PrintedArm]:
        rules, groups = self.design.rules, (self.treatment_name, self.reference_name)
        if not rules.rows_are_strata:
            return [replace(self.arms(counts, name)[0], name=name) for name, counts in self.strata]
        names = [f"{level}: {group}" for level in self.tables.subgroups for group in groups]
        names = names or list(groups if rules.compares_two_groups else ["All subjects"])
        return [replace(arm, name=name) for name, arm in zip(names, self.arms(), strict=True)]
