"""Calls to the R code in second/, whose entry.R describes each request and answer."""

import json
import math
from pathlib import Path
from typing import Any

from fourfold.crosscheck.session import RError, RSession

# What crosscheck.csv shows as the source of this code's values.
SECOND_COUNTS, SECOND_DERIVED = "referee::second_counts", "referee::second_derived"
_FOLDER = Path(__file__).parent / "second"


def ask(session: RSession, entry: str, *arguments: object, seconds: float = 1.0) -> Any:
    if reason := session.unavailable("jsonlite"):
        raise RError(reason)
    (answer,) = session.call(
        "second_programmer",
        expected_seconds=seconds,
        folder=str(_FOLDER),
        entry=entry,
        texts=[json.dumps(argument) for argument in arguments],
    )
    return json.loads(answer)


def ask_each(session: RSession, entry: str, request: object) -> list[dict[str, Any]]:
    """An answer for each item of the request."""
    answers = ask(session, entry, request)
    if isinstance(answers, dict):
        raise RError(answers["reason"])
    return list(answers)


def to_r(value: float) -> float | str | None:
    """JSON has no infinity or NaN."""
    return value if math.isfinite(value) else None if math.isnan(value) else str(value)


def from_r(value: float | str | None) -> float:
    return math.nan if value is None else float(value)
