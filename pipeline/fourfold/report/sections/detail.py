"""The pages of one table."""

import math
from collections.abc import Iterator

from fourfold.designs import Design
from fourfold.methods.declaration import Settings
from fourfold.methods.registry import find
from fourfold.phrases import sentence
from fourfold.report import numbers
from fourfold.report.context import TableContext
from fourfold.report.display import MeasureDisplay
from fourfold.report.document import (
    Block,
    Cell,
    Column,
    Figure,
    Figures,
    Row,
    Table,
    number_columns,
)
from fourfold.report.plots import Axis, Chart, Series
from fourfold.report.sections import narrative
from fourfold.report.sections.method_tables import left_out_paragraphs, method_tables
from fourfold.report.sections.strata import strata_blocks
from fourfold.report.study_tables.analysis_context import AnalysisContext
from fourfold.report.values import (
    AMOUNT,
    COUNTS,
    Key,
    Number,
)
from fourfold.results import Measure

_ARM_METHODS = ("prop.wilson", "prop.clopper_pearson")
_MOST_COVERAGE_CURVES = 4


def detail_blocks(analysis: AnalysisContext, context: TableContext) -> Iterator[Block]:
    yield narrative.primary_paragraph(context)
    yield from narrative.sensitivity_paragraph(context)
    yield from narrative.other_margin_paragraphs(context)
    yield from narrative.warning_paragraphs(context)
    yield from narrative.derived_paragraphs(context)
    yield _counts_table(context)
    if context.stratified:
        yield from strata_blocks(analysis, context)
    yield from method_tables(context)
    if figures := [*_chi_square_figure(context), *_coverage_figure(context)]:
        yield Figures(figures)
    if context.assessment:
        left_out = (r for r in context.assessment.left_out if not find(r.method).guarantees_level)
        yield from left_out_paragraphs("Coverage was not computed.", left_out)


def _counts_table(context: TableContext) -> Table:
    if context.design is Design.PAIRS:
        return _pairs_table(context)
    arms = context.named_arms()
    title = "Counts, over all strata" if context.stratified else "Counts"
    if context.design.rules.has_person_time:
        columns = [
            Column("Group"),
            *number_columns("Events", sentence(context.spec.time_unit), "Rate"),
        ]
        rows = [Row.of(arm.name, arm.events, arm.size, arm.rate) for arm in arms]
        return Table(title, columns, rows, [f"Rates are {context.scale().per}."])

    columns = [Column("Group"), *number_columns("N", "Events, n (%)")]
    rows = [Row.of(arm.name, arm.size, arm.with_rate) for arm in arms]
    by_arm = [row for row in context.analysis.without_strata(context.name) if row.group]
    available = list(dict.fromkeys(row.method for row in by_arm))
    for method in [name for name in _ARM_METHODS if name in available] or available[:2]:
        results = [row for row in by_arm if row.method == method]
        scale = MeasureDisplay(Measure.PROPORTION, context.spec, 0).fitted_to(results[0])
        columns += number_columns("Lower", "Upper", over=find(method).label)
        for row, result in zip(rows, results, strict=True):
            row.cells += map(Cell, scale.numbers(result)[1:])
    level = numbers.level(context.primary.level)
    note = f"{level} confidence limits, in per cent. arms.csv has every method."
    return Table(title, columns, rows, [note] if by_arm else [])


def _pairs_table(context: TableContext) -> Table:
    both, only1, only2, neither = (
        Number(count, AMOUNT, Key(context.spec.id, context.name, COUNTS, name))
        for name, count in zip(context.design.columns, context.totals.tolist(), strict=True)
    )
    columns = [Column(context.treatment_name)]
    columns += number_columns("Event", "No event", over=context.reference_name)
    rows = [Row.of("Event", both, only1), Row.of("No event", only2, neither)]
    note = f"Each count is a number of pairs. There are {context.arms()[0].size} in all."
    return Table("Matched pairs", columns, rows, [note])


def _chi_square_figure(context: TableContext) -> Iterator[Figure]:
    scale = context.scale()
    curves = [
        Series(find(curve.method).label, [x * scale.factor for x in curve.nulls], curve.statistics)
        for curve in context.analysis.curves.get(context.name, ())
    ]
    if not curves:
        return
    critical = Settings(context.primary.level).z ** 2
    reach = (min(curves[0].x), max(curves[0].x))

    def within(values: list[float]) -> list[float]:
        return [v * scale.factor for v in values if reach[0] <= v * scale.factor <= reach[1]]

    x = Axis.spanning(
        reach,
        Chart.WIDTH,
        log=scale.measure.is_ratio,
        solid=within([scale.measure.null]),
        dashed=within(scale.margins),
        edge=0,
    )
    y = Axis.spanning([0, math.ceil(2.5 * critical)], Chart.HEIGHT, dashed=[critical], edge=0)
    caption = (
        f"The confidence interval is where the curve lies below the dashed line, {critical:.2f}."
        " For an exact method, the curve is the chi-square value with the same p-value."
    )
    yield Figure(
        "The chi-square function", Chart.of(curves, x, y, scale.title, "Chi-square"), caption
    )


def _coverage_figure(context: TableContext) -> Iterator[Figure]:
    assessment, scale = context.assessment, context.scale()
    if not assessment:
        return
    by_method = {row.method: row for row in assessment.methods if row.curve}
    rows = [by_method[r.method] for r in context.of_measure(scale.measure) if r.method in by_method]
    if not rows:
        return
    worst = min(rows, key=lambda row: row.worst)
    shown = list(dict.fromkeys([*rows[: _MOST_COVERAGE_CURVES - 1], worst]))
    in_time = context.design.rules.has_person_time
    factor = context.spec.rate_factor if in_time else 100
    alone = context.design.rules.is_one_group
    rates = [rate * factor for rate in (assessment.curve_p1 if alone else assessment.curve_p2)]
    series = [Series(find(row.method).label, rates, [100 * c for c in row.curve]) for row in shown]
    level, liberal = 100 * assessment.level, 100 * assessment.liberal_below
    lowest = math.floor(min(liberal - 0.5, *(min(curve.y) for curve in series)))
    y = Axis.spanning([lowest, 100], Chart.HEIGHT, solid=[level], dashed=[liberal], edge=0)
    ranges = [
        " to ".join(numbers.significant(rate * factor, 3) for rate in ends) + "%" * (not in_time)
        for ends in (assessment.p1_range, assessment.p2_range)
    ]
    only = "only " * (context.design is Design.PAIRS)
    x_label = "True rate" + f" {only}in {context.reference_name}" * (not alone)
    x = Axis.spanning(rates, Chart.WIDTH, edge=0)
    chart = Chart.of(series, x, y, f"{x_label} ({scale.per if in_time else '%'})", "Coverage (%)")
    caption = (
        f"Along the curve, the two true rates rise together: from {ranges[0]} {only}in"
        f" {context.treatment_name}, and from {ranges[1]} {only}in {context.reference_name}."
        " The lowest coverage may be at another pair of rates."
    )
    caption = f"The true rate runs from {ranges[0]}." if alone else caption
    yield Figure(f"{scale.name}: coverage at these sizes", chart, caption)
