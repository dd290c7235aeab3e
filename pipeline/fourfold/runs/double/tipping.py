"""A tipping-point map against R, which recomputes the cells along the edges of its regions."""

import math
from collections.abc import Iterator

import numpy as np

from fourfold.analysis.tipping import TippingMap
from fourfold.crosscheck.execution import Outcomes
from fourfold.crosscheck.schedule import Candidate, schedule_checks
from fourfold.crosscheck.second_programmer import SECOND_DERIVED, ask_each, from_r, to_r
from fourfold.crosscheck.session import RError, RSession
from fourfold.crosscheck.stage import CheckRow, PendingRows, scheduled_rows
from fourfold.crosscheck.verdicts import Verdict
from fourfold.designs import Design
from fourfold.methods.conclusions import conclude
from fourfold.methods.declaration import Settings
from fourfold.numerics.arrays import Ints
from fourfold.results import USABLE, Result
from fourfold.runs.double.counts import Record, SecondCounts
from fourfold.tables import Batch

_NOTHING = (math.nan,) * 3
_DECIDING = ("lower", "upper", "p_value", "p_greater", "p_less")


def check_tipping(
    found: TippingMap, second: SecondCounts, settings: Settings, session: RSession
) -> PendingRows:
    """A cell's rows name it in the column `stratum`."""
    analysed = found.analysed
    items = second.answer.get("tipping", ())
    table, absent = second.ids[analysed.table], {"reason": second.reason or "R made no such map."}
    item = next((i for i in items if second.id_of(i) == table), absent)
    if "reason" in item:
        return PendingRows.ready(_summary(found, _NOTHING, Verdict.NOT_RUN, item["reason"]))
    if (len(item["x1"]), len(item["x2"])) != found.imputations.shape:
        note = "R counts the missing differently."
        return PendingRows.ready(_summary(found, _NOTHING, Verdict.DISAGREE, note))

    cells = _edges(found).tolist()
    position = second.ours.names.index(analysed.table)
    whole = analysed._replace(stratum="as analysed", p_margin=math.nan)
    candidates = [Candidate(whole, second.tables.batch(position), settings, False)]
    candidates += [Candidate(*_cell(found, item, *cell), settings, False) for cell in cells]
    # One check of each value, with no second opinions.
    usable = (candidate for candidate in candidates if candidate.result.status in USABLE)
    schedule = schedule_checks(usable, lambda _: False)
    tasks = [task for task in schedule.tasks() if task.is_first]
    for task in tasks:
        task.for_map = True

    def rows(outcomes: Outcomes) -> Iterator[CheckRow]:
        recomputed = list(scheduled_rows(schedule, outcomes))
        yield from recomputed
        verdicts = {row.verdict for row in recomputed} or {Verdict.NOT_RUN}
        for verdict in (Verdict.DISAGREE, Verdict.NOT_RUN):
            if verdict in verdicts:
                note = "R did not confirm every cell it needs."
                yield from _summary(found, _NOTHING, verdict, note)
                return
        yield from _read_in_r(found, second, item, cells, [c.result for c in candidates], session)

    return PendingRows(tasks, rows)


def _read_in_r(
    found: TippingMap,
    second: SecondCounts,
    item: Record,
    cells: list[list[int]],
    results: list[Result],
    session: RSession,
) -> Iterator[CheckRow]:
    """`results` are those of the table as analysed, and then of each of the cells."""
    analysed = found.analysed
    # R has confirmed these values. Its own could fall on the other side of a line that ours is on.
    figures = [{name: to_r(getattr(result, name)) for name in _DECIDING} for result in results]
    request = {
        "quantity": "tipping",
        "settings": second.settings,
        "measure": analysed.measure,
        "size": [len(item["x1"]) - 1, len(item["x2"]) - 1],
        "start": item["start"],
        "analysed": figures[0],
        "cells": [
            own | {"imputed1": i, "imputed2": j}
            for own, (i, j) in zip(figures[1:], cells, strict=True)
        ],
    }
    try:
        (answer,) = ask_each(session, "second_derived", [request])
    except RError as error:
        answer = {"reason": str(error)}
    if "reason" in answer:
        yield from _summary(found, _NOTHING, Verdict.NOT_RUN, answer["reason"])
        return
    theirs = tuple(from_r(answer.get(row.quantity)) for row in found.derived)
    ours = [conclude(analysed), *(found.conclusions[i, j] for i, j in cells)]
    same = np.array_equal(theirs, [row.estimate for row in found.derived], equal_nan=True)
    same &= ours == [answer["conclusion"], *answer["conclusions"]]
    same &= tuple(item["start"]) == found.imputations.start
    verdict, note = (
        (Verdict.AGREE, "") if same else (Verdict.DISAGREE, "R reads the map otherwise.")
    )
    yield from _summary(found, theirs, verdict, note)


def _edges(found: TippingMap) -> Ints:
    """The cells beside one with another conclusion, the first column, and the far corners."""
    conclusions = found.conclusions
    chosen = np.zeros(conclusions.shape, dtype=bool)
    chosen[0] = chosen[-1, 0] = chosen[-1, -1] = True
    for marks, grid in ((chosen, conclusions), (chosen.T, conclusions.T)):
        differs = grid[1:] != grid[:-1]
        marks[1:] |= differs
        marks[:-1] |= differs
    return np.argwhere(chosen)


def _cell(found: TippingMap, item: Record, first: int, second: int) -> tuple[Result, Batch]:
    """Our result, and R's counts."""
    result = found.cells[first * found.imputations.shape[1] + second]
    result = result._replace(table=found.analysed.table, stratum=f"imputed {first} and {second}")
    counts = np.array([item["x1"][first], item["n1"], item["x2"][second], item["n2"]], dtype=float)
    usable = Design.PROPORTIONS.rules.usable(counts)
    return result, Batch(Design.PROPORTIONS, counts[:, np.newaxis, usable])


def _summary(
    found: TippingMap, theirs: tuple[float, ...], verdict: Verdict, note: str
) -> Iterator[CheckRow]:
    for row, value in zip(found.derived, theirs, strict=True):
        if not (math.isnan(row.estimate) and math.isnan(value)):
            yield CheckRow(*row[:4], SECOND_DERIVED, row.estimate, value, 0.0, verdict, note)
