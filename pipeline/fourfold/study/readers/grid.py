"""A table among rows of cells: below any titles, between empty rows, above any footnotes."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np

from fourfold.errors import InputError, Problem, quantity
from fourfold.study.readers.frame import (
    Column,
    Frame,
    Source,
    as_text,
    folded,
    is_total_word,
    locate,
)

# A row's number in the file, and its cells.
Line = tuple[int, Sequence[str]]

HEADER_WITHIN = 50
_MOST_PROBLEMS = 50


def find_header(lines: Sequence[Line], wanted: Iterable[str]) -> tuple[tuple[int, int], int]:
    """How well the likeliest header fits, and which of the lines it is."""
    keys = {folded(name) for name in wanted}
    fits = []
    for _, cells in lines:
        names = [folded(cell) for cell in cells if cell.strip()]
        matched = len(keys.intersection(names))
        fits.append((matched, 0 if matched else len(names)))
    return (max(fits), fits.index(max(fits))) if fits else ((0, 0), 0)


def read_grid(source: Source, lines: Iterator[Line], wanted: Sequence[str], unit: str) -> Frame:
    head = list(islice(lines, HEADER_WITHIN))
    fit, at = find_header(head, wanted)
    if not any(fit):
        raise source.refusal("The file is empty.", "Give it a header and at least one row.")
    header = [as_text(cell) for cell in head[at][1]]
    while not header[-1]:
        header.pop()
    positions = locate(header, wanted, source.name)
    body = _Body(source, header, unit)
    body.set_aside = sum(1 for _, cells in head[:at] if "".join(cells).strip())

    numbers, totals = array("q"), []
    stores: list[tuple[int, dict[str, int], array[int]]] = [
        (position, {}, array("q")) for position in positions.values()
    ]
    if positions:
        for number, cells, first in body.data_rows(chain(head[at + 1 :], lines)):
            if first[:1].isalpha() and is_total_word(first):
                totals.append(len(numbers))
            numbers.append(number)
            for position, known, codes in stores:
                codes.append(known.setdefault(cells[position], len(known)))
            source.check_rows(len(numbers))
    columns = {
        name: Column.of(header[position], np.asarray(codes, dtype=np.intp), known)
        for name, (position, known, codes) in zip(positions, stores, strict=True)
    }
    notes = [
        f"has {quantity(body.set_aside, unit)} of titles, notes or repeated headings, not data."
    ]
    return Frame(
        source.name,
        tuple(header),
        columns,
        np.asarray(numbers, dtype=np.intp),
        unit,
        total_rows=tuple(totals),
        notes=tuple(notes) if body.set_aside else (),
    )


class _Body:
    """The rows below a header, with a count of those that are not data."""

    def __init__(self, source: Source, header: list[str], unit: str) -> None:
        self.source, self.header, self.unit = source, header, unit
        self.set_aside = 0
        self._problems: list[Problem] = []

    def data_rows(self, lines: Iterable[Line]) -> Iterator[tuple[int, Sequence[str], str]]:
        """Each with its first cell that is not empty."""
        width, after_gap = len(self.header), False
        # A lone cell is a footnote only if no data follow it.
        maybe_notes: list[tuple[int, Sequence[str], str]] = []
        for number, cells in lines:
            filled = [cell for cell in map(str.strip, cells) if cell and cell != "\x1a"]
            if not filled:
                after_gap = True
                continue
            first, lone = filled[0], len(filled) == 1 and width > 1
            prose = lone and (after_gap or " " in first)
            comment = first.startswith("# ") and (lone or len(cells) != width)
            if comment or (first in self.header and filled == [n for n in self.header if n]):
                self.set_aside += 1
            elif prose or (after_gap and len(cells) < width and " " in first):
                maybe_notes.append((number, cells, first))
            else:
                after_gap = False
                for row in (*maybe_notes, (number, cells, first)):
                    if len(row[1]) == width:
                        yield row
                    elif fitted := self._fitted(row[0], row[1]):
                        yield row[0], fitted, row[2]
                maybe_notes.clear()
        self.set_aside += len(maybe_notes)
        if self._problems:
            raise InputError(*self._problems)

    def _fitted(self, number: int, cells: Sequence[str]) -> Sequence[str]:
        width = len(self.header)
        if self.unit == "row":  # a worksheet stores no empty cells, and may hold notes beside
            return [*cells, *[""] * (width - len(cells))]
        if len(cells) > width and not "".join(cells[width:]).strip():
            return cells
        mend = "Put quotes round a value that holds the delimiter, and write counts without commas."
        self._problems.append(
            Problem(
                f"{self.source.name}, {self.unit} {number}",
                f"The row has {quantity(len(cells), 'value')}, but the header has {width}.",
                mend if len(cells) > width else "Fill in the missing values.",
            )
        )
        if len(self._problems) >= _MOST_PROBLEMS:
            raise InputError(*self._problems)
        return ()
