"""Page one: a line for each endpoint, the warnings that matter, and the state of validation."""

import math
import re
from collections.abc import Iterator, Mapping

from fourfold.analysis.findings import Findings, TestedHypothesis
from fourfold.methods.conclusions import Conclusion, conclude
from fourfold.methods.registry import find
from fourfold.phrases import quantity, sentence, truncation_note
from fourfold.report import numbers
from fourfold.report.columns import without_empty_columns
from fourfold.report.context import TableContext
from fourfold.report.document import Block, Cell, Column, Paragraph, Row, Section, Table
from fourfold.report.sections.crosscheck import tally_paragraph
from fourfold.report.study_tables.analysis_context import AnalysisContext
from fourfold.report.study_tables.multiplicity import summary_line, table_of
from fourfold.report.values import NOT_ESTIMABLE, Content, Phrase, joined, phrase, text_of
from fourfold.results import USABLE, Result
from fourfold.study.testing_schema import Testing

_MOST_LINES_PER_ANALYSIS = 12
_MOST_WARNINGS_PER_ANALYSIS = 4
# Past this many lines the table may fill page one, so validation and warnings go above it.
_SHORT_SUMMARY = 16
_LONGEST_COUNTS = 16
_SECOND_CLAUSE = re.compile(r"(?=, but |; )")
_HEADS = ("Comparison", "Treatment", "Reference", "Estimate (CI)", "Conclusion")


def summary_section(findings: Findings, analyses: Mapping[str, AnalysisContext]) -> Section:
    """`analyses` are by the anchor of their section."""
    testing = findings.prepared.study.testing
    rows = [row for anchor, each in analyses.items() for row in _rows(each, anchor, testing)]
    results: list[Block] = [*_calculations(findings)]
    if rows:
        columns = [Column(head) for head in _HEADS]
        columns[1:4] = [Column(head, "number", centred=True) for head in _HEADS[1:4]]
        note = "CI, confidence interval."
        note += "".join(dict.fromkeys(map(_rate_key, analyses.values())))
        if testing:
            note += (
                f" An adjusted p-value allows for multiplicity, and is compared with"
                f" {testing.alpha:.10g}. The other p-values and the CIs are nominal."
            )
        table = Table("Primary results", columns, rows, [note], None)
        results.insert(0, without_empty_columns(table))
    alerts: list[Block] = [
        tally_paragraph(findings.crosscheck, findings.prepared.study.crosscheck),
        *(paragraph for analysis in analyses.values() for paragraph in _warnings(analysis)),
        *(Paragraph(note, "note") for note in findings.prepared.notes),
    ]
    is_short = len(rows) + len(results) <= _SHORT_SUMMARY
    return Section("summary", "Summary", results + alerts if is_short else alerts + results)


def _rate_key(analysis: AnalysisContext) -> str:
    """A rate's cell can stand in one column with a proportion's."""
    return " A rate is shown as events/time at risk (rate)." if analysis.has_person_time else ""


def _warnings(analysis: AnalysisContext) -> Iterator[Paragraph]:
    messages = [warning.message for warning in analysis.findings.warnings]
    most = _MOST_WARNINGS_PER_ANALYSIS
    messages[most:] = truncation_note(most, len(messages), "warnings", "warnings.csv")
    lead = f"{analysis.spec.number} {analysis.title}:".strip()
    for position, message in enumerate(messages):
        yield Paragraph(message, "warning", lead="" if position else lead)


def _rows(analysis: AnalysisContext, anchor: str, testing: Testing | None) -> Iterator[Row]:
    spec, counted = analysis.spec, analysis.counted
    if spec.events:
        tables = analysis.comparisons(analysis.paths[0])
    else:
        tables = [analysis.table(position) for position in counted.primary_tables]
    heading = Cell(_heading(analysis), _method(analysis, tables[0]), span=len(_HEADS), link=anchor)
    yield Row([heading], "strong")
    if len(tables) > _MOST_LINES_PER_ANALYSIS:
        yield Row([Cell(_tally(tables), span=len(_HEADS))], indent=1)
        tables = []
    tested = {each.result.table: each for each in analysis.findings.hypotheses}

    def decision(each: TestedHypothesis, indent: int, what: str = "") -> Row:
        assert testing
        return Row(
            [Cell(summary_line(testing, analysis, each, what), span=len(_HEADS))], indent=indent
        )

    for table in tables:
        for row in _table_rows(analysis, table):
            row.indent += 1
            yield row
        if each := tested.pop(table.name, None):
            yield decision(each, 2)
    for each in tested.values():
        yield decision(each, 1, table_of(analysis, each).title)


def _heading(analysis: AnalysisContext) -> str:
    spec, path = analysis.spec, analysis.paths[0]
    endpoint = analysis.at_primary_visit
    if spec.events:
        endpoint = f"{analysis.title}: {', '.join(path) or 'any event'}"
    return f"{spec.number} {endpoint}".strip()


def _method(analysis: AnalysisContext, table: TableContext) -> str:
    result, display = table.primary, analysis.display()
    method = analysis.method_words(result.method, stratified=table.stratified)
    default = "" if analysis.spec.primary or analysis.spec.events else " (the default method)"
    if not find(result.method).interval:
        return f"{method}{default}."
    unit_unsaid = analysis.has_person_time and display.per not in display.title
    rates = f" Rates are {display.per}." if unit_unsaid else ""
    return f"{display.title} with {numbers.level(result.level)} CI: {method}{default}.{rates}"


def _tally(tables: list[TableContext]) -> str:
    found = [conclude(table.primary) for table in tables]
    counts = "; ".join(f"{c}, {found.count(c):,}" for c in Conclusion if c in found)
    return f"{quantity(len(tables), 'table')}: {counts}."


def _table_rows(analysis: AnalysisContext, table: TableContext) -> Iterator[Row]:
    primary = table.primary
    conclusion = _conclusion(analysis, table, primary)
    conclusion.detail = f"{conclusion.detail} {table.agreement}".strip()
    yield Row.of(
        table.comparison, *_counts(analysis, table), _estimate(analysis, primary), conclusion
    )
    for other in table.other_margins:
        name = f"{analysis.display(other.measure).title}, {find(other.method).label}"
        cells = (name, "", "", _estimate(analysis, other), _conclusion(analysis, table, other))
        yield Row(Row.of(*cells).cells, indent=1)
    if efficacy := table.derived("efficacy"):
        display = analysis.display(find(efficacy.method).measure_in(table.design))
        cells = ("Vaccine efficacy, %", "", "", display.efficacy(efficacy), Cell())
        yield Row(Row.of(*cells).cells, indent=1)


def _counts(analysis: AnalysisContext, table: TableContext) -> list[Content]:
    if not table.design.rules.rows_are_strata:
        return ["", ""]
    arms = [analysis.styled(arm) for arm in table.arms()]
    texts = [_narrow(arm.fraction if arm.per is None else arm.over_size) for arm in arms]
    # A ratio of rate ratios has each group twice: once for each subgroup.
    return [joined("\n", texts[group::2]) for group in range(2)]


def _narrow(counts: Phrase) -> Phrase:
    """Large counts have their rate on a second line, which leaves room for the conclusion."""
    is_long = len(text_of(counts)) > _LONGEST_COUNTS
    return tuple("\n(" if is_long and part == " (" else part for part in counts)


def _estimate(analysis: AnalysisContext, result: Result) -> Content:
    display = analysis.display(result.measure)
    if result.status not in USABLE:
        return NOT_ESTIMABLE
    return display.interval(result) if find(result.method).interval else display.p_in_words(result)


def _conclusion(analysis: AnalysisContext, table: TableContext, result: Result) -> Cell:
    display, verdict = analysis.display(result.measure), sentence(table.verdict_of(result))
    if not verdict:
        return Cell("Descriptive")
    whose = "CI" if find(result.method).interval else "a proportion"
    needed = f"Needed: {whose} {display.margin_in_words(result)}." if display.margins else ""
    p = display.p(result)
    shows_p = find(result.method).interval and not math.isnan(p.value)
    if not shows_p:
        return Cell(verdict, needed)
    # The p-value tests the margin, so it comes before any word on which arm is better.
    tested, *rest = _SECOND_CLAUSE.split(verdict, maxsplit=1) if display.margins else [verdict]
    return Cell(phrase("{} ({}){}", tested, display.p_phrase(result), "".join(rest)), needed)


def _calculations(findings: Findings) -> Iterator[Paragraph]:
    study = findings.prepared.study
    for evaluation, found in zip(study.evaluations, findings.evaluations, strict=True):
        rows = max(len(found.coverage), len(found.power), len(found.sizes))
        methods = {row.method for row in found.rows()}
        settings = quantity(rows // max(len(methods), 1), "setting")
        text = f"{quantity(len(methods), 'method')} in {settings}."
        text += f" Ranked first: {found.ranking[0].method}." if found.ranking else ""
        yield Paragraph(text, lead=f"{evaluation.title or evaluation.id}:")
    for plan, planned in zip(study.plans, findings.plans, strict=True):
        yield Paragraph(planned.answer, lead=f"{plan.title or plan.id}:")
