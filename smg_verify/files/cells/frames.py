"""A pandas DataFrame or a Parquet file to rows of cells."""

import io
from collections.abc import Iterator
from datetime import date, time, timedelta
from typing import Any

import numpy as np
import pandas as pd

from smg_verify.errors import InputError
from smg_verify.files import limits
from smg_verify.files.cells.cell import Row, Stored, time_text
from smg_verify.files.context import Context

_CELLS_AT_ONCE = 200_000


def rows(content: pd.DataFrame | bytes, where: str, context: Context) -> Iterator[Row]:
    """A part at a time, since cells as text take far more memory than the columns do."""
    parts = _parquet_parts if isinstance(content, bytes) else _frame_parts
    number = 0
    for part in parts(content, where, context):
        index = part.index
        # An index that only numbers the rows is no data.
        numbering = index.names == [None] and pd.api.types.is_integer_dtype(index)
        levels = [] if numbering else [index.get_level_values(level) for level in range(index.nlevels)]
        if not number:
            yield 0, [_heading(name) for name in (*(level.name for level in levels), *part.columns)]
        columns = [*levels, *(column for _, column in part.items())]
        for cells in zip(*(_texts(column, where) for column in columns), strict=True):
            number += 1
            yield number, list(cells)


def _frame_parts(frame: pd.DataFrame, where: str, context: Context) -> Iterator[pd.DataFrame]:
    context.count(where, "lines", len(frame))
    step = _CELLS_AT_ONCE // (frame.shape[1] + 1) + 1
    return (frame.iloc[start : start + step] for start in range(0, len(frame) or 1, step))


def _parquet_parts(data: bytes, where: str, context: Context) -> Iterator[pd.DataFrame]:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        remedy = "Install it with: pip install 'smg-verify[parquet]'. Or save the table as CSV."
        raise InputError(f"{where} is a Parquet file, which needs pyarrow. {remedy}") from None
    try:
        facts = parquet.read_metadata(io.BytesIO(data))
        context.count(where, "lines", facts.num_rows)
        unpacked = sum(facts.row_group(group).total_byte_size for group in range(facts.num_row_groups))
        context.count(where, "bytes", max(unpacked - len(data), 0))
        # Text that is stored once for many rows is also loaded once.
        texts = [column.path for column in facts.schema if column.physical_type == "BYTE_ARRAY"]
        file = parquet.ParquetFile(io.BytesIO(data), read_dictionary=texts)
        # pandas saves an index that counts in even steps as its ends alone, which a batch does not know.
        index = next(iter((file.schema_arrow.pandas_metadata or {}).get("index_columns", ())), None)
        done = 0
        for batch in file.iter_batches(_CELLS_AT_ONCE // (facts.num_columns + 1) + 1, use_threads=False):
            part = batch.to_pandas(integer_object_nulls=True, use_threads=False)
            if isinstance(index, dict):
                whole = pd.RangeIndex(index["start"], index["stop"], index["step"], name=index["name"])
                part.index = whole[done : done + len(part)] if len(whole) == facts.num_rows else part.index
            done += len(part)
            yield part
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{where} is a damaged Parquet file. Save it again, or as CSV.") from error


def _heading(name: Any) -> str:
    return " ".join(filter(None, map(_text, name))) if isinstance(name, tuple) else _text(name)


def _texts(column: Any, where: str) -> list[str]:
    try:
        codes, values = pd.factorize(column)
    except (TypeError, NotImplementedError):  # Lists in cells, for one.
        codes, values = pd.factorize(column.map(str))
    # An Index would turn the float32 0.1 into 0.10000000149.
    texts = [*map(_text, np.asarray(values) if values.dtype.kind == "f" else values), ""]
    if max(map(len, texts)) > limits.ROW_CHARACTERS:
        fault = f"has a cell over the limit of {limits.ROW_CHARACTERS:,} characters"
        raise InputError(f"{where} {fault}. Leave that column out.")
    return [texts[code] for code in codes.tolist()]


def _text(value: Any) -> str:
    if value is None or value is pd.NaT:
        return ""
    if isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool):
        return Stored(str(value).removesuffix(".0"))
    if isinstance(value, pd.Period):
        value = value.start_time
    return time_text(value) if isinstance(value, date | time | timedelta) else str(value).strip()
