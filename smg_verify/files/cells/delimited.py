"""Text to rows of cells."""

import csv
import re
from collections.abc import Iterator

from smg_verify.errors import InputError
from smg_verify.files import limits
from smg_verify.files.cells.cell import Row

SEPARATORS = ",;\t"
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


def likely_separators(text: str) -> str:
    """The one that a `sep=;` line declares, or else all that are usual."""
    declared = re.match(r'"?sep=([^"\n])', text, re.IGNORECASE)
    return declared[1] + SEPARATORS.replace(declared[1], "") if declared else SEPARATORS


def delimited_rows(text: str, separator: str, where: str) -> Iterator[Row]:
    """Each row's first line, and its cells without the spaces around them."""
    row_lines: list[str] = []
    line = 1
    size = 0

    def lines() -> Iterator[str]:
        nonlocal size
        for match in _LINE.finditer(text):
            size += match.end() - match.start()
            if size > limits.ROW_CHARACTERS:
                fault = f"the row is over the limit of {limits.ROW_CHARACTERS:,} characters."
                raise InputError(f"{where}, line {line}: {fault} Close its quotes, and give one row a line.")
            row_lines.append(match[0])
            yield row_lines[-1]

    try:
        for cells in csv.reader(lines(), delimiter=separator, skipinitialspace=True):
            if len(row_lines) > 1:
                # A stray quote would silently swallow the rows below it; strict reading tells.
                list(csv.reader(row_lines, delimiter=separator, skipinitialspace=True, strict=True))
            yield line, list(map(str.strip, cells))
            line, size = line + len(row_lines), 0
            row_lines.clear()
    except csv.Error:
        fault = 'a quote (") is never closed.'
        raise InputError(f"{where}, line {line}: {fault} Close it or remove it.") from None
