"""What a study table adds for covariates and for recurrent events."""

from collections.abc import Iterator
from typing import NamedTuple

from fourfold.analysis.models import modelled_together
from fourfold.methods.models import FOR_COUNTS, FOR_RISKS
from fourfold.methods.registry import find
from fourfold.phrases import quantity
from fourfold.report.context import TableContext
from fourfold.report.study_tables.analysis_context import AnalysisContext
from fourfold.report.values import NOT_ESTIMABLE, Content, Format, Number
from fourfold.results import Result, Status

CHANGE = Format("fixed", 1, 100)
STATISTIC = Format("fixed", 2)
ADJUSTED_RISK = "The mean of the model's predictions for all subjects, as if each were in this arm."
VARIANCE_REDUCTION = "Against the same estimator with no covariates or strata."
DISPERSION = (
    "Pearson's chi-square over its degrees of freedom, in the Poisson model of the two arms. It is"
    " about 1 for Poisson counts."
)
_KINDS = {"irr.negative_binomial": "negative binomial", "irr.robust": "robust Poisson"}


class Companion(NamedTuple):
    """A method that is printed under the primary one, with its result for each comparison."""

    kind: str
    results: list[Result]


def kind_of(analysis: AnalysisContext, method: str) -> str:
    """The words that tell a method's row from those of its companions; "" if it has none."""
    if analysis.spec.compares_counts:
        return _KINDS.get(method, "Poisson")
    if method in FOR_RISKS:
        return "adjusted"
    return "unadjusted" * bool(analysis.spec.covariates)


def companions(analysis: AnalysisContext, tables: list[TableContext]) -> Iterator[Companion]:
    first, primary = tables[0], tables[0].primary
    ran = [row.method for row in first.whole if row.status != Status.NOT_APPLICABLE]
    if analysis.spec.compares_counts:
        wanted = [method for method in FOR_COUNTS if method in ran and method != primary.method]
    elif primary.method in FOR_RISKS:
        unadjusted = analysis.findings.leading(first.name, from_counts=True).get(primary.measure)
        wanted = [unadjusted.method] if unadjusted else []
    else:
        wanted = list(filter(None, [risk_method(analysis, first)]))
    for method in wanted:
        results = [next(row for row in table.whole if row.method == method) for table in tables]
        yield Companion(kind_of(analysis, method), results)


def risk_method(analysis: AnalysisContext, table: TableContext) -> str:
    """The standardised method that the table prints, or ""."""
    if table.primary.method in FOR_RISKS:
        return table.primary.method
    ran = [row.method for row in table.whole if row.method in FOR_RISKS]
    ran.sort(key=lambda method: find(method).measure != table.primary.measure)
    return ran[0] if ran and analysis.spec.covariates else ""


def derived_cell(table: TableContext, method: str, name: str, format: Format) -> Content:
    row = table.analysis.derived_by_method.get((table.name, method, name))
    return Number.of(row, "estimate", format) if row else NOT_ESTIMABLE


def has_one_model(analysis: AnalysisContext, tables: list[TableContext]) -> bool:
    """Otherwise the reference has an adjusted risk in each."""
    assert analysis.counted.subjects
    prepared, cohort = analysis.findings.prepared, analysis.counted.subjects.cohort
    return len({modelled_together(prepared, cohort, t.label.group1) for t in tables}) == 1


def missing_covariate_notes(analysis: AnalysisContext) -> Iterator[str]:
    if (subjects := analysis.counted.subjects) is None:
        return
    if lost := int(subjects.cohort.incomplete):
        yield f"N leaves out {quantity(lost, 'subject')} with a missing covariate."
    imputed = [
        f"{analysis.counted.names.column(each.name)} for {quantity(int(each.imputed), 'subject')},"
        f" by the {'most frequent level' if each.is_factor else 'mean'}"
        for each in subjects.cohort.covariates
        if each.imputed
    ]
    if imputed:
        yield f"Missing covariates are imputed: {'; '.join(imputed)}."
