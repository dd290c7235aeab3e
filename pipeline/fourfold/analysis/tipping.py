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
from fourfold.methods.engine import ComputeOptions, compute
from fourfold.methods.neighbours import FIGURES, are_simple_roots, interpolated, lattice, refined
from fourfold.methods.registry import find
from fourfold.numerics.arrays import Ints
from fourfold.progress import track
from fourfold.results import Result, Results
from fourfold.tables import Batch, Tables

COLUMNS = ("analysis", "table", "imputed1", "imputed2", "estimate", "lower", "upper", "conclusion")
# Bounds the memory of a stratified map.
_ROWS_AT_A_TIME = 500_000
_FEW_CELLS = 200
_ON_A_LINE = 1e-8
_DESIGN = Design.PROPORTIONS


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
    for table in counted.primary_tables:
        imputed = imputations(counted.subjects, counted.labels[table], spec.outcome.missing)
        (analysed,) = compute(counted.tables.take([table]), [method], options, by_stratum=False)
        maps[analysed.table] = TippingMap(imputed, analysed, _all_cells(imputed, method, options))
    return maps


def map_method(prepared: PreparedAnalysis) -> Method:
    """An adjusted result depends on who has the events, so its map is for an unadjusted one."""
    primary = find(prepared.choice.primary)
    return find(f"{primary.measure}.mn") if primary.needs_subjects else primary


def _all_cells(imputed: Imputations, method: Method, options: ComputeOptions) -> Results:
    """A stratified search is slow, so a cell starts from its neighbours' limits if it can."""
    shape, settings = imputed.shape, options.settings
    cells = np.arange(math.prod(shape))
    chosen = cells.reshape(shape)[np.ix_(*map(lattice, shape))].ravel()
    if len(imputed.strata) == 1 or not method.interval or cells.size < _FEW_CELLS:
        return _computed(imputed, cells, method, options)
    known = _computed(imputed, chosen, method, options)
    if not are_simple_roots(method, _batch(imputed, chosen), known, settings):
        return _computed(imputed, cells, method, options)
    guesses = interpolated(method, known, shape)
    blocks = _blocks(imputed, cells)
    values = np.hstack(
        [
            refined(method, _batch(imputed, block), guesses[:, block], settings)
            for block in track(blocks, len(blocks), "Tipping point")
        ]
    )
    # A limit that is all but on a line needs the full method, which can put it exactly there.
    lines = (method.measure.null, known[0].margin_lower, known[0].margin_upper)
    doubtful = np.isnan(values).any(axis=0)
    doubtful |= np.any([np.abs(values[1:] - line) < _ON_A_LINE for line in lines], axis=(0, 1))
    alike = known.take(np.zeros(cells.size, dtype=np.intp))
    columns = {name: alike.column(name) for name in Result._fields}
    columns |= dict(zip(FIGURES, values, strict=True))
    if doubtful.any():
        again = _computed(imputed, cells[doubtful], method, options)
        for name, column in columns.items():
            column[doubtful] = again.column(name)
    return Results(columns)


def _computed(
    imputed: Imputations, cells: Ints, method: Method, options: ComputeOptions
) -> Results:
    # An interval concludes by its limits, so a cell needs no test.
    methods = [replace(method, test=None) if method.interval else method]
    strata, parts = imputed.strata, []
    for block in _blocks(imputed, cells):
        starts, counts = len(strata) * np.arange(block.size + 1), imputed.counts(block)
        names = ("",) * block.size
        tables = Tables(_DESIGN, names, starts, strata * block.size, counts.reshape(4, -1).T)
        parts.append(compute(tables, methods, options, by_stratum=False))
    return Results.joined(parts)


def _blocks(imputed: Imputations, cells: Ints) -> list[Ints]:
    return np.array_split(cells, math.ceil(cells.size * len(imputed.strata) / _ROWS_AT_A_TIME))


def _batch(imputed: Imputations, cells: Ints) -> Batch:
    counts = imputed.counts(cells)
    return Batch(_DESIGN, np.ascontiguousarray(counts[:, :, _DESIGN.rules.usable(counts[:, 0])]))
