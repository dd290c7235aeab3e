"""A stratified table: the plot by stratum, homogeneity, and pooled against stratified."""

import math
from collections.abc import Iterator

import numpy as np

from fourfold.errors import quantity
from fourfold.methods.conclusions import Conclusion, conclude
from fourfold.methods.registry import find
from fourfold.report import numbers
from fourfold.report.document import Block, Cell, Column, Paragraph, Row, Table, number_columns
from fourfold.report.scale import and_list
from fourfold.report.sections.forest import ForestLine, forest_table
from fourfold.report.sections.method_tables import test_table
from fourfold.report.sections.view import View
from fourfold.results import Measure, Result, Status

# The customary change in an estimate that is taken to show confounding.
_CONFOUNDING_SHARE = 0.10
_HOMOGENEITY_ALPHA = 0.05


def strata_blocks(view: View) -> Iterator[Block]:
    if find(view.primary.method).interval:
        yield _by_stratum(view)
    if tests := view.of_measure(Measure.HOMOGENEITY):
        yield test_table(view, Measure.HOMOGENEITY, tests)
    if pairs := _pooled_pairs(view):
        yield _pooled_table(view, pairs)


def strata_warnings(view: View) -> Iterator[Paragraph]:
    usable = view.tables.usable[view.tables.rows(view.table)]
    if not usable.all():
        lost = sum(
            counts for (_, counts), kept in zip(view.strata, usable, strict=True) if not kept
        )
        text = (
            f"A group is empty in {quantity(int((~usable).sum()), 'stratum', 'strata')}. Their"
            f" counts, {' and '.join(view.arm_counts(np.asarray(lost)))}, are in the totals but"
            " cannot enter a stratified estimate."
        )
        yield Paragraph(text, "warning", lead="Some strata do not contribute.")
    tests = view.of_measure(Measure.HOMOGENEITY)
    if rejecting := [
        find(test.method).label for test in tests if test.p_value < _HOMOGENEITY_ALPHA
    ]:
        text = (
            f"Homogeneity is rejected at the 5% level by {and_list(rejecting)}. No single summary"
            " describes heterogeneous strata (Tarone 1981): read them one by one."
        )
        yield Paragraph(text, "warning", lead="The strata differ.")
    for stratified, pooled in _pooled_pairs(view):
        if _conflict(stratified, pooled):
            scale = view.scale(stratified.measure)
            text = (
                f"The {scale.name.lower()} is {scale.interval(stratified)} within strata, but"
                f" {scale.interval(pooled)} when they are ignored. Pooling is biased where the"
                " groups are spread unevenly over the strata (Gart 1979)."
            )
            yield Paragraph(text, "warning", lead="Pooling and stratifying conflict.")
            break


def _pooled_pairs(view: View) -> list[tuple[Result, Result]]:
    stratified = {row.method: row for row in view.whole}
    return [(stratified[row.method], row) for row in view.analysis.pooled.get(view.name, [])]


def _conflict(stratified: Result, pooled: Result) -> bool:
    conclusions = {conclude(stratified), conclude(pooled)}
    if Conclusion.NONE in conclusions:
        return False
    outside = not stratified.lower <= pooled.estimate <= stratified.upper and math.isfinite(
        pooled.estimate
    )
    finite = 0 < stratified.estimate < math.inf and 0 < pooled.estimate < math.inf
    moved = Measure(stratified.measure).is_ratio and finite
    moved = moved and abs(math.log(pooled.estimate / stratified.estimate)) > math.log1p(
        _CONFOUNDING_SHARE
    )
    return len(conclusions) > 1 or outside or moved


def _by_stratum(view: View) -> Table:
    method = view.primary.method
    results = {
        r.stratum: r for r in view.analysis.rows(view.name) if r.method == method and not r.group
    }
    strata = view.strata
    lines = [
        ForestLine(name, counts, results.get(name))
        for name, counts in strata[: view.options.max_rows]
    ]
    lines.append(ForestLine("All strata, stratified", view.totals, view.primary, strong=True))
    table = forest_table(view, f"{view.scale().title} by stratum", "Stratum", lines)
    if len(strata) > view.options.max_rows:
        shown = f"The first {view.options.max_rows:,} of {len(strata):,} strata are shown"
        table.footnotes.append(f"{shown}; results.csv has all.")
    return table


def _pooled_table(view: View, pairs: list[tuple[Result, Result]]) -> Table:
    columns = [Column("Measure and method")]
    for over in ("Stratified", "Pooled, ignoring strata"):
        columns += number_columns("Estimate", "Lower", "Upper", over=over)
    rows = []
    for stratified, pooled in pairs:
        scale = view.scale(stratified.measure)
        name = Cell(scale.title, detail=find(stratified.method).label)
        if Status.TOO_LARGE not in (stratified.status, pooled.status):
            rows.append(Row.of(name, *scale.figures(stratified), *scale.figures(pooled)))
    note = (
        f"{numbers.level(view.primary.level)} limits. The pooled figures are for comparison only."
    )
    return Table("Pooled against stratified", columns, rows, [note])
