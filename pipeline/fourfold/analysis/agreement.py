"""Whether the methods reach the primary method's conclusion."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from fourfold.analysis.findings import AnalysisFindings
from fourfold.methods.claims import asks_the_same, claim
from fourfold.methods.conclusions import Conclusion, conclude, has_margin, has_target, rejects, same
from fourfold.methods.declaration import Standing
from fourfold.methods.random_effects import MODELS as RANDOM_EFFECTS
from fourfold.methods.random_effects import same_model
from fourfold.methods.registry import find, precedence
from fourfold.methods.remarks import SMALL_STRATA_BIAS
from fourfold.results import USABLE, Measure, Result, Results, Status

HETEROGENEITY_ALPHA = 0.05
# Two routes to the same interval agree this closely, and two different intervals rarely do.
_COINCIDENT = 1e-7
_WAYS = {Conclusion.HIGHER: 1, Conclusion.UNCLEAR: 0, Conclusion.LOWER: -1}
_UNANIMOUS: WeakKeyDictionary[Results, set[str]] = WeakKeyDictionary()


def is_sound(findings: AnalysisFindings, result: Result) -> bool:
    """Whether its method suits the design and the table, and is not merely kept for comparison."""
    method, design = find(result.method), findings.prepared.counted.tables.design
    if method.assumes_poisson and not design.rules.has_person_time:
        return False
    if findings.overdispersed(result.table) and not method.needs_subjects:
        return False
    if method.wald_without_strata and result.table not in findings.stratified:
        return False
    if method.liberal_at_zero and result.table in findings.with_zero_cell:
        return False
    return method.standing is not Standing.COMPARISON and SMALL_STRATA_BIAS not in result.note


def coinciding(results: Iterable[Result]) -> list[list[Result]]:
    """In groups that have the same confidence interval or, for tests, the same p-value."""
    groups: list[list[Result]] = []
    for result in results:
        if group := next((group for group in groups if _coincide(group[0], result)), None):
            group.append(result)
        else:
            groups.append([result])
    return groups


def _coincide(one: Result, other: Result) -> bool:
    if one.measure != other.measure:
        return False
    names = ("p_value",) if math.isnan(one.lower) else ("lower", "upper")
    return all(
        math.isclose(getattr(one, name), getattr(other, name), rel_tol=_COINCIDENT)
        for name in names
    )


@dataclass(frozen=True)
class Vote:
    """The distinct sound methods that answer the primary method's question."""

    findings: AnalysisFindings
    primary: Result

    @classmethod
    def on(cls, findings: AnalysisFindings, table: str, primary: Result | None = None) -> Self:
        """With `primary`, on the question that it answers, such as a margin on another scale."""
        return cls(findings, primary or findings.primary[table])

    @cached_property
    def _is_held(self) -> bool:
        # Each test of homogeneity has a scale of its own, so they answer different questions.
        if self.findings.prepared.spec.events or self.primary.measure == Measure.HOMOGENEITY:
            return False
        return conclude(self.primary) is not Conclusion.NONE

    @property
    def overdispersed(self) -> bool:
        """If so, no Poisson method votes but the primary one."""
        return self._is_held and self.findings.overdispersed(self.primary.table)

    @cached_property
    def groups(self) -> list[list[Result]]:
        """Methods that coincide, the primary method's group first. Empty if there is no vote."""
        if not self._is_held:
            return []
        findings, primary = self.findings, self.primary
        others = [
            row
            for row in findings.whole(primary.table)
            if row.method != primary.method
            and _answers_same_question(row, primary)
            and is_sound(findings, row)
        ]
        others.sort(key=lambda row: precedence(row.method, primary.method))
        return coinciding([primary, *others])

    def is_answered_by(self, result: Result) -> bool:
        return self._is_held and _answers_same_question(result, self.primary)

    def differs(self, result: Result) -> bool:
        """Whether any result, sound or not, answers the same question otherwise."""
        if not self.is_answered_by(result):
            return False
        theirs = conclude(result, by_margin=has_margin(self.primary))
        return not same(theirs, conclude(self.primary))

    @cached_property
    def dissenting(self) -> list[Result]:
        """It is asked of every table, so groups are formed only where a method may differ."""
        if not self._is_held or self._is_plainly_unanimous():
            return []
        return [group[0] for group in self.groups if self.differs(group[0])]

    def _is_plainly_unanimous(self) -> bool:
        results = self.findings.results
        if self.findings.prepared.spec.margins:
            return False
        if results not in _UNANIMOUS:
            _UNANIMOUS[results] = _unanimous_tables(results)
        return self.primary.table in _UNANIMOUS[results]

    @property
    def opposing(self) -> list[Result]:
        ways, own = {Conclusion.HIGHER, Conclusion.LOWER}, conclude(self.primary)
        return [row for row in self.dissenting if {conclude(row, by_margin=False), own} == ways]

    def sentence(self, doubts: Sequence[str] = ()) -> str:
        total, differing = len(self.groups), len(self.dissenting)
        if total < 2:
            return ""
        if differing:
            verb = "concludes" if differing == 1 else "conclude"
            return f"{differing} of {total} distinct methods {verb} otherwise."
        agree = "Both methods" if total == 2 else f"All {total} distinct methods"
        if self.overdispersed and not doubts:
            agree += " that allow for overdispersion"
        agree += " agree"
        # A verdict at a margin may also say which arm is better, on which they do not vote.
        if has_margin(self.primary) and not has_target(self.primary):
            agree += f" on {claim(self.primary)}"
        return f"{agree}, but {self.caveat(doubts)}." if doubts else f"{agree}."

    def caveat(self, doubts: Sequence[str]) -> str:
        if self.primary.method in RANDOM_EFFECTS:
            return "they estimate only the mean of effects that differ"
        who = "the primary method assumes" if self.overdispersed else "they assume"
        return f"{who} {', and '.join(doubts)}"


def _unanimous_tables(results: Results) -> set[str]:
    """Those whose intervals all lie on one side of no effect, or across it, as their tests do."""
    column, measures = results.column, results.column("measure")
    nulls = {measure: measure.null for measure in Measure}
    null = np.fromiter(map(nulls.__getitem__, measures), np.float64, len(results))
    way = (column("lower") > null).astype(int) - (column("upper") < null)
    tests = np.flatnonzero(measures == Measure.TEST.value)
    way[tests] = [_WAYS.get(conclude(row), 2) for row in results.take(tests)]
    voting = (column("stratum") == "") & (column("group") == "")
    voting &= (measures != Measure.HOMOGENEITY.value) & np.isin(column("status"), USABLE)
    ways = Counter(chain(*(set(column("table")[voting & (way == w)]) for w in np.unique(way))))
    return {table for table, count in ways.items() if count == 1}


def _answers_same_question(result: Result, primary: Result) -> bool:
    """No effect is the same hypothesis on every scale; a margin belongs to its own scale."""
    if result.status != Status.OK or conclude(result) is Conclusion.NONE:
        return False
    if result.measure == Measure.HOMOGENEITY or not same_model(result.method, primary.method):
        return False
    return asks_the_same(result, primary)


def strata_differ(findings: AnalysisFindings, table: str) -> bool:
    test = findings.heterogeneity.get(table)
    return test is not None and rejects(test.p_value, HETEROGENEITY_ALPHA)


def doubted_assumptions(findings: AnalysisFindings, table: str) -> list[str]:
    """What the methods assume, where that is in doubt."""
    outcome, poisson = findings.prepared.spec.outcome, "Poisson counts, which"
    is_poisson = bool(outcome and outcome.count)
    is_poisson &= not find(findings.prepared.choice.primary).needs_subjects
    tested = (table, "p_overdispersion") in findings.derived_by_key
    doubts = {
        "a common effect, which the strata contradict": strata_differ(findings, table),
        f"{poisson} these are not": is_poisson and findings.overdispersed(table),
        f"{poisson} recurrent events seldom are": is_poisson and not tested,
    }
    return [assumption for assumption, doubted in doubts.items() if doubted]
