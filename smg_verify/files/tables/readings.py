"""Tables in any layout to one long table, with a row for each reading."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from smg_verify.errors import InputError
from smg_verify.files import limits
from smg_verify.files.context import Context
from smg_verify.files.problems import over_limit
from smg_verify.files.tables import words
from smg_verify.files.tables.convert import Series, convert
from smg_verify.files.tables.periods import Periods, Stamp, find_periods, stamps_of
from smg_verify.files.tables.spelling import natural_key
from smg_verify.files.tables.table import Places, Table

Key = TypeVar("Key")
_SUPPLIES = ("pv", "export")


@dataclass(frozen=True, eq=False)
class Readings:
    """`frame` has each reading's `value` in kWh, and the `row` of its table on which it stands.

    Its `period`, `id`, `series` and `meter` are places in the lists here. A meter is one of the things that
    a home measures: whether it supplies the home, and which part of the load or the supply it is.
    """

    frame: pd.DataFrame
    periods: Periods
    ids: list[str]
    series: list[Series]
    meters: list[tuple[bool, str]]
    tables: list[Table]
    where: str

    def series_of(self, reading: int | np.integer) -> Series:
        return self.series[int(self.frame["series"].iat[reading])]

    def add_fault(self, reading: int | np.integer, message: str, label: str = "") -> None:
        """Note a fault at a reading's cell, or at that of one of its labels."""
        series = self.series_of(reading)
        column = series.table.layout.labels.get(label, [None])[0] if label else series.column
        series.table.add_fault(self.frame["row"].to_numpy()[reading], column, message)

    def place_of(self, reading: int | np.integer, beside: int | np.integer) -> str:
        """Where a reading stands, with its file if that is not the file of `beside`."""
        table = self.series_of(reading).table
        line = table.line_of(self.frame["row"].to_numpy()[reading])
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
        parts.append(_melt(table, of_value + np.where(of_value < 0, 0, len(series)), home, stamps, ids))
        series += found
    frame = pd.concat(parts, ignore_index=True)
    where = tables[0].problems.where + (" and the other files" if len(tables) > 1 else "")
    for count, most, things in (
        (len(stamps), limits.PERIODS, "periods"),
        (len(ids), limits.PARTICIPANTS, "participants"),
    ):
        if count > most:
            raise over_limit(where, most, things)

    names = list(ids)
    if not tables[0].layout.lists_participants:
        # Meters give the same markets whatever the order of their rows.
        order = sorted(range(len(names)), key=lambda place: (natural_key(names[place]), names[place]))
        names, frame["id"] = (
            [names[place] for place in order],
            np.argsort(order).astype(np.int32)[frame["id"]],
        )
    meters: dict[tuple[bool, str], int] = {}
    of_series = [meters.setdefault(_meter(each), len(meters)) if each.is_energy else -1 for each in series]
    frame["meter"] = np.array(of_series, np.int32)[frame["series"]]
    files = np.repeat(np.arange(len(tables)), [len(part) for part in parts])
    one_meter = (files * len(names) + frame["id"].to_numpy()) * len(meters) + frame["meter"].to_numpy()
    periods, codes = find_periods(
        list(stamps), frame["period"].to_numpy(), one_meter, where, context, merged=len(tables) > 1
    )
    frame["period"] = codes.astype(np.int32)
    return Readings(frame, periods, names, series, list(meters), tables, where)


def _meter(series: Series) -> tuple[bool, str]:
    return series.role in _SUPPLIES, series.part


def _melt(
    table: Table, of_value: Places, home: str, stamps: dict[Stamp, int], ids: dict[str, int]
) -> pd.DataFrame:
    """A label of a reading is that of its row, joined with that of its column."""
    columns = table.layout.energies
    rows, places = (each.astype(np.int32) for each in np.nonzero(of_value[:, : len(columns)] >= 0))
    periods, homes = table.labels["period"], table.labels["id"]
    row_stamps = stamps_of(table, periods)

    def coded(row_codes: Places, headings: list[str]) -> tuple[Places, Iterator[tuple[int, str]]]:
        heading_codes, distinct = pd.factorize(np.array(headings, object))
        codes, pairs = pd.factorize(row_codes[rows].astype(np.int64) * len(distinct) + heading_codes[places])
        return codes, ((pair // len(distinct), distinct[pair % len(distinct)]) for pair in pairs.tolist())

    codes, pairs = coded(periods.codes, [column.clock for column in columns])
    if codes.max() >= limits.PERIODS:
        raise over_limit(table.problems.where, limits.PERIODS, "periods")
    found = (
        row_stamps[row]._replace(label=f"{row_stamps[row].label} {clock}") if clock else row_stamps[row]
        for row, clock in pairs
    )
    period = _places_in(stamps, list(found))[codes]
    codes, pairs = coded(homes.codes, [column.home for column in columns])
    id = _places_in(ids, [heading or homes.text(homes.names[row], "id") or home for row, heading in pairs])[
        codes
    ]
    return pd.DataFrame(
        {
            "period": period,
            "id": id,
            "series": of_value[rows, places].astype(np.int32),
            "row": rows,
            "value": table.values[rows, places],
        }
    )


def _places_in(known: dict[Key, int], labels: Sequence[Key]) -> Places:
    return np.array([known.setdefault(label, len(known)) for label in labels], np.int32)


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
    if len(paths) > 1 and len(set(names.values())) == 1:
        folders = {table: path.absolute().parent.name for table, path in paths.items()}
        names = folders if len(set(folders.values())) > 1 else names
    for table in (table for table, name in names.items() if not name):
        raise InputError(f"{table.source}: its name tells no home. Rename it, or add a column id.")
    return [names.get(table, "") for table in tables]
