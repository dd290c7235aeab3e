"""A model's confidence interval and tests, from its estimate and standard error."""

from dataclasses import replace

import numpy as np

from fourfold.methods.apply import MethodOutput, apply, to_output
from fourfold.methods.declaration import Figures, Method, Remark, Settings, normal_test
from fourfold.methods.margins import Margin, with_margin
from fourfold.methods.models.sample import Contrast, NoFitError
from fourfold.numerics.arrays import Floats
from fourfold.results import Status
from fourfold.tables import Batch

_ALWAYS = np.ones(1, dtype=bool)
_NO_VARIANCE = "Every count equals its fitted value, so the variance is estimated as zero."


def wald_output(
    method: Method, found: Contrast | NoFitError, margin: Margin | None, settings: Settings
) -> MethodOutput:
    # The rules for limits at a margin are those of every method. They need a table, but no counts.
    batch = Batch.of(method.designs[0], 0, 1, 0, 1)
    if isinstance(found, Contrast) and not found.se:
        found = NoFitError(_NO_VARIANCE)
    if isinstance(found, NoFitError):
        output = to_output(Figures(remarks=(Remark(_ALWAYS, found.status, str(found)),)), 1, ())
        return with_margin(method, batch, output, margin, settings)
    centre, se, _, note = found
    is_ratio = method.measure.is_ratio

    def interval(_: Batch, settings: Settings) -> Figures:
        values = centre + settings.z * se * np.array([0, -1, 1])
        estimate, lower, upper = np.exp(values) if is_ratio else np.clip(values, -1, 1)
        remarks = (Remark(_ALWAYS, Status.OK, note),) if note else ()
        return Figures(estimate, lower, upper, se, remarks=remarks)

    def test(_: Batch, null: Floats, __: Settings) -> Figures:
        return normal_test((centre - (np.log(null) if is_ratio else null)) / se)

    fitted = replace(method, needs_subjects=False, interval=interval, test=test)
    return with_margin(fitted, batch, apply(fitted, batch, settings), margin, settings)
