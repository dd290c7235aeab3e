"""What the formats whose columns have names and types share."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np

from fourfold.errors import InputError, Problem
from fourfold.numerics.arrays import Ints
from fourfold.readers.frame import TOTAL_SPELLINGS, Column, Frame, as_text
from fourfold.readers.numbers import parse

DURATIONS = "durations", "Store it as a number, such as days."


def frame_of(name: str, header: Sequence[str], columns: dict[str, Column], rows: int) -> Frame:
    totals = np.zeros(rows, dtype=bool)
    for column in columns.values():
        if not TOTAL_SPELLINGS.isdisjoint(column.labels):
            totals |= np.array([label in TOTAL_SPELLINGS for label in column.labels])[column.codes]
    total_rows = tuple(np.flatnonzero(totals).tolist())
    return Frame(name, tuple(header), columns, np.arange(1, rows + 1), total_rows=total_rows)


def factorized(cells: Sequence[Any]) -> tuple[Ints, list[Any]]:
    """Each cell's position among the distinct values, and those values."""
    positions = {value: i for i, value in enumerate(dict.fromkeys(cells))}
    return np.fromiter(map(positions.__getitem__, cells), np.intp, len(cells)), list(positions)


def unusable(file: str, column: str, content: str, hint: str = "") -> InputError:
    fault = f"{column} holds {content}, which cannot be analysed."
    return InputError(Problem(file, fault, hint or "Store it as numbers, text or dates."))


def narrowed(values: Iterable[Any], precision: type[np.floating[Any]]) -> list[Any]:
    """Numbers at the precision in which they were stored, which a library has widened."""
    return [precision(value) if isinstance(value, float) else value for value in values]


def is_named(named: Collection[str], code: str, label: str) -> bool:
    """Whether the study names a user-missing code. A near miss counts, so that it is reported."""
    return any(_loose(text) in {_loose(code), _loose(label)} for text in named if text)


def _loose(text: str) -> str:
    number = parse(text, ".")
    return " ".join(text.casefold().split()) if number is None else as_text(number)
