"""What a stratified table is compared with: the pooled result, and a test of homogeneity."""

import numpy as np

from fourfold.analysis.choice import classical_homogeneity_tests, score_homogeneity_test
from fourfold.analysis.computing import compute_options
from fourfold.analysis.findings import AnalysisFindings
from fourfold.derivation.counted import Role
from fourfold.methods.declaration import Settings
from fourfold.methods.engine import compute
from fourfold.methods.registry import find
from fourfold.results import Measure, Result
from fourfold.study.schema import Report
from fourfold.tables import Tables

# A small stratum has at most this many subjects or, with person-time, events.
_SMALL_STRATUM, _MOST_SMALL_STRATA = 10, 100


def has_unplotted_strata(tables: Tables, table: int, options: Report) -> bool:
    """Whether they are too many and too small for a forest, as matched sets are."""
    rules, counts = tables.design.rules, tables.counts[tables.rows(table)]
    if len(counts) <= _MOST_SMALL_STRATA or "max_rows" in options.model_fields_set:
        return False
    sizes = sum(arm.events if rules.has_person_time else arm.size for arm in rules.arms(counts.T))
    return bool(np.median(sizes) <= _SMALL_STRATUM)


def pooled_results(findings: AnalysisFindings, table: int, settings: Settings) -> list[Result]:
    """The leading method of each measure, on the counts summed over strata."""
    tables = findings.prepared.counted.tables
    name = tables.names[table]
    pooled = Tables.from_rows(tables.design, [name], [""], tables.totals[table])
    methods = [find(row.method) for row in findings.leading(name, from_counts=True).values()]
    return list(compute(pooled, methods, compute_options(findings.prepared.spec, settings, 1)))


def homogeneity_results(findings: AnalysisFindings, table: int, settings: Settings) -> list[Result]:
    """The tests that the report shows although the study does not name them."""
    prepared, tables = findings.prepared, findings.prepared.counted.tables
    name = tables.names[table]
    named = {row.method for row in findings.whole(name) if row.measure == Measure.HOMOGENEITY}
    usual = classical_homogeneity_tests(find(prepared.choice.primary), tables.design)
    results: list[Result] = []
    if usual and not named:
        options = compute_options(prepared.spec, settings, 1)
        tests = list(map(find, usual))
        results += compute(tables.take([table]), tests, options, by_stratum=False)
    deciding = findings.heterogeneity.get(name)
    if deciding and deciding.method not in (named or usual):
        results.append(deciding)
    return results


def heterogeneity_tests(
    findings: AnalysisFindings, settings: Settings, jobs: int
) -> dict[str, Result]:
    """For each stratified comparison, the one test on the primary method's scale."""
    prepared, tables = findings.prepared, findings.prepared.counted.tables
    primary = find(prepared.choice.primary)
    test = score_homogeneity_test(primary, tables.design)
    if primary.measure is Measure.HOMOGENEITY or not test:
        return {}
    main = prepared.counted.primary_tables
    chosen = [table for table in main if tables.names[table] in findings.stratified]
    # The test assumes Poisson counts, and would take their extra variation for heterogeneity.
    chosen = [table for table in chosen if not findings.overdispersed(tables.names[table])]
    if not chosen:
        return {}
    if test in prepared.choice.methods[Role.MAIN]:
        results = findings.results.where(method=test, stratum="")
    else:
        options = compute_options(prepared.spec, settings, jobs)
        results = compute(tables.take(chosen), [find(test)], options, by_stratum=False)
    names = {tables.names[table] for table in chosen}
    return {row.table: row for row in results if row.table in names}
