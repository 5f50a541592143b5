"""Signs that something was taken for a home, and is none. Each is refused until an option settles it."""

import unicodedata

import numpy as np
import pandas as pd

from smg_verify.errors import refusal
from smg_verify.files.context import Context
from smg_verify.files.problems import quoted, some
from smg_verify.files.tables import words
from smg_verify.files.tables.numbers import parse_number
from smg_verify.files.tables.readings import Readings, is_named_by_file
from smg_verify.files.tables.table import Table
from smg_verify.files.tables.times import iso_time

# A total may be rounded, or come from a meter of its own. One number alone must match more closely.
_CLOSE, _EXACT = 0.02, 1e-4
# Under one of these names, a total may also hold common areas and losses.
_LOOSE = 0.3
_WHOLES = ("community", "aggregate", "combined", "feeder", "transformer")
# Subtotals are looked for among this many homes at most, in this many periods.
_MOST_HOMES, _PERIODS = 200, 2000


def check(frame: pd.DataFrame, readings: Readings, context: Context) -> None:
    for table in readings.tables:
        _check_id_column(table, context)
    headed = {column.home for table in readings.tables for column in table.layout.energies}
    for name in readings.ids:
        if words.may_be_total(name):
            _doubt_home(name, "may be a total", readings, context)
        elif name in headed and words.may_be_no_home(name):
            _doubt_home(name, "may be a column of something else than a home's energy", readings, context)
    if (total := _unnamed_total(frame, readings)) is not None:
        _doubt_home(readings.ids[total], "equals all the others together", readings, context)
    elif subtotal := _subtotal(frame, len(readings.ids)):
        parts = some([quoted(readings.ids[home]) for home in subtotal[1:]])
        _doubt_home(readings.ids[subtotal[0]], f"equals {parts} together", readings, context)
    _check_spellings(readings, context)
    _note_absences(frame, readings, context)


def _doubt_home(name: str, sign: str, readings: Readings, context: Context) -> None:
    fault = f"{readings.where}: {quoted(name)} {sign}."
    context.doubt("homes", fault, "If it is a home", context.ignoring("To leave it out, add {}.", [name]))


def _check_id_column(table: Table, context: Context) -> None:
    """Numbers that change from period to period, with one row in each, are readings and no ids."""
    ids, wanted = table.labels["id"], table.layout.header.wanted
    is_one_a_period = len(table.labels["period"].names) == len(table.lines)
    if not (is_one_a_period and len(ids.names) > 1) or ids.columns[0].named or table.rows.is_saved:
        return
    if all(map(parse_number, ids.texts("id"))):
        column = ids.columns[0]
        fault = f"{table.problems.where}: {column} would be the id, but it holds one number for each period."
        as_ids = wanted.naming("If they are ids, add {}.", {"id": table.layout.header.names([column])})
        raise refusal(fault, context.ignoring("If they are readings, add {}.", [column.text]), as_ids)


def _unnamed_total(frame: pd.DataFrame, readings: Readings) -> int | None:
    """A home that is the sum of the others in every period."""
    period, id, load, pv = (frame[key].to_numpy() for key in ("period", "id", "load", "pv"))
    homes = len(readings.ids)
    others = np.count_nonzero(np.bincount(id, load + pv)) - 1
    # Small round numbers add up to one another by chance, and nets more readily. So several must match.
    measures = [([load, pv], 2), ([load - pv], 3), ([load], 3)]
    if "sells" in frame and not np.isclose(load.sum(), pv.sum()):
        measures.append(([load + pv], 2))
    for columns, fewest in measures if others > 1 else ():
        apart, size, matches = np.zeros((3, homes))
        for values in columns:
            rest = np.bincount(period, values)[period] - values
            apart += np.bincount(id, np.abs(values - rest), homes)
            size += np.bincount(id, np.abs(values), homes)
            matches += np.bincount(id, values != 0, homes)
        for home in np.flatnonzero(apart < _LOOSE * size).tolist():
            is_close = matches[home] >= fewest and apart[home] < _CLOSE * size[home]
            is_exact = others > fewest and apart[home] < _EXACT * size[home]
            if is_close or is_exact or any(word in readings.ids[home].casefold() for word in _WHOLES):
                return int(home)
    return None


def _subtotal(frame: pd.DataFrame, homes: int) -> list[int]:
    """A home that is the sum of some smaller ones, and then those. Least squares finds which they may be."""
    first = frame[frame["period"] < _PERIODS]
    if homes > _MOST_HOMES or first["period"].max() < 2 * homes:
        return []
    values = np.zeros((2, first["period"].max() + 1, homes))
    values[:, first["period"], first["id"]] = first["load"], first["pv"]
    values = values.reshape(-1, homes)
    products, sizes = values.T @ values, values.sum(axis=0)
    for home in range(homes):
        smaller = np.flatnonzero((sizes > 0) & (sizes < sizes[home] * (1 - _CLOSE)))
        shares, _, rank, _ = np.linalg.lstsq(products[np.ix_(smaller, smaller)], products[smaller, home])
        parts = smaller[shares > 0.5]
        apart = np.abs(values[:, home] - values[:, parts].sum(axis=1)).sum()
        # Homes made by scaling one profile add up to one another in many ways.
        if parts[1:].size and rank == len(smaller) and apart < _CLOSE / 2 * sizes[home]:
            return [home, *parts.tolist()]
    return []


def _check_spellings(readings: Readings, context: Context) -> None:
    """Ids, and periods that are not times, are taken as typed. So one in two spellings would be two."""
    periods = readings.periods
    for thing, names in (("period", [] if periods.times else periods.labels), ("id", readings.ids)):
        first_spelling: dict[object, str] = {}
        for name in names:
            meaning = iso_time(name) or " ".join(unicodedata.normalize("NFKC", name).casefold().split())
            if (first := first_spelling.setdefault(meaning, name)) != name:
                fault = f"{quoted(first)} and {quoted(name)} may be one {thing}. If so, spell them alike."
                context.doubt("spellings", f"{readings.where}: {fault}", "If they are two")
                break


def _note_absences(frame: pd.DataFrame, readings: Readings, context: Context) -> None:
    sizes, where = np.bincount(frame["period"]), readings.where
    short = np.count_nonzero(sizes < len(readings.ids))
    if len(readings.ids) == 1 and any(map(is_named_by_file, readings.tables)):
        remedy = "Give a file for each home, or name the column of homes with --column id=HEADING."
        context.warn(f"{where}: the one home {quoted(readings.ids[0])} has nobody to trade with. {remedy}")
    elif sizes.max() == 1 and frame["id"].nunique() > 1:
        fault = f"{where}: no two homes have readings in the same period. Check the column of periods."
        context.doubt("intervals", fault, "If they truly never meet")
    elif short and len(readings.tables) > 1:
        context.warn(f"{where}: in {short:,} of {len(sizes):,} periods some homes have no row, and sit out.")
