"""Text files of values, in the encodings and dialects that people save."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice, pairwise
from typing import TextIO

from fourfold.errors import InputError, Problem
from fourfold.readers.encodings import WINDOWS, WINDOWS_NOTE, decodings_to_try
from fourfold.readers.frame import Frame, Source
from fourfold.readers.grid import QUOTED_NA, read_grid
from fourfold.readers.headings import HEADER_WITHIN, Header, Line, find_header
from fourfold.readers.markers import MISSING
from fourfold.readers.spaced import aligned_cells, spaced_words
from fourfold.readers.text_files import check_text, open_bytes

_DELIMITERS = ",;\t|"
_EXCEL_HINT = re.compile(r'\ufeff?"?sep=(.)"?[,;\s]*', re.IGNORECASE)
_LONGEST_LINE = 10_000_000
_QUOTED = re.compile(r'"(?:[^"\\]|\\"(?=.*")|\\|"")*+"')
_QUOTED_NA = re.compile(r'(?<!")"NA"(?!")')
# What a program that quotes its text leaves bare, beside missing values.
_NOT_TEXT = re.compile(r"[-+.,:/\d eETZ]*|TRUE|FALSE|-?Inf")


def read_delimited(source: Source, wanted: Sequence[str]) -> Frame:
    check_text(source)
    with open_bytes(source) as raw:
        start = raw.read(512)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise source.refusal(
            "This is a workbook or an archive, not text.", "Give it its proper extension."
        )
    candidates = decodings_to_try(start, source.encoding)
    for decoding in candidates:
        try:
            with io.TextIOWrapper(open_bytes(source), newline="", **decoding._asdict()) as file:
                frame = _read_text(source, file, wanted)
        except UnicodeError:
            continue
        if decoding == WINDOWS:
            note = f"{WINDOWS_NOTE} If its labels look wrong, state its `encoding`."
            frame = replace(frame, notes=(*frame.notes, note))
        return frame
    raise source.refusal(
        f"The file is not text in {candidates[0].encoding}.",
        "Save it as UTF-8, or state its `encoding`.",
    )


def _read_text(source: Source, file: TextIO, wanted: Sequence[str]) -> Frame:
    rest = iter(partial(file.readline, _LONGEST_LINE), "")
    head = list(islice(rest, HEADER_WITHIN))
    if hint := _EXCEL_HINT.fullmatch(head[0] if head else ""):
        delimiter, head[0] = hint[1], "\n"
    else:
        delimiter = _likeliest_delimiter(head, wanted)
    header = find_header(_roughly(head, delimiter), wanted)
    table = [line[:100_000].strip("\r\n ") for line in head[header.at :] if line.strip()]
    quoted = _quotes_its_text(table, delimiter)

    lines: Iterable[str] = chain(head, rest)
    if quoted:
        lines = _from_r(lines, delimiter)
    if delimiter != " ":
        cells = _cells(source, lines, delimiter)
    elif any('"' in line for line in table):
        cells = _cells(source, (line.strip() + "\n" for line in lines), delimiter)
    else:
        cells = aligned_cells(lines, head[header.at :])
    cells = _heading_row_names(cells, wanted, delimiter, quoted and table[-1].startswith('"'))
    frame = read_grid(source, cells, wanted, "line", quoted)
    return replace(frame, decimal=source.decimal, likely_decimal="." if delimiter == "," else None)


def _likeliest_delimiter(head: list[str], wanted: Sequence[str]) -> str:
    marks = [mark for mark in _DELIMITERS if mark == "," or any(mark in line for line in head)]
    headers = {mark: find_header(_roughly(head, mark), wanted) for mark in marks}
    best = max(headers, key=lambda mark: headers[mark].fit)
    if not any(" " in line for line in head):
        return best
    # Any title has spaces, so they part the values only where nothing else does as well.
    spaced = find_header(_roughly(head, " "), wanted)
    return (
        " " if spaced.fit[0] > headers[best].fit[0] or _is_unsplit(headers[best], spaced) else best
    )


def _is_unsplit(marked: Header, spaced: Header) -> bool:
    return not marked.fit[0] and len(marked.names) <= 1 < len(spaced.names)


def _roughly(head: list[str], delimiter: str) -> list[Line]:
    lines = [line[:100_000].strip("\r\n ") for line in head]
    if delimiter != " ":
        return [(0, line.split(delimiter)) for line in lines]
    return [(0, spaced_words(line)) for line in lines]


def _quotes_its_text(table: list[str], delimiter: str) -> bool:
    """As R does: every heading is in quotation marks, and so is all text in the first rows."""
    if not table or '"' not in table[0]:
        return False
    bare = [
        [cell.strip() for cell in _QUOTED.sub("", line).split(delimiter)]
        for line in table
        # Part of a value that runs over several lines, or else a note below the table.
        if delimiter in line and line.replace('\\"', "").count('"') % 2 == 0
    ]
    if not bare or any(bare[0]):
        return False
    return all(cell in MISSING or _NOT_TEXT.fullmatch(cell) for row in bare for cell in row)


def _from_r(lines: Iterable[str], delimiter: str) -> Iterator[str]:
    """Keep a quoted NA apart, and double the quotation marks that write.table escapes."""
    # Elsewhere the backslash may only be the end of a value.
    escaped = re.compile(r'\\"' if delimiter == " " else rf'\\"[^"\r\n{re.escape(delimiter)}]')
    for line in lines:
        if "\\" in line and escaped.search(line):
            line = line.replace('\\"', '""')
        yield _QUOTED_NA.sub(f'"{QUOTED_NA}"', line) if '"NA"' in line else line


def _cells(source: Source, lines: Iterable[str], delimiter: str) -> Iterator[Line]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    start = 1
    try:
        for cells in reader:
            yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        fault = f"The row cannot be split into values ({error})."
        hint = "Close its quotation marks, and double any that are inside a value."
        raise InputError(Problem(f"{source.name}, line {start}", fault, hint)) from None


def _heading_row_names(
    lines: Iterator[Line], wanted: Sequence[str], delimiter: str, quoted: bool
) -> Iterator[Line]:
    """R writes no heading over its row names, which would move every heading one to the left."""
    head = list(islice(lines, HEADER_WITHIN))
    header = find_header(head, wanted)
    rows = [cells for _, cells in head[header.end :] if len(cells) > 1]
    if rows and all(len(cells) == len(head[header.at][1]) + 1 for cells in rows):
        names = [cells[0] for cells in rows]
        if quoted:
            are_names = len(set(names)) == len(names)
        else:
            numbered = delimiter in " \t" and len(names) > 1 and all(map(str.isdecimal, names))
            are_names = numbered and all(int(a) < int(b) for a, b in pairwise(names))
        # Otherwise the extra cell is only a delimiter at the end of each line.
        if are_names and any(cells[-1].strip() for cells in rows):
            number, cells = head[header.at]
            head[header.at] = number, ["", *cells]
    return chain(head, lines)
