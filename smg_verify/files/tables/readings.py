"""Tables in any layout to one long table, with a row for each reading."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from smg_verify.errors import InputError, Remedy, refusal
from smg_verify.files import limits
from smg_verify.files.context import Context
from smg_verify.files.problems import check_limit
from smg_verify.files.tables import words
from smg_verify.files.tables.convert import Series, convert
from smg_verify.files.tables.periods import Periods, Stamp, find_periods, stamps_of
from smg_verify.files.tables.spelling import natural_key
from smg_verify.files.tables.table import Place, Places, Table, places_in
from smg_verify.files.tables.times import Vector

_FIELDS = [("value", float), *((name, np.int32) for name in ("period", "id", "series", "meter", "row"))]
_SUPPLIES = ("pv", "export")


@dataclass(frozen=True, eq=False)
class Readings:
    """`frame` has a record for each reading: its `value` in kWh, and the `row` of its table.

    Its `period`, `id`, `series` and `meter` are places in the lists here. A meter is one of the things that
    a home measures: a part of its load, or, where `supplies` says so, a part of its supply.
    """

    frame: Vector
    periods: Periods
    ids: list[str]
    series: list[Series]
    supplies: NDArray[np.bool_]
    tables: list[Table]
    where: str

    def series_of(self, reading: Place) -> Series:
        return self.series[int(self.frame["series"][reading])]

    def add_fault(self, reading: Place, message: str, *remedies: Remedy, role: str = "") -> None:
        """Note a fault at a reading's cell, or at the cell of this role in its row."""
        series = self.series_of(reading)
        columns = series.table.layout.labels.get(role) or [c for c in series.table.numbers if c.role == role]
        column = next(iter(columns), None) if role else series.column
        series.table.add_fault(self.frame["row"][reading], column, message, *remedies)

    def each(self, fact: Callable[[Series], Any]) -> Vector:
        """A fact of each reading's series."""
        return np.asarray(np.take([fact(series) for series in self.series], self.frame["series"]))

    def from_table(self, table: Table) -> NDArray[np.bool_]:
        return self.each(lambda series: series.table is table)

    def place_of(self, reading: Place, beside: Place) -> str:
        """Where a reading stands, with its file if that is not the file of `beside`."""
        table = self.series_of(reading).table
        line = f"{table.problems.row_word} {table.lines[self.frame['row'][reading]]}"
        return line if table is self.series_of(beside).table else f"{line} of {table.problems.where}"

    def raise_any(self) -> None:
        for table in self.tables:
            table.problems.raise_any()


def gather(tables: list[Table], context: Context) -> Readings:
    stamps: dict[Stamp, int] = {}
    ids: dict[str, int] = {}
    series: list[Series] = []
    parts = []
    for table, home in zip(tables, _homes_by_file(tables), strict=True):
        found, of_value = convert(table, context)
        parts.append(
            _melt(table, of_value + np.where(of_value < 0, 0, len(series)), home, stamps, ids, context)
        )
        series += found
    frame = np.concatenate(parts)
    where = tables[0].problems.where + (" and the other files" if len(tables) > 1 else "")
    if not frame.size:
        raise refusal(f"{where}: every reading is ignored.", Remedy("Leave out --ignore.", ignore=None))
    check_limit(where, len(stamps), limits.PERIODS, "periods")
    check_limit(where, len(ids), limits.PARTICIPANTS, "participants")

    names = list(ids)
    if not tables[0].layout.lists_participants:
        # Meters give the same markets whatever the order of their rows.
        order = sorted(range(len(names)), key=lambda place: (natural_key(names[place]), names[place]))
        names = [names[place] for place in order]
        frame["id"] = np.argsort(order)[frame["id"]]
    meters: dict[tuple[bool, str], int] = {}
    keys = [(each.role in _SUPPLIES, each.part) if each.is_energy else None for each in series]
    of_series = [meters.setdefault(key, len(meters)) if key else -1 for key in keys]
    frame["meter"] = np.array(of_series, np.int32)[frame["series"]]
    files = np.repeat(np.arange(len(tables)), [len(part) for part in parts])
    one_meter = (files * len(names) + frame["id"]) * len(meters) + frame["meter"]
    merged = len(tables) > 1
    periods, codes = find_periods(list(stamps), frame["period"], one_meter, where, context, merged=merged)
    frame["period"] = codes
    supplies = np.array([is_supply for is_supply, _ in meters])
    return Readings(frame, periods, names, series, supplies, tables, where)


def _melt(
    table: Table, of_value: Places, home: str, stamps: dict[Stamp, int], ids: dict[str, int], context: Context
) -> Vector:
    """A label of a reading is that of its row, joined with that of its column."""
    columns = table.layout.energies
    rows, places = (each.astype(np.int32) for each in np.nonzero(of_value[:, : len(columns)] >= 0))
    periods, homes = table.labels["period"], table.labels["id"]
    row_stamps, row_ids = stamps_of(table), homes.texts("id")
    if context.settings.ignore:
        by_row = np.array([context.is_ignored(name or home) for name in row_ids])[homes.codes]
        by_column = np.array([context.is_ignored(column.home) for column in columns])
        wanted = ~(by_row[rows] | by_column[places])
        rows, places = rows[wanted], places[wanted]

    def coded(row_codes: Places, headings: list[str]) -> tuple[Places, Iterator[tuple[int, str]]]:
        heading_codes, distinct = pd.factorize(np.array(headings, object))
        codes, pairs = pd.factorize(row_codes[rows].astype(np.int64) * len(distinct) + heading_codes[places])
        return codes, ((pair // len(distinct), distinct[pair % len(distinct)]) for pair in pairs.tolist())

    codes, pairs = coded(periods.codes, [column.clock for column in columns])
    check_limit(table.problems.where, codes.max(initial=0) + 1, limits.PERIODS, "periods")
    period = places_in(stamps, (row_stamps[row].at(clock) for row, clock in pairs))[codes]
    codes, pairs = coded(homes.codes, [column.home for column in columns])
    id = places_in(ids, [heading or row_ids[row] or home for row, heading in pairs])[codes]
    frame = np.zeros(len(rows), _FIELDS)
    frame["period"], frame["id"], frame["row"] = period, id, rows
    frame["series"], frame["value"] = of_value[rows, places], table.values[rows, places]
    return frame


def is_named_by_file(table: Table) -> bool:
    return "id" not in table.layout.labels and not table.layout.energies[0].home


def _homes_by_file(tables: list[Table]) -> list[str]:
    """A table that names no home is named by its file; or by its folder, if all the files have one name."""
    paths = {table: Path(table.source) for table in tables if is_named_by_file(table)}
    names = {
        table: re.sub(r"(\.[a-z]{3,7})?(\.gz)?$", "", path.name, flags=re.I) or path.name
        for table, path in paths.items()
    }
    for table, name in names.items():
        said = words.phrase(name)
        if len(tables) > 1 and len(table.layout.energies) == 1 and said.role == table.layout.energies[0].role:
            names[table] = said.rest
    if len(tables) == 2 and len(paths) == 2 and tables[1].layout.header.wanted.holds:
        return [names[tables[0]] or "home"] * 2  # One home's load, and its solar output.
    if len(paths) > 1 and len(set(names.values())) == 1:
        folders = {table: path.absolute().parent.name for table, path in paths.items()}
        names = folders if len(set(folders.values())) > 1 else names
    if nameless := [table.source for table, name in names.items() if not name]:
        raise InputError(f"{nameless[0]}: its name tells no home. Rename it, or add a column id.")
    return [names.get(table, "") for table in tables]
