"""What is rendered while R works gives the report that a single rendering gives."""

import subprocess
from dataclasses import replace
from io import BytesIO

import pypdf
import pytest

from fourfold.report import pdf
from fourfold.report.document import Paragraph, Section
from fourfold.report.rendering import render_ahead, render_html, render_pdf
from shells import ARMS, events_table, forest, holding
from support import program


def lines(count, text="A line."):
    return [Paragraph(text)] * count


def report(summary_lines=1, appendix_turns=True):
    def section(anchor, *blocks, population="", **keys):
        return Section(anchor, anchor, list(blocks), population=population, new_page=True, **keys)

    compared = section("compared", *lines(38), Paragraph('<section class="new-page"></section>'))
    long = events_table(48, ARMS[:2])
    document = holding(
        section("wide", events_table(2, number="2"), population="Treated", landscape=True),
        section("long", long, population='Safety "set" <1>', sections=[compared]),
        *(section(f"set-{n}", *lines(1), population=f"Set {n}") for n in range(2)),
        section("plot", forest(2), *lines(34, "last."), population="Plotted"),
        replace(section("crosscheck", *lines(1)), landscape=appendix_turns),
    )
    return replace(document, summary=Section("summary", "Summary", lines(summary_lines)))


def read_back(data):
    """Each word with its place on its page, the bookmarks, the anchors and the links."""
    command = [program("pdftotext"), "-bbox", "-", "-"]
    words = subprocess.run(command, input=data, capture_output=True, check=True).stdout
    reader = pypdf.PdfReader(BytesIO(data))

    def place(item):
        if isinstance(item, list):
            return [place(each) for each in item]
        return item.title, reader.get_destination_page_number(item), round(item.top, 2)

    links = [[link["/Dest"] for link in page.annotations or ()] for page in reader.pages]
    return words, place(reader.outline), place(list(reader.named_destinations.values())), links


@pytest.fixture(scope="module")
def early():
    return render_ahead(report(), ("html", "pdf"), "crosscheck")


@pytest.mark.parametrize(
    ("final", "laid_out_again"),
    [
        pytest.param(report(40), False, id="moved", marks=pytest.mark.sweep),
        pytest.param(report(40, appendix_turns=False), True, id="moved and joined"),
    ],
)
def test_the_pdf_is_that_of_a_single_layout(early, final, laid_out_again, monkeypatch):
    expected, parsed, parse = read_back(render_pdf(final, None)), [], pdf._parsed
    monkeypatch.setattr(pdf, "_parsed", lambda html: parsed.append(html) or parse(html))
    assert read_back(render_pdf(final, None, "report", early)) == expected
    assert b">Contents<" in expected[0]
    (frame,) = parsed
    assert ("C1T1" in frame, "last." in frame) == (False, laid_out_again)


def test_the_html_is_that_of_a_single_rendering(early):
    final = report(40)
    assert "long" in early.sections
    assert render_html(final, None, "report", early) == render_html(final, None)
