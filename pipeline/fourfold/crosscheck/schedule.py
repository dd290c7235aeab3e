"""Which comparisons with R a run's results need, and in what order."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fourfold.crosscheck.check import Check
from fourfold.crosscheck.margins import at_target, margin_checks
from fourfold.crosscheck.registry import checks_of
from fourfold.crosscheck.verdicts import RComparison
from fourfold.designs import Design
from fourfold.methods.apply import QUANTITIES
from fourfold.methods.declaration import Settings
from fourfold.methods.margins import Margin
from fourfold.methods.registry import find
from fourfold.results import Measure, Result
from fourfold.tables import Batch

_BERGER_BOOS = "The R function does not make the same Berger-Boos adjustment."


class Candidate(NamedTuple):
    """A result that may be checked, and what R is to compute it from.

    R sees the counts in `batch`, the level in `settings`, and `margin`, so a caller can give its
    own and not fourfold's. Without `margin`, R takes the one that the result records.
    """

    result: Result
    batch: Batch
    settings: Settings
    primary: bool
    margin: Margin | None = None

    @property
    def margin_ends(self) -> tuple[float, float]:
        """The lower and the upper margin, NaN where there is none."""
        if self.margin is None:
            return self.result.margin_lower, self.result.margin_upper
        lower, upper = (math.nan if end is None else end for end in self.margin)
        return lower, upper


@dataclass(eq=False)
class Task:
    """One comparison with R. Results from identical tables share it."""

    comparison: RComparison
    for_primary: bool = False
    # Whether it is for a cell of a tipping-point map, which may have thousands.
    for_map: bool = False
    # Whether some value would have no check without it.
    is_first: bool = False
    # Why it cannot be run, if that is known before R is called.
    skip_reason: str = ""

    @property
    def priority(self) -> tuple[bool, bool, bool, bool, float]:
        """Every value gets one check before any gets a second, and second opinions go last.

        Within each of those come primary and printed results, then maps, and then the quickest.
        """
        optional, seconds = self.comparison.check.optional, self.comparison.expected_seconds
        return optional, not self.is_first, not self.for_primary, not self.for_map, seconds


@dataclass
class Schedule:
    # Each result with each of its tasks, in the order of the rows of crosscheck.csv.
    entries: list[tuple[Result, Task]] = field(default_factory=list)
    # The methods that have no check for some table.
    without_check: set[str] = field(default_factory=set)

    def tasks(self) -> list[Task]:
        """Each task once, in the order in which to run them."""
        distinct = dict.fromkeys(task for _, task in self.entries)
        return sorted(distinct, key=lambda task: task.priority)


def schedule_checks(
    candidates: Iterable[Candidate], is_installed: Callable[[str], bool]
) -> Schedule:
    """`is_installed` is asked about the R package of each optional check."""
    schedule = Schedule()
    tasks: dict[tuple[int, Design, bytes, float], Task] = {}
    at_margin: dict[tuple[tuple[int, ...], str], list[Check]] = {}
    for candidate in candidates:
        result, batch, settings, primary, _ = candidate
        method = find(result.method)
        checks = [
            check
            for check in checks_of(result.method)
            if check.takes(batch)
            and not check.only_in_qualify
            and (not check.optional or is_installed(check.package))
        ]
        if not checks:
            schedule.without_check.add(result.method)
        if not math.isnan(result.p_margin):
            known = (tuple(map(id, checks)), str(candidate.margin_ends))
            if known not in at_margin:
                at_margin[known] = [
                    *at_target(checks, method, *candidate.margin_ends),
                    *margin_checks(checks, method, *candidate.margin_ends),
                ]
            checks = at_margin[known]
        own, values, measure = [], result._asdict(), Measure(result.measure)
        # Equal counts should give equal values, but that is what is being checked.
        found = np.array([values[name] for name in (*QUANTITIES, "p_margin")]).tobytes()
        counts = b"".join(column.tobytes() for column in batch.named.values())
        for check in checks:
            key = (id(check), batch.design, counts + found, settings.level)
            if key not in tasks:
                tasks[key] = Task(RComparison(check, batch, settings.level, measure, values))
            task = tasks[key]
            if not task.comparison.quantities:
                continue
            task.for_primary |= primary
            if settings.berger_boos and method.is_unconditional:
                task.skip_reason = _BERGER_BOOS
            own.append(task)
        _mark_first_checks(own)
        schedule.entries += [(result, task) for task in own]
    return schedule


def _mark_first_checks(tasks: Iterable[Task]) -> None:
    """Of one result's tasks, a few that together cover its values."""
    required = [task for task in tasks if not task.comparison.check.optional]
    covered: set[str] = set()
    for task in sorted(required, key=lambda task: -len(task.comparison.check.tolerances)):
        task.is_first |= not covered.issuperset(task.comparison.quantities)
        covered.update(task.comparison.quantities)
