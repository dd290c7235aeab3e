"""A worksheet of any format: its cells as text, and what the text leaves unsaid."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

from fourfold.readers.frame import Source, StoredNumber, as_text
from fourfold.readers.headings import Line
from fourfold.readers.unpacked import UnpackedSize

# The most that Excel and LibreOffice allow.
MOST_COLUMNS = 16_384
_LITERALS = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]')


class Mark(Enum):
    # A formula: with no value; with a zero that its writer put in place of one; with a zero or
    # empty text that may be true; with a value that may be out of date; with any other value.
    UNSAVED = auto()
    PLACEHOLDER = auto()
    ZERO = auto()
    STALE = auto()
    CALCULATED = auto()
    # A formula that adds up a range.
    SUM = auto()
    PERCENT = auto()
    MERGED = auto()
    MERGED_NUMBER = auto()


class Merge(NamedTuple):
    """Cells merged down a column. Rows count from 1, and columns from 0."""

    column: int
    first: int
    last: int


@dataclass
class Findings:
    """Filled in as the rows are read. A merge is known by the time its first row is."""

    # The rows that have each mark, by column.
    marks: defaultdict[tuple[Mark, int], list[int]] = field(
        default_factory=lambda: defaultdict(list)
    )
    merges: defaultdict[int, list[Merge]] = field(default_factory=lambda: defaultdict(list))
    hidden: list[int] = field(default_factory=list)

    def merge(self, column: int, first: int, last: int) -> None:
        if last > first and column < MOST_COLUMNS:
            self.merges[first].append(Merge(column, first, last))


class Sheet(NamedTuple):
    title: str
    # None for a sheet that holds only a chart.
    rows: Callable[[Findings], Iterator[Line]] | None


def check_unpacked_size(source: Source, archive: zipfile.ZipFile) -> None:
    size = UnpackedSize(source, "The workbook", "Save the sheet as CSV.")
    size.add(sum(member.file_size for member in archive.infolist()))


def encrypted(source: Source) -> Exception:
    return source.refusal("The workbook is encrypted.", "Save a copy without its password.")


def number_text(value: float, calculated: bool = False) -> str:
    """A spreadsheet shows and compares a result to 15 digits: 29.999999999999996 is 30."""
    return StoredNumber(as_text(float(f"{value:.15g}") if calculated else value))


def serial_text(serial: float, from_1904: bool) -> str:
    """A date or time that Excel holds as a number of days."""
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    try:
        return as_text(from_excel(serial, MAC_EPOCH if from_1904 else WINDOWS_EPOCH))
    except (OverflowError, ValueError):
        return "#NUM!"


@cache
def format_kind(code: str) -> str:
    """What one of Excel's number formats shows: "date", "duration", "percent" or "number"."""
    if re.search(r"\[(h+|m+|s+)\]", code, re.IGNORECASE):
        return "duration"
    plain = _LITERALS.sub("", code).split(";")[0].lower()
    if re.search("[dmyhs]", plain) and not re.search("general|standard", plain):
        return "date"
    return "percent" if "%" in plain else "number"


def duration_text(days: float) -> str:
    """As a clock shows it, since its unit as a number would be a guess."""
    minutes, seconds = divmod(round(abs(days) * 86_400), 60)
    return f"{'-' if days < 0 else ''}{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def builtin_format(number: int) -> str:
    """A code of the same kind as the built-in format, East Asian and Thai dates included."""
    dated = 14 <= number <= 22 or 27 <= number <= 36 or 50 <= number <= 58 or 71 <= number <= 81
    return "d" if dated else {9: "%", 10: "%", 45: "s", 46: "[h]", 47: "s"}.get(number, "0")
