"""Which of a run's results are checked against R."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from fourfold.analysis.findings import AnalysisFindings, Findings
from fourfold.analysis.preparation import PreparedStudy
from fourfold.analysis.stratified import has_unplotted_strata
from fourfold.crosscheck.meta_analysis import check_between_studies
from fourfold.crosscheck.schedule import Candidate
from fourfold.crosscheck.session import RSession
from fourfold.crosscheck.stage import (
    CellRow,
    CheckRow,
    CrossCheck,
    PendingRows,
    beyond_reach,
    check_plan,
    cross_check,
    most_results,
)
from fourfold.methods.declaration import Settings
from fourfold.methods.engine import arms
from fourfold.methods.margins import Margin
from fourfold.methods.registry import find
from fourfold.numerics.repeats import distinct_columns
from fourfold.progress import track
from fourfold.results import USABLE, Result, Results
from fourfold.runs.double.cells import check_cells
from fourfold.runs.double.counts import SecondCounts
from fourfold.runs.double.hypotheses import check_hypotheses
from fourfold.runs.double.interactions import check_interactions
from fourfold.runs.double.models import check_models
from fourfold.runs.double.numbers_needed import check_numbers_needed
from fourfold.runs.double.printed import Printed
from fourfold.runs.double.tipping import check_tipping
from fourfold.runs.double.values import RValues
from fourfold.tables import Batch, Tables

# A result's table, method, stratum and group.
_Place = tuple[str, str, str, str]


def check_against_r(
    findings: Findings,
    seconds: Sequence[SecondCounts],
    printed: Sequence[Sequence[Printed]],
    session: RSession,
) -> CrossCheck:
    """`seconds` and `printed` are by analysis. The coverage and the evaluations are not needed."""
    prepared, study = findings.prepared, findings.prepared.study
    candidates: list[Candidate] = []
    others: list[PendingRows] = []
    for found, second, numbers in zip(findings.analyses, seconds, printed, strict=True):
        tables, settings = second.tables, _settings(prepared, second)
        within, beyond = _wanted(prepared, found)
        shown = _printed_results(prepared, found, numbers)
        shown |= {_place(result): result for result in _unplotted_results(prepared, found)}
        if beyond:
            # A printed result is listed whatever the budget.
            listed = shown.keys() - map(_place, within)
            beyond -= Counter(method for _, method, stratum, _ in listed if not stratum)
        candidates += _candidates(second, tables, settings, within, shown)
        unreached = [beyond_reach(found.prepared.spec.id, *item) for item in beyond.items()]
        derived = (row for row in found.derived if row.method in prepared.checked_methods)
        first = {found.prepared.choice.primary, *(result.method for result in shown.values())}
        others += [
            PendingRows.ready(unreached),
            check_between_studies(derived, tables, settings.level, first),
            PendingRows.ready(check_models(found, second, prepared.checked_methods)),
        ]
        for each in found.tipping.values():
            if each.analysed.method in prepared.checked_methods:
                others.append(check_tipping(each, second, settings, session))
    check = cross_check(candidates, session, study.crosscheck.budget, others)
    rows = list(check.rows)
    for spec, plan in zip(study.plans, findings.plans, strict=True):
        rows += check_plan(spec.id, plan.checks, session)
    by_analysis = {
        name: RValues(second, (row for row in rows if row.analysis == name), session)
        for name, second in ((second.analysis.spec.id, second) for second in seconds)
    }
    adjusted = list(check_hypotheses(findings, by_analysis))
    alpha = study.testing.alpha if study.testing else math.nan
    cells: list[CellRow] = []
    analyses = zip(findings.analyses, by_analysis.values(), printed, strict=True)
    for found, values, numbers in track(analyses, len(seconds), "Checking the printed numbers"):
        further = [row for row in adjusted if row.analysis == found.prepared.spec.id]
        further += check_interactions(found, values) if _tests_interactions(prepared, found) else ()
        values.add(further)
        rows += further
        cells += check_cells(numbers, values, alpha)
        rows += check_numbers_needed(found.derived, values)
    return replace(
        check,
        rows=(*rows, *(row for second in seconds for row in second.comparison())),
        cells=tuple(cells),
        unchecked_primary=_unchecked_primary(findings, rows),
    )


def candidates_among(
    methods: Collection[str], prepared: PreparedStudy, found: AnalysisFindings, second: SecondCounts
) -> Iterator[Candidate]:
    """Those of one analysis's candidates that are for whole tables, by these methods."""
    results, _ = _wanted(prepared, found)
    chosen = results.take(np.isin(results.column("method"), list(methods)))
    return _candidates(second, second.tables, _settings(prepared, second), chosen, {})


def _settings(prepared: PreparedStudy, second: SecondCounts) -> Settings:
    settings = prepared.study.settings(second.analysis.spec.level)
    return replace(settings, level=second.settings.get("level", settings.level))


def _tests_interactions(prepared: PreparedStudy, found: AnalysisFindings) -> bool:
    """They go with the primary method, whose estimates they compare."""
    return found.prepared.choice.primary in prepared.checked_methods


def _unchecked_primary(findings: Findings, rows: Iterable[CheckRow]) -> tuple[str, ...]:
    checked = {(row.analysis, row.table, row.method) for row in rows}
    methods = {
        result.method
        for found in findings.analyses
        for result in found.primary.values()
        if result.status in USABLE
        and checked.isdisjoint((result.analysis, t, result.method) for t in (result.table, ""))
    }
    return tuple(sorted(methods))


def _printed_results(
    prepared: PreparedStudy, found: AnalysisFindings, numbers: Iterable[Printed]
) -> dict[_Place, Result]:
    of_counts = _checked_from_counts(prepared)
    return {
        _place(result): result
        for each in numbers
        if (result := each.number.result)
        and result.method in of_counts
        and result.status in USABLE
        and result.table not in found.interactions
    }


def _unplotted_results(prepared: PreparedStudy, found: AnalysisFindings) -> Iterator[Result]:
    """What a forest would have printed, for one stratum of each kind."""
    tables, method = found.prepared.counted.tables, found.prepared.choice.primary
    for table in found.prepared.counted.primary_tables[:1]:
        unplotted = has_unplotted_strata(tables, table, prepared.study.report)
        if unplotted and method in _checked_from_counts(prepared):
            rows = tables.rows(table)
            kept, _ = distinct_columns(tables.counts[rows].T)
            kinds = np.sort(kept)[: prepared.study.report.max_rows]
            names = {tables.strata[rows.start + place] for place in kinds.tolist()}
            results = found.rows(tables.names[table], method)
            yield from (row for row in results if row.stratum in names and row.status in USABLE)


def _checked_from_counts(prepared: PreparedStudy) -> set[str]:
    """R fits the other methods' models while it has the subjects."""
    return {method for method in prepared.checked_methods if not find(method).needs_subjects}


def _place(result: Result) -> _Place:
    return result.table, result.method, result.stratum, result.group


def _wanted(prepared: PreparedStudy, found: AnalysisFindings) -> tuple[Results, Counter[str]]:
    """The results for whole tables and arms that the budget could cover, and how many remain."""
    results, methods = found.results, found.results.column("method")
    of_counts = _checked_from_counts(prepared)
    named = np.fromiter((method in of_counts for method in methods), dtype=bool)
    rows = np.flatnonzero(
        named & (results.column("stratum") == "") & np.isin(results.column("status"), USABLE)
    )
    rows = rows[np.argsort(methods[rows] != found.prepared.choice.primary, kind="stable")]
    most = most_results(prepared.study.crosscheck.budget)
    return results.take(np.sort(rows[:most])), Counter(methods[rows[most:]])


def _candidates(
    second: SecondCounts,
    tables: Tables,
    settings: Settings,
    results: Results,
    printed: dict[_Place, Result],
) -> Iterator[Candidate]:
    """Printed results share the primary method's first call on the budget."""
    positions = {name: table for table, name in enumerate(tables.names)}
    for place, result in (printed | {_place(result): result for result in results}).items():
        table = positions[result.table]
        if result.stratum:
            rows = tables.rows(table)
            row = tables.strata.index(result.stratum, rows.start, rows.stop)
            batch = Batch.of(tables.design, *tables.counts[row])
        elif result.group:
            batch = arms(Batch.of(tables.design, *tables.totals[table]))[int(result.group) - 1]
        else:
            batch = tables.batch(table)
        first = place in printed or result.method == second.analysis.choice.primary
        yield Candidate(result, batch, settings, first, _margin(second, result))


def _margin(second: SecondCounts, result: Result) -> Margin | None:
    """As R read it from the study. A good event must be shown to lie above a single value."""
    match second.margins(result.measure):
        case [lower, upper]:
            return Margin(lower, upper)
        case [end]:
            is_good = second.settings.get("event_is") == "good"
            return Margin(end, None) if is_good else Margin(None, end)
    return None
