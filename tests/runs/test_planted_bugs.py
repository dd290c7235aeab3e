"""Bugs are planted one at a time. Each changes what is printed, and an ordinary run exits 3."""

import math
import sys
from dataclasses import replace
from decimal import ROUND_DOWN, Context

import numpy as np
import pytest

from fourfold.analysis import hypotheses, subgroups
from fourfold.analysis.tipping import TippingMap
from fourfold.derivation import covariates, events, imputation, matching, outcomes, responses
from fourfold.derivation.layouts import assembly
from fourfold.derivation.subjects import Endpoint
from fourfold.methods import apply, derived, margins
from fourfold.methods.graph import Graph
from fourfold.methods.models import FOR_COUNTS, standardized
from fourfold.readers import numbers as read_numbers
from fourfold.report import numbers
from fourfold.report.arms import PrintedArm
from fourfold.report.display import MeasureDisplay
from fourfold.report.study_tables import outcome, safety_rows
from fourfold.report.study_tables.analysis_context import AnalysisContext
from fourfold.study.analysis_schema import Analysis
from fourfold.study.schema import Study
from support import rows_of, run_in

SUBJECTS = {
    "subjects": {"file": "subjects.csv", "id": "ID", "where": {"SAFE": "Y"}},
    "arm": {"column": "ARM", "index": "Drug", "reference": "Placebo"},
}
SCORE = {"column": "SCORE", "event": {"le": 3}, "nonevent": {"gt": 3}, "missing": "nonevent"}
WORST = {"column": "GRADE", "order": ["Mild", "Severe"]}
# Synthetic data. A bug is tried on the one analysis that it can affect.
ANALYSES = {
    "response": SUBJECTS
    | {"outcome": SCORE, "subgroups": ["SEX"], "methods": "rd.mn", "level": 0.9}
    | {"margin": {"rd": -0.1}, "event_is": "good"},
    "vaccine": {"counts": {"x1": 8, "n1": 210, "x2": 27, "n2": 190}, "methods": "rr.koopman"}
    | {"vaccine_efficacy": True, "alternative": "less"},
    "trend": {"counts": "doses.csv", "methods": "test.cochran_armitage"},
    "terms": SUBJECTS
    | {"events": {"file": "events.csv", "by": ["TERM"], "adjust": "holm"}, "show": ["events"]},
    "worst": SUBJECTS
    | {"events": {"file": "events.csv"}, "rows": [{"label": "Worst grade", "worst": WORST}]},
    "rates": SUBJECTS
    | {"events": {"file": "events.csv", "by": ["TERM"], "onset": "DAY"}, "time": "DAYS", "per": 100}
    | {"time_unit": "days", "rate_unit": "years"},
    "adjusted": SUBJECTS | {"outcome": SCORE, "covariates": ["DAYS"], "methods": "rd.standardized"},
    "recurrent": SUBJECTS
    | {"outcome": {"file": "events.csv", "count": True}, "time": "DAYS", "methods": "irr.robust"},
    "tipping": SUBJECTS
    | {"outcome": SCORE | {"tipping_point": True}, "strata": ["SEX"], "methods": "rd.mh"}
    | {"margin": {"rd": -0.1}, "event_is": "good"},
    "graph": {"counts": [{"x1": x, "n1": 50, "x2": 15, "n2": 50} for x in (25, 27)]}
    | {"methods": "rd.mn", "event_is": "good"},
}
TESTING = {"hypotheses": {f"H{i}": {"analysis": "a1", "table": i, "weight": 0.5} for i in (1, 2)}}


def write_data(folder):
    subjects, records = ["ID,ARM,SAFE,SEX,SCORE,DAYS"], ["ID,TERM,GRADE,DAY"]
    for i in range(1, 62):
        arm, score = ("Placebo", "Drug")[i % 2], "" if i % 11 == 0 else 1 + i % 7 - i % 2
        subjects.append(f"S{i},{arm},{'NY'[i % 13 > 0]},{'FM'[i % 3 > 0]},{score},{200 + 3.5 * i}")
        terms = {"Rash": i % 2 and i < 30, "Cough": i % 4 == 1 or i % 20 == 0, "Fever": i % 5 == 0}
        for term in (term for term, has in terms.items() if has):
            records += [f"S{i},{term},Mild,{10 + i}", f"S{i},{term},Severe,150"][: 1 + (i % 3 == 0)]
    (folder / "subjects.csv").write_text("\n".join(subjects))
    (folder / "doses.csv").write_text("group,x,n,score\nA,3,30,0\nB,7,30,10\nC,9,30,40\n")
    (folder / "events.csv").write_text("\n".join(records))


def wrapping(owner, name, bug):
    """`bug` is given the sound function, and then its arguments."""

    def plant(patch):
        sound = vars(owner)[name]
        if isinstance(sound, property):
            patch.setattr(owner, name, property(lambda self: bug(sound.fget, self)))
            return
        modules = [m for key, m in sys.modules.items() if key.startswith("fourfold.")]
        for holder in (owner, *(m for m in modules if vars(m).get(name, m) is sound)):
            patch.setattr(holder, name, lambda *given, **named: bug(sound, *given, **named))

    return plant


def after(owner, name, change):
    return wrapping(owner, name, lambda sound, *given, **named: change(sound(*given, **named)))


def method_gives(**changes):
    def change(output):
        wrong = {name: how(output) for name, how in changes.items()}
        return replace(output, values=output.values | wrong)

    return after(apply, "apply", change)


def endpoint_has(**changes):
    def change(found):
        return replace(found, **{name: how(found) for name, how in changes.items()})

    return after(events.EventRecords, "endpoint", change)


def setting(owner, name, value):
    return lambda patch: patch.setattr(owner, name, value)


def doubles_dispersion(fit):
    found = fit.robust()
    return found._replace(derived={"dispersion": 2 * found.derived["dispersion"]})


def ignores_filter(sound, frame, name, condition, rows, *rest):
    return rows.copy() if name == "SAFE" else sound(frame, name, condition, rows, *rest)


def drops_first_row(sound, frame, name, *rest):
    met = sound(frame, name, *rest)
    return met & (np.arange(met.size) > 0) if name == "SAFE" else met


def excludes_missing(sound, endpoint, *given, **named):
    sound(endpoint, *given, **named)
    object.__setattr__(endpoint, "excluded", True)


def mildest_for_worst(sound, records, label, worst, rows):
    return list(sound(records, label, worst.model_copy(update={"order": worst.order[::-1]}), rows))


def swaps_heads(table):
    stub, first, second = table.columns
    return replace(table, columns=[stub, second, first])


def swaps_labels(lines):
    top, one, two, *rest = lines
    return [top, one._replace(label=two.label), two._replace(label=one.label), *rest]


def outcomes_are(change):
    return after(outcomes, "read_outcomes", lambda rows: rows._replace(events=change(rows.events)))


BUGS = {
    "Ye's variance halved": ("adjusted", after(standardized, "_robust", lambda v: v / 2)),
    "covariate taken as its sign": (
        "adjusted",
        after(covariates, "read_covariate", lambda c: c._replace(values=1.0 * (c.values > 300))),
    ),
    "recurrent events counted once": (
        "recurrent",
        after(responses, "counted_rows", lambda e: replace(e, events=np.minimum(e.events, 1))),
    ),
    "dispersion doubled": (
        "recurrent",
        lambda patch: patch.setitem(FOR_COUNTS, "irr.robust", doubles_dispersion),
    ),
    "missing responders never imputed": (
        "tipping",
        after(imputation, "_shared_out", lambda k: 0 * k),
    ),
    "tipping point mirrored": ("tipping", setting(TippingMap, "nearest", (3, 2))),
    "weights ignored in the graph": ("graph", wrapping(Graph, "adjusted", lambda _, __, p: p)),
    "hypothesis tested the wrong way": (
        "graph",
        after(hypotheses, "_quantity", lambda _: "p_less"),
    ),
    "decimals lost in reading": ("rates", after(read_numbers, "numbers_in", np.floor)),
    "numbers read one too high": ("response", after(read_numbers, "numbers_in", lambda v: v + 1)),
    "first row lost": ("response", wrapping(matching, "meets", drops_first_row)),
    "filter ignored": ("response", wrapping(matching, "meets", ignores_filter)),
    "outcomes a row out": ("response", outcomes_are(lambda v: np.roll(v, 1))),
    "event inverted": ("response", outcomes_are(lambda v: 1 - v)),
    "missing taken as observed": ("response", outcomes_are(np.nan_to_num)),
    "missing excluded": (
        "response",
        wrapping(Endpoint, "__init__", excludes_missing),
    ),
    "events counted for subjects": (
        "terms",
        endpoint_has(events=lambda e: np.where(e.path == ("Fever",), e.records, 1.0)),
    ),
    "subjects counted for events": ("terms", endpoint_has(records=lambda e: e.records * 0 + 1)),
    "last term lost": ("terms", after(events, "term_endpoints", lambda found: found[:-1])),
    "mildest for worst": ("worst", wrapping(events, "_by_worst_level", mildest_for_worst)),
    "time runs on after the event": ("rates", endpoint_has(onset=lambda e: None)),
    "a year of 360 days": ("rates", after(Analysis, "rate_factor", lambda v: v * 360 / 365.25)),
    "level ignored": ("response", wrapping(Study, "settings", lambda f, self, level=None: f(self))),
    "estimate doubled": ("response", method_gives(estimate=lambda o: 2 * o["estimate"])),
    "limit 1% out": ("vaccine", method_gives(upper=lambda o: 1.01 * o["upper"])),
    "p-value halved": ("terms", method_gives(p_value=lambda o: o["p_value"] / 2)),
    "one-sided p-values swapped": (
        "vaccine",
        method_gives(p_less=lambda o: o["p_greater"], p_greater=lambda o: o["p_less"]),
    ),
    "p at the margin doubled": ("response", after(margins, "_one_sided", lambda p: 2 * p)),
    "margin on the wrong side": (
        "response",
        after(
            Analysis, "margins", lambda m: {k: margins.Margin(upper=v.lower) for k, v in m.items()}
        ),
    ),
    "dose scores squared": ("trend", after(assembly, "read_scores", np.square)),
    "margin halved": (
        "response",
        after(
            Analysis, "margins", lambda m: {k: margins.Margin(v.lower / 2) for k, v in m.items()}
        ),
    ),
    "interaction p-value doubled": (
        "response",
        after(subgroups, "across_subgroups", lambda f: replace(f, p_value=2 * f.p_value)),
    ),
    "Bonferroni for Holm": (
        "terms",
        wrapping(derived, "adjusted", lambda f, p, _: f(p, "bonferroni")),
    ),
    "efficacy limits swapped": (
        "vaccine",
        after(derived, "efficacy", lambda row: row._replace(lower=row.upper, upper=row.lower)),
    ),
    "number needed from per cent": (
        "response",
        after(derived, "_reciprocal", lambda v: v / 100),
    ),
    "percentage of the wrong total": (
        "response",
        wrapping(PrintedArm, "rate", lambda f, a: f(replace(a, denominator=a.denominator + 1))),
    ),
    "rounding down": ("response", setting(numbers, "_CONTEXT", Context(400, ROUND_DOWN))),
    "minus sign lost": ("response", after(numbers, "fixed", lambda text: text.lstrip("−"))),
    "difference not in per cent": ("response", after(MeasureDisplay, "factor", math.sqrt)),
    "column heads swapped": ("response", after(outcome, "outcome_table", swaps_heads)),
    "row labels swapped": ("terms", after(safety_rows, "safety_lines", swaps_labels)),
    "arms misnamed": (
        "response",
        after(AnalysisContext, "_arm", lambda arm: replace(arm, name="Drug")),
    ),
    "level misprinted": ("response", setting(numbers, "level", lambda _: "95%")),
    "margin misprinted": (
        "response",
        after(MeasureDisplay, "margin_in_words", lambda _: "above −15.0"),
    ),
}
QUICK = ("events counted for subjects", "level ignored", "rounding down", "column heads swapped")


@pytest.fixture
def run(tmp_path, shared_r):
    shared_r("jsonlite", "PropCIs", "sandwich", "MASS")
    write_data(tmp_path)

    def run(name, **crosscheck):
        report = {"formats": ["xlsx"]}
        testing = TESTING if name == "graph" else None
        return run_in(
            tmp_path, ANALYSES[name], crosscheck=crosscheck, report=report, testing=testing
        )

    return run


def printed(run):
    """With the numbers needed to treat and the tipping points, which no table prints."""
    cells = rows_of(run.folder / "cells.csv")
    file = run.folder / "derived.csv"
    rows = rows_of(file) if file.exists() else []
    needed = [row for row in rows if row["quantity"].startswith(("nnt", "tipping"))]
    return (
        [(cell["row"], cell["column"], cell["text"]) for cell in cells],
        [f"{float(row['estimate'] or 0):.1f}" for row in needed],
    )


@pytest.fixture(scope="module")
def sound_prints():
    return {}


@pytest.mark.parametrize(
    "bug", [pytest.param(bug, marks=() if bug in QUICK else pytest.mark.sweep) for bug in BUGS]
)
def test_a_planted_bug_exits_3(run, monkeypatch, sound_prints, bug):
    name, plant = BUGS[bug]
    if name not in sound_prints:
        sound = run(name, require="all")
        assert sound.exit_code == 0
        sound_prints[name] = printed(sound)
    plant(monkeypatch)
    faulty = run(name)
    if bug == "margin misprinted":
        # A margin is part of a label, so it has no row of its own.
        notes = {cell["note"] for cell in rows_of(faulty.folder / "cells.csv")}
        assert "The margin is printed as −15.0, which is not the study's." in notes
    else:
        assert printed(faulty) != sound_prints[name]
    assert faulty.exit_code == 3
