"""The bytes of a text file, packed or not, once they are known to be within the limits."""

import bz2
import gzip
import lzma
import re
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from fourfold import limits
from fourfold.readers.frame import Source
from fourfold.readers.unpacked import UnpackedSize

TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat")
PACKED_SUFFIXES = (".gz", ".bz2", ".xz")

_UNPACKERS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
# Titles, headings and notes, which are lines but not rows.
_SPARE_LINES = 1000
_UNPACK = "Unpack it, or save only the columns that the study needs."
# Deflate cannot pack tighter than this.
_GREATEST_RATIO = 1032


def open_bytes(source: Source) -> IO[bytes]:
    return (_unpacker(source) or Path.open)(source.path, "rb")


def check_text(source: Source) -> None:
    """Counting lines takes a small part of the time that splitting them would."""
    inner = Path(source.path.stem).suffix.lower()
    if source.path.suffix.lower() in PACKED_SUFFIXES and inner not in ("", *TEXT_SUFFIXES):
        fault = f"Only text is read while packed, and this is a packed '{inner}' file."
        raise source.refusal(fault, "Unpack it first.")
    unpack = _unpacker(source)
    packed = unpack is not None
    if unpack is gzip.open:
        hint = f"{_UNPACK} If it is smaller than that, it was cut short."
        UnpackedSize(source, "By its own record, the file", hint).add(_recorded_size(source.path))
    if not packed and source.path.stat().st_size <= limits.ROWS:
        return
    size, lines = UnpackedSize(source, hint=_UNPACK), 0
    with open_bytes(source) as file:
        while block := file.read(1 << 22):
            lines += next((block.count(end) for end in (b"\n", b"\r") if end in block), 0)
            source.check_rows(lines - _SPARE_LINES)
            if packed:
                size.add(len(block))


def _recorded_size(path: Path) -> int:
    """The last four bytes of a gzip file, if they can be its size. They may understate it."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 4, 0))
        size = int.from_bytes(file.read(), "little")
        return size if size <= _GREATEST_RATIO * file.tell() else 0


def _unpacker(source: Source) -> Callable[..., Any] | None:
    with source.path.open("rb") as file:
        start = file.read(10)
    return next((unpack for mark, unpack in _UNPACKERS.items() if re.match(mark, start)), None)
