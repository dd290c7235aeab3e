"""A column of an R data frame, as its class and attributes say that it is to be read."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fourfold.numerics.arrays import Ints
from fourfold.phrases import listing
from fourfold.readers import r_times
from fourfold.readers.frame import Column, as_text
from fourfold.readers.r_objects import Node, Type
from fourfold.readers.r_stream import NA_INTEGER, Damaged
from fourfold.readers.r_vectors import Unreadable, Vectors, factorize
from fourfold.readers.typed import is_named

# The classes that leave a number its plain meaning.
_PLAIN = frozenset(
    {"AsIs", "numeric", "double", "integer", "matrix", "array", "table", "xtabs", "ts", "units"}
    | {"labelled", "labelled_spss", "haven_labelled", "haven_labelled_spss", "vctrs_vctr"}
    | {"avector", "pillar_num", "pillar_vctr", "impute", "logical"}
)
_OTHER_TYPES: dict[int, str] = {
    Type.LIST: "a list",
    Type.COMPLEX: "complex numbers",
    Type.RAW: "raw bytes",
}
_CONVERT = "Convert it in R to text, numbers, a factor or dates, and save it again."

_Values = tuple[Ints, Sequence[object]]


@dataclass
class ColumnReader:
    """Reads one column. `named` are the values that the study names in it."""

    vectors: Vectors
    node: Node
    name: str
    rows: int
    named: Collection[str]
    notes: list[str] = field(default_factory=list)

    def read(self) -> Column:
        classes = self._texts("class")
        if "POSIXlt" in classes:
            column = self._column(self._broken_down_times())
        else:
            self._check_shape(classes)
            column = self._atomic(classes)
        title = self._texts("label")
        return replace(
            column,
            title=as_text(title[0]) if len(title) == 1 else "",
            stored_as_text="factor" in classes or self.vectors.type(self.node) == Type.CHARACTER,
        )

    def _check_shape(self, classes: list[str]) -> None:
        kind, length = self.vectors.type(self.node), self.vectors.length(self.node)
        if "data.frame" in classes:
            what = "a data frame of its own"
        elif kind not in (Type.LOGICAL, Type.INTEGER, Type.DOUBLE, Type.CHARACTER):
            what = _OTHER_TYPES.get(kind, "an object that is not a vector")
        elif length != self.rows:
            matrix = "dim" in self.node.attributes
            what = "a matrix" if matrix else f"{length:,} values for {self.rows:,} rows"
        else:
            return
        raise Unreadable(f"holds {what}.", _CONVERT)

    def _atomic(self, classes: list[str]) -> Column:
        vectors, node = self.vectors, self.node
        if vectors.type(node) == Type.CHARACTER:
            return self._labelled(vectors.strings(node))
        if "factor" in classes:
            return self._factor()
        if "Date" in classes:
            codes, days = factorize(np.floor(vectors.floats(node)))
            return self._column((codes, r_times.iso_times(days, unit=r_times.DAY)))
        if "POSIXct" in classes:
            return self._column(self._times())
        if "hms" in classes or "ITime" in classes:
            codes, seconds = factorize(vectors.floats(node))
            finite = seconds[np.abs(seconds) < 1e15].tolist()
            labels = {as_text(value): r_times.time_of_day(value) for value in finite}
            return Column.of(self.name, codes, seconds.tolist(), labels)
        if "integer64" in classes:
            return self._column(self._integer64())
        if "difftime" in classes:
            if (units := self._texts("units")) != ["days"]:
                self.notes.append(f"has {self.name} in {''.join(units) or 'unstated units'}.")
        elif unknown := [name for name in classes if name not in _PLAIN]:
            fault = f"has the R class {listing(unknown)}, which fourfold does not know."
            raise Unreadable(fault, _CONVERT)
        return self._labelled(self._plain(node))

    def _plain(self, node: Node) -> _Values:
        """A tagged NA, which haven makes of Stata's and SAS's special missing values, is `.a`."""
        kind = self.vectors.type(node)
        if kind == Type.CHARACTER:
            return self.vectors.strings(node)
        numbers = self.vectors.numbers(node)
        if kind != Type.DOUBLE:
            codes, distinct = factorize(numbers)
            convert = bool if kind == Type.LOGICAL else int
            return codes, [None if v == NA_INTEGER else convert(v) for v in distinct.tolist()]
        codes, bits = factorize(numbers.view(np.int64))
        values: list[object] = bits.view(np.float64).tolist()
        for code in np.flatnonzero(np.isnan(bits.view(np.float64))).tolist():
            tag = chr(bits[code] >> 32 & 0x7F)
            values[code] = _Tag(f".{tag}") if tag.isalpha() or tag == "_" else None
        return codes, values

    def _attribute_values(self, attribute: str) -> list[object]:
        node = self.node.attributes.get(attribute)
        plain = (Type.LOGICAL, Type.INTEGER, Type.DOUBLE, Type.CHARACTER)
        if node is None or self.vectors.type(node) not in plain:
            return []
        codes, values = self._plain(node)
        return [values[code] for code in codes.tolist()]

    def _labelled(self, coded: _Values) -> Column:
        """With haven's value labels, and without the user-missing codes that the study omits."""
        codes, values = coded
        labelled = self._attribute_values("labels")
        holder = self.node.attributes.get("labels")
        names = self.vectors.texts(holder, "names", strict=True) if holder else []
        pairs = [(v, as_text(name)) for v, name in zip(labelled, names, strict=False) if name]
        labels = {as_text(value): name for value, name in pairs if as_text(value)}
        declared = {as_text(value) for value in self._attribute_values("na_values")}
        bounds = [v for v in self._attribute_values("na_range") if isinstance(v, int | float | str)]

        def is_dropped(value: object) -> bool:
            text = as_text(value)
            missing = isinstance(value, _Tag) or text in declared or _within(value, bounds)
            return missing and not is_named(self.named, text, labels.get(text, ""))

        if declared or bounds or any(isinstance(value, _Tag) for value in values):
            values = [None if is_dropped(value) else value for value in values]
        kept = [value for value, _ in pairs if as_text(value) and not is_dropped(value)]
        kept.sort(key=lambda v: (0, v, "") if isinstance(v, int | float) else (1, 0, as_text(v)))
        order = tuple(dict.fromkeys(map(as_text, kept)))
        return replace(Column.of(self.name, codes, values, labels), order=order)

    def _factor(self) -> Column:
        levels = [as_text(level) for level in self._attribute_values("levels")]
        codes, numbers = factorize(self.vectors.floats(self.node))
        if ((numbers < 1) | (numbers > len(levels))).any():
            raise Unreadable("is a factor with a code that has no level.", _CONVERT)
        values = ["" if np.isnan(number) else levels[int(number) - 1] for number in numbers]
        order = tuple(dict.fromkeys(filter(None, levels)))
        return replace(self._column((codes, values)), order=order)

    def _integer64(self) -> _Values:
        if self.vectors.is_ascii:
            fault = "is an integer64, which an ASCII save does not keep exactly."
            raise Unreadable(fault, "Save the original data again without `ascii`.")
        codes, distinct = factorize(self.vectors.numbers(self.node).view(np.int64))
        return codes, [None if value == -(2**63) else value for value in distinct.tolist()]

    def _times(self) -> _Values:
        codes, seconds = factorize(self.vectors.floats(self.node))
        zone = next(iter(self._texts("tzone")), "")
        if not zone:
            if r_times.are_eastern_midnights(seconds):
                fault = "records no time zone, and in UTC its dates would seem to be a day early."
                raise Unreadable(fault, r_times.ZONE_HINT)
            self.notes.append(f"records no time zone for {self.name}, which was read in UTC.")
        return codes, r_times.iso_times(seconds, zone or "UTC")

    def _broken_down_times(self) -> _Values:
        fields = dict(zip(self._texts("names"), self.node.items, strict=False))
        if not fields.keys() >= set(r_times.POSIXLT_FIELDS):
            raise Damaged
        parts = [self.vectors.floats(fields[name]) for name in r_times.POSIXLT_FIELDS]
        if (length := max(map(len, parts))) != self.rows:
            raise Unreadable(f"holds {length:,} values for {self.rows:,} rows.", _CONVERT)
        seconds = r_times.clock_seconds(*(np.resize(part, self.rows) for part in parts))
        codes, distinct = factorize(seconds)
        return codes, r_times.iso_times(distinct)

    def _column(self, coded: _Values) -> Column:
        return Column.of(self.name, *coded)

    def _texts(self, attribute: str) -> list[str]:
        return self.vectors.texts(self.node, attribute)


class _Tag(str):
    """The code of a tagged NA."""


def _within(value: object, bounds: Sequence[object]) -> bool:
    match value, bounds:
        case int() | float() as number, [int() | float() as low, int() | float() as high]:
            return low <= number <= high
        case str() as text, [str() as first, str() as last]:
            return first <= text <= last
    return False
