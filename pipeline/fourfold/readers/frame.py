"""What every reader takes and returns."""

import datetime
import math
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any
from uuid import UUID

import numpy as np

from fourfold import limits
from fourfold.errors import InputError, Problem, suggest
from fourfold.numerics.arrays import Ints, Mask
from fourfold.phrases import listing

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x00\x1a"))
_SELF_SPELLED = (int, np.integer, datetime.date, datetime.time, datetime.timedelta, UUID)
_TOTAL_WORDS = ("total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "totaal")
TOTAL_SPELLINGS = frozenset(
    f"{space}{spell(word)}{colon}"
    for word in _TOTAL_WORDS
    for spell in (str.lower, str.upper, str.title, str.capitalize)
    for space in ("", " ")
    for colon in ("", ":", " ")
)


class StoredNumber(str):
    """The text of a cell that holds a number, so that no decimal mark is in doubt."""


@dataclass(frozen=True)
class Source:
    """A data file, with the user's answers to what it may leave open."""

    path: Path
    # The path as the user wrote it.
    name: str
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    # By column, the values that the study names. A user-missing code among them is a value.
    named_values: Mapping[str, Collection[str]] = field(default_factory=dict)
    # The order of a date's parts: "dmy" or "mdy".
    dates: str | None = None

    def refusal(self, fault: str, hint: str) -> InputError:
        return InputError(Problem(self.name, fault, hint))

    def check_rows(self, rows: int) -> None:
        if rows > limits.ROWS:
            raise self.refusal(
                f"The file has more than {limits.ROWS:,} rows.",
                "Aggregate it, and name the column of counts under `frequency`.",
            )


@dataclass(frozen=True, eq=False)
class Column:
    """A column as text: its distinct values, and which of them each row has. Missing is ""."""

    name: str
    codes: Ints
    values: tuple[str, ...]
    # A value's label where the file has one, otherwise the value.
    labels: tuple[str, ...]
    # The variable's own label, such as "Pooled Age Group 1".
    title: str = ""
    # The values in the order that the file declares, as a factor's levels do.
    order: tuple[str, ...] = ()
    # In a format that has types: whether it is text or a factor, even if its values are digits.
    stored_as_text: bool = False

    @classmethod
    def of(
        cls, name: str, codes: Ints, raw: Iterable[object], labels: dict[str, str] | None = None
    ) -> "Column":
        """Values that are the same once trimmed become one."""
        texts = _as_texts(list(raw))
        values = tuple(dict.fromkeys(texts))
        merged = np.arange(len(texts), dtype=np.intp)
        if len(values) < len(texts):
            numbers = {value: number for number, value in enumerate(values)}
            merged = np.array([numbers[text] for text in texts], np.intp)
        shown = tuple(labels.get(value, value) for value in values) if labels else values
        return cls(name, merged[codes], values, shown)

    def texts(self) -> list[str]:
        return [self.labels[code] for code in self.codes.tolist()]

    def found(self, rows: Mask | None = None) -> list[str]:
        """The values that occur in these rows, for a message."""
        codes = np.unique(self.codes if rows is None else self.codes[rows])
        pairs = ((self.values[code], self.labels[code]) for code in codes)
        return sorted(value if value == label else f"{value} = {label}" for value, label in pairs)


@dataclass(frozen=True, eq=False)
class Frame:
    """The wanted columns of a file, under the names by which they were asked for."""

    name: str
    header: tuple[str, ...]
    columns: dict[str, Column]
    # Where each row is in the file, counted in `unit`s.
    lines: Ints
    unit: str = "row"
    # The decimal mark: `decimal` if it is known, `likely_decimal` if the delimiter suggests it.
    decimal: str | None = "."
    likely_decimal: str | None = None
    stored_numbers: frozenset[str] = frozenset()
    # The order of a date's parts, if the study states it.
    dates: str | None = None
    # Rows that have a word such as "Total".
    total_rows: tuple[int, ...] = ()
    # The file's active weight, as SPSS records one. It is among `columns`, wanted or not.
    weight: str = ""
    # What the reader assumed or set aside, for the report.
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        return f"{self.name}, {self.unit} {self.lines[row]}"

    def first_place(self, rows: Mask) -> str:
        others = int(rows.sum()) - 1
        return self.place(int(rows.argmax())) + (f" (and {others:,} more)" if others else "")

    def require(self, names: Iterable[str]) -> None:
        choices = f"Its columns are {listing(filter(None, self.header), 40)}."
        problems = [
            Problem(self.name, f"There is no column '{name}'.", suggest(name, self.header, choices))
            for name in names
            if name not in self.columns
        ]
        if problems:
            raise InputError(*problems)


def _as_texts(values: list[Any]) -> list[str]:
    """Plain text, such as a million identifiers, is recognised all at once."""
    if (
        set(map(type, values)) == {str}
        and (whole := "".join(values)).isascii()
        and whole.isprintable()
    ):
        return list(map(str.strip, values))
    return list(map(as_text, values))


def as_text(value: object) -> str:
    """One spelling for a value, whatever type held it. A type with none raises TypeError."""
    if isinstance(value, bytes):
        value = value.decode()
    if isinstance(value, str):
        if not (value.isascii() and value.isprintable()):
            value = unicodedata.normalize("NFC", value.translate(_INVISIBLE)).replace("\xa0", " ")
        return value.strip()
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        return str(int(value)) if value.is_integer() else repr(float(value))
    if isinstance(value, Decimal):
        return _decimal_text(value)
    if isinstance(value, datetime.datetime):
        return value.replace(tzinfo=None).isoformat().removesuffix("T00:00:00")
    if isinstance(value, np.floating):  # at its own precision: widened, 6.1 would be 6.0999999
        return as_text(float(value) if value.is_integer() else float(str(value)))
    if value is None or isinstance(value, _SELF_SPELLED):
        return "" if value is None else str(value)
    raise TypeError(f"A {type(value).__name__} has no spelling as a cell.")


def _decimal_text(value: Decimal) -> str:
    """As the same number would read if it were a float, unless that would lose digits."""
    if not value.is_finite() or Decimal(repr(float(value))) == value != value.to_integral_value():
        return as_text(float(value))
    text = f"{value:f}" if value else "0"
    return text.rstrip("0").rstrip(".") if "." in text else text


def folded(name: str) -> str:
    """A heading without its case, spaces and punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKC", name).casefold() if c.isalnum())


def locate(header: Sequence[str], wanted: Iterable[str], file: str) -> dict[str, int]:
    """The position of each wanted column that the header has, in any case or spacing."""
    plain = [folded(name) for name in header]
    positions = {}
    for name in wanted:
        matches = [i for i, heading in enumerate(header) if heading == name]
        matches = matches or [i for i, key in enumerate(plain) if key and key == folded(name)]
        if len(matches) > 1:
            numbers = " and ".join(str(i + 1) for i in matches)
            fault = f"Columns {numbers} are both called '{name}'."
            raise InputError(Problem(file, fault, "Rename or remove one."))
        if matches:
            positions[name] = matches[0]
    return positions
