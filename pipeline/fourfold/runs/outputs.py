"""The data files of a run folder."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from fourfold.analysis import tipping
from fourfold.analysis.findings import Findings, StudyWarning
from fourfold.analysis.preparation import PreparedAnalysis
from fourfold.crosscheck.stage import CellRow, CheckRow
from fourfold.datafiles import write_csv
from fourfold.designs import Design
from fourfold.evaluation.findings import EvaluationRow, MethodCoverage
from fourfold.methods.derived import Derived
from fourfold.planning.findings import PlanRow
from fourfold.report.workbook import write_workbook
from fourfold.results import Result

# The last two are written only where a term's path and its subgroup need them.
PATH_COLUMNS = ("path1", "path2", "path3", "path4", "path5")
_COUNTS = ("x1", "n1", "x2", "n2")
_COVERAGE = tuple(name for name in MethodCoverage._fields if name != "curve")
_ALWAYS = ("counts", "results", "crosscheck", "warnings")
_ROWS_AT_A_TIME = 16_384
_VERDICTS = ("crosscheck", "cells")


class DataFile(NamedTuple):
    columns: Sequence[str]
    rows: Callable[[], Iterable[Sequence[object]]]


def data_files(findings: Findings) -> dict[str, DataFile]:
    """By name. Those that are not in `_ALWAYS` exist only if they have rows."""
    study, analyses = findings.prepared.study, findings.analyses
    designs = [
        design
        for design in Design
        if any(a.prepared.counted.tables.design is design for a in analyses)
    ]
    counts = list(
        dict.fromkeys([*_COUNTS, *(name for design in designs for name in design.columns)])
    )
    counts += ["score"] * any(a.prepared.counted.tables.scores is not None for a in analyses)
    depths = (len(label.full_path) for a in analyses for label in a.prepared.counted.labels)
    paths = PATH_COLUMNS[: max([3, *depths])]
    files = {
        "counts": DataFile(
            ["analysis", "table", "stratum", "group1", "group2", *counts, "role", *paths],
            lambda: (
                row for found in analyses for row in _count_rows(found.prepared, counts, len(paths))
            ),
        ),
        "results": DataFile(Result._fields, partial(_result_rows, findings, of_arms=False)),
        "arms": DataFile(Result._fields, partial(_result_rows, findings, of_arms=True)),
        "derived": DataFile(
            Derived._fields, lambda: (row for found in analyses for row in found.derived)
        ),
        "warnings": DataFile(
            StudyWarning._fields, lambda: (row for found in analyses for row in found.warnings)
        ),
        "tipping": DataFile(
            tipping.COLUMNS,
            lambda: (row for a in analyses for found in a.tipping.values() for row in found.rows()),
        ),
        "crosscheck": DataFile(CheckRow._fields, lambda: findings.crosscheck.rows),
        "cells": DataFile(CellRow._fields, lambda: findings.crosscheck.cells),
        "coverage": DataFile(["analysis", "table", *_COVERAGE], partial(_coverage_rows, findings)),
        "evaluation": DataFile(
            ["evaluation", *EvaluationRow._fields],
            lambda: (
                (spec.id, *row)
                for spec, evaluation in zip(study.evaluations, findings.evaluations, strict=True)
                for row in evaluation.rows()
            ),
        ),
        "plan": DataFile(
            ["plan", *PlanRow._fields],
            lambda: (
                (spec.id, *row)
                for spec, plan in zip(study.plans, findings.plans, strict=True)
                for row in plan.data_rows
            ),
        ),
    }
    return {name: file for name, file in files.items() if name in _ALWAYS or any(file.rows())}


def write_data(folder: Path, findings: Findings) -> None:
    """All that does not depend on the cross-check."""
    files = data_files(findings)
    _write_csv_files(folder, {name: files[name] for name in files if name not in _VERDICTS})


def write_verdicts(folder: Path, findings: Findings) -> None:
    """The files of the cross-check, and the workbook, which holds every data file."""
    files = data_files(findings)
    _write_csv_files(folder, {name: files[name] for name in files if name in _VERDICTS})
    if "xlsx" in findings.prepared.study.report.formats:
        sheets = {name: (columns, rows()) for name, (columns, rows) in files.items()}
        write_workbook(folder / "results.xlsx", sheets, findings.time)


def _write_csv_files(folder: Path, files: Mapping[str, DataFile]) -> None:
    for name, (columns, rows) in files.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            write_csv(file, columns, rows())


def _count_rows(
    analysis: PreparedAnalysis, columns: Sequence[str], depth: int
) -> Iterator[Sequence[object]]:
    tables, labels = analysis.counted.tables, analysis.counted.labels
    has_arms = tables.design.rules.compares_two_groups
    scores = [None] * len(tables.strata) if tables.scores is None else tables.scores.tolist()
    for table, stratum, counts, score in zip(
        tables.owners.tolist(), tables.strata, tables.counts.tolist(), scores, strict=True
    ):
        (role, group1, group2, *_), path = labels[table], labels[table].full_path
        own = dict(zip(tables.design.columns, counts, strict=True), score=score)
        yield (
            *(analysis.spec.id, tables.names[table], stratum),
            *((group1, group2) if has_arms else ("", "")),
            *map(own.get, columns),
            *(role, *path, *[""] * (depth - len(path))),
        )


def _result_rows(findings: Findings, of_arms: bool) -> Iterator[Result]:
    """A block at a time, since `take` copies the rows."""
    for found in findings.analyses:
        for start in range(0, len(found.results), _ROWS_AT_A_TIME):
            block = found.results[start : start + _ROWS_AT_A_TIME]
            yield from block.take((block.column("group") != "") == of_arms)


def _coverage_rows(findings: Findings) -> Iterator[Sequence[object]]:
    for found in findings.analyses:
        for table, assessment in found.coverage.items():
            for row in assessment.methods:
                yield (found.prepared.spec.id, table, *(getattr(row, name) for name in _COVERAGE))
