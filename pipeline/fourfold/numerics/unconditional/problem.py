"""An observed table, and how its test is to be made."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np
from scipy import special

from fourfold.numerics.arrays import Floats
from fourfold.numerics.unconditional.scales import EffectScale
from fourfold.numerics.unconditional.series import Span

_SCORES_IN_CACHE = 12_000


class Ordering(Enum):
    """Which tables count as at least as extreme as the observed one."""

    SCORE = auto()
    SQUARED_SCORE = auto()
    DIFFERENCE = auto()
    FISHER = auto()


@dataclass(frozen=True)
class ExactTestProblem:
    """A one-sided ordering looks for evidence that group 1 is higher: swap for the other side."""

    x1: int
    n1: int
    x2: int
    n2: int
    scale: EffectScale
    ordering: Ordering
    gamma: float
    tolerance: float
    # The only counts of each group that can matter, where a search has narrowed them down.
    focus: tuple[range, range] | None = None

    @property
    def two_sided(self) -> bool:
        return self.ordering is Ordering.SQUARED_SCORE

    @property
    def counts(self) -> tuple[range, range]:
        return self.focus or (range(self.n1 + 1), range(self.n2 + 1))

    @property
    def estimate(self) -> float:
        """The observed effect."""
        counts = np.array([self.x1, self.n1, self.x2, self.n2], dtype=np.float64)
        return float(self.scale.effect(self.scale.estimate(*counts)))

    def swapped(self) -> "ExactTestProblem":
        return replace(self, x1=self.x2, n1=self.n2, x2=self.x1, n2=self.n1)

    def standard(self) -> "ExactTestProblem":
        """One form for the two trials that have the same p-value at every effect."""
        x1, x2 = self.n2 - self.x2, self.n1 - self.x1
        if self.scale.reflects and (self.n2, x1) < (self.n1, self.x1):
            return replace(self, x1=x1, n1=self.n2, x2=x2, n2=self.n1)
        return self

    def score(self, effect: Floats) -> Floats:
        return self.scale.score(self.x1, self.n1, self.x2, self.n2, effect)

    def scores(self, x1: Floats, x2: Floats, effects: Floats) -> Floats:
        """Of other tables. The three matrices have the same rows, and their columns broadcast."""
        rows = max(_SCORES_IN_CACHE // max(x1.shape[1], effects.shape[1]), 1)
        parts = (slice(start, start + rows) for start in range(0, len(effects) or 1, rows))
        return np.concatenate(
            [
                self.scale.score(x1[part], self.n1, x2[part], self.n2, effects[part])
                for part in parts
            ]
        )

    @cached_property
    def box(self) -> tuple[float, float, float, float]:
        """Clopper-Pearson limits of the two rates, which hold both with probability 1 - gamma."""

        def least(x: int, n: int) -> float:
            return float(special.betaincinv(x, n - x + 1, self.gamma / 4)) if x else 0.0

        x1, n1, x2, n2 = self.x1, self.n1, self.x2, self.n2
        return least(x1, n1), 1 - least(n1 - x1, n1), least(x2, n2), 1 - least(n2 - x2, n2)

    def span(self, low: Floats, high: Floats) -> Span:
        """The angles at which the null curve can be in the box, at effects from low to high.

        With the two exchanged, these are the angles at which it is in the box throughout.
        """
        if not self.gamma:
            return None
        least1, most1, least2, most2 = self.box
        angle = self.scale.angle
        start = np.maximum(angle(high, least1), angle(-low, least2))
        stop = np.minimum(angle(low, most1), angle(-high, most2))
        return np.maximum(start, 0), np.minimum(stop, np.pi)
