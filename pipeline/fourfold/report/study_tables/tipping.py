"""The tipping-point map of each comparison, and how far its conclusion is from changing."""

from collections.abc import Iterator

from fourfold.analysis.tipping import TippingMap
from fourfold.methods.claims import claim
from fourfold.methods.conclusions import Conclusion, conclude
from fourfold.phrases import quantity, sentence
from fourfold.report.context import TableContext
from fourfold.report.document import Block, Figure, Figures, Paragraph
from fourfold.report.region_chart import RegionChart
from fourfold.report.study_tables.analysis_context import AnalysisContext

# They differ in lightness too, for a copy in black and white.
_COLOURS = {
    Conclusion.HIGHER: "#7fa9d1",
    Conclusion.DIFFERENT: "#7fa9d1",
    Conclusion.MARGIN_MET: "#7fa9d1",
    Conclusion.UNCLEAR: "#f5f5f5",
    Conclusion.MARGIN_NOT_MET: "#f5f5f5",
    Conclusion.LOWER: "#f3c99c",
    Conclusion.NONE: "#777777",
}


def tipping_blocks(analysis: AnalysisContext) -> Iterator[Block]:
    maps = analysis.findings.tipping
    tables = [t for t in map(analysis.table, analysis.counted.primary_tables) if t.name in maps]
    drawn = [table for table in tables if len(maps[table.name].cells) > 1]
    if drawn:
        yield Figures([_figure(analysis, t, maps[t.name]) for t in drawn], is_study_figure=True)
    for table in tables:
        if table not in drawn:
            yield Paragraph("No outcome is missing.", lead=f"Tipping point, {table.title}:")


def _figure(analysis: AnalysisContext, table: TableContext, found: TippingMap) -> Figure:
    events = "responders" if analysis.has_responders else "events"
    arms = (table.treatment_name, table.reference_name)
    x_label, y_label = (
        f"{arm}: {events} of {size - 1:,} missing"
        for arm, size in zip(arms, found.imputations.shape, strict=True)
    )
    present = set(found.conclusions.flat)
    key = {c: (_COLOURS[c], sentence(_words(table, found, c))) for c in Conclusion if c in present}
    start = "As analysed" if _imputes(analysis) else "At the observed rates"
    points = {start: found.imputations.start, "Tipping point": found.nearest}
    chart = RegionChart.of(found.conclusions, key, points, x_label, y_label)
    title = f"{analysis.at_primary_visit}: tipping point for {' vs '.join(arms)}"
    sentences = [*_distance(analysis, table, found), *_method(analysis, table, found)]
    return Figure(title, chart, " ".join(sentences))


def _imputes(analysis: AnalysisContext) -> bool:
    return bool(analysis.spec.outcome and analysis.spec.outcome.missing != "exclude")


def _words(table: TableContext, found: TippingMap, conclusion: Conclusion) -> str:
    return {
        Conclusion.HIGHER: f"higher in {table.treatment_name}",
        Conclusion.LOWER: f"lower in {table.treatment_name}",
        Conclusion.DIFFERENT: "the groups differ",
        Conclusion.MARGIN_MET: f"{claim(found.analysed)} shown",
        Conclusion.MARGIN_NOT_MET: f"{claim(found.analysed)} not shown",
    }.get(conclusion, conclusion.value)


def _distance(analysis: AnalysisContext, table: TableContext, found: TippingMap) -> Iterator[str]:
    which = "the" if found.analysed.method == table.primary.method else "the unadjusted"
    own = _words(table, found, conclude(found.analysed))
    yield (
        f"With the missing {analysis.missing_handling}, {which} conclusion is “{own}”. It holds"
        f" in {found.unchanged:,} of the {len(found.cells):,} cells."
    )
    if found.nearest is None:
        yield "No outcomes of the missing would change it."
        return
    (first, second), start = found.nearest, found.imputations.start
    lacking = [size - 1 for size in found.imputations.shape]
    steps = quantity(abs(first - start[0]) + abs(second - start[1]), "outcome")
    at_rates = f"the {start[0]:,} and {start[1]:,} that the observed rates would give"
    origin = "the analysis" if _imputes(analysis) else at_rates
    distance = f"{steps} away from {origin}" if found.nearest != start else origin
    yield (
        f"It becomes “{_words(table, found, found.conclusions[first, second])}” with"
        f" {quantity(first, 'responder' if analysis.has_responders else 'event')} among the"
        f" {lacking[0]:,} missing in {table.treatment_name} and {second:,} among the"
        f" {lacking[1]:,} in {table.reference_name}, which is {distance}."
    )


def _method(analysis: AnalysisContext, table: TableContext, found: TippingMap) -> Iterator[str]:
    stratified = len(found.imputations.strata) > 1
    yield f"Method: {analysis.method_words(found.analysed.method, stratified=stratified)}."
    if stratified:
        yield "Imputed events are shared among the strata in proportion to their numbers missing."
    if found.analysed.method != table.primary.method:
        yield "The adjusted result is not mapped, as it depends on which subjects have the events."
