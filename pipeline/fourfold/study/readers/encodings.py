"""The encoding of a text file, as far as the file itself tells."""

import codecs

WINDOWS = "cp1252"
WINDOWS_NOTE = "is not UTF-8, so it was read as Windows-1252 (Western European)."

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def encodings_to_try(start: bytes, stated: str | None = None) -> tuple[str, ...]:
    """From a file's first bytes. Text in a code page is almost never valid UTF-8."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return (encoding,)
    if stated:
        return (stated,)
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4:
        return ("utf-16-be" if even > odd else "utf-16-le",)
    return ("utf-8", WINDOWS)
