"""The commands that are advised, and the package installed outside the checkout."""

import os
import re
import subprocess
import sys
import tomllib

import pytest

from fourfold import installation
from support import ROOT, program, rows_of

TEST_TOOLS = ["pytest", "pytest-xdist", "hypothesis", "pypdf"]


@pytest.mark.parametrize(("r", "rpy2"), [((4, 2, 2), "rpy2==3.5.17"), ((4, 5, 0), "rpy2==3.6.9")])
def test_rpy2_suits_the_r(r, rpy2):
    assert installation.rpy2_requirement(r) == rpy2


@pytest.mark.parametrize(
    ("manager", "command"),
    [("brew", "brew install r pango"), ("dnf", "sudo dnf install -y R-core")],
)
def test_each_platform_gets_its_own_command(monkeypatch, manager, command):
    monkeypatch.setattr(installation.shutil, "which", lambda name: name == manager)
    assert installation.system_command("R", "PDF").startswith(command)


def test_the_advice_for_a_missing_package_works_with_no_mirror_configured(tmp_path):
    program("Rscript")
    (profile := tmp_path / "profile").write_text(
        'options(repos = c(CRAN = "@CRAN@"))\n'
        "install.packages <- function(names) {\n"
        '  cat(names, utils::contrib.url(getOption("repos")), .libPaths()[1], sep = "\\n")\n'
        "}\n"
    )
    command = installation.r_packages_command(["haven"], library := tmp_path / "a library")
    environment = os.environ | {"R_PROFILE_USER": str(profile)}
    done = subprocess.run(command, shell=True, env=environment, capture_output=True, text=True)
    name, address, target = done.stdout.splitlines()
    assert (name, address.startswith("https://"), target) == ("haven", True, str(library))


def uv(*arguments, **environment):
    # uv does not read pip's setting for a private certificate authority.
    trust = {"SSL_CERT_FILE": os.environ["PIP_CERT"]} if "PIP_CERT" in os.environ else {}
    command = [sys.executable, "-m", "uv", "--quiet", *arguments]
    subprocess.run(command, check=True, env=trust | os.environ | environment)


def environment_with(folder, *requirements):
    uv("venv", "--python", sys.executable, folder / "env")
    uv("pip", "install", "--python", folder / "env", *requirements, RPY2_CFFI_MODE="ABI")
    return folder / "env/bin"


def first_run(folder, programs):
    """What a new user types, and the verdicts of the run."""
    for command in (
        ["init", "trial"],
        ["run", "trial/study.yaml", "--out", "run"],
        ["verify", "run"],
    ):
        subprocess.run([programs / "fourfold", *command], cwd=folder, check=True)
    assert (folder / "run/report.pdf").stat().st_size > 10_000
    return {row["verdict"] for row in rows_of(folder / "run/crosscheck.csv")}


@pytest.fixture(autouse=True)
def keep_bytecode(monkeypatch):
    """uv compiles nothing, so that each command would otherwise compile SciPy anew."""
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clone") / "fourfold"
    subprocess.run([program("git"), "clone", "--quiet", ROOT, folder], check=True)
    return folder


@pytest.mark.install
def test_a_wheel_runs_and_qualifies_with_r(tmp_path, clone):
    program("Rscript")
    uv("build", "--wheel", "--out-dir", tmp_path / "dist", clone)
    rpy2 = installation.rpy2_requirement(installation.r_version())
    programs = environment_with(tmp_path, f"{next((tmp_path / 'dist').glob('*.whl'))}[r]", rpy2)
    assert "agree" in first_run(tmp_path, programs)
    subprocess.run(
        [programs / "fourfold", "qualify", "--methods", "rd.m*"], cwd=tmp_path, check=True
    )
    assert list(tmp_path.glob("env/lib/*/site-packages/fourfold/py.typed"))


@pytest.mark.install
def test_a_git_url_runs_without_r(tmp_path, clone):
    assert first_run(tmp_path, environment_with(tmp_path, f"git+{clone.as_uri()}")) == {"not-run"}


@pytest.mark.install
def test_the_lowest_declared_versions_work(tmp_path, clone):
    project = tomllib.loads((clone / "pyproject.toml").read_text())["project"]
    declared = [*project["dependencies"], *project["optional-dependencies"]["dask"]]
    lowest = [re.sub(">=", "==", requirement) for requirement in declared]
    programs = environment_with(tmp_path, clone, *lowest, *TEST_TOOLS)
    first_run(tmp_path, programs)
    tests = [
        "study",
        "report",
        "runs",
        "evaluation",
        "test_api.py",
        "qualification/test_references.py",
    ]
    command = [
        programs / "pytest",
        "-q",
        "-n",
        "auto",
        "--maxprocesses",
        "4",
        "-k",
        "not libreoffice",
    ]
    without_rpy2 = os.environ | {"FOURFOLD_REQUIRE_R": ""}
    paths = [f"tests/{name}" for name in tests]
    subprocess.run([*command, *paths], cwd=clone, env=without_rpy2, check=True)
