"""The built-in print HTML, cut at its forced page breaks.

What lies between two such breaks is laid out in the same way whatever comes before or after it.
Users' text is escaped, so every tag that these patterns find is a template's.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

_BREAK = re.compile(r'(?=<(?:section|div) [^>]*class="[^"]*\bnew-page\b)')
_SECTION = re.compile(r'<section [^>]*class="[^"]*\b(upright|landscape)\b|</section>')
_POPULATION = re.compile(r'<section id="([^"]*)"[^>]*>\s*<h2 data-population="([^"]*)"')
_STYLE = re.compile(r"<style>(.*?)</style>", re.DOTALL)


class Stretches(NamedTuple):
    style: str
    # Up to the body, without the style.
    head: str
    # From the start of the body to the first break, and then from each break to the next.
    # Each closes the sections that it is in, and the next one opens them again.
    parts: list[str]
    # From the start of the section at which the cutting stopped.
    rest: str


def cut(html: str, until: str) -> Stretches:
    """`until` is the anchor of a section that is not inside another."""
    before, style, after = _STYLE.split(html, maxsplit=1)
    start, end = after.index("<body>"), after.index(f'<section id="{until}"')
    parts: list[str] = []
    enclosing: list[str] = []
    for part in _BREAK.split(after[start:end]):
        opening = "".join(f'<section class="{orientation}">' for orientation in enclosing)
        for orientation in _SECTION.findall(part):
            enclosing = [*enclosing, orientation] if orientation else enclosing[:-1]
        parts.append(opening + part + "</section>" * len(enclosing))
    return Stretches(style, before + after[:start], parts, after[end:])


def starts_a_page(html: str) -> bool:
    return bool(_BREAK.match(html))


def blank_page(anchor: str, landscape: bool, anchors: Iterable[str], stretch: str) -> str:
    """Holds the place of a page of a stretch, with what the header and the contents ask of it."""
    populations = dict(_POPULATION.findall(stretch))
    marks = "".join(
        f'<h2 id="{name}" data-population="{populations[name]}"></h2>'
        if name in populations
        else f'<div id="{name}"></div>'
        for name in anchors
    )
    orientation = "landscape" if landscape else "upright"
    return f'<div id="{anchor}" class="new-page {orientation}" style="height:1pt">{marks}</div>'
