"""fourfold against the compiled packages of the `bench` extra, the fastest at their tasks."""

from functools import partial

import numpy as np
import pandas as pd
from measuring import Timed, cpu_time, ours, race, random_tables

_ABSENT = "Skipped: {} is not installed. It is in the `bench` extra."


def two_by_two(_):
    """exact-tests gets Python integers, made before its clock starts, and does the same work."""
    try:
        import exact_tests
    except ImportError:
        yield _ABSENT.format("exact-tests")
        return
    fisher = exact_tests.fisher_exact

    def p_values(a, b, c, d):
        table = [[a, b], [c, d]]
        return fisher(table), fisher(table, "greater"), fisher(table, "less")

    def odds_ratio(a, b, c, d):
        table = [[a, b], [c, d]]
        lower, upper = exact_tests.cond_odds_ratio_ci(a, b, c, d)
        estimate = exact_tests.cond_odds_ratio(a, b, c, d)
        return estimate, lower, upper, fisher(table, "greater"), fisher(table, "less")

    for method, count, peer, columns, target in (
        ("test.fisher", 100_000, p_values, ["p_value"], 1),
        ("or.exact", 10_000, odds_ratio, ["estimate", "lower", "upper"], 1 / 2),
    ):
        x1, n1, x2, n2 = tables = random_tables(count)
        cells = np.array([x1, n1 - x1, x2, n2 - x2]).tolist()
        seconds, rows = cpu_time(lambda peer=peer, cells=cells: list(map(peer, *cells)))
        yield race(
            f"{method}, {count:,} tables, exact-tests",
            ours(method, tables, [*columns, "p_greater", "p_less"]),
            Timed(seconds, np.transpose(rows).ravel()),
            target,
            within=1e-10,
            relative=True,
        )


def several_groups(_):
    try:
        import fisher
    except ImportError:
        yield _ABSENT.format("fisher-rxc")
        return
    # Left to choose its own workspace, the peer spends most of its time in allocating it.
    for events, workspace in (([12, 20, 17, 26], 20_000), ([12, 20, 17, 26, 15, 22], 2_000_000)):
        sizes = [60 + 3 * group for group in range(len(events))]
        frame = pd.DataFrame({"group": list("ABCDEF")[: len(events)], "x": events, "n": sizes})
        table = [events, np.subtract(sizes, events).tolist()]
        seconds, p_value = cpu_time(partial(fisher.exact, table, workspace))
        yield race(
            f"test.freeman_halton, {len(events)} groups of {sizes[0]} to {sizes[-1]}, fisher-rxc",
            ours("test.freeman_halton", [frame], ["p_value"]),
            Timed(seconds, np.array([p_value])),
            within=1e-6,
            relative=True,
        )
