"""Telling a file that we wrote from any other, by what is in it."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

# Another file, which may be huge, is told by this much of it.
_START_CHARACTERS = 200_000
_CSV_TEXT = r'(?:"[^"]*")+'
_CSV_NUMBER = r"-?(?:\d[\d.e+-]*|inf|nan)"


class FileKind(NamedTuple):
    """What an option writes. `recognises` must also accept what any earlier release wrote.

    `name` completes "The file is not ...".
    """

    name: str
    recognises: Callable[[Path], bool]


def text_kind(name: str, start: str, record: str = r"(?s).+") -> FileKind:
    """Text that matches the pattern `start`, and then `record` again and again until it ends."""

    def recognises(path: Path) -> bool:
        with path.open(encoding="utf-8", errors="replace") as file:
            text = file.read(_START_CHARACTERS)
            opening = re.match(start, text)
            if opening is None:
                return False
            text += file.read()
        next_record = re.compile(record).match
        position = opening.end()
        while position < len(text):
            match = next_record(text, position)
            if match is None:
                return False
            position = match.end()
        return True

    return FileKind(name, recognises)


def csv_kind(name: str, heading: str, text_columns: int) -> FileKind:
    """A table whose first line matches the pattern `heading`, with rows from `csv_line`.

    A user's table may have the same columns. Ours has a bare heading, and rows that open with at least
    `text_columns` quoted cells and then a bare number. Spreadsheets and pandas quote the heading as they
    quote the rows.
    """
    row = rf"(?:{_CSV_TEXT},){{{text_columns},}}{_CSV_NUMBER}(?:,(?:{_CSV_TEXT}|{_CSV_NUMBER})?)*\n"
    return text_kind(name, rf"(?:{heading})\n", row)


def page_kind(name: str, title: str) -> FileKind:
    """A page from `pages.to_html` with this title."""
    head = r'(?:<[^\n]*\n)*?<link rel="icon" href="data:,">\n'
    return text_kind(name, rf"<!doctype html>\n{head}<title>{re.escape(title)}</title>\n")
