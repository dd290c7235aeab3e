"""The verdict on each printed number: R's value, R's rounding of it, and the words around it."""

from collections.abc import Sequence

from fourfold.crosscheck.check import Tolerance
from fourfold.crosscheck.second_programmer import ask_each, to_r
from fourfold.crosscheck.session import RError
from fourfold.crosscheck.stage import COUNTS, CellRow
from fourfold.crosscheck.verdicts import Verdict
from fourfold.derivation.counted import Role
from fourfold.methods.registry import find
from fourfold.report.values import Key
from fourfold.runs.double.counts import Record, SecondCounts
from fourfold.runs.double.labels import Labels
from fourfold.runs.double.printed import Printed
from fourfold.runs.double.values import UNCHECKED, Evidence, RValues

_NOISE = Tolerance(absolute=1e-14, relative=1e-10)
_COUNTED = {"proportion": "percentage", "rate": "rate", "t": "person-time"}
_ESTIMATES = {"prop": "percentage", "rate": "rate", "rd": "difference", "ird": "difference"}
_OF_MODELS = {
    "risk1": "percentage",
    "risk2": "percentage",
    "variance_reduction": "change",
    "dispersion": "statistic",
}
_INTERACTION_ALPHA = 0.05


def check_cells(printed: Sequence[Printed], values: RValues, alpha: float) -> list[CellRow]:
    """`alpha` is what the study's adjusted p-values are compared with."""
    second = values.second
    reason = second.reason
    try:
        found = [] if reason else _evidence(printed, values, alpha)
    except RError as error:
        reason = str(error)
    if reason:
        found = [UNCHECKED._replace(note=reason)] * len(printed)
    return [
        CellRow(
            analysis=second.analysis.spec.id,
            table=each.table.title,
            row=" / ".join(each.labels),
            column=" ".join(f"{each.column.over} {each.column.head}".split()),
            quantity=each.number.key.quantity if each.number.key else "",
            value=each.number.value,
            text=str(each.number),
            source=evidence.source if evidence.confirms else "",
            verdict=evidence.verdict,
            note=evidence.note,
        )
        for each, evidence in zip(printed, found, strict=True)
    ]


def _evidence(printed: Sequence[Printed], source: RValues, alpha: float) -> list[Evidence]:
    second, session = source.second, source.session
    keys = [key for each in printed if (key := each.number.key) and key.table in second.ids]
    values, labels = source.of(list(dict.fromkeys(keys))), Labels(second)
    found, items = [], {}
    for position, each in enumerate(printed):
        key, ours = each.number.key, each.number.value
        evidence = values.get(key, UNCHECKED) if key else UNCHECKED
        if key and evidence.confirms:
            near = evidence.slack + _NOISE.at(ours)
            if not (ours == evidence.value or abs(ours - evidence.value) <= near):
                evidence = _disagreeing(f"R's value is {evidence.value:.9g}.")
            elif fault := labels.fault(each, key):
                evidence = _disagreeing(fault)
            else:
                items[position] = _to_round(key, evidence, second) | {"text": str(each.number)}
                items[position] |= {"alpha": alpha} if key.quantity == "p_adjusted" else {}
        found.append(evidence)
    request = {"settings": second.settings, "items": list(items.values())}
    answers = ask_each(session, "second_text", request)
    for (position, item), answer in zip(items.items(), answers, strict=True):
        if answer["text"] != item["text"]:
            found[position] = _disagreeing(f"R prints it as {answer['text']}.")
        elif not answer["allowed"]:
            found[position] = _disagreeing(answer["why"])
    return found


def _disagreeing(note: str) -> Evidence:
    return Evidence(Verdict.DISAGREE, note=note)


def _to_round(key: Key, evidence: Evidence, second: SecondCounts) -> Record:
    """What R is told of a number. It follows from the key, and never from our own format."""
    quantity, factor = key.quantity, 1.0
    item: Record
    if key.method == COUNTS:
        item = {"kind": _COUNTED.get(quantity, "count")}
    elif quantity.startswith("p_"):
        one_sided = quantity in ("p_greater", "p_less", "p_margin", "p_adjusted")
        item = {"kind": "p-value", "sides": 1 if one_sided else 2}
        if second.ids[key.table].role == Role.INTERACTION:
            item["alpha"] = _INTERACTION_ALPHA
    elif quantity in _OF_MODELS:
        item = {"kind": _OF_MODELS[quantity]}
    elif quantity.startswith("efficacy"):
        item = {"kind": "efficacy" if quantity == "efficacy" else "limit", "measure": "efficacy"}
    else:
        design = second.ours.design
        measure = find(key.method).measure_in(design.of_one_arm if key.group else design).value
        if quantity.endswith(("lower", "upper")):
            item = {"kind": "limit", "measure": measure}
        elif quantity == "estimate":
            item = {"kind": _ESTIMATES.get(measure, "ratio"), "measure": measure}
        else:
            item = {"kind": "percentage" if quantity in ("weight", "i2") else "count"}
            # The variance of a difference is printed in squared percentage points.
            factor = 1e4 if (quantity, measure) == ("tau2", "rd") else 1.0
    return item | {"value": to_r(evidence.value * factor), "tolerance": evidence.slack * factor}
