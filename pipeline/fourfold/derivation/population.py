"""The subjects of an analysis: filtered, placed in arms and strata, and checked for duplicates."""

from dataclasses import dataclass

import numpy as np

from fourfold import limits
from fourfold.derivation.covariates import exclude_missing, own_covariates, read_covariate
from fourfold.derivation.disposition import USUAL_ID, RowDisposition
from fourfold.derivation.levels import StatedOrders, levels, strata, stratum_column
from fourfold.derivation.matching import among, canonical
from fourfold.derivation.subject_totals import refuse_subtotals, refuse_sums, set_aside_totals
from fourfold.derivation.subjects import Cohort, Covariate, Group
from fourfold.errors import InputError, Problem
from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.phrases import listing, quantity
from fourfold.readers.frame import folded
from fourfold.readers.numbers import numbers_in, parse
from fourfold.study.analysis_schema import Analysis
from fourfold.study.data_schema import Arm, Subjects

ONE_GROUP = "All subjects"
_MOST_OTHER_ARMS = 8
_MOST_NOTES = 3


@dataclass(frozen=True, eq=False)
class Population:
    """The subjects in the arms of an analysis. The arrays have an element for each of `rows`."""

    disposition: RowDisposition
    rows: Ints
    # The reference arm first. One for a single group, and none for pairs in one row.
    arms: list[Group]
    weight: Floats
    time: Floats | None
    # The number of subjects who were left out for lack of a covariate.
    incomplete: float = 0.0

    def file_rows(self, subjects: Mask) -> Mask:
        rows = np.zeros(len(self.disposition.frame), dtype=bool)
        rows[self.rows] = subjects
        return rows

    def cohort(self, analysis: Analysis, orders: StatedOrders, pair: Ints | None) -> Cohort:
        """Call it once the outcomes are known: an excluded subject needs no stratum."""
        rows, disposition = self.rows, self.disposition
        # A tipping-point map gives the excluded an outcome, and so needs their strata too.
        imputes = analysis.outcome and analysis.outcome.tipping_point
        placed = disposition.only(rows) if imputes else disposition
        columns = [(name, stratum_column(placed, name, orders)) for name in analysis.strata]
        impute = analysis.missing_covariates == "impute"
        covariates = [
            read_covariate(disposition, rows, self.weight, name, orders, impute=impute)
            for name in own_covariates(analysis)
        ]
        covariates += [
            Covariate(name, own.of[rows].astype(np.float64), True)
            for name, own in dict(columns).items()
        ]
        return Cohort(
            self.arms[0],
            tuple(self.arms[1:]),
            self.weight,
            self.time,
            strata(placed, columns).take(rows),
            {name: levels(disposition, name, orders).take(rows) for name in analysis.subgroups},
            pair,
            tuple(covariates),
            self.incomplete,
        )


def select_population(
    disposition: RowDisposition, analysis: Analysis, subjects: Subjects, orders: StatedOrders
) -> Population:
    frame, arm = disposition.frame, analysis.arm
    for name in (*([arm.column] if arm else []), *analysis.strata, *analysis.subgroups):
        disposition.refuse_identifier(name)
    frequency = _frequency_column(disposition, analysis, subjects)
    if frequency:
        disposition.weights = numbers_in(frame, frequency, ~disposition.kept, whole=True)
    if arm:
        set_aside_totals(disposition, arm.column)
    elif analysis.is_one_group and subjects.id:
        set_aside_totals(disposition, subjects.id)
    disposition.filter(subjects.where)
    if analysis.is_one_group and not (subjects.id or frequency):
        disposition.notes += [
            f"{frame.place(at)} may be a row of totals, and was counted as a subject. State `id`."
            for at in sorted(frame.total_rows)[:_MOST_NOTES]
            if disposition.kept[at]
        ]
    _refuse_duplicates(disposition, analysis, subjects.id, bool(frequency))
    arms = _arms(disposition, arm) if arm else []

    weight = np.ones(len(frame))
    if frequency:
        weight = amounts(disposition, frequency, whole=True)
        refuse_subtotals(disposition, weight)
        if arm and analysis.outcome:
            keep = subjects.totals == "keep"
            refuse_sums(
                disposition, arm.column, analysis.outcome.column, analysis.strata, keep=keep
            )
    incomplete = 0.0
    if analysis.missing_covariates == "exclude":
        incomplete = exclude_missing(disposition, analysis, orders)
        disposition.refuse_if_empty()
    rows, time = np.flatnonzero(disposition.kept), None
    if analysis.time and analysis.time in frame.columns:
        time = amounts(disposition, analysis.time, whole=False)[rows]
        time += analysis.events.window if analysis.events else 0
    arms = [Group(label, members[rows]) for label, members in arms]
    if analysis.is_one_group:
        arms = [Group(ONE_GROUP, np.ones(rows.size, dtype=bool))]
    return Population(disposition, rows, arms, weight[rows], time, incomplete)


def _frequency_column(disposition: RowDisposition, analysis: Analysis, subjects: Subjects) -> str:
    frame = disposition.frame
    if subjects.frequency or not frame.weight:
        return subjects.frequency or ""
    if analysis.pair or analysis.events or (analysis.outcome and analysis.outcome.file):
        fault = f"The file is weighted by {frame.weight}, but this analysis needs a row a subject."
        raise InputError(Problem(frame.name, fault, "Save the file with weighting turned off."))
    disposition.notes.append(
        f"{frame.name} is weighted by {frame.weight}, so each row counts as that many subjects."
    )
    return frame.weight


def amounts(disposition: RowDisposition, name: str, *, whole: bool) -> Floats:
    """A column that must hold a number of zero or more on every analysed row."""
    values = numbers_in(disposition.frame, name, disposition.kept, whole=whole)
    hint = f"Fill it in, or leave such rows out with `where: {{{name}: {{ge: 0}}}}`."
    disposition.refuse(np.isnan(values), f"{name} is missing.", hint)
    disposition.refuse(values < 0, f"{name} is negative.", hint)
    if whole:
        wrong = (values != np.round(values)) | (values > limits.COUNT)
        disposition.refuse(
            wrong, f"{name} is not a whole number up to {limits.COUNT:,}.", "Give a count."
        )
    return np.where(disposition.kept, values, 0.0)


def _refuse_duplicates(
    disposition: RowDisposition, analysis: Analysis, stated: str | None, has_frequencies: bool
) -> None:
    frame = disposition.frame
    name = stated or (USUAL_ID if USUAL_ID in frame.columns and not has_frequencies else "")
    if not name and not has_frequencies and not analysis.pair:
        disposition.notes.append(
            f"{frame.name} has no `id` stated, so it was not checked for duplicates."
        )
    if not name or folded(name) == folded(analysis.pair or ""):
        return
    column = frame.columns[name]
    disposition.refuse(disposition.blank(name), f"The subject's {name} is missing.", "Fill it in.")
    numbers: dict[str, int] = {}
    subject = np.array([numbers.setdefault(canonical(v), len(numbers)) for v in column.values])
    repeated = np.bincount(subject[column.codes[disposition.kept]], minlength=len(numbers)) > 1
    rows = repeated[subject[column.codes]] & disposition.kept
    if rows.any():
        found = listing(column.found(rows), 5)
        how_many = quantity(int(repeated.sum()), "subject has", "subjects have")
        fault = f"{how_many} duplicate rows: {found}."
        disposition.refuse(
            rows,
            fault,
            "Keep one row a subject with `where`; or, if it has a row per visit, name this"
            " file under `outcome` and the subject-level file under `subjects`.",
        )


def _arms(disposition: RowDisposition, arm: Arm) -> list[Group]:
    frame, name = disposition.frame, arm.column
    column = frame.columns[name]
    disposition.check_levels(name)

    def group(values: tuple[str, ...], label: str = "") -> Group:
        members = [
            among(frame, name, [value], disposition.kept, arm.values) & disposition.kept
            for value in values
        ]
        if absent := [value for value, rows in zip(values, members, strict=True) if not rows.any()]:
            fault = f"Nobody in the analysis has {name} {listing(absent)}."
            hint = f"Its values are {listing(column.found(disposition.kept))}."
            raise InputError(Problem(frame.name, fault, hint))
        shown = [column.labels[column.codes[rows.argmax()]] for rows in members]
        plain = " + ".join(
            f"{name} {canonical(s)}" if parse(s, ".") is not None else s for s in shown
        )
        return Group(label or plain, np.any(members, axis=0))

    reference = group(arm.reference)
    treatments = [group((value,)) for value in arm.index]
    treatments += [group(values, label) for label, values in arm.pooled.items()]
    labels = [treatment.label for treatment in treatments]
    for treatment in treatments:
        if (treatment.members & reference.members).any() or labels.count(treatment.label) > 1:
            fault = f"The arm '{treatment.label}' is named twice, or overlaps the reference."
            raise InputError(Problem(frame.name, fault, "Name each arm once under `arm`."))

    others = ~np.any([reference.members, *(other.members for other in treatments)], axis=0)
    hint = f'Fill it in, or leave such rows out with `where: {{{name}: {{not: ["", "."]}}}}`.'
    disposition.refuse(others & disposition.blank(name), f"The arm, {name}, is missing.", hint)
    for code in np.unique(column.codes[others & disposition.kept])[:_MOST_OTHER_ARMS]:
        disposition.set_aside(
            column.codes == code, f"In another arm: {name} is {column.labels[code]}"
        )
    disposition.set_aside(others, "In further arms")
    return [reference, *treatments]
