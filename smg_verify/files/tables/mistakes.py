"""Warnings for input that is valid, but probably not what was meant."""

import unicodedata
from collections.abc import Iterator

import numpy as np
import pandas as pd

from smg_verify.files.context import Context
from smg_verify.files.problems import quoted, some
from smg_verify.files.tables import words
from smg_verify.files.tables.columns import Column
from smg_verify.files.tables.numbers import parse_number
from smg_verify.files.tables.readings import Readings, is_named_by_file
from smg_verify.files.tables.repairs import Grid
from smg_verify.files.tables.table import Table
from smg_verify.files.tables.times import DAY, HOUR, MINUTE, iso_time, time_kind, time_of_day

# Small round numbers add up to one another by chance.
_FEWEST_SUMMED = 3
# A few loads may rise for a few periods by chance; a single home's not for this many.
_FEWEST_RISES, _MANY_RISES = 3, 24


def warn_of_unused(tables: list[Table], context: Context) -> None:
    """Name each column of numbers that was left out, once for all the files that have it."""
    unused = [(table, column) for table in tables for column in table.rows.unused if _is_data(table, column)]
    if not unused:
        return
    table = unused[0][0]
    names = dict.fromkeys(column.name for _, column in unused)
    remedy = f"To use one, name all columns of its role: {table.layout.header.wanted.option} ROLE=HEADING."
    if sizes := [column.text for _, column in unused if words.names_a_size(column.text)]:
        remedy = f"If the solar output is per kW of {quoted(sizes[0])}, it was misread: work out its kWh."
    context.warn(f"{table.problems.where}: the numbers under {some(list(names), 12)} were not used. {remedy}")


def _is_data(table: Table, column: Column) -> bool:
    """Numbers other than a count of the rows, or dates beside a period that has only a time of day."""
    cell, layout = table.rows.unused[column], table.layout
    if time_kind(cell) in ("date", "datetime"):
        return [layout.header.time_kind(each) for each in layout.labels.get("period", ())] == ["clock"]
    return bool(parse_number(cell)) and not (column == Column(0, "") and cell in ("0", "1"))


def in_readings(grid: Grid, readings: Readings, context: Context) -> Iterator[str]:
    """These need the readings as they were, before any gap is filled."""
    if not readings.tables[0].layout.lists_participants:
        yield from _registers(grid, readings)
    yield from _period_lengths(grid, readings, context)
    yield from _reversed_net(readings)


def in_homes(frame: pd.DataFrame, readings: Readings) -> Iterator[str]:
    yield from _unnamed_total(frame, readings)
    if any(readings.periods.labels):
        yield from _look_alikes(readings)
    yield from _homes_that_never_meet(frame, readings)


def _registers(grid: Grid, readings: Readings) -> Iterator[str]:
    """Some home's values only ever rise, though nothing calls them cumulative."""
    starts, supplies = readings.periods.starts, readings.supplies
    signs = np.nan_to_num(np.sign(np.diff(grid.values, axis=0, prepend=0)))
    signs[np.diff(grid.id, prepend=-1) != 0] = 0
    if starts is None:
        signs *= np.where(signs.sum(axis=0) < 0, -1, 1)  # The newest may stand first.
    ups, falls = grid.count_by_home(signs > 0), grid.count_by_home(signs < 0)
    never_falls = falls <= ups // 100  # A meter may be replaced now and then.
    is_long = len(readings.periods.labels) > 4 * _MANY_RISES if starts is None else np.ptp(starts) >= DAY
    all_rise = never_falls.all(axis=0) & (ups.sum(axis=0) >= _FEWEST_RISES)
    # Solar output also rises all morning, so in a short file the loads decide.
    all_rise &= ~supplies | all_rise[~supplies].any() | is_long
    flagged = never_falls & (all_rise | (is_long & (ups >= _MANY_RISES)))
    places = readings.frame["series"][grid.reading[flagged[grid.id] & (signs > 0)]]
    rising = [readings.series[place] for place in np.unique(places) if not readings.series[place].cumulative]
    if rising and len(readings.periods.labels) >= _FEWEST_RISES:
        fault = f"the values in {some(list(dict.fromkeys(map(str, rising))))} only ever rise."
        remedy = "If all are registers, add --cumulative; if only some, write (cumulative) in their headings."
        yield f"{rising[0].table.problems.where}: {fault} {remedy}"


def _period_lengths(grid: Grid, readings: Readings, context: Context) -> Iterator[str]:
    starts, step, minutes = readings.periods.starts, readings.periods.step, context.settings.period_minutes
    if starts is None or step is None:
        return
    apart, where = step / MINUTE, readings.where
    is_off = minutes and abs(apart - minutes) > minutes / 50 and (step <= HOUR or apart < minutes)
    if is_off and "period_minutes" in context.used:
        yield f"--period-minutes is {minutes:g}, but the periods of {where} are {apart:g} minutes apart."
    if len(starts) <= _FEWEST_RISES or len(grid.id) == len(starts) * len(readings.ids):
        return
    # An hour of one home's energy would meet a quarter of another's.
    steps = pd.Series(starts[grid.period]).groupby(grid.id).diff() / MINUTE
    usual = steps.groupby(grid.id).agg(["min", "median", "count"]).query("count > 1 and min == median")["min"]
    if usual.nunique() > 1:
        often, seldom = quoted(readings.ids[usual.idxmin()]), quoted(readings.ids[usual.idxmax()])
        fault = f"from {often} every {usual.min():g} minutes, but from {seldom} every {usual.max():g}"
        yield f"{where}: readings come {fault}. Add them up to periods of one length first."


def _reversed_net(readings: Readings) -> Iterator[str]:
    times, frame = readings.periods.times, readings.frame
    nets = readings.each(lambda series: series.role == "net" and not series.cumulative)
    if times and times.has_clock and nets.any() and not (times.frame["utc"] == times.frame["wall"]).all():
        at_night = (time_of_day(times.frame["wall"]) < 4 * HOUR)[frame["period"]] & nets
        if np.sign(frame["value"][at_night]).sum() < 0:
            fault = "a positive net was read as a shortfall, so most homes sell at night."
            yield f"{readings.where}: {fault} If the file counts a surplus as positive, change its sign."


def _unnamed_total(frame: pd.DataFrame, readings: Readings) -> Iterator[str]:
    sides = np.array([np.bincount(frame["id"].to_numpy(), frame[key].to_numpy()) for key in ("load", "pv")])
    totals = sides.sum(axis=0)
    energies = np.array([totals]) if "sells" in frame else sides
    largest = int(totals.argmax())
    # A sum of rounded cells is itself off by about that rounding.
    is_sum = np.allclose(2 * energies[:, largest], energies.sum(axis=1), rtol=1e-4, atol=0)
    if np.count_nonzero(totals) > _FEWEST_SUMMED and is_sum:
        reading = int(np.argmax(readings.frame["id"] == largest))
        where = f"{readings.series_of(reading).table.problems.where}, {readings.place_of(reading, reading)}"
        fault = f"{quoted(readings.ids[largest])} equals all the others together."
        yield f"{where}: {fault} If it is a total, delete it."


def _look_alikes(readings: Readings) -> Iterator[str]:
    """Ids, and periods that are not times, are taken as typed. So one in two spellings would be two."""
    periods = readings.periods
    for thing, names in (("period", [] if periods.times else periods.labels), ("id", readings.ids)):
        first_spelling: dict[object, str] = {}
        for name in names:
            meaning = iso_time(name) or unicodedata.normalize("NFKC", name).casefold()
            if (first := first_spelling.setdefault(meaning, name)) != name:
                fault = f"{quoted(first)} and {quoted(name)} were read as two different {thing}s."
                yield f"{readings.where}: {fault} If they are one, spell them alike."
                break


def _homes_that_never_meet(frame: pd.DataFrame, readings: Readings) -> Iterator[str]:
    """Homes that can never trade, since they are never in a market together."""
    sizes, where = np.bincount(frame["period"]), readings.where
    short = np.count_nonzero(sizes < len(readings.ids))
    if len(readings.ids) == 1 and any(map(is_named_by_file, readings.tables)):
        remedy = "Give a file for each home, or name the column of homes with --column id=HEADING."
        yield f"{where}: the one home {quoted(readings.ids[0])} has nobody to trade with. {remedy}"
    elif short and (len(readings.tables) > 1 or sizes.max() == 1):
        fault = f"in {short:,} of {len(sizes):,} periods some homes have no row, and sit out."
        yield f"{where}: {fault} If that is unexpected, check the column of periods."
