"""The report in each format, and a file for each study table."""

import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from fourfold.analysis.findings import Findings
from fourfold.report import rendering
from fourfold.report.assembly import study_draft, study_tables_of, with_verdicts
from fourfold.report.document import Document, Figure, Table
from fourfold.report.editions import study_tables
from fourfold.report.sections.crosscheck import CROSSCHECK_ANCHOR
from fourfold.runs.journal import Journal

TABLES_FOLDER = "tables"
_LONGEST_NAME = 60
# With more results, the report waits for the memory that the cross-check gives back.
_MOST_RESULTS_AHEAD = 300_000


class ReportWriter:
    """A study's report in three steps: its tables, what needs no verdict from R, and the rest."""

    def __init__(self, findings: Findings) -> None:
        """`findings` need hold no coverage and no evaluations."""
        self._prepared, options = findings.prepared, findings.prepared.study.report
        self._formats = [name for name in dict.fromkeys(options.formats) if name != "xlsx"]
        self.is_wanted = bool(self._formats) or options.separate
        needed = self.is_wanted or self._prepared.checked_methods
        self.tables = study_tables_of(findings) if needed else []
        self._draft: Document | None = None
        self._ahead = rendering.NOTHING_AHEAD

    def work_ahead(self, findings: Findings) -> None:
        """How much is done follows from the study alone, so that timing never changes the PDF."""
        results = sum(len(found.results) for found in findings.analyses)
        if self.is_wanted and self._prepared.checked_methods and results <= _MOST_RESULTS_AHEAD:
            self._draft = study_draft(findings, self.tables)
            if self._prepared.templates is None:
                self._ahead = rendering.render_ahead(self._draft, self._formats, CROSSCHECK_ANCHOR)

    def write(self, folder: Path, findings: Findings, journal: Journal) -> None:
        study, templates = self._prepared.study, self._prepared.templates
        with journal.stage("Build the report"):
            draft = self._draft or study_draft(findings, self.tables)
            document = with_verdicts(draft, findings.crosscheck, study)
        for name in self._formats:
            with journal.stage(f"Write report.{name}"):
                write_report(folder / f"report.{name}", document, templates, self._ahead)
        if study.report.separate:
            with journal.stage("Write a file per table"):
                write_tables(folder, document, templates)


def write_report(
    path: Path,
    document: Document,
    templates: Path | None,
    ahead: rendering.Ahead = rendering.NOTHING_AHEAD,
    *,
    table_only: bool = False,
) -> None:
    """In the format that the path's suffix names."""
    name = "table" if table_only else "report"
    if path.suffix == ".pdf":
        path.write_bytes(rendering.render_pdf(document, templates, name, ahead))
        return
    if path.suffix == ".html":
        text = rendering.render_html(document, templates, name, ahead)
    else:
        text = rendering.render_rtf(document, templates, name)
    path.write_text(text, encoding="utf-8", newline="\n")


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
