"""Rows as CSV or JSON, at full precision: the one form of every data file that fourfold writes."""

import csv
import hashlib
import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_LARGEST_EXACT_INTEGER = 2.0**53
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_ROWS_AT_A_TIME = 2048


def cell_text(value: object) -> str:
    """A number that reads back exactly, blank if missing; or text that no spreadsheet will run."""
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        whole = value.is_integer() and abs(value) < _LARGEST_EXACT_INTEGER
        return str(int(value)) if whole else repr(float(value))
    if isinstance(value, str):
        return f"'{value}" if value.lstrip("'").startswith(_FORMULA_STARTS) else str(value)
    return "" if value is None else str(value)


def write_csv(file: TextIO, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """By columns of a block of rows, so that a value that recurs is spelled once."""
    file.write(",".join(map(_quoted, columns)) + "\n")
    remaining = iter(rows)
    while block := list(islice(remaining, _ROWS_AT_A_TIME)):
        lines = map(",".join, zip(*map(_fields, zip(*block, strict=True)), strict=True))
        # A blank line would be no row.
        file.write("\n".join([line or '""' for line in lines]) + "\n")


def _fields(values: Sequence[Any]) -> Iterable[str]:
    kinds = set(map(type, values))
    if kinds == {float}:
        import numpy as np

        distinct, places = np.unique(values, return_inverse=True)
        texts = np.array(list(map(repr, distinct.tolist())), dtype=object)
        special = np.isnan(distinct) | (distinct == np.trunc(distinct))
        texts[special] = list(map(cell_text, distinct[special].tolist()))
        return list(texts[places].tolist())
    if all(issubclass(kind, str) for kind in kinds):
        return map({text: _quoted(cell_text(text)) for text in set(values)}.__getitem__, values)
    return [_quoted(cell_text(value)) for value in values]


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def read_csv(path: Path) -> Iterator[dict[str, str]]:
    """The rows that `write_csv` wrote, with the guard against formulas taken off."""
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file, restval=""):
            yield {name: _unguarded(text) for name, text in row.items() if name is not None}


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def number(text: str) -> float:
    """The number that `cell_text` wrote."""
    return float(text) if text else math.nan


def write_json(file: TextIO, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A list of objects. JSON has no infinity, so that is the text "inf"; missing is null."""
    separator = "\n"
    file.write("[")
    for row in rows:
        record = dict(zip(columns, map(_json_value, row), strict=True))
        file.write(separator + json.dumps(record, allow_nan=False))
        separator = ",\n"
    file.write("\n]\n")


def _unguarded(text: str) -> str:
    guarded = text.startswith("'") and text.lstrip("'").startswith(_FORMULA_STARTS)
    return text[1:] if guarded else text


def _json_value(value: object) -> object:
    if isinstance(value, float) and not math.isfinite(value):
        return cell_text(value) or None
    return value
