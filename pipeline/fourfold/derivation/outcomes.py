"""The outcome on each row of a file, with every value declared."""

from typing import NamedTuple

import numpy as np

from fourfold.derivation.disposition import RowDisposition
from fourfold.derivation.matching import among, meets
from fourfold.errors import InputError, Problem
from fourfold.numerics.arrays import Floats, Mask
from fourfold.phrases import listing
from fourfold.readers.numbers import MISSING, numbers_in
from fourfold.study.data_schema import Comparison
from fourfold.study.endpoint_schema import Outcome

MISSING_HINT = "Under `outcome`, state `missing: exclude`, `nonevent` or `event`"


class RowOutcomes(NamedTuple):
    # The number of events on each row; NaN where the outcome is missing.
    events: Floats
    # The values that are not an event, in words. Empty if they are simply all the others.
    nonevent: str = ""


def read_outcomes(disposition: RowDisposition, name: str, outcome: Outcome) -> RowOutcomes:
    if outcome.event is None:
        events = numbers_in(disposition.frame, name, disposition.kept, whole=True)
        wrong = ~np.isnan(events) & ((events < 0) | (events != np.round(events)))
        fault = f"{name} is not a count of events."
        disposition.refuse(wrong, fault, "Use whole numbers from 0 up.")
        found = RowOutcomes(events)
    else:
        is_event, missing, nonevent = _classify(disposition, name, outcome.event, outcome.nonevent)
        found = RowOutcomes(np.where(missing, np.nan, is_event), nonevent)

    missing = np.isnan(found.events) & disposition.kept
    if outcome.missing == "error" and missing.any():
        values = listing(disposition.frame.columns[name].found(missing))
        disposition.refuse(
            missing,
            f"The outcome, {name}, is missing: it is {values}.",
            f'{MISSING_HINT}; or `nonevent: ""` if blank means no.',
        )
    return found


def describe_event(name: str, outcome: Outcome, nonevent: str = "") -> str:
    if outcome.event is None:
        return f"each one counted in {name}"
    return f"{name} {outcome.event}" + (f" (non-event: {name} {nonevent})" if nonevent else "")


def _classify(
    disposition: RowDisposition, name: str, event: Comparison, nonevent: Comparison | None
) -> tuple[Mask, Mask, str]:
    frame, kept = disposition.frame, disposition.kept
    column = frame.columns[name]
    declared = {*(event.among or ()), *((nonevent.among or ()) if nonevent else ())}
    missing = among(frame, name, MISSING - declared, np.zeros_like(kept)) & kept
    present = kept & ~missing
    is_event = meets(frame, name, event, present, declared)
    rest = present & ~is_event
    found = f"{name} has {listing(column.found(kept))}."
    # Two plain lists must name every value between them, so a slip in either stops the run.
    if nonevent is None or any(side.excluded or side.bounds for side in (event, nonevent)):
        named = (*event.listed, *(nonevent.listed if nonevent else ()))
        disposition.look_for(name, named, present, note_flags=False)
    if nonevent is not None:
        is_nonevent = meets(frame, name, nonevent, present, declared)
        disposition.refuse(is_event & is_nonevent, "A value is both event and non-event.", found)
        undeclared = rest & ~is_nonevent
    elif event.bounds or event.excluded:
        return is_event, missing, ""
    else:
        # One other value can only be the non-event, provided that the event was spelt rightly.
        others = column.found(rest)
        if len(others) <= 1 and is_event.any():
            return is_event, missing, f"is {others[0]}" if others else ""
        undeclared = rest
    if undeclared.any():
        fault = f"The outcome {listing(column.found(undeclared))} is not declared. {found}"
        hint = "List every value under `event` or `nonevent`."
        if not is_event.any():
            hint = f"No row has the event, {name} {event}. {hint}"
        raise InputError(Problem(frame.first_place(undeclared), fault, hint))
    if not is_event.any():
        disposition.notes.append(f"Nobody has the event, {name} {event}. {found}")
    return is_event, missing, str(nonevent or "")
