"""A small document model, written as one self-contained HTML file or as Markdown. Strings are always text."""

from smg_verify.pages.document import (
    Badge,
    Block,
    Bullets,
    Code,
    CodeBlock,
    Document,
    Facts,
    Figure,
    Group,
    Heading,
    Inline,
    Link,
    Note,
    Overview,
    Panel,
    Paragraph,
    Strong,
    Table,
)
from smg_verify.pages.html import to_html
from smg_verify.pages.markdown import to_markdown

__all__ = [
    "Badge",
    "Block",
    "Bullets",
    "Code",
    "CodeBlock",
    "Document",
    "Facts",
    "Figure",
    "Group",
    "Heading",
    "Inline",
    "Link",
    "Note",
    "Overview",
    "Panel",
    "Paragraph",
    "Strong",
    "Table",
    "to_html",
    "to_markdown",
]
