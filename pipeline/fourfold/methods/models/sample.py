"""What a model takes and returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from fourfold.numerics.arrays import Floats, Ints, Mask
from fourfold.results import Status


class Term(NamedTuple):
    """A covariate. A factor's values are the numbers of its levels."""

    name: str
    values: Floats
    is_factor: bool


@dataclass(frozen=True, eq=False)
class Sample:
    """Every array has an element per row, and a row stands for `weight` subjects."""

    # The reference first.
    arm_names: tuple[str, ...]
    arm: Ints
    events: Floats
    weight: Floats
    time: Floats
    terms: tuple[Term, ...] = ()

    def take(self, rows: Mask) -> "Sample":
        terms = tuple(term._replace(values=term.values[rows]) for term in self.terms)
        arrays = (self.arm[rows], self.events[rows], self.weight[rows], self.time[rows])
        return Sample(self.arm_names, *arrays, terms)


class Contrast(NamedTuple):
    """One arm against the reference. A ratio and its standard error are on the log scale."""

    estimate: float
    se: float
    # By their names in derived.csv.
    derived: Mapping[str, float]
    note: str = ""


class NoFitError(Exception):
    """The model has no proper fit. The message is a note for the reader of the results."""

    def __init__(self, note: str, status: Status = Status.UNDEFINED) -> None:
        super().__init__(note)
        self.status = status
