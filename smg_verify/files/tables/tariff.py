"""The utility's prices, from a table of their own. A period costs the mean price over its length."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from reference_models.market import Array
from smg_verify.errors import Remedy, refusal
from smg_verify.files.cells.sources import load
from smg_verify.files.context import Context
from smg_verify.files.problems import quoted
from smg_verify.files.settings import flag
from smg_verify.files.tables import unused
from smg_verify.files.tables.columns import Wanted
from smg_verify.files.tables.convert import GIVE_MINUTES, Series, checked, convert
from smg_verify.files.tables.join import TariffRows, line_up, uncovered
from smg_verify.files.tables.periods import find_periods, stamps_of
from smg_verify.files.tables.readings import Readings
from smg_verify.files.tables.spans import Spans, meetings, refuse_unmarked
from smg_verify.files.tables.table import Places, Table, read_tables
from smg_verify.files.tables.times import MINUTE, parse_times
from smg_verify.files.zones import clocks_change


class Tariff(NamedTuple):
    """`prices` has p_out, p_back or both, in cents, for each period. `joined` says by what."""

    table: Table
    series: list[Series]
    prices: dict[str, Array]
    joined: str


def join_tariff(readings: Readings, kept: Places, context: Context) -> Tariff:
    settings, meters = context.settings, readings.periods
    wanted = Wanted(settings.tariff_column, tariff=True, ignored=settings.ignore)
    [table] = read_tables([load(settings.tariff, "The tariff DataFrame", context)], wanted, context)
    series, _ = convert(table, context)
    for column in table.numbers:
        if column.role in settings.given:
            remedy = Remedy(f"Leave out {flag(column.role)}.", **{column.role: None})
            table.problems.add(f"it gives {column.role}, and so does an option.", 0, str(column), remedy)
    table.problems.raise_any()
    tariff = _rows(table, context)
    unused.check_tariff(table, tariff.periods, context)
    _check_marks(readings, tariff)

    line = line_up(meters, tariff, context)
    periods = line.periods.take(np.isin(line.periods.owner, kept))
    period, row, minutes = meetings(periods, _without_overlaps(_needed(line.rows, periods), table))
    count = len(meters.labels)
    covered = np.bincount(period, minutes, count)
    is_short = covered < np.bincount(periods.owner, (periods.end - periods.start) / MINUTE, count) * (
        1 - 1e-9
    )
    if is_short.any() and (line.knows_lengths or not covered[kept].all()):
        raise uncovered(tariff, [meters.labels[place] for place in np.flatnonzero(is_short)])

    prices, needed = {}, np.unique(row)
    is_uneven = is_short.any()
    for index, column in enumerate(table.numbers):
        values = np.full(len(table.lines), np.nan)
        values[needed] = checked(table, index, needed, context)
        table.problems.raise_any()
        # Measured from one of a period's own prices, so that a price which holds throughout stays exact.
        base = np.zeros(count)
        base[period] = values[row]
        differences = values[row] - base[period]
        is_uneven |= differences.any()
        prices[column.role] = (
            base[kept] + np.bincount(period, differences * minutes, count)[kept] / covered[kept]
        )
    if is_uneven and not line.knows_lengths:
        fault = f"{readings.where} does not show how long its periods are, and their prices depend on it."
        raise refusal(fault, GIVE_MINUTES)
    if line.name != "label":
        context.used.add("period_minutes")
    return Tariff(table, series, prices, line.name)


def _rows(table: Table, context: Context) -> TariffRows:
    labels, stamps = table.labels["period"], stamps_of(table)
    rows = _rows_that_exist(table, context)
    codes, used = pd.factorize(labels.codes[rows])
    one_meter, where = np.zeros_like(codes), table.problems.where
    periods, of_row = find_periods(
        [stamps[code] for code in used], codes, one_meter, where, context, merged=False
    )
    lengths = (
        np.full(len(used), "NaT", "timedelta64[us]")
        if periods.stamp_lengths is None
        else periods.stamp_lengths
    )
    return TariffRows(table, periods, rows, of_row, lengths[codes], stamps[0].zone)


def _rows_that_exist(table: Table, context: Context) -> Places:
    """All but an empty row for the hour that the clocks skip, which would discredit the zone."""
    rows, labels = np.arange(len(table.lines)), table.labels["period"]
    times = parse_times(labels.texts("period"), labels.texts("end"), context) if table.rows.faults else None
    if not (times and times.dated and times.sure):
        return rows
    walls = (times.frame["wall"][labels.codes] + MINUTE).tolist()
    skipped = {row for row, _ in table.rows.faults if clocks_change(walls[row], sure=True, back=False)}
    return np.delete(rows, list(skipped)) if len(skipped) < len(rows) else rows


def _check_marks(readings: Readings, tariff: TariffRows) -> None:
    """Which end of its period a time is matters only if the price changes, and the files' labels differ."""
    meters, own = readings.periods, tariff.periods
    are_alike = meters.step == own.step and set(meters.labels) <= set(own.labels)
    is_unmarked = not (
        tariff.table.layout.is_marked or any(table.layout.is_marked for table in readings.tables)
    )
    is_flat = (tariff.table.values == tariff.table.values[0]).all()
    if is_flat or (are_alike and is_unmarked):
        return
    sign = "they run from one step past midnight to midnight"
    # A register is read at an instant, so its rise gets the same price either way.
    if meters.look_like_ends and not all(series.cumulative for series in readings.series if series.is_energy):
        refuse_unmarked(readings.tables, sign)
    if own.look_like_ends:
        refuse_unmarked([tariff.table], sign)
    if are_alike and meters.marks_end and own.labels[0] == meters.labels[0]:
        refuse_unmarked([tariff.table], "the meters have the same times as ends")
    if are_alike and own.marks_end and own.labels[0] == meters.labels[0]:
        refuse_unmarked(readings.tables, "the tariff has the same times as ends")


def _needed(rows: Spans, periods: Spans) -> Spans:
    """The rows that meet some period. A fault in any other does not matter."""
    periods = periods.take(np.argsort(periods.start, kind="stable"))
    last = np.searchsorted(periods.start, rows.end) - 1
    return rows.take((last >= 0) & (np.maximum.accumulate(periods.end)[last] > rows.start))


def _without_overlaps(rows: Spans, table: Table) -> Spans:
    """The rows in order, each cut to what no earlier one covers. Rows that overlap must agree."""
    rows = rows.take(np.argsort(rows.start, kind="stable"))
    reached = np.maximum.accumulate(rows.end)
    furthest = np.maximum.accumulate(np.where(rows.end == reached, np.arange(len(reached)), 0))
    overlaps = rows.start[1:] < reached[:-1]
    later, earlier = rows.owner[1:][overlaps], rows.owner[furthest[:-1]][overlaps]
    differs = ~np.isclose(table.values[later], table.values[earlier], 0, 0, equal_nan=True).all(axis=1)
    labels = table.labels["period"]
    names = labels.texts("period") if differs.any() else []
    for row, other in zip(later[differs], earlier[differs], strict=True):
        both = f"{quoted(names[labels.codes[row]])} overlaps {quoted(names[labels.codes[other]])}"
        fault = f"{both} on {table.problems.row_word} {table.lines[other]}, which has another price."
        table.add_fault(row, labels.columns[0], f"{fault} Keep one row for each time.")
    table.problems.raise_any()
    rows.start[1:] = np.maximum(rows.start[1:], reached[:-1])
    return rows.take(rows.end > rows.start)
