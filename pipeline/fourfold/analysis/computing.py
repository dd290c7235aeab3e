"""An analysis's results, from its counts and its choice of methods alone."""

from collections.abc import Iterator

from fourfold.analysis.preparation import PreparedAnalysis
from fourfold.derivation.counted import Role
from fourfold.methods.declaration import Method, Settings
from fourfold.methods.engine import ComputeOptions, compute
from fourfold.methods.registry import find
from fourfold.results import Results
from fourfold.study.analysis_schema import Analysis
from fourfold.tables import Tables


def compute_results(prepared: PreparedAnalysis, settings: Settings, jobs: int = 1) -> Results:
    """All that `verify` recomputes: it needs nothing but the counts and the choice of methods."""
    options = compute_options(prepared.spec, settings, jobs)
    parts = [
        compute(tables, methods, options, by_stratum=role is Role.MAIN)
        for role, tables, methods in by_role(prepared)
    ]
    return parts[0] if len(parts) == 1 else Results.joined(parts)


def by_role(prepared: PreparedAnalysis) -> Iterator[tuple[Role, Tables, list[Method]]]:
    """The tables of each role, with their methods."""
    counted = prepared.counted
    for role, ids in prepared.choice.methods.items():
        chosen = counted.with_role(role)
        tables = (
            counted.tables if len(chosen) == len(counted.tables) else counted.tables.take(chosen)
        )
        yield role, tables, [find(name) for name in ids]


def compute_options(spec: Analysis, settings: Settings, jobs: int) -> ComputeOptions:
    return ComputeOptions(settings, spec.id, spec.margins, spec.sampling == "case-control", jobs)
