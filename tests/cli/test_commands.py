import csv
import io
import json

import pytest

from fourfold.cli.main import COMMANDS, main
from fourfold.methods.registry import registry
from support import maxwell, rows_of, write_study

CONTRACT = (
    "analysis,table,stratum,method,measure,level,estimate,lower,upper,se,statistic,df,"
    "p_value,p_greater,p_less,status,note"
)


@pytest.fixture
def call(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return command


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help(call, name):
    code, out, _ = call(name, "--help")
    assert (code, out.startswith(f"usage: fourfold {name}")) == (0, True)


def test_compare_prints_the_contracts_columns_at_full_precision(call):
    code, out, err = call(
        "compare", "5/10", "0/20", "--methods", "rd.wald,rr.koopman", "--format", "csv"
    )
    wald, koopman = csv.DictReader(io.StringIO(out))
    assert (code, err, out.startswith(CONTRACT)) == (0, "", True)
    assert float(wald["se"]) == (0.25 / 10) ** 0.5
    assert (koopman["upper"], koopman["se"], koopman["stratum"]) == ("inf", "", "")


def test_compare_prints_strict_json(call):
    _, out, _ = call(
        "compare",
        "5/10",
        "0/20",
        "--methods",
        "rr.katz,rr.mn",
        "--format",
        "json",
        "--level",
        "0.9",
    )
    rows = {row["method"]: row for row in json.loads(out, parse_constant=pytest.fail)}
    assert (rows["rr.mn"]["upper"], rows["rr.mn"]["level"]) == ("inf", 0.9)
    assert (rows["rr.katz"]["lower"], rows["rr.katz"]["status"]) == (None, "undefined")


def test_compare_reads_a_file_and_prints_a_table(call, tmp_path):
    (tmp_path / "c.csv").write_text("table,x1,n1,x2,n2\nnone,0,10,0,20\n")
    code, out, _ = call("compare", "c.csv", "--methods", "rd.mn,rd.wald")
    assert (code, "Table none" in out, "0.284381" in out, "degenerate" in out) == (
        0,
        True,
        True,
        True,
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["compare", "12/10", "1/5"], "x1 = 12 is above n1 = 10"),
        (["compare", "-1/10", "1/5"], "negative"),
        (["compare", "48", "102", "11", "46"], "as in 48/102 11/46"),
        (["compare", "1/2", "1/2", "--methods", "rd.nm"], "Did you mean 'rd.mn'?"),
        (["compare", "nowhere.csv"], "There is no file"),
        (["run", "nowhere.yaml"], "cannot be read"),
        (["verify", "."], "not a finished run"),
        (["frobnicate"], "invalid choice"),
    ],
)
def test_bad_input_exits_2_with_nothing_on_standard_output(call, arguments, words):
    code, out, err = call(*arguments)
    assert (code, out, words in err, "Traceback" in err) == (2, "", True, False)


def test_an_internal_error_exits_1(call, monkeypatch):
    monkeypatch.setattr("fourfold.api.compute", lambda *_: 1 / 0)
    code, _, err = call("compare", "1/2", "1/2")
    assert (code, "bug in fourfold" in err) == (1, True)


@pytest.mark.parametrize("example", ["counts", "subjects", "classics", "evaluation"])
def test_init_writes_a_study_that_checks_and_never_overwrites(call, example):
    assert call("init", "new", "--example", example)[0] == 0
    code, out, _ = call("check", "new/study.yaml")
    assert (code, "No problems found" in out) == (0, True)
    assert call("init", "new")[0] == 2


def test_check_shows_the_counts_and_writes_nothing(call, tmp_path):
    _, out, _ = call("check", write_study(tmp_path, maxwell()))
    assert "48  102  11  46" in out
    assert "rd.mn, rr.koopman, or.exact" in out
    assert [path.name for path in tmp_path.iterdir()] == ["study.yaml"]


def test_run_prints_where_the_report_is(call, tmp_path):
    code, out, err = call("run", write_study(tmp_path, maxwell()), "--quiet")
    folder, report = out.splitlines()
    assert (code, err, report) == (0, "", f"{folder}/report.html")
    assert len(rows_of(tmp_path / folder / "results.csv")) == 3


def test_logs_can_be_json(call, tmp_path):
    _, _, err = call("run", write_study(tmp_path, maxwell()), "--log-format", "json")
    assert {json.loads(line)["level"] for line in err.splitlines()} == {"info"}


def test_methods_lists_the_registry(call):
    _, out, _ = call("methods", "--format", "csv")
    assert [row["id"] for row in csv.DictReader(io.StringIO(out))] == list(registry())
    assert "Miettinen and Nurminen (1985)" in call("methods", "rd.mn")[1]


def test_doctor_gives_the_command_that_installs_r(call, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("R_HOME", raising=False)
    code, out, _ = call("doctor")
    assert (code, "missing: results are not cross-checked" in out, "install" in out) == (
        0,
        True,
        True,
    )


def test_an_interruption_while_the_commands_load_is_no_traceback(monkeypatch):
    def interrupted():
        raise KeyboardInterrupt

    monkeypatch.setattr("fourfold.cli.main.build_parser", interrupted)
    assert main(["methods"]) == 130
