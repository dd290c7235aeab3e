"""Start-up, growth, memory, and many tables by every method."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import whole_runs
import yaml
from measuring import child, cpu_times_in_turn, random_tables, verdict

import fourfold
from fourfold.analysis.expected_time import expected_time
from fourfold.analysis.preparation import prepare

SCORE_METHODS = "rd.mn,rd.mee,rd.scas,rr.mn,rr.koopman,rr.scas,or.mn,or.cornfield,or.scas"


def write_study(folder, analysis, **sections):
    study = {
        "version": 1,
        "study": {"id": "BENCH"},
        "analyses": [{"id": "a", **analysis}],
        **sections,
    }
    path = Path(folder) / "study.yaml"
    path.write_text(yaml.safe_dump(study))
    return path


def write_counts(folder, tables):
    columns = dict(zip(("x1", "n1", "x2", "n2"), random_tables(tables), strict=True))
    pd.DataFrame(columns).to_csv(Path(folder) / "counts.csv", index=False)


def listing_study(folder, tables, methods, checked="none", **report):
    write_counts(folder, tables)
    analysis = {"counts": "counts.csv", "methods": methods}
    return write_study(
        folder, analysis, crosscheck={"methods": checked}, coverage=False, report=report
    )


def subjects_study(folder, subjects, suffix="csv"):
    """Synthetic subjects, with twenty columns that the study does not need."""
    rng = np.random.default_rng(1985)
    data = pd.DataFrame({f"V{i}": rng.integers(0, 1000, subjects) for i in range(20)})
    data["USUBJID"] = [f"SYN-{number:08}" for number in range(subjects)]
    for name, values in (("ARM", ["A", "P"]), ("Y", ["Y", "N"]), ("SEX", ["F", "M"])):
        data[name] = rng.choice(values, subjects)
    path = Path(folder) / f"subjects.{suffix}"
    writers = {
        "csv": data.to_csv,
        "parquet": data.to_parquet,
        "xpt": partial(pyreadstat.write_xport, data),
    }
    writers[suffix](path)
    analysis = {
        "subjects": {"file": path.name, "id": "USUBJID"},
        "arm": {"column": "ARM", "index": "A", "reference": "P"},
        "outcome": {"column": "Y", "event": "Y", "nonevent": "N"},
        "strata": "SEX",
        "methods": "rd.mn",
    }
    return write_study(folder, analysis)


def start_up(_):
    for name, command, imports, most in (
        ("--help", ["--help"], "numpy; from pydantic import BaseModel", 1),
        (
            "compare, rd.mn",
            ["compare", "48/102", "11/46", "--methods", "rd.mn"],
            "numpy, scipy.special",
            2,
        ),
    ):
        ours, _ = child("-m", "fourfold", *command, repeats=7)
        theirs, _ = child("-c", f"import {imports}", repeats=7)
        met = verdict(ours <= most * theirs, f"at most {most}")
        times = f"{ours:.3f} s against {theirs:.3f} s"
        yield f"{name}: {ours / theirs:.2f} of `import {imports}` ({times}) {met}"


def growth(_):
    with tempfile.TemporaryDirectory() as folder:
        own_folder = partial(tempfile.mkdtemp, dir=folder)

        def tables(count):
            return partial(fourfold.compare, *random_tables(count), methods="rd.mn,rr.mn,or.mn")

        def strata(count):
            counts = ([column] for column in random_tables(count))
            return partial(fourfold.compare, *counts, methods="rd.mn,rr.mn,or.mn,or.mh,test.cmh")

        def exact_strata(count):
            return partial(
                fourfold.compare, *([c] for c in random_tables(count)), methods="or.exact"
            )

        def rows(count):
            study = listing_study(
                own_folder(), count, "rd.mn", formats=["pdf"], detailed_tables=0, max_rows=count
            )
            return partial(fourfold.run, study, reports=Path(folder) / "reports")

        def whole_run(count):
            study = listing_study(own_folder(), count, "rd.mn,rr.mn,or.mn", formats=["html"])
            return partial(fourfold.run, study, reports=Path(folder) / "reports")

        def subjects(count):
            return partial(prepare, subjects_study(own_folder(), count))

        for name, work, small in (
            ("tables, score methods", tables, 10_000),
            ("tables, whole run to HTML", whole_run, 5000),
            ("strata, asymptotic methods", strata, 1000),
            ("strata, or.exact", exact_strata, 100),
            ("rows in the PDF", rows, 200),
            ("subjects in a CSV file", subjects, 100_000),
        ):
            few, many = cpu_times_in_turn(work(small), work(10 * small))
            met = verdict(many <= 12 * few, "at most 12")
            times = f"{few:.2f} s to {many:.2f} s"
            yield f"{small:,} to {10 * small:,} {name}: {many / few:.1f} times ({times}) {met}"


def usage(seconds, peak):
    return f"{peak:.0f} MB, {seconds:.1f} s {verdict(peak < 1000, '1 GB')}"


def memory(_):
    with tempfile.TemporaryDirectory() as folder:
        study = listing_study(folder, 100_000, SCORE_METHODS, checked="all")
        seconds, peak = child("-m", "fourfold", "run", study, "--reports", folder, "--quiet")
        yield f"100,000 tables, nine score methods, whole run: {usage(seconds, peak)}"
        for suffix in ("csv", "parquet", "xpt"):
            seconds, peak = child(
                "-m", "fourfold", "check", subjects_study(folder, 1_000_000, suffix)
            )
            yield f"a million subjects, .{suffix}: {usage(seconds, peak)}"


def many_tables(peers, tables=500):
    """The defaults: every method on every table, and as many checks as R's budget allows."""
    if reason := peers.unavailable("exact2x2"):
        yield f"U cannot be timed. {reason}"
        return
    before = whole_runs.time_unit()
    with tempfile.TemporaryDirectory() as name:
        write_counts(name, tables)
        study, out = write_study(name, {"counts": "counts.csv"}), Path(name) / "run"
        expected = expected_time(prepare(study))
        seconds, peak, code = whole_runs.run(study, out)
        after = whole_runs.time_unit()
        unit = (before + after) / 2
        yield f"U is {before:.1f} s before and {after:.1f} s after"
        met = verdict(seconds <= 8.6 * unit, "8.6 U")
        yield f"{tables} tables: {seconds / unit:.2f} U ({seconds:.1f} s) {met}; {peak:.0f} MB"
        yield f"  {expected}"
        if not out.is_dir():
            yield f"  the run FAILED with exit code {code}"
            return
        checks = whole_runs.verdicts(out / "crosscheck.csv")
        met = verdict(code == 0 and checks["agree"] > 0 and not checks["disagree"], "none")
        yield (
            f"  exit code {code}; {checks['agree']:,} checks agree, {checks['not-run']:,} rows are"
            f" beyond the budget, and {checks['disagree']:,} disagree {met}"
        )
