"""Record what R returns for the probe tables, so that tests and `qualify` need no R.

Only values on which R and fourfold agree are stored. A value that the referee shows to be R's fault
is left out, and one that disagrees stops the recording.
"""

import argparse
import csv
import sys
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

from fourfold.crosscheck.checks import CHECKS
from fourfold.crosscheck.session import RSession
from fourfold.crosscheck.verdicts import Verdict
from fourfold.datafiles import cell_text, write_csv
from fourfold.errors import InputError
from fourfold.methods.declaration import Method
from fourfold.methods.registry import registry, select
from fourfold.qualification import models
from fourfold.qualification.evidence import live_evidence
from fourfold.qualification.references import EVIDENCE

COLUMNS = ("method", "source", "design", "counts", "level", "quantity", "expected", "tolerance")
# Of each check's tables: the first, and then every third.
STRIDE = 3


def recorded_rows(method: Method, session: RSession) -> Iterator[list[str]]:
    for check in (check for check in CHECKS if check.method == method.id):
        if reason := session.unavailable(check.package):
            sys.exit(reason)
        found = list(live_evidence(method, [check], session))
        if wrong := [row for row in found if row.verdict is Verdict.DISAGREE]:
            sys.exit(f"R disagrees: {wrong[0]}")
        version = session.versions.get(check.package) or f"R {session.versions['R']}"
        source = f"{check.r_function} ({version})"
        tables = [list(rows) for _, rows in groupby(found, lambda row: row.counts)]
        for row in (row for table in tables[::STRIDE] for row in table):
            if row.verdict is Verdict.AGREE:
                where = (row.method, source, row.design, row.counts, row.level)
                cells = (*where, row.quantity, row.expected, f"{row.tolerance:.3g}")
                yield list(map(cell_text, cells))


def record(methods: Sequence[Method], path: Path) -> None:
    """Replace these methods' rows, and keep the rows of every other registered method."""
    with path.open(encoding="utf-8", newline="") as file:
        stored = list(csv.reader(file))[1:]
    with RSession() as session:
        fresh = {method.id: list(recorded_rows(method, session)) for method in methods}
    rows = [
        row
        for method_id in registry()
        for row in fresh.get(method_id, [row for row in stored if row[0] == method_id])
    ]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([COLUMNS, *rows])


def record_models(path: Path) -> None:
    with RSession() as session:
        found = list(models.live_model_evidence(session))
        version = f"R {session.versions['R']}"
    if wrong := [row for row in found if row.verdict is not Verdict.AGREE]:
        sys.exit(f"R does not agree: {wrong[0]}")
    rows = [
        (row.method, f"{row.source} ({version})", row.counts, row.quantity, row.expected)
        for row in found
    ]
    with path.open("w", encoding="utf-8", newline="") as file:
        write_csv(file, models.COLUMNS, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", default=["*"], help="ids or patterns (default: all)")
    try:
        chosen = select(parser.parse_args().methods, None)
        record(chosen, EVIDENCE / "recorded-checks.csv")
        if any(method.needs_subjects for method in chosen):
            record_models(models.RECORDED)
    except InputError as error:
        sys.exit(str(error))
