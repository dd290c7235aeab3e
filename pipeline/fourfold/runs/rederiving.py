"""Whether the study file and its data still give what a run derived from the subjects."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

from fourfold.analysis import tipping
from fourfold.analysis.analysing import analyse
from fourfold.analysis.findings import AnalysisFindings
from fourfold.analysis.multiplicity import with_multiplicity
from fourfold.analysis.preparation import PreparedStudy, prepare
from fourfold.crosscheck.check import Tolerance
from fourfold.datafiles import cell_text, number, read_csv
from fourfold.errors import InputError, Problem
from fourfold.methods.registry import find, registry
from fourfold.runs.differences import Snapshot, differences, same_figure
from fourfold.runs.stored import StoredRun

_OWN_QUANTITIES = ("p_adjusted", "tipping_imputed1", "tipping_imputed2", "tipping_unchanged")
_OTHER_INPUT = "Give the study file and the data as they were at the time of the run."


def rederive(run: StoredRun, study_file: Path) -> tuple[AnalysisFindings, ...]:
    """With the run's own choice of methods. Raises InputError unless the inputs are the run's."""
    prepared = prepare(study_file)
    if problems := list(_other_inputs(run, prepared)):
        raise InputError(*problems)
    study, pairs = prepared.study, zip(prepared.analyses, run.analyses, strict=True)
    analyses = [analyse(replace(fresh, choice=old.choice), study, 1) for fresh, old in pairs]
    return with_multiplicity(prepared, analyses)


def _other_inputs(run: StoredRun, prepared: PreparedStudy) -> Iterator[Problem]:
    (_, study_file), *data = run.manifest.inputs.items()
    recorded = dict([(prepared.inputs[0].name, study_file), *data])
    for file in prepared.inputs:
        if file.name not in recorded or recorded[file.name].sha256 != file.sha256:
            fault = "This is not the file that the run read: its hash is not the manifest's."
            yield Problem(file.name, fault, _OTHER_INPUT)


def rederived_failures(
    run: StoredRun, analyses: tuple[AnalysisFindings, ...], tolerance: Tolerance
) -> Iterator[str]:
    """Of the counts, and of the values beyond the results that need subjects or the study."""
    now = Snapshot([found.prepared for found in analyses], ())
    for change in differences(Snapshot(run.analyses, ()), now, primary_only=False):
        place = ", ".join(filter(None, (change.analysis, change.table, change.item)))
        yield f"{place}: stored as {change.before}, but the data give {change.after}."
    fresh = {row[:4]: row.estimate for found in analyses for row in found.derived}
    for row in stored_derived(run):
        key = (row["analysis"], row["table"], row["method"], row["quantity"])
        then, value = number(row["estimate"]), fresh.get(key, math.nan)
        if key not in fresh or not same_figure(then, value, tolerance):
            yield f"{', '.join(key)}: it is stored as {then!r}, and recomputes as {value!r}."
    yield from _tipping_failures(run, analyses, tolerance)


def stored_derived(run: StoredRun) -> Iterator[dict[str, str]]:
    """The rows of derived.csv that come from a model, a tipping-point map or a graph."""
    for row in (
        read_csv(run.folder / "derived.csv") if "derived.csv" in run.manifest.outputs else ()
    ):
        of_model = row["method"] in registry() and find(row["method"]).needs_subjects
        if of_model or row["quantity"] in _OWN_QUANTITIES:
            yield row


def _tipping_failures(
    run: StoredRun, analyses: tuple[AnalysisFindings, ...], tolerance: Tolerance
) -> Iterator[str]:
    stored = read_csv(run.folder / "tipping.csv") if "tipping.csv" in run.manifest.outputs else ()
    fresh = (row for found in analyses for each in found.tipping.values() for row in each.rows())
    for line, (then, now) in enumerate(zip_longest(stored, fresh), start=2):
        if then is None or now is None:
            yield f"tipping.csv, row {line}: the stored maps and the data's differ in size."
            return
        for name, value in zip(tipping.COLUMNS, now, strict=True):
            if isinstance(value, str):
                same = then[name] == value
            else:
                same = same_figure(number(then[name]), float(value), tolerance)
            if not same:
                yield (
                    f"tipping.csv, row {line}: {name} is stored as {then[name]}, and recomputes as"
                    f" {cell_text(value)}."
                )
