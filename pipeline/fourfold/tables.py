"""Counts, as the stages exchange them. Group 1 is the index group and group 2 the reference."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from fourfold.designs import Design
from fourfold.designs.rules import ArmTotal
from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.numerics.repeats import distinct_columns


@dataclass(frozen=True, eq=False)
class Batch:
    """Tables with the same number of strata: what a method computes on.

    `columns` has the shape (counts of the design, tables, strata), so
    `x1, n1, x2, n2 = batch.columns` gives four arrays of shape (tables, strata). With several
    groups, the last axis runs over the groups. Every denominator is positive. `scores` holds the
    groups' dose scores, of shape (tables, groups), if the study gives any.
    """

    design: Design
    columns: Floats
    scores: Floats | None = None

    @classmethod
    def of(cls, design: Design, *columns: ArrayLike) -> Self:
        """From numbers, vectors (a table each) or matrices (tables by strata)."""
        stacked = np.array(np.broadcast_arrays(*columns), dtype=np.float64)
        return cls(design, stacked if stacked.ndim == 3 else stacked.reshape(len(columns), -1, 1))

    def __len__(self) -> int:
        return int(self.columns.shape[1])

    @property
    def strata(self) -> int:
        return int(self.columns.shape[2])

    @property
    def stratified(self) -> bool:
        return self.strata > 1 and self.design.rules.rows_are_strata

    @property
    def totals(self) -> Floats:
        """The counts summed over strata, with the shape (counts of the design, tables)."""
        return np.asarray(self.columns.sum(axis=2))

    @property
    def arms(self) -> list[ArmTotal]:
        """Each arm's `events` and `size`, of shape (tables, strata), whatever the design."""
        return self.design.rules.arms(self.columns)

    @property
    def named(self) -> dict[str, Floats]:
        """The counts by name, and `score` if there are scores; each (tables, strata)."""
        counts = dict(zip(self.design.columns, self.columns, strict=True))
        return counts if self.scores is None else counts | {"score": self.scores}

    def swapped(self) -> "Batch":
        """The same tables with the groups exchanged."""
        scores = None if self.scores is None else -self.scores[:, ::-1]
        return Batch(self.design, self.design.rules.swapped(self.columns), scores)

    def take(self, rows: Ints | Mask | slice) -> "Batch":
        if isinstance(rows, slice):
            columns = self.columns[:, rows]
        else:  # Indexing would interleave the columns in memory, which slows later arithmetic.
            columns = self.columns.take(np.arange(len(self))[rows], axis=1)
        return Batch(self.design, columns, _scores_at(self.scores, rows))

    def distinct(self) -> tuple["Batch", Ints]:
        """Each different table once, and where each original table is among them."""
        if self.strata == 0 or len(self) == 1:
            return self.take(slice(1)), np.zeros(len(self), dtype=np.intp)
        flat = self.columns.transpose(0, 2, 1).reshape(-1, len(self))
        if self.scores is not None:
            flat = np.vstack([flat, self.scores.T])
        kept, position = distinct_columns(flat)
        return self.take(kept), position


@dataclass(frozen=True, eq=False)
class Tables:
    """Named tables of one design, each with any number of strata.

    `counts` has a row per stratum and the design's columns. The rows of table i are
    `starts[i]:starts[i + 1]`. `strata` names each row, and is "" for an unstratified table.
    With several groups, `scores` may give each row a dose score.
    """

    design: Design
    names: tuple[str, ...]
    starts: Ints
    strata: tuple[str, ...]
    counts: Floats
    subgroups: tuple[str, ...] = ()
    scores: Floats | None = None

    @classmethod
    def from_rows(
        cls,
        design: Design,
        tables: Sequence[str],
        strata: Sequence[str],
        counts: ArrayLike,
        subgroups: tuple[str, ...] = (),
        scores: Floats | None = None,
    ) -> Self:
        """Gather rows by table name, in order of first appearance."""
        numbers: dict[str, int] = {}
        owner = np.array([numbers.setdefault(name, len(numbers)) for name in tables], np.intp)
        order = np.argsort(owner, kind="stable")
        starts = np.r_[0, np.cumsum(np.bincount(owner))].astype(np.intp)
        rows = np.asarray(counts, dtype=np.float64).reshape(-1, len(design.columns))[order]
        labels, scores = tuple(strata[i] for i in order), _scores_at(scores, order)
        return cls(design, tuple(numbers), starts, labels, rows, subgroups, scores)

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def owners(self) -> Ints:
        """The table of each row."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    @cached_property
    def totals(self) -> Floats:
        """The counts summed over strata, a row per table."""
        if len(self.counts) == len(self):
            return self.counts.copy()
        return np.add.reduceat(self.counts, self.starts[:-1], axis=0)

    @cached_property
    def usable(self) -> Mask:
        """The rows that can be compared: those with somebody in every group."""
        return self.design.rules.usable(self.counts.T)

    def take(self, tables: Sequence[int]) -> "Tables":
        rows = [
            row for table in tables for row in range(self.starts[table], self.starts[table + 1])
        ]
        owners = self.owners[rows]
        names, strata = [self.names[i] for i in owners], [self.strata[row] for row in rows]
        counts, scores = self.counts[rows], _scores_at(self.scores, rows)
        return Tables.from_rows(self.design, names, strata, counts, self.subgroups, scores)

    def rows(self, table: int) -> slice:
        return slice(int(self.starts[table]), int(self.starts[table + 1]))

    def batch(self, table: int) -> Batch:
        """The usable strata of one table."""
        rows = self.rows(table)
        return self._batch_of(rows.start + np.flatnonzero(self.usable[rows])[np.newaxis])

    def batches(self) -> Iterator[tuple[Ints, Batch]]:
        """The usable strata, gathered by their number, with the tables that each batch holds."""
        rows, owners = np.flatnonzero(self.usable), self.owners[self.usable]
        sizes = np.bincount(owners, minlength=len(self))
        for size in np.flatnonzero(np.bincount(sizes)):
            members = np.flatnonzero(sizes == size)
            yield members, self._batch_of(rows[sizes[owners] == size].reshape(members.size, size))

    def _batch_of(self, rows: Ints) -> Batch:
        """From the rows of each table, of shape (tables, strata)."""
        columns = np.ascontiguousarray(self.counts.take(rows, axis=0).transpose(2, 0, 1))
        return Batch(self.design, columns, _scores_at(self.scores, rows))


def _scores_at(scores: Floats | None, rows: Ints | Mask | slice | list[int]) -> Floats | None:
    return None if scores is None else scores[rows]
