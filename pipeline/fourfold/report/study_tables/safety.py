"""Safety tables: an overview, or classes and terms, for all subjects and by subgroup."""

import math
from collections.abc import Iterator
from dataclasses import replace

from fourfold.analysis.choice import SAFETY_TEST
from fourfold.methods.registry import find
from fourfold.phrases import quantity, truncation_note
from fourfold.report.arms import PrintedArm
from fourfold.report.context import TableContext
from fourfold.report.document import Cell, Column, Row, Table
from fourfold.report.study_tables.analysis_context import AnalysisContext, Path
from fourfold.report.study_tables.arm_intervals import arm_interval, arm_limits
from fourfold.report.study_tables.notes import TableNotes
from fourfold.report.study_tables.rates import rate_definition
from fourfold.report.study_tables.safety_rows import Line, class_and_term_paths, safety_lines
from fourfold.report.values import Content, Number, p_format, phrase, text_of
from fourfold.study.endpoint_schema import Events

_PROCEDURES = {"bonferroni": "Bonferroni's", "holm": "Holm's", "bh": "Benjamini and Hochberg's"}
_ORDERS = {
    "difference": "by their largest excess over the reference arm, highest first",
    "frequency": "by their number of subjects, most first",
    "name": "by name",
}
_INDENT = "\u00a0" * 4


def safety_tables(analysis: AnalysisContext, events: Events) -> Iterator[Table]:
    lines = safety_lines(analysis, events)
    yield _SafetyTable(analysis, events, lines).of_all_subjects()
    for column in analysis.spec.subgroups:
        # The user's number is the first table's, and these are numbered under it.
        yield replace(_SafetyTable(analysis, events, lines).by_subgroup(column), number="")


class _SafetyTable:
    def __init__(self, analysis: AnalysisContext, events: Events, lines: list[Line]) -> None:
        self.analysis, self.spec, self.events = analysis, analysis.spec, events
        self.lines, self.shown = lines, lines[: analysis.options.max_rows]
        self.notes, self.display = TableNotes(analysis), analysis.display()
        self.tables = analysis.comparisons(analysis.paths[0])
        self.test = self.tables[0].primary.method if analysis.has_person_time else SAFETY_TEST
        self.has_p_values = False

    def of_all_subjects(self) -> Table:
        self.has_p_values = "p_values" in self.spec.show or bool(self.events.adjust)
        columns = self._columns(sizes_in_heads=True, stratified=bool(self.spec.strata))
        rows = [self._row(line, (), len(columns)) for line in self.shown]
        return self.notes.table(self.analysis.title, columns, rows, self._general_notes())

    def by_subgroup(self, column: str) -> Table:
        analysis, names, rows = self.analysis, self.analysis.counted.names, []
        stratified = bool(self.spec.strata) and self.spec.stratify_subgroups
        columns = self._columns(sizes_in_heads=False, stratified=stratified)
        for subgroup in analysis.levels(column):
            sizes = (
                phrase("N = {}", a.subjects) for a in analysis.arms(analysis.paths[0], subgroup)
            )
            heading = f"{names.column(column)}: {names.value(*subgroup)}"
            rows.append(Row(Row.of(heading, *sizes, *[""] * len(self.tables)).cells, "heading"))
            for line in self.shown:
                rows.append(
                    self._row(line._replace(indent=line.indent + 1), subgroup, len(columns))
                )
        most = analysis.options.max_rows
        general = [*self._general_notes(), *truncation_note(most, len(rows), "rows", "results.csv")]
        title = f"{analysis.title}, by {names.column(column)}"
        return self.notes.table(title, columns, rows[:most], general)

    def _columns(self, *, sizes_in_heads: bool, stratified: bool) -> list[Column]:
        analysis, notes, primary = self.analysis, self.notes, self.tables[0].primary
        labels = (analysis.counted.names.column(name) for name in self.events.by)
        stub = "\n".join(_INDENT * depth + label for depth, label in enumerate(labels))
        columns, counts = [Column(stub or "Event")], self._counts_head()
        for arm in analysis.arms(analysis.paths[0]):
            size = phrase("\n(N = {})", arm.subjects) if sizes_in_heads else ""
            columns.append(Column(phrase("{}{}\n{}", arm.name, size, counts), "number"))

        def by_comparison(title: str, note: str) -> Iterator[Column]:
            over = text_of(notes.marked(title, note))
            for table in self.tables:
                heading = f"{table.treatment_name}\nvs {table.reference_name}"
                yield Column(heading, "number", (over,), centred=True)

        method = analysis.method_words(primary.method, stratified=stratified)
        note = f"{method}. The intervals are not adjusted for multiplicity."
        columns += by_comparison(f"{self.display.short_title} ({notes.level(primary)})", note)
        if self.has_p_values:
            test = analysis.method_words(self.test, stratified=stratified)
            title = (
                "p-value" if self.test == primary.method else f"p-value, {find(self.test).label}"
            )
            columns += by_comparison(title, f"{test}; two-sided.")
        if self.has_p_values and self.events.adjust:
            family = "terms" if self.events.by else "rows"
            note = f"By {_PROCEDURES[self.events.adjust]} procedure, over all the {family} with an"
            note += " event in either arm of the comparison."
            columns += by_comparison("Adjusted p-value", note)
        return columns

    def _counts_head(self) -> str:
        self.notes.abbreviate("n", "subjects with an event")
        head = "n (%)"
        if self.analysis.has_person_time:
            unit = self.display.time_unit
            head = (
                f"n/{self.notes.abbreviate('PY' if unit.endswith('years') else 'T', unit)} (rate)"
            )
        if "events" in self.spec.show:
            head += f" [{self.notes.abbreviate('E', 'number of events')}]"
        first = self.analysis.arms(self.analysis.paths[0])[0]
        if "intervals" in self.spec.show and (result := arm_interval(self.analysis, first)):
            method = f"{find(result.method).label}, for the rate."
            head += "\n" + text_of(self.notes.marked(f"({self.notes.level(result)})", method))
        return head

    def _row(self, line: Line, subgroup: Path, width: int) -> Row:
        cells: list[Content] = []
        if line.path is not None:
            cells += map(self._counts, self.analysis.arms(line.path, subgroup))
            by_table = map(self._comparison, self.analysis.comparisons(line.path, subgroup))
            cells += [cell for column in zip(*by_table, strict=True) for cell in column]
        padded = [
            Cell(line.label),
            *map(Cell, cells),
            *(Cell() for _ in range(width - 1 - len(cells))),
        ]
        return Row(padded, "strong" if line.strong else "plain", line.indent)

    def _counts(self, arm: PrintedArm) -> Content:
        counts = arm.with_rate if arm.per is None else arm.over_size
        has_records = "events" in self.spec.show and arm.records.value > 0
        counts = phrase("{} [{}]", counts, arm.records) if has_records else counts
        if "intervals" in self.spec.show and (result := arm_interval(self.analysis, arm)):
            return phrase("{}\n{}", counts, arm_limits(self.analysis, result, self.notes))
        return counts

    def _comparison(self, table: TableContext) -> list[Content]:
        cells: list[Content] = [""] * (1 + self.has_p_values * (1 + bool(self.events.adjust)))
        if not any(arm.event_count for arm in table.arms()):
            return cells
        cells[0] = self.notes.result(table.primary, self.display.interval(table.primary))
        if self.has_p_values:
            test = next(row for row in table.whole if row.method == self.test)
            cells[1] = self.display.two_sided_p(test)
            adjusted = table.derived(f"p_{self.events.adjust}")
            if adjusted and not math.isnan(adjusted.estimate):
                p = p_format(self.display.p_decimals, 1 - test.level)
                cells[2] = Number.of(adjusted, "estimate", p)
        return cells

    def _general_notes(self) -> Iterator[str]:
        analysis, events = self.analysis, self.events
        if self.spec.event:
            yield f"Event: {self.spec.event}."
        yield "A subject is counted once in each row" + (
            ", and only at their worst level." if any(r.worst for r in self.spec.rows) else "."
        )
        if "events" in self.spec.show and any(row.worst for row in self.spec.rows):
            yield "At a level, E counts only the events at each subject's worst level."
        if analysis.has_person_time:
            yield rate_definition(analysis)
        paths = {path for path in class_and_term_paths(analysis) if len(path) == len(events.by)}
        if events.min_percent and paths:
            shown = sum(line.path in paths for line in self.lines)
            unit = f" {self.display.per}" if analysis.has_person_time else "%"
            yield (
                f"Terms are shown if they reach {events.min_percent:g}{unit} in any arm"
                f" ({shown:,} of {quantity(len(paths), 'term')})"
                + ", and classes if they have such a term" * (len(events.by) > 1)
                + ". The totals include every term."
            )
        if paths:
            yield f"Rows are sorted {_ORDERS[events.sort]}."
        yield from truncation_note(len(self.shown), len(self.lines), "rows", "results.csv")
