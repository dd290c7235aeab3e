"""The report as plain values. Each format's template lays these out, and computes nothing."""

from dataclasses import dataclass, field
from typing import ClassVar, Literal

from fourfold.report.plots import Axis, Chart, Dots, HeatChart, Mark

Tone = Literal["plain", "lead", "note", "good", "warning", "bad"]


@dataclass
class Cell:
    text: str = ""
    # A second line, in smaller type.
    detail: str = ""
    # The letter of a footnote.
    marker: str = ""
    tone: Tone = "plain"
    span: int = 1
    link: str = ""
    plot: Mark | Dots | None = None
    # Characters of space on the right, which bring a column's decimal points into line.
    pad: int = 0


@dataclass
class Column:
    head: str
    kind: Literal["text", "number", "plot"] = "text"
    # A heading over this column and its neighbours that have the same one.
    over: str = ""
    axis: Axis | None = None
    # Its share of the table's width, once laid out.
    share: float = 0.0


def number_columns(*heads: str, over: str = "") -> list[Column]:
    return [Column(head, "number", over) for head in heads]


@dataclass
class Row:
    cells: list[Cell]
    style: Literal["plain", "strong", "heading", "primary"] = "plain"
    indent: int = 0

    @classmethod
    def of(cls, *cells: str | Cell) -> "Row":
        return cls([Cell(cell) if isinstance(cell, str) else cell for cell in cells])


@dataclass
class Table:
    kind: ClassVar[str] = "table"
    title: str
    columns: list[Column]
    rows: list[Row]
    footnotes: list[str] = field(default_factory=list)
    # None where the table is too slight for a number; "" until it is given one.
    number: str | None = ""

    @property
    def spanners(self) -> list[Cell]:
        cells: list[Cell] = []
        for column in self.columns:
            if cells and cells[-1].text == column.over:
                cells[-1].span += 1
            else:
                cells.append(Cell(column.over))
        return cells if any(cell.text for cell in cells) else []


@dataclass
class Paragraph:
    kind: ClassVar[str] = "paragraph"
    text: str
    tone: Tone = "plain"
    # Opening words, in bold.
    lead: str = ""


@dataclass
class Figure:
    title: str
    chart: Chart | HeatChart
    caption: str = ""
    number: str = ""


@dataclass
class Figures:
    """Side by side, two to a line."""

    kind: ClassVar[str] = "figures"
    figures: list[Figure]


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
