"""The distribution of a stratum's count, given its margins.

In each family P(X = t) is proportional to w(t) exp(theta t), and X is distributed as a sum of
independent trials. So w is log-concave, and Bernstein's inequality bounds the tails.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import special

from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.numerics.restricted import restricted_or


@dataclass(frozen=True, eq=False)
class Family(ABC):
    """Counts of the shape (tables, strata), stacked in `columns` with the observed one first."""

    columns: Floats

    @property
    @abstractmethod
    def support(self) -> tuple[Floats, Floats]:
        """The least and the greatest count that the margins allow."""

    @abstractmethod
    def rough_moments(self, theta: Floats) -> tuple[Floats, Floats]:
        """The mean to within 1, and about the variance."""

    @property
    @abstractmethod
    def null_moments(self) -> tuple[Floats, Floats]:
        """The mean and the variance at theta = 0."""

    @property
    @abstractmethod
    def cells(self) -> tuple[Floats, Floats, Floats]:
        """The cells that rise with the count and those that fall, each stacked, and a factor.

        w is the factor to the power of the count, over the factorials of the cells.
        """

    @abstractmethod
    def step(self, count: Floats) -> Floats:
        """w(count + 1) / w(count), where `count` has one more axis than the strata."""

    @property
    def observed(self) -> Floats:
        return np.asarray(self.columns[0])

    @property
    def strata(self) -> int:
        return int(self.columns.shape[2])

    @property
    def freedom(self) -> Floats:
        """How far each table's total count can range. It is 0 where the margins fix it."""
        least, greatest = self.support
        return np.asarray((greatest - least).sum(axis=1))

    @property
    def extremes(self) -> tuple[Mask, Mask]:
        """Whether each table's total is the least possible, and whether the greatest."""
        least, greatest = self.support
        return (self.observed == least).all(axis=1), (self.observed == greatest).all(axis=1)

    @property
    def own_estimates(self) -> tuple[Floats, Floats]:
        """Each stratum's theta and the information on it, with 1/2 added to every cell."""
        rising, falling, factor = self.cells
        rising, falling = rising + 0.5, falling + 0.5
        theta = np.log((rising / falling).prod(axis=0) / factor)
        return theta, 1 / (1 / rising + 1 / falling).sum(axis=0)

    def __len__(self) -> int:
        return int(self.columns.shape[1])

    def take(self, tables: Ints) -> Self:
        return type(self)(self.columns.take(tables, axis=1))

    def part(self, *index: Any) -> Self:
        """Index the tables, and perhaps the strata."""
        return type(self)(self.columns[:, *index])


class Hypergeometric(Family):
    """Events in group 1 given all events, from x1, n1, x2, n2. Theta is the log odds ratio."""

    @property
    def support(self) -> tuple[Floats, Floats]:
        x1, n1, x2, n2 = self.columns
        return np.maximum(x1 + x2 - n2, 0.0), np.minimum(x1 + x2, n1)

    def rough_moments(self, theta: Floats) -> tuple[Floats, Floats]:
        x1, n1, x2, n2 = self.columns
        p1, q1, p2, q2 = restricted_or(x1, n1, x2, n2, np.exp(theta))
        return n1 * p1, 1 / (1 / (n1 * p1 * q1) + 1 / (n2 * p2 * q2))

    @property
    def null_moments(self) -> tuple[Floats, Floats]:
        x1, n1, x2, n2 = self.columns
        total, events = n1 + n2, x1 + x2
        mean = n1 * events / np.maximum(total, 1)
        return mean, mean * n2 * (total - events) / np.maximum(total * (total - 1), 1)

    @property
    def cells(self) -> tuple[Floats, Floats, Floats]:
        x1, n1, x2, n2 = self.columns
        return np.array([x1, n2 - x2]), np.array([n1 - x1, x2]), np.ones_like(x1)

    def step(self, count: Floats) -> Floats:
        x1, n1, x2, n2 = self.columns[..., np.newaxis]
        events = x1 + x2
        return np.asarray(
            (n1 - count) * (events - count) / ((count + 1) * (n2 - events + 1 + count))
        )


class Binomial(Family):
    """Successes in some trials, from x, n and a factor: the odds are the factor by exp(theta)."""

    @classmethod
    def of(cls, successes: Floats, trials: Floats, factor: Floats | float = 1.0) -> Self:
        return cls(np.array(np.broadcast_arrays(successes, trials, factor)))

    @property
    def support(self) -> tuple[Floats, Floats]:
        return np.zeros_like(self.observed), self.columns[1]

    def rough_moments(self, theta: Floats) -> tuple[Floats, Floats]:
        _, trials, factor = self.columns
        logit = theta + np.log(factor)
        mean = trials * special.expit(logit)
        return mean, mean * special.expit(-logit)

    @property
    def null_moments(self) -> tuple[Floats, Floats]:
        return self.rough_moments(np.zeros(()))

    @property
    def cells(self) -> tuple[Floats, Floats, Floats]:
        successes, trials, factor = self.columns
        return successes[np.newaxis], (trials - successes)[np.newaxis], factor

    def step(self, count: Floats) -> Floats:
        _, trials, factor = self.columns[..., np.newaxis]
        return np.asarray(factor * (trials - count) / (count + 1))
