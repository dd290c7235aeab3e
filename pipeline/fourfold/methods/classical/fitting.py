"""A ratio common to all strata, fitted to one count in each given its margins."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.numerics.restricted import odds_ratio_score
from fourfold.numerics.roots import solve_falling

# No log ratio of real counts comes near this.
_REACH = 200.0
_ALL = slice(None)


class Fit(NamedTuple):
    """For each stratum: observed less fitted, its variance, and the stratum's fitted cells."""

    residuals: Floats
    variances: Floats
    cells: tuple[Floats, ...]

    @property
    def score(self) -> tuple[Floats, Floats]:
        """The residual and its variance, summed over strata."""
        return self.residuals.sum(axis=1), self.variances.sum(axis=1)


class Model(ABC):
    @abstractmethod
    def room(self) -> tuple[Floats, Floats]:
        """How far each stratum's count could fall, and rise, within its margins."""

    @abstractmethod
    def fit(self, ratio: Floats, rows: Ints | slice = _ALL) -> Fit:
        """At a ratio for each of the tables in `rows`."""

    @cached_property
    def informative(self) -> Mask:
        down, up = self.room()
        return down + up > 0

    def solve(self, deviate: float = 0.0, start: Floats | None = None) -> Floats:
        """The ratio at which the score is this many standard errors; at 0, maximum likelihood."""
        down, up = (room.sum(axis=1) for room in self.room())
        ratio = np.full(down.shape, np.nan)
        ratio[(down == 0) & (up > 0) & (deviate >= 0)] = 0.0
        ratio[(up == 0) & (down > 0) & (deviate <= 0)] = np.inf
        inner = np.flatnonzero(np.isnan(ratio) & (down + up > 0))

        def equations(log_ratio: Floats, rows: Ints) -> Floats:
            excess, variance = self.fit(np.exp(log_ratio), inner[rows]).score
            return excess / np.sqrt(variance) - deviate

        guess = np.zeros(inner.size) if start is None else np.log(start[inner])
        guess[np.isinf(guess)] = 0.0
        ratio[inner] = np.exp(solve_falling(equations, guess, 0.5, -_REACH, _REACH, xtol=1e-15))
        return ratio


@dataclass(frozen=True, eq=False)
class PoissonModel(Model):
    """Given a stratum's events, those of group 1 are binomial with odds ratio * t1 / t2."""

    x1: Floats
    t1: Floats
    x2: Floats
    t2: Floats

    def room(self) -> tuple[Floats, Floats]:
        return self.x1, self.x2

    def fit(self, ratio: Floats, rows: Ints | slice = _ALL) -> Fit:
        x1, x2, t2 = self.x1[rows], self.x2[rows], self.t2[rows]
        t1 = ratio[:, np.newaxis] * self.t1[rows]
        p, q, events = t1 / (t1 + t2), t2 / (t1 + t2), x1 + x2
        return Fit(x1 * q - x2 * p, events * p * q, (events * p, events * q))


@dataclass(frozen=True, eq=False)
class OddsModel(Model):
    """Cornfield's moments of a 2x2 table whose odds ratio is ratio * offset."""

    x1: Floats
    n1: Floats
    x2: Floats
    n2: Floats
    offset: Floats | float = 1.0

    def room(self) -> tuple[Floats, Floats]:
        return np.minimum(self.x1, self.n2 - self.x2), np.minimum(self.x2, self.n1 - self.x1)

    def fit(self, ratio: Floats, rows: Ints | slice = _ALL) -> Fit:
        x1, n1, x2, n2 = self.x1[rows], self.n1[rows], self.x2[rows], self.n2[rows]
        offset = np.broadcast_to(self.offset, self.x1.shape)[rows]
        odds_ratio = ratio[:, np.newaxis] * offset
        (p1, q1, p2, q2), residuals, variances = odds_ratio_score(x1, n1, x2, n2, odds_ratio)
        return Fit(residuals, variances, (n1 * p1, n1 * q1, n2 * p2, n2 * q2))
