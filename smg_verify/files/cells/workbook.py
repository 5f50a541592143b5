"""An .xlsx workbook to rows of cells."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from typing import Any

from smg_verify.errors import InputError
from smg_verify.files import limits
from smg_verify.files.cells.cell import Merged, Row, Sheet, Stored, Unsaved, time_text
from smg_verify.files.context import Context
from smg_verify.quiet import ignoring_warnings

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_STREAMED_OR_UNREAD = re.compile(r"xl/(worksheets/[^/]+\.xml|media/.*|calcChain\.xml)")
_MERGE = re.compile(rb"""mergeCell ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})["']""")
_FORMULA = re.compile(rb"<(\w+:)?f[ >]")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def sheets(data: bytes, where: str, context: Context) -> list[Sheet]:
    """The visible sheets. A formula gives the value last saved with it."""
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{where} is an old .xls file, or has a password. Save it as plain .xlsx or CSV.")
    with _reading(where):
        _check_unpacked_size(data, where, context)
        book = _open(data, values=True)
        visible = [sheet for sheet in book.wb.worksheets if sheet.sheet_state == "visible"]
        return [Sheet(_rows(book, sheet, data, where, context), name=sheet.title) for sheet in visible]


def _open(data: bytes, *, values: bool) -> Any:
    # openpyxl parses through defusedxml when it is installed, which stops XML entities from expanding.
    from openpyxl.reader.excel import ExcelReader

    book = ExcelReader(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
    book.read()
    return book


@contextmanager
def _reading(where: str) -> Iterator[None]:
    try:
        # openpyxl warns of styles and extensions that it drops; none of them is data.
        with ignoring_warnings(module="openpyxl"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged archive can raise nearly anything inside openpyxl.
        remedy = "Open it in a spreadsheet and save it as .xlsx or CSV."
        raise InputError(f"{where} is damaged, or is not an .xlsx workbook. {remedy}") from error


def _check_unpacked_size(data: bytes, where: str, context: Context) -> None:
    # zipfile never unpacks more than the size that an entry declares.
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sizes = [(entry.filename, entry.file_size) for entry in archive.infolist()]
    context.count(where, "workbook bytes", sum(size for _, size in sizes))
    loaded = sum(size for name, size in sizes if not _STREAMED_OR_UNREAD.fullmatch(name))
    if loaded > limits.WORKBOOK_LOADED_BYTES:
        limit = f"{limits.WORKBOOK_LOADED_BYTES / limits.MEGABYTE:g} MB of strings and styles"
        raise InputError(f"{where} unpacks to over the limit of {limit}. Save the one sheet as CSV.")


def _rows(book: Any, sheet: Any, data: bytes, where: str, context: Context) -> Iterator[Row]:
    from openpyxl.utils.datetime import from_excel

    # A time of day that reaches 24:00 is stored as day 1 of the workbook's calendar, in 1900 or 1904.
    midnight = time_text(from_excel(1, book.wb.epoch))
    with _reading(where):
        merges, has_formulas = _scan(book, sheet.title)
        rows = _all_rows(sheet)
        formulas = _all_rows(_open(data, values=False).wb[sheet.title]) if has_formulas else iter(())
    merged: dict[int, tuple[int, str]] = {}
    for number in range(1, limits.SHEET_ROWS + 2):
        with _reading(where):
            if (row := next(rows, None)) is None:
                context.count(where, "lines", number - 1)
                return
            cells = [_text(cell, midnight) for cell in row]
            for place, typed in enumerate(next(formulas, ())):
                # A formula whose saved value is empty text has the type "str".
                if typed.data_type == "f" and row[place].value is None and row[place].data_type == "n":
                    cells[place] = Unsaved("=")
        merged = {place: span for place, span in merged.items() if number <= span[0]}
        for place, (_, text) in merged.items() if any(cells) else ():
            cells += [""] * (place + 1 - len(cells))
            cells[place] = cells[place] or text
        for place, last in merges.get(number, ()):
            if place < len(cells) and cells[place]:
                merged[place] = last, cells[place] if type(cells[place]) is Unsaved else Merged(cells[place])
        yield number, cells
    raise InputError(f"{where} is over the limit of {limits.SHEET_ROWS:,} rows a sheet. Save it as CSV.")


def _all_rows(sheet: Any) -> Iterator[Any]:
    # Some programs write a wrong size, at which openpyxl would silently stop.
    sheet.reset_dimensions()
    yield from sheet.iter_rows()


def _scan(book: Any, title: str) -> tuple[dict[int, set[tuple[int, int]]], bool]:
    """The column and last row of each merge, by its first row; and whether there are formulas.

    openpyxl tells neither while it streams a sheet.
    """
    from openpyxl.utils import column_index_from_string

    merges: dict[int, set[tuple[int, int]]] = {}
    has_formulas, text = False, b""
    path = next(link.target for sheet, link in book.parser.find_sheets() if sheet.name == title)
    with book.archive.open(path) as source:
        while part := source.read(limits.MEGABYTE):
            text = text[-100:] + part
            has_formulas = has_formulas or _FORMULA.search(text) is not None
            for letters, first, last in _MERGE.findall(text):
                place = column_index_from_string(letters.decode()) - 1
                merges.setdefault(int(first), set()).add((place, int(last)))
    return merges, has_formulas


def _text(cell: Any, midnight: str) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        digits = repr(value).removesuffix(".0")
        # The format 000 shows the id 7 as 007.
        padded = digits.isdigit() and not cell.number_format.strip("0")
        return Stored(digits.zfill(len(cell.number_format)) if padded else digits)
    if not isinstance(value, date | time | timedelta):
        return str(value).strip()
    text = time_text(value)
    if isinstance(value, datetime) and "h" not in cell.number_format.lower():
        return text.removesuffix("T00:00")
    return "24:00" if text == midnight else text
