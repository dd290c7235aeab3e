"""The forest plot of a meta-analysis: each study with its weight, then the summaries."""

import math
from collections.abc import Iterator
from dataclasses import replace

from fourfold.analysis.meta_analysis import Summaries
from fourfold.methods.engine import left_out_note
from fourfold.methods.random_effects.model import HALF_ADDED
from fourfold.methods.registry import find
from fourfold.phrases import truncation_note
from fourfold.report import numbers
from fourfold.report.context import TableContext
from fourfold.report.document import Cell, Column, Row, Table
from fourfold.report.plots import Mark
from fourfold.report.study_tables.analysis_context import AnalysisContext
from fourfold.report.study_tables.forest import favours
from fourfold.report.study_tables.notes import TableNotes
from fourfold.report.values import (
    NOT_ESTIMABLE,
    PERCENT,
    Content,
    Format,
    Number,
    bracketed,
    phrase,
)
from fourfold.results import USABLE, Result

_PLOT_WIDTH = 130.0
# The side of the heaviest study's square, and the least that can be seen, in points.
_LARGEST_SQUARE, _SMALLEST_SQUARE = 8.0, 1.6
_EMPTY_ARM = "A study with nobody in one of the arms is left out."


def meta_forest(analysis: AnalysisContext, table: TableContext, summaries: Summaries) -> Table:
    return _MetaForest(analysis, table, summaries).figure()


class _MetaForest:
    def __init__(self, analysis: AnalysisContext, table: TableContext, shown: Summaries) -> None:
        self.analysis, self.table, self.notes = analysis, table, TableNotes(analysis)
        self.random, self.fixed = shown
        self.display = analysis.display(self.random.measure)
        self.studies = table.strata[: analysis.options.max_rows]
        rows = analysis.findings.rows(table.name, self.random.method)
        self.results = {row.stratum: row for row in rows}
        self.derived = {
            (row.quantity, row.stratum): row
            for row in analysis.findings.derived
            if (row.table, row.method) == (table.name, self.random.method)
        }
        weights = (row.estimate for row in self.derived.values() if row.quantity == "weight")
        self.heaviest = max(weights)
        new = self.derived["prediction", ""]
        self.new_study = self.random._replace(lower=new.lower, upper=new.upper)
        plotted = [self.results[name] for name, _ in self.studies]
        plotted += filter(None, (self.fixed, self.random, self.new_study))
        self.axis = self.display.axis(plotted, _PLOT_WIDTH).around(self.display.measure.null)

    def figure(self) -> Table:
        analysis, table, display = self.analysis, self.table, self.display
        groups = [table.treatment_name, table.reference_name]
        estimate = f"{display.short_title}\n({self.notes.level(self.random)})"
        columns = [
            Column("Study"),
            *(Column(f"{group}\nn/N", "number", centred=True) for group in groups),
            Column("Weight,\n%", "number"),
            Column(estimate, "number", centred=True),
            Column("", "plot", axis=self.axis, favours=favours(analysis, table, groups)),
        ]
        rows = [*self._study_rows(), *self._summary_rows()]
        general = [
            table.direction(display.measure),
            "Each study has its Wald interval, and a square whose area shows its random-effects"
            " weight. The prediction interval is for the true effect in a new study.",
            *truncation_note(len(self.studies), len(table.strata), "studies", "results.csv"),
        ]
        scale = "on the log scale" if display.measure.is_ratio else "in squared percentage points"
        self.notes.abbreviate("τ²", f"variance between studies, {scale}")
        self.notes.abbreviate("I²", "share of the variation that is between studies")
        title = f"{analysis.title}, by study"
        title += f": {table.title}" if len(analysis.counted.tables) > 1 else ""
        return replace(self.notes.table(title, columns, rows, general), label="Figure")

    def _study_rows(self) -> Iterator[Row]:
        for name, counts in self.studies:
            arms = [phrase("{}/{}", arm.events, arm.size) for arm in self.table.arms(counts, name)]
            result, weight = self.results[name], self.derived.get(("weight", name))
            if weight is None:
                yield Row.of(name, *arms, "", self.notes.marked(NOT_ESTIMABLE, _EMPTY_ARM), "")
                continue
            side = max(
                _LARGEST_SQUARE * math.sqrt(weight.estimate / self.heaviest), _SMALLEST_SQUARE
            )
            mark = self.display.mark(self.axis, result)
            note = HALF_ADDED if HALF_ADDED in result.note else ""
            yield Row.of(
                name,
                *arms,
                Number.of(weight, "estimate", PERCENT),
                self.notes.marked(self.display.interval(result), note),
                Cell(plot=mark and mark._replace(side=round(side, 2))),
            )

    def _summary_rows(self) -> Iterator[Row]:
        if self.fixed:
            yield self._summary("Fixed effect", self.fixed)
        yield self._summary("Random effects", self.random)
        new = self.derived["prediction", ""]
        limits = (Number.of(new, side, self.display.limit_format) for side in ("lower", "upper"))
        mark = self.display.mark(self.axis, self.new_study)
        label = f"{numbers.level(self.random.level)} prediction interval"
        yield _spanning(label, bracketed(*limits), mark and mark._replace(shape="band"))
        tau2, i2 = self.derived["tau2", ""], self.derived["i2", ""]
        factor = self.display.factor**2
        digits = numbers.decimals_for(tau2.estimate * factor, 3, 0)
        spread = phrase(
            "Heterogeneity: τ² = {}, I² = {}%",
            Number.of(tau2, "estimate", Format("fixed", digits, factor)),
            Number.of(i2, "estimate", PERCENT),
        )
        yield _spanning(spread, "", None)

    def _summary(self, kind: str, result: Result) -> Row:
        label = self.notes.marked(kind, f"{find(result.method).label}.")
        mark = self.display.mark(self.axis, result) if result.status in USABLE else None
        # The studies' own rows give these notes.
        note = result.note.removesuffix(left_out_note(self.table.empty_strata))
        result = result._replace(note=note.replace(HALF_ADDED, "").strip())
        interval = self.notes.result(result, self.display.interval(result))
        row = _spanning(label, interval, mark and mark._replace(shape="diamond"))
        return replace(row, style="strong")


def _spanning(label: Content, interval: Content, mark: Mark | None) -> Row:
    """The label also takes the columns of the counts and the weight."""
    return Row([Cell(label, span=4), Cell(interval), Cell(plot=mark)])
