"""The value of `jobs` that leaves the number of cores to fourfold."""

from enum import IntEnum

# Each further process takes a second to start, and about 100 MB.
_MOST_CHOSEN = 8


class Jobs(IntEnum):
    # One core, until the work proves long. Compare with `is`: a plain 0 is refused.
    AUTO = 0


def cores_for(jobs: int) -> int:
    """The most processes that `jobs` can come to on this machine."""
    if jobs >= 1:
        return jobs
    from joblib import cpu_count

    return min(int(cpu_count()), _MOST_CHOSEN) if jobs is Jobs.AUTO else int(cpu_count())
