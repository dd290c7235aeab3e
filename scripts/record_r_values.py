"""Record what R returns for the probe tables, so that tests and `qualify` need no R.

Only R's own figures are stored. Where the referee shows that R's figure is at fault it is left
out, and a figure that disagrees stops the recording.
"""

import sys
from itertools import groupby

from fourfold.crosscheck.session import PACKAGES, RSession
from fourfold.crosscheck.verdicts import Verdict
from fourfold.datafiles import write_csv
from fourfold.methods.registry import registry
from fourfold.qualification.evidence import live_evidence
from fourfold.qualification.references import EVIDENCE

COLUMNS = ("method", "source", "design", "counts", "level", "quantity", "expected", "tolerance")
# Of each check's tables: the first, and then every third.
STRIDE = 3


def main() -> None:
    rows = []
    with RSession() as session:
        if reason := next(filter(None, map(session.unavailable, PACKAGES)), ""):
            sys.exit(reason)
        for method in registry().values():
            found = list(live_evidence(method, session))
            if wrong := [row for row in found if row.verdict is Verdict.DISAGREE]:
                sys.exit(f"R disagrees: {wrong[0]}")
            for source, of_check in groupby(found, lambda row: row.source):
                package = source.partition("::")[0]
                version = session.versions.get(package) or f"R {session.versions['R']}"
                tables = [list(rows) for _, rows in groupby(of_check, lambda row: row.counts)]
                rows += [
                    (
                        r.method,
                        f"{source} ({version})",
                        r.design,
                        r.counts,
                        r.level,
                        r.quantity,
                        r.expected,
                        f"{r.tolerance:.3g}",
                    )
                    for table in tables[::STRIDE]
                    for r in table
                    if r.verdict is Verdict.AGREE
                ]
    with (EVIDENCE / "recorded-checks.csv").open("w", encoding="utf-8", newline="") as file:
        write_csv(file, COLUMNS, rows)


if __name__ == "__main__":
    main()
