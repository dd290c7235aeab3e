"""The primary method over subgroups, strata or tables, as a forest plot with its counts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from fourfold.analysis.stratified import has_unplotted_strata
from fourfold.derivation.counted import Role
from fourfold.methods.engine import left_out_note
from fourfold.methods.registry import find
from fourfold.phrases import truncation_note
from fourfold.report.arms import PrintedArm
from fourfold.report.context import TableContext
from fourfold.report.document import Cell, Column, Paragraph, Row, Table
from fourfold.report.study_tables.analysis_context import AnalysisContext
from fourfold.report.study_tables.notes import TableNotes
from fourfold.report.study_tables.rates import rate_definition
from fourfold.report.values import Content, Number, joined, p_equals, p_format, phrase
from fourfold.results import Measure, Result

# Over a third of an upright page's text width.
_PLOT_WIDTH = 176.0
_INTERACTION_ALPHA = 0.05
_COUNTS_USED = "Strata with nobody in one of the arms are left out of this estimate and its counts."


class _Line(NamedTuple):
    """With no arms it is a heading, and its result is a test of interaction."""

    label: Content
    arms: Sequence[PrintedArm] = ()
    result: Result | None = None
    strong: bool = False
    indent: int = 0


def _line(label: str, table: TableContext, *, strong: bool = False, indent: int = 0) -> _Line:
    """Its counts are those that its estimate used."""
    result, used = table.primary, table.usable_totals
    if not used.any() or (used == table.totals).all() or find(result.method).needs_subjects:
        return _Line(label, table.arms(), result, strong, indent)
    others = result.note.removesuffix(left_out_note(table.empty_strata))
    result = result._replace(note=f"{others}{_COUNTS_USED}")
    arms = [replace(arm, key=arm.key._replace(stratum="usable")) for arm in table.arms(used)]
    return _Line(label, arms, result, strong, indent)


def subgroup_forest(analysis: AnalysisContext) -> Table:
    spec, names, path = analysis.spec, analysis.counted.names, analysis.counted.primary_path
    wholes, lines = analysis.comparisons(path), []
    general, most = [], analysis.options.max_rows
    indent = int(len(wholes) > 1)
    for arm, whole in enumerate(wholes):
        if indent:
            lines.append(_Line(f"{whole.treatment_name} vs {whole.reference_name}", strong=True))
        lines.append(_line("All subjects", whole, strong=True, indent=indent))
        for column in spec.subgroups:
            test = analysis.findings.interaction(analysis.comparisons(path, (column,))[arm].name)
            lines.append(_Line(names.column(column), result=test, indent=indent))
            levels = analysis.levels(column)
            for level in levels[:most]:
                if (table := analysis.comparisons(path, level)[arm]).totals.any():
                    lines.append(_line(names.value(*level), table, indent=indent + 1))
            general += truncation_note(most, len(levels), f"levels of {names.column(column)}")
    if spec.strata and not spec.stratify_subgroups:
        general.append("The estimates in subgroups are not stratified.")
    if find(wholes[0].primary.method).needs_subjects:
        general.append("The model is fitted to each subgroup alone.")
    if any(arm.missing.value for arm in analysis.arms(path)):
        general.append(f"Missing outcomes are {analysis.missing_handling}.")
    general.append("Subgroups are exploratory, and are not adjusted for multiplicity.")
    title = f"{analysis.at_primary_visit}, by subgroup"
    return _forest(analysis, title, "Subgroup", lines, list(dict.fromkeys(general)))


def _interaction(analysis: AnalysisContext, notes: TableNotes, test: Result) -> Content:
    note = f"{find(test.method).label}. {test.note}".strip()
    if math.isnan(test.p_value):
        return notes.marked("interaction not testable", note)
    p = Number.of(test, "p_value", p_format(analysis.options.p_decimals, _INTERACTION_ALPHA))
    return notes.marked(phrase("interaction {}", p_equals(p)), note)


def unplotted_strata(table: TableContext) -> Paragraph | None:
    """What stands in for a forest of many small strata, such as matched sets."""
    if not has_unplotted_strata(table.tables, table.table, table.options):
        return None
    return Paragraph(
        f"The {len(table.strata):,} strata are not plotted, because most are too small to be read"
        " alone. They are listed in counts.csv and results.csv.",
        "note",
    )


def stratum_forest(analysis: AnalysisContext, table: TableContext) -> Table:
    method, most = table.primary.method, analysis.options.max_rows
    rows = analysis.findings.rows(table.name, method)
    results = {row.stratum: row for row in rows if not row.group}
    lines = [
        _Line(name, table.arms(counts, name), results.get(name))
        for name, counts in table.strata[:most]
    ]
    lines.append(_line("All strata", table, strong=True))
    general = ["A stratum's row applies the method to that stratum alone."]
    general += truncation_note(most, len(table.strata), "strata", "results.csv")
    title = f"{analysis.title}, by stratum"
    title += f": {table.title}" if len(analysis.counted.tables) > 1 else ""
    return _forest(analysis, title, "Stratum", lines, general, [table])


def table_listing(analysis: AnalysisContext) -> Table:
    """A line for each table of a counts file."""
    main, most = analysis.counted.with_role(Role.MAIN), analysis.options.max_rows
    tables = [analysis.table(position) for position in main[:most]]
    lines = [_line(table.title, table) for table in tables]
    general = truncation_note(most, len(main), "tables", "results.csv")
    forest = _forest(analysis, analysis.title, "Table", lines, general, tables)
    return replace(forest, label="Table")


def _forest(
    analysis: AnalysisContext,
    title: str,
    head: str,
    lines: Sequence[_Line],
    general: list[str],
    tables: Sequence[TableContext] = (),
) -> Table:
    tables = tables or analysis.comparisons(analysis.counted.primary_path)
    first, display, notes = tables[0], analysis.display(), TableNotes(analysis)
    groups = _group_names(tables)
    counts = (
        f"n/{notes.abbreviate('T', display.time_unit)}" if analysis.has_person_time else "n/N (%)"
    )
    columns = [Column(head), *(Column(f"{g}\n{counts}", "number", centred=True) for g in groups)]
    stratified = any(table.stratified for table in tables)
    method = f"{analysis.method_words(first.primary.method, stratified=stratified)}."
    axis = None
    if find(first.primary.method).interval:
        heading = f"{display.short_title}\n({notes.level(first.primary)})"
        axis = display.axis(
            [line.result for line in lines if line.arms and line.result], _PLOT_WIDTH, typical=True
        ).around(display.measure.null)
        plot = Column("", "plot", axis=axis, favours=favours(analysis, first, groups))
        columns += [Column(notes.marked(heading, method), "number", centred=True), plot]
    else:
        columns.append(Column(notes.marked(display.p_name, method), "number"))

    def cells(line: _Line) -> Iterator[Cell]:
        if not line.arms:
            test = (
                phrase(" ({})", _interaction(analysis, notes, line.result)) if line.result else ""
            )
            yield from (Cell(phrase("{}{}", line.label, test), span=len(columns) - 1), Cell())
            return
        yield Cell(line.label)
        arms, result = [analysis.styled(arm) for arm in line.arms], line.result
        for group in range(len(groups)):
            # A ratio of rate ratios has each group twice: once for each subgroup.
            own = arms[group :: len(groups)]
            yield Cell(joined("\n", [a.over_size if a.per is None else a.fraction for a in own]))
        if result:
            yield Cell(
                notes.result(result, display.interval(result) if axis else display.p(result))
            )
        else:
            yield Cell()
        if axis:
            yield Cell(plot=display.mark(axis, result, line.strong) if result else None)

    rows = [
        Row(list(cells(line)), "strong" if line.strong else "plain", line.indent) for line in lines
    ]
    if axis and first.direction(display.measure):
        general = [first.direction(display.measure, *groups[:1]), *general]
    if analysis.has_person_time and analysis.spec.time:
        general.append(rate_definition(analysis))
    if first.tables.subgroups:
        general.append(
            "The first line is for {}, the second for {}.".format(*first.tables.subgroups)
        )
    return replace(notes.table(title, columns, rows, general), label="Figure")


def _group_names(tables: Sequence[TableContext]) -> list[str]:
    if not tables[0].design.rules.compares_two_groups:
        return ["Events"]
    treatments = {table.treatment_name for table in tables}
    return [treatments.pop() if len(treatments) == 1 else "Treatment", tables[0].reference_name]


def favours(
    analysis: AnalysisContext, table: TableContext, groups: list[str]
) -> tuple[str, str] | None:
    if table.primary.measure in (Measure.PROPORTION, Measure.RATE, Measure.RRR):
        return None
    treatment, reference = groups
    if analysis.spec.event_is is None:
        return f"Lower in {treatment}", f"Higher in {treatment}"
    sides = f"Favours {reference}", f"Favours {treatment}"
    return sides if analysis.spec.event_is == "good" else sides[::-1]
