"""Whole runs of the real command with its defaults: elapsed time in U, and peak memory."""

import csv
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean

import numpy as np
from measuring import verdict

from fourfold.crosscheck.process import R_LIBRARY

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("FOURFOLD_SHARED", ROOT.parent / "shared")) / "data"
# A user has none of these: the first two are the other benchmarks', and a user's Python keeps its
# compiled modules.
UNSET = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "PYTHONDONTWRITEBYTECODE")
POLL_SECONDS = 0.1
ROUNDS = 5
UNIT = (
    'invisible(loadNamespace("exact2x2")); cat(sum(system.time(exact2x2::uncondExact2x2('
    '11, 46, 48, 102, method = "score", conf.int = TRUE))[c("user.self", "sys.self")]))'
)


def targets(peers):
    if reason := peers.unavailable("exact2x2"):
        yield f"U cannot be timed. {reason}"
        return
    with tempfile.TemporaryDirectory() as name:
        folder, studies = Path(name), {}
        # Python compiles its modules on first use.
        run(starter(folder / "warm-up"), folder / "warm-up" / "run")
        for title, (write, *_) in STUDIES.items():
            place = Path(tempfile.mkdtemp(dir=folder))
            if study := write(place):
                studies[title] = study, place
            else:
                yield f"{title}: its files are absent; FOURFOLD_SHARED names their parent folder."
        # A shared machine flips between two speeds, so U and the runs take turns. A median
        # would take U at one speed and a run at the other.
        units, runs = [], {title: [] for title in studies}
        for turn in range(ROUNDS):
            units.append(time_unit())
            for title, (study, place) in studies.items():
                runs[title].append(run(study, place / f"run-{turn}"))
        unit, ratesci = mean(units), peers.version("ratesci") or "not installed"
        yield f"U is {unit:.1f} s ({min(units):.1f} to {max(units):.1f}); ratesci is {ratesci}"
        for title, (_, place) in studies.items():
            times, peaks, codes = zip(*runs[title], strict=True)
            yield f"{title}: {measured(times, max(peaks), unit, *STUDIES[title][1:])}"
            yield f"  {agreement(place / 'run-0', max(codes))}"
            yield f"  {sameness(place / f'run-{turn}' for turn in range(ROUNDS))}"


def measured(times, peak, unit, most_units, most_memory):
    seconds = mean(times)
    met = verdict(seconds <= most_units * unit, f"{most_units} U")
    memory = f"{peak:.0f} MB" if peak else "memory is measured only on Linux"
    if peak and most_memory:
        memory += f" {verdict(peak < most_memory, f'{most_memory} MB')}"
    spread = f"{min(times):.1f} to {max(times):.1f}"
    return f"{seconds / unit:.2f} U ({seconds:.1f} s; {spread}) {met}; {memory}"


def sameness(folders):
    """Which process does what depends on timing, and no file may show it."""
    contents = {
        tuple(path.read_bytes() for path in sorted(folder.rglob("*.*"))) for folder in folders
    }
    return f"{len(contents)} version of the run folder {verdict(len(contents) == 1, 'one')}"


def time_unit():
    """In a plain R, so that the unit does not move with the tuning of fourfold's."""
    libraries = os.pathsep.join(filter(None, (os.environ.get("R_LIBS"), str(R_LIBRARY))))
    command = ["Rscript", "--no-init-file", "-e", UNIT]
    return float(subprocess.check_output(command, env=os.environ | {"R_LIBS": libraries}))


def fourfold(*arguments):
    environment = {name: value for name, value in os.environ.items() if name not in UNSET}
    environment["SOURCE_DATE_EPOCH"] = "1000000000"
    command = [sys.executable, "-m", "fourfold", *map(str, arguments)]
    quiet = subprocess.DEVNULL
    return subprocess.Popen(command, env=environment, stdout=quiet, stderr=quiet)


def run(study, out):
    """Elapsed seconds, the peak of all its processes' memory together in MB, and the exit code."""
    start, ended = time.perf_counter(), threading.Event()

    def watch():
        peak = 0.0
        while not ended.wait(POLL_SECONDS):
            peak = max(peak, resident(process.pid))
        return peak

    with fourfold("run", study, "--out", out) as process, ThreadPoolExecutor(1) as pool:
        peak = pool.submit(watch)
        try:
            # A wait with a time-out would notice the end up to 50 ms late.
            code, seconds = process.wait(), time.perf_counter() - start
        finally:
            ended.set()
    return seconds, peak.result(), code


def resident(pid):
    """In MB, with all its descendants. Pages that they share count once for each."""
    try:
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        lists = [path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children")]
    except OSError:  # it has just ended, or this is not Linux
        return 0.0
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20 + sum(map(resident, " ".join(lists).split()))


def agreement(folder, code):
    if not folder.is_dir():
        return f"the run FAILED with exit code {code}"
    checks, cells = (verdicts(folder / name) for name in ("crosscheck.csv", "cells.csv"))
    both = checks + cells
    met = code == 0 and bool(checks) and not (both["disagree"] or both["not-run"])
    return (
        f"exit code {code}; of {checks.total():,} checks and {cells.total():,} printed numbers,"
        f" {both['disagree']:,} disagree and {both['not-run']:,} did not run {verdict(met, 'none')}"
    )


def verdicts(path):
    with path.open(encoding="utf-8", newline="") as file:
        return Counter(row["verdict"] for row in csv.DictReader(file))


def starter(folder):
    fourfold("init", folder).wait()
    return folder / "study.yaml"


def pilot(folder):
    if not DATA.is_dir():
        return None
    for name in ("adsl.xpt", "adae.xpt", "adcibc.json"):
        shutil.copy(DATA / name, folder)
    return shutil.copy(Path(__file__).with_name("pilot.yaml"), folder)


def matched_sets(folder, sets=5000):
    """Synthetic: a case and one to four controls in each set, with an odds ratio of 2."""
    rng = np.random.default_rng(1985)
    controls, exposed = rng.integers(1, 5, sets), rng.uniform(0.1, 0.5, sets)
    x1, x2 = rng.binomial(1, 2 * exposed / (1 + exposed)), rng.binomial(controls, exposed)
    rows = (f"S{i},{x1[i]},1,{x2[i]},{controls[i]}" for i in range(sets))
    (folder / "sets.csv").write_text("\n".join(["stratum,x1,n1,x2,n2", *rows]))
    study = "version: 1\nstudy: {id: BENCH}\nanalyses: [{id: sets, counts: sets.csv}]\n"
    (folder / "study.yaml").write_text(study)
    return folder / "study.yaml"


# What writes each study, and its targets in U and in MB.
STUDIES = {
    "the starter": (starter, 0.4, None),
    "config/example.yaml": (lambda _: ROOT / "config/example.yaml", 1.2, None),
    "the CDISC pilot study": (pilot, 2, 1000),
    "5,000 matched sets": (matched_sets, 1, None),
}
