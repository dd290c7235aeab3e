"""A study made ready to compute: every file read, every row counted, every method chosen."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from fourfold.analysis.calculations import check_evaluation, check_plan
from fourfold.analysis.choice import Choice, choose
from fourfold.analysis.hypotheses import Target, resolve
from fourfold.derivation.counted import AnalysisCounts
from fourfold.derivation.counting import count
from fourfold.derivation.disposition import WITHHELD
from fourfold.errors import InputError, Problem, suggest
from fourfold.methods.registry import select
from fourfold.phrases import listing
from fourfold.readers import InputFile, Inputs
from fourfold.study.analysis_schema import Analysis
from fourfold.study.loading import StudyFile, load_study
from fourfold.study.schema import Study
from fourfold.study.testing_schema import Hypothesis

Value = TypeVar("Value")


@dataclass(frozen=True)
class PreparedAnalysis:
    spec: Analysis
    counted: AnalysisCounts
    choice: Choice


@dataclass(frozen=True)
class PreparedStudy:
    study: Study
    analyses: tuple[PreparedAnalysis, ...]
    # The study file first.
    inputs: tuple[InputFile, ...]
    checked_methods: frozenset[str]
    templates: Path | None
    notes: tuple[str, ...]
    file: StudyFile
    hypotheses: tuple[Target, ...] = ()

    @property
    def all_notes(self) -> list[str]:
        counts = [analysis.counted for analysis in self.analyses]
        of_data = (note for counted in counts for note in counted.notes)
        warnings = (warning.message for counted in counts for warning in counted.warnings)
        return list(dict.fromkeys([*self.notes, *of_data, *warnings]))

    def resolved(self) -> dict[str, Any]:
        """The study with its defaults filled in, and without any subject's identifier."""
        study = self.study.model_dump(mode="json", exclude_none=True, by_alias=True)
        for analysis, written in zip(self.analyses, study["analyses"], strict=True):
            files = (written.get(key, {}) for key in ("subjects", "outcome", "events"))
            filters = [file.get("where", {}) for file in files]
            filters += [row[key] for row in written["rows"] for key in ("where", "subjects")]
            for where in filters:
                hidden = where.keys() & analysis.counted.withheld
                where |= {name: {"among": [WITHHELD]} for name in hidden}
        return study


def prepare(path: Path, frames: Mapping[str, Any] | None = None) -> PreparedStudy:
    """Raises one `InputError` with every problem of the study file and its data."""
    file, inputs = load_study(path), Inputs(frames or {})
    problems = list(file.problems)

    def attempt(step: Callable[[], Value], place: str = "") -> Value | None:
        try:
            return step()
        except InputError as error:
            problems.extend(Problem(place or p.place, p.fault, p.hint) for p in error.problems)
            return None

    analyses = []
    for position, spec in file.analyses.items():
        counted = attempt(partial(count, file, position, inputs))
        choice = attempt(partial(choose, file, position, counted))
        if counted and choice:
            analyses.append(PreparedAnalysis(spec, counted, choice))
    study = file.study
    if study is None:
        raise InputError(*problems)

    for position, evaluation in enumerate(study.evaluations):
        attempt(
            partial(check_evaluation, evaluation, study),
            file.document.place("evaluations", position),
        )
    for position, plan in enumerate(study.plans):
        attempt(partial(check_plan, plan, study), file.document.place("plans", position))
    by_id, targets = {analysis.spec.id: analysis for analysis in analyses}, dict[str, Target]()
    for name, stated in study.testing.hypotheses.items() if study.testing else ():
        place = file.document.place("testing", "hypotheses", name)
        # An analysis that has a problem of its own may well be the one that is named.
        if stated.analysis in by_id or len(by_id) == len(
            file.document.content.get("analyses") or ()
        ):
            step = partial(_target, name, stated, by_id, targets.values())
            targets |= {name: target} if (target := attempt(step, place)) else {}
    checked = attempt(
        partial(_checked_methods, study), file.document.place("crosscheck", "methods")
    )
    templates = attempt(partial(_templates, file, study))
    if problems:
        raise InputError(*problems)
    files = (file.record, *inputs.files.values())
    return PreparedStudy(
        study,
        tuple(analyses),
        files,
        checked or frozenset(),
        templates,
        file.notes,
        file,
        tuple(targets.values()),
    )


def _target(
    name: str,
    stated: Hypothesis,
    analyses: Mapping[str, PreparedAnalysis],
    earlier: Iterable[Target],
) -> Target:
    if (analysis := analyses.get(stated.analysis)) is None:
        hint = suggest(stated.analysis, analyses, f"The ids are {listing(analyses)}.")
        raise InputError(Problem("", f"There is no analysis '{stated.analysis}'.", hint))
    target = resolve(name, stated, analysis.spec, analysis.counted, analysis.choice)
    for other in earlier:
        if other._replace(name=name) == target:
            fault = f"{other.name} and {name} test the same comparison."
            raise InputError(Problem("", fault, "Give each its own `analysis`, `arm` or `visit`."))
    return target


def _checked_methods(study: Study) -> frozenset[str]:
    patterns = [
        "*" if word == "all" else word for word in study.crosscheck.methods if word != "none"
    ]
    if study.crosscheck.require and not patterns:
        raise InputError(Problem("", "A required cross-check has no methods.", "Name some."))
    return frozenset(method.id for method in select(patterns, None))


def _templates(file: StudyFile, study: Study) -> Path | None:
    if study.report.templates is None:
        return None
    folder = file.folder / study.report.templates
    if not folder.is_dir():
        place = file.document.place("report", "templates")
        raise InputError(
            Problem(place, f"There is no folder {folder}.", "Make it, or remove the key.")
        )
    return folder
