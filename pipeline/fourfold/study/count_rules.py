"""What counts must satisfy, wherever they come from."""

from collections.abc import Callable, Iterator

import numpy as np

from fourfold.errors import Problem
from fourfold.numerics.arrays import Floats
from fourfold.study import limits
from fourfold.tables import Design, Tables

_MOST_PER_RULE = 200


def is_time(column: str) -> bool:
    return column.startswith("t")


def row_problems(design: Design, counts: Floats, place: Callable[[int], str]) -> Iterator[Problem]:
    """Faults of single rows. NaN breaks no rule here: whoever read it has said what it is."""
    columns = dict(zip(design.columns, counts.T, strict=True))
    rules = []
    for name, values in columns.items():
        rules.append((values < 0, f"{name} is {{{name}}}, which is negative.", "Use zero or more."))
        if is_time(name):
            least, most = limits.PERSON_TIME
            extreme = (values > most) | ((values > 0) & (values < least))
            fault = f"{name} is {{{name}}}, which is outside {least:g} to {most:g}."
            rules.append((extreme, fault, "Give the person-time in another unit."))
            continue
        fractional = np.isfinite(values) & (values != np.round(values))
        fault = f"{name} is {{{name}}}, which is"
        rules += [
            (fractional, f"{fault} not a whole number.", "Give the count, not a rate."),
            (values > limits.COUNT, f"{fault} above {limits.COUNT:,}.", "Check the count."),
        ]
    if design is not Design.PAIRS:
        for x, n in zip(design.columns[0::2], design.columns[1::2], strict=True):
            if is_time(n):
                fault = f"{x} is {{{x}}}, but {n} is 0."
                rules.append(((columns[n] == 0) & (columns[x] > 0), fault, "Give the person-time."))
            else:
                above = (columns[x] > columns[n]) & (columns[n] >= 0)
                mend = f"{x} counts the events among all {n} subjects: check both."
                rules.append((above, f"{x} = {{{x}}} is above {n} = {{{n}}}.", mend))
    found = [
        (int(row), fault, mend)
        for broken, fault, mend in rules
        for row in np.flatnonzero(broken)[:_MOST_PER_RULE]
    ]
    for row, fault, mend in sorted(found, key=lambda item: item[0]):
        shown = {name: f"{values[row]:.15g}" for name, values in columns.items()}
        yield Problem(place(row), fault.format(**shown), mend)


def empty_groups(tables: Tables, place: Callable[[str], str]) -> Iterator[Problem]:
    """A stratum may have an empty group, but a whole table may not."""
    design, mend = tables.design, "Give its counts, or remove it."
    if design is Design.GROUPS:
        sizes = np.diff(tables.starts)
        for row in np.flatnonzero((tables.counts[:, 1] == 0) | (sizes[tables.owners] == 1)):
            name, group = tables.names[tables.owners[row]], tables.strata[row]
            fault = "is empty" if tables.counts[row, 1] == 0 else "has no other to compare with"
            yield Problem(place(name), f"In table '{name}', group '{group}' {fault}.", mend)
        return
    if design is Design.PAIRS:
        denominators, labels = tables.totals.sum(axis=1, keepdims=True), ["the set of pairs"]
    else:
        denominators = tables.totals[:, 1::2]
        labels = [f"group {n[1:2] or 1} ({n[:2]} = 0)" for n in design.columns[1::2]]
    for table, group in np.argwhere(denominators == 0)[:_MOST_PER_RULE]:
        name = tables.names[table]
        yield Problem(place(name), f"In table '{name}', {labels[group]} is empty.", mend)
