"""Which of an analysis's tables have their methods' coverage worked out."""

from fourfold.analysis.comparison import shown_rows
from fourfold.analysis.findings import AnalysisFindings
from fourfold.analysis.preparation import PreparedAnalysis
from fourfold.derivation.counted import Role
from fourfold.evaluation.findings import Assessment
from fourfold.evaluation.study_coverage import DEFAULT_BUDGET, assess, work_by_method
from fourfold.methods.declaration import Method, Settings
from fourfold.methods.random_effects import MODELS
from fourfold.methods.registry import find
from fourfold.parallel import run_all
from fourfold.study.schema import Study
from fourfold.tables import Batch


def study_coverage(
    findings: AnalysisFindings, study: Study, settings: Settings, jobs: int
) -> dict[str, Assessment]:
    counted = findings.prepared.counted
    tasks: dict[str, tuple[Batch, list[Method], Settings, float, int, list[str]]] = {}
    assessed = _assessed_tables(findings.prepared, study)
    shown = shown_rows(findings) if assessed else {}
    for table in assessed:
        name = counted.tables.names[table]
        ids = [row.method for row in findings.intervals(name) if row.method not in MODELS]
        if methods := list(map(find, ids)):
            budget = DEFAULT_BUDGET * study.coverage.effort
            first = [row.method for group in shown.get(name, ()) for row in group]
            batch = counted.tables.batch(table)
            tasks[name] = (batch, methods, settings, budget, study.seed, first)
    return dict(zip(tasks, run_all(assess, list(tasks.values()), jobs, "Coverage"), strict=True))


def expected_work(prepared: PreparedAnalysis, study: Study) -> float:
    """Roughly what `study_coverage` will spend, judged by the first table before any result."""
    if not (assessed := _assessed_tables(prepared, study)):
        return 0.0
    counted, primary = prepared.counted, find(prepared.choice.primary)
    ids = prepared.choice.methods[counted.labels[assessed[0]].role]
    methods = [find(name) for name in ids if name not in MODELS]
    shown = [method.id for method in methods if method.measure is primary.measure]
    batch, budget = counted.tables.batch(assessed[0]), DEFAULT_BUDGET * study.coverage.effort
    return len(assessed) * sum(work_by_method(batch, methods, budget, shown).values())


def _assessed_tables(prepared: PreparedAnalysis, study: Study) -> list[int]:
    """Those with pages of their own; in a safety table, those for subjects with any event."""
    # The coverage of random effects depends on tau^2, which the assessment does not vary.
    if not study.coverage.enabled or prepared.choice.primary in MODELS:
        return []
    counted = prepared.counted
    any_event = [table for table in counted.with_role(Role.EVENT) if not counted.labels[table].path]
    return [*counted.primary_tables[: study.report.detailed_tables], *any_event]
