"""Numbers needed to treat, against those that R derives from its own risk differences."""

import math
from collections.abc import Iterable, Iterator

from fourfold.crosscheck.second_programmer import SECOND_DERIVED, ask_each, from_r
from fourfold.crosscheck.session import RError
from fourfold.crosscheck.stage import CheckRow
from fourfold.crosscheck.verdicts import Verdict
from fourfold.methods.derived import Derived
from fourfold.report.values import Key
from fourfold.runs.double.values import RValues

_SIDES = ("estimate", "lower", "upper")
_NOISE = 1e-12


def check_numbers_needed(derived: Iterable[Derived], values: RValues) -> Iterator[CheckRow]:
    """Only where R has confirmed the difference. Its own rows say why if it has not."""
    rows, requests = [], []
    for row in derived:
        if row.quantity.startswith("nnt_"):
            found = {s: values.checked(Key(row.analysis, row.table, row.method, s)) for s in _SIDES}
            if all(each.confirms for each in found.values()):
                rows.append((row, max(each.slack for each in found.values()) + _NOISE))
                requests.append({"quantity": "nnt"} | {s: found[s].value for s in _SIDES})
    try:
        answers = ask_each(values.session, "second_derived", requests) if requests else []
    except RError:
        return
    for (row, slack), answer in zip(rows, answers, strict=True):
        for side in _SIDES:
            ours = getattr(row, side)
            theirs = from_r((answer or {}).get(row.quantity, {}).get(side))
            if math.isnan(ours):
                continue
            # The error that is allowed is that of the difference.
            agrees = abs(_difference(ours) - _difference(theirs)) <= slack
            name = row.quantity if side == "estimate" else f"{row.quantity}_{side}"
            where = (row.analysis, row.table, row.method, name, SECOND_DERIVED)
            verdict = Verdict.AGREE if agrees else Verdict.DISAGREE
            tolerance = slack * ours**2 if math.isfinite(ours) else 0.0
            yield CheckRow(*where, ours, theirs, tolerance, verdict, "")


def _difference(needed: float) -> float:
    """A part of the interval that is absent reaches no further than zero."""
    return 0.0 if math.isnan(needed) else 1 / needed if needed else math.inf
