"""The results of the models, against those that R fits to the subjects that it derived."""

import math
from collections.abc import Collection, Iterator, Mapping

from fourfold.analysis.findings import AnalysisFindings
from fourfold.crosscheck.check import Tolerance
from fourfold.crosscheck.second_programmer import SECOND_COUNTS, from_r
from fourfold.crosscheck.stage import CheckRow
from fourfold.crosscheck.verdicts import Source, Verdict
from fourfold.methods.apply import QUANTITIES
from fourfold.methods.models import FOR_COUNTS, FOR_RISKS, INTERACTION
from fourfold.results import Status
from fourfold.runs.double.counts import Record, SecondCounts
from fourfold.runs.double.rows import compared_row

# Both sides iterate to about 1e-9, and a p-value magnifies the error of its statistic.
FITTED = Tolerance(absolute=1e-9, relative=1e-6)
_DERIVED = ("risk1", "risk2", "variance_reduction", "dispersion", "kappa", "p_overdispersion")


def check_models(
    found: AnalysisFindings, second: SecondCounts, methods: Collection[str]
) -> Iterator[CheckRow]:
    """`methods` are those that the study checks."""
    theirs = {(second.id_of(row), row["method"]): row for row in second.answer.get("models", ())}
    absent = {"reason": second.reason or "R did not fit this model."}
    primary = found.prepared.choice.primary
    for (table, method), values in _our_values(found).items():
        # R tests the interaction of each method's estimates, under that method's name.
        source = primary if method == INTERACTION else method
        if source in methods:
            answer = theirs.get((second.ids[table], source), absent)
            yield from _compared((found.prepared.spec.id, table, method), values, answer)


def _our_values(found: AnalysisFindings) -> dict[tuple[str, str], dict[str, float]]:
    """By table and method. They are empty where a model has no fit."""
    values: dict[tuple[str, str], dict[str, float]] = {}
    if not found.prepared.counted.subjects:
        return values
    wanted = [m for ids in found.prepared.choice.methods.values() for m in ids]
    models = [method for method in (*FOR_RISKS, *FOR_COUNTS) if method in wanted]
    for result in found.results.where(method=models, status=(Status.OK, Status.UNDEFINED)):
        own = {name: getattr(result, name) for name in (*QUANTITIES, "p_margin")}
        values[result.table, result.method] = {n: v for n, v in own.items() if not math.isnan(v)}
    for row in found.derived:
        tested = row.method == INTERACTION and not math.isnan(row.estimate)
        if tested or row.quantity in _DERIVED:
            values.setdefault((row.table, row.method), {})[row.quantity] = row.estimate
    return values


def _compared(
    where: tuple[str, str, str], values: Mapping[str, float], answer: Record
) -> Iterator[CheckRow]:
    function = answer.get("r_function", SECOND_COUNTS)
    if not values and "reason" not in answer:
        values = {"estimate": math.nan}
    for quantity, ours in values.items():
        theirs, reason = from_r(answer.get(quantity)), answer.get("reason", "")
        row = compared_row((*where, quantity), function, ours, theirs, FITTED, not_run=reason)
        if reason and answer.get("undefined"):
            row = row._replace(verdict=Verdict.DISAGREE)
        elif not reason and math.isnan(ours):
            row = row._replace(note="R fits this model, where fourfold does not.")
        yield row._replace(source=Source.BASE_R) if where[2] == INTERACTION else row
