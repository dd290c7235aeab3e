"""Which of a run's figures go to R."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fourfold.crosscheck.session import RSession
from fourfold.crosscheck.stage import Candidate, CrossCheck, check_plan, cross_check
from fourfold.methods.engine import arms
from fourfold.planning.findings import Plan
from fourfold.report.findings import AnalysisFindings
from fourfold.results import USABLE
from fourfold.study.preparation import PreparedStudy
from fourfold.tables import Batch


def check_against_r(
    prepared: PreparedStudy,
    analyses: Sequence[AnalysisFindings],
    plans: Sequence[Plan],
    session: RSession,
) -> CrossCheck:
    study = prepared.study
    if not prepared.checked_methods:
        return CrossCheck(())
    candidates = (candidate for found in analyses for candidate in _candidates(prepared, found))
    check = cross_check(candidates, session, study.crosscheck.budget)
    planned = [
        row
        for spec, plan in zip(study.plans, plans, strict=True)
        for row in check_plan(spec.id, plan.checks, session)
    ]
    return replace(check, rows=(*check.rows, *planned))


def _candidates(prepared: PreparedStudy, found: AnalysisFindings) -> Iterator[Candidate]:
    """Whole tables and their arms, wherever a method gave figures."""
    tables, results = found.prepared.counted.tables, found.results.where(stratum="")
    settings = prepared.study.settings(found.prepared.spec.level)
    has_figures = np.isin(results.column("status"), USABLE)
    positions = {name: table for table, name in enumerate(tables.names)}
    for result in results.take(has_figures):
        if result.method in prepared.checked_methods:
            table = positions[result.table]
            batch = tables.batch(table)
            if result.group:
                batch = arms(Batch.of(tables.design, *tables.totals[table]))[int(result.group) - 1]
            yield Candidate(result, batch, settings, result.method == found.prepared.choice.primary)
