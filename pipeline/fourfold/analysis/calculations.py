"""Checks and runs the evaluations and plans of a study."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from fourfold.errors import InputError, Problem
from fourfold.evaluation import grid
from fourfold.evaluation.findings import Evaluation
from fourfold.methods.declaration import Settings
from fourfold.planning import plan
from fourfold.planning.exact import exact_work
from fourfold.planning.findings import Plan
from fourfold.study.evaluation_schema import CalculationSpec, EvaluationSpec, PlanSpec
from fourfold.study.schema import Study


def check_evaluation(spec: EvaluationSpec, study: Study) -> float:
    """Its units of work. Raises InputError if `run_evaluation` would refuse. No method is run."""
    with _naming_problems(f"evaluation '{spec.id}'"):
        tasks = grid.prepare(spec.request(study.seed), _settings(spec, study))
    return sum(task.work for task in tasks)


def run_evaluation(
    spec: EvaluationSpec, study: Study, jobs: int = 1, cluster: str | None = None
) -> Evaluation:
    with _naming_problems(f"evaluation '{spec.id}'"):
        return grid.evaluate(spec.request(study.seed), _settings(spec, study), jobs, cluster)


def check_plan(spec: PlanSpec, study: Study) -> float:
    """Its units of work. Raises InputError if `run_plan` would refuse. No method is run."""
    with _naming_problems(f"plan '{spec.id}'"):
        first, *_ = plan.prepare(request := spec.request(), _settings(spec, study))
    return sum(exact_work(method, request, min(first.n1, first.n2)) for method in request.chosen)


def run_plan(spec: PlanSpec, study: Study, jobs: int = 1, cluster: str | None = None) -> Plan:
    with _naming_problems(f"plan '{spec.id}'"):
        return plan.plan(spec.request(), _settings(spec, study), jobs, cluster)


def _settings(spec: CalculationSpec, study: Study) -> Settings:
    settings = study.settings()
    return replace(settings, level=spec.level or settings.level)


@contextmanager
def _naming_problems(calculation: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems = (
            Problem(f"{calculation}, {p.place}".removesuffix(", "), p.fault, p.hint)
            for p in error.problems
        )
        raise InputError(*problems) from None
