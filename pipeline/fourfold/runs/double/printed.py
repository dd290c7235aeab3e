"""Every number of the summary and the study tables, with the words that say what it is."""

from collections.abc import Iterable, Iterator
from math import isnan
from typing import NamedTuple

from fourfold.analysis.findings import AnalysisFindings, Findings
from fourfold.report.document import Block, Cell, Column, Table
from fourfold.report.sections.summary import summary_section
from fourfold.report.study_tables.analysis_context import AnalysisContext
from fourfold.report.study_tables.multiplicity import testing_section
from fourfold.report.values import Number


class Printed(NamedTuple):
    number: Number
    table: Table
    column: Column
    # The labels of the rows that its own is indented under, and then its own. None in a head.
    labels: tuple[str, ...] = ()
    # The second lines of its cell and of those labels.
    details: tuple[str, ...] = ()
    # The labels of the rows above and below, where a margin is stated.
    neighbours: tuple[str, ...] = ()


def printed_numbers(
    findings: Findings, found: AnalysisFindings, tables: Iterable[Block]
) -> list[Printed]:
    """`tables` are the very study tables of this analysis that the report goes on to print."""
    analysis = AnalysisContext(found, findings.prepared.study.report)
    blocks = [*summary_section(findings, {"": analysis}).blocks, *tables]
    if testing := findings.prepared.study.testing:
        blocks += testing_section(testing, [analysis]).blocks
    numbers = (each for block in blocks if isinstance(block, Table) for each in _numbers(block))
    # NaN prints as a dash.
    return [each for each in numbers if not isnan(each.number.value)]


def _numbers(table: Table) -> Iterator[Printed]:
    for column in table.columns:
        yield from (Printed(number, table, column) for number in Cell(column.heading).numbers)
    stubs: dict[int, Cell] = {}
    for i, row in enumerate(table.rows):
        stubs = {depth: cell for depth, cell in stubs.items() if depth < row.indent}
        stubs[row.indent] = row.cells[0]
        labels = tuple(stub.text for stub in stubs.values())
        neighbours = tuple(near.cells[0].text for near in table.rows[max(i - 1, 0) : i + 2])
        for cell, column, *_ in table.placed(row.cells):
            details = (cell.detail, *(stub.detail for stub in stubs.values()))
            for number in cell.numbers:
                yield Printed(number, table, column, labels, details, neighbours)
