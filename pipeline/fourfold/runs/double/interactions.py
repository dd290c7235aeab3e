"""Each subgroup column's test of interaction, from R's counts in the levels that R tests."""

import math
from collections.abc import Iterator

import numpy as np

from fourfold.analysis.findings import AnalysisFindings
from fourfold.crosscheck.check import Tolerance
from fourfold.crosscheck.session import RError
from fourfold.crosscheck.stage import CheckRow
from fourfold.crosscheck.verdicts import NO_VALUE
from fourfold.derivation.counted import Role
from fourfold.methods.registry import find
from fourfold.report.values import Key
from fourfold.results import Result
from fourfold.runs.double.rows import compared_row
from fourfold.runs.double.values import RValues
from fourfold.tables import Batch

# R searches for a least chi-square, about estimates that have a tolerance of their own.
_SEARCHED = Tolerance(absolute=1e-6, relative=1e-5)
_SECONDS_PER_LEVEL = 0.5
_FUNCTION = "referee::score_interaction"


def check_interactions(found: AnalysisFindings, values: RValues) -> Iterator[CheckRow]:
    for test in found.interactions.values():
        if math.isnan(test.p_value) or values.second.reason or find(test.method).needs_subjects:
            continue
        try:
            theirs = _p_value(test, found, values)
            reason = NO_VALUE if math.isnan(theirs) else ""
        except RError as error:
            theirs, reason = math.nan, str(error)
        where = (test.analysis, test.table, test.method, "p_interaction")
        yield compared_row(where, _FUNCTION, test.p_value, theirs, _SEARCHED, not_run=reason)


def _p_value(test: Result, found: AnalysisFindings, values: RValues) -> float:
    second = values.second
    column, tables = second.ids[test.table], second.tables
    levels = {
        column._replace(role=Role.SUBGROUP.value, path=(*column.path, level))
        for level in second.strata.get(column, ())
    }
    batches: list[Batch] = []
    shown = []
    for position, name in enumerate(tables.names):
        if second.ids[name] in levels and (batch := tables.batch(position)).strata:
            primary = found.primary[name]
            estimate = values.checked(Key(test.analysis, name, primary.method, "estimate"))
            batches.append(batch)
            # An estimate that R did not confirm has a verdict of its own.
            shown.append(estimate.value if estimate.confirms else primary.estimate)
    if len(batches) < 2:
        return math.nan
    counts = np.hstack([batch.columns[:, 0] for batch in batches]).tolist()
    answer = values.session.call(
        "score_interaction",
        expected_seconds=_SECONDS_PER_LEVEL * len(batches),
        t=dict(zip(tables.design.columns, counts, strict=True)),
        of=[level for level, batch in enumerate(batches, start=1) for _ in range(batch.strata)],
        shown=shown,
        contrast=test.method.removeprefix("hom.score_"),
    )
    return float(answer["p_value"])
