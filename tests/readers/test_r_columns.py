"""Each kind of R column. r_files/write.R holds the values that were saved."""

import subprocess
from pathlib import Path

import pytest

from fourfold.readers import Inputs
from fourfold.readers.frame import Source
from support import counted, program, refusal

COLUMNS = Path(__file__).with_name("r_files") / "columns.rds"
PARIS = ["2021-03-01T00:30:00", "2021-07-01", "", "1969-12-31T23:59:59.500000"]
EXPECTED = {
    "text": ["a b", "", "NA", '"q"\\ ?'],
    "encoded": ["東京", "é", "é", ""],
    "long": ["x" * 300, "y", "y", "y"],
    "integer": ["-7", "", "0", "2147483647"],
    "double": ["0.1", "", "", "10000000000"],
    "logical": ["TRUE", "FALSE", "", "TRUE"],
    "factor": ["low", "high", "", "low"],
    "na_level": ["b", "", "a", "b"],
    "date": ["2021-03-01", "", "1582-10-04", "1969-12-31"],
    "endless": ["2021-03-01", "inf", "-inf", ""],
    "idate": ["2021-03-01", "", "2020-02-29", "2021-03-01"],
    "paris": PARIS,
    "posixlt": PARIS,
    "overflow": ["2021-01-31", "2021-02-01", "2021-02-02", "2021-02-03"],
    "no_zone": ["1970-01-01", "1970-01-01T12:34:56", "", "1970-01-02"],
    "days": ["1", "2.5", "", "0"],
    "weeks": ["1", "2.5", "", "0"],
    "hms": ["08:30:00", "", "25:00:00.25", "-00:00:01"],
    "itime": ["08:30:00", "", "00:00:00", "23:59:59"],
    "as_is": ["1", "2", "3", "4"],
    "sequence": ["4", "3", "2", "1"],
    "real_sequence": ["11", "12", "13", "14"],
    "deferred": ["100000", "", "3", "3"],
    "deferred_real": ["1e+05", "0.333333333333333", "", "0.00012"],
    "wrapped": ["1", "2", "3", "4"],
    "wrapped_text": ["a", "b", "c", "d"],
    "scaled": ["1", "2", "3", "4"],
    "integer64": ["9007199254740993", "-1", "", "0"],
    "labelled": ["Placebo", "Drug", "", "3"],
    "labelled_text": ["Male", "Female", "", "Female"],
    "tagged": ["Yes", "", "", ""],
    "spss": ["Yes", "", "", ""],
    "spss_text": ["Y", "", "N", "Y"],
    "windows": ["é", "€", "a", "a"],
    "last": ["w", "x", "y", "z"],
}
FORMS = {
    "bzip2.rds": "saveRDS(d, f, compress = 'bzip2')",
    "xz.rds": "saveRDS(d, f, compress = 'xz')",
    "plain.rds": "saveRDS(d, f, compress = FALSE)",
    "version2.rds": "saveRDS(d, f, version = 2)",
    "native.rds": "writeBin(serialize(d, NULL, xdr = FALSE), f)",
    "ascii.rds": "saveRDS(d, f, ascii = TRUE)",
    "ascii-hex.rds": "saveRDS(d, f, ascii = NA)",
    "ascii-version2.rda": "save(d, file = f, ascii = TRUE, version = 2)",
    "xz.rda": "save(d, file = f, compress = 'xz')",
    "version2.RData": "save(d, file = f, version = 2)",
    "workspace.rds": "save(d, file = f)",
    "object.rda": "saveRDS(d, f)",
}


def read(*wanted, path=COLUMNS, **options):
    return Inputs().read(Source(path, path.name, **options), wanted)


@pytest.mark.parametrize("name", EXPECTED)
def test_a_column_has_the_values_that_were_saved(name):
    assert read(name).columns[name].texts() == EXPECTED[name]


@pytest.fixture(scope="module")
def forms(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forms")
    saves = [f"f <- '{name}'; {save}" for name, save in FORMS.items()]
    (folder / "save.R").write_text("\n".join(["d <- readRDS(commandArgs(TRUE))", *saves]))
    subprocess.run([program("Rscript"), "save.R", COLUMNS], cwd=folder, check=True)
    return folder


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_file_gives_the_same_values(forms, form):
    expected = dict(EXPECTED)
    if "ascii" in form:
        del expected["integer64"]
        assert "ASCII save does not keep" in refusal(read, "integer64", path=forms / form)
    frame = read(*expected, path=forms / form)
    assert {name: column.texts() for name, column in frame.columns.items()} == expected


def test_levels_and_value_labels_give_the_order():
    frame = read("factor", "na_level", "labelled", "spss", "text")
    orders = [column.order for column in frame.columns.values()]
    assert orders == [("low", "mid", "high"), ("b", "a"), ("2", "10"), ("1",), ()]


def test_a_labelled_column_keeps_its_codes_and_its_title():
    column = read("LABELLED").columns["LABELLED"]
    assert (column.values, column.title) == (("10", "2", "", "3"), "Planned arm")


def test_a_time_of_day_is_also_its_seconds():
    assert read("itime").columns["itime"].values == ("30600", "", "0", "86399")


@pytest.mark.parametrize(
    ("name", "named", "texts"),
    [
        ("spss", "9", ["Yes", "Unknown", "", ""]),
        ("spss", "9.0", ["Yes", "Unknown", "", ""]),
        ("spss", "Unknown", ["Yes", "Unknown", "", ""]),
        ("spss", "-5", ["Yes", "", "", "-5"]),
        ("spss", "\N{MINUS SIGN}5", ["Yes", "", "", "-5"]),
        ("spss", "NaN", ["Yes", "", "", ""]),
        ("spss_text", "U", ["Y", "Unknown", "N", "Y"]),
        ("tagged", "Refused", ["Yes", "Refused", "", ""]),
        ("tagged", ".b", ["Yes", "", ".b", ""]),
    ],
)
def test_a_missing_code_that_the_study_names_is_a_value(name, named, texts):
    assert read(name, named_values={name: [named]}).columns[name].texts() == texts


def test_a_near_miss_of_a_missing_code_is_reported(tmp_path):
    analysis = {
        "subjects": {"file": str(COLUMNS), "where": {"spss": {"not": "unknown"}}},
        "outcome": {"column": "last", "event": "w"},
    }
    assert "'9 = Unknown', which differs from 'unknown'" in refusal(counted, tmp_path, analysis)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("list", "holds a list"),
        ("matrix", "holds a matrix"),
        ("nested", "holds a data frame"),
        ("complex", "holds complex numbers"),
        ("raw", "holds raw bytes"),
        ("month", "has the R class 'yearmon'"),
        ("far", "has a date outside the years"),
        ("nowhere", "is in the time zone 'Mars/Olympus'"),
        ("midnights", "records no time zone"),
        ("cyrillic", "has text that is not in UTF-8 or Windows-1252"),
    ],
)
def test_a_column_that_cannot_be_honoured_is_refused_by_name(name, words):
    assert f"columns.rds: Column '{name}' {words}" in refusal(read, "text", name)


@pytest.mark.parametrize(
    ("name", "words"),
    [("no_zone", "read in UTC"), ("weeks", "weeks in weeks"), ("windows", "Windows-1252")],
)
def test_an_assumption_is_noted_only_where_it_is_made(name, words):
    assert [words in note for note in read(name).notes] == [True]
    assert read("paris", "days", "encoded").notes == ()


def test_a_stated_encoding_reads_only_what_the_file_leaves_open():
    frame = read("cyrillic", "encoded", encoding="cp1251")
    assert frame.columns["cyrillic"].texts()[0] == "Ѓа"
    assert frame.columns["encoded"].texts() == EXPECTED["encoded"]
