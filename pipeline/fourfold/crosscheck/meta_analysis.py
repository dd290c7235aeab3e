"""A random-effects method's derived values against the R function that checks its summary."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from fourfold.crosscheck.check import Tolerance
from fourfold.crosscheck.checks.stratified import RANDOM_EFFECTS
from fourfold.crosscheck.execution import Outcomes
from fourfold.crosscheck.schedule import Task
from fourfold.crosscheck.stage import CheckRow, PendingRows
from fourfold.crosscheck.verdicts import RComparison, Source
from fourfold.methods.derived import Derived
from fourfold.methods.registry import find
from fourfold.tables import Tables

_QUANTITIES = ("tau2", "i2", "prediction", "weight")
# metafor iterates tau^2, which for differences of rare risks can be as small as 1e-10.
_ITERATED = Tolerance(absolute=1e-14, relative=1e-6)


def check_between_studies(
    derived: Iterable[Derived], tables: Tables, level: float, primary: Container[str]
) -> PendingRows:
    """`derived` holds one analysis's rows, with the weights in the order of the studies.

    The methods in `primary` have the first call on the budget.
    """
    by_result = defaultdict(list)
    for row in derived:
        if row.quantity in _QUANTITIES:
            by_result[row.table, row.method].append(row)
    tasks = {_task(rows, tables, level): rows for rows in by_result.values()}
    for task, rows in tasks.items():
        task.for_primary = rows[0].method in primary
    return PendingRows(list(tasks), partial(_rows, tasks))


def _rows(tasks: Mapping[Task, Sequence[Derived]], outcomes: Outcomes) -> Iterator[CheckRow]:
    for task, rows in tasks.items():
        r_function, studies = task.comparison.check.r_function, _weights(rows)
        for checked in outcomes[task]:
            study = studies.get(checked.quantity)
            yield CheckRow(
                analysis=rows[0].analysis,
                table=rows[0].table,
                method=rows[0].method,
                r_function=r_function,
                stratum=study.stratum if study else "",
                source=Source.of(r_function, checked.verdict),
                **checked._replace(quantity="weight" if study else checked.quantity)._asdict(),
            )


def _weights(rows: Sequence[Derived]) -> dict[str, Derived]:
    """By the names that R gives them."""
    weights = (row for row in rows if row.quantity == "weight")
    return {f"weight{number}": row for number, row in enumerate(weights, start=1)}


def _task(rows: Sequence[Derived], tables: Tables, level: float) -> Task:
    named = {row.quantity: row for row in rows if row.quantity != "weight"} | _weights(rows)
    values = {name: row.estimate for name, row in named.items()}
    new_study = named["prediction"]
    values |= {"prediction_lower": new_study.lower, "prediction_upper": new_study.upper}
    check = replace(RANDOM_EFFECTS[new_study.method], tolerances=dict.fromkeys(values, _ITERATED))
    batch = tables.batch(tables.names.index(new_study.table))
    measure = find(new_study.method).measure
    return Task(RComparison(check, batch, level, measure, values), is_first=True)
