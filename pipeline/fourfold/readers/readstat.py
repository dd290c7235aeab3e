"""SAS, SPSS and Stata files through ReadStat, with their labels, missing values and dates."""

import codecs
import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fourfold import limits
from fourfold.readers.encodings import WINDOWS, WINDOWS_NOTE
from fourfold.readers.frame import Column, Frame, Source, as_text, locate
from fourfold.readers.stored_dates import Display, sas_display, spss_display, stata_display
from fourfold.readers.typed import factorized, frame_of, is_named, narrowed, unusable

# One character to a byte, so that nothing fails, and only the text that is used is decoded.
_BYTES = "ISO-8859-1"


class Dialect(NamedTuple):
    function: str
    display: Callable[[str], Display | None]
    declares_encoding: bool = True
    has_user_missing: bool = True


XPORT = Dialect("read_xport", sas_display, declares_encoding=False, has_user_missing=False)
SAS7BDAT = Dialect("read_sas7bdat", sas_display)
SPSS = Dialect("read_sav", spss_display)
STATA = Dialect("read_dta", stata_display)


def read_stata(source: Source, wanted: Sequence[str]) -> Frame:
    with source.path.open("rb") as file:
        release = re.search(rb"<release>(\d+)", file.read(40))
    # Before Stata 14, text was in the code page of the computer that wrote it.
    unicode = bool(release and int(release[1]) >= 118)
    return StatFile(source, STATA._replace(declares_encoding=unicode)).read(wanted)


class StatFile:
    """One data set. `path` stands in for the source's own, as for one member of a library."""

    def __init__(self, source: Source, dialect: Dialect, path: Path | None = None) -> None:
        self._source, self._dialect, self._path = source, dialect, path or source.path
        self._as_bytes = bool(source.encoding) or not dialect.declares_encoding
        self._encoding = source.encoding or "utf-8"
        self._notes: list[str] = []
        _, self.about = self._load(metadataonly=True)
        source.check_rows(self.about.number_rows or 0)
        if not self._as_bytes:
            with suppress(LookupError):
                self._encoding = codecs.lookup(self.about.file_encoding or "utf-8").name
        self.header = [self._heading(name) for name in self.about.column_names]

    def numeric_columns(self) -> list[str]:
        types = self.about.readstat_variable_types
        names = zip(self.header, self.about.column_names, strict=True)
        return [heading for heading, name in names if types[name] != "string"]

    def read(self, wanted: Sequence[str]) -> Frame:
        positions = locate(self.header, wanted, self._source.name)
        needed, as_bytes = sorted({*positions.values()}) or [0], self._as_bytes
        names = [self.about.column_names[i] for i in needed]
        data, about = self._load(usecols=names, row_limit=limits.ROWS + 1)
        if as_bytes != self._as_bytes:  # the names now read differently too
            _, self.about = self._load(metadataonly=True)
            return self.read(wanted)
        rows = len(data[names[0]])
        self._source.check_rows(rows)
        columns = {
            key: self._column(key, i, data[self.about.column_names[i]], about)
            for key, i in positions.items()
        }
        frame = frame_of(self._source.name, self.header, columns, rows)
        return replace(frame, notes=tuple(dict.fromkeys(self._notes)))

    def _load(self, **options: Any) -> Any:
        import pyreadstat

        read = getattr(pyreadstat, self._dialect.function)
        # Not as a DataFrame, in which pyreadstat can turn a missing integer into 0.
        options |= {"output_format": "dict", "disable_datetime_conversion": True}
        options |= {"user_missing": True} if self._dialect.has_user_missing else {}
        if not self._as_bytes:
            try:
                return read(str(self._path), **options)
            except (pyreadstat.ReadstatError, UnicodeDecodeError):
                self._as_bytes = True  # some text, perhaps unused, is not as the file declares
        return read(str(self._path), encoding=_BYTES, **options)

    def _column(self, key: str, position: int, stored_values: list[Any], about: Any) -> Column:
        name, stored = self.header[position], self.about.column_names[position]
        form = about.original_variable_types.get(stored) or ""
        kind = about.readstat_variable_types[stored]
        display = None if kind == "string" else self._dialect.display(form)
        if form.replace("-", "").startswith("%tb"):
            raise unusable(self._source.name, name, "business dates", "Convert it with dofb().")
        ranges = about.missing_ranges.get(stored, ())
        labelled = about.variable_value_labels.get(stored, {})
        named = self._source.named_values.get(key, ())
        if kind != "string" and not self._dialect.has_user_missing:
            self._refuse_special_missing(name, named)

        def convert(value: Any) -> tuple[str, str]:
            """The value's text and its label; both are blank if it is missing."""
            special = kind != "string" and isinstance(value, str)
            missing = special or (
                value is not None and any(r["lo"] <= value <= r["hi"] for r in ranges)
            )
            label = self._text(name, labelled.get(value))
            if special:
                text = f".{value}"
            elif display and value is not None and not missing:
                text, shown = self._displayed(name, value, display, label)
                label = label or shown
            else:
                text = self._text(
                    name, narrowed([value], np.float32)[0] if kind == "float" else value
                )
            if missing and not is_named(named, text, label):
                return "", ""
            return text, label or text

        codes, values = factorized(stored_values)
        title = self._heading(about.column_names_to_labels.get(stored) or "")
        bare = not (ranges or labelled or display or kind == "float")
        # Identifiers and measurements have many values, and most need no converting.
        if bare and kind == "string":
            plain = (v if not v or v.isascii() else self._text(name, v) for v in values)
            return replace(Column.of(name, codes, plain), title=title, stored_as_text=True)
        if bare and str not in map(type, values):
            return replace(Column.of(name, codes, values), title=title)
        cells = [convert(value) for value in values]
        declared = sorted(labelled, key=lambda code: (isinstance(code, str), code))
        order = filter(None, (convert(code)[0] for code in declared))
        column = Column.of(name, codes, (text for text, _ in cells), dict(cells))
        is_text = kind == "string"
        return replace(column, title=title, order=(*dict.fromkeys(order),), stored_as_text=is_text)

    def _refuse_special_missing(self, name: str, named: Collection[str]) -> None:
        for code in sorted(named):
            if len(code) == 2 and code[0] == "." and not code[1].isdigit():
                raise self._source.refusal(
                    f"The special missing value {code} of {name} is read from a transport file as"
                    " plain missing.",
                    'Write "" for every missing value, or use the .sas7bdat file.',
                )

    def _displayed(self, name: str, value: float, display: Display, label: str) -> tuple[str, str]:
        try:
            text = display.text(value)
        except (OverflowError, ValueError):
            if label:  # a code such as 99999999, labelled "Unknown"
                return as_text(value), label
            fault = f"{name} is formatted as a date, but {as_text(value)} is outside the calendar."
            raise self._source.refusal(fault, "Correct the value or the format.") from None
        return text if display.is_date else as_text(value), text

    def _text(self, name: str, value: object) -> str:
        if not (self._as_bytes and isinstance(value, str)):
            return as_text(value)
        try:
            text, guessed = self._decoded(value)
        except UnicodeDecodeError:
            fault = f"{name} has text that is not {self._encoding}."
            raise self._source.refusal(fault, "State the file's `encoding`.") from None
        if guessed and WINDOWS_NOTE not in self._notes:
            self._notes.append(WINDOWS_NOTE)
        return as_text(text)

    def _heading(self, text: str) -> str:
        """A name or a variable's label, which never stops the file."""
        with suppress(UnicodeDecodeError):
            text = self._decoded(text)[0] if self._as_bytes else text
        return as_text(text)

    def _decoded(self, text: str) -> tuple[str, bool]:
        """The text, and whether Windows-1252 had to be assumed."""
        if text.isascii() or max(text) > "\xff":  # ReadStat decodes Stata's strL itself
            return text, False
        raw = text.encode(_BYTES)
        may_guess = not self._source.encoding and self._encoding == "utf-8"
        try:
            return raw.decode(self._encoding), False
        except UnicodeDecodeError as error:
            # A fixed width may cut the last character in two.
            cut = error.end == len(raw) and error.reason.startswith(
                ("unexpected end", "incomplete")
            )
            if cut and not (may_guess and raw[: error.start].isascii()):
                return raw[: error.start].decode(self._encoding), False
            if not may_guess:
                raise
        return raw.decode(*WINDOWS), True
