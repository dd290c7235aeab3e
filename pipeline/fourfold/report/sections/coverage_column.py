"""The coverage beside each row of a comparison, and the note that explains it."""

from collections.abc import Iterator, Sequence

from fourfold.designs import Design
from fourfold.evaluation.findings import Assessment
from fourfold.evaluation.study_coverage import ASSESSED_DESIGNS
from fourfold.methods.registry import find
from fourfold.report import numbers
from fourfold.report.context import TableContext
from fourfold.report.display import MeasureDisplay
from fourfold.report.document import Cell, Column, number_columns
from fourfold.report.sections.method_tables import LIBERAL, coverage_cells, guaranteed_cells
from fourfold.results import Result

_SKIPPED = "skipped"
_NOT_COMPUTED = "NC"


class CoverageColumn:
    """Empty where the study turns coverage off, or its design has none."""

    def __init__(self, tables: Sequence[TableContext], display: MeasureDisplay) -> None:
        self._tables, self._display = tables, display
        self._assessments = [table.assessment for table in tables if table.assessment]
        self._shown = bool(self._assessments) and tables[0].design in ASSESSED_DESIGNS
        self._shown &= find(tables[0].primary.method).interval is not None
        self._has_liberal = self._has_skipped = self._has_model = False

    @property
    def columns(self) -> list[Column]:
        return number_columns("Near", "Lowest", over="Coverage, %") if self._shown else []

    def cells(self, table: TableContext, group: Sequence[Result]) -> list[Cell]:
        """Methods that coincide here may differ on other tables, so the row takes the lowest."""
        if not self._shown:
            return []
        ids = {result.method for result in group}
        if all(find(method).guarantees_level for method in ids):
            return guaranteed_cells(table.primary.level)
        if table.assessment is None or all(find(method).needs_subjects for method in ids):
            self._has_model = True
            return [Cell(_NOT_COMPUTED) for _ in self.columns]
        computed = table.assessment.methods
        if rows := [row for row in computed if row.method in ids]:
            lowest = min(rows, key=lambda row: row.worst)
            self._has_liberal |= lowest.liberal
            return coverage_cells(lowest)
        self._has_skipped = True
        return [Cell(_SKIPPED) for _ in self.columns]

    def notes(self, whose: str = "") -> Iterator[str]:
        """To be called after the cells are made."""
        if not self._shown:
            if self._assessments and self._tables[0].design not in ASSESSED_DESIGNS:
                yield f"Coverage is not yet computed for {self._tables[0].design}."
            return
        first = self._assessments[0]
        ranges = self._ranges(first) if len(self._tables) == 1 and first.methods else ""
        yield (
            f"Coverage {whose}is at these sample sizes: near the observed rates, and the lowest"
            f" over {ranges or 'a plausible range of rates'}."
        )
        errors = [row.worst_se for each in self._assessments for row in each.methods]
        if any(errors):
            error = numbers.fixed(100 * max(errors), 1)
            yield f"It is simulated, with a standard error of up to {error}."
        if self._has_liberal:
            yield f"{LIBERAL}\xa0Too low: {100 * first.liberal_below:.4g}% or less."
        if self._has_model:
            yield f"{_NOT_COMPUTED}, not computed: it depends on the subjects, not only the totals."
        if self._has_skipped:
            yield "To compute what was skipped as too slow, raise coverage.effort."

    def _ranges(self, assessment: Assessment) -> str:
        table = self._tables[0]
        in_time = table.design.rules.has_person_time
        factor, unit = (table.spec.rate_factor, f" {self._display.per}") if in_time else (100, "%")

        def between(ends: tuple[float, float]) -> str:
            low, high = (end * factor for end in ends)
            decimals = numbers.decimals_for(min(low, high - low), 1 + in_time, 0)
            return f"{numbers.fixed(low, decimals)} to {numbers.fixed(high, decimals, [100])}{unit}"

        if table.design.rules.is_one_group:
            return f"true rates of {between(assessment.p1_range)}"
        if table.design is Design.PAIRS:
            return (
                f"true shares of pairs with the event only in {table.treatment_name} of"
                f" {between(assessment.p1_range)}, and only in {table.reference_name} of"
                f" {between(assessment.p2_range)}"
            )
        return (
            f"true rates of {between(assessment.p1_range)} in {table.treatment_name} and"
            f" {between(assessment.p2_range)} in {table.reference_name}"
        )
