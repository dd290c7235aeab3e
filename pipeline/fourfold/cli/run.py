"""Run a study file and write its report."""

import argparse
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", type=Path, metavar="STUDY.yaml")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="write exactly this folder, which must be absent or empty",
    )
    parser.add_argument(
        "--reports",
        type=Path,
        default="reports",
        metavar="DIR",
        help="where new runs go without --out (default: reports)",
    )
    parser.add_argument(
        "--if-changed",
        action="store_true",
        help="do nothing if study, data, templates and software are as in the latest good run",
    )
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="cores to use; -1 for all")
    parser.add_argument("--cluster", metavar="ADDRESS", help="a Dask scheduler, for evaluations")
    parser.epilog = (
        "Prints the run folder, and then each report in it.\n\n"
        "examples:\n"
        "  fourfold run study.yaml\n"
        "  fourfold run study.yaml --if-changed --quiet --reports /srv/reports"
    )


def execute(arguments: argparse.Namespace) -> int:
    from fourfold.api import run

    done = run(
        arguments.study,
        out=arguments.out,
        reports=arguments.reports,
        if_changed=arguments.if_changed,
        jobs=arguments.jobs,
        cluster=arguments.cluster,
    )
    print(done.folder, *sorted(done.folder.glob("report.*")), sep="\n")
    return done.exit_code
