"""The row of crosscheck.csv for a value that no referee stands behind."""

from fourfold.crosscheck.check import Tolerance
from fourfold.crosscheck.stage import CheckRow
from fourfold.crosscheck.verdicts import VALUES_DIFFER, Source, Verdict


def compared_row(
    where: tuple[str, str, str, str],
    r_function: str,
    ours: float,
    theirs: float,
    tolerance: Tolerance,
    *,
    not_run: str = "",
) -> CheckRow:
    """`where` is the analysis, table, method and quantity. `not_run` says why R has no value."""
    if not_run:
        verdict, note = Verdict.NOT_RUN, not_run
    elif tolerance.allows(ours, theirs):
        verdict, note = Verdict.AGREE, ""
    else:
        verdict, note = Verdict.DISAGREE, VALUES_DIFFER
    figures = (ours, theirs, tolerance.at(ours))
    source = Source.of(r_function, verdict)
    return CheckRow(*where, r_function, *figures, verdict, note, source=source)
