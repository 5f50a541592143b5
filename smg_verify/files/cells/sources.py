"""A source's content and its sheets, whatever its name says that it is."""

from __future__ import annotations

import gzip
import io
import os
import re
import sys
import zlib
from typing import TYPE_CHECKING, Any, TypeAlias

from smg_verify.errors import InputError
from smg_verify.files.cells import workbook
from smg_verify.files.cells.cell import Sheet
from smg_verify.files.cells.delimited import delimited_rows, likely_separators
from smg_verify.files.context import Context
from smg_verify.files.text import decode, read_bytes, read_within_limit

if TYPE_CHECKING:
    from pandas import DataFrame

Content: TypeAlias = "str | bytes | DataFrame"
"""Text, the bytes of a workbook or a Parquet file, or a DataFrame."""
Loaded: TypeAlias = tuple[str, Content]

_GZIP, _PARQUET = b"\x1f\x8b", b"PAR1"
_JSON_START = re.compile(r'\s*(\[\s*)?\{\s*"')


def load(source: Any, frame_name: str, context: Context) -> Loaded:
    if is_frame(source):
        return frame_name, source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A {type(source).__name__} cannot be read. Give a path or a pandas DataFrame.")
    path = os.fspath(source)
    data = read_bytes(path)
    if data.startswith(_GZIP):
        try:
            data = read_within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)), path)
        except (OSError, EOFError, zlib.error):
            raise InputError(f"{path} is a damaged .gz file. Download it or pack it again.") from None
    context.count(path, "bytes", len(data))
    if workbook.is_workbook(data) or (data.startswith(_PARQUET) and b"\0" in data):
        return path, data
    return path, decode(data, path)


def is_frame(source: object) -> bool:
    return "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame)


def is_json(where: str, content: Content) -> bool:
    is_named_so = where.lower().endswith((".json", ".json.gz"))
    return isinstance(content, str) and (is_named_so or _JSON_START.match(content) is not None)


def sheets(content: Content, where: str, context: Context) -> list[Sheet]:
    if is_json(where, content):
        raise InputError(f"{where} is JSON, which joins no other file. Give a market alone, or give tables.")
    if isinstance(content, str):
        context.count(where, "lines", content.count("\n"))
        return [Sheet(delimited_rows(content, mark, where), mark) for mark in likely_separators(content)]
    if isinstance(content, bytes) and workbook.is_workbook(content):
        return workbook.sheets(content, where, context)
    from smg_verify.files.cells import frames

    return [Sheet(frames.rows(content, where, context))]
