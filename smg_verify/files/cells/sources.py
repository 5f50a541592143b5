"""A source's content and its sheets, whatever its name says that it is."""

from __future__ import annotations

import gzip
import io
import zlib
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from smg_verify.errors import InputError
from smg_verify.files import limits
from smg_verify.files.cells import workbook
from smg_verify.files.cells.cell import Sheet
from smg_verify.files.cells.delimited import delimited_rows, likely_separators
from smg_verify.files.context import Context
from smg_verify.files.text import LEGACY_ENCODING, decode, read_bytes

if TYPE_CHECKING:
    from pandas import DataFrame

Content: TypeAlias = "str | bytes | DataFrame"
"""Text, the bytes of a workbook or a Parquet file, or a DataFrame."""

_GZIP, _PARQUET = b"\x1f\x8b", b"PAR1"


def read_content(path: Path, context: Context) -> str | bytes:
    data = read_bytes(path)
    if data.startswith(_GZIP):
        data = _unpacked(data, path)
    context.count(str(path), "bytes", len(data))
    if workbook.is_workbook(data) or (data.startswith(_PARQUET) and b"\0" in data):
        return data
    text, encoding = decode(data, str(path))
    if encoding == LEGACY_ENCODING:
        remedy = "If names look wrong, save it as UTF-8."
        context.warn(f"{path} is not UTF-8, so it was read as Windows-1252. {remedy}")
    return text


def sheets(content: Content, where: str, context: Context) -> list[Sheet]:
    if isinstance(content, str):
        context.count(where, "lines", content.count("\n"))
        return [Sheet(delimited_rows(content, mark, where), mark) for mark in likely_separators(content)]
    if isinstance(content, bytes) and workbook.is_workbook(content):
        return workbook.sheets(content, where, context)
    from smg_verify.files.cells import frames

    read = frames.parquet_rows if isinstance(content, bytes) else frames.frame_rows
    return [Sheet(read(content, where, context))]


def _unpacked(data: bytes, path: Path) -> bytes:
    """Stops just past the limit, so that a small file cannot fill the memory."""
    unpacked = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while unpacked.tell() <= limits.FILE_BYTES and unpacked.write(stream.read(limits.MEGABYTE)):
                pass
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path} is a damaged .gz file. Download it or pack it again.") from None
    return unpacked.getvalue()
