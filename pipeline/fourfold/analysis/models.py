"""The results of the methods that need subjects, and the values that come with them."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from fourfold.analysis.choice import model_obstacle
from fourfold.analysis.preparation import PreparedAnalysis
from fourfold.analysis.wording import arm_name
from fourfold.derivation.counted import Role, TableLabel
from fourfold.derivation.subjects import Cohort, Group
from fourfold.methods.declaration import Settings
from fourfold.methods.derived import Derived
from fourfold.methods.models import FOR_COUNTS, FOR_RISKS
from fourfold.methods.models.recurrent import RecurrentEvents
from fourfold.methods.models.sample import Contrast, NoFitError, Sample, Term
from fourfold.methods.models.standardized import AdjustedRisks
from fourfold.methods.models.wald import wald_output
from fourfold.methods.registry import find
from fourfold.readers.frame import folded
from fourfold.results import Result, Results, Status


class ModelFits(NamedTuple):
    # By table and method, the columns of its result.
    results: dict[tuple[str, str], dict[str, Any]]
    derived: tuple[Derived, ...]

    def filled_in(self, results: Results) -> Results:
        """The counts alone give each of these methods a row that says that it needs subjects."""
        if not self.results:
            return results
        columns = {name: results.column(name).copy() for name in Result._fields}
        for row, key in enumerate(zip(columns["table"], columns["method"], strict=True)):
            for name, value in self.results.get(key, {}).items():
                columns[name][row] = value
        return Results(columns)


def fit_models(prepared: PreparedAnalysis, settings: Settings) -> ModelFits:
    results: dict[tuple[str, str], dict[str, Any]] = {}
    derived: list[Derived] = []
    spec, counted = prepared.spec, prepared.counted
    for table, method, found in _contrasts(prepared):
        name, role = counted.tables.names[table], counted.labels[table].role
        if method in prepared.choice.methods[role]:
            margin = spec.margins.get(find(method).measure)
            output = wald_output(find(method), found, margin, settings)
            columns = {**output.values, "status": output.status, "note": output.note}
            results[name, method] = {column: values.item() for column, values in columns.items()}
        if role is Role.MAIN and isinstance(found, Contrast):
            values = found.derived.items()
            derived += [Derived(spec.id, name, method, *item) for item in values]
    return ModelFits(results, tuple(row for row in derived if math.isfinite(row.estimate)))


def _contrasts(prepared: PreparedAnalysis) -> Iterator[tuple[int, str, Contrast | NoFitError]]:
    spec, counted = prepared.spec, prepared.counted
    wanted = {
        role: [method for method in ids if find(method).needs_subjects]
        for role, ids in prepared.choice.methods.items()
    }
    if spec.compares_counts:  # their dispersion is reported whichever methods are run
        wanted[Role.MAIN] = list(dict.fromkeys([*wanted[Role.MAIN], *FOR_COUNTS]))
    if counted.subjects is None or not any(wanted.values()):
        return
    cohort = counted.subjects.cohort

    @cache
    def fitted(model: Callable[[Sample], Any], label: TableLabel, arms: tuple[str, ...]) -> Any:
        groups = [arm for arm in cohort.arms if arm.label in arms]
        return _attempt(partial(model, _sample(prepared, label, groups)))

    for table, label in enumerate(counted.labels):
        place = label._replace(group1="")
        for method in wanted[label.role]:
            if reason := model_obstacle(find(method), spec):
                yield table, method, NoFitError(reason, Status.NOT_APPLICABLE)
                continue
            if method in FOR_COUNTS:
                fit = fitted(RecurrentEvents, place, (label.group2, label.group1))
                contrast = partial(FOR_COUNTS[method], fit)
            else:
                arms = modelled_together(prepared, cohort, label.group1)
                fit = fitted(AdjustedRisks, place, arms)
                contrast = partial(FOR_RISKS[method], fit, arms.index(label.group1))
            yield table, method, fit if isinstance(fit, NoFitError) else _attempt(contrast)


def _attempt(step: Callable[[], Any]) -> Any:
    try:
        return step()
    except NoFitError as error:
        return error


def modelled_together(prepared: PreparedAnalysis, cohort: Cohort, arm: str) -> tuple[str, ...]:
    """The arms of this arm's logistic model. No subject can be in two arms of one model."""
    pooled = prepared.spec.arm.pooled if prepared.spec.arm else {}
    apart = [
        own.label
        for own in cohort.treatments
        if own.label in pooled
        and sum((own.members & other.members).any() for other in cohort.treatments) > 1
    ]
    if arm in apart:
        return cohort.reference.label, arm
    return tuple(own.label for own in cohort.arms if own.label not in apart)


def _sample(prepared: PreparedAnalysis, label: TableLabel, arms: Sequence[Group]) -> Sample:
    spec, counted = prepared.spec, prepared.counted
    assert counted.subjects
    cohort = counted.subjects.cohort
    endpoint = next(each for each in counted.subjects.endpoints if each.path == label.path)
    events, members = np.zeros(len(cohort)), np.array([arm.members for arm in arms])
    events[endpoint.cases] = endpoint.events
    rows = members.any(axis=0) & endpoint.analysed(len(cohort)) & (cohort.weight > 0)
    covariates = list(cohort.covariates)
    if label.subgroup:
        column, level = label.subgroup
        rows &= cohort.subgroups[column].of == cohort.subgroups[column].names.index(level)
        named = set(map(folded, spec.covariates))
        covariates = [
            each
            for each in covariates
            if (spec.stratify_subgroups or folded(each.name) in named)
            and folded(each.name) != folded(column)
        ]
    return Sample(
        tuple(arm_name(prepared, arm.label) for arm in arms),
        members.argmax(axis=0),
        events,
        cohort.weight,
        np.ones(len(cohort)) if cohort.time is None else cohort.time,
        tuple(Term(counted.names.column(c.name), c.values, c.is_factor) for c in covariates),
    ).take(rows)
