"""Two-sided tests that add up the counts no less extreme than the observed, and their limits.

Below the estimate the p-value is the upper tail plus the counts up to some offset k < 0. Each k
joins at its own theta, where the p-value jumps up; these peaks rise with k. Between two jumps the
p-value falls and then rises. So the outermost limit is the first jump that is accepted, unless the
p-value has already risen to alpha on the stretch before it. No scan is needed.
"""

from abc import ABC, abstractmethod

import numpy as np

from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.numerics.discrete.profile import Profile, central_lower_limit

# Probabilities this close, relatively, are tied: far above rounding, and too small to move a limit.
TIE = 1e-10


class Ordering(ABC):
    """A way to rank counts by how extreme they are."""

    @abstractmethod
    def plausibility(self, probabilities: Floats) -> Floats:
        """A figure for each count that is lower where the count is more extreme."""

    @abstractmethod
    def jump(self, profile: Profile, offset: Floats) -> Floats:
        """The theta at which the count at a negative offset ties with the observed count."""

    @abstractmethod
    def first_accepted(self, profile: Profile, alpha: float) -> tuple[Floats, Floats]:
        """The least offset whose jump is accepted, and a rejected theta on the stretch before."""

    def p_value(self, profile: Profile) -> Floats:
        """The p-value at the profile's centre."""
        probabilities = profile.probabilities(profile.centre)
        ranks = self.plausibility(probabilities)
        observed = (ranks * (profile.offsets == 0)).sum(axis=1, keepdims=True)
        extreme = ranks <= observed * (1 + TIE)
        return np.where(extreme.all(axis=1), 1.0, (probabilities * extreme).sum(axis=1).clip(max=1))

    def lower_limit(self, profile: Profile, alpha: float) -> tuple[Floats, Mask]:
        """The least accepted theta, and whether the test rejects some between it and the estimate.

        The observed count must not be the least.
        """
        offset, rejected = self.first_accepted(profile, alpha)
        jump, tails = self.jump(profile, offset), _both_tails(profile, offset - 1)
        limit = profile.solve(
            lambda theta, rows: np.log(alpha / profile.mean(tails, theta, rows)),
            start=jump,
            low=rejected,
            high=jump,
        )
        return limit, self._has_gap(profile, alpha, offset, jump)

    def _has_gap(self, profile: Profile, alpha: float, offset: Floats, jump: Floats) -> Mask:
        """Whether the p-value dips below alpha after this jump."""
        gap = np.zeros(len(profile), dtype=bool)
        rows = np.flatnonzero(offset < -1)
        if not rows.size:
            return gap
        profile, offset, jump = profile.take(rows), offset[rows], jump[rows]
        tails = _both_tails(profile, offset)
        trough, next_jump = _trough(profile, tails, jump), self.jump(profile, offset + 1)
        gap[rows] = profile.mean(tails, np.clip(trough, jump, next_jump)) < alpha
        # Later stretches hold more counts, so they can dip only if these tails do so there.
        later = ~gap[rows] & (trough > next_jump) & (profile.mean(tails, trough) < alpha)
        gap[rows[later]] = self._has_gap(
            profile.take(later), alpha, offset[later] + 1, next_jump[later]
        )
        return gap


class ByProbability(Ordering):
    """A count is more extreme if it is less probable (Irwin, Sterne)."""

    def plausibility(self, probabilities: Floats) -> Floats:
        return probabilities

    def jump(self, profile: Profile, offset: Floats) -> Floats:
        def log_weight(at: Floats | float) -> Floats:
            return np.asarray(np.where(profile.offsets == at, profile.log_weights, -np.inf).max(1))

        return profile.centre + (log_weight(0) - log_weight(offset[:, np.newaxis])) / offset

    def first_accepted(self, profile: Profile, alpha: float) -> tuple[Floats, Floats]:
        rejected, accepted = profile.least_offset - 1, np.full(len(profile), -1.0)
        while (undecided := accepted - rejected > 1).any():
            middle = np.ceil((rejected + accepted) / 2)
            peak = profile.mean(_both_tails(profile, middle), self.jump(profile, middle))
            rejected = np.where(undecided & (peak <= alpha), middle, rejected)
            accepted = np.where(peak > alpha, middle, accepted)
        return accepted, self.jump(profile, rejected)


class BySmallerTail(Ordering):
    """A count is more extreme if the smaller of its two tails is smaller (Blaker)."""

    def plausibility(self, probabilities: Floats) -> Floats:
        upper = probabilities[:, ::-1].cumsum(axis=1)[:, ::-1]
        return np.asarray(np.minimum(probabilities.cumsum(axis=1), upper))

    def jump(self, profile: Profile, offset: Floats) -> Floats:
        lower, upper = profile.offsets <= offset[:, np.newaxis], profile.offsets >= 0

        def imbalance(theta: Floats, rows: Ints) -> Floats:
            mass = profile.weights(theta, rows)
            return np.asarray(np.log(np.vecdot(mass, lower[rows]) / np.vecdot(mass, upper[rows])))

        return profile.solve(imbalance, start=ByProbability().jump(profile, offset))

    def first_accepted(self, profile: Profile, alpha: float) -> tuple[Floats, Floats]:
        # At a jump the p-value is twice the upper tail, so it is the first after the central limit.
        central = central_lower_limit(profile, alpha, observed_share=1.0)
        inside = profile.probabilities(central).cumsum(axis=1) > alpha / 2
        return np.asarray(np.where(inside, profile.offsets, np.inf).min(axis=1)), central


def _both_tails(profile: Profile, offset: Floats) -> Mask:
    return (profile.offsets <= offset[:, np.newaxis]) | (profile.offsets >= 0)


def _trough(profile: Profile, tails: Mask, start: Floats) -> Floats:
    """The theta at which the two tails together are least likely."""

    def descent(theta: Floats, rows: Ints) -> Floats:
        mass, offsets = profile.weights(theta, rows), profile.offsets[rows]
        between = mass * ~tails[rows]
        inner_mean = np.vecdot(between, offsets) / between.sum(axis=1)
        return np.asarray(inner_mean - np.vecdot(mass, offsets) / mass.sum(axis=1))

    return profile.solve(descent, start)
