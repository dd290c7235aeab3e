"""One analysis: its results, then everything that the report says about them."""

from dataclasses import replace

from fourfold.analysis.computing import compute_results
from fourfold.analysis.coverage import study_coverage
from fourfold.analysis.curves import chi_square_curves
from fourfold.analysis.derived_results import adjusted_p_values, derived_results
from fourfold.analysis.findings import AnalysisFindings
from fourfold.analysis.meta_analysis import between_studies
from fourfold.analysis.models import fit_models
from fourfold.analysis.preparation import PreparedAnalysis
from fourfold.analysis.stratified import heterogeneity_tests, homogeneity_results, pooled_results
from fourfold.analysis.subgroups import interaction_tests
from fourfold.analysis.tipping import tipping_maps
from fourfold.analysis.warnings import study_warnings
from fourfold.derivation.counted import Role
from fourfold.methods.derived import Derived
from fourfold.methods.registry import find
from fourfold.study.schema import Study


def analyse(prepared: PreparedAnalysis, study: Study, jobs: int) -> AnalysisFindings:
    tables, settings = prepared.counted.tables, study.settings(prepared.spec.level)
    models = fit_models(prepared, settings)
    results = models.filled_in(compute_results(prepared, settings, jobs))
    primary = results.where(method=prepared.choice.primary, stratum="", group="")
    detailed = tuple(prepared.counted.primary_tables[: study.report.detailed_tables])
    findings = AnalysisFindings(
        prepared,
        results,
        models.derived,
        primary={r.table: r for r in primary},
        detailed=detailed,
        tipping=tipping_maps(prepared, settings, jobs),
    )
    findings = replace(
        findings,
        heterogeneity=heterogeneity_tests(findings, settings, jobs),
        interactions=interaction_tests(findings),
    )

    pooled, homogeneity, curves = {}, {}, {}
    for table in detailed:
        name = tables.names[table]
        if not find(prepared.choice.primary).needs_subjects:
            curves[name] = list(chi_square_curves(findings, table, settings))
        if findings.leading(name, from_counts=True) and tables.batch(table).stratified:
            pooled[name] = pooled_results(findings, table, settings)
            homogeneity[name] = homogeneity_results(findings, table, settings)
    in_study_table = prepared.counted.with_role(Role.MAIN) if prepared.spec.visits else detailed
    derived = (
        *(
            Derived.of(r, "p_homogeneity", r.p_value, note=r.note)
            for rows in homogeneity.values()
            for r in rows
        ),
        *(row for table in in_study_table for row in derived_results(findings, table)),
        *(row for table in in_study_table for row in between_studies(findings, table, settings)),
        *(
            Derived.of(r, "pooled", r.estimate, r.lower, r.upper, r.note)
            for rows in pooled.values()
            for r in rows
        ),
        *(
            Derived.of(r, "p_interaction", r.p_value, note=r.note)
            for r in findings.interactions.values()
        ),
        *adjusted_p_values(findings),
        *models.derived,
        *(row for found in findings.tipping.values() for row in found.derived),
    )
    return replace(
        findings,
        warnings=tuple(study_warnings(findings)),
        derived=derived,
        pooled=pooled,
        homogeneity=homogeneity,
        curves=curves,
    )


def with_coverage(found: AnalysisFindings, study: Study, jobs: int) -> AnalysisFindings:
    """A step of its own, since R can check the results meanwhile."""
    settings = study.settings(found.prepared.spec.level)
    return replace(found, coverage=study_coverage(found, study, settings, jobs))
