"""Safety tables: subjects with any event, by class and by term, with a dot-and-forest plot."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from textwrap import fill

from fourfold.errors import quantity
from fourfold.methods.registry import find
from fourfold.report import numbers
from fourfold.report.document import Block, Cell, Column, Row, Table, number_columns
from fourfold.report.findings import AnalysisFindings
from fourfold.report.plots import Axis, Dots
from fourfold.report.sections.footnotes import Footnotes
from fourfold.report.sections.method_tables import DISSENT, direction
from fourfold.report.sections.view import View
from fourfold.results import Measure
from fourfold.study.choice import SAFETY_TEST
from fourfold.study.schema import Report
from fourfold.tables import Design

_PLOT_WIDTH = 104.0
_PROCEDURES = {"bonferroni": "Bonferroni's", "holm": "Holm's", "bh": "Benjamini and Hochberg's"}


def safety_tables(analysis: AnalysisFindings, options: Report) -> Iterator[Block]:
    by_arm = defaultdict(list)
    for table, label in enumerate(analysis.prepared.counted.labels):
        by_arm[label.group1].append(View(analysis, table, options))
    for views in by_arm.values():
        yield _safety_table(views)


def _rates(view: View) -> tuple[float, float]:
    x1, n1, x2, n2 = view.totals.tolist()
    factor = view.spec.per if view.design is Design.RATES else 100
    return factor * x1 / n1, factor * x2 / n2


def _in_order(views: list[View], depth: int) -> list[View]:
    """Each class followed by its terms, both by falling difference, without the rare terms."""
    events = views[0].spec.events
    assert events
    children = defaultdict(list)
    for view in views[1:]:
        children[view.label.path[:-1]].append(view)

    def difference(view: View) -> float:
        index, reference = _rates(view)
        on_scale = view.primary.measure in (Measure.RD, Measure.IRD)
        estimate = view.primary.estimate * view.scale().factor
        return round(estimate if on_scale and math.isfinite(estimate) else index - reference, 9)

    def below(path: tuple[str, ...]) -> list[View]:
        shown = []
        for view in sorted(children[path], key=lambda v: (-difference(v), v.label.path)):
            terms = below(view.label.path)
            is_term = len(view.label.path) == depth
            if terms or (is_term and round(max(_rates(view)), 9) >= events.min_percent):
                shown += [view, *terms]
        return shown

    return [views[0], *below(())]


def _safety_table(views: list[View]) -> Table:
    top, events = views[0], views[0].spec.events
    assert events
    depth, in_time = len(events.by), top.design is Design.RATES
    ordered = _in_order(views, depth)
    shown = ordered[: top.options.max_rows]
    scale, notes, level = top.scale(), Footnotes(), top.primary.level
    rate_axis = Axis.spanning([0, *(rate for view in shown for rate in _rates(view))], _PLOT_WIDTH)
    axis = scale.axis([view.primary for view in shown], _PLOT_WIDTH)
    adjusted = {
        row.table: row.estimate
        for row in top.analysis.derived
        if row.quantity == f"p_{events.adjust}"
    }
    test = top.primary.method if in_time else SAFETY_TEST

    arms = zip("●○", (top.label.group1, top.label.group2), top.totals[1::2], strict=True)
    size, cell = ("Time", "n (rate)") if in_time else ("N", "n (%)")
    columns = [Column("Event")]
    columns += [
        Column(f"{fill(f'{dot} {arm}', 16)}\n{size} = {numbers.amount(n)}\n{cell}", "number")
        for dot, arm, n in arms
    ]
    columns.append(Column("", "plot", "Rate" if in_time else "Subjects (%)", rate_axis))
    columns += number_columns("Estimate", "Lower", "Upper", over=scale.title)
    columns += [Column("", "plot", scale.title, axis), *number_columns("p")]
    columns += number_columns("Adjusted\np") if events.adjust else []

    rows = []
    for view in shown:
        path, result = view.label.path, view.primary
        counts = zip(view.totals[0::2], view.totals[1::2], _rates(view), strict=True)
        cells = [
            f"{numbers.amount(x)} ({numbers.ratio(rate)})"
            if in_time and x
            else numbers.count_and_percent(x, n)
            for x, n, rate in counts
        ]
        p_values = [next(row.p_value for row in view.whole if row.method == test)]
        p_values += [adjusted.get(view.name, math.nan)] if events.adjust else []
        name = path[-1] if path else "Subjects with any event"
        differs = bool(view.spec.methods and view.dissenting)
        row = Row.of(
            Cell(f"{name} {DISSENT}" if differs else name, marker=notes.marker(result)),
            *cells,
            Cell(plot=Dots(rate_axis.at(_rates(view)[0]), rate_axis.at(_rates(view)[1]))),
            *scale.figures(result),
            Cell(plot=scale.mark(axis, result, len(path) < depth)),
            *(numbers.p_value(p, scale.p_decimals, 1 - level) for p in p_values),
        )
        rows.append(
            replace(
                row, style="strong" if len(path) < depth else "plain", indent=max(len(path) - 1, 0)
            )
        )

    title = f"Subjects with events by {' and '.join(events.by)}:"
    title += f" {top.label.group1} against {top.label.group2}"
    footnotes = [*_footnotes(views, ordered, test), *notes.lines]
    if len(shown) < len(ordered):
        footnotes.append(
            f"The first {len(shown):,} of {len(ordered):,} rows are shown; results.csv has all."
        )
    return Table(title, columns, rows, footnotes)


def _footnotes(views: list[View], ordered: list[View], test: str) -> Iterator[str]:
    top, events = views[0], views[0].spec.events
    assert events
    scale, counted = top.scale(), top.analysis.prepared.counted
    terms, shown = (
        sum(len(v.label.path) == len(events.by) for v in each) for each in (views, ordered)
    )
    unit = f" {scale.per}" if top.design is Design.RATES else "%"
    cut = (
        f", those of at least {events.min_percent:g}{unit} in either arm"
        if events.min_percent
        else ""
    )
    yield (
        f"A subject counts once in each row, over the whole arm. An event is {counted.event}."
        f" {shown:,} of {quantity(terms, 'term')} are shown{cut}, by falling difference."
    )
    by_strata = f", stratified by {' and '.join(top.spec.strata)}" if top.spec.strata else ""
    text = f"{scale.name}: {direction(top, scale.measure)}"
    text += f" {numbers.level(top.primary.level)} limits by"
    text += f" {find(top.primary.method).label}{by_strata}."
    text += " They are not adjusted for multiplicity."
    text += f" p is two-sided, by {find(test).label}{by_strata}."
    if events.adjust:
        text += f" Adjusted p is by {_PROCEDURES[events.adjust]} procedure,"
        text += " over the terms with an event in either arm."
    if top.spec.methods:
        text += f" {DISSENT} Another method concludes otherwise; results.csv has every method."
    yield text
    for row in top.assessment.methods[:1] if top.assessment else ():
        near, worst = (numbers.fixed(100 * share, 1) for share in (row.coverage, row.worst))
        yield (
            f"For subjects with any event, {find(row.method).label} covers {near}% of the time near"
            f" the observed rates, and {worst}% at worst over their plausible range"
            + (": it is liberal here." if row.liberal else ".")
        )
