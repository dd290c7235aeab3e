"""The R packages, in a library inside the Python environment."""

import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from bootstrap import ROOT, installation
from bootstrap.steps import Checkout, Step, StepError, answer, say

_SCRIPT = ROOT / "scripts/install_r_packages.R"


def install_packages(checkout: Checkout, version: tuple[int, ...], names: Sequence[str]) -> None:
    step = Step(checkout, "r-packages")
    library = checkout.venv / installation.R_LIBRARY
    library.mkdir(exist_ok=True)
    outdated = _set_aside_outdated(library, version)
    if outdated:
        step.forget()
    wanted = list(dict.fromkeys([*names, *outdated]))

    def survey() -> dict[str, str]:
        printed = answer("Rscript", _SCRIPT, "survey", library, *names) or ""
        # The user's profile may print too.
        facts = re.findall(r"(Home|Repositories|Absent): (.*)", printed)
        return {"Version": str(version), **dict(facts)}

    def work() -> None:
        # R refuses to install beside the lock that an interrupted installation leaves.
        for lock in library.glob("00LOCK*"):
            shutil.rmtree(lock)
        step.run("Rscript", _SCRIPT, "install", library, *wanted, LANGUAGE="en")
        lacking = re.findall(r"^Still lacking: (.*)$", step.output(), re.MULTILINE)
        if lacking == [""]:
            return
        packages = f"the R packages {lacking[0]}" if lacking else "the R packages"
        loss = "Their checks will be reported as not run."
        if silent := re.findall(r"^No answer from (.*)$", step.output(), re.MULTILINE):
            raise StepError(
                f"{packages} are missing, and there was no answer from {silent[0]}. {loss}"
                "\n  Name another repository with `make setup CRAN_MIRROR=URL`, or a library that"
                f" has them in R_LIBS.\n  The log is {step.log}"
            )
        raise step.failure(f"{packages} could not be installed. {loss}")

    found = survey()
    absent = found.get("Absent")
    doing = f"installing the R packages {absent}" if absent else "checking the R packages"
    step.attempt(doing, work, found, survey)


def _set_aside_outdated(library: Path, version: tuple[int, ...]) -> list[str]:
    """A package suits only the x.y of the R that built it, and would hide a newer copy elsewhere.

    It is moved and not deleted, since there may be no repository from which to get it again.
    """
    names = []
    for description in sorted(library.glob("*/DESCRIPTION")):
        text = description.read_text(encoding="utf-8", errors="replace")
        built = re.search(r"^Built: R (\d+)\.(\d+)", text, re.MULTILINE)
        if built and tuple(map(int, built.groups())) != version[:2]:
            package = description.parent
            aside = library.with_name(f"{library.name}-{built[1]}.{built[2]}")
            aside.mkdir(exist_ok=True)
            shutil.rmtree(aside / package.name, ignore_errors=True)
            shutil.move(package, aside)
            names.append(package.name)
    if names:
        say(f"moved {', '.join(names)}, which another version of R built, to {aside}")
    return names
