"""The distribution of a total count as theta varies: its tails, central limits and estimate."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.numerics.discrete.families import Family
from fourfold.numerics.discrete.windows import (
    UNDERFLOW,
    Depth,
    total_moments,
    total_windows,
)
from fourfold.numerics.roots import Equations, solve_falling

# Stands for an infinite theta: every count but the extreme one underflows there.
_FAR = 2 * UNDERFLOW
_NEWTON_STEPS = 4
# A mean this near to the observed count is near enough.
_NEAR = 0.25


@dataclass(frozen=True, eq=False)
class Profile:
    """Log weights at theta = `centre`, a row per table, for counts `offsets` from the observed.

    `scale` is about the standard error of theta.
    """

    offsets: Floats
    log_weights: Floats
    centre: Floats
    scale: Floats

    def __len__(self) -> int:
        return len(self.centre)

    def take(self, rows: Ints | Mask) -> "Profile":
        return Profile(
            self.offsets[rows], self.log_weights[rows], self.centre[rows], self.scale[rows]
        )

    def mirrored(self) -> "Profile":
        """The profile of minus the count, whose lower limit is minus the upper limit of this."""
        return Profile(-self.offsets[:, ::-1], self.log_weights[:, ::-1], -self.centre, self.scale)

    @property
    def least_offset(self) -> Floats:
        return np.asarray(np.where(self.log_weights > -np.inf, self.offsets, np.inf).min(axis=1))

    def series(self) -> Floats:
        """The weights outward from the observed count, over its own: (distances, 2, tables)."""
        width, observed = self.offsets.shape[1], -self.offsets[:, 0].astype(np.intp)
        distances = np.arange(1, max(observed.max(), width - 1 - observed.min()) + 2)
        places = observed + np.multiply.outer(distances, [[1], [-1]])
        tables = np.arange(len(self))
        logs = self.log_weights[tables, places.clip(0, width - 1)]
        logs -= self.log_weights[tables, observed]
        return np.where((places >= 0) & (places < width), np.exp(logs), 0.0)

    def weights(self, theta: Floats, rows: Ints | slice = slice(None)) -> Floats:
        """The probabilities at theta, relative to that of the likeliest count."""
        logs = self.offsets[rows] * (theta - self.centre[rows])[:, np.newaxis]
        logs += self.log_weights[rows]
        logs -= logs.max(axis=1, keepdims=True)
        return np.exp(logs, out=logs)

    def probabilities(self, theta: Floats) -> Floats:
        weights = self.weights(theta)
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    def mean(
        self, values: Floats | Mask, theta: Floats, rows: Ints | slice = slice(None)
    ) -> Floats:
        """The expectation of values given for each count; of a mask, its probability."""
        weights = self.weights(theta, rows)
        return np.asarray(np.vecdot(weights, values[rows]) / weights.sum(axis=1))

    def upper_tail(self, observed_share: float) -> Floats:
        """The share of each count that lies in the upper tail."""
        return np.heaviside(self.offsets, observed_share)

    def solve(
        self,
        equations: Equations,
        start: Floats,
        low: Floats | float = -_FAR,
        high: Floats | float = _FAR,
    ) -> Floats:
        """The theta at which each falling function crosses zero."""
        return solve_falling(equations, start, self.scale, low, high, xtol=1e-12)


def profiles_at(family: Family, theta: Floats) -> Iterator[tuple[Ints, Profile]]:
    """Profiles for tests of theta, deep enough for any p-value that does not underflow."""
    theta = np.clip(theta, -_FAR, _FAR)
    mean, variance = total_moments(family, theta)
    distance = np.abs(family.observed.sum(axis=1) - mean) + 1
    # On the way to the observed count the variance falls by no more than the distance.
    rarity = np.minimum(distance**2 / (2 * np.maximum(variance - distance, 0)), UNDERFLOW)
    # No depth is needed for a count so far out that its tail is sure to underflow.
    rarity[distance > Depth(rarity).reach(variance[:, np.newaxis])[:, 0]] = 0
    return _profiles(family, theta, variance, Depth(rarity))


def rough_estimate(family: Family) -> tuple[Floats, Floats]:
    """A finite theta whose mean is about the observed total, and the variance there or less."""
    least, greatest = family.extremes
    # An extreme total has an infinite estimate, so aim half a count inside it.
    target = family.observed.sum(axis=1) + 0.5 * least - 0.5 * greatest
    own, information = family.own_estimates
    theta, variance = np.vecdot(own, information) / information.sum(axis=1), np.empty(len(family))

    def shortfall(trial: Floats, rows: Ints) -> Floats:
        mean, variance[rows] = total_moments(family.take(rows), trial)
        return np.where(np.abs(target[rows] - mean) < _NEAR, 0.0, target[rows] - mean)

    # Newton's method nearly always arrives. The tables for which it does not are searched.
    left = np.arange(len(family))
    for _ in range(_NEWTON_STEPS):
        gap = shortfall(theta[left], left)
        left, gap = left[gap != 0], gap[gap != 0]
        step = gap / variance[left]
        theta[left] += np.clip(step, -2, 2)
        # The log of the variance moves no faster than theta, which bounds the error of a step.
        arrived = variance[left] * (np.expm1(np.abs(step)) - np.abs(step)) < _NEAR
        variance[left] *= np.exp(-np.abs(step))
        left = left[~arrived]
        if not left.size:
            return theta, variance
    theta[left] = solve_falling(
        lambda trial, rows: shortfall(trial, left[rows]), np.zeros(left.size), 1.0, -_FAR, _FAR
    )
    variance[left] = total_moments(family.take(left), theta[left])[1]
    return theta, variance


def profiles_for_limits(family: Family, alpha: float) -> Iterator[tuple[Ints, Profile]]:
    """Profiles that serve every theta between the limits of level 1 - alpha."""
    theta, variance = rough_estimate(family)
    depth = Depth.drifting(np.full(len(family), -np.log(alpha / 2)), variance)
    return _profiles(family, theta, variance, depth)


def _profiles(
    family: Family, theta: Floats, variance: Floats, depth: Depth
) -> Iterator[tuple[Ints, Profile]]:
    total, scale = family.observed.sum(axis=1), 1 / np.sqrt(variance + 0.25)
    for rows, (first, log_weights) in total_windows(family, theta, depth):
        offsets = (first - total[rows])[:, np.newaxis] + np.arange(log_weights.shape[1])
        yield rows, Profile(offsets, log_weights, theta[rows], scale[rows])


def tail_probability(profile: Profile, observed_share: float) -> Floats:
    """The upper tail at the profile's centre, with this share of the observed count."""
    tail = profile.mean(profile.upper_tail(observed_share), profile.centre)
    return np.minimum(tail, 1.0)


def maximum_likelihood_theta(profile: Profile) -> Floats:
    """The theta whose mean is the observed count, which must not be an extreme one."""
    return profile.solve(lambda at, rows: -profile.mean(profile.offsets, at, rows), profile.centre)


def central_lower_limit(profile: Profile, alpha: float, observed_share: float) -> Floats:
    """The theta with an upper tail of alpha / 2. The observed count must not be the least."""
    tail, deviate = profile.upper_tail(observed_share), special.ndtri(alpha / 2)

    # As a normal deviate the tail is nearly linear in theta, which saves half the steps.
    def excess(theta: Floats, rows: Ints) -> Floats:
        return np.asarray(deviate - special.ndtri(np.minimum(profile.mean(tail, theta, rows), 1)))

    return profile.solve(excess, profile.centre + deviate * profile.scale)
