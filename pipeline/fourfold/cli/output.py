"""Rows on standard output, as a table for people or as CSV or JSON for programs."""

import argparse
import math
import sys
from collections.abc import Iterable, Sequence

from fourfold.datafiles import write_csv, write_json

FORMATS = ("table", "csv", "json")


def add_format_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--format", choices=FORMATS, default="table", help="csv and json are at full precision"
    )


def print_rows(
    columns: Sequence[str], rows: Iterable[Sequence[object]], output_format: str
) -> None:
    if output_format == "table":
        print(aligned(columns, rows))
    else:
        (write_csv if output_format == "csv" else write_json)(sys.stdout, columns, rows)


def aligned(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Columns that are empty throughout are left out; numbers are set to the right."""
    laid_out = []
    for head, *values in zip(columns, *rows, strict=True):
        cells = [head, *map(_shown, values)]
        if any(cells[1:]) or not values:
            numeric = any(isinstance(value, int | float) for value in values)
            width = max(map(len, cells))
            laid_out.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    return "\n".join("  ".join(line).rstrip() for line in zip(*laid_out, strict=True))


def _shown(value: object) -> str:
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else f"{value:.6g}"
    text = "" if value is None else str(value)
    return "".join(character if character.isprintable() else " " for character in text)
