"""Observed tables, and how their tests are to be made."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
from scipy import special

from fourfold.numerics.arrays import Floats, Ints
from fourfold.numerics.unconditional.scales import EffectScale
from fourfold.numerics.unconditional.series import Span

# Tables with about so many subjects in all are searched together, to fit the cache.
_SUBJECTS_AT_A_TIME = 10_000


class Ordering(Enum):
    """Which tables count as at least as extreme as the observed one."""

    SCORE = auto()
    SQUARED_SCORE = auto()
    DIFFERENCE = auto()
    FISHER = auto()


@dataclass(frozen=True, eq=False)
class ExactTests:
    """A one-sided ordering looks for evidence that group 1 is higher: swap for the other side."""

    # x1, n1, x2 and n2, with a column for each table.
    counts: Ints
    scale: EffectScale
    ordering: Ordering
    gamma: float
    tolerance: float

    def __len__(self) -> int:
        return int(self.counts.shape[1])

    def __getitem__(self, rows: Ints) -> "ExactTests":
        counts = self.counts.take(rows, axis=1)
        return ExactTests(counts, self.scale, self.ordering, self.gamma, self.tolerance)

    @property
    def two_sided(self) -> bool:
        return self.ordering is Ordering.SQUARED_SCORE

    @property
    def tails(self) -> int:
        return 1 + self.two_sided

    @property
    def sizes(self) -> Ints:
        """n1 and n2."""
        return self.counts[1::2]

    @property
    def subjects(self) -> Ints:
        return np.asarray(self.counts[1] + self.counts[3])

    @property
    def estimates(self) -> Floats:
        """The observed effects."""
        return self.scale.effect(self.scale.estimate(*self.counts.astype(np.float64)))

    def with_swapped(self) -> "ExactTests":
        """These tables, and then the same with the groups swapped."""
        return replace(self, counts=np.hstack([self.counts, self.counts[[2, 3, 0, 1]]]))

    def standard(self) -> "ExactTests":
        """One form for the two trials that have the same p-value at every effect."""
        x1, n1, x2, n2 = self.counts
        turned = self.scale.reflects & np.where(n1 == n2, n2 - x2 < x1, n2 < n1)
        return replace(self, counts=np.where(turned, [n2 - x2, n2, n1 - x1, n1], self.counts))

    def of_like_size(self) -> Iterator[Ints]:
        """The tables, a few at a time. Arrays are as wide as the largest of them needs."""
        order = np.argsort(self.subjects, kind="stable")
        part = self.subjects[order].cumsum() // _SUBJECTS_AT_A_TIME
        yield from filter(len, np.split(order, np.flatnonzero(np.diff(part)) + 1))

    def score(self, effects: Floats) -> Floats:
        """Of the observed tables, which are the last axis of the effects."""
        x1, n1, x2, n2 = self.counts.astype(np.float64)
        return self.scale.score(x1, n1, x2, n2, effects)

    @property
    def box(self) -> tuple[Floats, Floats]:
        """By group, the Clopper-Pearson limits that hold both rates with probability 1 - gamma."""

        def least(x: Ints) -> Floats:
            return np.where(x > 0, special.betaincinv(x, self.sizes - x + 1, self.gamma / 4), 0.0)

        return least(self.counts[::2]), 1 - least(self.sizes - self.counts[::2])

    def span(self, low: Floats, high: Floats) -> Span:
        """The angles at which the null curve can be in the box, at effects from low to high.

        With the two exchanged, these are the angles at which it is in the box throughout.
        """
        if not self.gamma:
            return None
        least, most = self.box
        start = self.scale.angle(np.array([high, -low]), least).max(axis=0)
        stop = self.scale.angle(np.array([low, -high]), most).min(axis=0)
        return np.maximum(start, 0), np.minimum(stop, np.pi)
