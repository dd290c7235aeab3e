"""One method on one batch: its results, with a status and a note for every table."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fourfold.methods.conclusions import ROUNDING
from fourfold.methods.declaration import Figures, Method, Remark, Settings, Strata
from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.results import Measure, Status
from fourfold.tables import Batch

INTERVAL_QUANTITIES = ("estimate", "lower", "upper", "se")
TEST_QUANTITIES = ("statistic", "df", "p_value", "p_greater", "p_less")
QUANTITIES = INTERVAL_QUANTITIES + TEST_QUANTITIES

# The common tests fail on this note: a method should give its own reason.
UNEXPLAINED = "The method gives no result for this table."

NEEDS_SUBJECTS = "Needs a study with `subjects` and an `outcome`; counts alone are not enough."

_UNCONDITIONAL_ACCURACY = 1e-6
# As a share of the interval's width, since a rate difference can be in any unit.
_NOISE_AT_ZERO = 1e-13

_STATUSES = np.array([status.value for status in Status], dtype=object)
_RANK = {status: rank for rank, status in enumerate(Status)}


@dataclass(frozen=True, eq=False)
class MethodOutput:
    """Every quantity as an array over the tables, NaN where the method gives none."""

    values: dict[str, Floats]
    status: NDArray[np.object_]
    note: NDArray[np.object_]

    def __getitem__(self, quantity: str) -> Floats:
        return self.values[quantity]

    def take(self, rows: Ints) -> "MethodOutput":
        values = {name: column[rows] for name, column in self.values.items()}
        return MethodOutput(values, self.status[rows], self.note[rows])


def inapplicable_reason(method: Method, batch: Batch) -> str:
    """Why the method does not apply to these tables, or "" if it does."""
    if batch.design not in method.designs:
        return f"Applies to {' or '.join(method.designs)}, not to {batch.design}."
    if method.needs_subjects:
        return NEEDS_SUBJECTS
    if batch.strata == 0:
        return "Nothing can be compared: a group is empty, or every stratum has an empty group."
    if batch.stratified and method.strata is Strata.NONE:
        return "Cannot be used with stratified tables."
    if batch.strata == 1 and method.strata is Strata.SEVERAL:
        return "Needs two or more strata."
    return ""


def case_control_reason(measure: Measure) -> str:
    needs_risks = measure in (Measure.RD, Measure.RR)
    return "A case-control design estimates only odds ratios." if needs_risks else ""


def inapplicable(size: int, reason: str) -> MethodOutput:
    remark = Remark(np.ones(size, dtype=bool), Status.NOT_APPLICABLE, reason)
    return to_output(Figures(remarks=(remark,)), size, required=())


def apply(method: Method, batch: Batch, settings: Settings) -> MethodOutput:
    """The method's interval, and its test of no effect."""
    if reason := inapplicable_reason(method, batch):
        return inapplicable(len(batch), reason)
    if method.interval is None:
        return apply_test(method, batch, method.measure.null, settings)
    with np.errstate(all="ignore"):
        figures = method.interval(batch, settings)
        if method.test is not None and not method.measure.is_one_group:
            test = method.test(batch, np.full(len(batch), method.measure.null), settings)
            # An interval stands even where its test of no effect is undefined.
            notes = tuple(replace(remark, status=Status.OK) for remark in test.remarks)
            tested = {name: getattr(test, name) for name in TEST_QUANTITIES}
            figures = replace(figures, **tested, remarks=figures.remarks + notes)
    output = to_output(figures, len(batch), required=("lower", "upper"))
    return snapped(method, output, method.measure.null)


def snapped(method: Method, output: MethodOutput, line: float) -> MethodOutput:
    """A confidence limit that is at `line` to within its accuracy is given exactly that value.

    An exact p-value jumps where tables tie, which is often at no effect or at a round margin. A
    search that ends a rounding error short of the jump would exclude a value that is not rejected.
    """
    lower, upper = output["lower"], output["upper"]
    if method.is_unconditional:
        reach: Floats | float = _UNCONDITIONAL_ACCURACY * (line if method.measure.is_ratio else 1)
    elif method.measure is Measure.IRD and not line:
        # One rate may be known far better than the other, so the width gives no scale.
        reach = _NOISE_AT_ZERO * np.abs(output["estimate"])
    else:
        with np.errstate(invalid="ignore"):
            reach = ROUNDING * abs(line) if line else _NOISE_AT_ZERO * np.fmin(upper - lower, 1)
    limits = {
        name: np.where(np.abs(output[name] - line) <= reach, line, output[name])
        for name in ("lower", "upper")
    }
    return replace(output, values=output.values | limits)


def apply_interval(method: Method, batch: Batch, settings: Settings) -> MethodOutput:
    """The method's interval alone."""
    return apply(replace(method, test=None), batch, settings)


def apply_test(
    method: Method, batch: Batch, null: Floats | float, settings: Settings
) -> MethodOutput:
    """The method's test at a null value, which may differ from table to table."""
    if reason := inapplicable_reason(method, batch):
        return inapplicable(len(batch), reason)
    if method.test is None:
        return inapplicable(len(batch), "The method does not invert a test.")
    with np.errstate(all="ignore"):
        figures = method.test(batch, np.full(len(batch), null, dtype=np.float64), settings)
    return to_output(figures, len(batch), required=("p_value",))


def to_output(figures: Figures, size: int, required: tuple[str, ...]) -> MethodOutput:
    values = {name: np.full(size, getattr(figures, name), dtype=np.float64) for name in QUANTITIES}
    rank = np.zeros(size, dtype=np.intp)
    note = np.full(size, "", dtype=object)
    tables_by_note: dict[str, Mask] = {}
    for remark in figures.remarks:
        rank[remark.where] = np.maximum(rank[remark.where], _RANK[remark.status])
        tables_by_note[remark.note] = tables_by_note.get(remark.note, False) | remark.where
    for text, where in tables_by_note.items():
        if (earlier := note[where]).size:
            note[where] = np.where(earlier == "", text, earlier + f" {text}")
    for name in required:
        unexplained = np.isnan(values[name]) & (rank < _RANK[Status.UNDEFINED])
        rank[unexplained], note[unexplained] = _RANK[Status.UNDEFINED], UNEXPLAINED
    # An undefined interval can still have an estimate, such as a ratio of zero.
    no_estimate, no_others = rank > _RANK[Status.UNDEFINED], rank > _RANK[Status.DEGENERATE]
    for name in QUANTITIES:
        values[name][no_estimate if name == "estimate" else no_others] = np.nan
        values[name] += 0.0  # turns -0.0 into 0.0
    return MethodOutput(values, _STATUSES[rank], note)
