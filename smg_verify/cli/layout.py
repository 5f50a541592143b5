"""Figures and tables as plain text. A rich table would wrap ids, and take minutes over a year of periods."""

import math
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from rich.cells import cell_len

from smg_verify.cli.console import print_line, results

_GAP = "  "
# Enough digits to round any float exactly.
_EXACT = Context(prec=400)


def number(value: float | None, places: int = 4) -> str:
    return "-" if value is None else f"{value:z.{places}f}"


def interval(lower: float | None, upper: float | None, places: int = 6) -> str:
    """Rounded outwards, so that the printed bounds are still true."""
    ends = [
        f"{Decimal(end).quantize(Decimal(10) ** -places, rounding, _EXACT):zf}"
        if end is not None and math.isfinite(end)
        else "unknown"
        for end, rounding in ((lower, ROUND_FLOOR), (upper, ROUND_CEILING))
    ]
    return f"[{ends[0]}, {ends[1]}]"


def print_facts(facts: Sequence[tuple[str, str]]) -> None:
    names = [results.printable(name) for name, _ in facts]
    width = max(map(cell_len, names))
    for name, (_, value) in zip(names, facts, strict=True):
        print_line(f"{name.ljust(width)}{_GAP}{_cell(value)}")


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """Text on the left, then figures. In a row with fewer cells, the last is a note that runs on."""
    table = [[_cell(text) for text in row] for row in (headings, *rows)]
    aligned = [row if len(row) == len(headings) else row[:-1] for row in table]
    widths = [
        max(cell_len(row[place]) for row in aligned if place < len(row)) for place in range(len(headings))
    ]
    for position, (row, cells) in enumerate(zip(table, aligned, strict=True)):
        pads = [" " * (width - cell_len(text)) for text, width in zip(cells, widths, strict=False)]
        padded = [
            text + pad if place < text_columns else pad + text
            for place, (text, pad) in enumerate(zip(cells, pads, strict=True))
        ]
        line = _GAP.join(padded + row[len(cells) :]).rstrip()
        if position:
            print_line(line)
        else:
            results.print(line, style="bold", soft_wrap=True)


def _cell(text: str) -> str:
    return text if text.isascii() and text.isprintable() else results.printable(text).replace("\n", "\\n")
