"""The methods that need subjects, on the synthetic trial: against stored values and live R."""

import shutil
from collections.abc import Collection, Iterator
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from fourfold.analysis.analysing import analyse
from fourfold.analysis.preparation import prepare
from fourfold.crosscheck.session import RSession
from fourfold.crosscheck.verdicts import Source, Verdict
from fourfold.datafiles import read_csv
from fourfold.methods.registry import find
from fourfold.qualification.evidence import Evidence
from fourfold.qualification.references import EVIDENCE, Kind, Origin
from fourfold.runs.double.counts import second_counts
from fourfold.runs.double.models import FITTED, check_models

RECORDED = EVIDENCE / "recorded-models.csv"
COLUMNS = ("method", "source", "counts", "quantity", "expected")
_DATA = "synthetic-subjects.csv"


def model_evidence(methods: Collection[str], session: RSession) -> Iterator[Evidence]:
    if not any(find(method).needs_subjects for method in methods):
        return
    recorded = {(r["method"], r["counts"], r["quantity"]): r for r in read_csv(RECORDED)}
    for live in live_model_evidence(session):
        if live.method not in methods:
            continue
        if row := recorded.get((live.method, live.counts, live.quantity)):
            expected = float(row["expected"])
            agrees = FITTED.allows(live.fourfold, expected)
            yield live._replace(
                kind=Kind.RECORDED,
                source=row["source"],
                expected=expected,
                verdict=Verdict.AGREE if agrees else Verdict.DISAGREE,
                note="",
                origin=Origin(Source.of(row["source"], Verdict.AGREE)),
            )
        yield live


def live_model_evidence(session: RSession) -> Iterator[Evidence]:
    """In place of counts, each row names its analysis and table in stored/models.yaml."""
    with TemporaryDirectory() as folder:
        data = files("fourfold.examples") / "data" / _DATA
        (Path(folder) / _DATA).write_bytes(data.read_bytes())
        prepared = prepare(Path(shutil.copy(EVIDENCE / "models.yaml", folder)))
        seconds = second_counts(prepared, (), session)
    for analysis, second in zip(prepared.analyses, seconds, strict=True):
        found, design = analyse(analysis, prepared.study, 1), analysis.counted.tables.design
        for row in check_models(found, second, prepared.checked_methods):
            case = (row.method, row.r_function, design, f"{row.analysis}: {row.table}")
            yield Evidence.live(row, *case, prepared.study.level, row.source)
