"""Results, as the stages exchange them: a row per table and method, unrounded."""

from collections.abc import Iterator, Mapping, Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd


class Status(StrEnum):
    """How far a result can be used, from best to worst."""

    OK = "ok"
    DEGENERATE = "degenerate"
    UNDEFINED = "undefined"
    NOT_APPLICABLE = "not-applicable"
    TOO_LARGE = "too-large"


# The statuses of a result that has its figures.
USABLE = (Status.OK.value, Status.DEGENERATE.value)


class Measure(StrEnum):
    """What a method estimates or tests."""

    RD = "rd"
    RR = "rr"
    OR = "or"
    IRD = "ird"
    IRR = "irr"
    RRR = "rrr"
    PROPORTION = "prop"
    TEST = "test"
    HOMOGENEITY = "hom"

    @property
    def is_ratio(self) -> bool:
        return self in (Measure.RR, Measure.OR, Measure.IRR, Measure.RRR)

    @property
    def null(self) -> float:
        """The value that means no effect; NaN for a single proportion, which has none."""
        return np.nan if self is Measure.PROPORTION else float(self.is_ratio)

    @property
    def bounds(self) -> tuple[float, float]:
        if self.is_ratio:
            return 0.0, np.inf
        return {Measure.RD: (-1.0, 1.0), Measure.PROPORTION: (0.0, 1.0)}.get(
            self, (-np.inf, np.inf)
        )


class Result(NamedTuple):
    """One row. A missing figure is NaN, and then `status` and `note` say why."""

    analysis: str
    table: str
    stratum: str
    method: str
    measure: str
    level: float
    estimate: float
    lower: float
    upper: float
    se: float
    statistic: float
    df: float
    p_value: float
    p_greater: float
    p_less: float
    status: str
    note: str
    group: str
    margin_lower: float
    margin_upper: float
    p_margin: float


TEXT_COLUMNS = tuple(name for name, kind in Result.__annotations__.items() if kind is str)
_ROWS_AT_A_TIME = 4096


class Results:
    """A sequence of `Result` rows, stored by column."""

    def __init__(self, columns: Mapping[str, NDArray[Any]]) -> None:
        self._columns = {name: columns[name] for name in Result._fields}

    @classmethod
    def joined(cls, parts: Sequence["Results"]) -> "Results":
        return cls(
            {
                name: np.concatenate([part.column(name) for part in parts] or [np.empty(0)])
                for name in Result._fields
            }
        )

    def column(self, name: str) -> NDArray[Any]:
        """One column, as an array."""
        return self._columns[name]

    def where(self, **wanted: str) -> "Results":
        """The rows with the given text values, as in `where(method="rd.mn", stratum="")`."""
        keep = np.ones(len(self), dtype=bool)
        for name, value in wanted.items():
            keep &= self._columns[name] == value
        return self.take(keep)

    def take(self, rows: NDArray[Any]) -> "Results":
        return Results({name: values[rows] for name, values in self._columns.items()})

    def to_frame(self) -> "pd.DataFrame":
        """A pandas DataFrame with the columns of results.csv."""
        import pandas as pd

        return pd.DataFrame(self._columns)

    def __len__(self) -> int:
        return len(self._columns["method"])

    def __getitem__(self, row: int) -> Result:
        return Result(*(values.item(row) for values in self._columns.values()))

    def __iter__(self) -> Iterator[Result]:
        for start in range(0, len(self), _ROWS_AT_A_TIME):
            block = [v[start : start + _ROWS_AT_A_TIME].tolist() for v in self._columns.values()]
            yield from map(Result._make, zip(*block, strict=True))

    def _display_frame(self) -> "pd.DataFrame":
        frame = self.to_frame()
        return frame.loc[:, (frame.notna() & (frame != "")).any()]

    def __repr__(self) -> str:
        return repr(self._display_frame())

    def _repr_html_(self) -> str:
        return str(self._display_frame().to_html(index=False, na_rep="", max_rows=120))
