"""A laid-out document for the screen, for paper, and as a study table on its own."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fourfold.report.chart_plots import chart_drawing
from fourfold.report.document import (
    DETAILS,
    Block,
    Definitions,
    Detail,
    Document,
    Figure,
    Figures,
    Paragraph,
    Section,
    SignOff,
    Table,
)
from fourfold.report.measuring import LEADING, wrapped
from fourfold.report.pagination import paginate, table_height
from fourfold.report.paper import Paper

# A report of more pages than this has a list of contents.
_SHORT_REPORT = 8
# Heights in points, as report.css gives them.
_HEADING, _TITLE_BLOCK, _PROSE_LINE, _CONTENTS_LINE, _SIGNATURE = 32.0, 62.0, 12.5, 13.5, 22.0


def for_screen(document: Document) -> Document:
    """Everything, with what the printed report leaves out folded away."""

    def folded(section: Section) -> Section:
        if _is_above(section, document.detail):
            return replace(section, folded=True)
        return replace(section, sections=[folded(part) for part in section.sections])

    sections = [folded(section) for section in document.sections]
    contents = _entries(sections) if for_paper(document).contents else []
    return replace(document, summary=folded(document.summary), sections=sections, contents=contents)


def for_paper(document: Document) -> Document:
    """Only what `detail` asks for, with the pages of its tables and the breaks between sections."""
    summary = _paged(document.summary, document)
    sections = [_paged(s, document) for s in document.sections if not _is_above(s, document.detail)]
    for has_contents in (False, True):
        flow = _Flow(document.paper)
        flow.add(_TITLE_BLOCK)
        opening = flow.section(summary)
        contents = flow.contents(sections) if has_contents else []
        body = [flow.section(section) for section in sections]
        if flow.pages <= _SHORT_REPORT:
            break
    return replace(document, summary=opening, sections=body, contents=contents)


def study_tables(document: Document) -> Iterator[tuple[Table | Figure, Document]]:
    """Each study table and figure, with a document whose summary holds it alone."""

    def standing_alone(block: Block) -> list[tuple[Table | Figure, Block]]:
        if isinstance(block, Figures) and block.is_study_figure:
            return [(figure, replace(block, figures=[figure])) for figure in block.figures]
        return [(block, block)] if isinstance(block, Table) and block.is_study_table else []

    def within(section: Section, population: str) -> Iterator[tuple[Table | Figure, Document]]:
        for item, block in (pair for each in section.blocks for pair in standing_alone(each)):
            alone = Section("table", item.title, [block], population=population)
            alone.landscape, title = section.landscape, f"{item.name} {item.title}".strip()
            yield item, replace(document, title=title, summary=alone, sections=[])
        for part in section.sections:
            yield from within(part, population)

    for section in document.sections:
        yield from within(section, section.population)


def _is_above(section: Section, detail: Detail) -> bool:
    return DETAILS.index(section.detail) > DETAILS.index(detail)


def _entries(sections: Sequence[Section]) -> list[tuple[Section, bool]]:
    return [(part, part is not top) for top in sections for part in (top, *top.sections)]


def _paged(section: Section, document: Document) -> Section:
    paper, blocks = Paper.of(document.paper, section.landscape), []
    # A table's first page leaves room for the heading and sentences that lead up to it.
    above = _heading_height(section, paper)
    for block in section.blocks:
        if isinstance(block, Table):
            taken = above if above < paper.text_height / 3 else 0.0
            block, above = replace(block, pages=paginate(block, paper, taken)), 0.0
        else:
            above += sum(height for height, _ in _pieces(block, paper))
        blocks.append(block)
    parts = [_paged(s, document) for s in section.sections if not _is_above(s, document.detail)]
    return replace(section, blocks=blocks, sections=parts)


def _heading_height(section: Section, paper: Paper) -> float:
    if section.is_headed_by_table:
        return 0.0
    lines = wrapped(f"{section.number}  {section.title}", paper.text_width, True, 12)
    return _HEADING + 14 * (len(lines) - 1)


def _pieces(block: Block, paper: Paper) -> Iterator[tuple[float, bool]]:
    """The height of each part of a block, and whether it must be kept on one page."""
    width = paper.text_width
    if isinstance(block, Table):
        for page in block.pages:
            yield table_height(page), page.is_study_table or page.is_short
    elif isinstance(block, Paragraph):
        lines = wrapped(f"{block.lead} {block.text}", width, size=10)
        yield _PROSE_LINE * len(lines) + 6, False
    elif isinstance(block, Definitions):
        yield sum(LEADING * len(wrapped(" ".join(e), width)) + 3 for e in block.entries), False
    elif isinstance(block, Figures):
        for figure in block.figures[::2]:
            lines = wrapped(f"{figure.title}\n{figure.caption}", width / 2)
            yield chart_drawing(figure.chart).height + LEADING * (len(lines) + 2), True
    elif isinstance(block, SignOff):
        yield _SIGNATURE * (len(block.roles) + 2), True


class _Flow:
    """Follows the report down its pages, closely enough to say where a new page is worth it."""

    def __init__(self, paper: str) -> None:
        self._name, self._paper = paper, Paper.of(paper, False)
        self._population = ""
        self.pages, self._used = 1, 0.0
        # Once text has run over a page, it is too uncertain where it ends to force a break.
        self._has_run_over = False
        # A new page after the contents ends that doubt.
        self._must_turn = False

    @property
    def _left(self) -> float:
        return self._paper.text_height - self._used

    def _turn(self) -> None:
        self.pages, self._used = self.pages + (self._used > 0), 0.0

    def add(self, height: float, whole: bool = False) -> None:
        self._has_run_over |= height > self._left and not whole
        if whole and height > self._left:
            self._turn()
        self._used += height
        turns = max(math.ceil(self._used / self._paper.text_height) - 1, 0)
        self.pages, self._used = self.pages + turns, self._used - turns * self._paper.text_height

    def contents(self, sections: Sequence[Section]) -> list[tuple[Section, bool]]:
        """Subsections are left out if that keeps the list on the page where it starts."""
        entries = _entries(sections)
        room = (self._left - _HEADING) / _CONTENTS_LINE
        if len(sections) <= room < len(entries):
            entries = [(section, False) for section in sections]
        self.add(_HEADING + _CONTENTS_LINE * len(entries), whole=True)
        self._must_turn = self._has_run_over
        return entries

    def section(self, section: Section, enclosing_population: str = "") -> Section:
        """It has the new page that it asks for, unless that would waste most of a page."""
        paper = Paper.of(self._name, section.landscape)
        pieces = [piece for block in section.blocks for piece in _pieces(block, paper)]
        heading = _heading_height(section, paper)
        stands_alone = any(isinstance(b, Table) and b.is_study_table for b in section.blocks)
        fits = heading + sum(height for height, _ in pieces) <= self._left
        spare = paper.text_height * (0.5 if stands_alone else 0.6)
        wasteful = self._has_run_over or self._left > spare or (fits and not stands_alone)
        # The header names one population for the whole page.
        population = section.population or enclosing_population
        other_population = bool(population or stands_alone) and self._population not in (
            "",
            population,
        )
        needed = self._must_turn or other_population or paper != self._paper
        new_page = needed or (section.new_page and not wasteful)
        if new_page:
            self._turn()
            self._has_run_over, self._must_turn, self._population = False, False, ""
        self._paper, self._population = paper, population or self._population
        for height, whole in pieces or [(0.0, False)]:
            self.add(heading + height, whole)
            heading = 0.0
        parts = [self.section(part, population) for part in section.sections]
        return replace(section, new_page=new_page, sections=parts)
