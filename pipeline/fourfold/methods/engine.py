"""Many methods on many named tables, gathered into results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fourfold.methods.apply import (
    MethodOutput,
    apply,
    case_control_reason,
    inapplicable,
    inapplicable_reason,
)
from fourfold.methods.declaration import Method, Scaling, Settings, Strata
from fourfold.methods.margins import Margin, with_margin
from fourfold.methods.targets import against_target, tests_a_target
from fourfold.numerics.arrays import Ints
from fourfold.parallel import run_all
from fourfold.phrases import quantity
from fourfold.results import TEXT_COLUMNS, Measure, Result, Results
from fourfold.tables import Batch, Tables

# A task is small enough to bound memory and move the progress bar, and the same for any `jobs`.
_WORK_PER_TASK = 300_000
_STRATA_PER_TASK = 10_000
# The exact unconditional search gains from having tens of tables to take together.
_SEARCH_WORK_PER_TASK = 1_200_000
# So many of them take seconds, even if the tables are small.
_MANY_SEARCH_TASKS = 40


@dataclass(frozen=True)
class ComputeOptions:
    """How to analyse tables, whatever the methods."""

    settings: Settings = field(default_factory=Settings)
    analysis: str = ""
    margins: Mapping[Measure, Margin] = field(default_factory=dict)
    case_control: bool = False
    jobs: int = 1


class Target(NamedTuple):
    """What some methods run on: whole tables, single strata or single arms."""

    methods: list[int]
    batch: Batch
    tables: Ints
    # The stratum's row in the tables, or -1 for a whole table.
    rows: Ints
    group: str = ""


def compute(
    tables: Tables, methods: Sequence[Method], options: ComputeOptions, *, by_stratum: bool = True
) -> Results:
    """A row per table and method, each table followed by its strata, and its arms last."""
    tasks: list[tuple[Method, Batch, ComputeOptions]] = []
    pieces: list[tuple[Target, int, Ints, slice]] = []
    for target in targets(tables, methods, by_stratum):
        distinct = target.batch.distinct()
        for index in target.methods:
            first, method = len(tasks), methods[index]
            batch, position = _by_size(*distinct) if _searches(method, distinct[0]) else distinct
            tasks += [(method, part, options) for part in _split(batch, method)]
            pieces.append((target, index, position, slice(first, len(tasks))))
    is_long = sum(_searches(method, part) for method, part, _ in tasks) >= _MANY_SEARCH_TASKS
    outcomes = run_all(_work, tasks, options.jobs, "Methods", is_long=is_long)

    # Results go straight to their final rows, so that a large run is never held twice.
    keys = [
        np.concatenate([np.broadcast_to(key(s, i), s.tables.shape) for s, i, _, _ in pieces])
        for key in (
            lambda _, index: index,
            lambda target, _: target.rows,
            lambda target, _: int(target.group or 0),
            lambda target, _: target.tables,
        )
    ]
    destination = np.argsort(np.lexsort(keys))
    columns: dict[str, NDArray[Any]] = {
        name: np.empty(destination.size, dtype=object if name in TEXT_COLUMNS else np.float64)
        for name in Result._fields
    }
    names, strata = (np.fromiter(texts, object) for texts in (tables.names, (*tables.strata, "")))
    left_out = _left_out_notes(tables)
    done = 0
    for target, index, position, span in pieces:
        own, done = destination[done : done + position.size], done + position.size
        # A slice is filled many times as quickly.
        rows = slice(own[0], own[-1] + 1) if own.size and (np.diff(own) == 1).all() else own
        parts, method = outcomes[span], methods[index]
        note = np.concatenate([part.note for part in parts])[position]
        # One column at a time, since fresh memory costs more than the copying does.
        for name in parts[0].values:
            columns[name][rows] = np.concatenate([part[name] for part in parts])[position]
        if not target.group:
            cut = (target.rows < 0) & (left_out[target.tables] != "")
            note[cut] = [n.strip() for n in note[cut] + " " + left_out[target.tables[cut]]]
        for name, values in {
            "analysis": options.analysis,
            "table": names[target.tables],
            "stratum": strata[target.rows],
            "group": target.group,
            "method": method.id,
            "measure": method.measure_in(tables.design).value,
            "level": options.settings.level,
            "status": np.concatenate([part.status for part in parts])[position],
            "note": note,
        }.items():
            columns[name][rows] = values
    return Results(columns)


def arms(batch: Batch) -> list[Batch]:
    """Each arm as one proportion or one rate, over all its strata."""
    return [
        Batch.of(batch.design.of_one_arm, *arm) for arm in batch.design.rules.arms(batch.totals)
    ]


def targets(tables: Tables, methods: Sequence[Method], by_stratum: bool) -> Iterator[Target]:
    has_arms = tables.design.rules.has_arm_estimates
    of_arm = Measure.RATE if tables.design.rules.has_person_time else Measure.PROPORTION
    per_arm = [i for i, m in enumerate(methods) if has_arms and m.measure is of_arm]
    whole = [i for i in range(len(methods)) if i not in per_arm]
    for members, batch in tables.batches():
        yield Target(whole, batch, members, np.full(members.size, -1))

    owners = tables.owners
    stratified = np.diff(tables.starts)[owners] > 1
    if by_stratum and tables.design.rules.rows_are_strata and stratified.any():
        per_stratum = [
            i
            for i in whole
            if methods[i].strata is Strata.ANY
            and tables.design in methods[i].designs
            and not methods[i].needs_subjects
        ]
        for usable in (True, False):
            rows = np.flatnonzero(stratified & (tables.usable == usable))
            if rows.size:
                columns = tables.counts[rows].T[:, :, np.newaxis][:, :, : int(usable)]
                yield Target(per_stratum, Batch(tables.design, columns), owners[rows], rows)

    if per_arm:
        everyone = np.arange(len(tables))
        for group, batch in zip("12", arms(Batch.of(tables.design, *tables.totals.T)), strict=True):
            yield Target(per_arm, batch, everyone, np.full(everyone.size, -1), group)


def _searches(method: Method, batch: Batch) -> bool:
    """Whether it searches the sample spaces of enough tables to gain from taking them together."""
    is_search = method.scaling is Scaling.SAMPLE_SPACE and len(batch) > 1
    return is_search and not inapplicable_reason(method, batch)


def _by_size(batch: Batch, position: Ints) -> tuple[Batch, Ints]:
    """So that the tables of a task need little padding."""
    order = np.argsort(sum(arm.size.sum(axis=1) for arm in batch.arms), kind="stable")
    return batch.take(order), np.argsort(order)[position]


def _split(batch: Batch, method: Method) -> list[Batch]:
    if inapplicable_reason(method, batch):
        return [batch]
    work = _SEARCH_WORK_PER_TASK if _searches(method, batch) else _WORK_PER_TASK
    size = max(int(min(work / method.cost, _STRATA_PER_TASK) / batch.strata), 1)
    return [batch.take(slice(start, start + size)) for start in range(0, len(batch), size)]


def _work(method: Method, batch: Batch, options: ComputeOptions) -> MethodOutput:
    if tests_a_target(method, batch.design):
        target = options.margins.get(Measure.PROPORTION)
        return against_target(method, batch, target, options.settings)
    margin = options.margins.get(method.measure_in(batch.design))
    if options.case_control and (reason := case_control_reason(method.measure)):
        outcome = inapplicable(len(batch), reason)
    else:
        outcome = apply(method, batch, options.settings)
    return with_margin(method, batch, outcome, margin, options.settings)


def _left_out_notes(tables: Tables) -> NDArray[np.object_]:
    counts = np.bincount(tables.owners[~tables.usable], minlength=len(tables))
    notes = np.full(len(tables), "", dtype=object)
    for table in np.flatnonzero(counts):
        notes[table] = left_out_note(int(counts[table]))
    return notes


def left_out_note(strata: int) -> str:
    return f"{quantity(strata, 'stratum has', 'strata have')} an empty group and cannot contribute."
