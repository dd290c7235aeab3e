"""The report in each format, and a file for each study table."""

import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from fourfold.report import rendering
from fourfold.report.document import Document, Figure, Table
from fourfold.report.editions import study_tables
from fourfold.report.pdf import EarlyPages

TABLES_FOLDER = "tables"
_LONGEST_NAME = 60


def write_report(
    path: Path,
    document: Document,
    templates: Path | None,
    early: EarlyPages | None = None,
    *,
    table_only: bool = False,
) -> None:
    """In the format that the path's suffix names."""
    name = "table" if table_only else "report"
    if path.suffix == ".pdf":
        path.write_bytes(rendering.render_pdf(document, templates, name, early))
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


def _names(table: Table | Figure) -> Iterator[str]:
    """In lower case, since some file systems do not tell 14.2.1a from 14.2.1A."""
    words = re.findall(r"[a-z0-9]+(?:\.[a-z0-9]+)*", f"{table.label} {table.number or ''}".lower())
    name = "-".join(words)[:_LONGEST_NAME].rstrip(".-")
    yield name
    yield from (f"{name}_{n}" for n in count(2))
