"""The example study against the papers' tables.

The files beside this one hold each printed figure with an independent exact recomputation:
Miettinen and Nurminen (1985), Tables I and II; Gart (1979), Table 1; and the selection table of
Martín Andrés and Álvarez.
"""

import csv
from functools import cache
from pathlib import Path

import pytest

from fourfold.analysis.calculations import check_evaluation, check_plan, run_evaluation
from fourfold.study.loading import load_study

HERE = Path(__file__).parent


@cache
def study():
    loaded = load_study(HERE.parents[1] / "config" / "method-evaluation.yaml")
    assert not loaded.problems
    return loaded.study


def evaluation(name):
    return run_evaluation(next(spec for spec in study().evaluations if spec.id == name), study())


def reference(name, **wanted):
    with (HERE / name).open(encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def place(row):
    return row["method"], *(float(row[name]) for name in ("p1", "p2", "n1", "n2"))


@pytest.mark.parametrize(("table", "measure"), [(1, "rd"), (2, "rr")])
def test_miettinen_and_nurminens_error_rates(table, measure):
    ours = evaluation(f"miettinen-nurminen-{table}").coverage
    theirs = reference("error-rates-miettinen-nurminen.csv", measure=measure)
    assert [row[:5] for row in ours] == [place(row) for row in theirs]
    for side in ("lower", "upper"):
        expected = [float(row[f"exact_{side}"]) for row in theirs]
        found = [100 * getattr(row, f"{side}_error") for row in ours]
        assert found == pytest.approx(expected, abs=1e-6)


def test_garts_coverage():
    ours = {row[:5]: row.coverage for row in evaluation("gart-1").coverage}
    theirs = {place(row): float(row["recomputed"]) for row in reference("coverage-gart.csv")}
    assert ours == pytest.approx(theirs, abs=1e-9)


@pytest.mark.parametrize(
    ("ratios", "settings"), [pytest.param("moderate", 54, marks=pytest.mark.sweep), ("extreme", 12)]
)
def test_the_selection_table(ratios, settings):
    ranking = evaluation(f"selection-{ratios}").ranking
    theirs = {row["method"]: row for row in reference("selection-martin-andres.csv", range=ratios)}
    assert {row.method for row in ranking} == set(theirs)
    for row in ranking:
        expected = theirs[row.method]
        assert (row.settings, row.failures) == (settings, int(expected["recomputed_failures"]))
        assert (100 * row.mean_size_error, 100 * row.mean_share_rejected) == pytest.approx(
            (float(expected["recomputed_delta_alpha"]), float(expected["recomputed_theta"])),
            abs=1e-4,
        ), row.method
    # The paper's first choice, and its order of the methods that it rejects.
    printed = list(theirs)
    assert ranking[0].method == printed[0]
    assert [row.method for row in ranking if not row.reliable] == printed[7:]


def test_the_example_passes_its_checks():
    for spec in study().evaluations:
        assert check_evaluation(spec, study()) > 0
    for spec in study().plans:
        assert (check_plan(spec, study()) > 0) == bool(spec.methods)
