"""One analysis, with the names and the precision that all of its study tables share."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from fourfold.analysis.findings import AnalysisFindings
from fourfold.derivation.counted import AnalysisCounts, ArmCount, Role
from fourfold.methods.registry import find
from fourfold.phrases import and_list
from fourfold.report import numbers
from fourfold.report.arms import PrintedArm
from fourfold.report.context import TableContext
from fourfold.report.display import MeasureDisplay
from fourfold.report.values import AMOUNT, COUNTS, PERCENT, Format, Key
from fourfold.results import Measure, Result
from fourfold.study.analysis_schema import Analysis
from fourfold.study.schema import Report

Path = tuple[str, ...]

_BY_VISIT = re.compile(r",? by visit$", re.IGNORECASE)
_NUMBER = re.compile(r"-?[0-9.]+")


@dataclass(frozen=True)
class AnalysisContext:
    findings: AnalysisFindings
    options: Report

    @property
    def spec(self) -> Analysis:
        return self.findings.prepared.spec

    @property
    def counted(self) -> AnalysisCounts:
        return self.findings.prepared.counted

    @property
    def title(self) -> str:
        return self.spec.title or self.spec.id

    @property
    def at_primary_visit(self) -> str:
        return self.at_visit(self.counted.primary_path)

    def at_visit(self, path: Path) -> str:
        """The title, with the visit unless it says that already."""
        if not self.spec.visits:
            return self.title
        visit, title = self.visit_name(path), _BY_VISIT.sub("", self.title)
        return title if visit.casefold() in title.casefold() else f"{title} at {visit}"

    def visit_name(self, path: Path) -> str:
        """A visit that is a bare number has its column's name, as in "Week 4"."""
        assert self.spec.visits
        names, column = self.counted.names, self.spec.visits.column
        name = names.value(column, path[0])
        return f"{names.column(column)} {name}" if _NUMBER.fullmatch(name) else name

    @property
    def missing_handling(self) -> str:
        """What became of the missing outcomes, as in "counted as non-responders"."""
        spec = self.spec
        if not spec.outcome or spec.outcome.missing not in ("event", "nonevent"):
            return "excluded"
        negation = "non-" * (spec.outcome.missing == "nonevent")
        return f"counted as {negation}{'responders' if self.has_responders else 'events'}"

    @property
    def has_responders(self) -> bool:
        """Whether that is the word for the subjects who have the event."""
        return self.spec.event_is == "good" or "respon" in self.spec.event.casefold()

    @property
    def population(self) -> str:
        subjects, counted = self.spec.subjects, self.counted
        described = counted.names.population(subjects.where, counted.withheld) if subjects else ""
        return self.spec.population or described

    @property
    def has_person_time(self) -> bool:
        return self.counted.tables.design.rules.has_person_time

    def table(self, position: int) -> TableContext:
        return TableContext(self.findings, position, self.options)

    @cached_property
    def first(self) -> TableContext:
        """The first comparison on the leading endpoint."""
        return self.table([*self.counted.primary_tables, 0][0])

    @cached_property
    def _positions(self) -> dict[tuple[Path, Path], list[int]]:
        positions: dict[tuple[Path, Path], list[int]] = {}
        for position, label in enumerate(self.counted.labels):
            positions.setdefault((label.path, label.subgroup), []).append(position)
        return positions

    @cached_property
    def paths(self) -> list[Path]:
        """The endpoints, in the order of derivation."""
        return [path for path, subgroup in self._positions if not subgroup]

    def levels(self, column: str) -> list[Path]:
        """The subgroups that a column makes, each as its column and level."""
        subgroups = (subgroup for _, subgroup in self._positions)
        return list(dict.fromkeys(s for s in subgroups if len(s) == 2 and s[0] == column))

    def comparisons(self, path: Path, subgroup: Path = ()) -> list[TableContext]:
        """Each treatment arm against the reference."""
        return [self.table(position) for position in self._positions[path, subgroup]]

    def arms(self, path: Path, subgroup: Path = ()) -> list[PrintedArm]:
        """The columns of a study table: the reference, each treatment arm, and any total."""
        tables = self.comparisons(path, subgroup)
        if counts := self.counted.by_arm.get((path, subgroup)):
            if self.spec.is_one_group:
                return [self._arm(counts[0], tables[0], "1")]
            origins = [(tables[0], "2"), *((table, "1") for table in tables), (tables[0], "total")]
            arms = [
                self._arm(count, *origin) for count, origin in zip(counts, origins, strict=True)
            ]
            return arms if "total" in self.spec.show else arms[:-1]
        (table,) = tables
        arms = [self.styled(arm) for arm in table.named_arms()]
        if table.design.rules.compares_two_groups:
            return [arms[group ^ 1] for group in range(len(arms))]
        return arms

    def _arm(self, count: ArmCount, table: TableContext, group: str) -> PrintedArm:
        per = self.spec.rate_factor if self.has_person_time else None
        key = Key(self.spec.id, table.name, COUNTS, "", group=group)
        name = table.arm_name(count.arm)
        return self.styled(PrintedArm(count.events, count.size, per, key, name, count))

    def styled(self, arm: PrintedArm) -> PrintedArm:
        return replace(arm, rate_format=self.rate_format, size_format=self._size_format)

    @cached_property
    def rate_format(self) -> Format:
        """One precision for every arm: more than one decimal only where all rates are small."""
        tables = self.counted.tables
        arms = tables.design.rules.arms(tables.totals.T)
        rates = (arm.events[arm.size > 0] / arm.size[arm.size > 0] for arm in arms)
        highest = max(float(rate.max(initial=0)) for rate in rates)
        if self.has_person_time:
            # With no events at all, the upper confidence limits still need their digits.
            highest = highest or 1 / float(max(arm.size.max() for arm in arms))
            factor = self.spec.rate_factor
            return Format("fixed", numbers.decimals_for(highest * factor, 3, 1), factor, (0,))
        return replace(PERCENT, digits=numbers.decimals_for(100 * highest, 2, 1))

    @property
    def _size_format(self) -> Format:
        factor = self.spec.per / self.spec.rate_factor
        return AMOUNT if factor == 1 else Format("fixed", 1, factor, (0,))

    def display(self, measure: Measure | str = "") -> MeasureDisplay:
        """One precision for every row, enough to show a typical interval's width to two digits."""
        measure = Measure(measure or self.first.primary.measure)
        if measure not in self._displays:
            display = MeasureDisplay(measure, self.spec, self.options.p_decimals)
            self._displays[measure] = display.for_column(list(self._leading(measure)))
        return self._displays[measure]

    @cached_property
    def _displays(self) -> dict[Measure, MeasureDisplay]:
        return {}

    def _leading(self, measure: Measure) -> Iterator[Result]:
        whole = [*self.counted.with_role(Role.MAIN), *self.counted.with_role(Role.EVENT)]
        for table in whole[: self.options.max_rows]:
            name = self.counted.tables.names[table]
            row = self.findings.primary.get(name)
            # A primary interval always leads, and to look at the others means indexing them all.
            if not (row and row.measure == measure and _is_bounded(row)):
                row = self.findings.leading(name).get(measure)
            if row and _is_bounded(row):
                yield row

    def method_words(self, method_id: str, *, stratified: bool) -> str:
        """The method as a footnote names it: its variant, its strata and their weights."""
        method = find(method_id)
        if method.needs_subjects:
            return method.label + self._adjustment
        if not stratified:
            return method.label
        columns = and_list([self.counted.names.column(name) for name in self.spec.strata])
        words = f"{method.label}, stratified" + (f" by {columns}" if columns else "")
        return f"{words} with {method.weighting}" if method.weighting else words

    @property
    def _adjustment(self) -> str:
        subjects, names = self.counted.subjects, self.counted.names
        terms = subjects.cohort.covariates if subjects else ()
        linear, factors = (
            [names.column(each.name) for each in terms if each.is_factor == is_factor]
            for is_factor in (False, True)
        )
        parts = [
            f"linearly for {and_list(linear, len(linear))}" * bool(linear),
            f"for the factor{'s' * (len(factors) > 1)} {and_list(factors, len(factors))}"
            * bool(factors),
        ]
        return f", adjusted {', and '.join(filter(None, parts))}" if terms else ""


def _is_bounded(result: Result) -> bool:
    return math.isfinite(result.upper - result.lower)
