"""A stratified table: the plot by stratum, homogeneity, and pooled against stratified."""

from collections.abc import Iterator
from dataclasses import replace

from fourfold.analysis.meta_analysis import summaries
from fourfold.methods.registry import find
from fourfold.report import numbers
from fourfold.report.context import TableContext
from fourfold.report.document import Block, Cell, Column, Row, Table, number_columns
from fourfold.report.sections.method_tables import test_table
from fourfold.report.study_tables.analysis_context import AnalysisContext
from fourfold.report.study_tables.forest import stratum_forest, unplotted_strata
from fourfold.results import Measure, Result, Status


def strata_blocks(analysis: AnalysisContext, context: TableContext) -> Iterator[Block]:
    is_study_figure = (analysis.spec.counts and len(context.tables) == 1) or summaries(
        context.analysis, context.name
    )
    primary = find(context.primary.method)
    if primary.interval and not (is_study_figure or primary.needs_subjects):
        yield unplotted_strata(context) or replace(
            stratum_forest(analysis, context), number="", is_study_table=False
        )
    if tests := context.of_measure(Measure.HOMOGENEITY):
        yield test_table(context, Measure.HOMOGENEITY, tests)
    if pairs := _pooled_pairs(context):
        yield _pooled_table(context, pairs)


def _pooled_pairs(context: TableContext) -> list[tuple[Result, Result]]:
    stratified = {row.method: row for row in context.whole}
    return [(stratified[row.method], row) for row in context.analysis.pooled.get(context.name, [])]


def _pooled_table(context: TableContext, pairs: list[tuple[Result, Result]]) -> Table:
    columns = [Column("Measure and method")]
    for over in ("Stratified", "Pooled, ignoring strata"):
        columns += number_columns("Estimate", "Lower", "Upper", over=over)
    rows = []
    for stratified, pooled in pairs:
        scale = context.scale(stratified.measure)
        name = Cell(scale.title, detail=find(stratified.method).label)
        if Status.TOO_LARGE not in (stratified.status, pooled.status):
            rows.append(Row.of(name, *scale.numbers(stratified), *scale.numbers(pooled)))
    note = f"{numbers.level(context.primary.level)} confidence limits."
    note += " The pooled results are for comparison only."
    return Table("Pooled against stratified", columns, rows, [note])
