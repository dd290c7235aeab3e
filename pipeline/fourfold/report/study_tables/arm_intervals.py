"""The confidence interval of one arm's proportion or rate."""

import math
from dataclasses import replace

from fourfold.methods.targets import INTERVAL_OF_TEST
from fourfold.report.arms import PrintedArm
from fourfold.report.study_tables.analysis_context import AnalysisContext
from fourfold.report.study_tables.notes import TableNotes
from fourfold.report.values import Content, Number, bracketed
from fourfold.results import Result


def arm_interval(analysis: AnalysisContext, arm: PrintedArm) -> Result | None:
    """One group's goes with its primary method. An arm's is by a named method, or the usual one."""
    design, rows = analysis.counted.tables.design, analysis.findings.without_strata(arm.key.table)
    if design.rules.is_one_group:
        primary = analysis.findings.primary[arm.key.table].method
        wanted = INTERVAL_OF_TEST.get(primary, primary)
        return next((row for row in rows if row.method == wanted), None)
    named, usual = analysis.spec.methods or (), design.of_one_arm.rules.default_methods
    return min(
        (row for row in rows if row.group and row.group == arm.key.group),
        key=lambda row: (row.method not in named, row.method not in usual),
        default=None,
    )


def arm_limits(analysis: AnalysisContext, result: Result | None, notes: TableNotes) -> Content:
    """A limit is never rounded onto, or across, a target."""
    if result is None:
        return ""
    usual = analysis.rate_format
    targets = (end for end in (result.margin_lower, result.margin_upper) if not math.isnan(end))
    format = replace(usual, thresholds=(*usual.thresholds, *targets))
    lower, upper = (Number.of(result, side, format) for side in ("lower", "upper"))
    return notes.result(result, bracketed(lower, upper))
