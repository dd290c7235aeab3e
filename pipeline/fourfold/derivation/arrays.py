"""From numbers and arrays given in Python, or on the command line, to tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fourfold.derivation.count_rules import empty_groups, row_problems
from fourfold.designs import Design
from fourfold.errors import InputError, Problem
from fourfold.tables import Tables


def tables_from_arrays(design: Design, columns: Sequence[Any]) -> Tables:
    """Numbers are one table, vectors a table each, and matrices tables by strata."""
    indexes = [column.index for column in columns if hasattr(column, "iloc")]
    if not all(index.equals(indexes[0]) for index in indexes):
        fault = "The Series have different indexes, so their rows may not belong together."
        raise InputError(Problem("counts", fault, "Put them in one DataFrame."))
    try:
        stacked = np.stack(
            np.broadcast_arrays(*(np.asarray(c, dtype=np.float64) for c in columns)), -1
        )
    except (TypeError, ValueError) as error:
        hint = f"Give {', '.join(design.columns)} as numbers, or as arrays of one shape."
        raise InputError(Problem("counts", f"They cannot be used: {error}.", hint)) from None
    if stacked.ndim > 3 or not stacked.size:
        fault = f"They have the shape {stacked.shape[:-1]}."
        raise InputError(Problem("counts", fault, "Give one or more tables, or tables by strata."))
    strata = stacked.shape[1] if stacked.ndim == 3 else 1
    counts = stacked.reshape(-1, len(columns)) + 0.0
    names = tuple([f"{table}" for table in range(1, len(counts) // strata + 1)])
    labels = tuple(str(stratum + 1) for stratum in range(strata)) if strata > 1 else ("",)
    tables = Tables(
        design, names, np.arange(0, len(counts) + 1, strata), labels * len(names), counts
    )

    def place(row: int) -> str:
        return f"table {row // strata + 1}" + (
            f", stratum {row % strata + 1}" if strata > 1 else ""
        )

    problems = [
        Problem(place(row), f"{design.columns[column]} is missing.", "Give the count.")
        for row, column in np.argwhere(np.isnan(counts))[:1000].tolist()
    ]
    problems += [*row_problems(design, counts, place), *empty_groups(tables, lambda _: "counts")]
    if problems:
        raise InputError(*problems)
    return tables
