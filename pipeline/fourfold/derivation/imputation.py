"""A comparison's counts for every number of events among the missing."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from fourfold.derivation.counted import AnalysisCounts, TableLabel
from fourfold.derivation.subjects import SubjectData
from fourfold.numerics.arrays import Floats, Ints


class ImputedArm(NamedTuple):
    # By the number of events imputed, and then by stratum.
    events: Floats
    subjects: Floats


class Imputations(NamedTuple):
    strata: tuple[str, ...]
    treatment: ImputedArm
    reference: ImputedArm
    # The numbers of events among the missing that the analysis itself assumes.
    start: tuple[int, int]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.treatment.events), len(self.reference.events)

    def counts(self, cells: Ints) -> Floats:
        """x1, n1, x2 and n2, each as cells by strata. Cells are numbered along the last axis."""
        first, second = np.divmod(cells, self.shape[1])
        (x1, n1), (x2, n2) = self.treatment, self.reference
        return np.array(np.broadcast_arrays(x1[first], n1, x2[second], n2))


def map_sizes(counted: AnalysisCounts) -> list[int]:
    """The number of cells for each comparison at the primary visit."""
    reference, *treatments, _ = counted.by_arm[counted.primary_path, ()]
    return [int((reference.missing + 1) * (arm.missing + 1)) for arm in treatments]


def imputations(data: SubjectData, label: TableLabel, rule: str) -> Imputations:
    """`rule` is the outcome's `missing`."""
    cohort = data.cohort
    endpoint = next(each for each in data.endpoints if each.path == label.path)
    is_missing, has_event = np.zeros((2, len(cohort)), dtype=bool)
    is_missing[endpoint.missing], has_event[endpoint.cases] = True, True
    treatment = next(arm for arm in cohort.treatments if arm.label == label.group1)
    kinds = (np.ones_like(is_missing), is_missing, has_event & ~is_missing)
    width = len(cohort.strata.names)
    sums = np.array(
        [
            [np.bincount(cohort.strata.of, cohort.weight * (arm.members & k), width) for k in kinds]
            for arm in (treatment, cohort.reference)
        ]
    )
    occupied = np.flatnonzero(sums[:, 0].any(axis=0))
    names = tuple(cohort.strata.names[stratum] for stratum in occupied)
    arms, start = [], []
    for subjects, missing, events in sums[:, :, occupied]:
        arms.append(ImputedArm(events + _shared_out(missing, names), subjects))
        lacking, observed = missing.sum(), subjects.sum() - missing.sum()
        if rule == "exclude":
            start.append(math.floor(lacking * events.sum() / observed + 0.5))
        else:
            start.append(int(lacking) if rule == "event" else 0)
    return Imputations(names, arms[0], arms[1], (start[0], start[1]))


def _shared_out(missing: Floats, names: tuple[str, ...]) -> Floats:
    """Row k shares k events among the strata by Sainte-Lague's rule, and adds one to row k - 1."""
    claims = [(-m, name, i) for i, (m, name) in enumerate(zip(missing, names, strict=True)) if m]
    heapq.heapify(claims)
    given = np.zeros((int(missing.sum()) + 1, len(names)))
    for row in range(1, len(given)):
        _, name, i = heapq.heappop(claims)
        given[row] = given[row - 1]
        given[row, i] += 1
        heapq.heappush(claims, (-missing[i] / (2 * given[row, i] + 1), name, i))
    return given
