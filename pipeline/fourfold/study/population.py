"""The subjects of an analysis: filtered, placed in arms and strata, and checked for duplicates."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fourfold.errors import InputError, Problem, listing, quantity
from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.study import limits
from fourfold.study.data_schema import Arm, Subjects
from fourfold.study.ledger import USUAL_ID, Ledger
from fourfold.study.matching import among, canonical, loosely
from fourfold.study.numbers import numbers_in, parse
from fourfold.study.readers.frame import TOTAL_SPELLINGS, Frame, folded
from fourfold.study.schema import Analysis

MISSING_LEVEL = "Missing"
_MOST_OTHER_ARMS = 8


class Group(NamedTuple):
    label: str
    members: Mask


class Levels(NamedTuple):
    """A classification of rows. `of` is meaningful for the rows that are analysed."""

    names: tuple[str, ...]
    of: Ints


@dataclass
class Population:
    ledger: Ledger
    reference: Group
    index_arms: list[Group]
    # Subjects that each row stands for, and what it adds to a denominator: those, or their time.
    weight: Floats
    exposure: Floats
    description: str


def wanted_columns(analysis: Analysis, subjects: Subjects, arm: Arm) -> list[str]:
    outcome = analysis.outcome.column if analysis.outcome else None
    single = (subjects.id, subjects.frequency, arm.column, outcome, analysis.time, analysis.pair)
    return [*filter(None, single), *subjects.where, *analysis.strata, *analysis.subgroups]


def select_population(
    ledger: Ledger, analysis: Analysis, subjects: Subjects, arm: Arm
) -> Population:
    frame = ledger.frame
    for name in (arm.column, *analysis.strata, *analysis.subgroups):
        ledger.refuse_identifier(name)
    if subjects.frequency:
        ledger.weights = numbers_in(frame, subjects.frequency, ~ledger.kept, whole=True)
    _set_aside_totals(ledger, arm.column)
    ledger.filter(subjects.where)
    _refuse_duplicates(ledger, analysis, subjects)
    reference, index_arms = _arms(ledger, arm)

    weight = np.ones(len(frame))
    if subjects.frequency:
        weight = amounts(ledger, subjects.frequency, whole=True)
        _refuse_subtotals(ledger, weight)
    exposure = weight * amounts(ledger, analysis.time, whole=False) if analysis.time else weight
    description = " and ".join(ledger.describe(*item) for item in subjects.where.items())
    return Population(ledger, reference, index_arms, weight, exposure, description)


def amounts(ledger: Ledger, name: str, *, whole: bool) -> Floats:
    """A column that must hold a number of zero or more on every analysed row."""
    values = numbers_in(ledger.frame, name, ledger.kept, whole=whole)
    mend = f"Fill it in, or leave such rows out with `where: {{{name}: {{ge: 0}}}}`."
    ledger.refuse(np.isnan(values), f"{name} is missing.", mend)
    ledger.refuse(values < 0, f"{name} is negative.", mend)
    if whole:
        wrong = (values != np.round(values)) | (values > limits.COUNT)
        ledger.refuse(
            wrong, f"{name} is not a whole number up to {limits.COUNT:,}.", "Give a count."
        )
    return np.where(ledger.kept, values, 0.0)


def levels(ledger: Ledger, name: str, blank_label: str = MISSING_LEVEL) -> Levels:
    """The values of a column among the analysed rows, in their natural order."""
    column = ledger.frame.columns[name]

    def natural(code: int) -> tuple[bool, bool, float, str]:
        value = column.values[code]
        number = parse(value, ".")
        return value in ("", "."), number is None, number or 0.0, value.casefold()

    names: dict[str, int] = {}
    spellings: dict[str, str] = {}
    position = np.zeros(len(column.values), dtype=np.intp)
    for code in sorted(np.unique(column.codes[ledger.kept]).tolist(), key=natural):
        label = blank_label if column.values[code] in ("", ".") else canonical(column.labels[code])
        if (other := spellings.setdefault(loosely(label), label)) != label:
            fault = (
                f"{name} has both '{other}' and '{label}', which differ only in case or spacing."
            )
            ledger.refuse(column.codes == code, fault, "Spell it one way in the data.")
        position[code] = names.setdefault(label, len(names))
    return Levels(tuple(names), position[column.codes])


def strata(ledger: Ledger, names: tuple[str, ...]) -> Levels:
    """The combinations of several columns that occur; one nameless stratum for no columns."""
    combined = Levels(("",), np.zeros(len(ledger.frame), dtype=np.intp))
    for name in names:
        mend = f'Fill it in, or leave such rows out with `where: {{{name}: {{not: ["", "."]}}}}`.'
        ledger.refuse(ledger.blank(name), f"The stratum column {name} is missing.", mend)
        own = levels(ledger, name)
        pairs = combined.of * len(own.names) + own.of
        present = np.unique(pairs[ledger.kept])
        joined = (
            f"{combined.names[pair // len(own.names)]}, {name} = {own.names[pair % len(own.names)]}"
            for pair in present
        )
        position = np.minimum(np.searchsorted(present, pairs), len(present) - 1)
        combined = Levels(tuple(label.removeprefix(", ") for label in joined), position)
    return combined


def _total_rows(frame: Frame) -> Mask:
    rows = np.zeros(len(frame), dtype=bool)
    rows[list(frame.total_rows)] = True
    return rows


def _set_aside_totals(ledger: Ledger, arm_column: str) -> None:
    """A row that names a real arm is data, whatever its other cells say."""
    column = ledger.frame.columns[arm_column]
    no_arm = np.array([not value or value in TOTAL_SPELLINGS for value in column.values])
    ledger.set_aside(_total_rows(ledger.frame) & no_arm[column.codes], "A row of totals")


def _refuse_subtotals(ledger: Ledger, weight: Floats) -> None:
    """In a file of frequencies, rows called Total that hold at least half of the subjects."""
    totals = _total_rows(ledger.frame)
    if weight[totals].sum() >= weight[~totals].sum() > 0:
        fault = "This row is called a total, and would count its subjects twice."
        ledger.refuse(totals, fault, "Leave such rows out, as with `where: {SITE: {not: Total}}`.")


def _refuse_duplicates(ledger: Ledger, analysis: Analysis, subjects: Subjects) -> None:
    frame = ledger.frame
    name = subjects.id or (USUAL_ID if USUAL_ID in frame.columns and not subjects.frequency else "")
    if not name and not subjects.frequency and not analysis.pair:
        ledger.notes.append(
            f"{frame.name} has no `id` stated, so it was not checked for duplicates."
        )
    if not name or folded(name) == folded(analysis.pair or ""):
        return
    column = frame.columns[name]
    ledger.refuse(ledger.blank(name), f"The subject's {name} is missing.", "Fill it in.")
    numbers: dict[str, int] = {}
    subject = np.array([numbers.setdefault(canonical(v), len(numbers)) for v in column.values])
    repeated = np.bincount(subject[column.codes[ledger.kept]], minlength=len(numbers)) > 1
    rows = repeated[subject[column.codes]] & ledger.kept
    if rows.any():
        found = listing(column.found(rows), 5)
        how_many = quantity(int(repeated.sum()), "subject has", "subjects have")
        fault = f"{how_many} duplicate rows: {found}."
        ledger.refuse(rows, fault, "Keep one row a subject with `where`, such as one visit.")


def _arms(ledger: Ledger, arm: Arm) -> tuple[Group, list[Group]]:
    frame, name = ledger.frame, arm.column
    column = frame.columns[name]

    named = (*arm.reference, *arm.index, *(v for pool in arm.pooled.values() for v in pool))

    def group(values: tuple[str, ...], label: str = "") -> Group:
        members = [
            among(frame, name, [value], ledger.kept, named) & ledger.kept for value in values
        ]
        if absent := [value for value, rows in zip(values, members, strict=True) if not rows.any()]:
            fault = f"Nobody in the analysis has {name} {listing(absent)}."
            mend = f"Its values are {listing(column.found(ledger.kept))}."
            raise InputError(Problem(frame.name, fault, mend))
        shown = [column.labels[column.codes[rows.argmax()]] for rows in members]
        plain = " + ".join(
            f"{name} {canonical(s)}" if parse(s, ".") is not None else s for s in shown
        )
        return Group(label or plain, np.any(members, axis=0))

    reference = group(arm.reference)
    index_arms = [group((value,)) for value in arm.index]
    index_arms += [group(values, label) for label, values in arm.pooled.items()]
    labels = [index.label for index in index_arms]
    for index in index_arms:
        if (index.members & reference.members).any() or labels.count(index.label) > 1:
            fault = f"The arm '{index.label}' is named twice, or overlaps the reference."
            raise InputError(Problem(frame.name, fault, "Name each arm once under `arm`."))

    others = ~np.any([reference.members, *(index.members for index in index_arms)], axis=0)
    mend = f'Fill it in, or leave such rows out with `where: {{{name}: {{not: ["", "."]}}}}`.'
    ledger.refuse(others & ledger.blank(name), f"The arm, {name}, is missing.", mend)
    for code in np.unique(column.codes[others & ledger.kept])[:_MOST_OTHER_ARMS]:
        ledger.set_aside(column.codes == code, f"In another arm: {name} is {column.labels[code]}")
    ledger.set_aside(others, "In further arms")
    return reference, index_arms
