"""What derivation yields: a row per subject, and each subject's result on each endpoint."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fourfold.numerics.arrays import Floats, Ints, Mask


class Group(NamedTuple):
    """An arm, or several arms pooled."""

    label: str
    members: Mask


class Levels(NamedTuple):
    """A classification: the names of its levels in order, and the level of each row."""

    names: tuple[str, ...]
    of: Ints

    @classmethod
    def single(cls, rows: int) -> "Levels":
        """One nameless level that holds every row."""
        return cls(("",), np.zeros(rows, dtype=np.intp))

    def take(self, rows: Ints) -> "Levels":
        return Levels(self.names, self.of[rows])


class Covariate(NamedTuple):
    """A term of a model. A factor's values are the numbers of its levels."""

    name: str
    values: Floats
    is_factor: bool
    # The number of subjects whose value was imputed.
    imputed: float = 0.0


@dataclass(frozen=True, eq=False)
class Cohort:
    """The subjects in the arms of an analysis. Every array has an element per subject."""

    reference: Group
    treatments: tuple[Group, ...]
    # The number of subjects that the row stands for: 1, unless the file has frequencies.
    weight: Floats
    # The time for which the subject is observed, in an analysis of incidence rates.
    time: Floats | None
    strata: Levels
    subgroups: dict[str, Levels]
    # The number of the subject's pair, in an analysis of matched pairs.
    pair: Ints | None = None
    # The covariates, and then each column of the strata.
    covariates: tuple[Covariate, ...] = ()
    # The number of subjects who were left out for lack of a covariate.
    incomplete: float = 0.0

    def __len__(self) -> int:
        return len(self.weight)

    @property
    def arms(self) -> tuple[Group, ...]:
        return self.reference, *self.treatments


def _nobody() -> Ints:
    return np.zeros(0, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Endpoint:
    """One thing that is counted: the outcome at a visit, a row of an overview, a class or a term.

    Only the subjects with an event are listed, because most subjects have few of the terms.
    """

    path: tuple[str, ...]
    cases: Ints
    # What each case adds to the numerator: 1, unless events are counted and not subjects.
    events: Floats
    # The subjects with no recorded outcome. Unless `excluded`, their outcome was imputed.
    missing: Ints = field(default_factory=_nobody)
    excluded: bool = False
    # False for a visit other than the primary one.
    primary: bool = True
    # For each case: the rows of the events file, and the time at risk if it ends at the first.
    records: Ints | None = None
    onset: Floats | None = None

    def analysed(self, subjects: int) -> Mask:
        """The subjects who are in the denominator."""
        analysed = np.ones(subjects, dtype=bool)
        analysed[self.missing] = not self.excluded
        return analysed


class SubjectData(NamedTuple):
    """It stays in memory: nothing about a single subject goes into a run folder."""

    cohort: Cohort
    endpoints: tuple[Endpoint, ...]
