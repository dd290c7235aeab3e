"""CPU time, peak memory, and the R peers."""

import gc
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import fourfold
from fourfold.crosscheck.session import RSession


class Timed(NamedTuple):
    seconds: float
    values: np.ndarray


class Peers(RSession):
    def __init__(self):
        super().__init__(timeout=900)

    def timed(self, function, **arguments):
        """R's own CPU seconds, and the figures that the function returned."""
        seconds, *figures = self.call(
            function, r_file=Path(__file__).with_name("peers.R"), **arguments
        )
        return Timed(seconds, np.array(figures))


def cpu_time(function, repeats=5):
    """The least of several runs after one to warm up, and the function's value."""
    value, times = function(), []
    for _ in range(repeats):
        start = time.process_time()
        function()
        times.append(time.process_time() - start)
    return min(times), value


def cpu_times_in_turn(short, long, rounds=3):
    """The mean of each. The least would favour the short one, on a machine whose speed changes."""
    short()
    times = {short: [], long: []}
    for function in (short, long) * rounds + (short,):
        gc.collect()  # or one would pay for the other's garbage
        start = time.process_time()
        function()
        times[function].append(time.process_time() - start)
    return np.mean(times[short]), np.mean(times[long])


def ours(method, counts, columns=("lower", "upper"), repeats=5):
    """The time of the public call, and some columns of its results for whole tables."""
    seconds, results = cpu_time(lambda: fourfold.compare(*counts, methods=method), repeats)
    whole = results.where(stratum="")
    return Timed(seconds, np.concatenate([whole.column(name) for name in columns]))


def in_turns(our, their, rounds=9):
    """The mean of each, for work so short that the machine's speed may change between the two."""
    for timings in zip(*[(our(), their()) for _ in range(rounds)], strict=True):
        yield Timed(np.mean([timing.seconds for timing in timings]), timings[0].values)


def race(name, our, their, target=None, within=None, relative=False):
    """A line on two `Timed` results. `target` is how many times as fast fourfold must be.

    They must agree to `within`. Leave that out only for a peer whose results are known to be rough.
    """
    with np.errstate(all="ignore"):
        gaps = np.abs(our.values - their.values) / (np.abs(our.values) if relative else 1)
    gaps[our.values == their.values] = 0
    agree = within is None or bool((gaps <= within).all())
    gaps, ratio = gaps[np.isfinite(gaps)], their.seconds / our.seconds
    line = (
        f"{name}: {_speed(ratio)} ({1000 * our.seconds:,.1f} ms against"
        f" {1000 * their.seconds:,.2f} ms); results differ by {np.median(gaps):.0e} (median),"
        f" {gaps.max():.0e} at most{', relatively' if relative else ''}"
    )
    if not agree:
        return f"{line} {verdict(False, f'agreement to {within:.0e}')}"
    return line if target is None else f"{line} {verdict(ratio >= target, _speed(target))}"


def _speed(ratio):
    return f"{ratio:.3g} times as fast" if ratio >= 1 else f"{1 / ratio:.3g} times as slow"


def child(*arguments, repeats=1):
    """The least CPU seconds of a fresh Python process, and its peak memory in MB."""
    usages = []
    for _ in range(repeats):
        # On Linux a child's peak starts at its parent's, so a small process starts the real one.
        starter = (
            "import os,sys;p=os.spawnv(os.P_NOWAIT,sys.executable,sys.argv[1:]);_,s,u=os.wait4(p,0)"
        )
        starter += ";print(u.ru_utime+u.ru_stime,u.ru_maxrss);sys.exit(s>0)"
        command = [sys.executable, "-c", starter, sys.executable, *map(os.fspath, arguments)]
        seconds, peak = subprocess.check_output(command, text=True).splitlines()[-1].split()
        usages.append((float(seconds), int(peak) / (1024**2 if sys.platform == "darwin" else 1024)))
    return min(usages)


def random_tables(count, largest=300):
    rng = np.random.default_rng(1985)
    n1, n2 = rng.integers(20, largest, (2, count))
    p1, p2 = rng.uniform(0.05, 0.95, (2, count))
    return rng.binomial(n1, p1), n1, rng.binomial(n2, p2), n2


def verdict(met, target):
    return f"[target {target}: {'met' if met else 'MISSED'}]"
