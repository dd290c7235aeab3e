"""The cross-check: its tally on page one, and its evidence in a section of its own."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from fourfold.crosscheck.stage import CheckRow, CrossCheck
from fourfold.crosscheck.verdicts import Source, Verdict
from fourfold.phrases import and_list, quantity, truncation_note
from fourfold.report import numbers
from fourfold.report.document import (
    Block,
    Cell,
    Column,
    Paragraph,
    Row,
    Section,
    Table,
    number_columns,
)
from fourfold.study.schema import Crosscheck, Report

CROSSCHECK_ANCHOR = "crosscheck"
_MEANINGS = (
    "A value agrees if it is within a tolerance based on the precision of the R function. If it"
    " is not, R evaluates the test or formula that defines the method. The difference is explained"
    " if that confirms fourfold's value and not the package's; otherwise the check disagrees. A"
    " check that did not run is never a pass."
)
_NOT_CHECKED = (
    "These are the numbers in the cells of the summary and the study tables. R does not check the"
    " figures within notes, the wording of conclusions, the plots or the coverage."
)
_MOST_REASONS = 4
_OWN_CODE = "fourfold's own R code, from the definitions"


def tally_paragraph(check: CrossCheck, asked: Crosscheck) -> Paragraph:
    tally, total, failed = check.tally, len(check.rows), check.failed(asked.require)
    if not total:
        text = "No value in this report was checked against R."
        return Paragraph(text, "bad" if failed else "warning", lead="No cross-check.")
    text = _printed_tally(check) if check.cells else _check_tally(check)
    if "all" not in asked.methods:
        text += f" The study asks for checks of {and_list(asked.methods)} only."
    if check.disagrees:
        where = [f"{r.method} in {r.analysis}" for r in check.rows if r.verdict is Verdict.DISAGREE]
        where = where or [c.table for c in check.cells if c.verdict is Verdict.DISAGREE]
        text += f" Disagreeing: {and_list(list(dict.fromkeys(where)), 5)}."
    if check.unchecked_primary:
        text += f" Primary, but with no check: {and_list(check.unchecked_primary, 5)}."
    reasons = why_not_run(cell.note for cell in check.cells if cell.verdict is Verdict.NOT_RUN)
    if reasons:
        analyses = (cell.analysis for cell in check.cells if cell.verdict is Verdict.NOT_RUN)
        text += (
            f" Unconfirmed numbers are in {and_list(list(dict.fromkeys(analyses)), 5)}. {reasons}"
        )
    said = {cell.note for cell in check.cells if cell.verdict is Verdict.NOT_RUN}
    unsaid = (r.note for r in check.rows if r.verdict is Verdict.NOT_RUN and r.note not in said)
    if others := why_not_run(unsaid):
        text += f" {_check_tally(check)} {others}" if check.cells else f" {others}"
    if check.disagrees:
        return Paragraph(text, "bad", lead="The cross-check disagrees.")
    if reasons or others or failed:
        lead = "is incomplete" if tally[Verdict.NOT_RUN] < total else "did not run"
        which = "The required cross-check" if failed else "The cross-check"
        return Paragraph(text, "bad" if failed else "warning", lead=f"{which} {lead}.")
    what = "result in the summary and the study tables" if check.cells else "value checked"
    return Paragraph(text, "good", lead=f"R confirms every {what}.")


def _printed_tally(check: CrossCheck) -> str:
    sources = Counter(cell.source for cell in check.cells)
    return (
        f"Of {quantity(len(check.cells), 'printed number')}, R confirmed"
        f" {sources[Source.PACKAGE]:,} from the data with a published package and"
        f" {sources[Source.BASE_R]:,} with fourfold's own R code only, leaving"
        f" {sources['']:,} unconfirmed."
    )


def _check_tally(check: CrossCheck) -> str:
    tally = check.tally
    return (
        f"Of {quantity(len(check.rows), 'check')} against R,"
        f" {quantity(tally[Verdict.AGREE], 'agrees', 'agree')},"
        f" {quantity(tally[Verdict.EXPLAINED], 'is', 'are')} explained by a fault or imprecision in"
        f" R, {quantity(tally[Verdict.DISAGREE], 'disagrees', 'disagree')} and"
        f" {tally[Verdict.NOT_RUN]:,} did not run."
    )


def why_not_run(notes: Iterable[str]) -> str:
    """The commonest reasons. A note's first sentence is its reason, and the rest is detail."""
    reasons = Counter(note.partition(". ")[0].removesuffix(".") for note in notes)
    return " ".join(f"Not run ({n:,}): {why}." for why, n in reasons.most_common(_MOST_REASONS))


def crosscheck_section(check: CrossCheck, asked: Crosscheck, options: Report) -> Section:
    section = Section(CROSSCHECK_ANCHOR, "Validation against R", [], new_page=True)
    if not check.rows:
        section.blocks.append(Paragraph(tally_paragraph(check, asked).text))
        return section
    most = options.max_rows
    if check.cells:
        section.blocks.append(Paragraph(f"{_printed_tally(check)} {_NOT_CHECKED}"))
    section.blocks += [Paragraph(_MEANINGS), _tally_table(check, by_function=False)]
    section.blocks += _evidence(check, Verdict.DISAGREE, "Values that disagree", most)
    section.blocks += _wrong_cells(check, most)
    section.blocks += _not_run(check, most)
    if check.without_check:
        text = f"{', '.join(check.without_check)}, on some or all tables."
        section.blocks.append(Paragraph(text, "note", lead="With no check against R:"))
    evidence: list[Block] = [_tally_table(check, by_function=True)]
    evidence += _evidence(check, Verdict.EXPLAINED, "Differences that are explained", most)
    section.sections.append(Section("evidence", "Evidence in full", evidence, detail="full"))
    return section


def _tally_table(check: CrossCheck, *, by_function: bool) -> Table:
    methods: dict[str, dict[str, None]] = defaultdict(dict)
    tallies: dict[str, Counter[Verdict]] = defaultdict(Counter)
    for row in check.rows:
        package = row.r_function.partition("::")[0]
        name = (row.r_function if by_function else package) or "Not listed one by one"
        name = _OWN_CODE if package == "referee" else name
        methods[name][row.method] = None
        tallies[name][row.verdict] += 1
    rows = [
        Row.of(
            Cell(name, detail=", ".join(methods[name]) if by_function else ""),
            *(f"{tallies[name][verdict]:,}" for verdict in Verdict),
        )
        for name in sorted(methods, key=lambda name: (name == _OWN_CODE, name.casefold()))
    ]
    rows.append(Row(Row.of("All", *(f"{check.tally[v]:,}" for v in Verdict)).cells, "strong"))
    what = "R function" if by_function else "R package"
    columns = [Column(what), *number_columns("Agree", "Explained", "Disagree", "Not run")]
    note = "A check is one count, or one value of a method. crosscheck.csv has each check, and"
    note += " cells.csv each number in a cell."
    return Table(f"Checks by {what}", columns, rows, [note])


def _where(row: CheckRow) -> str:
    table = "" if row.table in (row.analysis, "") else f", {row.table}"
    return f"{row.analysis}{table}" + (f", group {row.group}" if row.group else "")


def _evidence(check: CrossCheck, verdict: Verdict, title: str, most: int) -> Iterator[Table]:
    found = [row for row in check.rows if row.verdict is verdict]
    rows = []
    for row in found[:most]:
        what = Cell(f"{row.method} {row.quantity}, {_where(row)}", detail=row.note)
        values = Cell(
            numbers.significant(row.python, 9), detail=f"R: {numbers.significant(row.r, 9)}"
        )
        rows.append(Row.of(what, row.r_function, values))
    if rows:
        columns = [
            Column("Value, and the evidence"),
            Column("R function"),
            Column("fourfold"),
        ]
        yield Table(
            title, columns, rows, truncation_note(most, len(found), "values", "crosscheck.csv")
        )


def _wrong_cells(check: CrossCheck, most: int) -> Iterator[Table]:
    found = [cell for cell in check.cells if cell.verdict is Verdict.DISAGREE]
    rows = [
        Row.of(Cell("; ".join(filter(None, (c.table, c.row, c.column))), detail=c.note), c.text)
        for c in found[:most]
    ]
    if rows:
        columns = [Column("Place, and the evidence"), Column("Printed")]
        notes = truncation_note(most, len(found), "numbers", "cells.csv")
        yield Table("Printed numbers that disagree", columns, rows, notes)


def _not_run(check: CrossCheck, most: int) -> Iterator[Table]:
    by_reason = defaultdict(list)
    for row in check.rows:
        if row.verdict is Verdict.NOT_RUN:
            by_reason[row.note].append(row)
    rows = []
    for reason, found in list(by_reason.items())[:most]:
        methods = and_list(list(dict.fromkeys(row.method for row in found)), 20)
        places = and_list(list(dict.fromkeys(map(_where, found))), 10)
        rows.append(Row.of(Cell(reason, detail=f"{methods}; in {places}."), f"{len(found):,}"))
    if rows:
        columns = [Column("Reason"), *number_columns("Checks")]
        yield Table(
            "Checks that did not run",
            columns,
            rows,
            truncation_note(most, len(by_reason), "reasons", "crosscheck.csv"),
        )
