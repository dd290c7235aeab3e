"""The columns that an analysis needs from each of its files, and the values that it names there."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from fourfold.derivation.disposition import USUAL_ID
from fourfold.derivation.levels import companions
from fourfold.study.analysis_schema import Analysis
from fourfold.study.data_schema import Comparison, Subjects
from fourfold.study.endpoint_schema import Events, Outcome

USUAL_ARMS = ("TRT01P", "TRT01A", "TRTP", "TRTA", "ARM", "TRT", "TREATMENT", "GROUP")
DERIVATION_TYPE, EMERGENT_FLAG = "DTYPE", "TRTEMFL"


@dataclass
class Needs:
    required: list[str] = field(default_factory=list)
    optional: list[str] = field(default_factory=list)
    # Read only for a warning, so a fault in one does not stop the file.
    advisory: list[str] = field(default_factory=list)
    named_values: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))

    def add(self, *names: str | None) -> None:
        self.required += filter(None, names)

    def add_levels(self, names: Iterable[str]) -> None:
        self.add(*names)
        self.optional += companions(names)

    def add_values(self, name: str, values: Iterable[str]) -> None:
        self.add(name)
        self.named_values[name].update(values)

    def add_conditions(self, where: Mapping[str, Comparison]) -> None:
        for name, condition in where.items():
            self.add_values(name, condition.listed)

    def add_outcome(self, outcome: Outcome) -> None:
        self.advisory.append(DERIVATION_TYPE)
        for name in filter(None, outcome.columns or (outcome.column,)):
            for condition in (outcome.event, outcome.nonevent):
                self.add_values(name, condition.listed if condition else ())


def of_subjects(analysis: Analysis, subjects: Subjects) -> Needs:
    needs, arm, outcome = Needs(optional=[USUAL_ID]), analysis.arm, analysis.outcome
    needs.add(subjects.id, subjects.frequency, analysis.pair)
    if arm:
        needs.add_values(arm.column, arm.values)
    if analysis.is_one_group:
        needs.optional += USUAL_ARMS
    if outcome and outcome.file and not outcome.counts_rows:
        needs.optional += filter(None, [analysis.time])
    else:
        needs.add(analysis.time)
        if outcome and not outcome.file:
            needs.add_outcome(outcome)
    for where in (subjects.where, *(row.subjects for row in analysis.rows)):
        needs.add_conditions(where)
    needs.add_levels((*analysis.strata, *analysis.subgroups))
    needs.add(*analysis.covariates)
    return needs


def of_outcomes(analysis: Analysis, outcome: Outcome, own_id: str, time: str | None) -> Needs:
    needs = Needs()
    needs.add(own_id, time)
    needs.add_outcome(outcome)
    needs.add_conditions(outcome.where)
    if visits := analysis.visits:
        needs.add_levels([visits.column])
        needs.add(visits.order)
    return needs


def of_events(analysis: Analysis, events: Events, own_id: str) -> Needs:
    needs = Needs(advisory=[EMERGENT_FLAG])
    needs.add(own_id, events.onset)
    needs.add_levels(events.by)
    needs.add_conditions(events.where)
    for row in analysis.rows:
        needs.add_conditions(row.where)
        if row.worst:
            needs.add_values(row.worst.column, row.worst.order)
    return needs
