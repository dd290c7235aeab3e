"""The order of the steps. Only Python's own packages are essential: for the rest, set-up warns
and goes on, and reports say what was not checked."""

import fcntl
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from typing import IO

from bootstrap import ROOT, installation, python, r, system
from bootstrap.steps import Checkout, StepError, say, warn, warned


def main(kind: str, retry: bool) -> None:
    started = time.monotonic()
    checkout = Checkout(ROOT, retry)

    def interrupt(*_: object) -> None:
        # At once, lest a step in the background record the end of its command as a failure.
        checkout.stopping.set()
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    with (checkout.records / "lock").open("w") as lock, ThreadPoolExecutor(4) as background:
        try:
            _wait_for_turn(lock)
            _set_up(checkout, kind, background)
        except StepError as error:
            checkout.stopping.set()
            say(f"error: {error}")
            sys.exit(1)
        except KeyboardInterrupt:
            say("interrupted. The same command goes on from here.")
            sys.exit(130)
    if checkout.worked:
        caveat = ", but see the warnings above" if warned.is_set() else ""
        say(f"done in {time.monotonic() - started:.0f} s{caveat}")


def _wait_for_turn(lock: IO[str]) -> None:
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        say("waiting for another set-up of this checkout")
        fcntl.flock(lock, fcntl.LOCK_EX)
    except OSError:
        pass  # some network file systems have no locks


def _set_up(checkout: Checkout, kind: str, background: ThreadPoolExecutor) -> None:
    """apt, R and the compiling of bytecode work while pip does."""
    apt = background.submit(system.install_packages, checkout, for_tests=kind != "run")

    def find_r() -> tuple[int, ...] | None:
        apt.result()
        version: tuple[int, ...] | None = installation.r_version()
        return version

    def r_packages() -> None:
        if version := r_version.result():
            r.install_packages(checkout, version, installation.ALL_R_PACKAGES)

    r_version = background.submit(find_r)
    waiting = [background.submit(r_packages)]
    if not system.can_make_environments():
        apt.result()
    python.make_environment(checkout)
    python.install_pip(checkout)
    python.install_requirements(checkout, "run" if kind == "run" else "dev")
    waiting.append(background.submit(python.compile_bytecode, checkout))
    python.install_fourfold(checkout)
    if version := r_version.result():
        python.install_rpy2(checkout, version)
    else:
        command = installation.system_command("R")
        warn(f"R is missing or does not start, so nothing is checked in R. Run: {command}")
    if kind == "bench":
        python.install_peers(checkout)
    for step in waiting:
        step.result()
    system.check_pango(checkout)
