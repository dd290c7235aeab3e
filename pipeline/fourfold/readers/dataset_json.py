"""CDISC Dataset-JSON 1.1: one object (.json), a row to a line (.ndjson), or that packed (.dsjc)."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from fourfold.readers.frame import Column, Frame, Source, as_text, locate
from fourfold.readers.json_stream import JsonStream
from fourfold.readers.typed import factorized, frame_of, unusable

_NUMERIC = ("integer", "decimal", "float", "double")
# A decimal is held as text, with a point, and commas if its digits are grouped.
_DECIMAL = re.compile(r"[+-]?((\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?|\.\d+)([eE][+-]?\d{1,3})?")
_EXPORT = "Export the data set again as Dataset-JSON 1.1."


def read_dataset_json(source: Source, wanted: Sequence[str]) -> Frame:
    about: dict[str, Any] = {}
    with source.path.open("rb") as file:
        rows = _rows(source, JsonStream(source, file), about)
        row = next(rows, None)  # by now `about` has the columns
        header = _header(source, about)
        positions = locate(header, wanted, source.name)
        cells: dict[int, list[Any]] = {position: [] for position in positions.values()}
        count = 0
        while row is not None:
            count += 1
            source.check_rows(count)
            if len(row) != len(header):
                fault = f"Row {count} has {len(row)} values, but there are {len(header)} columns."
                raise source.refusal(fault, _EXPORT)
            for position, values in cells.items():
                values.append(row[position])
            row = next(rows, None)
    if about.get("records") not in (None, count, str(count)):
        fault = f"The file declares {about['records']} records, but holds {count}."
        raise source.refusal(fault, "Copy or export it again.")
    columns = {key: _column(source, about["columns"][i], cells[i]) for key, i in positions.items()}
    return frame_of(source.name, header, columns, count)


def _rows(source: Source, stream: JsonStream, about: dict[str, Any]) -> Iterator[list[Any]]:
    """The rows, one at a time. Every other attribute goes into `about` as it is met."""
    if stream.peek() != "{":
        raise source.refusal("The file is not CDISC Dataset-JSON.", _EXPORT)
    early: list[list[Any]] = []
    for key in stream.keys_of_object():
        if key in ("clinicalData", "referenceData"):
            raise source.refusal("The file is Dataset-JSON 1.0, which is not read.", _EXPORT)
        if key != "rows" or stream.peek() != "[":
            about[key] = stream.value()
            if key == "records" and isinstance(about[key], int):
                source.check_rows(about[key])
            continue
        for _ in stream.items_of_array():
            if "columns" in about:
                yield _row(source, stream)
            else:  # JSON leaves the order of attributes free
                early.append(_row(source, stream))
                source.check_rows(len(early))
    _header(source, about)
    yield from early
    while stream.peek():
        yield _row(source, stream)


def _row(source: Source, stream: JsonStream) -> list[Any]:
    row = stream.value()
    if not isinstance(row, list):
        raise source.refusal("The file has a row that is not a list of values.", _EXPORT)
    return row


def _header(source: Source, about: dict[str, Any]) -> list[str]:
    columns = about.get("columns")
    if not isinstance(columns, list) or not all(
        isinstance(column, dict) and isinstance(column.get("name"), str) for column in columns
    ):
        fault = "The file is not CDISC Dataset-JSON: it has no list of named `columns`."
        raise source.refusal(fault, _EXPORT)
    version = str(about.get("datasetJSONVersion", "1.1"))
    if version.split(".")[:2] != ["1", "1"]:
        raise source.refusal(f"The file is Dataset-JSON {version}, which is not read.", _EXPORT)
    return [as_text(column["name"]) for column in columns]


def _column(source: Source, about: dict[str, Any], cells: list[Any]) -> Column:
    name, types = as_text(about["name"]), set(map(type, cells))
    if types & {list, dict}:
        raise unusable(source.name, name, "lists or records")
    if bool in types:  # as a key, true would be the same as 1
        cells = [as_text(cell) for cell in cells]
    codes, seen = factorized(cells)
    values = map(_number, seen) if about.get("dataType") in _NUMERIC else seen
    title = about.get("label")
    return replace(
        Column.of(name, codes, values),
        title=as_text(title) if isinstance(title, str) else "",
        stored_as_text=about.get("dataType") == "string",
    )


def _number(cell: object) -> object:
    if isinstance(cell, str) and _DECIMAL.fullmatch(cell.strip()):
        return Decimal(cell.replace(",", ""))
    return cell
