"""The appendix that says how each analysis was defined, and where every row of data went."""

from collections.abc import Iterable, Iterator

from fourfold.derivation.counted import Account
from fourfold.phrases import quantity
from fourfold.report.document import Block, Cell, Column, Paragraph, Row, Section, Table
from fourfold.report.study_tables.analysis_context import AnalysisContext
from fourfold.report.values import AMOUNT, Number


def data_section(analyses: Iterable[AnalysisContext]) -> Iterator[Section]:
    """Counts that were used exactly as they stand need no account."""
    rows: list[Row] = []
    notes: dict[str, None] = {}
    for analysis in analyses:
        counted, spec = analysis.counted, analysis.spec
        notes |= dict.fromkeys([*counted.notes, *(warning.message for warning in counted.warnings)])
        if spec.subjects or any(account.set_aside for account in counted.accounts):
            rows.append(Row([Cell(f"{spec.number} {analysis.title}".strip(), span=4)], "strong"))
            rows += [Row([Cell(text, span=4)], indent=1) for text in _definitions(analysis)]
            rows += map(_account_row, counted.accounts)
    blocks: list[Block] = [Paragraph(note, "note") for note in notes]
    if rows:
        columns = [Column("File"), Column("Rows read", "number"), Column("Set aside")]
        columns.append(Column("Analysed", "number"))
        blocks.insert(0, Table("Every row of the data", columns, rows, number=None))
    if blocks:
        yield Section("data", "From the files to the counts", blocks)


def _definitions(analysis: AnalysisContext) -> Iterator[str]:
    counted, spec = analysis.counted, analysis.spec
    facts = {
        "Population": counted.population,
        "Arm": spec.arm.column if spec.arm else "",
        "Event": counted.event,
        "Strata": ", ".join(spec.strata),
        "Covariates": ", ".join(spec.covariates),
        "Time": spec.time,
        "Onset": spec.events.onset if spec.events else "",
        **dict(counted.row_definitions),
    }
    if text := " ".join(f"{name}: {fact}." for name, fact in facts.items() if fact):
        yield text


def _account_row(account: Account) -> Row:
    set_aside = "\n".join(f"{reason} ({quantity(n, 'row')})" for reason, n in account.set_aside)
    read, analysed = (Number(count, AMOUNT) for count in (account.read, account.analysed))
    return Row(Row.of(account.file, read, set_aside or "None", analysed).cells, indent=1)
