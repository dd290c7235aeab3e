"""A tipping-point map with 100 missing in each arm of 500. The subjects are synthetic."""

import tempfile
from pathlib import Path

import numpy as np
from against_peers import for_r
from measuring import Timed, cpu_time, race, verdict

from fourfold.analysis.preparation import prepare
from fourfold.analysis.tipping import tipping_maps

STUDY = """
version: 1
study: {id: BENCH}
analyses:
  - id: map
    subjects: {file: subjects.csv}
    arm: {column: arm, index: A, reference: B}
    outcome: {column: y, event: Y, missing: nonevent, tipping_point: true}
    strata: site
    methods: rd.mn
"""


def maps(peers):
    for strata in (1, 4, 10):
        seconds, found = timed_map(strata)
        yield f"rd.mn, 10,201 cells, strata {strata}: {seconds:.2f} s {verdict(seconds < 1, '1 s')}"
        if strata == 1:
            tables = found.imputations.counts(np.arange(len(found.cells)))[:, :, 0]
            limits = np.concatenate([found.cells.column(side) for side in ("lower", "upper")])
            yield peers.unavailable("PropCIs") or race(
                "the same, PropCIs",
                Timed(seconds, limits),
                peers.timed("propcis_limits", t=for_r(tables)),
                1,
                within=1e-6,
            )


def timed_map(strata):
    draw, rows = np.random.default_rng(1985), ["arm,site,y"]
    for arm, risk in (("A", 0.5), ("B", 0.35)):
        outcomes = [""] * 100 + ["NY"[int(u < risk)] for u in draw.random(400)]
        rows += [f"{arm},{draw.integers(strata)},{outcome}" for outcome in outcomes]
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "subjects.csv").write_text("\n".join(rows))
        (Path(folder) / "study.yaml").write_text(STUDY)
        prepared = prepare(Path(folder) / "study.yaml")

    def with_conclusions():
        (found,) = tipping_maps(prepared.analyses[0], prepared.study.settings()).values()
        assert found.unchanged
        return found

    return cpu_time(with_conclusions, repeats=2)
