"""An .xlsx workbook to rows of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from typing import Any

from smg_verify.errors import InputError
from smg_verify.files import limits
from smg_verify.files.delimited import Row
from smg_verify.files.numbers import Stored

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_STREAMED_OR_UNREAD = re.compile(r"xl/(worksheets/[^/]+\.xml|media/.*|calcChain\.xml)")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def sheets(data: bytes, where: str) -> dict[str, Iterator[Row]]:
    """The rows of each visible sheet, by its name. A formula gives the value last saved with it."""
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{where} is an old .xls file, or has a password. Save it as plain .xlsx or CSV.")
    # openpyxl parses through defusedxml when it is installed, which stops XML entities from expanding.
    from openpyxl import load_workbook

    with _reading(where):
        _check_unpacked_size(data, where)
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        return {
            sheet.title: _rows(sheet, where) for sheet in book.worksheets if sheet.sheet_state == "visible"
        }


@contextmanager
def _reading(where: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops; none of them is data.
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged archive can raise nearly anything inside openpyxl.
        remedy = "Open it in a spreadsheet and save it as .xlsx or CSV."
        raise InputError(f"{where} is damaged, or is not an .xlsx workbook. {remedy}") from error


def _check_unpacked_size(data: bytes, where: str) -> None:
    # zipfile never unpacks more than the size that an entry declares.
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sizes = [(entry.filename, entry.file_size) for entry in archive.infolist()]
    loaded = sum(size for name, size in sizes if not _STREAMED_OR_UNREAD.fullmatch(name))
    for part, size, limit in (
        ("", sum(size for _, size in sizes), limits.WORKBOOK_BYTES),
        (" of strings and styles", loaded, limits.WORKBOOK_LOADED_BYTES),
    ):
        if size > limit:
            fault = f"unpacks to over the limit of {limit / limits.MEGABYTE:g} MB{part}"
            raise InputError(f"{where} {fault}. Save the one sheet as CSV.")


def _rows(sheet: Any, where: str) -> Iterator[Row]:
    # Some programs write a wrong size, at which openpyxl would silently stop.
    sheet.reset_dimensions()
    rows = sheet.iter_rows()
    for number in range(1, limits.SHEET_ROWS + 2):
        with _reading(where):
            if (row := next(rows, None)) is None:
                return
            cells = [_text(cell) for cell in row]
        yield number, cells
    raise InputError(f"{where} is over the limit of {limits.SHEET_ROWS:,} rows a sheet. Save it as CSV.")


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        digits = repr(value).removesuffix(".0")
        # The format 000 shows the id 7 as 007.
        padded = digits.isdigit() and not cell.number_format.strip("0")
        return Stored(digits.zfill(len(cell.number_format)) if padded else digits)
    if isinstance(value, datetime):
        # A time filled down a column drifts by milliseconds.
        moment = (value + timedelta(milliseconds=500)).replace(microsecond=0)
        if moment.time() == time() and "h" not in cell.number_format.lower():
            return moment.date().isoformat()
        return moment.isoformat().removesuffix(":00")
    if isinstance(value, time):
        return value.isoformat("seconds").removesuffix(":00")
    return value.isoformat() if isinstance(value, date) else str(value).strip()
