"""Run a study file and write its report."""

import argparse
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from fourfold.cli.options import add_cluster_option, add_jobs_option

if TYPE_CHECKING:
    from fourfold.crosscheck.session import RSession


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
        help="the parent folder of new runs, if --out is not given (default: reports)",
    )
    parser.add_argument(
        "--if-changed",
        action="store_true",
        help="skip the run if the study, data, templates and software have not changed since the"
        " latest successful run",
    )
    add_jobs_option(parser)
    add_cluster_option(parser)
    parser.epilog = (
        "Prints the run folder, and then each report in it.\n\n"
        "examples:\n"
        "  fourfold run study.yaml\n"
        "  fourfold run study.yaml --if-changed --quiet --reports /srv/reports"
    )


def execute(arguments: argparse.Namespace) -> int:
    with _head_start() as session:
        from fourfold.options import checked_jobs
        from fourfold.runs.pipeline import Options, run_study

        jobs = checked_jobs(arguments.jobs)
        options = Options(
            arguments.out, arguments.reports, jobs, arguments.cluster, arguments.if_changed
        )
        done = run_study(arguments.study, options, session=session)
    print(done.folder, *sorted(done.folder.glob("report.*")), sep="\n")
    return done.manifest.exit_code


@contextmanager
def _head_start() -> Iterator["RSession | None"]:
    """If NumPy is still to be loaded, R starts meanwhile on another core."""
    from fourfold.crosscheck.session import RSession, usable_cores
    from fourfold.installation import R_PACKAGES

    if "numpy" in sys.modules or usable_cores() < 2:
        yield None
        return
    # Idle BLAS threads spin, on the core that R needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with RSession() as session:
        # Most studies need these, and R would otherwise be idle until the study is read.
        session.load_ahead(R_PACKAGES)
        yield session
