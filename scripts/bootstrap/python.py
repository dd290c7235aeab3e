"""The Python environment. pip installs everything, so the user's index and proxy settings hold."""

import csv
import os
import re
import shutil
import sys
import sysconfig
import tomllib
from pathlib import Path

from bootstrap import installation, system
from bootstrap.steps import Checkout, Step, StepError, answer

_IDENTITY = "import os, sys; print(os.path.realpath(sys.base_prefix), *sys.version_info[:2])"
# Half of SciPy's and pandas' code is their tests, which nothing imports.
_NEVER_IMPORTED = r"/site-packages/.*/tests/"


def pip(step: Step, *arguments: str | Path, wheel: Path | None = None, **environment: str) -> bool:
    """Runs the environment's pip, or the one in this wheel."""
    program = [wheel / "pip"] if wheel else ["-m", "pip"]
    settings = {
        "PIP_DISABLE_PIP_VERSION_CHECK": "1",
        "PIP_PROGRESS_BAR": "off",
        "PIP_USER": "0",
        "PYTHONDONTWRITEBYTECODE": "",
    }
    return step.run(step.checkout.python, *program, *arguments, **settings | environment)


def site_packages(checkout: Checkout) -> Path:
    return next(checkout.venv.glob("lib/python*/site-packages"), checkout.venv / "lib")


def make_environment(checkout: Checkout) -> None:
    """An environment of this interpreter, in this place. One that is so already is kept."""
    place = checkout.records / "place"
    ours = f"{Path(sys.base_prefix).resolve()} {sys.version_info.major} {sys.version_info.minor}\n"
    # Its commands hold the path at which they were installed.
    has_moved = place.exists() and place.read_bytes() != bytes(checkout.root)
    is_complete = all((checkout.venv / name).exists() for name in ("pyvenv.cfg", "bin/activate"))
    if has_moved or not is_complete or answer(checkout.python, "-c", _IDENTITY) != ours:
        _make_anew(checkout)
    place.write_bytes(bytes(checkout.root))


def _make_anew(checkout: Checkout) -> None:
    if not system.can_make_environments():
        advice = f"On Debian and Ubuntu, run: sudo apt-get install -y {system.VENV_PACKAGE}"
        raise StepError(f"{sys.executable} cannot make an environment with pip. {advice}")
    # This script may itself be running in the environment that is about to go.
    interpreter: str = sys._base_executable  # type: ignore[attr-defined]
    step = Step(checkout, "environment")
    step.begin(f"making .venv with Python {sys.version.split()[0]} ({interpreter})")
    for name in ("pip", "python-packages", "fourfold", "bytecode", "rpy2", "peers"):
        Step(checkout, name).forget()
    # R's packages do not depend on Python, and may have taken long to build.
    for path in checkout.venv.iterdir():
        if path.is_symlink() or path.is_file():
            if path.name != installation.R_LIBRARY:
                path.unlink()
        elif path != checkout.records and not path.name.startswith(installation.R_LIBRARY):
            shutil.rmtree(path)
    if not step.run(interpreter, "-m", "venv", "--without-pip", checkout.venv):
        raise step.failure(".venv could not be made.")


def _is_whole(metadata: Path) -> bool:
    """pip writes INSTALLER after a package's files, yet takes any with metadata as whole."""
    if not ((metadata / "INSTALLER").exists() and (metadata / "RECORD").exists()):
        return False
    rows = csv.reader((metadata / "RECORD").read_text(encoding="utf-8").splitlines())
    files = (row[0] for row in rows if row and not row[0].endswith(".pyc"))
    return all(os.path.lexists(f"{metadata.parent}/{file}") for file in files)


def _disown_broken_packages(checkout: Checkout) -> None:
    for metadata in site_packages(checkout).glob("*.dist-info"):
        if not _is_whole(metadata):
            shutil.rmtree(metadata)


def _pins(checkout: Checkout, name: str) -> str:
    return (checkout.root / "requirements" / f"{name}.txt").read_text(encoding="utf-8")


def _install_pinned(step: Step, name: str, what: str, wheel: Path | None = None) -> None:
    Step(step.checkout, "bytecode").forget()
    _disown_broken_packages(step.checkout)
    # The file lists every dependency. pip would refuse a user's constraints, for want of hashes.
    options = ["--require-hashes", "--no-deps", "--no-compile", "-r", f"requirements/{name}.txt"]
    if not pip(step, "install", *options, wheel=wheel, PIP_CONSTRAINT=os.devnull):
        raise step.failure(f"{what} could not be installed.")
    step.finish(_pins(step.checkout, name))


def install_pip(checkout: Checkout) -> None:
    """Python's own pip does it from its wheel, which saves installing that one first."""
    step = Step(checkout, "pip")
    if step.is_done(_pins(checkout, "build")):
        return
    step.begin("installing pip and setuptools")
    # Some distributions keep the wheel outside the standard library.
    folders = [
        Path(sysconfig.get_path("stdlib"), "ensurepip", "_bundled"),
        *map(Path, filter(None, [sysconfig.get_config_var("WHEEL_PKG_DIR")])),
    ]
    wheel = next((path for folder in folders for path in folder.glob("pip-*.whl")), None)
    if wheel is None:
        step.run(checkout.python, "-m", "ensurepip")
    _install_pinned(step, "build", "pip and setuptools", wheel)


def install_requirements(checkout: Checkout, name: str) -> None:
    step = Step(checkout, "python-packages")
    # dev.txt holds all of run.txt.
    if not (step.is_done(_pins(checkout, name)) or step.is_done(_pins(checkout, "dev"))):
        step.begin(f"installing the Python packages in requirements/{name}.txt")
        _install_pinned(step, name, "the Python packages")


def install_fourfold(checkout: Checkout) -> None:
    step = Step(checkout, "fourfold")
    project = (checkout.root / "pyproject.toml").read_text(encoding="utf-8")
    if step.is_done(project):
        return
    step.begin("installing fourfold")
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--editable", "."]
    if not pip(step, "install", *options, PIP_REQUIRE_HASHES="0"):
        raise step.failure("fourfold could not be installed.")
    step.finish(project)


def compile_bytecode(checkout: Checkout) -> None:
    """pip would compile on one core. Left undone, it would slow the first run, or all of them
    where Python may not write bytecode."""
    step = Step(checkout, "bytecode")
    if step.is_done(None):
        return
    step.begin("compiling the Python packages")
    options = ["-q", "-j", str(min(os.cpu_count() or 1, 8)), "-x", _NEVER_IMPORTED]
    # A file that does not compile here is compiled, or refused, when it is imported.
    step.run(checkout.python, "-m", "compileall", *options, site_packages(checkout), "pipeline")
    step.finish(None)


def install_rpy2(checkout: Checkout, r_version: tuple[int, ...]) -> None:
    step = Step(checkout, "rpy2")
    requirement = installation.rpy2_requirement(r_version)

    def work() -> None:
        _disown_broken_packages(checkout)
        # What a later rpy2 leaves behind breaks an earlier one.
        if any(site_packages(checkout).glob("rpy2*")):
            pip(step, "uninstall", "--yes", "rpy2", "rpy2-rinterface", "rpy2-robjects")
        # pip's cache may hold a build for another R. ABI mode needs no compiler.
        options = ["--no-cache-dir", "--no-build-isolation"]
        if not pip(step, "install", *options, requirement, RPY2_CFFI_MODE="ABI"):
            raise step.failure("rpy2 could not be installed, so nothing is checked against R.")

    doing = f"installing {requirement} for R {'.'.join(map(str, r_version))}"
    step.attempt(doing, work, (requirement, r_version))


def install_peers(checkout: Checkout) -> None:
    """The `bench` extra. Its packages need compilers, so only wheels are taken."""
    step = Step(checkout, "peers")
    project = tomllib.loads((checkout.root / "pyproject.toml").read_text(encoding="utf-8"))
    peers = project["project"]["optional-dependencies"].get("bench", [])

    def work() -> None:
        _disown_broken_packages(checkout)
        # A peer must not change the versions that are being measured.
        locked = _pins(checkout, "dev")
        pins = checkout.records / "pins.txt"
        pins.write_text("\n".join(re.findall(r"^\w[^\\\n]*", locked, re.MULTILINE)))
        options = ["--only-binary", ":all:", "--constraint", str(pins)]
        if failed := [peer for peer in peers if not pip(step, "install", *options, peer)]:
            names = ", ".join(failed)
            raise step.failure(f"no wheel of {names} could be installed; benchmarks go without.")

    if peers:
        step.attempt(f"installing the benchmarks' peers: {', '.join(peers)}", work, peers)
