"""Read a study and its data, and show the counts and the methods that would run."""

import argparse
from pathlib import Path
from textwrap import fill, indent
from typing import TYPE_CHECKING

from fourfold.cli.console import log
from fourfold.cli.output import aligned
from fourfold.phrases import quantity, truncation_note

if TYPE_CHECKING:
    from fourfold.analysis.preparation import PreparedAnalysis

_MOST_ROWS = 40
_MOST_METHODS = 5


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", type=Path, metavar="STUDY.yaml")
    parser.add_argument(
        "--all",
        action="store_true",
        help=f"list the methods, and every row of counts, not the first {_MOST_ROWS}",
    )
    parser.epilog = "Nothing is computed or written.\n\nexample:\n  fourfold check study.yaml"


def execute(arguments: argparse.Namespace) -> int:
    from fourfold.analysis.expected_time import expected_time
    from fourfold.analysis.preparation import prepare

    prepared = prepare(arguments.study)
    study = prepared.study
    for note in prepared.all_notes:
        log.warning("%s", note)
    print(f"Study {study.study.id}: {study.study.title}".removesuffix(": "))
    for analysis in prepared.analyses:
        print(f"\nAnalysis {analysis.spec.id}: {analysis.counted.tables.design}")
        print(indent("\n".join(_describe(analysis, arguments.all)), "  "))
    for kind, specs in (("Evaluation", study.evaluations), ("Plan", study.plans)):
        for spec in specs:
            print(f"\n{kind} {spec.id}: {', '.join(spec.methods) or 'by formula'}")
    checked = ", ".join(study.crosscheck.methods) + (
        ", required" if study.crosscheck.require else ""
    )
    warnings = {warning for analysis in prepared.analyses for warning in analysis.counted.warnings}
    found = f"{quantity(len(warnings), 'warning')} on the data" if warnings else "No problems found"
    print(f"\n{fill(expected_time(prepared), 96)}")
    print(f"Cross-check: {checked}. Report: {', '.join(study.report.formats)}. {found}.")
    return 0


def _describe(analysis: "PreparedAnalysis", in_full: bool) -> list[str]:
    counted, tables = analysis.counted, analysis.counted.tables
    lines = [f"Event: {counted.event}"] if counted.event else []
    for account in counted.accounts:
        lines.append(f"{account.file}: {account.read:,} rows read, {account.analysed:,} analysed")
        lines += [f"  {count:,}: {reason}" for reason, count in account.set_aside]
    if analysis.spec.covariates and counted.subjects:
        terms = counted.subjects.cohort.covariates
        kinds = (f"{each.name} ({'factor' if each.is_factor else 'linear'})" for each in terms)
        lines.append(f"Covariates: {', '.join(kinds)}")
    shown = range(len(tables.counts))[: None if in_full else _MOST_ROWS]
    rows = [
        (tables.names[tables.owners[i]], tables.strata[i], *tables.counts[i].tolist())
        for i in shown
    ]
    lines.append(aligned(("table", "stratum", *tables.design.columns), rows))
    lines += truncation_note(len(rows), len(tables.counts), "rows", "`fourfold check --all`")
    lines.append(
        f"Primary method: {analysis.choice.primary}"
        + ("" if analysis.spec.primary else " (the default)")
    )
    for role, ids in analysis.choice.methods.items():
        methods = (
            ", ".join(ids)
            if in_full or len(ids) <= _MOST_METHODS
            else f"{len(ids):,}, which --all lists"
        )
        lines.append(fill(f"Methods for {role} tables: {methods}", 96, subsequent_indent="  "))
    return lines
