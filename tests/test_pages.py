from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

from smg_verify import pages
from smg_verify.pages.plots import panel
from tests.browser import inspect_page

NAMES = ["<script>", "a|b", "$x^$", "[bold]", "*a* _b_ `c`", "a\\|b", "&amp;", "# 1", "- x", "1. x", "家"]


class Texts(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.found = []
        self.feed(html)

    def handle_data(self, data):
        self.found.append(data.strip())


def everywhere(name):
    blocks = [
        pages.Heading(2, name),
        pages.Paragraph(name),
        pages.Paragraph(pages.Code(name)),
        pages.Note(name),
        pages.Bullets([name]),
        pages.Overview("top", [pages.Group("Title", "good", [name])]),
        pages.Table([name], [[name], [pages.Code(name)], [pages.Link(name, "#top")]]),
        pages.CodeBlock(name),
    ]
    return pages.Document("Title", blocks)


@pytest.mark.parametrize("name", NAMES)
def test_text_stays_text_in_html_and_markdown(name):
    document = everywhere(name)
    rendered = MarkdownIt("commonmark").enable("table").render(pages.to_markdown(document))
    assert Texts(rendered).found.count(name) == 11
    assert Texts(pages.to_html(document)).found.count(name) == 11


@pytest.mark.parametrize("name", NAMES)
def test_text_stays_text_in_a_plot(name):
    plot = panel("plot", "alt", "x", "y", lambda axes: axes.bar([name], [1]))
    assert name in ElementTree.fromstring(plot.svg).itertext()


def test_a_line_break_in_a_name_cannot_start_a_new_markdown_block():
    assert "\n# injected" not in pages.to_markdown(
        pages.Document("Title", [pages.Paragraph("a\n# injected")])
    )


def test_the_browser_check_notices_each_kind_of_fault(tmp_path):
    page = tmp_path / "bad.html"
    page.write_text(
        '<p style="width:3000px"><a href="#nowhere">a</a><a href="gone.json">b</a>'
        '<img src="gone.png" alt="gone"><script>throw new Error("boom")</script>'
    )
    faults = " ".join(inspect_page(page, 390)[0])
    for sign in ("sideways", "#nowhere", "gone.json", "broken image", "boom", "request for"):
        assert sign in faults
