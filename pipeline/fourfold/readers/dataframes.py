"""pandas DataFrames, with NumPy, nullable, categorical and Arrow columns."""

import datetime
import hashlib
import pickle
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fourfold.numerics.arrays import Ints
from fourfold.readers.arrow import arrow_column
from fourfold.readers.frame import TOTAL_SPELLINGS, Column, Frame, as_text, locate
from fourfold.readers.typed import DURATIONS, frame_of, narrowed, unusable


def from_dataframe(name: str, data: Any, wanted: Sequence[str]) -> Frame:
    data = _with_named_index(data)
    header = [_heading(column) for column in data.columns]
    columns = {
        key: _column(name, header[position], data.iloc[:, position])
        for key, position in locate(header, wanted, name).items()
    }
    frame = frame_of(name, header, columns, len(data))
    return replace(frame, total_rows=tuple(sorted({*frame.total_rows, *_total_rows(data)})))


def fingerprint(data: Any) -> tuple[int, str]:
    """The size and SHA-256 hash of the data, as CSV if it can be written so."""
    data = _with_named_index(data)
    try:
        content = data.to_csv(index=False, lineterminator="\n").encode()
    except (OverflowError, ValueError):  # a value with no text, perhaps in an unused column
        content = pickle.dumps(data)
    return len(content), hashlib.sha256(content).hexdigest()


def _with_named_index(data: Any) -> Any:
    names = [name for name in data.index.names if name is not None and name not in data.columns]
    return data.reset_index(names) if names else data


def _heading(label: object) -> str:
    if isinstance(label, tuple):  # columns with several levels
        return " ".join(filter(None, map(_heading, label)))
    return as_text(label if isinstance(label, float | None) else str(label))


def _total_rows(data: Any) -> list[int]:
    """The word may be in a column that is not wanted."""
    import pandas as pd

    found = np.zeros(len(data), dtype=bool)
    for _, series in data.items():
        held = series.cat.categories if series.dtype == "category" else series
        if pd.api.types.infer_dtype(held) == "string":
            found |= series.isin(TOTAL_SPELLINGS).to_numpy(bool)
        elif series.dtype == object:
            found |= np.array([isinstance(v, str) and v in TOTAL_SPELLINGS for v in series], bool)
    return np.flatnonzero(found).tolist()


def _column(file: str, name: str, series: Any) -> Column:
    import pandas as pd

    if isinstance(series.dtype, pd.ArrowDtype):
        import pyarrow as pa

        return arrow_column(file, name, pa.array(series))
    if isinstance(series.dtype, pd.CategoricalDtype):
        levels = _column(file, name, series.cat.categories.to_series())
        texts = levels.texts()
        codes = series.cat.codes.to_numpy(np.intp)
        used, codes = np.unique(codes, return_inverse=True)
        column = Column.of(name, codes, [texts[code] if code >= 0 else "" for code in used])
        # pandas sorts the categories unless it is given an order.
        declared = series.cat.ordered or texts != sorted(texts)
        order = tuple(dict.fromkeys(texts)) if declared else ()
        return replace(column, order=order, stored_as_text=True)
    is_text = pd.api.types.infer_dtype(series) == "string"
    if series.dtype == object and not is_text:
        # Cell by cell: some cannot be hashed, and True would be merged with 1.
        cells = zip(series.tolist(), series.isna().tolist(), strict=True)
        series = pd.Series([None if gap else _text(file, name, cell) for cell, gap in cells])
    codes, values = _distinct_values(series)
    column = Column.of(name, codes, [_text(file, name, value) for value in values])
    return replace(column, stored_as_text=is_text)


def _distinct_values(series: Any) -> tuple[Ints, list[Any]]:
    """Each row's position among the distinct values. Missing is None."""
    stored = getattr(series.dtype, "numpy_dtype", getattr(series.dtype, "subtype", series.dtype))
    narrow = isinstance(stored, np.dtype) and stored.kind == "f" and stored.itemsize < 8
    codes, distinct = (series.astype("float64") if narrow else series).factorize()
    values = narrowed(distinct.tolist(), stored.type) if narrow else distinct.tolist()
    if (codes < 0).any():
        return np.where(codes < 0, len(values), codes), [*values, None]
    return codes, values


def _text(file: str, name: str, value: object) -> str:
    if type(value) in (str, int, float):
        return as_text(value)
    import pandas as pd

    if isinstance(value, pd.Interval | pd.Period):  # (18, 65] and 2026Q1 are labels
        return str(value)
    if isinstance(value, datetime.timedelta | np.timedelta64):
        raise unusable(file, name, *DURATIONS)
    try:
        return as_text(pd.Timestamp(value) if isinstance(value, np.datetime64) else value)
    except UnicodeDecodeError:
        raise unusable(file, name, "bytes that are not UTF-8 text") from None
    except TypeError:
        raise unusable(file, name, f"values of the type {type(value).__name__}") from None
