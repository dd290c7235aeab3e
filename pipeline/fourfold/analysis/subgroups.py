"""The test of interaction for each subgroup column, on the estimates that the forest plot shows."""

from collections.abc import Sequence

import numpy as np

from fourfold.analysis.choice import score_homogeneity_test
from fourfold.analysis.findings import AnalysisFindings
from fourfold.derivation.counted import Role
from fourfold.methods.apply import TEST_QUANTITIES, to_output
from fourfold.methods.declaration import Figures, Remark
from fourfold.methods.models import INTERACTION
from fourfold.methods.registry import find
from fourfold.methods.score.homogeneity import across_subgroups
from fourfold.results import USABLE, Measure, Result, Status


def interaction_tests(findings: AnalysisFindings) -> dict[str, Result]:
    """By the name of the column's table, whose strata are the levels that are tested."""
    counted = findings.prepared.counted
    tables, tests = counted.tables, {}
    positions = {counted.labels[table]: table for table in counted.with_role(Role.SUBGROUP)}
    for table in counted.with_role(Role.INTERACTION):
        label, name = counted.labels[table], tables.names[table]
        labels = (
            label._replace(role=Role.SUBGROUP, subgroup=(*label.subgroup, level))
            for level in tables.strata[tables.rows(table)]
        )
        every = [positions[level] for level in labels if level in positions]
        levels = [level for level in every if tables.batch(level).strata]
        primary = find(findings.prepared.choice.primary)
        if primary.needs_subjects:
            shown = {level: findings.primary[tables.names[level]] for level in every}
            levels = [level for level in every if shown[level].status in USABLE]
            method = INTERACTION
            figures = _wald_test([shown[level] for level in levels])
        else:
            method = score_homogeneity_test(primary, tables.design)
            figures = across_subgroups(
                primary.measure_in(tables.design),
                [tables.batch(level) for level in levels],
                [np.array([findings.primary[tables.names[level]].estimate]) for level in levels],
            )
        output = to_output(figures, 1, required=("p_value",))
        left_out = "Levels with no estimate are left out." * (1 < len(levels) < len(every))
        blank = dict.fromkeys(Result._fields, np.nan)
        tests[name] = Result(**blank)._replace(  # type: ignore[arg-type]
            analysis=findings.prepared.spec.id,
            table=name,
            stratum="",
            group="",
            method=method,
            measure=Measure.HOMOGENEITY.value,
            level=findings.results.column("level").item(0),
            status=output.status.item(),
            note=f"{output.note.item()} {left_out}".strip(),
            **{quantity: output[quantity].item() for quantity in TEST_QUANTITIES},
        )
    return tests


def _wald_test(results: Sequence[Result]) -> Figures:
    from scipy.special import chdtrc

    if len(results) < 2:
        note = "Fewer than two levels have an estimate."
        return Figures(remarks=(Remark(np.ones(1, dtype=bool), Status.UNDEFINED, note),))
    values, weights = np.array([(row.estimate, row.se**-2) for row in results]).T
    values = np.log(values) if Measure(results[0].measure).is_ratio else values
    statistic, df = weights @ (values - np.average(values, weights=weights)) ** 2, len(results) - 1
    return Figures(statistic=statistic, df=df, p_value=chdtrc(df, statistic))
