"""Whether a run's files are the ones it wrote, and whether its counts still give its results."""

from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from fourfold.analysis.computing import compute_results
from fourfold.crosscheck.check import Tolerance
from fourfold.datafiles import file_hash
from fourfold.derivation.count_rules import row_problems
from fourfold.errors import InputError
from fourfold.methods.registry import find
from fourfold.phrases import quantity
from fourfold.results import TEXT_COLUMNS, Result, Status
from fourfold.runs.differences import SAME_FIGURE, same_figure
from fourfold.runs.folder import files_in
from fourfold.runs.manifest import NAME, DamagedRunError, Manifest, read_manifest
from fourfold.runs.rederiving import rederive, rederived_failures, stored_derived
from fourfold.runs.stored import StoredRun, open_run, run_folder

_FIGURES = tuple(name for name in Result._fields if name not in TEXT_COLUMNS)
# The first release refused strata for these methods, and so wrote no rows for single strata.
_GAINED_STRATA = frozenset({"rd.scas", "rr.scas", "or.scas", "ird.scas", "irr.scas"})
# Runs that were made before this test took several groups hold this row in its place.
_PEARSON_FOR_TWO = ("test.pearson", "Applies to two proportions, not to several groups.")

_Key = tuple[str, ...]


class Verification(NamedTuple):
    files: int
    results: int
    failures: tuple[str, ...]
    # Files that the run did not write. They are worth a mention, and prove nothing wrong.
    unexpected_files: tuple[str, ...] = ()
    # What could not be recomputed without the study file and its data.
    not_recomputed: tuple[str, ...] = ()


def verify(path: Path, study_file: Path | None = None) -> Verification:
    folder = run_folder(path)
    try:
        manifest = read_manifest(folder)
    except DamagedRunError as error:
        return Verification(0, 0, (str(error),))
    failures, results, skipped = list(file_failures(folder, manifest)), 0, tuple[str, ...]()
    try:
        run = open_run(folder)
        if study_file is None:
            stored = [row for row in run.results if not _is_from_subjects(row)]
            fresh = _from_counts(run, {_key(row) for row in run.results} - set(map(_key, stored)))
            skipped = tuple(_not_recomputed(run, len(run.results) - len(stored)))
        else:
            analyses, stored = rederive(run, study_file), list(run.results)
            failures += rederived_failures(run, analyses, _loose(run))
            fresh = {_key(row): row for found in analyses for row in found.results}
        failures += _result_failures(run, stored, fresh)
        results = len(stored)
    except InputError as error:
        failures.append(str(error))
    unexpected_files = [name for name in files_in(folder) if name not in {NAME, *manifest.outputs}]
    files = len(manifest.outputs)
    return Verification(files, results, tuple(failures), tuple(unexpected_files), skipped)


def file_failures(folder: Path, manifest: Manifest) -> Iterator[str]:
    for name, record in manifest.outputs.items():
        path = folder / name
        if not _is_inside(path, folder):
            yield f"{name} is in the manifest, but is not inside the run folder."
        elif not path.is_file():
            yield f"{name} is missing."
        elif file_hash(path) != record.sha256:
            yield f"{name} has changed since the run: its hash is not the manifest's."


def _is_inside(path: Path, folder: Path) -> bool:
    try:
        return path.resolve().is_relative_to(folder.resolve())
    except (OSError, RuntimeError, ValueError):  # a loop of links, or a name that no file can have
        return False


def _key(row: Result) -> _Key:
    return row.analysis, row.table, row.stratum, row.group, row.method


def _is_from_subjects(row: Result) -> bool:
    return row.status != Status.NOT_APPLICABLE and find(row.method).needs_subjects


def _from_counts(run: StoredRun, without: Collection[_Key]) -> dict[_Key, Result]:
    fresh: dict[_Key, Result] = {}
    for analysis in run.analyses:
        tables = analysis.counted.tables
        if problems := list(row_problems(tables.design, tables.counts, lambda _: "counts.csv")):
            raise InputError(*problems)
        rows = compute_results(analysis, run.study.settings(analysis.spec.level))
        fresh |= {key: row for row in rows if (key := _key(row)) not in without}
    return fresh


def _not_recomputed(run: StoredRun, of_models: int) -> Iterator[str]:
    if of_models:
        yield f"{quantity(of_models, 'result')} of models"
    if "tipping.csv" in run.manifest.outputs:
        yield "tipping.csv"
    if rows := sum(1 for _ in stored_derived(run)):
        yield f"{quantity(rows, 'row')} of derived.csv"


def _loose(run: StoredRun) -> Tolerance:
    return Tolerance(absolute=2e-6, relative=2 * max(run.study.exact.tolerance, 1e-6))


def _result_failures(
    run: StoredRun, results: Iterable[Result], fresh: dict[_Key, Result]
) -> Iterator[str]:
    loose = _loose(run)
    without_strata = _GAINED_STRATA - {row.method for row in run.results if row.stratum}
    for stored in results:
        place, now = ", ".join(filter(None, _key(stored))), fresh.pop(_key(stored), None)
        if now is None:
            yield f"{place}: the counts give no such row, or it is stored twice."
        elif stored.status == Status.NOT_APPLICABLE and (
            stored.method in without_strata or (stored.method, stored.note) == _PEARSON_FOR_TWO
        ):
            continue
        elif now.status != stored.status:
            yield f"{place}: the status is stored as {stored.status}, and is now {now.status}."
        else:
            tolerance = loose if find(stored.method).is_unconditional else SAME_FIGURE
            for name in _FIGURES:
                then, value = getattr(stored, name), getattr(now, name)
                if not same_figure(then, value, tolerance):
                    yield f"{place}: {name} is stored as {then!r}, and recomputes as {value!r}."
    for missing, row in fresh.items():
        if not (row.stratum and row.method in without_strata):
            yield f"{', '.join(filter(None, missing))}: the row is missing from the stored results."
