"""The study's hypotheses: how they share the significance level, and the decision on each."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

from fourfold.analysis.findings import Decision, TestedHypothesis
from fourfold.phrases import sentence
from fourfold.report.context import TableContext
from fourfold.report.document import Cell, Column, Row, Section, Table, number_columns
from fourfold.report.study_tables.analysis_context import AnalysisContext
from fourfold.report.values import (
    NOT_ESTIMABLE,
    Content,
    Number,
    Phrase,
    p_equals,
    p_format,
    phrase,
)
from fourfold.study.testing_schema import Testing

_SUMMARIES = {
    Decision.REJECTED: "significant",
    Decision.NOT_REJECTED: "not significant",
    Decision.NOT_TESTED: "not tested, so the result supports no claim",
}


def testing_section(testing: Testing, analyses: Iterable[AnalysisContext]) -> Section:
    tested = {each.name: (a, each) for a in analyses for each in a.findings.hypotheses}
    graph, is_graph = testing.graph, not testing.is_sequence
    columns = [Column("Hypothesis"), Column("Claim to be shown")]
    columns += [*number_columns("Weight"), Column("Passes to")] * is_graph
    columns += number_columns("Nominal", "Adjusted", over="One-sided p-value")
    columns.append(Column("Null hypothesis"))
    rows = []
    for name in (name for name in testing.hypotheses if name in tested):
        analysis, each = tested[name]
        onward = ", ".join(f"{to}\xa0({_share(w)})" for to, w in graph.passes[name].items() if w)
        nominal = analysis.display().one_sided_p(each.result, each.quantity)
        cells: list[Content | Cell] = [name, _subject(analysis, each)]
        cells += [_share(graph.weights[name]), onward] * is_graph
        cells.append(NOT_ESTIMABLE if math.isnan(nominal.value) else nominal)
        rows.append(Row.of(*cells, _adjusted(testing, analysis, each), sentence(each.decision)))
    notes = [" ".join(_notes(testing, [each for _, each in tested.values()])), *testing.footnotes]
    table = Table(testing.title, columns, rows, notes, testing.number, is_study_table=True)
    return Section("testing", testing.title, [table], number=testing.number, new_page=True)


def summary_line(
    testing: Testing, analysis: AnalysisContext, each: TestedHypothesis, what: str = ""
) -> Phrase:
    lead = f"{each.name}{f' ({what})' * bool(what)}, allowing for multiplicity"
    if each.quantity == {"good": "p_less", "bad": "p_greater"}.get(analysis.spec.event_is or ""):
        lead += ", as a test for harm"
    if math.isnan(getattr(each.result, each.quantity)):
        return phrase("{}: not estimable, and so not rejected", lead)
    p_value = p_equals(_adjusted(testing, analysis, each))
    return phrase("{}: {} (adjusted one-sided {})", lead, _SUMMARIES[each.decision], p_value)


def table_of(analysis: AnalysisContext, each: TestedHypothesis) -> TableContext:
    return analysis.table(analysis.counted.tables.names.index(each.result.table))


def _adjusted(testing: Testing, analysis: AnalysisContext, each: TestedHypothesis) -> Number:
    format = p_format(analysis.options.p_decimals, testing.alpha)
    return Number.of(each.adjusted, "estimate", format)


def _share(share: Fraction) -> str:
    return f"{float(share):.10g}" if (share * 10**6).denominator == 1 else str(share)


def _subject(analysis: AnalysisContext, each: TestedHypothesis) -> Cell:
    table = table_of(analysis, each)
    display = analysis.display(each.result.measure)
    aim = {"p_greater": "higher", "p_less": "lower"}.get(each.quantity)
    if aim:
        aim += f" in {table.higher_side}" * table.design.rules.compares_two_groups
    else:
        aim = f"{display.title.lower()} {display.margin_in_words(each.result)}"
    endpoint = f"{analysis.spec.number} {analysis.at_visit(table.label.path)}".strip()
    return Cell(endpoint, detail=f"{table.comparison}: {aim}")


def _notes(testing: Testing, tested: list[TestedHypothesis]) -> Iterator[str]:
    level = f"the one-sided level {testing.alpha:.10g}"
    if testing.is_sequence:
        yield f"Fixed sequence: each is tested at {level} only if all before it were rejected."
    else:
        yield (
            f"Graphical procedure of Bretz et al. (2009) at {level}: each starts with its weight's"
            " share, and passes that on once it is rejected."
        )
    yield (
        "A claim is shown if its null hypothesis is rejected. The p-values are from each"
        " analysis's primary method, and an adjusted one is compared with"
        f" {testing.alpha:.10g}. Confidence intervals are not adjusted."
    )
    if any(each.decision is Decision.NOT_TESTED for each in tested):
        yield "Not tested: no share of the level reached it, so its own result supports no claim."
    if any(math.isnan(getattr(each.result, each.quantity)) for each in tested):
        yield f"{NOT_ESTIMABLE}, not estimable; it counts as a p-value of 1."
