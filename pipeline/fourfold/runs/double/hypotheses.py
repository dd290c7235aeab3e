"""The adjusted p-values and decisions, against those that R derives from its own p-values."""

import math
from collections.abc import Iterator, Mapping

from fourfold.analysis.findings import Findings, TestedHypothesis
from fourfold.crosscheck.check import Tolerance
from fourfold.crosscheck.second_programmer import SECOND_DERIVED, ask_each, from_r, to_r
from fourfold.crosscheck.session import RError
from fourfold.crosscheck.stage import CheckRow
from fourfold.crosscheck.verdicts import Verdict
from fourfold.report.values import Key
from fourfold.results import Measure
from fourfold.runs.double.counts import Record
from fourfold.runs.double.rows import compared_row
from fourfold.runs.double.values import Evidence, RValues

_NOISE = 1e-12


def check_hypotheses(findings: Findings, values: Mapping[str, RValues]) -> Iterator[CheckRow]:
    """`values` are by analysis. It needs the check of every nominal p-value's method."""
    tested = [each for found in findings.analyses for each in found.hypotheses]
    if not (
        tested and {each.result.method for each in tested} <= findings.prepared.checked_methods
    ):
        return
    written = findings.prepared.file.document.content["testing"]
    inputs = {each.name: _nominal(each, values[each.result.analysis]) for each in tested}
    testing = {key: written[key] for key in ("alpha", "hypotheses") if key in written}
    lacking = [p for p in inputs.values() if not p.confirms]
    if not lacking:
        # An adjusted p-value rises with each nominal one, so these bound the error of R's.
        requests = [
            {"quantity": "graph", "testing": testing, "p": _shifted(inputs, side)}
            for side in (0, -1, 1)
        ]
        try:
            answers = ask_each(next(iter(values.values())).session, "second_derived", requests)
            if isinstance(reason := answers[0].get("reason"), str):
                raise RError(reason)
        except RError as error:
            lacking = [Evidence(Verdict.NOT_RUN, note=str(error))]
    for each in tested:
        where, ours = each.adjusted[:4], each.adjusted.estimate
        if lacking:
            worst = min(lacking, key=lambda p: p.verdict is not Verdict.DISAGREE)
            note = f"A nominal p-value is not confirmed. {worst.note}"
            yield CheckRow(*where, SECOND_DERIVED, ours, math.nan, 0.0, worst.verdict, note)
            continue
        theirs, low, high = (from_r(answer[each.name]["p_adjusted"]) for answer in answers)
        row = compared_row(where, SECOND_DERIVED, ours, theirs, Tolerance(high - low, _NOISE))
        decisions = [answer[each.name]["decision"] for answer in answers]
        if row.verdict is Verdict.AGREE and each.decision not in decisions:
            note = f"In R, {each.name} is {decisions[0]}."
            row = row._replace(verdict=Verdict.DISAGREE, note=note)
        yield row


def _nominal(each: TestedHypothesis, values: RValues) -> Evidence:
    """R's value for the p-value that it takes the hypothesis to name."""
    second, result = values.second, each.result
    items = second.answer.get("hypotheses", ())
    absent: Record = {"reason": second.reason or "R did not find this hypothesis."}
    item = next((item for item in items if item["name"] == each.name), absent)
    if "reason" in item:
        return Evidence(Verdict.NOT_RUN, note=item["reason"])
    scale = Measure.PROPORTION if result.measure == Measure.TEST else result.measure
    choice = item["quantity"]
    quantity = "p_margin" if scale in choice["margin"] else choice.get("otherwise")
    if (second.id_of(item), quantity) != (
        second.ids[result.table],
        each.quantity,
    ):
        return Evidence(Verdict.DISAGREE, note=f"R takes {each.name} to name another p-value.")
    if math.isnan(getattr(result, quantity)):
        return Evidence(Verdict.AGREE)
    return values.checked(Key(result.analysis, result.table, result.method, quantity))


def _shifted(inputs: Mapping[str, Evidence], side: int) -> Record:
    return {
        name: None if math.isnan(p.value) else to_r(min(max(p.value + side * p.slack, 0.0), 1.0))
        for name, p in inputs.items()
    }
