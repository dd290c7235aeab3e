"""`verify --study`, on synthetic subjects."""

import json
import re
import shutil

import pytest

from fourfold.cli.main import main
from fourfold.datafiles import file_hash
from support import ROOT, run_in

COMMON = {
    "subjects": {"file": "subjects.csv", "id": "USUBJID"},
    "arm": {"column": "TRT01A", "index": "High dose", "reference": "Placebo"},
    "event_is": "good",
}
ANALYSES = [
    COMMON
    | {
        "outcome": {
            "column": "RESPONSE",
            "event": "Y",
            "missing": "nonevent",
            "tipping_point": True,
        },
        "covariates": "SCORE",
        "methods": ["rd.standardized", "rd.mn"],
    },
    COMMON | {"outcome": {"column": "FLARES", "count": True}, "time": "TRTDUR", "methods": "irr.*"},
]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    shutil.copy(ROOT / "config/data/synthetic-subjects.csv", folder / "subjects.csv")
    run = run_in(folder, *ANALYSES, testing={"hypotheses": {"H1": {"analysis": "a1"}}})
    run.folder.rename(folder / "run")
    return folder


@pytest.fixture
def study(original, tmp_path, monkeypatch):
    shutil.copytree(original, tmp_path / "copy")
    monkeypatch.chdir(tmp_path / "copy")
    return tmp_path / "copy"


def test_the_run_folder_holds_nothing_about_a_subject(original):
    assert [path for path in (original / "run").iterdir() if b"SYN-" in path.read_bytes()] == []


def test_without_the_study_it_says_what_it_could_not_recompute(study, capsys):
    assert main(["verify", "run"]) == 0
    said = capsys.readouterr().out
    assert "3 results of models, tipping.csv and 11 rows of derived.csv. Add --study." in said
    (study / "study.yaml").rename("renamed.yaml")
    assert main(["verify", "run", "--study", "renamed.yaml"]) == 0
    assert "Could not" not in capsys.readouterr().out


@pytest.mark.parametrize("name", ["subjects.csv", "study.yaml"])
def test_another_input_is_refused(study, capsys, name):
    (study / name).write_text((study / name).read_text() + "\n")
    assert main(["verify", "run", "--study", "study.yaml"]) == 3
    assert f"{name}: This is not the file that the run read" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "pattern", "named"),
    [
        ("results.csv", r"(rd.standardized,rd,0.95,0\.)\d", "estimate is stored"),
        ("results.csv", r"(irr.negative_binomial,irr,0.95,0\.)\d", "estimate is stored"),
        ("derived.csv", r"(,dispersion,)\d", "dispersion: it is stored"),
        ("derived.csv", r"(p_adjusted,)[^,]+", "p_adjusted: it is stored"),
        ("tipping.csv", r"(,1,1,0\.)\d", "estimate is stored"),
        ("counts.csv", r"(High dose,Placebo,)\d", "the data give"),
    ],
)
def test_a_changed_value_is_found_even_with_a_new_hash(study, capsys, name, pattern, named):
    path, manifest = study / "run" / name, study / "run/manifest.json"
    text, changes = re.subn(pattern, r"\g<1>9", path.read_text(), count=1)
    path.write_text(text)
    content = json.loads(manifest.read_text())
    content["outputs"][name]["sha256"] = file_hash(path)
    manifest.write_text(json.dumps(content))
    assert (changes, main(["verify", "run", "--study", "study.yaml"])) == (1, 3)
    assert named in capsys.readouterr().out


@pytest.mark.parametrize("name", ["format-1", "format-1-scas"])
def test_a_released_run_verifies_against_its_study(name):
    folder = ROOT / "tests/runs/released" / name
    assert main(["verify", str(folder / "run"), "--study", str(folder / "study.yaml")]) == 0
