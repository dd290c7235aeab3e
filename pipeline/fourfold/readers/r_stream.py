"""The integers, doubles and strings of an R file, in its binary and ASCII forms.

The layout is that of R Internals, section 1.8, "Serialization Formats".
"""

import bz2
import gzip
import lzma
import re
import struct
import zlib
from abc import ABC, abstractmethod
from functools import cache
from typing import IO, Any

import numpy as np

from fourfold.numerics.arrays import Floats, Ints
from fourfold.readers.frame import Source
from fourfold.readers.unpacked import UnpackedSize

NA_INTEGER = -(2**31)
CHARSXP = 9
# A string's flags, which mark its encoding, and its bytes. NA has none.
RawString = tuple[int, bytes | None]

_BLOCK_BYTES = 1 << 26
_BLOCK_ITEMS = 128
_LINES = re.compile(rb"(?:.*\n){%d}" % _BLOCK_ITEMS)
_ESCAPE = re.compile(rb"\\([0-3][0-7]{2}|.)")
_CONTROLS = dict(zip(b"abfnrtv", b"\a\b\f\n\r\t\v", strict=True))


class Damaged(Exception):
    """The file does not follow the format. The message says how, as a clause."""

    def __init__(self, clause: str = "its contents are damaged") -> None:
        super().__init__(clause)


def unpack(source: Source) -> bytes:
    """The file's bytes, uncompressed. A large file is measured before it is held."""
    size = UnpackedSize(source)
    try:
        with _open(source) as file:
            data = file.read(_BLOCK_BYTES)
            size.add(len(data))
            while block := file.read(_BLOCK_BYTES):
                size.add(len(block))
        if size.total == len(data):
            return data
        with _open(source) as file:
            return file.read(size.total)
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        raise Damaged("it is cut short, or its compressed data are damaged") from error


def _open(source: Source) -> IO[bytes] | gzip.GzipFile:
    with source.path.open("rb") as file:
        start = file.read(4)
    if start.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(source.path)
    if start.startswith(b"BZh"):
        return bz2.BZ2File(source.path)
    if start == b"\xfd7zX":
        return lzma.LZMAFile(source.path)
    if start == b"\x28\xb5\x2f\xfd":
        import pyarrow

        unpacked: IO[bytes] = pyarrow.input_stream(source.path, compression="zstd")
        return unpacked
    return source.path.open("rb")


def _cut_short() -> Damaged:
    return Damaged("it is cut short, or a length in it is damaged")


class Stream(ABC):
    """Reads at `position`, and moves it on. No count is trusted beyond the bytes that are left."""

    def __init__(self, data: bytes, position: int) -> None:
        self.data = data
        self.position = position

    @abstractmethod
    def integer(self) -> int: ...

    @abstractmethod
    def characters(self, count: int) -> bytes: ...

    @abstractmethod
    def skip(self, count: int, width: int) -> None:
        """Pass over numbers that take `width` bytes each in binary."""

    @abstractmethod
    def integers(self, count: int) -> Ints: ...

    @abstractmethod
    def doubles(self, count: int) -> Floats: ...

    def length(self) -> int:
        count = self.integer()
        if count == -1:
            count = (self.integer() << 32) + self.integer() % 2**32
        if not 0 <= count <= len(self.data) - self.position:
            raise _cut_short()
        return count

    def string(self) -> RawString:
        flags, count = self.integer(), self.integer()
        if flags & 0xFF != CHARSXP or count < -1:
            raise Damaged
        return flags, None if count == -1 else self.characters(count)

    def skip_strings(self, count: int) -> None:
        for _ in range(count):
            self.string()


class BinaryStream(Stream):
    def __init__(self, data: bytes, position: int, byte_order: str) -> None:
        super().__init__(data, position)
        self._order = byte_order
        self._integer = struct.Struct(f"{byte_order}i").unpack_from

    def integer(self) -> int:
        value: int = self._integer(self.data, self._advance(4))[0]
        return value

    def characters(self, count: int) -> bytes:
        return self.data[self._advance(count) : self.position]

    def skip(self, count: int, width: int) -> None:
        self._advance(count * width)

    def integers(self, count: int) -> Ints:
        return self._array("i4", count).astype(np.int64)

    def doubles(self, count: int) -> Floats:
        # Copied as integers, which keeps the bits of a tagged NA and of an integer64.
        return self._array("i8", count).astype(np.int64).view(np.float64)

    def skip_strings(self, count: int) -> None:
        blocks, rest = divmod(count, _BLOCK_ITEMS)
        for _ in range(blocks):
            if block := _short_strings(self._order).match(self.data, self.position):
                self.position = block.end()
            else:
                super().skip_strings(_BLOCK_ITEMS)
        super().skip_strings(rest)

    def _array(self, kind: str, count: int) -> np.ndarray[Any, Any]:
        dtype = np.dtype(self._order + kind)
        return np.frombuffer(self.data, dtype, count, self._advance(count * dtype.itemsize))

    def _advance(self, size: int) -> int:
        start = self.position
        self.position += size
        if not start <= self.position <= len(self.data):
            raise _cut_short()
        return start


@cache
def _short_strings(byte_order: str) -> re.Pattern[bytes]:
    """A block of strings under 256 bytes. A pattern passes them far faster than a loop does."""
    big = byte_order == ">"
    flags, before, after = (rb"...\x09", rb"\0\0\0", b"") if big else (rb"\x09...", b"", rb"\0\0\0")
    sizes = b"|".join(rb"\x%02x%b.{%d}" % (size, after, size) for size in range(256))
    string = rb"%b(?:%b(?:%b)|\xff{4})" % (flags, before, sizes)
    return re.compile(rb"(?:%b){%d}" % (string, _BLOCK_ITEMS), re.DOTALL)


class AsciiStream(Stream):
    """A line for each number and each string."""

    def integer(self) -> int:
        line = self._line()
        if line == b"NA":
            return NA_INTEGER
        if len(line) > 11 or not line.removeprefix(b"-").isdigit():
            raise Damaged
        return int(line)

    def characters(self, count: int) -> bytes:
        characters = _ESCAPE.sub(_unescape, self._line())
        if len(characters) != count:
            raise Damaged
        return characters

    def skip(self, count: int, width: int) -> None:
        blocks, rest = divmod(count, _BLOCK_ITEMS)
        for _ in range(blocks):
            if not (block := _LINES.match(self.data, self.position)):
                raise _cut_short()
            self.position = block.end()
        for _ in range(rest):
            self._line()

    def integers(self, count: int) -> Ints:
        return np.array([self.integer() for _ in range(count)], np.int64)

    def doubles(self, count: int) -> Floats:
        try:
            return np.array([_double(self._line()) for _ in range(count)], np.float64)
        except (ValueError, OverflowError) as error:
            raise Damaged from error

    def _line(self) -> bytes:
        start = self.position
        self.position = self.data.find(b"\n", start) + 1
        if not self.position:
            raise _cut_short()
        return self.data[start : self.position].rstrip(b"\r\n")


def _unescape(match: re.Match[bytes]) -> bytes:
    code = match[1]
    return bytes([int(code, 8) if len(code) == 3 else _CONTROLS.get(code[0], code[0])])


def _double(line: bytes) -> float:
    if b"x" in line:
        return float.fromhex(line.decode())
    return np.nan if line == b"NA" else float(line)
