"""What is the same in every format: numbers for tables and figures, and widths for columns."""

from collections.abc import Iterator
from itertools import count

from fourfold.report.columns import align, least_width, share_width, widen_forest
from fourfold.report.document import DETAILS, Document, Figure, Figures, Paragraph, Section, Table
from fourfold.report.pagination import measure_rows
from fourfold.report.paper import TEXT_WIDTH


def lay_out(document: Document, only: Section | None = None) -> Document:
    """`only` is a section that is new to a document which has been laid out."""
    sections = (document.summary, *document.sections)
    taken = {(item.label, item.number) for section in sections for _, item in _items(section)}
    for section in [only] if only else sections:
        _number(section, taken)
        _fit(section, document.paper, False)
    return document


def _items(section: Section, level: int = 0) -> Iterator[tuple[int, Table | Figure]]:
    """Each table and figure, with the least level of detail that prints it."""
    level = max(level, DETAILS.index(section.detail))
    for block in section.blocks:
        if isinstance(block, Table):
            yield level, block
        elif isinstance(block, Figures):
            yield from ((level, figure) for figure in block.figures)
    for part in section.sections:
        yield from _items(part, level)


def _number(section: Section, taken: set[tuple[str, str | None]]) -> None:
    """What is printed at less detail is numbered first, so that no level leaves a gap."""
    items = [item for _, item in sorted(_items(section), key=lambda entry: entry[0])]
    for label in ("Table", "Figure"):
        series = [item for item in items if item.label == label and item.number == ""]
        numbers = (f"{section.number}.{n}".removeprefix(".") for n in count(1))
        # A lone table keeps a number such as 14.2.1 exactly as the study plan has it.
        as_given = len(series) == 1 and section.number and not section.number.isalnum()
        for item in series:
            number = section.number if as_given else next(numbers)
            while (label, number) in taken:
                number = next(numbers)
            item.number = number
            taken.add((label, number))


def _fit(section: Section, paper: str, inside_landscape: bool) -> None:
    """A section that is turned for the sake of a study table leaves its subsections upright."""
    tables = [block for block in section.blocks if isinstance(block, Table)]
    for table in tables:
        align(table)
    asked = section.landscape or inside_landscape
    section.landscape = asked or any(
        table.is_study_table and least_width(table) > TEXT_WIDTH[paper, False] for table in tables
    )
    for table in tables:
        if table.is_study_table and section.landscape:
            widen_forest(table, TEXT_WIDTH[paper, True])
        share_width(table, TEXT_WIDTH[paper, section.landscape])
        measure_rows(table)
    for part in section.sections:
        # A few sentences do not fill a page of their own.
        only_words = all(isinstance(block, Paragraph) for block in part.blocks)
        _fit(part, paper, asked or (section.landscape and only_words))
