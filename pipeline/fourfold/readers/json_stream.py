"""JSON read a value at a time, so that no file is held whole and a limit stops it early."""

import codecs
import json
import re
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

from fourfold.errors import InputError
from fourfold.readers.frame import Source
from fourfold.readers.unpacked import UnpackedSize

_BLOCK = 1 << 20
_SPACE = re.compile(r"[ \t\r\n]*")
_DECODER = json.JSONDecoder()
# A number or a word that ends this near the end of the text in hand may go on in the next block.
_MARGIN = 16
_GZIP_OR_ZLIB = 32 + zlib.MAX_WBITS


class JsonStream:
    """The JSON in a file that is plain, or packed by gzip or zlib."""

    def __init__(self, source: Source, file: BinaryIO) -> None:
        self._source = source
        self._blocks = _texts(source, file)
        self._text, self._at, self._lines_before = "", 0, 0

    def peek(self) -> str:
        """The next character that is not a space; empty at the end."""
        while True:
            if space := _SPACE.match(self._text, self._at):
                self._at = space.end()
            if self._at < len(self._text) or not self._refill():
                return self._text[self._at : self._at + 1]

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                ahead = error.pos - self._at
                unfinished = len(self._text) - error.pos < _MARGIN or "Unterminated" in error.msg
                if not (unfinished and self._refill()):
                    raise self._broken(self._at + ahead) from None
            else:
                if len(self._text) - end >= _MARGIN or not self._refill():
                    self._at = end
                    return value

    def keys_of_object(self) -> Iterator[str]:
        """The caller reads each key's value before asking for the next key."""
        for _ in self._members("{", "}"):
            if self.peek() != '"':
                raise self._broken(self._at)
            key = self.value()
            self._take(":")
            yield key

    def items_of_array(self) -> Iterator[None]:
        """Stops before each item, which the caller reads."""
        return self._members("[", "]")

    def _members(self, opening: str, closing: str) -> Iterator[None]:
        self._take(opening)
        if self.peek() == closing:
            self._take(closing)
            return
        yield
        while self._take("," + closing) == ",":
            yield

    def _take(self, allowed: str) -> str:
        mark = self.peek()
        if not mark or mark not in allowed:
            raise self._broken(self._at)
        self._at += 1
        return mark

    def _refill(self) -> bool:
        """Reads at least as much again as is in hand, so that a long value takes linear time."""
        rest, more, size = self._text[self._at :], [], 0
        for block in self._blocks:
            more.append(block)
            size += len(block)
            if size > len(rest):
                break
        if size:
            self._lines_before += self._text.count("\n", 0, self._at)
            self._text, self._at = "".join([rest, *more]), 0
        return size > 0

    def _broken(self, position: int) -> InputError:
        line = self._lines_before + self._text.count("\n", 0, position) + 1
        fault = f"The file is cut short, or is not valid JSON, at line {line}."
        return self._source.refusal(fault, "Copy or export it again.")


def _texts(source: Source, file: BinaryIO) -> Iterator[str]:
    start = file.read(2)
    file.seek(0)
    packed = start == b"\x1f\x8b" or (
        len(start) == 2 and start[0] & 15 == zlib.DEFLATED and int.from_bytes(start) % 31 == 0
    )
    usual = "utf-16" if start in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8"
    encoding = codecs.lookup(source.encoding or usual).name
    blocks = _unpacked(source, file) if packed else iter(lambda: file.read(_BLOCK), b"")
    try:
        yield from codecs.iterdecode(blocks, "utf-8-sig" if encoding == "utf-8" else encoding)
    except UnicodeDecodeError:
        fault = f"The file's text is not {encoding.upper()}."
        raise source.refusal(fault, "State its `encoding`, such as cp1252.") from None


def _unpacked(source: Source, file: BinaryIO) -> Iterator[bytes]:
    unpacker, size, packed = zlib.decompressobj(_GZIP_OR_ZLIB), UnpackedSize(source), b""
    while True:
        packed = packed or file.read(_BLOCK)
        if unpacker.eof:
            if not packed:
                return
            unpacker = zlib.decompressobj(_GZIP_OR_ZLIB)  # gzip streams may be joined end to end
        block = unpacker.decompress(packed, _BLOCK)
        if not (block or packed or unpacker.eof):
            raise source.refusal("The file is cut short.", "Copy it again, as a binary file.")
        size.add(len(block))
        yield block
        packed = unpacker.unused_data if unpacker.eof else unpacker.unconsumed_tail
