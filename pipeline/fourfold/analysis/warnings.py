"""What could change a decision. docs/warnings.md gives each rule and its false-alarm rate."""

import math
from collections.abc import Iterator

import numpy as np

from fourfold.analysis.agreement import HETEROGENEITY_ALPHA, Vote, strata_differ
from fourfold.analysis.choice import summary_measure
from fourfold.analysis.findings import AnalysisFindings, StudyWarning
from fourfold.analysis.wording import arm_names, with_unit
from fourfold.designs import Design
from fourfold.methods.claims import Position, position
from fourfold.methods.conclusions import Conclusion, conclude, has_margin
from fourfold.methods.confounding import imbalance
from fourfold.methods.declaration import Standing
from fourfold.methods.random_effects import MODELS
from fourfold.methods.registry import find
from fourfold.numerics.normal import critical_value
from fourfold.phrases import quantity
from fourfold.results import USABLE, Measure, Result

_CONFOUNDING_DEVIATE = critical_value(0.95)
# The customary change in a ratio that is taken to show confounding.
_CONFOUNDING_SHARE = 0.10
# A shift of this share of the confidence interval's width is about one standard error.
_CONFOUNDING_WIDTH = 0.25
# Of the events, or of the subjects or person-time. A smaller loss is only noted in the result.
_MOST_LEFT_OUT = 0.05
_MOST_NAMED = 2
_FAR_TARGET = 10


def study_warnings(findings: AnalysisFindings) -> Iterator[StudyWarning]:
    """On the data, then on each comparison at the primary visit. Safety tables have none."""
    spec, counted = findings.prepared.spec, findings.prepared.counted
    for code, message in counted.warnings:
        yield StudyWarning(spec.id, "", code, message)
    for table in counted.primary_tables:
        name = counted.tables.names[table]
        for code, rule in _RULES.items():
            for message in rule(findings, table):
                yield StudyWarning(spec.id, name, code, message)


def _primary(findings: AnalysisFindings, table: int) -> Result:
    return findings.primary[findings.prepared.counted.tables.names[table]]


def _for_comparison(findings: AnalysisFindings, table: int) -> str:
    """Names the table, so that a message stands alone."""
    prepared, tables = findings.prepared, findings.prepared.counted.tables
    if prepared.spec.counts and len(tables) > 1:
        return f" for table '{tables.names[table]}'"
    if not tables.design.rules.compares_two_groups:
        return ""
    return " for {} vs {}".format(*arm_names(prepared, table))


def _no_result(findings: AnalysisFindings, table: int) -> Iterator[str]:
    primary = _primary(findings, table)
    if primary.status not in USABLE or primary.lower == primary.upper:
        method, comparison = find(primary.method).label, _for_comparison(findings, table)
        yield f"The primary method, {method}, gives no usable result{comparison}. {primary.note}"


def _target_unit(findings: AnalysisFindings, table: int) -> Iterator[str]:
    """A target meant per 1,000 and read per 1 would be met by any rate. A cure can look alike."""
    primary, spec = _primary(findings, table), findings.prepared.spec
    if primary.measure == Measure.RATE and spec.rate_factor > _FAR_TARGET:
        target = primary.margin_upper if math.isnan(primary.margin_lower) else primary.margin_lower
        if target > _FAR_TARGET * primary.upper:
            yield (
                f"The target, {target:g}, is read per unit of time, and is over {_FAR_TARGET} times"
                f" the upper confidence limit{_for_comparison(findings, table)}. For {target:g} per"
                f" {spec.per:g}, write {target / spec.rate_factor:.15g}."
            )


def _inferior(findings: AnalysisFindings, table: int) -> Iterator[str]:
    primary, spec = _primary(findings, table), findings.prepared.spec
    for result in filter(has_margin, (primary, *findings.other_margins(primary.table))):
        found, measure = position(result, spec.event_is), Measure(result.measure)
        if found not in (Position.WORSE, Position.INFERIOR):
            continue
        worse = "{} is worse than {}".format(*arm_names(findings.prepared, table))
        if spec.counts and len(findings.prepared.counted.tables) > 1:
            worse += f" in table '{result.table}'"
        interval = f"confidence interval of the {measure.label}"
        if found is Position.INFERIOR:
            margin = result.margin_lower if spec.event_is == "good" else result.margin_upper
            shown = with_unit(margin, measure, spec)
            yield f"{worse} by more than the margin: the whole {interval} is beyond {shown}."
        else:
            met = ", although the margin is met" * (conclude(result) is Conclusion.MARGIN_MET)
            yield f"{worse}{met}: the {interval} excludes {measure.null:g}."


def _overdispersion(findings: AnalysisFindings, table: int) -> Iterator[str]:
    primary = _primary(findings, table)
    if not findings.overdispersed(primary.table):
        return
    dispersion = findings.derived_by_key[primary.table, "dispersion"].estimate
    shown = with_unit(dispersion, Measure.IRR, findings.prepared.spec, digits=3)
    meaning = (
        "The primary method allows for this; the Poisson methods do not."
        if find(primary.method).needs_subjects
        else "The primary method assumes Poisson counts, so its confidence interval is too narrow"
        " and its p-value too small. Rely on the negative binomial or the robust ratio."
    )
    yield (
        f"The counts{_for_comparison(findings, table)} are overdispersed: their dispersion is"
        f" {shown}, where Poisson counts have 1. {meaning}"
    )


def _method_dependence(findings: AnalysisFindings, table: int) -> Iterator[str]:
    vote = Vote.on(findings, _primary(findings, table).table)
    if not vote.dissenting:
        return
    ranked = sorted(
        vote.dissenting,
        key=lambda row: (
            row.measure != vote.primary.measure,
            find(row.method).standing is not Standing.RECOMMENDED,
        ),
    )
    names = [_method_name(row, vote.primary) for row in ranked[:_MOST_NAMED]]
    separator = "; " if any("," in name for name in names) else " and "
    which = f"{', including' if len(ranked) > _MOST_NAMED else ':'} {separator.join(names)}"
    opposite = ""
    if vote.opposing:
        opposite = f"; {quantity(len(vote.opposing), 'finds', 'find')} the opposite effect"
    yield (
        f"The conclusion{_for_comparison(findings, table)} depends on the method."
        f" {vote.sentence().removesuffix('.')}{which}{opposite}."
    )


def _method_name(result: Result, primary: Result) -> str:
    label, measure = find(result.method).label, Measure(result.measure)
    if measure == primary.measure or measure is Measure.TEST:
        return label
    return f"{label} for the {measure.label}"


def _heterogeneity(findings: AnalysisFindings, table: int) -> Iterator[str]:
    primary, design = _primary(findings, table), findings.prepared.counted.tables.design
    if strata_differ(findings, primary.table):
        measure = summary_measure(find(primary.method), design).label
        parts, meaning = "strata", "The overall result may not hold in each."
        if primary.method in MODELS:
            parts = "studies"
            meaning = (
                "The random-effects estimate is their average; the prediction interval shows what"
                " to expect in a new study."
            )
        elif findings.prepared.spec.meta_analysis:
            parts = "studies"
            meaning = "The primary method assumes that it does not; random effects allow for it."
        yield (
            f"The {measure}{_for_comparison(findings, table)} differs between the {parts} (test of"
            f" homogeneity, p < {HETEROGENEITY_ALPHA}). {meaning}"
        )


def _confounding(findings: AnalysisFindings, table: int) -> Iterator[str]:
    primary, tables = _primary(findings, table), findings.prepared.counted.tables
    if primary.table not in findings.stratified or primary.status not in USABLE:
        return
    if tables.design not in (Design.PROPORTIONS, Design.RATES):
        return
    if findings.overdispersed(primary.table):  # the test below would fire too often
        return
    measure = summary_measure(find(primary.method), tables.design)
    crude, standardised, deviate = (v.item() for v in imbalance(tables.batch(table), measure))
    if abs(deviate) <= _CONFOUNDING_DEVIATE or not math.isfinite(crude + standardised):
        return
    if measure.is_ratio:
        material = max(crude, standardised) > (1 + _CONFOUNDING_SHARE) * min(crude, standardised)
    else:
        material = abs(crude - standardised) > _CONFOUNDING_WIDTH * (primary.upper - primary.lower)
    if material:
        treatment, reference = arm_names(findings.prepared, table)
        spec = findings.prepared.spec
        where = f" of table '{primary.table}'" if spec.counts and len(tables) > 1 else ""
        yield (
            f"{treatment} and {reference} are spread unevenly over the strata{where}, so the crude"
            f" {measure.label} of {with_unit(crude, measure, spec, digits=3)} is"
            " confounded. Rely on the stratified result, not on the totals."
        )


def _empty_strata(findings: AnalysisFindings, table: int) -> Iterator[str]:
    tables = findings.prepared.counted.tables
    rows = tables.rows(table)
    if tables.usable[rows].all() or not tables.design.rules.rows_are_strata:
        return
    if find(findings.prepared.choice.primary).needs_subjects:
        return
    lost = tables.counts[rows][~tables.usable[rows]]
    arms = tables.design.rules.arms(lost.sum(axis=0))
    whole = np.sum(tables.design.rules.arms(tables.totals[table]), axis=0)
    if not (np.sum(arms, axis=0) > _MOST_LEFT_OUT * whole).any():
        return
    held = quantity(int(sum(arm.events for arm in arms)), "event")
    if not tables.design.rules.has_person_time:
        subjects = int(sum(arm.size for arm in arms))
        held = f"{quantity(subjects, 'subject')} and {held}"
    yield (
        f"The result{_for_comparison(findings, table)} leaves out"
        f" {quantity(len(lost), 'stratum', 'strata')} in which one arm is empty, with {held}."
    )


_RULES = {
    "no-result": _no_result,
    "inferior": _inferior,
    "target-unit": _target_unit,
    "overdispersion": _overdispersion,
    "method-dependence": _method_dependence,
    "heterogeneity": _heterogeneity,
    "confounding": _confounding,
    "empty-strata": _empty_strata,
}
