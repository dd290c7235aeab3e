"""How long a study will take on this machine, and what would shorten it.

Seconds are counted from declared costs, and then scaled by a short timing of this machine.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from time import perf_counter
from typing import NamedTuple

import numpy as np

from fourfold.analysis.calculations import check_evaluation, check_plan
from fourfold.analysis.computing import by_role
from fourfold.analysis.coverage import expected_work
from fourfold.analysis.preparation import PreparedAnalysis, PreparedStudy
from fourfold.analysis.stratified import has_unplotted_strata
from fourfold.analysis.tipping import map_method
from fourfold.cores import Jobs, cores_for
from fourfold.crosscheck.execution import VECTORISED_SHARE
from fourfold.crosscheck.registry import checks_of
from fourfold.crosscheck.session import usable_cores
from fourfold.derivation.counted import Role
from fourfold.derivation.imputation import map_sizes
from fourfold.methods.apply import inapplicable_reason
from fourfold.methods.declaration import Method, Scaling, Settings
from fourfold.methods.engine import Target, targets
from fourfold.methods.models import FOR_COUNTS
from fourfold.methods.registry import find
from fourfold.phrases import quantity
from fourfold.progress import duration
from fourfold.study.schema import Study
from fourfold.tables import Batch

_START, _START_R, _START_PDF = 1.6, 1.0, 1.0
# For a unit of declared cost, and for a unit of the work that budgets count.
_PER_COST, _PER_UNCONDITIONAL_COST = 2e-7, 7e-7
_PER_WORK, _PER_COVERAGE_WORK = 4e-8, 7e-8
_PER_RESULT, _PER_CELL_OF_A_MAP, _PER_WORKBOOK_RESULT, _PER_CHECK = 1e-5, 3e-5, 1.5e-4, 2e-4
# A check declares its time generously.
_PER_DECLARED_SECOND = 0.6
_PER_REPORT_ROW = {"html": 0.001, "pdf": 0.006, "rtf": 0.002}
# A comparison of methods, and with `detail: full` a table's own pages, as so many rows.
_COMPARISON_ROWS, _FULL_ROWS = 50, 200
_START_MODELS, _PER_FIT, _FITS_FOR_COUNTS = 1.5, 0.005, 10
_TABLES_SAMPLED = 5
_PROBE_SECONDS = 1.0e-3
# Shorter work is not shared between cores by default, and a shorter run needs no remedy.
_LONG = 10.0


class Part(NamedTuple):
    seconds: float
    what: str
    remedy: str
    caution: str = ""


def expected_time(prepared: PreparedStudy, jobs: int = Jobs.AUTO) -> str:
    """A few sentences for the log. They depend on the clock, so they belong in no output file."""
    seconds, parts = expected_seconds(prepared, jobs)
    largest = max(part.seconds for part in parts)
    named = [part for part in sorted(parts, reverse=True)[:2] if 2 * part.seconds >= largest]
    is_most = 2 * sum(part.seconds for part in named) > sum(part.seconds for part in parts)
    share, what = "most" if is_most else "much", " and for ".join(part.what for part in named)
    sentences = [f"Expected time: about {duration(seconds)}, {share} of it for {what}."]
    if seconds >= _LONG:
        sentences.append(f"To shorten it, {'; or '.join(part.remedy for part in named)}.")
    return " ".join([*sentences, *(part.caution for part in parts if part.caution)])


def expected_seconds(prepared: PreparedStudy, jobs: int) -> tuple[float, list[Part]]:
    """The elapsed time on this machine, and the work of its parts, each as on one core."""
    study, slowness = prepared.study, _slowness()
    computing = [_methods(prepared), _coverage(prepared), *_calculations(study)]
    checks, report = _checks(prepared), _report(prepared)
    methods, others = computing[0].seconds, sum(part.seconds for part in computing[1:])
    is_shared = slowness * (methods + others) >= _LONG or jobs is not Jobs.AUTO
    cores = cores_for(jobs) if is_shared else 1
    # R checks the methods' results while the rest is done, and then has Python's core too.
    busy = min(usable_cores(), max(cores, 2))
    rest = max(others / cores + report.seconds, (others + report.seconds + checks.seconds) / busy)
    return slowness * (_START + methods / cores + rest), [*computing, checks, report]


def _slowness() -> float:
    """This machine's time over the reference machine's, on a few milliseconds of arithmetic."""
    values, times = np.linspace(-5, 0, 2000), []
    for _ in range(9):
        start = perf_counter()
        for _ in range(50):
            np.cumsum(np.exp(values) * values)
        times.append(perf_counter() - start)
    return min(times) / _PROBE_SECONDS


def _work_of(analysis: PreparedAnalysis) -> Iterator[tuple[Method, Target]]:
    for role, tables, methods in by_role(analysis):
        for target in targets(tables, methods, by_stratum=role is Role.MAIN):
            yield from ((methods[index], target) for index in target.methods)


@lru_cache(maxsize=1)
def _distinct(batch: Batch) -> Batch:
    return batch.distinct()[0]


def _methods(prepared: PreparedStudy) -> Part:
    by_method: defaultdict[str, float] = defaultdict(float)
    unconditional = 0.0
    for analysis in prepared.analyses:
        for method, target in _work_of(analysis):
            seconds = method_seconds(method, _distinct(target.batch), prepared.study.settings())
            by_method[method.id] += seconds
            unconditional += seconds * method.is_unconditional
        for method_id, seconds in _of_subjects(analysis, prepared.study.settings()):
            by_method[method_id] += seconds
    total = sum(by_method.values())
    if 2 * unconditional > total:
        remedy = "name fewer `methods`, or lower `exact.max_subjects`"
        return Part(total, "the exact unconditional methods", remedy)
    slowest = max(by_method, key=by_method.__getitem__, default="none")
    return Part(total, f"the methods, of which {slowest} is the slowest", "name fewer `methods`")


def _of_subjects(analysis: PreparedAnalysis, settings: Settings) -> Iterator[tuple[str, float]]:
    """The tipping-point maps and the models, with the method that takes the time."""
    spec, counted = analysis.spec, analysis.counted
    if spec.outcome and spec.outcome.tipping_point:
        method, tables = map_method(analysis), counted.primary_tables
        for table, cells in zip(tables, map_sizes(counted), strict=True):
            batch = counted.tables.batch(table)
            one, two = (
                method_seconds(method, batch.take(np.zeros(n, np.intp)), settings) for n in (1, 2)
            )
            yield method.id, cells * (two - one + _PER_CELL_OF_A_MAP)
    models = [m for ids in analysis.choice.methods.values() for m in ids if find(m).needs_subjects]
    if counted.subjects and (models or spec.compares_counts):
        fits = len(counted.tables) * (_FITS_FOR_COUNTS if spec.compares_counts else 1)
        seconds = fits * _PER_FIT * (1 + len(counted.subjects.cohort) / 2000)
        yield [*models, *FOR_COUNTS][0], _START_MODELS + seconds


def method_seconds(method: Method, batch: Batch, settings: Settings) -> float:
    if inapplicable_reason(method, batch):
        return 0.0
    events, sizes = (np.sum(values, axis=0) for values in zip(*batch.arms, strict=True))
    if method.scaling is Scaling.SAMPLE_SPACE:
        subjects = sizes[sizes <= settings.max_exact_subjects]
        tables = float(np.sum(0.2 + (subjects / 300) ** 1.3)) + bool(subjects.size)
        return _PER_UNCONDITIONAL_COST * method.cost * tables
    growth = np.ones(events.shape)
    if method.scaling is Scaling.SQUARE_ROOT or method.convolves_strata:
        growth += np.sqrt(events / 50)
    # A call costs as much as this many more tables.
    return _PER_COST * method.cost * (float(growth.sum()) + 150)


def _coverage(prepared: PreparedStudy) -> Part:
    work = sum(expected_work(analysis, prepared.study) for analysis in prepared.analyses)
    remedy = "lower `coverage.effort` or `report.detailed_tables`, or set `coverage: false`"
    return Part(_PER_COVERAGE_WORK * work, "the coverage of the methods", remedy)


def _calculations(study: Study) -> Iterator[Part]:
    for spec in study.evaluations:
        seconds = _PER_WORK * check_evaluation(spec, study)
        yield Part(seconds, f"the evaluation '{spec.id}'", "give it fewer `methods` or sizes")
    for plan in study.plans:
        seconds = _PER_WORK * check_plan(plan, study)
        yield Part(seconds, f"the plan '{plan.id}'", "give it fewer `methods`")


def _checks(prepared: PreparedStudy) -> Part:
    """The declared times of the checks, on a few tables that stand for the rest."""
    in_r = listed = 0.0
    budget = prepared.study.crosscheck.budget
    for analysis in prepared.analyses:
        for method, target in _work_of(analysis):
            if method.id not in prepared.checked_methods or target.rows[0] >= 0:
                continue
            if inapplicable_reason(method, target.batch):
                continue
            batch = _distinct(target.batch)
            sample = range(0, len(batch), -(-len(batch) // _TABLES_SAMPLED))
            for table in (batch.take(slice(row, row + 1)) for row in sample):
                for seconds in _check_seconds(method, table, len(batch), budget):
                    in_r += seconds / len(sample)
                    listed += len(target.batch) / len(sample)
    seconds = _START_R + _PER_DECLARED_SECOND * min(in_r, budget)
    seconds += _PER_CHECK * min(listed, 6e4)
    seconds *= bool(prepared.checked_methods)
    what, remedy = "the checks against R", "name fewer `crosscheck.methods`"
    if in_r <= budget:
        return Part(seconds, what, f"lower `crosscheck.budget`, or {remedy}")
    caution = "R's time budget may not cover every check; `crosscheck.budget` raises it."
    return Part(seconds, what, remedy, caution)


def _check_seconds(method: Method, table: Batch, tables: int, budget: float) -> Iterator[float]:
    """For so many such tables. R is not asked what it has, so optional packages are left out."""
    for check in checks_of(method.id):
        if check.only_in_qualify or check.optional or not check.takes(table):
            continue
        further = VECTORISED_SHARE if check.is_vectorised_on(table) else 1
        if (seconds := check.expected_seconds(table)) <= budget:
            yield seconds * (1 + (tables - 1) * further)


def _report(prepared: PreparedStudy) -> Part:
    options, rows, results = prepared.study.report, 0, 0
    for analysis in prepared.analyses:
        counted = analysis.counted
        detailed = counted.primary_tables[: options.detailed_tables]
        # The treatment arms of an endpoint share a row.
        arms = len({label.group1 for label in counted.labels})
        rows += min(len(counted.tables) // arms, options.max_rows)
        plotted = [t for t in detailed if not has_unplotted_strata(counted.tables, t, options)]
        strata = np.diff(counted.tables.starts)[plotted]
        rows += int(np.minimum(strata[strata > 1], options.max_rows).sum())
        rows += _COMPARISON_ROWS * (bool(detailed) and options.detail != "tables")
        rows += _FULL_ROWS * len(detailed) * (options.detail == "full")
        results += sum(len(target.batch) for _, target in _work_of(analysis))
    formats = [*options.formats, *(["pdf", "rtf"] if options.separate else [])]
    in_report = rows * sum(_PER_REPORT_ROW.get(name, 0) for name in formats)
    in_files = results * (_PER_RESULT + _PER_WORKBOOK_RESULT * ("xlsx" in formats))
    seconds = _START_PDF * ("pdf" in formats) + in_report + in_files
    if in_files > in_report:
        return Part(seconds, f"writing {quantity(results, 'result')}", "name fewer `methods`")
    if "pdf" not in formats:
        return Part(seconds, "the report", "lower `report.max_rows`")
    return Part(
        seconds, "the PDF", "lower `report.max_rows`, or take `pdf` out of `report.formats`"
    )
