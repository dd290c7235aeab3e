"""What waits for the cross-check: its files, the report, and a file for each study table."""

import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from fourfold.analysis.findings import Findings
from fourfold.datafiles import write_csv
from fourfold.report import rendering
from fourfold.report.document import Document, Figure, Table
from fourfold.report.editions import study_tables
from fourfold.runs.outputs import data_files

TABLES_FOLDER = "tables"
_LONGEST_NAME = 60


def write_report(
    path: Path, document: Document, templates: Path | None, *, table_only: bool = False
) -> None:
    """In the format that the path's suffix names."""
    name = "table" if table_only else "report"
    if path.suffix == ".pdf":
        path.write_bytes(rendering.render_pdf(document, templates, name))
    else:
        render = rendering.render_html if path.suffix == ".html" else rendering.render_rtf
        path.write_text(render(document, templates, name), encoding="utf-8", newline="\n")


def write_tables(folder: Path, document: Document, templates: Path | None) -> None:
    taken: set[str] = set()
    for table, alone in study_tables(document):
        name = next(name for name in _names(table) if name not in taken)
        taken.add(name)
        (folder / TABLES_FOLDER).mkdir(exist_ok=True)
        for suffix in ("rtf", "pdf"):
            path = folder / TABLES_FOLDER / f"{name}.{suffix}"
            write_report(path, alone, templates, table_only=True)


def write_verdicts(folder: Path, findings: Findings) -> None:
    """The only data files that change once the cross-check is in."""
    for name, (columns, rows) in data_files(findings).items():
        if name in ("crosscheck", "cells"):
            with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                write_csv(file, columns, rows())


def _names(table: Table | Figure) -> Iterator[str]:
    """In lower case, since some file systems do not tell 14.2.1a from 14.2.1A."""
    words = re.findall(r"[a-z0-9]+(?:\.[a-z0-9]+)*", f"{table.label} {table.number or ''}".lower())
    name = "-".join(words)[:_LONGEST_NAME].rstrip(".-")
    yield name
    yield from (f"{name}_{n}" for n in count(2))
