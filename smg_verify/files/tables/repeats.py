"""A reading that stands twice is refused, with the cause that its table shows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from smg_verify.errors import Remedy
from smg_verify.files.problems import BY_HAND, quoted, some
from smg_verify.files.tables.columns import Column
from smg_verify.files.tables.readings import Readings, is_named_by_file
from smg_verify.files.tables.rows import SECOND_TABLE
from smg_verify.files.tables.table import Places, Table
from smg_verify.files.zones import clocks_change


def refuse_repeats(readings: Readings) -> None:
    """One file gives a home's load in a period, and gives each part of it once. So too for its supply."""
    period, home, meter = readings.frame["period"], readings.frame["id"], readings.frame["meter"]
    files = {table: place for place, table in enumerate(readings.tables)}
    file = readings.each(lambda series: files[series.table])
    side = (period.astype(np.int64) * len(readings.ids) + home) * 2 + readings.supplies[meter]
    order = np.lexsort((meter, side))
    repeats = (np.diff(side[order]) == 0) & ((np.diff(meter[order]) == 0) | (np.diff(file[order]) != 0))
    if not repeats.any():
        return
    firsts, agains = order[:-1][repeats], order[1:][repeats]
    first, again = firsts[0], agains[0]
    label = readings.periods.labels[period[again]]
    when = f" in the period {quoted(label)}" if label else ""
    name = quoted(readings.ids[home[again]])
    fault = f"{name} stands twice{when}, also on {readings.place_of(first, again)}."
    if agains[1:].size:
        fault += f" In all, {len(agains):,} readings repeat."
    keys = side * len(readings.supplies) + meter
    cause, remedies = _explain(readings, firsts, agains, keys) if label else ("Keep one row.", [])
    readings.add_fault(again, f"{fault} {cause}", *remedies, role="id")


def _explain(readings: Readings, firsts: Places, agains: Places, keys: Places) -> tuple[str, list[Remedy]]:
    first, again, values = firsts[0], agains[0], readings.frame["value"]
    earlier, series = readings.series_of(first), readings.series_of(again)
    table, times = series.table, readings.periods.times
    if earlier.table is not table:
        return "Give files that do not overlap.", []
    both = f"Both {earlier} and {series} are its {series.role}."
    if earlier.channel != series.channel:
        channels = {series.role: [earlier.channel, series.channel]}
        return both, [table.layout.header.wanted.naming("To add them up, add {}.", channels)]
    if earlier.column != series.column:
        return f"{both} Keep one.", []
    is_doubled = np.array_equal(values[firsts], values[agains], equal_nan=True)
    if columns := _telling_apart(table, readings, keys):
        doubt = " Their numbers do not, so they may be doubled." if is_doubled else ""
        return f"The rows differ in {some([*map(str, columns)])}.{doubt}", list(_naming(table, columns))
    if is_doubled:
        return "The rows are doubled: delete the repeats.", []
    top, bottom = table.lines[readings.frame["row"][[first, again]]]
    if between := [line for line in table.rows.header_lines if top < line < bottom]:
        return f"On {table.problems.row_word} {between[0]}, {SECOND_TABLE}", []
    wall = times.frame["wall"][readings.frame["period"][again]].item() if times else None
    if times and times.dated and wall and clocks_change(wall, sure=times.sure, back=True):
        cause = "If the clocks went back then, every home needs that hour twice, in a zone that repeats it."
        return f"{cause} Otherwise keep one row.", []
    return f"No column tells the rows apart. Keep one row, if the other is a mistake. {BY_HAND}", []


def _telling_apart(table: Table, readings: Readings, keys: Places) -> list[Column]:
    """The fewest unused columns that tell nearly all repeats apart. A few may have another cause."""
    own = readings.from_table(table)
    rows = readings.frame["row"][own]
    cells = pd.DataFrame({c.place: np.asarray(hashes)[rows] for c, hashes in table.rows.others.items()})
    cells["key"] = keys[own]

    def repeats(columns: list[Column]) -> int:
        return int(cells.duplicated(["key", *(column.place for column in columns)]).sum())

    columns = list(table.rows.others)
    fewest = repeats(columns)
    if fewest > repeats([]) // 10:
        return []
    for column in columns[::-1]:
        rest = [other for other in columns if other != column]
        columns = rest if repeats(rest) == fewest else columns
    return columns


def _naming(table: Table, columns: list[Column]) -> Iterator[Remedy]:
    header = table.layout.header
    if is_named_by_file(table) and len(columns) == 1 and not header.time_kind(columns[0]):
        yield header.wanted.naming("If that names the homes, add {}.", {"id": header.names(columns)})
    period = header.names(sorted([*table.layout.labels["period"], *columns]))
    yield header.wanted.naming("If that is part of the time, add {}.", {"period": period})
