"""A document as HTML, PDF or RTF. Users' text reaches a template only as an escaped value."""

import re
from collections.abc import Collection, Mapping
from functools import cache
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple, NoReturn

from jinja2 import (
    BaseLoader,
    ChoiceLoader,
    Environment,
    FileSystemLoader,
    PackageLoader,
    StrictUndefined,
    TemplateError,
)
from markupsafe import Markup

from fourfold.errors import InputError, Problem
from fourfold.report.chart_plots import chart_drawing
from fourfold.report.document import INDENT, PADDING, Document
from fourfold.report.drawing import Drawing, svg_path
from fourfold.report.editions import for_paper, for_screen
from fourfold.report.emf import emf
from fourfold.report.paper import TEXT_WIDTH, Paper, population_head, protocol_head
from fourfold.report.pdf import EarlyPages, pdf_of
from fourfold.report.row_plots import head_drawing, row_drawing, scale_drawing

_RTF_SPECIAL = {"\\": r"\\", "{": r"\{", "}": r"\}", "\n": r"\line ", "\t": " "}
_NOT_PLAIN_RTF = re.compile(r"[\\{}]|[^ -~]")
_TEMPLATE_GLOBALS = {
    "INDENT": INDENT,
    "PADDING": PADDING,
    "paper_of": Paper.of,
    "population_head": population_head,
    "protocol_head": protocol_head,
    "chart_drawing": chart_drawing,
    "head_drawing": head_drawing,
    "row_drawing": row_drawing,
    "scale_drawing": scale_drawing,
}


class Ahead(NamedTuple):
    """What was rendered from a draft, and still holds once the draft has its verdicts."""

    # For the screen, by anchor.
    sections: Mapping[str, Markup] = MappingProxyType({})
    pages: EarlyPages | None = None


NOTHING_AHEAD = Ahead()


def render_ahead(draft: Document, formats: Collection[str], pending: str) -> Ahead:
    """All but the summary and the section `pending`.

    It is for the built-in templates only: a user's may make one part depend on another.
    """
    sections, pages = {}, None
    if "html" in formats:
        blocks: Any = _built_in(True).get_template("blocks.html.j2").module
        settled = (part for part in for_screen(draft).sections if part.anchor != pending)
        sections = {part.anchor: blocks.section(part, 2) for part in settled}
    if "pdf" in formats:
        pages = EarlyPages(render_html(draft, None, for_print=True), pending)
    return Ahead(sections, pages)


def render_html(
    document: Document,
    overrides: Path | None,
    name: str = "report",
    ahead: Ahead = NOTHING_AHEAD,
    *,
    for_print: bool = False,
) -> str:
    """`name` chooses the template: `report`, or `table` for a study table on its own."""
    environment = _environment(overrides, autoescape=True)
    edition = for_paper(document) if for_print else for_screen(document)
    context = {"for_print": for_print, "rendered": {} if for_print else ahead.sections}
    return _render(environment, f"{name}.html.j2", edition, overrides, **context)


def render_rtf(document: Document, overrides: Path | None, name: str = "report") -> str:
    environment = _environment(overrides, autoescape=False)
    edition = for_paper(document)
    return _render(environment, f"{name}.rtf.j2", edition, overrides, text_width=TEXT_WIDTH)


def render_pdf(
    document: Document,
    overrides: Path | None,
    name: str = "report",
    ahead: Ahead = NOTHING_AHEAD,
) -> bytes:
    return pdf_of(render_html(document, overrides, name, for_print=True), overrides, ahead.pages)


def _environment(overrides: Path | None, autoescape: bool) -> Environment:
    """The built-in templates are compiled once. A user's may change between two renderings."""
    return _new_environment(overrides, autoescape) if overrides else _built_in(autoescape)


@cache
def _built_in(autoescape: bool) -> Environment:
    return _new_environment(None, autoescape)


def _new_environment(overrides: Path | None, autoescape: bool) -> Environment:
    loaders: list[BaseLoader] = [FileSystemLoader(overrides)] if overrides else []
    built_in = PackageLoader("fourfold.templates", "")
    environment = Environment(
        loader=ChoiceLoader([*loaders, built_in]),
        autoescape=autoescape,
        finalize=None if autoescape else _rtf_text,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )

    def verbatim(name: str) -> Markup:
        """A stylesheet or script, which is not a template."""
        assert environment.loader
        return Markup(environment.loader.get_source(environment, name)[0])

    environment.globals.update(_TEMPLATE_GLOBALS, verbatim=verbatim, unknown_block=_unknown_block)
    environment.filters.update(svg_path=svg_path, twips=_twips, rtf_picture=_rtf_picture)
    return environment


def _unknown_block(kind: str) -> NoReturn:
    raise TemplateError(f"a block of kind '{kind}' cannot be drawn")


def _render(
    environment: Environment,
    name: str,
    document: Document,
    overrides: Path | None,
    **context: object,
) -> str:
    try:
        return environment.get_template(name).render(document=document, **context).lstrip()
    except (TemplateError, UnicodeError) as error:
        if overrides is None:
            raise
        line = f", line {line}" if (line := getattr(error, "lineno", None)) else ""
        place = f"{getattr(error, 'filename', None) or overrides}{line}"
        raise InputError(
            Problem(place, f"A template fails: {error}.", "Fix it, or remove it.")
        ) from None


def _twips(points: float) -> int:
    return round(20 * points)


def _rtf_picture(drawing: Drawing) -> Markup:
    width, height = drawing.width, drawing.height
    size = rf"\picw{round(width * 2540 / 72)}\pich{round(height * 2540 / 72)}"
    goal = rf"\picwgoal{_twips(width)}\pichgoal{_twips(height)}"
    digits = emf(drawing).hex("\n", -64)
    return Markup(f"{{\\pict\\emfblip{size}{goal}\n{digits}}}")


def _rtf_text(value: object) -> object:
    """Macros mark their own output as safe; everything else is text."""
    if isinstance(value, Markup) or not isinstance(value, str):
        return value
    return _NOT_PLAIN_RTF.sub(lambda match: _rtf_character(match[0]), value)


def _rtf_character(character: str) -> str:
    if character in _RTF_SPECIAL:
        return _RTF_SPECIAL[character]
    units = character.encode("utf-16-be", "replace")
    return "".join(
        rf"\u{int.from_bytes(units[i : i + 2], signed=True)}?" for i in range(0, len(units), 2)
    )
