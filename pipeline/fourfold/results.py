"""Results, as the stages exchange them: a row per table and method, unrounded."""

import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from enum import StrEnum
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsIndex, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    import pandas as pd


class Status(StrEnum):
    """Whether a result can be used, from best to worst. Each member equals its text.

    Attributes:
        OK: The method gave its result. There may still be a note.
        DEGENERATE: The method gave a result that says little, such as a confidence interval of
            zero width.
        UNDEFINED: The method's formula has no value for these counts.
        NOT_APPLICABLE: The method does not apply to this design or this table.
        TOO_LARGE: The table exceeds the size limit of an exact method.
    """

    OK = "ok"
    DEGENERATE = "degenerate"
    UNDEFINED = "undefined"
    NOT_APPLICABLE = "not-applicable"
    TOO_LARGE = "too-large"


# The statuses of a result that has its values.
USABLE = (Status.OK.value, Status.DEGENERATE.value)


class Measure(StrEnum):
    """What a method estimates or tests. Each member equals its text.

    Attributes:
        RD: The risk difference, p1 - p2, as a proportion and not a percentage.
        RR: The risk ratio, p1 / p2.
        OR: The odds ratio of group 1 to group 2.
        IRD: The incidence rate difference, per unit of person-time.
        IRR: The incidence rate ratio.
        RRR: The ratio of the incidence rate ratios of two subgroups.
        PROPORTION: The proportion in one group.
        RATE: The incidence rate in one group, per unit of person-time.
        TEST: A test of no effect, with no confidence interval.
        HOMOGENEITY: A test that the effect is the same in every stratum.
    """

    RD = "rd"
    RR = "rr"
    OR = "or"
    IRD = "ird"
    IRR = "irr"
    RRR = "rrr"
    PROPORTION = "prop"
    RATE = "rate"
    TEST = "test"
    HOMOGENEITY = "hom"

    @property
    def label(self) -> str:
        """Its name in a sentence, such as "risk difference"."""
        return _MEASURE_LABELS[self]

    @property
    def is_ratio(self) -> bool:
        """Whether 1, and not 0, means no effect."""
        return self in _RATIOS

    @property
    def is_one_group(self) -> bool:
        """Whether it describes one group, and compares nothing."""
        return self in _OF_ONE_GROUP

    @property
    def null(self) -> float:
        """The value that means no effect; NaN for one group, which has none."""
        return np.nan if self.is_one_group else float(self.is_ratio)

    @property
    def bounds(self) -> tuple[float, float]:
        """The lowest and highest values that the measure can take."""
        if self.is_ratio or self is Measure.RATE:
            return 0.0, np.inf
        return {Measure.RD: (-1.0, 1.0), Measure.PROPORTION: (0.0, 1.0)}.get(
            self, (-np.inf, np.inf)
        )


_RATIOS = (Measure.RR, Measure.OR, Measure.IRR, Measure.RRR)
_OF_ONE_GROUP = (Measure.PROPORTION, Measure.RATE)
_MEASURE_LABELS = {
    Measure.RD: "risk difference",
    Measure.RR: "risk ratio",
    Measure.OR: "odds ratio",
    Measure.IRD: "rate difference",
    Measure.IRR: "rate ratio",
    Measure.RRR: "ratio of rate ratios",
    Measure.PROPORTION: "proportion",
    Measure.RATE: "rate",
    Measure.TEST: "test of no difference",
    Measure.HOMOGENEITY: "test of homogeneity",
}


class Result(NamedTuple):
    """The result of one method on one table, unrounded.

    A value that the method does not provide is NaN. If it could not be computed for this table,
    `status` and `note` say why.

    Attributes:
        analysis: The id of the analysis in the study file. Empty from `compare`.
        table: The name of the table. Tables from arrays are named "1", "2" and so on.
        stratum: Empty for the whole table, or the name of one stratum that is analysed alone.
        method: The id of the method, such as "rd.mn".
        measure: What is estimated or tested, as the text of a `Measure`.
        level: The confidence level, such as 0.95.
        estimate: The point estimate of the measure.
        lower: The lower limit of the two-sided confidence interval.
        upper: The upper limit. It can be infinite for a ratio.
        se: The standard error, if the method has one. For a ratio, it is on the log scale,
            except for Tarone's three summaries.
        statistic: The chi-square test statistic; for `test.rrr_cc`, a signed normal deviate.
        df: The degrees of freedom of the chi-square statistic.
        p_value: The two-sided p-value for the hypothesis of no effect; for `test.binomial_*`, of
            the target.
        p_greater: The one-sided p-value for the alternative that group 1 has the higher rate.
        p_less: The one-sided p-value for the alternative that group 1 has the lower rate.
        status: Whether the result can be used, as the text of a `Status`.
        note: The reason for the status, or a remark on the result. Often empty.
        group: Empty for a comparison. For the estimate in one arm, that arm: "1" or "2".
        margin_lower: The margin that the measure must lie above, if the study sets one.
        margin_upper: The margin that the measure must lie below, if the study sets one.
        p_margin: The one-sided p-value at the margin, or the larger of the two for equivalence.
            Compare it with (1 - level) / 2.
    """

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


class Results(Sequence[Result]):
    """A sequence of `Result` rows, stored by column.

    An integer index gives one `Result`. A slice, a Boolean mask or an array of positions gives
    `Results`. Rows are equal for `in`, `index` and `count` if they have NaN in the same places.

    Examples:
        >>> from fourfold import compare
        >>> results = compare([48, 5], [102, 20], [11, 4], [46, 20], methods="rd.mn,rd.wald")
        >>> score = results.where(method="rd.mn")
        >>> [row.table for row in score[score.column("lower") > 0]]
        ['1']

        Only in the first table does the score interval lie wholly above zero.
    """

    def __init__(self, columns: Mapping[str, NDArray[Any]]) -> None:
        self._columns = {name: columns[name] for name in Result._fields}

    @classmethod
    def joined(cls, parts: Sequence["Results"]) -> "Results":
        """The rows of all the parts, in order."""
        return cls(
            {
                name: np.concatenate([part.column(name) for part in parts] or [np.empty(0)])
                for name in Result._fields
            }
        )

    def column(self, name: str) -> NDArray[Any]:
        """The values of one field of `Result`, as an array. An unknown name raises KeyError."""
        if name not in self._columns:
            nearest = get_close_matches(str(name).casefold(), self._columns, n=1)
            hint = f"Did you mean '{nearest[0]}'? " if nearest else ""
            raise KeyError(
                f"There is no column '{name}'. {hint}The columns are {', '.join(self._columns)}."
            )
        return self._columns[name]

    def where(self, **wanted: str | float | Iterable[str | float]) -> "Results":
        """The rows that have all the given values, as in `where(method="rd.mn", stratum="")`.

        A list matches any of its values, and NaN matches a missing number. An unknown column
        raises KeyError, and a value of the wrong type TypeError.
        """
        keep = np.ones(len(self), dtype=bool)
        for name, given in wanted.items():
            self.column(name)
            several = isinstance(given, Iterable) and not isinstance(given, str)
            matches = np.zeros(len(self), dtype=bool)
            for value in given if several else [given]:  # type: ignore[union-attr]
                matches |= self._equal(name, _comparable(name, value))
            keep &= matches
        return self.take(keep)

    def take(self, rows: ArrayLike) -> "Results":
        """The rows chosen by a Boolean mask, or by an array of positions."""
        if isinstance(rows, slice):
            return self[rows]
        if isinstance(rows, tuple) and len(rows) == 1 and np.ndim(rows) == 2:  # from np.where
            (rows,) = rows
        chosen = np.asarray(rows)
        if chosen.ndim != 1 or (chosen.size and chosen.dtype.kind not in "biu"):
            raise TypeError(
                "Index Results with an integer, a slice, a Boolean mask or a list of positions. "
                "For a column, use .column(name)."
            )
        if chosen.dtype.kind != "b":
            chosen = chosen.astype(np.intp, copy=False)
        elif len(chosen) != len(self):
            raise IndexError(f"The mask has length {len(chosen)}, and the results {len(self)}.")
        return Results({name: values[chosen] for name, values in self._columns.items()})

    def index(self, value: object, start: int = 0, stop: int | None = None) -> int:
        """The position of the first row that equals `value`. Raises ValueError if none does."""
        found = np.arange(len(self))[start:stop][self._rows_equal(value)[start:stop]]
        if not found.size:
            raise ValueError("The row is not in the results.")
        return int(found[0])

    def count(self, value: object) -> int:
        """The number of rows that equal `value`."""
        return int(self._rows_equal(value).sum())

    def to_frame(self) -> "pd.DataFrame":
        """A pandas DataFrame with the columns of results.csv."""
        import pandas as pd

        return pd.DataFrame(self._columns)

    def __len__(self) -> int:
        return len(self._columns["method"])

    @overload
    def __getitem__(self, row: int | np.integer[Any]) -> Result: ...

    @overload
    def __getitem__(self, row: slice | Sequence[int] | NDArray[Any]) -> "Results": ...

    def __getitem__(self, row: Any) -> "Result | Results":
        if isinstance(row, slice):
            return Results({name: values[row] for name, values in self._columns.items()})
        # The test against a protocol takes longer than building the row.
        if type(row) is not int and (not isinstance(row, SupportsIndex) or np.ndim(row)):  # type: ignore[arg-type]
            return self.take(row)
        position, length = operator.index(row), len(self)
        if not -length <= position < length:
            raise IndexError(f"There is no row {position}: the results have length {length}.")
        return Result._make([values.item(position) for values in self._columns.values()])

    def __contains__(self, value: object) -> bool:
        return self.count(value) > 0

    def __iter__(self) -> Iterator[Result]:
        for start in range(0, len(self), _ROWS_AT_A_TIME):
            block = [v[start : start + _ROWS_AT_A_TIME].tolist() for v in self._columns.values()]
            yield from map(Result._make, zip(*block, strict=True))

    def _equal(self, name: str, value: object) -> NDArray[np.bool_]:
        values = self._columns[name]
        return np.asarray(values != values if value != value else values == value)

    def _rows_equal(self, row: object) -> NDArray[np.bool_]:
        if not (isinstance(row, tuple) and len(row) == len(self._columns)):
            return np.zeros(len(self), dtype=bool)
        return np.asarray(np.all(list(map(self._equal, self._columns, row)), axis=0))

    def _display_frame(self) -> "pd.DataFrame":
        frame = self.to_frame()
        return frame.loc[:, (frame.notna() & (frame != "")).any()]

    def __repr__(self) -> str:
        return repr(self._display_frame())

    def _repr_html_(self) -> str:
        return str(self._display_frame().to_html(index=False, na_rep="", max_rows=120))


def _comparable(column: str, value: object) -> object:
    """Tables and strata from arrays are numbered, so a whole number stands for its text."""
    is_text = column in TEXT_COLUMNS
    if is_text and isinstance(value, str | Integral):
        return str(value)
    if not is_text and isinstance(value, Real):
        return value
    kind = "text" if is_text else "numbers"
    raise TypeError(f"The column '{column}' holds {kind}, so it cannot equal {value!r}.")
