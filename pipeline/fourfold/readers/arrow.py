"""Parquet files, and the Arrow columns that they and some DataFrames hold."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fourfold import limits
from fourfold.readers.frame import Column, Frame, Source, as_text, locate
from fourfold.readers.typed import DURATIONS, frame_of, narrowed, unusable

# Extension types whose stored values mean what they seem to.
_PLAIN_EXTENSIONS = ("", "arrow.json", "arrow.uuid", "arrow.bool8", "arrow.r.vctrs")


def read_parquet(source: Source, wanted: Sequence[str]) -> Frame:
    import pyarrow as pa
    from pyarrow import parquet

    about = parquet.read_metadata(source.path)
    source.check_rows(about.num_rows)
    schema = about.schema.to_arrow_schema()
    ranges = _named_ranges(schema, about.num_rows)
    names = [*schema.names, *ranges]
    header = [as_text(name) for name in names]
    positions = locate(header, wanted, source.name)
    fields = [schema.field(i) for i in sorted({*positions.values()}) if i < len(schema)]
    for field in fields:
        _check_type(source.name, field.name, field.type, field.metadata or {})
    _check_size(source, about, {field.name for field in fields})
    # As dictionaries, texts that repeat are not written out for each row.
    texts = [field.name for field in fields if field.type in (pa.string(), pa.large_string())]
    # In nanoseconds, the old timestamps that Spark writes would wrap round after the year 2262.
    options = {"read_dictionary": texts, "coerce_int96_timestamp_unit": "us"}
    with parquet.ParquetFile(source.path, **options) as file:
        table = file.read([field.name for field in fields])
    columns = {}
    for key, i in positions.items():
        if names[i] in ranges:
            columns[key] = Column.of(header[i], np.arange(about.num_rows), ranges[names[i]])
            continue
        field = schema.field(i)
        # R writes a factor, and pandas a categorical, as a dictionary in the order of its levels.
        factor = pa.types.is_dictionary(field.type) and bool(schema.metadata)
        column = arrow_column(source.name, header[i], table[names[i]], factor=factor)
        columns[key] = replace(column, title=_title(field))
    return frame_of(source.name, header, columns, about.num_rows)


def arrow_column(file: str, name: str, array: Any, *, factor: bool = False) -> Column:
    import pyarrow as pa

    _check_type(file, name, array.type, {})
    chunks = array.chunks if isinstance(array, pa.ChunkedArray) else [array]
    numbers: dict[str, int] = {}
    levels: dict[str, None] = {}
    codes = [np.zeros(0, np.intp)]
    for chunk in chunks:
        indices, values = _encoded(file, name, chunk)
        levels.update(dict.fromkeys(filter(None, values)))
        used = np.flatnonzero(np.bincount(indices, minlength=len(values)))
        merged = np.zeros(len(values), np.intp)
        merged[used] = [numbers.setdefault(values[i], len(numbers)) for i in used.tolist()]
        codes.append(merged[indices])
    declared = getattr(array.type, "ordered", False) or (factor and [*levels] != sorted(levels))
    texts = tuple(numbers)
    is_text = pa.types.is_dictionary(array.type) or "string" in str(array.type)
    order = (*levels,) if declared else ()
    return Column(name, np.concatenate(codes), texts, texts, order=order, stored_as_text=is_text)


def _encoded(file: str, name: str, chunk: Any) -> tuple[Any, list[str]]:
    """Each row's position among the distinct values, of which the last is missing."""
    import pyarrow as pa

    kind = chunk.type.value_type if pa.types.is_dictionary(chunk.type) else chunk.type
    if isinstance(kind, pa.BaseExtensionType):
        indices, values = np.arange(len(chunk)), chunk
    else:
        if pa.types.is_float16(chunk.type):
            chunk = pa.array(chunk.to_numpy(zero_copy_only=False).astype(np.float64))
        elif pa.types.is_decimal(chunk.type) and kind.bit_width < 128:
            chunk = chunk.cast(pa.decimal128(kind.precision, kind.scale))
        elif str(chunk.type) in ("string_view", "binary_view"):
            chunk = chunk.cast(pa.large_binary())
        encoded = chunk.dictionary_encode()
        values = encoded.dictionary
        indices = encoded.indices.cast(pa.int64()).fill_null(len(values)).to_numpy()
    try:
        cells = values.to_pylist()
        if pa.types.is_floating(kind) and kind.bit_width < 64:
            cells = narrowed(cells, kind.to_pandas_dtype())
        return indices, [*map(as_text, cells), ""]
    except UnicodeDecodeError:
        raise unusable(file, name, "bytes that are not UTF-8 text") from None
    except (OverflowError, ValueError, KeyError):
        content = "dates outside the years 1 to 9999, or in an unknown time zone"
        raise unusable(file, name, content, "Correct them, or store them as text.") from None


def _check_type(file: str, name: str, kind: Any, metadata: dict[bytes, bytes]) -> None:
    from pyarrow import types

    kind = kind.value_type if types.is_dictionary(kind) else kind
    extension = getattr(kind, "extension_name", metadata.get(b"ARROW:extension:name", b"").decode())
    if extension not in _PLAIN_EXTENSIONS:
        raise unusable(file, name, f"values of the type {extension}")
    attributes = metadata.get(b"ARROW:extension:metadata", b"")
    if b"na_values" in attributes or b"na_range" in attributes:
        raise unusable(file, name, "R's user-missing codes", "Save the data as .rds or .sav.")
    if types.is_duration(kind) or types.is_interval(kind):
        raise unusable(file, name, *DURATIONS)
    if types.is_nested(kind):
        raise unusable(file, name, "lists or records")


def _check_size(source: Source, about: Any, names: set[str]) -> None:
    leaves = [i for i in range(about.num_columns) if about.schema.column(i).path in names]
    groups = map(about.row_group, range(about.num_row_groups))
    size = sum(group.column(i).total_uncompressed_size for group in groups for i in leaves)
    if size > limits.DATA_FILE_BYTES:
        fault = f"The columns that are needed unpack to more than {limits.DATA_FILE_BYTES:,} bytes."
        raise source.refusal(fault, "Save only the rows that the study needs.")


def _named_ranges(schema: Any, rows: int) -> dict[str, range]:
    """pandas stores an index of consecutive numbers as its ends alone."""
    ranges = {
        index["name"]: range(index["start"], index["stop"], index["step"])
        for index in (schema.pandas_metadata or {}).get("index_columns", ())
        if isinstance(index, dict) and isinstance(index.get("name"), str)
    }
    return {k: v for k, v in ranges.items() if len(v) == rows and k not in schema.names}


def _title(field: Any) -> str:
    return as_text((field.metadata or {}).get(b"label", b"").decode(errors="replace"))
