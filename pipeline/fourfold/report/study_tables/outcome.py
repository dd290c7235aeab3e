"""The table of one outcome: its counts in each arm and each comparison, visit by visit."""

import math
from collections.abc import Callable, Iterator

from fourfold.designs import Design
from fourfold.methods.claims import TREND_TEST, claim
from fourfold.methods.conclusions import Conclusion, conclude, has_margin
from fourfold.methods.registry import find
from fourfold.phrases import and_list, quantity, sentence
from fourfold.report.arms import PrintedArm
from fourfold.report.document import Cell, Column, Row, Table
from fourfold.report.study_tables import models
from fourfold.report.study_tables.analysis_context import AnalysisContext, Path
from fourfold.report.study_tables.arm_intervals import arm_interval, arm_limits
from fourfold.report.study_tables.notes import TableNotes
from fourfold.report.study_tables.rates import rate_definition
from fourfold.report.values import AMOUNT, Content, Format, Number, phrase
from fourfold.results import Measure, Result

_MET = {Conclusion.MARGIN_MET: "Demonstrated", Conclusion.MARGIN_NOT_MET: "Not demonstrated"}


def outcome_table(analysis: AnalysisContext) -> Table:
    notes, rows = TableNotes(analysis), []
    for path in analysis.paths:
        block = list(_Block(analysis, path, notes).rows())
        if path:
            rows.append(_visit_heading(analysis, path, len(block[0].cells)))
            for row in block:
                row.indent += 1
        rows += block
    columns = [Column(""), *(_arm_column(arm) for arm in analysis.arms(analysis.paths[0]))]
    return notes.table(analysis.title, columns, rows, _general_notes(analysis))


def _arm_column(arm: PrintedArm) -> Column:
    has_subjects = arm.count or arm.per is None
    heading = phrase("{}\n(N = {})", arm.name, arm.subjects) if has_subjects else arm.name
    return Column(heading, "number", centred=True)


def _visit_heading(analysis: AnalysisContext, path: Path, width: int) -> Row:
    visits = analysis.spec.visits
    assert visits
    name = analysis.visit_name(path)
    if visits.primary and path == analysis.counted.primary_path and len(analysis.paths) > 1:
        name += " (primary)"
    return Row([Cell(name), *(Cell() for _ in range(width - 1))], "strong")


class _Block:
    """The rows of one visit."""

    def __init__(self, analysis: AnalysisContext, path: Path, notes: TableNotes) -> None:
        self.analysis, self.spec, self.notes = analysis, analysis.spec, notes
        self.arms, self.tables = analysis.arms(path), analysis.comparisons(path)

    def rows(self) -> Iterator[Row]:
        if self.analysis.has_person_time:
            yield from self._rate_rows()
        else:
            yield from self._proportion_rows()
        yield from self._missing_rows()
        if self.tables[0].design is Design.PAIRS:
            yield self._discordant_row()
        if self.tables[0].design.rules.is_one_group:
            yield from self._target_rows()
            return
        yield from self._model_rows()
        for results in zip(*(table.other_margins for table in self.tables), strict=False):
            yield from self._comparison_rows(list(results))
        yield from self._trend_rows()
        if self.spec.vaccine_efficacy:
            yield from self._efficacy_rows()

    def _model_rows(self) -> Iterator[Row]:
        """The primary method's rows, with those of any model or of its unadjusted counterpart."""
        analysis, tables, notes = self.analysis, self.tables, self.notes
        adjusted = models.risk_method(analysis, tables[0])

        def derived(method: str, name: str, format: Format) -> list[Content]:
            return [models.derived_cell(table, method, name, format) for table in tables]

        if adjusted and models.has_one_model(analysis, tables):
            label = notes.marked("Adjusted risk, %", models.ADJUSTED_RISK)
            row = self._by_comparison(label, derived(adjusted, "risk1", analysis.rate_format))
            row.cells[1] = Cell(derived(adjusted, "risk2", analysis.rate_format)[0])
            yield row
        kind = models.kind_of(analysis, tables[0].primary.method)
        yield from self._comparison_rows([table.primary for table in tables], kind)
        for kind, results in models.companions(analysis, tables):
            yield from self._comparison_rows(results, kind)
        if adjusted:
            label = notes.marked("Variance saved by adjusting, %", models.VARIANCE_REDUCTION)
            yield self._by_comparison(label, derived(adjusted, "variance_reduction", models.CHANGE))
        if self.spec.compares_counts:
            label = notes.marked("Dispersion", models.DISPERSION)
            yield self._by_comparison(label, derived("irr.robust", "dispersion", models.STATISTIC))

    def _by_arm(
        self, label: Content, cell: Callable[[PrintedArm], Content], indent: int = 0
    ) -> Row:
        return Row(Row.of(label, *map(cell, self.arms)).cells, indent=indent)

    def _by_comparison(self, label: Content, cells: list[Content], indent: int = 0) -> Row:
        """Under each treatment arm. One result for several groups stands under none of them."""
        if self.tables[0].design is Design.GROUPS:
            across = Cell(phrase("{}: {}", label, cells[0]), span=1 + len(self.arms))
            return Row([across], indent=indent)
        before = 1 if self.arms[0].count else len(self.arms) - 1
        padded = [*[""] * before, *cells, *[""] * (len(self.arms) - before - len(cells))]
        return Row(Row.of(label, *padded).cells, indent=indent)

    def _proportion_rows(self) -> Iterator[Row]:
        outcome, event = self.spec.outcome, sentence(self.spec.event) or self._usual_event
        if outcome and outcome.missing == "exclude" and any(arm.missing.value for arm in self.arms):
            self.notes.abbreviate("m", f"subjects with an {self._known} outcome")
            yield self._by_arm(f"{event}, n/m (%)", lambda arm: arm.over_size)
        else:
            yield self._by_arm(f"{event}, n (%)", lambda arm: arm.with_rate)
        yield from self._interval_rows()

    def _interval_rows(self) -> Iterator[Row]:
        intervals = {arm.key: arm_interval(self.analysis, arm) for arm in self.arms}
        if shown := next(filter(None, intervals.values()), None):
            label = self.notes.marked(self.notes.level(shown), f"{find(shown.method).label}.")
            yield self._by_arm(
                label, lambda arm: arm_limits(self.analysis, intervals[arm.key], self.notes), 1
            )

    @property
    def _known(self) -> str:
        return "available" if self.analysis.counted.derived_rows else "observed"

    @property
    def _usual_event(self) -> str:
        return "Responders" if self.spec.event_is == "good" else "Subjects with the event"

    def _rate_rows(self) -> Iterator[Row]:
        outcome, display = self.spec.outcome, self.analysis.display()
        events = "Subjects with the event" if outcome and not outcome.count else "Events"
        yield self._by_arm(f"{sentence(self.spec.event) or events}, n", lambda arm: arm.events)
        yield self._by_arm(sentence(display.time_unit), lambda arm: arm.size)
        is_modelled = find(self.tables[0].primary.method).needs_subjects
        name = "Unadjusted rate" if is_modelled else "Rate"
        yield self._by_arm(f"{name} {display.per}", lambda arm: arm.rate)
        # An arm's own interval assumes Poisson counts.
        doubted = any(self.analysis.findings.overdispersed(table.name) for table in self.tables)
        if not (doubted or is_modelled):
            yield from self._interval_rows()

    def _target_rows(self) -> Iterator[Row]:
        result = self.tables[0].primary
        if not has_margin(result):
            return
        display, notes = self.analysis.display(result.measure), self.notes
        unit = f" {display.per}" if self.analysis.has_person_time else "%"
        label = f"Target: {display.margin_in_words(result)}{unit}"
        yield self._by_arm(label, lambda _: _MET.get(conclude(result), ""))
        if not math.isnan(result.p_margin):
            note = f"{find(result.method).label}."
            p = display.one_sided_p(result, "p_margin")
            p_value = p if find(result.method).interval else notes.result(result, p)
            yield self._by_arm(notes.marked("One-sided p-value", note), lambda _: p_value, 1)

    def _trend_rows(self) -> Iterator[Row]:
        table = self.tables[0]
        trend = next((row for row in table.whole if row.method == TREND_TEST), None)
        if trend is None or table.design is not Design.GROUPS:
            return
        if trend.method != table.primary.method:
            yield from self._comparison_rows([trend])
        if (scores := table.tables.scores) is not None:
            shown = ("" if math.isnan(score) else f"{score:.10g}" for score in scores.tolist())
            yield Row(Row.of("Score for the trend", *shown).cells)

    def _missing_rows(self) -> Iterator[Row]:
        outcome = self.spec.outcome
        if not outcome or outcome.missing == "error" or not self.arms[0].count:
            return
        yield self._by_arm(f"Outcome {self._known}, n", lambda arm: arm.observed)
        yield self._by_arm(f"Missing, {self.analysis.missing_handling}, n", lambda arm: arm.missing)

    def _discordant_row(self) -> Row:
        table = self.tables[0]
        counts = dict(zip(table.design.columns, table.totals.tolist(), strict=True))

        def cell(arm: PrintedArm) -> Number:
            name = f"only{arm.key.group}"
            return Number(counts[name], AMOUNT, arm.key._replace(quantity=name, group=""))

        return self._by_arm("Pairs with the event in this group only, n", cell)

    def _comparison_rows(self, results: list[Result], kind: str = "") -> Iterator[Row]:
        notes, display = self.notes, self.analysis.display(results[0].measure)
        method, has_interval = self._method_note(results[0]), bool(find(results[0].method).interval)
        if has_interval:
            name = display.comparison_name(self.tables[0].reference_name)
            if kind:
                name = f"{sentence(kind)} {name[0].lower()}{name[1:]}"
            label = notes.marked(f"{name} ({notes.level(results[0])})", method)
            yield self._by_comparison(
                label, [notes.result(r, display.interval(r)) for r in results]
            )
        p_values = [display.p(result) for result in results]
        if not has_interval:
            cells: list[Content] = [
                notes.result(*pair) for pair in zip(results, p_values, strict=True)
            ]
            name = display.p_name + " for trend" * (results[0].method == TREND_TEST)
            yield self._by_comparison(notes.marked(name, method), cells)
        elif not all(math.isnan(p.value) for p in p_values):
            yield self._by_comparison(notes.marked(display.p_name, method), [*p_values], 1)
        if display.margins:
            aim = f"{claim(results[0])}: CI {display.margin_in_words(results[0])}"
            yield self._by_comparison(
                sentence(aim), [_MET.get(conclude(r), "") for r in results], 1
            )

    def _method_note(self, result: Result) -> str:
        stratified = any(table.stratified for table in self.tables)
        return f"{self.analysis.method_words(result.method, stratified=stratified)}."

    def _efficacy_rows(self) -> Iterator[Row]:
        found = [table.derived("efficacy") for table in self.tables]
        if shown := next(filter(None, found), None):
            ratio = next(row for row in self.tables[0].whole if row.method == shown.method)
            display = self.analysis.display(ratio.measure)
            note = f"One minus the {display.name.lower()}; {self._method_note(ratio)}"
            label = self.notes.marked(f"Vaccine efficacy, % ({self.notes.level(ratio)})", note)
            yield self._by_comparison(
                label, [display.efficacy(row) if row else "" for row in found]
            )


def _general_notes(analysis: AnalysisContext) -> Iterator[str]:
    spec, first = analysis.spec, analysis.first
    outcome = spec.outcome
    if outcome and outcome.event and outcome.column and not spec.footnotes:
        label = analysis.counted.names.column(outcome.column)
        withheld = outcome.column in analysis.counted.withheld
        if not (withheld or (spec.event and label == outcome.column)):
            yield f"A subject has the event if “{label}” {outcome.event}."
    if derived := analysis.counted.derived_rows:
        sizes = [
            f"{size:,} at {analysis.visit_name((visit,))}" if visit else f"{size:,}"
            for visit, size in derived.by_visit.items()
        ]
        yield (
            f"Outcomes that were imputed or derived in the data ({derived.kinds}) are included:"
            f" {and_list(sizes, len(sizes))}, over all arms."
        )
    yield from models.missing_covariate_notes(analysis)
    if analysis.has_person_time:
        yield rate_definition(analysis)
    if first.design is Design.PAIRS:
        yield "N is the number of pairs."
    if first.design is Design.RATE_RATIOS:
        yield first.direction(Measure.RRR)
    if not spec.strata and first.stratified:
        parts = ("study", "studies") if spec.meta_analysis else ("stratum", "strata")
        yield f"Counts are summed over {quantity(len(first.strata), *parts)}."


def fits_in_columns(analysis: AnalysisContext) -> bool:
    """Otherwise its tables share no arms, as with many tables from a counts file."""
    return bool(analysis.counted.by_arm) or len(analysis.counted.tables) == 1
