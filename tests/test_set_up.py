"""Set-up's steps, on a checkout, packages and repositories made here."""

import hashlib
import os
import re
import shutil
import socket
import subprocess
import sys
import tarfile
import zipfile

import pytest

from fourfold import installation
from support import ROOT, program

sys.path.append(str(ROOT / "scripts"))

from bootstrap import python, r, system
from bootstrap.steps import RETRY_SECONDS, Checkout, Step, StepError, telling_lines


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path / "a checkout")


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


def test_an_old_python_is_told_what_to_do():
    entry = f"runpy.run_path({str(ROOT / 'scripts/set_up.py')!r}, run_name='__main__')"
    code = f"import runpy, sys; sys.version_info = (3, 9, 6); {entry}"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("set-up: fourfold needs Python 3.11 or later")
    assert "make PYTHON=" in done.stderr


@pytest.mark.parametrize(
    ("environment", "arguments", "command"),
    [
        ("", ["report"], "python3 scripts/set_up.py run"),
        ("exit 0", ["report"], ".venv/bin/python scripts/set_up.py run"),
        ("exit 1", ["bench"], "python3 scripts/set_up.py bench"),
        ("exit 0", ["test", "PYTHON=python3.12"], "python3.12 scripts/set_up.py dev"),
        ("", ["setup"], "python3 scripts/set_up.py run --retry"),
    ],
)
def test_make_keeps_a_working_interpreter_unless_one_is_named(
    tmp_path, environment, arguments, command
):
    if environment:
        script(tmp_path / ".venv/bin/python", environment)
    make = [program("make"), "--dry-run", "-f", ROOT / "Makefile", *arguments]
    only_path = {"PATH": os.environ["PATH"]}
    printed = subprocess.check_output(make, cwd=tmp_path, env=only_path, text=True)
    assert printed.splitlines()[0].rpartition(";")[2].strip() == command


def test_a_named_interpreter_that_is_absent_is_reported(tmp_path):
    make = [program("make"), "-f", ROOT / "Makefile", "setup", f"PYTHON={tmp_path}/absent"]
    done = subprocess.run(make, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode and f"there is no {tmp_path}/absent. Name Python 3.11" in done.stderr


def test_the_pins_for_the_tests_hold_all_that_a_run_needs():
    build, run, dev = (
        set(re.findall(r"^\w\S*", (ROOT / f"requirements/{name}.txt").read_text(), re.MULTILINE))
        for name in ("build", "run", "dev")
    )
    assert run <= dev
    assert {pin for pin in build if not pin.startswith("pip==")} <= dev


@pytest.mark.parametrize(
    ("output", "lines"),
    [
        (
            "$ cc error\ncc -Werror=format a.c\na.c:1: error: no\n  1 | x\ndone",
            ["a.c:1: error: no", "1 | x"],
        ),
        ("a\nb\n\nc\nd\n", ["b", "c", "d"]),
        (
            "".join(
                f"WARNING: Retrying (Retry(total={i})) after OSError(<a.B object at 0x{i}>: no)\n"
                for i in range(5)
            ),
            ["OSError(no)"],
        ),
        (
            "".join(f"E: {i}\n" for i in range(99)),
            ["E: 0", "E: 1", "E: 2", "E: 3", "...", "E: 95", "E: 96", "E: 97", "E: 98"],
        ),
    ],
)
def test_the_lines_that_tell(output, lines):
    assert telling_lines(output) == lines


def test_a_failure_is_repeated_as_a_warning_and_tried_again_when_that_may_help(checkout, capsys):
    step, tries = Step(checkout, "a"), []

    def fail():
        tries.append(1)
        raise StepError("it failed.")

    def tried(inputs):
        tries.clear()
        step.attempt("trying", fail, inputs)
        assert "warning: it failed." in capsys.readouterr().err
        return bool(tries)

    assert [tried("x"), tried("x"), tried("y"), tried("y")] == [True, False, True, False]
    record = checkout.records / "a.done"
    os.utime(record, (0, record.stat().st_mtime - RETRY_SECONDS))
    assert [tried("y"), tried("y")] == [True, False]
    checkout.retry = True
    assert tried("y")


def test_an_interrupted_step_is_neither_done_nor_failed(checkout):
    step, tries = Step(checkout, "a"), []
    step.finish("old")
    with pytest.raises(KeyboardInterrupt):
        step.attempt("trying", lambda: (checkout.stopping.set(), step.run("false")), "new")
    checkout.stopping.clear()
    assert not step.is_done("old")
    step.attempt("trying", lambda: tries.append(1), "new")
    assert tries


def test_a_package_that_apt_lacks_does_not_cost_the_others(checkout, tmp_path, monkeypatch, capsys):
    tools, installed = tmp_path / "bin", tmp_path / "installed"
    script(tools / "dpkg-query", f"cat {installed}")
    script(
        tools / "apt-get",
        'case "$*" in *update) ;; *rare*) echo "E: Unable to locate rare"; exit 100;;'
        f' *) echo "usual installed" > {installed};; esac',
    )
    monkeypatch.setenv("PATH", f"{tools}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    monkeypatch.setattr(system.installation, "apt_packages", lambda: ["rare", "usual"])
    system.install_packages(checkout, for_tests=False)
    assert "apt-get install -y rare\n  | E: Unable to locate rare\n" in capsys.readouterr().err
    system.install_packages(checkout, for_tests=False)
    assert "installing" not in capsys.readouterr().err


def test_rpy2_is_built_again_for_another_r(checkout):
    script(checkout.python, 'echo "$@" >> calls')
    for version in [(4, 2, 2), (4, 2, 2), (4, 3, 0), (4, 5, 1)]:
        python.install_rpy2(checkout, version)
    calls = (checkout.root / "calls").read_text().splitlines()
    assert [call.split()[-1] for call in calls] == ["rpy2==3.5.17", "rpy2==3.5.17", "rpy2==3.6.9"]
    assert all("--no-cache-dir" in call for call in calls)


# R packages


@pytest.fixture
def install_in_r(checkout, capsys):
    """Installs `tinyone`, and gives what set-up said."""
    program("Rscript")

    def install():
        r.install_packages(checkout, installation.r_version(), ["tinyone"])
        return capsys.readouterr().err

    return install


@pytest.fixture
def publish(tmp_path, monkeypatch):
    """Puts `tinyone` in a repository that set-up is told to use."""

    def write(c_code=""):
        fields = "Package: tinyone\nVersion: 1.0\nTitle: Tiny\nDescription: None.\nLicense: MIT\n"
        (source := tmp_path / "tinyone").mkdir()
        (source / "DESCRIPTION").write_text(f"{fields}Author: A\nMaintainer: A <a@example.org>\n")
        (source / "NAMESPACE").touch()
        if c_code:
            (source / "src").mkdir()
            (source / "src/tiny.c").write_text(c_code)
        (contrib := tmp_path / "mirror/src/contrib").mkdir(parents=True)
        with tarfile.open(contrib / "tinyone_1.0.tar.gz", "w:gz") as archive:
            archive.add(source, "tinyone")
        (contrib / "PACKAGES").write_text(fields)
        monkeypatch.setenv("CRAN_MIRROR", (tmp_path / "mirror").as_uri())

    return write


@pytest.mark.install
def test_a_package_of_an_earlier_r_is_set_aside_and_built_again(checkout, publish, install_in_r):
    publish()
    library = checkout.venv / "r-library"
    (library / "00LOCK-tinyone").mkdir(parents=True)
    (library / "tinyone").mkdir()
    (library / "tinyone/DESCRIPTION").write_text("Built: R 3.6.3; ; 2020-01-01; unix\n")
    assert "warning" not in install_in_r()
    assert (
        f"Built: R {installation.r_version()[0]}." in (library / "tinyone/DESCRIPTION").read_text()
    )
    assert (checkout.venv / "r-library-3.6/tinyone/DESCRIPTION").exists()
    assert install_in_r() == ""


@pytest.mark.install
def test_a_compile_error_is_quoted_and_logged(checkout, publish, install_in_r):
    program("cc")
    publish("int tiny(void) { return undeclared_name; }\n")
    said, log = install_in_r(), checkout.records / "r-packages.log"
    assert "warning: the R packages tinyone could not be installed" in said
    assert re.search(r"\| tiny.c:1:\d+: error: .*undeclared_name", said)
    assert str(log) in said
    assert "installing *source* package" in log.read_text()


@pytest.mark.install
def test_a_silent_configured_repository_is_asked_once(tmp_path, monkeypatch, install_in_r):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}"
        (profile := tmp_path / "profile").write_text(f'options(repos = "{address}", timeout = 1)\n')
        monkeypatch.setenv("R_PROFILE_USER", str(profile))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("CRAN_MIRROR", raising=False)
        first, second = install_in_r(), install_in_r()
        server.setblocking(False)
        server.accept()[0].close()
        with pytest.raises(BlockingIOError):
            server.accept()
    assert "CRAN_MIRROR" in first
    assert all(f"no answer from {address}" in said for said in (first, second))


# Python packages


@pytest.mark.install
def test_pip_checks_hashes_and_mends_what_was_left_half_done(
    checkout, tmp_path, monkeypatch, capsys
):
    with zipfile.ZipFile(wheel := tmp_path / "tinyone-1-py3-none-any.whl", "w") as archive:
        archive.writestr("tinyone.py", "")
        about = "tinyone-1.dist-info"
        archive.writestr(f"{about}/METADATA", "Metadata-Version: 2.1\nName: tinyone\nVersion: 1\n")
        archive.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        archive.writestr(f"{about}/RECORD", "tinyone.py,,\n")
    (pins := checkout.root / "requirements").mkdir()
    shutil.copy(ROOT / "requirements/build.txt", pins)
    digest = hashlib.sha256(wheel.read_bytes()).hexdigest()
    (pins / "run.txt").write_text(f"tinyone==1 --hash=sha256:{'0' * 64}\n")
    (pins / "dev.txt").write_text(f"tinyone==1 \\\n    --hash=sha256:{digest}\n")

    script(checkout.python, "echo /another/python 3 12")
    (checkout.venv / "r-library/kept").mkdir(parents=True)
    python.make_environment(checkout)
    assert (checkout.venv / "r-library/kept").exists()
    python.install_pip(checkout)
    (settings := tmp_path / "pip.conf").write_text(
        f"[global]\nno-index = true\nfind-links = {tmp_path}\n"
    )
    monkeypatch.setenv("PIP_CONFIG_FILE", str(settings))
    monkeypatch.delenv("PIP_FIND_LINKS", raising=False)
    with pytest.raises(StepError, match=r"(?s)DO NOT MATCH THE HASHES.*tinyone==1.*packages\.log"):
        python.install_requirements(checkout, "run")

    site = python.site_packages(checkout)
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site, [name for name in archive.namelist() if about in name])
    python.install_requirements(checkout, "dev")
    assert (site / "tinyone.py").exists()

    (checkout.root / "pyproject.toml").write_text(
        '[project.optional-dependencies]\nbench = ["nowheel", "tinyone"]\n'
    )
    python.install_peers(checkout)
    assert "warning: no wheel of nowheel could" in capsys.readouterr().err

    python.make_environment(checkout)
    python.install_pip(checkout)
    python.install_requirements(checkout, "run")
    assert capsys.readouterr().err == ""
    python.make_environment(Checkout(shutil.move(checkout.root, tmp_path / "moved")))
    assert "making .venv" in capsys.readouterr().err
