"""Print HTML as a PDF, by WeasyPrint. Most pages of a report can be laid out ahead of the rest."""

import ctypes.util
import gc
import logging
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from io import StringIO
from pathlib import Path
from typing import Any

from fourfold.errors import InputError, Problem
from fourfold.report.stretches import blank_page, cut, starts_a_page

log = logging.getLogger("fourfold")

_ARCHIVAL = "pdf/a-2u"
_PADDED_CELL = re.compile(
    r'(?P<start><t[dh] class="[^"]*)"(?P<others>[^>]*) style="(?P<padding>padding[^"]*)"'
)
_MARGIN_BOXES = ("top-left", "top-right", "bottom-left", "bottom-center", "bottom-right")
_BARE_MARGINS = "@page {" + "".join(f"@{box} {{ content: none }}" for box in _MARGIN_BOXES) + "}"


class EarlyPages:
    """The pages of a draft that lie between its summary and the section `until`.

    The final report has a blank page in the place of each one that is still the same. That gives
    it its header, its footer and its number in the contents.
    """

    def __init__(self, draft: str, until: str) -> None:
        from weasyprint import CSS
        from weasyprint.text.fonts import FontConfiguration

        self._until, self._fonts = until, FontConfiguration()
        style, head, (_, *stretches), _ = cut(draft, until)
        self._style = CSS(string=style, font_config=self._fonts)
        bare = CSS(string=_BARE_MARGINS)
        with _without_collection():
            self._pages = {each: self._render(head + each, bare).pages for each in stretches}

    def _render(self, html: str, *styles: object) -> Any:
        return _parsed(_with_padding_classes(html)).render(
            self._fonts, stylesheets=[self._style, *styles], pdf_variant=_ARCHIVAL
        )

    def within(self, html: str) -> Any:
        """The final report, laid out."""
        _, head, parts, rest = cut(html, self._until)
        held: dict[str, Any] = {}
        for position, stretch in enumerate(parts if starts_a_page(rest) else parts[:-1]):
            blanks, seen = [], set[str]()
            for page in self._pages.get(stretch, ()):
                held[anchor := f"held-{len(held)}"] = page
                first_here = [name for name in page.anchors if name not in seen]
                blanks.append(blank_page(anchor, page.width > page.height, first_here, stretch))
                seen.update(first_here)
            parts[position] = "".join(blanks) or stretch
        frame = self._render("".join([head, *parts, rest]))
        return frame.copy(
            next((_Framed(held[name], page) for name in page.anchors if name in held), page)
            for page in frame.pages
        )


class _Framed:
    """A page that is painted with the header and footer of another."""

    def __init__(self, page: Any, frame: Any) -> None:
        self._page, self._frame = page, frame

    def __getattr__(self, name: str) -> Any:
        return getattr(self._page, name)

    def paint(self, *arguments: Any, **options: Any) -> None:
        self._page.paint(*arguments, **options)
        self._frame.paint(*arguments, **options)


def pdf_of(html: str, overrides: Path | None, early: EarlyPages | None) -> bytes:
    """PDF/A-2u, unless a character has no glyph, which that standard forbids."""
    require_pdf()
    with _without_collection(), _fetching_refused(overrides), _missing_glyphs() as missing:
        if early:
            pages = early.within(html)
        else:
            whole = html if overrides else _with_padding_classes(html)
            pages = _parsed(whole).render(pdf_variant=_ARCHIVAL)
        pdf: bytes = pages.write_pdf(pdf_variant=_ARCHIVAL, finisher=_show_bookmarks)
        if not missing:
            return pdf
        log.warning(
            "No installed font has %s, so the PDF shows boxes there and is not PDF/A. Install one,"
            " such as fonts-noto-cjk for Chinese, Japanese and Korean.",
            ", ".join(sorted(missing)[:10]),
        )
        return bytes(_parsed(html).write_pdf(finisher=_show_bookmarks))


def require_pdf() -> None:
    """Raises `InputError` if no PDF can be made on this machine."""
    try:
        # WeasyPrint prints advice of its own.
        with redirect_stdout(StringIO()), _without_library_search():
            import weasyprint  # noqa: F401
    except OSError:
        fault = "Pango, which WeasyPrint needs, is not installed."
        hint = "`fourfold doctor` gives the command; or leave pdf out of `report.formats`."
        raise InputError(Problem("report.pdf", fault, hint)) from None


@contextmanager
def _without_library_search() -> Iterator[None]:
    """It would run gcc and ld for each name that WeasyPrint tries before a library's Linux one."""
    search = ctypes.util.find_library
    if sys.platform == "linux" and "weasyprint" not in sys.modules:
        ctypes.util.find_library = lambda name: None
    try:
        yield
    finally:
        ctypes.util.find_library = search


def _with_padding_classes(html: str) -> str:
    """WeasyPrint computes one style for cells of the same class, but one for each `style`."""
    names: dict[str, str] = {}

    def classed(cell: re.Match[str]) -> str:
        name = names.setdefault(cell["padding"], f"padding-{len(names)}")
        return f'{cell["start"]} {name}"{cell["others"]}'

    html = _PADDED_CELL.sub(classed, html)
    rules = (
        f".{name} {{ {padding.replace(';', ' !important;')} !important }}"
        for padding, name in names.items()
    )
    return html.replace("</head>", f"<style>{''.join(rules)}</style></head>", 1)


def _parsed(html: str) -> Any:
    """The renderer may fetch nothing, not even a file."""
    from weasyprint import HTML
    from weasyprint.urls import URLFetcher

    fetcher = URLFetcher(allowed_protocols=("data",), fail_on_errors=True)
    return HTML(string=html, url_fetcher=fetcher)


def _show_bookmarks(_: object, pdf: Any) -> None:
    if "Outlines" in pdf.catalog:
        pdf.catalog["PageMode"] = "/UseOutlines"


@contextmanager
def _fetching_refused(overrides: Path | None) -> Iterator[None]:
    from weasyprint.urls import FatalURLFetchingError

    try:
        yield
    except FatalURLFetchingError as error:  # not an Exception, so it must be caught by name
        fault = f"A template asks for something outside itself: {error}."
        raise InputError(Problem(str(overrides), fault, "Embed it as a data: URL.")) from None


@contextmanager
def _without_collection() -> Iterator[None]:
    """Layout makes millions of objects that all stay alive, so collecting only costs time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _missing_glyphs() -> Iterator[set[str]]:
    missing: set[str] = set()

    def note(record: logging.LogRecord) -> bool:
        if ".notdef" in (message := record.getMessage()):
            missing.update(re.findall(r"U\+[0-9A-F]+", message) or [message])
        return False

    renderer = logging.getLogger("weasyprint")
    renderer.addFilter(note)
    try:
        yield missing
    finally:
        renderer.removeFilter(note)
