"""Widths for a table's columns, numbers in line, and the panels of a table that is too wide."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from fourfold.report.document import INDENT, PADDING, Cell, Column, Row, Table
from fourfold.report.measuring import balanced, longest_word, width_of
from fourfold.report.plots import Mark
from fourfold.report.values import Number, parts_of, text_of

# Text wraps rather than grow past `_WIDEST`. It is squeezed below its decent width only where
# the table would otherwise be split, and in a study table only beside a plot.
_WIDEST, _DECENT_LABEL, _DECENT_TEXT, _NARROWEST = 400.0, 135.0, 80.0, 60.0
# A line of a head that is this short, such as "(N = 254)", is never broken.
_SHORT_LINE = 52.0
_WIDEST_HEAD = 115.0
_FOREST_SHARE = 0.34
# Keeps the numbers of neighbouring columns apart.
_GUTTER = 3.0
_UP_TO_UNITS = re.compile(r"[^\d ]*\d+(,\d{3})*")


class _Need(NamedTuple):
    least: float
    decent: float
    full: float


def align(table: Table) -> None:
    """Pads a column's cells to one width, so that when centred their units digits are in line."""
    for position, column in enumerate(table.columns):
        if column.kind != "number" or (column.centred and not _has_one_shape(table, position)):
            continue
        parts = [
            (cell, width_of(start, row.bold), width_of(cell.marked, row.bold))
            for row, cell in _cells(table, position)
            if (start := _up_to_units(cell))
        ]
        before = max((lead for _, lead, _ in parts), default=0)
        after = max((whole - lead for _, lead, whole in parts), default=0)
        for cell, lead, whole in parts:
            cell.before, cell.after = before - lead, max(after - (whole - lead), 0)


def _has_one_shape(table: Table, position: int) -> bool:
    """Such as an estimate and its interval in every row. Then even a centred column lines up."""
    cells = [cell for _, cell in _cells(table, position) if cell.numbers]
    shapes = {(len(cell.numbers), cell.text.startswith("(")) for cell in cells}
    # A count above a rate is no column of like numbers.
    mixed = {cell.numbers[0].format.style for cell in cells} >= {"amount", "fixed"}
    return len(shapes) == 1 and not mixed


def _up_to_units(cell: Cell) -> str:
    """Empty for words, and for a cell of several lines, which are simply centred."""
    if "\n" in cell.text or cell.detail:
        return ""
    parts = parts_of(cell.content)
    for position, part in enumerate(parts):
        if isinstance(part, Number):
            return text_of(parts[: position + 1]).removesuffix(part.fraction)
    return match[0] if (match := _UP_TO_UNITS.match(cell.text)) else ""


def _cells(table: Table, position: int) -> Iterator[tuple[Row, Cell]]:
    """Those that lie in this column alone."""
    for row in table.rows:
        start = 0
        for cell in row.cells:
            if start == position and cell.span == 1:
                yield row, cell
            start += cell.span


def _need(table: Table, position: int) -> _Need:
    column = table.columns[position]
    if column.axis:
        return _Need(*[column.axis.width] * 3)
    body = word = 0.0
    for row, cell in _cells(table, position):
        text, bold = f"{cell.marked}\n{cell.detail}", row.bold or cell.tone == "lead"
        inset = cell.before + cell.after + (0 if position else INDENT * row.indent)
        body = max(body, width_of(text, bold) + inset)
        if column.kind == "text":
            word = max(word, longest_word(text, bold) + inset)
    head = min(width_of(column.head, True), _WIDEST if column.kind == "text" else _WIDEST_HEAD)
    unbroken = min(_WIDEST_HEAD, max(map(_unbroken, [column.head, *column.spanned_by])))
    if column.kind == "text":
        full = min(max(body, head), _WIDEST)
        decent = min(full, max(_DECENT_TEXT if position else _DECENT_LABEL, min(word, 180)))
        least = min(decent, max(_NARROWEST, unbroken, min(word, _DECENT_TEXT)))
        widths = (decent if table.is_study_table and not table.has_plot else least, decent, full)
    else:
        least = max(min(body, _WIDEST / 2) + _GUTTER, unbroken)
        widths = (least, least, max(least, head))
    return _Need(*(width + 2 * PADDING + 0.5 for width in widths))


def _unbroken(head: str) -> float:
    return max(
        width if (width := width_of(line, True)) <= _SHORT_LINE else longest_word(line, True)
        for line in head.split("\n")
    )


def _needs(table: Table) -> list[_Need]:
    return [_need(table, position) for position in range(len(table.columns))]


def least_width(table: Table) -> float:
    return sum(need.least for need in _needs(table))


def widen_forest(table: Table, width: float) -> None:
    """To over a third of the width, as far as the other columns leave room."""
    for position, column in enumerate(table.columns):
        if column.axis is None:
            continue
        spare = width - sum(need.decent for need in _needs(table))
        factor = min(_FOREST_SHARE * width, column.axis.width + spare) / column.axis.width
        if factor > 1:
            column.axis = column.axis.stretched(factor)
            for _, cell in _cells(table, position):
                if isinstance(cell.plot, Mark):
                    cell.plot = cell.plot.stretched(factor)


def share_width(table: Table, width: float) -> None:
    """Numbers and plots get the width that they need, and text wraps in the rest."""
    needs = _needs(table)
    widths = [need.least for need in needs]
    numbers = [i for i, column in enumerate(table.columns) if column.kind == "number"]
    widest = max((needs[i].full for i in numbers), default=0)
    for targets in (
        [need.decent for need in needs],
        [need.full for need in needs],
        [widest if i in numbers else need.full for i, need in enumerate(needs)],
        [width if i in numbers else 0 if c.axis else width for i, c in enumerate(table.columns)],
    ):
        wants = [max(target - now, 0) for target, now in zip(targets, widths, strict=True)]
        given = min(max(width - sum(widths), 0) / (sum(wants) or 1), 1)
        widths = [now + given * want for now, want in zip(widths, wants, strict=True)]
    for column, points in zip(table.columns, widths, strict=True):
        column.width, column.share = points, points / sum(widths)
        column.wrapped_head = balanced(column.head, points - 2 * PADDING)


def panels(table: Table, width: float) -> list[Table]:
    """The table, or as few parts of it as fit the width. Each part repeats the first column."""
    least = [need.least for need in _needs(table)]
    if sum(least) <= width or len(least) <= 2:
        return [table]
    room = width - least[0]
    runs = list(_runs(table.columns, least, room))
    groups = _filled(runs, least, room)
    # The narrowest limit that needs no more panels makes them even.
    while len(evener := _filled(runs, least, room := room - 10)) == len(groups) and room > 0:
        groups = evener
    parts = [_with_columns(table, [0, *group]) for group in groups]
    for part in parts:
        share_width(part, width)
    return parts


def _runs(columns: Sequence[Column], least: Sequence[float], room: float) -> Iterator[list[int]]:
    """Neighbours under one spanning head, or under none, stay together if they can."""
    for _, same in groupby(range(1, len(columns)), lambda i: columns[i].spanned_by[:1]):
        run = list(same)
        yield from [run] if sum(least[i] for i in run) <= room else ([i] for i in run)


def _filled(runs: list[list[int]], least: Sequence[float], room: float) -> list[list[int]]:
    groups: list[list[int]] = []
    for run in runs:
        if groups and sum(least[i] for i in groups[-1] + run) <= room:
            groups[-1] += run
        else:
            groups.append(list(run))
    return groups


def without_empty_columns(table: Table) -> Table:
    filled = (
        position
        for position in range(1, len(table.columns))
        if any(cell.text for _, cell in _cells(table, position))
    )
    return _with_columns(table, [0, *filled])


def _with_columns(table: Table, kept: Sequence[int]) -> Table:
    def cells(row: Row) -> Iterator[Cell]:
        start = 0
        for cell in row.cells:
            if span := sum(start <= position < start + cell.span for position in kept):
                yield cell if span == cell.span else replace(cell, span=span)
            start += cell.span

    rows = [replace(row, cells=list(cells(row))) for row in table.rows]
    return replace(table, columns=[replace(table.columns[i]) for i in kept], rows=rows)
