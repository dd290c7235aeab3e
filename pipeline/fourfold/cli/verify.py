"""Check a run's files against their hashes, and recompute its results from its counts."""

import argparse
from pathlib import Path

from fourfold.cli.console import log
from fourfold.phrases import and_list, quantity, truncation_note

_MOST_SHOWN = 50


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="a run folder, or a .latest pointer")
    parser.add_argument(
        "--study",
        type=Path,
        metavar="STUDY.yaml",
        help="also read the run's inputs again, and recompute what needs the subjects",
    )
    parser.epilog = (
        "Without --study, it needs neither the study file nor the data.\n\n"
        "example:\n  fourfold verify reports/EXAMPLE.latest"
    )


def execute(arguments: argparse.Namespace) -> int:
    from fourfold.runs.verifying import verify

    files, results, failures, unexpected_files, skipped = verify(arguments.run, arguments.study)
    for name in unexpected_files:
        log.warning("%s is in the folder, but the run did not write it.", name)
    if not failures:
        recomputed = quantity(results, "result recomputes", "results recompute")
        print(f"Verified: {files} files match their hashes, and {recomputed}.")
        if arguments.study:
            print(
                "The study file and its data match their hashes. They give the stored counts, and"
                " any models, tipping points and adjusted p-values."
            )
        if skipped:
            print(f"Could not recompute without the data: {and_list(skipped)}. Add --study.")
        return 0
    shown = failures[:_MOST_SHOWN]
    verdict = f"NOT verified: {quantity(len(failures), 'failure')}."
    print(*shown, *truncation_note(len(shown), len(failures), "failures"), verdict, sep="\n")
    return 3
