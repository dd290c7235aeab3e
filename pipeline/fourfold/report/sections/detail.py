"""The pages of one table."""

import math
from collections.abc import Iterator

from fourfold.methods.declaration import Settings
from fourfold.methods.registry import find
from fourfold.report import numbers
from fourfold.report.document import (
    Block,
    Column,
    Figure,
    Figures,
    Row,
    Table,
    number_columns,
)
from fourfold.report.plots import Axis, Chart, Series
from fourfold.report.scale import Scale
from fourfold.report.sections import narrative
from fourfold.report.sections.method_tables import left_out_paragraphs, method_tables
from fourfold.report.sections.strata import strata_blocks, strata_warnings
from fourfold.report.sections.view import View
from fourfold.results import Measure
from fourfold.tables import Design

_ARM_METHODS = ("prop.wilson", "prop.clopper_pearson")
_MOST_COVERAGE_CURVES = 4


def detail_blocks(view: View) -> Iterator[Block]:
    yield narrative.primary_paragraph(view)
    yield from narrative.sensitivity_paragraph(view)
    yield from narrative.other_margin_paragraphs(view)
    yield from strata_warnings(view)
    yield from narrative.derived_paragraphs(view)
    yield _counts_table(view)
    if view.stratified:
        yield from strata_blocks(view)
    yield from method_tables(view)
    if figures := [*_chi_square_figure(view), *_coverage_figure(view)]:
        yield Figures(figures)
    if view.assessment:
        yield from left_out_paragraphs("Coverage not worked out.", view.assessment.left_out)


def _counts_table(view: View) -> Table:
    first, second = view.label.group1, view.label.group2
    totals = view.totals.tolist()
    if view.design is Design.PAIRS:
        columns = [Column(first), *number_columns("Event", "No event", over=second)]
        rows = [
            Row.of(name, *map(numbers.amount, totals[i : i + 2]))
            for i, name in ((0, "Event"), (2, "No event"))
        ]
        return Table(
            "Matched pairs", columns, rows, [f"Each count is of pairs; {sum(totals):,.0f} in all."]
        )

    groups = list(zip([first, second] * 2, totals[0::2], totals[1::2], strict=False))
    if view.design is Design.GROUPS:
        groups = [(name, x, n) for name, (x, n) in view.strata]
    elif view.design is Design.SINGLE:
        groups = [("All subjects", totals[0], totals[1])]
    elif view.tables.subgroups:
        groups = [
            (f"{view.tables.subgroups[i // 2]}: {g}", x, t) for i, (g, x, t) in enumerate(groups)
        ]
    title = "Counts, over all strata" if view.stratified else "Counts"
    if view.design in (Design.RATES, Design.RATE_RATIOS):
        columns = [Column("Group"), *number_columns("Events", "Person-time", "Rate")]
        rows = [
            Row.of(name, numbers.amount(x), numbers.amount(t), numbers.ratio(x / t * view.spec.per))
            for name, x, t in groups
        ]
        return Table(title, columns, rows, [f"Rates are {view.scale().per}."])

    columns = [Column("Group"), *number_columns("N", "Events, n (%)")]
    rows = [
        Row.of(name, numbers.amount(n), numbers.count_and_percent(x, n)) for name, x, n in groups
    ]
    arms = [row for row in view.analysis.rows(view.name) if row.group]
    available = list(dict.fromkeys(row.method for row in arms))
    for method in [name for name in _ARM_METHODS if name in available] or available[:2]:
        results = [row for row in arms if row.method == method]
        scale = Scale(Measure.PROPORTION, view.spec, 0).fitted_to(results[0])
        columns += number_columns("Lower", "Upper", over=find(method).label)
        for row, result in zip(rows, results, strict=True):
            row.cells += Row.of(*scale.figures(result)[1:]).cells
    note = f"{numbers.level(view.primary.level)} limits in per cent; arms.csv has every method."
    return Table(title, columns, rows, [note] if arms else [])


def _chi_square_figure(view: View) -> Iterator[Figure]:
    curves, scale = view.analysis.curves.get(view.name), view.scale()
    if not curves:
        return
    curves = [Series(c.label, [x * scale.factor for x in c.x], c.y) for c in curves]
    critical = Settings(view.primary.level).z ** 2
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
        f"The interval is where the curve is below the dashed line, {critical:.2f}. For an exact"
        " method the curve is the chi-square with the same p-value."
    )
    yield Figure(
        "The chi-square function", Chart.of(curves, x, y, scale.title, "Chi-square"), caption
    )


def _coverage_figure(view: View) -> Iterator[Figure]:
    assessment, scale = view.assessment, view.scale()
    if not assessment:
        return
    by_method = {row.method: row for row in assessment.methods if row.curve}
    rows = [by_method[r.method] for r in view.of_measure(scale.measure) if r.method in by_method]
    if not rows:
        return
    worst = min(rows, key=lambda row: row.worst)
    shown = list(dict.fromkeys([*rows[: _MOST_COVERAGE_CURVES - 1], worst]))
    in_time = view.design is Design.RATES
    factor = view.spec.per if in_time else 100
    rates = [rate * factor for rate in assessment.curve_p2]
    series = [Series(find(row.method).label, rates, [100 * c for c in row.curve]) for row in shown]
    level, liberal = 100 * assessment.level, 100 * assessment.liberal_below
    lowest = math.floor(min(liberal - 0.5, *(min(curve.y) for curve in series)))
    y = Axis.spanning([lowest, 100], Chart.HEIGHT, solid=[level], dashed=[liberal], edge=0)
    ranges = [
        " to ".join(numbers.significant(rate * factor, 3) for rate in ends) + "%" * (not in_time)
        for ends in (assessment.p1_range, assessment.p2_range)
    ]
    x_label = f"True rate in {view.label.group2}"
    x = Axis.spanning(rates, Chart.WIDTH, edge=0)
    chart = Chart.of(series, x, y, f"{x_label} ({scale.per if in_time else '%'})", "Coverage (%)")
    caption = (
        f"Both rates rise through their plausible ranges, {ranges[0]} and {ranges[1]}."
        " The worst may lie off this path."
    )
    yield Figure(f"{scale.name}: coverage at these sizes", chart, caption)
