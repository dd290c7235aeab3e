"""The rows of a file that are still in an analysis, and why each other one left."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from pathlib import PureWindowsPath

import numpy as np

from fourfold.derivation.counted import Account, DataWarning
from fourfold.derivation.matching import among, meets, refuse_formula_errors
from fourfold.derivation.near_misses import is_flag, near_miss
from fourfold.errors import InputError, Problem
from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.phrases import listing, quantity
from fourfold.readers.frame import Column, Frame, folded
from fourfold.readers.markers import FORMULA_ERRORS, MISSING
from fourfold.readers.set_aside import withhold
from fourfold.study.data_schema import Comparison

# CDISC's name for the subject's identifier.
USUAL_ID = "USUBJID"
WITHHELD = "(identifiers withheld)"
# A column in which this share of the rows have a value of their own can name a subject.
_DISTINCT_SHARE = 0.9


class RowDisposition:
    def __init__(self, frame: Frame, identifiers: Iterable[str]) -> None:
        self.frame = frame
        self.kept: Mask = np.ones(len(frame), dtype=bool)
        # The columns whose filters are not to be printed.
        self.withheld: set[str] = set()
        # With a frequency column, the subjects that each row stands for.
        self.weights: Floats | None = None
        self._identifiers = {folded(name) for name in (USUAL_ID, "SUBJID", *identifiers)}
        named = [c for name, c in frame.columns.items() if folded(name) in self._identifiers]
        self.notes = [f"{frame.name} {withhold(note, named)}" for note in frame.notes]
        self.warnings: list[DataWarning] = []
        self._set_aside: list[tuple[str, int]] = []

    @property
    def file_name(self) -> str:
        """Without its folder, for a report's first page."""
        return PureWindowsPath(self.frame.name).name

    def only(self, rows: Ints) -> "RowDisposition":
        """A view in which just these rows are kept. Its notes and warnings are this file's."""
        view = copy(self)
        view.kept = np.zeros_like(self.kept)
        view.kept[rows] = True
        return view

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(DataWarning(code, message))

    def refuse_identifier(self, name: str) -> None:
        if folded(name) in self._identifiers:
            fault = f"{name} identifies subjects, and its values would be printed in the report."
            raise InputError(Problem(self.frame.name, fault, "Classify by another column."))

    def rows_text(self, rows: Mask) -> str:
        return quantity(int(rows.sum()), "row") + self._subjects_text(rows)

    def _subjects_text(self, rows: Mask) -> str:
        if self.weights is None:
            return ""
        return f" ({quantity(int(np.nansum(self.weights[rows])), 'subject')})"

    def refuse_if_empty(self) -> None:
        if not self.kept.any():
            fault = "There are no rows left to analyse."
            raise InputError(Problem(self.frame.name, fault, "Check the file and its outcomes."))

    def set_aside(self, rows: Mask, reason: str) -> None:
        if count := int((rows & self.kept).sum()):
            self._set_aside.append((reason + self._subjects_text(rows & self.kept), count))
            self.kept = self.kept & ~rows

    def describe(self, where: Mapping[str, Comparison]) -> str:
        return " and ".join(
            f"{name} {WITHHELD if name in self.withheld else condition}"
            for name, condition in where.items()
        )

    def filter(self, where: Mapping[str, Comparison], *, may_match_nothing: bool = False) -> None:
        for name, condition in where.items():
            met = self.matching({name: condition})
            if not (met.any() or may_match_nothing):
                values = listing(self.frame.columns[name].found(self.kept))
                fault = f"The filter '{name} {condition}' matches nobody."
                hint = f"The values that reach it are {values}."
                raise InputError(Problem(self.frame.name, fault, hint))
            self.set_aside(
                ~met, f"Filtered out: kept only where {self.describe({name: condition})}"
            )

    def matching(self, where: Mapping[str, Comparison]) -> Mask:
        """The rows in the analysis that meet every condition. If none does, that is recorded."""
        rows = self.kept
        for name, condition in where.items():
            column, met = self.frame.columns[name], meets(self.frame, name, condition, rows)
            if self.may_name_subjects(name, condition):
                self.withheld.add(name)
            if met.any():
                self.look_for(name, condition.listed, rows)
            if rows.any() and not met.any():
                hidden = name in self.withheld or _is_distinct(column)
                self.warn(
                    "no-match",
                    f"The filter '{self.describe({name: condition})}' matches no row of"
                    f" {self.file_name}, so its counts are zero. {_values(column, rows, hidden)}",
                )
            rows = met
        return rows

    def may_name_subjects(self, name: str, condition: Comparison) -> bool:
        names_values = any(condition.listed) and _is_distinct(self.frame.columns[name])
        return names_values or folded(name) in self._identifiers

    def refuse(self, rows: Mask, fault: str, hint: str) -> None:
        """Stop if any of these rows is still in the analysis."""
        if (wrong := rows & self.kept).any():
            raise InputError(Problem(self.frame.first_place(wrong), fault, hint))

    def blank(self, name: str) -> Mask:
        """Empty, or SAS's full stop. An NA that the reader kept may be North America."""
        column = self.frame.columns[name]
        return np.asarray(np.array([value in ("", ".") for value in column.values])[column.codes])

    def check_levels(self, name: str) -> None:
        """For a column whose values become arms, strata or subgroups."""
        refuse_formula_errors(self.frame, name, self.kept, FORMULA_ERRORS)
        column = self.frame.columns[name]
        for code, label in enumerate(column.labels):
            if label not in MISSING or label in ("", "."):
                continue
            if (rows := self.kept & (column.codes == code)).any():
                note = (
                    f"{name} is '{label}' on {self.rows_text(rows)} of {self.frame.name}, which was"
                    " taken as a level of its own. If it means missing, leave those rows out with"
                    f' `where: {{{name}: {{not: "{label}"}}}}`.'
                )
                self.notes += [] if note in self.notes else [note]

    def account(self) -> Account:
        return Account(
            self.frame.name, len(self.frame), tuple(self._set_aside), int(self.kept.sum())
        )

    def look_for(
        self, name: str, named: Sequence[str], rows: Mask, *, note_flags: bool = True
    ) -> None:
        """Warn of a value that the column lacks, if `rows` have one like it. Otherwise note it."""
        frame, nowhere = self.frame, np.zeros_like(self.kept)
        column = frame.columns[name]
        absent = [
            v for v in dict.fromkeys(named) if v and not among(frame, name, [v], nowhere).any()
        ]
        if not absent:
            return
        if name in self.withheld:
            # In a file of events, a subject may well have no row.
            if folded(name) in self._identifiers and len(column.values) == len(frame):
                values = quantity(len(absent), "value")
                self.warn(
                    "no-match", f"The filter on {name} has {values} that {self.file_name} lacks."
                )
            return
        codes = np.unique(column.codes[rows & ~among(frame, name, named, nowhere)]).tolist()
        others = [texts[code] for texts in (column.labels, column.values) for code in codes]
        others, unexplained = list(dict.fromkeys(others)), []
        for value in absent:
            if meant := near_miss(value, others, column.labels):
                self.warn(
                    "no-match",
                    f"No row of {self.file_name} has {name} '{value}'. If '{meant}' was meant, the"
                    " counts are wrong.",
                )
            elif note_flags or not (is_flag(value) or value in MISSING):
                unexplained.append(value)
        if unexplained:
            found = listing(column.found())
            note = f"No row of {frame.name} has {name} {listing(unexplained)}; it has {found}."
            self.notes += [] if note in self.notes else [note]


def _is_distinct(column: Column) -> bool:
    return len(column.values) >= _DISTINCT_SHARE * len(column.codes)


def _values(column: Column, rows: Mask, hidden: bool) -> str:
    found = column.found(rows)
    if found == [""]:
        return f"{column.name} is blank throughout."
    return f"The values of {column.name} are {'withheld' if hidden else listing(found)}."
