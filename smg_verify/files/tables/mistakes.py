"""Warnings for input that is valid, but probably not what was meant."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from smg_verify.files.context import Context
from smg_verify.files.problems import quoted, some
from smg_verify.files.tables import words
from smg_verify.files.tables.columns import Column
from smg_verify.files.tables.convert import Series
from smg_verify.files.tables.numbers import parse_number
from smg_verify.files.tables.periods import iso_time
from smg_verify.files.tables.readings import Readings, is_named_by_file
from smg_verify.files.tables.repairs import Grid
from smg_verify.files.tables.table import Table
from smg_verify.files.tables.times import DAY, HOUR, time_kind

# Small round numbers add up to one another by chance.
_FEWEST_SUMMED = 3
# A few loads may rise for a few periods by chance; a single home's not for this many.
_FEWEST_RISES, _MANY_RISES = 3, 24


def warn_of_unused(tables: list[Table], context: Context) -> None:
    """Name each column of numbers that was left out, once for all the files that have it."""
    files: dict[str, list[Table]] = defaultdict(list)
    for table in tables:
        if columns := [column for column in table.unused if _is_data(table, column)]:
            names = some([quoted(column.text) if column.text else str(column) for column in columns], 12)
            remedies = dict.fromkeys(filter(None, (_remedy_for_unused(table, column) for column in columns)))
            files[" ".join([f"the numbers under {names} were not used.", *list(remedies)[:2]])].append(table)
    for warning, having in files.items():
        others = f" and {len(having) - 1:,} more" if len(having) > 1 else ""
        context.warn(f"{having[0].problems.where}{others}: {warning}")


def _is_data(table: Table, column: Column) -> bool:
    """Numbers other than a count of the rows, or dates beside a period that has only a time of day."""
    cell, layout = table.unused[column], table.layout
    if time_kind(cell) in ("date", "datetime"):
        return [layout.header.time_kind(each) for each in layout.labels.get("period", ())] == ["clock"]
    return bool(parse_number(cell)) and not (column == Column(0, "") and cell in ("0", "1"))


def _remedy_for_unused(table: Table, column: Column) -> str | None:
    header = table.layout.header
    if time_kind(table.unused[column]):
        period = header.names([column, *table.layout.labels["period"]])
        return header.wanted.naming("If that is the periods' date, add {}.", {"period": period}).advice
    if header.wanted.tariff:
        return "To use a price, name it with --tariff-column p_out=HEADING or p_back=HEADING."
    if words.names_a_size(column.text):
        return f"If the solar output is per kW of {quoted(column.text)}, it was misread: work out its kWh."
    said = words.phrase(column.text)
    used = [each for each in table.layout.energies if each.role == said.role and not each.home]
    if used and (said.rest.isdigit() or words.is_extra_load(f"{said.rest} {said.role}")):
        both = header.wanted.naming("{}", {used[0].role: header.names([*used, column])}).advice
        return f"If {quoted(column.text)} comes on top of {quoted(used[0].text)}, add {both}."
    return None


def warn_of_readings(grid: Grid, readings: Readings, context: Context) -> None:
    for warning in (
        *_registers(_rising(grid, readings), readings),
        *_period_length(readings, context),
        *_reversed_net(readings),
        *_unequal_periods(grid, readings),
    ):
        context.warn(warning)


def warn_of_meters(frame: pd.DataFrame, readings: Readings, context: Context) -> None:
    for warning in (
        *_unnamed_total(frame, readings),
        *_look_alikes(readings),
        *_homes_that_never_meet(frame, readings),
    ):
        context.warn(warning)


def _rising(grid: Grid, readings: Readings) -> list[Series]:
    """The series in which some home's values only ever rise, though nothing calls them cumulative."""
    if readings.tables[0].layout.lists_participants or len(readings.periods.labels) < _FEWEST_RISES:
        return []
    changes = pd.DataFrame(grid.values).groupby(grid.id).ffill().groupby(grid.id).diff()
    if readings.periods.times is None or readings.periods.is_in_doubt:
        changes *= np.sign(np.sign(changes).sum()).replace(0, 1)  # The newest may stand first.
    ups, falls = ((sign * changes > 0).groupby(grid.id).sum().to_numpy() for sign in (1, -1))
    # A meter may be replaced now and then.
    only_rises = (ups > 0) & (falls <= ups // 100)
    is_long = len(readings.periods.labels) > 4 * _MANY_RISES
    if readings.periods.times:
        is_long = np.ptp(readings.periods.starts.to_numpy()) >= DAY
    supplies = readings.supplies
    none_falls = (only_rises | (ups + falls == 0)).all(axis=0)
    all_rise = none_falls & (ups.sum(axis=0) >= _FEWEST_RISES)
    # Solar output also rises all morning, so in a short file the loads decide.
    all_rise[supplies] = (none_falls & all_rise[~supplies].any() | all_rise & is_long)[supplies]
    flagged = only_rises & (all_rise | (is_long & (ups >= _MANY_RISES)))
    last = pd.DataFrame(grid.reading).groupby(grid.id).max().to_numpy()
    found = dict.fromkeys(readings.series_of(reading) for reading in last[flagged])
    return [series for series in found if not series.cumulative]


def _registers(rising: list[Series], readings: Readings) -> Iterator[str]:
    if not rising:
        return
    frame = readings.frame
    moving = (
        frame.groupby(["series", "id"])["value"].agg(["min", "max"]).query("max > min").index.unique("series")
    )
    others = [readings.series[place] for place in moving if readings.series[place] not in rising]
    remedy = "add --cumulative"
    if any(str(each) not in map(str, rising) and not each.column.clock for each in others) or len(
        others
    ) > len(rising):
        remedy = "write (cumulative) in their headings; --cumulative is for a file that has no others"
    names = some(list(dict.fromkeys(map(str, rising))))
    yield (
        f"{rising[0].table.problems.where}: the values in {names} only ever rise. "
        f"If they are register readings, {remedy}."
    )


def _period_length(readings: Readings, context: Context) -> Iterator[str]:
    minutes, periods = context.settings.period_minutes, readings.periods
    if minutes and "period_minutes" in context.used and periods.step is not None and not periods.is_in_doubt:
        apart = periods.step.total_seconds() / 60
        if abs(apart - minutes) > minutes / 50 and (periods.step <= HOUR or apart < minutes):
            yield (
                f"--period-minutes is {minutes:g}, "
                f"but the periods of {readings.where} are {apart:g} minutes apart."
            )


def _unequal_periods(grid: Grid, readings: Readings) -> Iterator[str]:
    """An hour of one home's energy would meet a quarter of another's."""
    periods = readings.periods
    if periods.times is None or periods.is_in_doubt or len(periods.labels) <= _FEWEST_RISES:
        return
    steps = pd.Series(periods.starts.to_numpy()[grid.period]).groupby(grid.id).diff().dt.total_seconds() / 60
    usual = steps.groupby(grid.id).agg(["min", "median", "count"]).query("count > 1 and min == median")["min"]
    if usual.nunique() > 1:
        often, seldom = (
            f"{quoted(readings.ids[home])} every {usual[home]:g}" for home in (usual.idxmin(), usual.idxmax())
        )
        remedy = "Add them up to periods of one length first."
        yield f"{readings.where}: readings come from {often} minutes, but from {seldom}. {remedy}"


def _reversed_net(readings: Readings) -> Iterator[str]:
    times, frame = readings.periods.times, readings.frame
    nets = readings.each(lambda series: series.role == "net" and not series.cumulative)
    if times and times.has_clock and nets.any() and not (times.frame["utc"] == times.frame["wall"]).all():
        at_night = (times.frame["wall"].dt.hour < 4).to_numpy()[frame["period"]] & nets
        if np.sign(frame["value"][at_night]).sum() < 0:
            remedy = "If the file counts a surplus as positive, change its sign."
            yield (
                f"{readings.where}: a positive net was read as a shortfall, "
                f"so most homes sell at night. {remedy}"
            )


def _unnamed_total(frame: pd.DataFrame, readings: Readings) -> Iterator[str]:
    energies = frame[["load", "pv"]].groupby(frame["id"]).sum()
    if "sells" in frame:
        energies = energies.sum(axis=1).to_frame()
    totals = energies.sum(axis=1)
    largest = int(totals.idxmax())
    # A sum of rounded cells is itself off by about that rounding.
    is_sum = np.allclose(2 * energies.loc[largest], energies.sum(), rtol=1e-4, atol=0)
    if np.count_nonzero(totals) > _FEWEST_SUMMED and is_sum:
        reading = int(np.argmax(readings.frame["id"] == largest))
        where = f"{readings.series_of(reading).table.problems.where}, {readings.place_of(reading, reading)}"
        yield (
            f"{where}: {quoted(readings.ids[largest])} equals all the others together. "
            "If it is a total, delete it."
        )


def _look_alikes(readings: Readings) -> Iterator[str]:
    """Ids, and periods that are not times, are taken as typed. So one in two spellings would be two."""
    periods = readings.periods
    if not any(periods.labels):
        return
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
    named_by_file = any(map(is_named_by_file, readings.tables))
    if named_by_file and len(readings.ids) == 1:
        remedy = "Give a file for each home, or name the column of homes with --column id=HEADING."
        yield (
            f"{readings.where} was read as the one home {quoted(readings.ids[0])}, "
            f"which has nobody to trade with. {remedy}"
        )
    elif len(readings.ids) > 1 and frame["period"].is_unique:
        yield (
            f"{readings.where}: no two homes share a period, so nobody can trade. "
            "Check the column of periods."
        )
    elif len(readings.tables) > 1 and any(readings.periods.labels):
        sizes = frame.groupby("period").size()
        if short := int((sizes < len(readings.ids)).sum()):
            yield (
                f"{readings.where}: in {short:,} of {len(sizes):,} periods some homes have no row, "
                "and sit out. If that is unexpected, check the files' times."
            )
