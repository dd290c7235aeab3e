"""How a check against R is declared. docs/extending.md has a worked example."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from fourfold.designs import Design
from fourfold.methods.declaration import Strata
from fourfold.tables import Batch


@dataclass(frozen=True)
class Tolerance:
    """How far two values may differ: `absolute + relative * abs(fourfold's value)`.

    Attributes:
        absolute: The allowed difference, in the units of the value.
        relative: A further allowed difference, as a fraction of the value.
    """

    absolute: float = 0.0
    relative: float = 0.0

    def at(self, value: float) -> float:
        return self.absolute + (self.relative * abs(value) if abs(value) < float("inf") else 0.0)

    def allows(self, ours: float, theirs: float) -> bool:
        return ours == theirs or abs(ours - theirs) <= self.at(ours)


EXACT = Tolerance(absolute=1e-13, relative=1e-8)
# What a check that declares no time of its own is expected to take without strata.
USUAL_SECONDS = 0.001


def distinct_strata(batch: Batch) -> int:
    return len(set(zip(*batch.columns[:, 0].tolist(), strict=True))) if batch.stratified else 1


def strata_solved(batch: Batch) -> float:
    """For a check that solves equal strata once: a repeat costs a twentieth as much."""
    distinct = distinct_strata(batch)
    return distinct + (batch.strata - distinct) / 20


@dataclass(frozen=True, kw_only=True)
class Check:
    """One method against one R function.

    Every R function named here is called with `t`, a list of the design's counts (`t$x1`, `t$n1`,
    ...) with one element per stratum, and with `level`, the confidence level.

    Attributes:
        method: The id of the method that is checked.
        r_function: What reports show as the source of R's values, as `package::function`. The
            check runs only if that package is installed. Use `referee::name` for base-R code.
        adapter: The name of the R function `function(t, level, ...)` that computes R's values.
            It returns a numeric vector whose names include every key of `tolerances`.
        tolerances: The quantities to compare, each with a tolerance that follows from the R
            function's precision. A quantity is `estimate`, `lower`, `upper`, `se`, `statistic`,
            `df`, `p_value`, `p_greater` or `p_less`.
        margin_tolerance: Give this if the adapter and `referee_formula` take the argument `null`,
            and then return the p-values of the test of that value. The p-value at a margin is
            compared at this tolerance. Without it, `referee_test` checks that p-value.
        r_file: For a plug-in, the path of the .R file that defines the adapter and the referees.
            Without it they are looked up in fourfold's own R files.
        options: Further arguments, passed by name to the adapter and to both referees.
        referee_test: The name of an R function `function(t, level, value, side, ...)`. It returns
            the p-value, at the null `value`, of the test that defines the confidence limit on
            `side` ("lower" or "upper"). For a central interval this is twice the one-sided
            p-value. It decides when the limits differ.
        referee_formula: The name of an R function like the adapter that computes the quantities
            from their definition in base R. It decides any difference that `referee_test` does not.
        referee_tolerance: How closely a referee must confirm fourfold's value.
        strata: Whether the R function takes unstratified tables, stratified ones, or both.
        designs: The designs that the R function takes. By default, all those of the method.
        suits: A function of a one-table `Batch` that returns False if the R function is known to
            fail on it. That table is not sent to R, so another check should cover it.
        optional: Whether this is a second opinion. If it cannot run, it is left out of the
            report and not listed as `not-run`.
        vectorised: Whether the adapter also takes many unstratified tables at once. Each count is
            then a matrix of one column, and the result a matrix, both with a row per table.
        probes_limits: Whether the adapter is given fourfold's limits, as `limits`, and looks for
            R's only near them. It returns NaN for a limit that it does not find there.
        only_in_qualify: Whether it is too slow for a run, and is left to `fourfold qualify`.
        seconds: For a slow check, a function of a one-table `Batch` that estimates R's time. The
            time budget counts these estimates, so that every run checks the same results.
    """

    method: str
    r_function: str
    adapter: str
    tolerances: Mapping[str, Tolerance]
    r_file: Path | str | None = None
    margin_tolerance: Tolerance | None = None
    options: Mapping[str, str | float | bool] = field(default_factory=dict)
    referee_test: str | None = None
    referee_formula: str | None = None
    referee_tolerance: Tolerance = Tolerance(absolute=1e-12, relative=1e-7)
    strata: Strata = Strata.NONE
    designs: tuple[Design, ...] = ()
    suits: Callable[[Batch], bool] | None = None
    optional: bool = False
    vectorised: bool = False
    probes_limits: bool = False
    only_in_qualify: bool = False
    seconds: Callable[[Batch], float] | None = None

    @property
    def package(self) -> str:
        return self.r_function.partition("::")[0]

    def expected_seconds(self, batch: Batch) -> float:
        return self.seconds(batch) if self.seconds else USUAL_SECONDS * (1 + batch.strata / 20)

    def is_vectorised_on(self, batch: Batch) -> bool:
        return self.vectorised and not batch.stratified

    def takes(self, batch: Batch) -> bool:
        if self.designs and batch.design not in self.designs:
            return False
        if self.strata is not Strata.ANY and batch.stratified != (self.strata is Strata.SEVERAL):
            return False
        return self.suits is None or self.suits(batch)
