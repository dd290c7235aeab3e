"""An analysis: its study tables and figures, then the detail of its methods."""

from collections.abc import Iterable, Iterator

from fourfold.analysis.meta_analysis import summaries
from fourfold.methods.registry import find
from fourfold.report.document import Block, Section, Table
from fourfold.report.sections.comparison import comparison_blocks
from fourfold.report.sections.detail import detail_blocks
from fourfold.report.sections.safety_plot import safety_plots
from fourfold.report.study_tables.analysis_context import AnalysisContext
from fourfold.report.study_tables.forest import (
    stratum_forest,
    subgroup_forest,
    table_listing,
    unplotted_strata,
)
from fourfold.report.study_tables.meta_forest import meta_forest
from fourfold.report.study_tables.outcome import fits_in_columns, outcome_table
from fourfold.report.study_tables.safety import safety_tables
from fourfold.report.study_tables.tipping import tipping_blocks


def analysis_section(analysis: AnalysisContext, anchor: str, tables: Iterable[Block]) -> Section:
    return Section(
        anchor,
        analysis.title,
        list(tables),
        list(_method_sections(analysis, anchor)),
        number=analysis.spec.number,
        population=analysis.population,
        new_page=True,
    )


def study_tables(analysis: AnalysisContext) -> Iterator[Block]:
    spec, first = analysis.spec, analysis.first
    if spec.events:
        yield from safety_tables(analysis, spec.events)
    elif not fits_in_columns(analysis):
        yield table_listing(analysis)
    else:
        yield outcome_table(analysis)
        if spec.subgroups:
            yield subgroup_forest(analysis)
        by_stratum = spec.counts and first.stratified and find(first.primary.method).interval
        if by_stratum and not summaries(analysis.findings, first.name):
            yield unplotted_strata(first) or stratum_forest(analysis, first)
        yield from tipping_blocks(analysis)
    for table in map(analysis.table, analysis.findings.detailed):
        if shown := summaries(analysis.findings, table.name):
            yield meta_forest(analysis, table, shown)


def _method_sections(analysis: AnalysisContext, anchor: str) -> Iterator[Section]:
    if analysis.spec.events:
        plots: list[Block] = list(safety_plots(analysis, analysis.spec.events))
        yield Section(f"{anchor}-plots", "Plots by arm", plots, landscape=True, detail="full")
    if compared := list(comparison_blocks(analysis)):
        # A comparison is best read on one page.
        new_page = any(isinstance(block, Table) for block in compared)
        title = "Comparison of methods"
        yield Section(f"{anchor}-comparison", title, compared, new_page=new_page, detail="standard")
    for position in analysis.findings.detailed:
        table = analysis.table(position)
        title = "Every method" + (f": {table.title}" if len(analysis.counted.tables) > 1 else "")
        blocks = list(detail_blocks(analysis, table))
        yield Section(f"{anchor}-{position}", title, blocks, detail="full")
