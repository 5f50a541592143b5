"""The parts of a page."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

# Control characters, line separators, and what reverses the direction of text or cannot stand in XML.
_INVISIBLE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def one_line(text: str) -> str:
    """`text` with each control character written as its escape."""
    return _INVISIBLE.sub(lambda match: ascii(match[0])[1:-1], text)


Tone = Literal["good", "bad", "caution", "tested", "open"]
_SIGNS: dict[Tone, str] = {"good": "✓", "bad": "✗", "caution": "△", "tested": "○", "open": "?"}


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Strong:
    text: str


@dataclass(frozen=True)
class Link:
    """`target` is "#anchor" or a file beside the page."""

    text: str
    target: str


@dataclass(frozen=True)
class Badge:
    """A verdict, marked by a sign as well as a colour."""

    text: str
    tone: Tone

    @property
    def sign(self) -> str:
        return _SIGNS[self.tone]


Span = str | Code | Strong | Link | Badge
Inline = Span | Sequence[Span]


def spans(inline: Inline) -> Sequence[Span]:
    return [inline] if isinstance(inline, Span) else inline


@dataclass(frozen=True)
class Heading:
    """Level 2 is a section, and is listed at the top of the page if it has an anchor."""

    level: int
    text: str
    anchor: str | None = None


@dataclass(frozen=True)
class Paragraph:
    text: Inline


@dataclass(frozen=True)
class Note:
    """A paragraph in small print."""

    text: Inline


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Inline]


@dataclass(frozen=True)
class Facts:
    """Short labelled entries."""

    items: Sequence[tuple[str, Inline]]


@dataclass(frozen=True)
class Table:
    """Columns from `numbers_from` on are right-aligned. With `cards`, a phone shows each row as a card."""

    header: Sequence[str]
    rows: Sequence[Sequence[Inline]]
    numbers_from: int | None = None
    cards: bool = False

    def is_numeric(self, column: int) -> bool:
        return self.numbers_from is not None and column >= self.numbers_from


@dataclass(frozen=True)
class CodeBlock:
    text: str
    language: str = ""


@dataclass(frozen=True)
class Panel:
    """One plot. `name` is unique on the page, and names its file beside the Markdown."""

    name: str
    alt: str
    svg: bytes


@dataclass(frozen=True)
class Figure:
    """Panels stand side by side where there is room. The caption says what to see."""

    panels: Sequence[Panel]
    caption: Inline


@dataclass(frozen=True)
class Group:
    """A few findings that share a verdict."""

    title: str
    tone: Tone
    items: Sequence[Inline]

    @property
    def sign(self) -> str:
        return _SIGNS[self.tone]


@dataclass(frozen=True)
class Overview:
    """What a page says at a glance. The figure stands beside the groups where there is room."""

    anchor: str
    groups: Sequence[Group]
    figure: Figure | None = None


Block = Heading | Paragraph | Note | Bullets | Facts | Table | CodeBlock | Figure | Overview


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]

    @property
    def sections(self) -> list[Heading]:
        return [b for b in self.blocks if isinstance(b, Heading) and b.level == 2 and b.anchor]

    @property
    def figure_files(self) -> dict[str, bytes]:
        """What the Markdown needs beside it, by relative path."""
        shown = [block.figure if isinstance(block, Overview) else block for block in self.blocks]
        panels = [panel for block in shown if isinstance(block, Figure) for panel in block.panels]
        return {figure_path(panel): panel.svg for panel in panels}


def figure_path(panel: Panel) -> str:
    return f"figures/{panel.name}.svg"
