"""The report as plain values. Each format's template lays these out, and computes nothing."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import ClassVar, Literal, NamedTuple

from fourfold.report.plots import Axis, Chart, Dots, HeatChart, Mark
from fourfold.report.region_chart import RegionChart
from fourfold.report.values import Content, Number, parts_of, text_of

Detail = Literal["tables", "standard", "full"]
DETAILS: tuple[Detail, ...] = ("tables", "standard", "full")
Tone = Literal["plain", "lead", "note", "good", "warning", "bad"]

# In points, as in report.css: the space at each side of a cell, and a step of indentation.
PADDING, INDENT = 3.5, 10.0
_HALF_DIGIT = 2.5
_SHORT_TABLE = 12


@dataclass
class Cell:
    content: Content = ""
    # A second line.
    detail: str = ""
    # The letter of a footnote.
    marker: str = ""
    tone: Tone = "plain"
    span: int = 1
    link: str = ""
    plot: Mark | Dots | None = None
    # Points of space on each side, which bring a column's numbers into line.
    before: float = 0.0
    after: float = 0.0

    @cached_property
    def text(self) -> str:
        return text_of(self.content)

    @property
    def marked(self) -> str:
        return f"{self.text} [{self.marker}]" if self.marker else self.text

    @property
    def pad(self) -> int:
        """The space after it in half digits, for a template that aligns numbers to the right."""
        return round(self.after / _HALF_DIGIT)

    @property
    def numbers(self) -> list[Number]:
        return [part for part in parts_of(self.content) if isinstance(part, Number)]


@dataclass
class Column:
    heading: Content
    kind: Literal["text", "number", "plot"] = "text"
    # Headings above this one, outermost first. Each spans the neighbours that share it.
    spanned_by: tuple[str, ...] = ()
    axis: Axis | None = None
    # For numbers of several shapes, such as a count above a confidence interval.
    centred: bool = False
    # Under a forest plot: what lies to the left of no effect, and what to the right.
    favours: tuple[str, str] | None = None
    # Once laid out: its share of the table's width, that in points, and its head in even lines.
    share: float = 0.0
    width: float = 0.0
    wrapped_head: str = ""

    @property
    def head(self) -> str:
        return text_of(self.heading)

    @property
    def over(self) -> str:
        """The spanning headings as one, for a template that has a single row of them."""
        return "\n".join(self.spanned_by)


def number_columns(*heads: Content, over: str = "") -> list[Column]:
    return [Column(head, "number", (over,) if over else ()) for head in heads]


@dataclass
class Row:
    cells: list[Cell]
    style: Literal["plain", "strong", "heading", "primary"] = "plain"
    indent: int = 0
    # In points, once laid out. The height includes the gap above it.
    height: float = 0.0
    gap: float = 0.0

    @property
    def bold(self) -> bool:
        return self.style in ("strong", "primary")

    @classmethod
    def of(cls, *cells: Content | Cell) -> "Row":
        return cls([cell if isinstance(cell, Cell) else Cell(cell) for cell in cells])


class Place(NamedTuple):
    """A cell, the first of its columns, and its edges in points."""

    cell: Cell
    column: Column
    left: float
    right: float


@dataclass
class Table:
    kind: ClassVar[str] = "table"
    title: str
    columns: list[Column]
    rows: list[Row]
    footnotes: list[str] = field(default_factory=list)
    # None where the table is too slight for a number; "" until it is given one.
    number: str | None = ""
    # A line under the title, such as the population.
    subtitle: str = ""
    # A forest plot is laid out as a table, but is called and numbered as a figure.
    label: Literal["Table", "Figure"] = "Table"
    # A study table stands alone: each of its pages is complete, and it can have a file of its own.
    is_study_table: bool = False
    # On paper, the tables that it is printed as. Each but the first is `continued`.
    pages: list["Table"] = field(default_factory=list)
    continued: bool = False

    @property
    def name(self) -> str:
        return f"{self.label} {self.number}" if self.number else ""

    @property
    def width(self) -> float:
        return sum(column.width for column in self.columns)

    @property
    def is_short(self) -> bool:
        return len(self.rows) <= _SHORT_TABLE

    @property
    def has_plot(self) -> bool:
        return any(column.axis for column in self.columns)

    @property
    def has_scale_below(self) -> bool:
        """Otherwise a plot's scale is its column's head, which takes less room."""
        return self.has_plot and (self.is_study_table or any(c.favours for c in self.columns))

    @property
    def heads(self) -> list[Cell]:
        return [Cell(column.wrapped_head) for column in self.columns]

    def placed(self, cells: list[Cell]) -> list[Place]:
        places, start, left = [], 0, 0.0
        for cell in cells:
            right = left + sum(column.width for column in self.columns[start : start + cell.span])
            places.append(Place(cell, self.columns[start], left, right))
            start, left = start + cell.span, right
        return places

    @property
    def spanner_rows(self) -> list[list[Cell]]:
        """The rows of spanning headings, top first. Each column's sit directly above its own."""
        depth = max(len(column.spanned_by) for column in self.columns)
        stacks = [("",) * (depth - len(c.spanned_by)) + c.spanned_by for c in self.columns]
        return [_spanning([stack[: level + 1] for stack in stacks]) for level in range(depth)]

    @property
    def spanners(self) -> list[Cell]:
        """The same as a single row."""
        cells = _spanning([(column.over,) for column in self.columns])
        return cells if any(cell.text for cell in cells) else []


def _spanning(stacks: list[tuple[str, ...]]) -> list[Cell]:
    return [Cell(stack[-1], span=len(list(same))) for stack, same in groupby(stacks)]


@dataclass
class Paragraph:
    kind: ClassVar[str] = "paragraph"
    text: str
    tone: Tone = "plain"
    # Opening words, in bold.
    lead: str = ""


@dataclass
class Figure:
    label: ClassVar[str] = "Figure"
    title: str
    chart: Chart | HeatChart | RegionChart
    caption: str = ""
    number: str = ""

    @property
    def name(self) -> str:
        return f"{self.label} {self.number}"


@dataclass
class Figures:
    """Side by side, two to a line."""

    kind: ClassVar[str] = "figures"
    figures: list[Figure]
    # Like a study table, each can have a file of its own.
    is_study_figure: bool = False


@dataclass
class Definitions:
    kind: ClassVar[str] = "definitions"
    # A name, its tag, its text, and its source.
    entries: list[tuple[str, str, str, str]]


@dataclass
class SignOff:
    kind: ClassVar[str] = "signoff"
    roles: tuple[str, ...] = ("Prepared by", "Reviewed by", "Approved by")


Block = Table | Paragraph | Figures | Definitions | SignOff


@dataclass
class Section:
    anchor: str
    title: str
    blocks: list[Block]
    sections: list["Section"] = field(default_factory=list)
    number: str = ""
    population: str = ""
    new_page: bool = False
    landscape: bool = False
    # The least `report.detail` at which it is printed. The HTML always has it, folded away.
    detail: Detail = "tables"
    folded: bool = False

    @property
    def opens_with_study_table(self) -> bool:
        return any(isinstance(block, Table) and block.is_study_table for block in self.blocks[:1])

    @property
    def is_headed_by_table(self) -> bool:
        """Its heading would only repeat the title of its study table, so paper goes without."""
        first = self.blocks[0] if self.opens_with_study_table else None
        return isinstance(first, Table) and first.title.startswith(self.title)

    def all_blocks(self) -> list[Block]:
        return [*self.blocks, *(block for part in self.sections for block in part.all_blocks())]


@dataclass
class Document:
    protocol: str
    kind: str
    title: str
    # Label and value, under the title.
    facts: list[tuple[str, str]]
    status: str
    program: str
    # ISO 8601, and as printed.
    created: str
    run_time: str
    paper: str
    summary: Section
    sections: list[Section]
    detail: Detail = "full"
    # Each entry, and whether it is a subsection. A short report has none.
    contents: list[tuple[Section, bool]] = field(default_factory=list)
