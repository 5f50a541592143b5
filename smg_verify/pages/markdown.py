"""A document as GitHub-flavoured Markdown. Its figures are `Document.figure_files`."""

import re

from smg_verify.pages import document as parts
from smg_verify.pages.document import Block, Document, Inline, Span, figure_path, one_line, spans

# An underscore inside a word is plain already. The last three keep emoji codes and bare addresses plain.
_SPECIAL = re.compile(r"[\\`*\[\]<>|$&~#@]|(?<![^\W_])_|_(?![^\W_])|:(?=[\w+-]+:|//)|(?<=www)\.")
_LIST_MARKER = re.compile(r"^(\d*)([-+.)])(?=\s|$)")


def to_markdown(document: Document) -> str:
    return "\n\n".join([f"# {_escape(document.title)}", *map(_block, document.blocks)]) + "\n"


def _block(block: Block) -> str:
    match block:
        case parts.Heading(level, text, anchor):
            target = f'<a id="{anchor}"></a>\n\n' if anchor else ""
            return f"{target}{'#' * level} {_escape(text)}"
        case parts.Paragraph(text) | parts.Note(text):
            return _line(text)
        case parts.Bullets(items):
            return "\n".join(f"- {_line(item)}" for item in items)
        case parts.Facts(items):
            return "\n".join(f"- **{_escape(label)}:** {_inline(text)}" for label, text in items)
        case parts.Table(header, rows):
            rule = ["--:" if block.is_numeric(column) else "---" for column in range(len(header))]
            lines = [map(_cell, header), rule, *(map(_cell, row) for row in rows)]
            return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
        case parts.CodeBlock(text, language):
            fence = _backticks(text, least=3)
            return "\n".join([fence + language, *map(one_line, text.split("\n")), fence])
        case parts.Figure(panels, caption):
            images = "\n".join(f"![{_escape(panel.alt)}]({figure_path(panel)})" for panel in panels)
            return f"{images}\n\n{_line(caption)}"
        case parts.Overview():
            return _overview(block)


def _overview(overview: parts.Overview) -> str:
    blocks: list[Block] = []
    for group in overview.groups:
        blocks += [parts.Heading(2, f"{group.sign} {group.title}"), parts.Bullets(group.items)]
    if overview.figure:
        blocks.append(overview.figure)
    return "\n\n".join([f'<a id="{overview.anchor}"></a>', *map(_block, blocks)])


def _line(text: Inline) -> str:
    return _LIST_MARKER.sub(r"\1\\\2", _inline(text).lstrip())


def _cell(text: Inline) -> str:
    # A table splits on bars even inside code, and takes one backslash off each.
    return "".join(
        _span(s).replace("|", "\\|") if isinstance(s, parts.Code) else _span(s) for s in spans(text)
    )


def _inline(text: Inline) -> str:
    return "".join(map(_span, spans(text)))


def _span(span: Span) -> str:
    match span:
        case str():
            return _escape(span)
        case parts.Code(text):
            fence = _backticks(text, least=1)
            pad = " " if len(fence) > 1 else ""
            return f"{fence}{pad}{one_line(text)}{pad}{fence}"
        case parts.Strong(text):
            return f"**{_escape(text)}**"
        case parts.Link(text, target):
            return f"[{_escape(text)}]({target})"
        case parts.Badge(text, tone):
            return f"**{span.sign} {_escape(text)}**" if tone == "bad" else f"{span.sign} {_escape(text)}"


def _escape(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", one_line(text))


def _backticks(text: str, least: int) -> str:
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])
