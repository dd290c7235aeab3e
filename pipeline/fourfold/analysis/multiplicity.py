"""The decision on each hypothesis of a study, with the family's error rate under control."""

import math
from collections.abc import Sequence
from dataclasses import replace

from fourfold.analysis.findings import AnalysisFindings, Decision, TestedHypothesis
from fourfold.analysis.preparation import PreparedStudy
from fourfold.methods.conclusions import rejects
from fourfold.methods.derived import Derived


def with_multiplicity(
    prepared: PreparedStudy, analyses: Sequence[AnalysisFindings]
) -> tuple[AnalysisFindings, ...]:
    """The analyses, each with the decisions on its own hypotheses."""
    testing = prepared.study.testing
    if testing is None:
        return tuple(analyses)
    primary = {found.prepared.spec.id: found.primary for found in analyses}
    results = {t.name: primary[t.analysis][t.table] for t in prepared.hypotheses}
    raw = {t.name: getattr(results[t.name], t.quantity) for t in prepared.hypotheses}
    adjusted = testing.graph.adjusted({n: 1.0 if math.isnan(p) else p for n, p in raw.items()})
    left = testing.graph.after(n for n, p in adjusted.items() if rejects(p, testing.alpha)).weights

    tested = []
    for name, _, _, quantity in prepared.hypotheses:
        decision = Decision.REJECTED
        if name in left:
            decision = Decision.NOT_REJECTED if left[name] else Decision.NOT_TESTED
        row = Derived.of(results[name], "p_adjusted", adjusted[name], note=f"{name}: {decision}.")
        tested.append(TestedHypothesis(name, results[name], quantity, row, decision))

    def completed(found: AnalysisFindings) -> AnalysisFindings:
        own = tuple(each for each in tested if each.result.analysis == found.prepared.spec.id)
        derived = (*found.derived, *(each.adjusted for each in own))
        return replace(found, hypotheses=own, derived=derived)

    return tuple(map(completed, analyses))
