"""An outcome as endpoints: from the subjects file, or from a second file, by visit."""

from dataclasses import replace

import numpy as np

from fourfold.derivation.disposition import RowDisposition
from fourfold.derivation.levels import StatedOrders, levels
from fourfold.derivation.matching import among
from fourfold.derivation.outcomes import MISSING_HINT
from fourfold.derivation.population import Population, amounts
from fourfold.derivation.subjects import Endpoint, Levels
from fourfold.errors import InputError, Problem
from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.phrases import listing, quantity
from fourfold.study.endpoint_schema import Outcome, Visits

COUNTED_AS = {"nonevent": "non-events", "event": "events"}


def response_endpoint(
    events: Floats, outcome: Outcome, path: tuple[str, ...] = (), primary: bool = True
) -> Endpoint:
    """From each subject's number of events, which is NaN where the outcome is missing."""
    missing = np.isnan(events)
    events = np.where(missing, outcome.missing == "event", events)
    cases, excluded = np.flatnonzero(events), outcome.missing == "exclude"
    return Endpoint(path, cases, events[cases], np.flatnonzero(missing), excluded, primary)


def counted_rows(rows: RowDisposition, subject: Ints, subjects: int, outcome: Outcome) -> Endpoint:
    counts = np.bincount(subject[rows.kept], minlength=subjects)
    rows.refuse(
        rows.kept & (counts == 1).all(),
        "Every subject has exactly one row, so the rows are not events.",
        "Under `outcome`, name the `column` that holds each subject's count.",
    )
    return response_endpoint(counts.astype(np.float64), outcome)


def account_for_missing(rows: RowDisposition, missing: Mask, name: str, outcome: Outcome) -> None:
    """For the rows of the subjects file that have no outcome."""
    if outcome.missing == "exclude":
        rows.set_aside(missing, f"Missing outcome ({name}): excluded")
        rows.refuse_if_empty()
    elif (missing := missing & rows.kept).any():
        counted_as = COUNTED_AS[outcome.missing]
        rows.notes.append(
            f"{name} is missing on {rows.rows_text(missing)}, counted as {counted_as}."
        )


def visit_levels(rows: RowDisposition, visits: Visits | None, orders: StatedOrders) -> Levels:
    if visits is None:
        return Levels.single(len(rows.frame))
    name = visits.column
    rows.refuse_identifier(name)
    hint = f'Fill it in, or leave such rows out with `where: {{{name}: {{not: ""}}}}`.'
    rows.refuse(rows.blank(name), f"The visit, {name}, is missing.", hint)
    return levels(rows, name, orders, ranked_by=visits.order)


def primary_visit(rows: RowDisposition, visits: Visits | None, found: Levels) -> int:
    if visits is None or visits.primary is None:
        return len(found.names) - 1
    at_visit = among(rows.frame, visits.column, [visits.primary], rows.kept) & rows.kept
    if not at_visit.any():
        fault = f"No subject in the analysis has a row at the primary visit, '{visits.primary}'."
        raise InputError(Problem(rows.frame.name, fault, f"The visits are {listing(found.names)}."))
    return int(found.of[at_visit.argmax()])


def refuse_repeats(rows: RowDisposition, own_id: str, subject: Ints, visits: Levels) -> None:
    cell = np.where(rows.kept, subject * len(visits.names) + visits.of, 0)
    repeated = rows.kept & (np.bincount(cell[rows.kept], minlength=1)[cell] > 1)
    ids = listing(rows.frame.columns[own_id].found(repeated), 5)
    if any(visits.names):
        fault = f"These subjects have two or more rows at one visit: {ids}."
        hint = "Keep one with `where` under `outcome`, as in `{PARAMCD: ..., ANL01FL: Y}`."
    else:
        fault = f"These subjects have two or more rows: {ids}."
        hint = "State `visits`, or keep one row a subject with `where` under `outcome`."
    rows.refuse(repeated, fault, hint)


def by_visit(
    values: Floats, rows: RowDisposition, subject: Ints, visits: Levels, subjects: int
) -> Floats:
    """The rows' values as visits by subjects, with NaN where a subject has no row."""
    spread = np.full((len(visits.names), subjects), np.nan)
    spread[visits.of[rows.kept], subject[rows.kept]] = values[rows.kept]
    return spread


def refuse_absent(population: Population, events: Floats, visits: Levels, file: str) -> None:
    for visit, at_visit in zip(visits.names, events, strict=True):
        if absent := int(np.isnan(at_visit).sum()):
            who = quantity(absent, "subject has", "subjects have")
            fault = f"{who} no row in {file}" + (f" at {visit}." if visit else ".")
            rows = population.file_rows(np.isnan(at_visit))
            population.disposition.refuse(rows, fault, f"{MISSING_HINT}.")


def with_time_from(
    population: Population, rows: RowDisposition, name: str, subject: Ints
) -> Population:
    """Follow-up time from the outcome's file, as a time-to-event data set has it."""
    one_visit = Levels.single(len(rows.frame))
    values = amounts(rows, name, whole=False)
    (time,) = by_visit(values, rows, subject, one_visit, population.rows.size)
    population.disposition.refuse(
        population.file_rows(np.isnan(time)),
        f"The subject has no row in {rows.frame.name}, and so no {name}.",
        "Under `outcome`, state `missing: exclude`.",
    )
    return replace(population, time=np.nan_to_num(time))
