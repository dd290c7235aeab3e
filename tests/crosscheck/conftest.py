"""The second programmer's R code, called without the Python that normally drives it."""

import json
import os
import shutil
import subprocess

import pytest
import yaml

from support import ROOT

SOURCE = ROOT / "pipeline/fourfold/crosscheck/second"

# Answers a call per line, and fails if one prints, attaches a package or leaves anything behind.
DRIVER = """
local({
  code <- new.env(parent = baseenv())
  for (file in list.files(commandArgs(TRUE), "[.]R$", full.names = TRUE)) sys.source(file, code)
  input <- file("stdin", "r")
  state <- function() list(search(), ls(globalenv()), ls(code), getAllConnections())
  before <- state()
  while (length(line <- readLines(input, 1))) {
    call <- jsonlite::parse_json(line)
    printed <- capture.output(answer <- do.call(code[[call[[1]]]], call[-1]))
    stopifnot(!length(printed), identical(state(), before))
    writeLines(answer, useBytes = TRUE)
    flush(stdout())
  }
})
"""


@pytest.fixture(scope="session")
def r(tmp_path_factory):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed.")
    need = ["Rscript", "--vanilla", "-e", "quit(status = !requireNamespace('jsonlite'))"]
    if subprocess.run(need, capture_output=True, check=False).returncode:
        pytest.skip("The R package jsonlite is not installed.")
    driver = tmp_path_factory.mktemp("second") / "driver.R"
    driver.write_text(DRIVER)
    with subprocess.Popen(
        ["Rscript", "--vanilla", driver, SOURCE],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        encoding="utf-8",
        env={**os.environ, "LC_ALL": "C"},
    ) as process:

        def call(name, *arguments):
            texts = [json.dumps(argument, ensure_ascii=False) for argument in arguments]
            print(json.dumps([name, *texts]), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield call


@pytest.fixture
def counted(r):
    """R's counts for the analysis `a` of a study, given as YAML."""

    def run(text, folder):
        result = r("second_counts", yaml.load(text, yaml.BaseLoader), str(folder))["a"]
        if "needs the package" in result.get("reason", ""):
            pytest.skip(result["reason"])
        return result

    return run


@pytest.fixture
def derive(counted, tmp_path):
    """Derives one analysis, given as YAML, after writing the CSV files given by name."""

    def run(analysis, folder=tmp_path, study="", **files):
        for name, text in files.items():
            (folder / f"{name}.csv").write_text(text, encoding="utf-8")
        return counted(f"version: 1\n{study}\nanalyses: [{{id: a, {analysis}}}]", folder)

    return run
