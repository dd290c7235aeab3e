"""OpenDocument spreadsheets, a row at a time.

The libraries load a sheet whole with its repeated rows written out, or give an error as a blank.
"""

import re
from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element, iterparse
from xml.parsers import expat
from zipfile import ZipFile

from fourfold.readers.frame import Source, as_text
from fourfold.readers.headings import Line
from fourfold.readers.markers import FORMULA_ERRORS
from fourfold.readers.sheet import (
    MOST_COLUMNS,
    Findings,
    Mark,
    Sheet,
    duration_text,
    encrypted,
    number_text,
)
from fourfold.readers.unpacked import UnpackedSize

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def ods_sheets(source: Source, archive: ZipFile) -> list[Sheet]:
    manifest = "META-INF/manifest.xml"
    if manifest in archive.namelist() and b"encryption-data" in archive.read(manifest):
        raise encrypted(source)
    titles: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag == f"{_TABLE[1:]}table":
            titles.append(attributes.get(f"{_TABLE[1:]}name", ""))

    parser = expat.ParserCreate(namespace_separator="}")
    parser.StartElementHandler = start
    with archive.open("content.xml") as file:
        parser.ParseFile(file)
    return [Sheet(title, partial(_rows, source, archive, i)) for i, title in enumerate(titles)]


def _rows(source: Source, archive: ZipFile, index: int, findings: Findings) -> Iterator[Line]:
    number, size = 1, UnpackedSize(source, "The sheet")
    for row in _row_elements(archive, index):
        repeats = int(row.get(f"{_TABLE}number-rows-repeated", 1))
        cells, marks = _cells(row, number, findings)
        # Empty rows are repeated to the foot of the sheet.
        covered = row.find(f"{_TABLE}covered-table-cell") is not None
        if cells or covered:
            source.check_rows(number + repeats - 2)
            size.add(repeats * (len(cells) + sum(map(len, cells))))
            numbers = range(number, number + repeats)
            if row.get(f"{_TABLE}visibility", "visible") != "visible":
                findings.hidden += numbers
            for key in marks:
                findings.marks[key] += numbers
            yield from ((each, list(cells)) for each in numbers)
        number += repeats


def _row_elements(archive: ZipFile, index: int) -> Iterator[Element]:
    row_tag, table_tag = f"{_TABLE}table-row", f"{_TABLE}table"
    with archive.open("content.xml") as file:
        for _, element in iterparse(file):
            if element.tag == row_tag:
                if index == 0:
                    yield element
                element.clear()
            elif element.tag == table_tag and (index := index - 1) < 0:
                return


def _cells(
    row: Element, number: int, findings: Findings
) -> tuple[list[str], list[tuple[Mark, int]]]:
    cells: list[str] = []
    marks: list[tuple[Mark, int]] = []
    column = 0
    for cell in row:
        end = min(column + int(cell.get(f"{_TABLE}number-columns-repeated", 1)), MOST_COLUMNS)
        # A covered cell may keep a value that nobody can see.
        if cell.tag == f"{_TABLE}table-cell":
            if spanned := cell.get(f"{_TABLE}number-rows-spanned"):
                findings.merge(column, number, number + int(spanned) - 1)
            text = _value(cell)
            own = list(_marks(cell, text))
            marks += [(mark, each) for mark in own for each in range(column, end)]
            if text := "=" if Mark.UNSAVED in own else text:
                cells += [""] * (column - len(cells)) + [text] * (end - column)
        column = end
    return cells, marks


def _marks(cell: Element, text: str) -> Iterator[Mark]:
    kind = cell.get(f"{_OFFICE}value-type")
    if kind == "percentage":
        yield Mark.PERCENT
    if formula := cell.get(f"{_TABLE}formula"):
        if re.match(r"(\w+:)?=(SUM|SUBTOTAL)\(", formula):
            yield Mark.SUM
        if not text and kind != "string" and cell.find(f"{_TEXT}p") is None:
            yield Mark.UNSAVED
        else:
            yield Mark.ZERO if text in ("0", "") else Mark.CALCULATED


def _value(cell: Element) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    if cell.get(_CALC_TYPE) == "error":
        shown = _shown(cell)
        return shown if shown == "#N/A" or shown in FORMULA_ERRORS else "#ERROR!"
    if kind in ("float", "percentage", "currency") and (value := cell.get(f"{_OFFICE}value")):
        # LibreOffice saves a Boolean that came from Excel as a number that only shows as one.
        if value in ("0", "1") and (
            cell.get(f"{_TABLE}formula") in ("of:=TRUE()", "of:=FALSE()")
            or cell.findtext(f"{_TEXT}p") in ("TRUE", "FALSE")
        ):
            return as_text(value == "1")
        return number_text(float(value), f"{_TABLE}formula" in cell.attrib)
    if kind == "date":
        return cell.get(f"{_OFFICE}date-value", "").removesuffix("T00:00:00")
    if kind == "boolean":
        return as_text(cell.get(f"{_OFFICE}boolean-value", "").lower() in ("true", "1"))
    if kind == "time" and (parts := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        per_day = zip(parts.groups()[1:], (1, 24, 1440, 86_400), strict=True)
        days = sum(float(part or 0) / units for part, units in per_day)
        return duration_text(-days if parts[1] else days).zfill(8)
    return as_text(cell.get(f"{_OFFICE}string-value")) or _shown(cell)


def _shown(cell: Element) -> str:
    """Its own paragraphs: those of a comment lie deeper."""
    return as_text("\n".join(map(_words, cell.findall(f"{_TEXT}p"))))


def _words(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), 100)
    own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_words(child) + (child.tail or "") for child in element)
