"""Stretches of effects, the unit in which a search accepts and rejects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.numerics.unconditional.problem import ExactTests


@dataclass(frozen=True, eq=False)
class Stretches:
    """Each runs from `low` to `high`, and belongs to one of some tests, its `owner`.

    In a large table the doubt often hangs on a spike at a very low or very high nuisance rate. So
    each has a `window`, its first and last angle, outside which the level is known not to be
    passed. Leaving out the tables that are unlikely inside it only lowers what is under the level.
    """

    owners: ExactTests
    owner: Ints
    low: Floats
    high: Floats
    window: Floats

    @classmethod
    def of(cls, tests: ExactTests, low: Floats, high: Floats) -> "Stretches":
        """One for each test."""
        return cls(tests, np.arange(len(tests)), low, high, np.tile([0, np.pi], (len(tests), 1)))

    @classmethod
    def joined(cls, parts: Sequence["Stretches"]) -> "Stretches":
        fields = zip(*((p.owner, p.low, p.high, p.window) for p in parts), strict=True)
        return cls(parts[0].owners, *map(np.concatenate, fields))

    def __len__(self) -> int:
        return self.owner.size

    def __getitem__(self, rows: Ints | Mask | slice) -> "Stretches":
        return Stretches(
            self.owners, self.owner[rows], self.low[rows], self.high[rows], self.window[rows]
        )

    @cached_property
    def tests(self) -> ExactTests:
        """One for each stretch."""
        return self.owners[self.owner]

    @property
    def like_the_last(self) -> Mask:
        """Whether each but the first has the owner and the window of the one before it."""
        same = (self.window[1:] == self.window[:-1]).all(axis=1)
        return np.asarray(same & (self.owner[1:] == self.owner[:-1]))

    @property
    def order(self) -> Ints:
        """By owner and then by effect, in which neighbours can share their work."""
        return np.lexsort([self.low, self.owner])

    def evenly(self, pieces: int) -> Floats:
        """A row for each stretch, of the knots between pieces of equal width."""
        shares = np.arange(pieces + 1) / pieces
        return np.asarray(self.low[:, None] * (1 - shares) + self.high[:, None] * shares)

    def cut(self, knots: Floats) -> tuple["Stretches", Ints]:
        """The pieces between each row of knots that have any width, and the row of each."""
        row, place = np.nonzero(knots[:, 1:] > knots[:, :-1])
        return replace(self[row], low=knots[row, place], high=knots[row, place + 1]), row
