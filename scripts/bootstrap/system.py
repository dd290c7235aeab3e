"""What comes from the system's package manager."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from bootstrap import installation
from bootstrap.steps import Checkout, Step, answer, warn

# The tests open the HTML in a browser and the RTF in LibreOffice, and inspect the PDF.
TEST_TOOLS = ["chromium", "libreoffice-writer", "libreoffice-calc", "poppler-utils", "qpdf"]
# Debian keeps the module that puts pip into a new environment in a package of its own.
VENV_PACKAGE = f"python3.{sys.version_info.minor}-venv"


def has_apt() -> bool:
    return bool(shutil.which("apt-get") and shutil.which("dpkg-query"))


def can_make_environments() -> bool:
    return Path(sysconfig.get_path("stdlib"), "ensurepip", "__init__.py").exists()


def install_packages(checkout: Checkout, for_tests: bool) -> None:
    if not has_apt():
        return
    wanted = installation.apt_packages() + (TEST_TOOLS if for_tests else [])
    wanted += [] if can_make_environments() else [VENV_PACKAGE]
    if not (missing := _missing(wanted)):
        return
    is_root = os.geteuid() == 0
    if not is_root and answer("sudo", "-n", "true") is None:
        warn(f"{_advice(missing)}")
        return
    step = Step(checkout, "system-packages")
    apt = [*([] if is_root else ["sudo"]), "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-q"]
    install = [*apt, "-o", "Dpkg::Use-Pty=0", "install", "-y", "--no-install-recommends"]

    def work() -> None:
        step.run(*apt, "update")
        if not step.run(*install, *missing):
            # One package that this release lacks should not cost the others.
            for name in missing:
                step.run(*install, name)
        if left := _missing(wanted):
            raise step.failure(_advice(left))

    step.attempt(f"installing {' '.join(missing)}", work, missing, lambda: _missing(wanted))


def _missing(wanted: list[str]) -> list[str]:
    query = ["dpkg-query", "--show", "--showformat=${Package} ${db:Status-Status}\n", *wanted]
    states = subprocess.run(query, capture_output=True, text=True).stdout.splitlines()
    missing = [name for name in wanted if f"{name} installed" not in states]
    if shutil.which("Rscript") and "r-base-core" in missing:  # the user has an R of their own
        return [name for name in missing if not name.startswith("r-")]
    return missing


def _advice(missing: list[str]) -> str:
    return f"packages are missing. Run: sudo apt-get install -y {' '.join(missing)}"


def check_pango(checkout: Checkout) -> None:
    """Without apt, the one sure test is to load it."""
    step = Step(checkout, "pango")
    if has_apt() or step.is_done(sys.base_prefix):
        return
    if answer(checkout.python, "-c", "import weasyprint") is None:
        warn(f"no PDF can be made without Pango. Run: {installation.system_command('PDF')}")
    else:
        step.finish(sys.base_prefix)
