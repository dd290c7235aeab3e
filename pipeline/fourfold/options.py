"""The rules for the options that commands and functions share: `level` and `jobs`."""

import logging
from collections.abc import Iterator
from contextlib import suppress

from fourfold.cores import Jobs
from fourfold.errors import InputError, Problem
from fourfold.limits import LEVEL_HINT, LEVELS

log = logging.getLogger("fourfold")


def level_problems(level: float, *, allow_unusual: bool = False) -> Iterator[Problem]:
    """With `allow_unusual`, any other level strictly between 0 and 1 only gets a warning."""
    with suppress(TypeError, ValueError):  # not one number
        if LEVELS[0] <= level <= LEVELS[1]:
            return
        if allow_unusual and 0 < level < 1:
            log.warning("The level %s is outside the supported range of %s to %s.", level, *LEVELS)
            return
    yield Problem("level", f"It cannot be {_shown(level)}.", LEVEL_HINT)


def checked_jobs(jobs: int) -> int:
    if jobs is Jobs.AUTO:
        return jobs
    with suppress(TypeError, ValueError, OverflowError):  # not one finite number
        if jobs == int(jobs) and (jobs >= 1 or jobs == -1):
            return int(jobs)
    hint = "Give the number of cores: 1 or more, or -1 for all."
    raise InputError(Problem("jobs", f"It cannot be {_shown(jobs)}.", hint))


def _shown(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else repr(value)
