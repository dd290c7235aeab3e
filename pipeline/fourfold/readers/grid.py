"""A table among rows of cells: below any titles, between empty rows, above any footnotes."""

from array import array
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np

from fourfold import limits
from fourfold.errors import InputError, Problem
from fourfold.phrases import quantity
from fourfold.readers.frame import (
    TOTAL_SPELLINGS,
    Column,
    Frame,
    Source,
    StoredNumber,
    locate,
)
from fourfold.readers.headings import HEADER_WITHIN, Line, find_header
from fourfold.readers.set_aside import SetAside

# How a reader passes on an NA that is text. The space is trimmed with all others.
QUOTED_NA = "NA "
_MOST_PROBLEMS = 50


def read_grid(
    source: Source, lines: Iterator[Line], wanted: Sequence[str], unit: str, bare_na: bool = False
) -> Frame:
    """With `bare_na`, a cell that is exactly NA is missing."""
    head = list(islice(lines, HEADER_WITHIN))
    found = find_header(head, wanted)
    if not any(found.fit):
        raise source.refusal("The file is empty.", "Give it a header and at least one row.")
    header = found.names
    positions = locate(header, wanted, source.name)
    body = _Body(source, header, unit, positions.values())
    for line in head[: found.first] + head[found.at + 1 : found.end]:
        body.set_aside.add(*line)

    numbers, totals = array("q"), []
    stores = [(position, body.seen[position], array("q")) for position in body.seen]
    if positions:
        for number, cells in body.data_rows(chain(head[found.end :], lines)):
            if not TOTAL_SPELLINGS.isdisjoint(cells):
                totals.append(len(numbers))
            numbers.append(number)
            for position, seen, codes in stores:
                codes.append(seen.setdefault(cells[position], len(seen)))
            if len(numbers) > limits.ROWS:
                source.check_rows(len(numbers))
    named = {positions[k] for k, v in source.named_values.items() if k in positions and "NA" in v}
    by_position = {
        position: Column.of(
            header[position],
            np.asarray(codes, dtype=np.intp),
            _without_na(seen, position in named) if bare_na and "NA" in seen else seen,
        )
        for position, seen, codes in stores
    }
    columns = {name: by_position[position] for name, position in positions.items()}
    na_as_blank = [
        f'has NA under {name}, which matches the study\'s "".'
        for name, i in positions.items()
        if bare_na and "NA" in body.seen[i] and "" not in body.seen[i] and i not in named
        if "" in source.named_values.get(name, ())
    ]
    stored = (text for seen in body.seen.values() for text in seen if type(text) is StoredNumber)
    return Frame(
        source.name,
        tuple(header),
        columns,
        np.asarray(numbers, dtype=np.intp),
        unit,
        stored_numbers=frozenset(stored),
        total_rows=tuple(totals),
        notes=(*body.set_aside.notes(), *na_as_blank),
    )


def _without_na(texts: Collection[str], named: bool) -> Iterable[str]:
    """A study that names NA means these cells, unless others hold NA as text."""
    if named and QUOTED_NA not in texts:
        return texts
    # Where empty text may mean "no", what is missing must stay apart from it.
    missing = "." if "" in texts else ""
    return [missing if text == "NA" else text for text in texts]


class _Body:
    """The rows below a header, with a record of those that are not data."""

    def __init__(self, source: Source, header: list[str], unit: str, wanted: Iterable[int]) -> None:
        self.source, self.header, self.unit = source, header, unit
        # The distinct values so far of each wanted column, numbered as they came.
        self.seen: dict[int, dict[str, int]] = {position: {} for position in wanted}
        self.set_aside = SetAside(header, unit)
        self._problems: list[Problem] = []

    def data_rows(self, lines: Iterable[Line]) -> Iterator[Line]:
        width, after_gap = len(self.header), False
        headings = [name for name in self.header if name]
        # Prose is a footnote only if no data follow it.
        maybe_notes: list[Line] = []
        no_data = {"", "\x1a", *headings[:1]}
        for number, cells in lines:
            # A whole row that is filled at both ends is data, whatever lies between.
            if (
                len(cells) == width > 1
                and not maybe_notes
                and cells[0].strip() not in no_data
                and cells[-1].strip() not in no_data
            ):
                after_gap = False
                yield number, cells
                continue
            filled = list(filter(None, map(str.strip, cells)))
            if "\x1a" in filled:  # DOS's end of file
                filled = [cell for cell in filled if cell != "\x1a"]
            if not filled:
                after_gap = True
            elif filled == headings or (filled[0][:2] == "# " and len(filled) == 1 < width):
                self.set_aside.add(number, cells)
            elif len(filled) < width and self._is_prose(cells, filled, after_gap):
                maybe_notes.append((number, cells))
            else:
                after_gap = False
                for line in (*maybe_notes, (number, cells)):
                    if len(line[1]) == width:
                        yield line
                    elif fitted := self._fitted(*line):
                        yield line[0], fitted
                maybe_notes.clear()
        for line in maybe_notes:
            self.set_aside.add(*line)
        if self._problems:
            raise InputError(*self._problems)

    def _is_prose(self, cells: Sequence[str], filled: list[str], after_gap: bool) -> bool:
        """Words that stand apart from the table, and that are no value of their column."""
        # A worksheet stores no empty cells, so only a line of text can be too short for a row.
        short = self.unit == "line" and len(cells) < len(self.header)
        apart = (after_gap or short) if len(filled) == 1 else (after_gap and short)
        wordy = ":" in filled[0] or filled[0].count(" ") >= 2 or filled[0][0] in "*†"
        known = any(
            cells[i] in seen for i, seen in self.seen.items() if i < len(cells) and cells[i]
        )
        return apart and wordy and not known

    def _fitted(self, number: int, cells: Sequence[str]) -> Sequence[str]:
        width = len(self.header)
        if self.unit == "row":  # a worksheet stores no empty cells, and may hold notes beside
            return [*cells, *[""] * (width - len(cells))]
        if len(cells) > width and not "".join(cells[width:]).strip():
            return cells
        hint = "Put quotes round a value that holds the delimiter, and write counts without commas."
        self._problems.append(
            Problem(
                f"{self.source.name}, {self.unit} {number}",
                f"The row has {quantity(len(cells), 'value')}, but the header has {width}.",
                hint if len(cells) > width else "Fill in the missing values.",
            )
        )
        if len(self._problems) >= _MOST_PROBLEMS:
            raise InputError(*self._problems)
        return ()
