"""A quick count of large tables, so that one past a limit is refused before the slow reading of its cells."""

import io
from contextlib import suppress

import pandas as pd

from smg_verify.files import limits
from smg_verify.files.cells.sources import Content, Loaded
from smg_verify.files.problems import check_limit
from smg_verify.files.tables.header import Found


def check_sizes(contents: list[Loaded], headers: list[Found]) -> None:
    """Rows of totals and repeated headers count too. Reading counts again, and so covers workbooks."""
    tables = [(content, found) for (_, content), found in zip(contents, headers, strict=True)]
    lines = [_lines(content) for content, _ in tables]
    widths = [len(found.layout.energies) for found in headers]
    most_readings = sum(count * width for count, width in zip(lines, widths, strict=True))
    if sum(lines) <= limits.PERIODS and most_readings <= limits.READINGS:
        return
    readings, ids = 0, set[object]()
    for (content, found), width in zip(tables, widths, strict=True):
        where, labels = found.problems.where, found.layout.labels
        places = {role: [column.place for column in labels.get(role, ())] for role in ("period", "id")}
        cells = _columns(content, found, sorted({*places["period"], *places["id"]})).dropna()
        if cells.empty:
            continue
        readings += len(cells) * width
        check_limit(where, readings, limits.READINGS, "readings for all files together")
        if places["period"]:
            check_limit(where, len(cells[places["period"]].drop_duplicates()), limits.PERIODS, "periods")
        if places["id"]:
            ids.update(cells[places["id"][0]].unique())
            check_limit(where, len(ids), limits.PARTICIPANTS, "participants")


def _lines(content: Content) -> int:
    if isinstance(content, bytes):
        return limits.TABLE_ROWS if content.startswith(b"PAR1") else 0
    return content.count("\n") if isinstance(content, str) else len(content)


def _columns(content: Content, found: Found, places: list[int]) -> pd.DataFrame:
    """These columns by their places. Empty if pandas cannot give them: reading then names the fault."""
    names = [found.layout.header.cells[place] for place in places]
    with suppress(ValueError, KeyError):
        if isinstance(content, str):
            data = io.BytesIO(content.encode())
            return pd.read_csv(
                data, sep=found.separator, header=None, skiprows=found.line, usecols=places, dtype=object
            )
        if not isinstance(content, bytes):
            return content.reset_index()[names].set_axis(places, axis=1)
        if content.startswith(b"PAR1"):
            texts = pd.read_parquet(io.BytesIO(content), columns=names, read_dictionary=names)
            return texts.reset_index()[names].set_axis(places, axis=1)
    return pd.DataFrame()
