"""Which comparison, and which of its p-values, each hypothesis of a study names."""

import math
from collections.abc import Mapping
from typing import NamedTuple, NoReturn

from fourfold.analysis.choice import Choice
from fourfold.derivation.counted import AnalysisCounts, Role
from fourfold.derivation.matching import canonical
from fourfold.errors import InputError, Problem, suggest
from fourfold.methods.apply import apply
from fourfold.methods.declaration import Settings
from fourfold.methods.registry import find
from fourfold.methods.targets import tests_a_target
from fourfold.phrases import listing
from fourfold.results import Measure
from fourfold.study.analysis_schema import Analysis
from fourfold.study.testing_schema import Hypothesis


class Target(NamedTuple):
    """A hypothesis, as a column of one table's primary result."""

    name: str
    analysis: str
    table: str
    quantity: str


def resolve(
    name: str, stated: Hypothesis, spec: Analysis, counted: AnalysisCounts, choice: Choice
) -> Target:
    """Raises InputError with no place."""
    if spec.events:
        _refuse("A safety table is descriptive.", "Analyse that event on its own, as an `outcome`.")
    table = counted.tables.names[_table(stated, spec, counted)]
    return Target(name, spec.id, table, _quantity(spec, counted, choice))


def _refuse(fault: str, hint: str) -> NoReturn:
    raise InputError(Problem("", fault, hint))


def _table(stated: Hypothesis, spec: Analysis, counted: AnalysisCounts) -> int:
    labels, tables = counted.labels, counted.primary_tables
    if stated.visit is not None:
        main = counted.with_role(Role.MAIN)
        visits = {path[0]: path for table in main if (path := labels[table].path)}
        path = visits[_one_of("visit", stated.visit, {v: v for v in visits}, spec)]
        tables = [table for table in main if labels[table].path == path]
    if stated.table is not None:
        names = {name: name for name in counted.tables.names if spec.counts}
        wanted = _one_of("table", stated.table, names, spec)
        tables = [table for table in tables if counted.tables.names[table] == wanted]
    arms = {labels[table].group1: labels[table].group1 for table in tables}
    if stated.arm is not None:
        if spec.arm:
            arms |= dict(zip([*spec.arm.index, *spec.arm.pooled], list(arms), strict=True))
        wanted = _one_of("arm", stated.arm, {} if spec.is_one_group else arms, spec)
        tables = [table for table in tables if labels[table].group1 == wanted]
    if len(tables) > 1:
        key, choices = ("table", counted.tables.names) if spec.counts else ("arm", tuple(arms))
        fault = f"The analysis '{spec.id}' has several comparisons."
        _refuse(fault, f"Name one as `{key}`: {listing(choices)}.")
    return tables[0]


def _one_of(key: str, written: str, choices: Mapping[str, str], spec: Analysis) -> str:
    found = {canonical(spelling): value for spelling, value in choices.items()}
    if canonical(written) not in found:
        hint = f"It has {listing(choices)}." if choices else f"Remove `{key}`."
        what = "treatment arm" if key == "arm" else key
        fault = f"The analysis '{spec.id}' has no {what} '{written}'."
        _refuse(fault, suggest(written, choices, hint))
    return found[canonical(written)]


def _quantity(spec: Analysis, counted: AnalysisCounts, choice: Choice) -> str:
    primary, design = find(choice.primary), counted.tables.design
    measure = Measure.PROPORTION if tests_a_target(primary, design) else primary.measure_in(design)
    if not _is_one_sided(choice, counted):
        fault = f"The primary method of '{spec.id}', {primary.id}, has no one-sided p-value."
        _refuse(fault, "Choose one that has, such as a score method.")
    if measure in spec.margins:
        return "p_margin"
    if spec.margins:
        fault = (
            f"The margin of '{spec.id}' is not on the scale of its primary method, {primary.id}."
        )
        _refuse(fault, "State a `primary` on the margin's scale.")
    if measure.is_one_group:
        _refuse(f"The analysis '{spec.id}' has nothing to test.", "Give it a target as `margin`.")
    side = {"good": "greater", "bad": "less"}.get(spec.event_is or "")
    side = side if spec.alternative == "two-sided" else spec.alternative
    if side is None:
        fault = f"The analysis '{spec.id}' does not say which direction is to be shown."
        _refuse(fault, "Give it `event_is: good` or `bad`.")
    return f"p_{side}"


def _is_one_sided(choice: Choice, counted: AnalysisCounts) -> bool:
    primary, design = find(choice.primary), counted.tables.design
    if primary.interval or tests_a_target(primary, design):
        return primary.test is not None
    # A test's declaration does not say whether it has a direction, but its result does.
    output = apply(primary, counted.tables.batch(counted.primary_tables[0]), Settings())
    return math.isnan(output["p_value"].item()) or not math.isnan(output["p_greater"].item())
