"""The tipping-point map: the conclusion for every number of events among the missing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fourfold.analysis.computing import compute_options
from fourfold.analysis.preparation import PreparedAnalysis
from fourfold.derivation.imputation import Imputations, imputations
from fourfold.designs import Design
from fourfold.methods.conclusions import Conclusion, conclude
from fourfold.methods.declaration import Method, Settings
from fourfold.methods.derived import Derived
from fourfold.methods.engine import compute
from fourfold.methods.registry import find
from fourfold.numerics.arrays import Ints
from fourfold.results import Result, Results
from fourfold.tables import Tables

COLUMNS = ("analysis", "table", "imputed1", "imputed2", "estimate", "lower", "upper", "conclusion")
# Bounds the memory of a stratified map.
_ROWS_AT_A_TIME = 500_000


@dataclass(frozen=True, eq=False)
class TippingMap:
    imputations: Imputations
    # The map's method on the data as analysed.
    analysed: Result
    # A row per cell, with the reference arm's number changing fastest.
    cells: Results

    @cached_property
    def conclusions(self) -> NDArray[np.object_]:
        """By the numbers imputed in the treatment arm and in the reference."""
        found = np.fromiter(map(conclude, self.cells), dtype=object, count=len(self.cells))
        return found.reshape(self.imputations.shape)

    @property
    def unchanged(self) -> int:
        return int((self.conclusions == conclude(self.analysed)).sum())

    @cached_property
    def nearest(self) -> tuple[int, int] | None:
        """The tipping point."""
        changed = self.conclusions != conclude(self.analysed)
        others = np.argwhere(changed & (self.conclusions != Conclusion.NONE))
        if not others.size:
            return None
        first, second = others[np.abs(others - self.imputations.start).sum(axis=1).argmin()]
        return int(first), int(second)

    @property
    def derived(self) -> list[Derived]:
        values = (*(self.nearest or (math.nan, math.nan)), self.unchanged)
        names = ("tipping_imputed1", "tipping_imputed2", "tipping_unchanged")
        return [Derived.of(self.analysed, n, float(v)) for n, v in zip(names, values, strict=True)]

    def rows(self) -> Iterator[tuple[str | float, ...]]:
        """Those of tipping.csv."""
        figures = (self.cells.column(name).tolist() for name in ("estimate", "lower", "upper"))
        cells = np.ndindex(*self.imputations.shape)
        for cell, *values in zip(cells, *figures, self.conclusions.flat, strict=True):
            yield self.analysed.analysis, self.analysed.table, *cell, *values


def tipping_maps(
    prepared: PreparedAnalysis, settings: Settings, jobs: int = 1
) -> dict[str, TippingMap]:
    """By the name of each comparison at the primary visit."""
    spec, counted = prepared.spec, prepared.counted
    if not (spec.outcome and spec.outcome.tipping_point and counted.subjects):
        return {}
    method, options, maps = map_method(prepared), compute_options(spec, settings, jobs), {}
    # An interval concludes by its limits, so a cell needs no test.
    in_cells = replace(method, test=None) if method.interval else method
    for table in counted.primary_tables:
        imputed = imputations(counted.subjects, counted.labels[table], spec.outcome.missing)
        cells = np.arange(math.prod(imputed.shape))
        blocks = np.array_split(
            cells, math.ceil(cells.size * len(imputed.strata) / _ROWS_AT_A_TIME)
        )
        parts = [
            compute(_tables(imputed, b), [in_cells], options, by_stratum=False) for b in blocks
        ]
        (analysed,) = compute(counted.tables.take([table]), [method], options, by_stratum=False)
        maps[analysed.table] = TippingMap(imputed, analysed, Results.joined(parts))
    return maps


def map_method(prepared: PreparedAnalysis) -> Method:
    """An adjusted result depends on who has the events, so its map is for an unadjusted one."""
    primary = find(prepared.choice.primary)
    return find(f"{primary.measure}.mn") if primary.needs_subjects else primary


def _tables(imputed: Imputations, cells: Ints) -> Tables:
    counts, strata = imputed.counts(cells).reshape(4, -1).T, imputed.strata
    starts = len(strata) * np.arange(cells.size + 1)
    return Tables(Design.PROPORTIONS, ("",) * cells.size, starts, strata * cells.size, counts)
