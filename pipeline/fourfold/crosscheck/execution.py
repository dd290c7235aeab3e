"""Runs the scheduled comparisons that the budget allows, many tables to a call."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from fourfold.crosscheck.schedule import Task
from fourfold.crosscheck.session import RError, RSession, RStoppedError
from fourfold.crosscheck.sharing import Call, share
from fourfold.crosscheck.verdicts import CheckedValue, RComparison

OVER_BUDGET = (
    "R would have needed more than the time budget; crosscheck.budget in the study file raises it."
)
_MOST_STOPS = 3
_KEEPS_STOPPING = f"Not tried, because R had hung or crashed {_MOST_STOPS} times."
# What each further table costs in a vectorised call, as a share of the first.
VECTORISED_SHARE = 0.05
# A call is short enough that the progress bar moves, and that a hang in it loses little.
_SECONDS_PER_CALL = 1.0

Outcomes = dict[Task, list[CheckedValue]]


def run_tasks(tasks: Sequence[Task], session: RSession, budget: float) -> Outcomes:
    """The budget goes to the tasks in their order."""
    outcomes: Outcomes = {}
    alike: dict[Hashable, list[tuple[Task, float]]] = {}
    for task in tasks:
        comparison = task.comparison
        check, batch = comparison.check, comparison.batch
        kind = (id(check), batch.design, batch.strata, batch.scores is None, comparison.level)
        shared = check.is_vectorised_on(batch) and kind in alike
        seconds = comparison.expected_seconds * (VECTORISED_SHARE if shared else 1)
        reason = (
            task.skip_reason
            or session.unavailable(check.package, check.r_file)
            or (OVER_BUDGET if seconds > budget else "")
        )
        if reason:
            outcomes[task] = comparison.not_run(reason)
        else:
            budget -= seconds
            alike.setdefault(kind, []).append((task, seconds))

    groups = [group for tasks_alike in alike.values() for group in _groups(tasks_alike)]
    share([Call(g.tasks[0].comparison.check, g.seconds, g.run) for g in groups], session)
    # Stops are counted in the order of the groups, whatever the order in which they ran.
    stops = 0
    for group in groups:
        if not group.outcomes:
            group.run(session, _MOST_STOPS - stops)
        for task, (earlier_stops, outcome) in zip(group.tasks, group.outcomes, strict=True):
            given_up = stops + earlier_stops >= _MOST_STOPS
            outcomes[task] = task.comparison.not_run(_KEEPS_STOPPING) if given_up else outcome
        stops += group.stops
    return outcomes


@dataclass
class _Group:
    """Tasks of one check, which share a call."""

    tasks: list[Task] = field(default_factory=list)
    seconds: float = 0.0
    # How often R hung or crashed on them.
    stops: int = 0
    # For each task, the stops before it and its verdicts.
    outcomes: list[tuple[int, list[CheckedValue]]] = field(default_factory=list)

    def run(self, session: RSession, most_stops: int = _MOST_STOPS) -> bool:
        comparisons = [task.comparison for task in self.tasks]
        answers: Sequence[dict[str, float] | None] = [None] * len(comparisons)
        try:
            if len(comparisons) > 1 and most_stops > 0:
                answers = _adapter_values(comparisons, session)
        except RError as error:
            # Each table is now asked about alone, which shows the one at fault.
            self.stops += isinstance(error, RStoppedError)
        for comparison, theirs in zip(comparisons, answers, strict=True):
            checked = comparison.run(session, theirs) if self.stops < most_stops else []
            self.outcomes.append((self.stops, checked))
            self.stops += comparison.stopped
        return not self.stops


def _groups(alike: Sequence[tuple[Task, float]]) -> Iterator[_Group]:
    group = _Group()
    for task, seconds in alike:
        is_full = group.seconds + seconds > _SECONDS_PER_CALL
        if group.tasks and (is_full or task.comparison.check.probes_limits):
            yield group
            group = _Group()
        group.tasks.append(task)
        group.seconds += seconds
    yield group


def _adapter_values(
    comparisons: Sequence[RComparison], session: RSession
) -> list[dict[str, float] | None]:
    """One check's values for each table, or None where R failed."""
    first = comparisons[0]
    check, names = first.check, list(first.check.tolerances)
    tables = [comparison.batch.named for comparison in comparisons]
    arguments = {
        "t": {name: np.concatenate([t[name][0] for t in tables]).tolist() for name in tables[0]},
        "level": first.level,
        ".each": check.adapter,
        ".tables": len(comparisons),
        ".quantities": names,
        ".vectorised": check.is_vectorised_on(first.batch),
        **check.options,
    }
    answer = session.call(
        "each_table", r_file=check.r_file, expected_seconds=_SECONDS_PER_CALL, **arguments
    )
    if len(answer) != len(comparisons) * (1 + len(names)):
        raise RError(f"{check.adapter} did not return one value of each quantity for each table.")
    rows = np.reshape(answer, (len(comparisons), -1)).tolist()
    return [dict(zip(names, values, strict=True)) if worked else None for worked, *values in rows]
