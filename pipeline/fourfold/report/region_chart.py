"""A grid of whole numbers, coloured by region. chart_plots.py draws it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fourfold.report.drawing import Point
from fourfold.report.plots import HeatChart, Patch, Tick

_MOST_TICKS = 6


class Region(NamedTuple):
    outline: list[Point]
    colour: str


@dataclass(frozen=True)
class RegionChart:
    """It has all that a `HeatChart` has, so that a template for those can draw it too."""

    kind: ClassVar[str] = HeatChart.kind
    WIDTH: ClassVar[float] = HeatChart.WIDTH
    HEIGHT: ClassVar[float] = HeatChart.HEIGHT
    # By column from the left, and then by row from the foot.
    colours: NDArray[np.object_]
    # The colour and the meaning of each region.
    key: list[tuple[str, str]]
    # The meaning of each marked cell, and its column and row.
    marked: list[tuple[str, tuple[int, int]]]
    x_label: str
    y_label: str

    @classmethod
    def of(
        cls,
        values: NDArray[Any],
        key: Mapping[Any, tuple[str, str]],
        points: Mapping[str, tuple[int, int] | None],
        x_label: str,
        y_label: str,
    ) -> "RegionChart":
        colours = np.empty(values.shape, dtype=object)
        for value, (colour, _) in key.items():
            colours[values == value] = colour
        marked = [(meaning, cell) for meaning, cell in points.items() if cell]
        return cls(colours, list(key.values()), marked, x_label, y_label)

    @property
    def cell_width(self) -> float:
        return self.WIDTH / len(self.colours)

    @property
    def cell_height(self) -> float:
        return self.HEIGHT / len(self.colours.T)

    @property
    def x_ticks(self) -> list[Tick]:
        return _ticks(len(self.colours), self.cell_width)

    @property
    def y_ticks(self) -> list[Tick]:
        return _ticks(len(self.colours.T), self.cell_height)

    def at(self, column: float, row: float) -> Point:
        """From the lower left corner of the grid to points from the top left."""
        return column * self.cell_width, self.HEIGHT - row * self.cell_height

    @property
    def patches(self) -> Iterator[Patch]:
        for (column, row), colour in np.ndenumerate(self.colours):
            yield Patch(*self.at(column, row + 1), str(colour), "", False)

    @property
    def regions(self) -> Iterator[Region]:
        """Runs of one colour that touch from row to row are joined, so no seam shows."""
        finished: list[_Stack] = []
        growing: list[_Stack] = []
        for row, colours in enumerate(self.colours.T):
            edges = [0, *(np.flatnonzero(colours[1:] != colours[:-1]) + 1).tolist(), len(colours)]
            below, growing = growing, []
            for left, right in pairwise(edges):
                stack = next((s for s in below if s.touches(colours[left], left, right)), None)
                below = [other for other in below if other is not stack]
                growing.append(stack or _Stack(colours[left], row, []))
                growing[-1].runs.append((left, right))
            finished += below
        for stack in (*finished, *growing):
            yield Region([self.at(*corner) for corner in stack.corners()], stack.colour)


class _Stack(NamedTuple):
    colour: str
    first_row: int
    # The left and right edge in each row, upward.
    runs: list[tuple[int, int]]

    def touches(self, colour: str, left: int, right: int) -> bool:
        return colour == self.colour and left < self.runs[-1][1] and self.runs[-1][0] < right

    def corners(self) -> list[tuple[int, int]]:
        sides = []
        for edges in zip(*self.runs, strict=True):
            side, row = [], self.first_row
            for edge, same in groupby(edges):
                side += [(edge, row), (edge, row := row + len(list(same)))]
            sides.append(side)
        return [*sides[0], *reversed(sides[1]), sides[0][0]]


def _ticks(cells: int, size: float) -> list[Tick]:
    steps = (factor * 10**power for power in range(7) for factor in (1, 2, 5))
    step = next(step for step in steps if (cells - 1) // step < _MOST_TICKS)
    return [Tick((i + 0.5) * size, f"{i:,}") for i in range(0, cells, step)]
