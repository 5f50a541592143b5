"""Real readings: repeats, registers, gaps and negative values. Nothing is changed unasked."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reference_models.market import Array
from smg_verify.errors import InputError
from smg_verify.files.context import Context
from smg_verify.files.problems import counted, quoted
from smg_verify.files.ranges import range_faults
from smg_verify.files.settings import Missing
from smg_verify.files.tables.header import headings
from smg_verify.files.tables.periods import ORDER_REMEDY, is_clock_change_night
from smg_verify.files.tables.readings import Readings, is_named_by_file
from smg_verify.files.tables.table import Places
from smg_verify.files.tables.times import DAY, HOUR, time_kind

# Sums and differences of decimals are rounded to this many places, which undoes the error of binary floats.
DIGITS = 9
_MISSING_REMEDY = "add --missing zero or --missing skip"
# More negative energy than this share of the positive is no meter's noise.
_NOISE = 0.05


@dataclass(eq=False)
class Grid:
    """The readings side by side: a row for each home in each period, in order of time, and a column a meter.

    `reading` has the place of each in the long table, or -1. `values` is NaN where a reading is missing,
    and 0 where the home has no such meter.
    """

    period: Places
    id: Places
    reading: Places
    values: Array

    def keep(self, rows: NDArray[np.bool_]) -> None:
        self.period, self.id, self.reading, self.values = (each[rows] for each in vars(self).values())


def side_by_side(readings: Readings, context: Context) -> Grid:
    frame = readings.frame
    _refuse_repeats(readings)
    _check_signs_and_sizes(readings, context)
    readings.raise_any()
    ranks = readings.periods.ranks_in_time()
    long = pd.DataFrame(
        {"id": frame["id"], "rank": ranks[frame["period"]], "meter": frame["meter"], "reading": frame.index}
    )
    wide = long.pivot(index=["id", "rank"], columns="meter", values="reading").sort_index()
    reading = wide.reindex(columns=range(len(readings.meters))).fillna(-1).to_numpy(np.int64)
    id, rank = (wide.index.get_level_values(level).to_numpy() for level in range(2))
    has_meter = pd.DataFrame(reading >= 0).groupby(id).transform("any").to_numpy(bool)
    values = np.where(reading >= 0, frame["value"].to_numpy()[reading], np.where(has_meter, np.nan, 0.0))
    grid = Grid(np.argsort(ranks)[rank], id, reading, values)
    for row, meter in np.argwhere(has_meter & (reading < 0)) if not context.settings.missing else ():
        other = readings.series_of(reading[id == id[row], meter].max())
        home, period = quoted(readings.ids[id[row]]), quoted(readings.periods.labels[grid.period[row]])
        fault = f"{home} has no reading for {period} in {other}"
        other.table.problems.add(f"{fault}, but has others then. Add it, or {_MISSING_REMEDY}.")
    readings.raise_any()
    return grid


def take_rises(grid: Grid, readings: Readings, context: Context) -> None:
    """A period's energy is the rise of a register from the period's start to its end."""
    is_register = np.array([each.cumulative for each in readings.series])[readings.frame["series"]]
    if not is_register.any():
        return
    periods = readings.periods
    if periods.is_in_doubt:
        fault = (
            f"registers are read in order of time, and {quoted(periods.labels[0])} leaves the month in doubt."
        )
        raise InputError(f"{readings.where}: {fault} {ORDER_REMEDY}")
    present = grid.reading >= 0
    registers = (
        pd.DataFrame(present & is_register[grid.reading]).groupby(grid.id).transform("any").to_numpy(bool)
    )
    for reading in grid.reading[registers & present & ~is_register[grid.reading]]:
        readings.add_fault(
            reading, "this home's other readings are cumulative, and this one is not. Give one kind."
        )
    rises = np.round(np.diff(grid.values, axis=0), DIGITS)
    paired = registers[1:] & (np.diff(grid.id) == 0)[:, None]
    may_fall = np.array([each.role == "net" for each in readings.series])[readings.frame["series"]]
    falls = paired & (rises < 0) & ~may_fall[grid.reading[1:]]
    if falls.sum() > max(2, (paired & (rises > 0)).sum() / 10):
        remedy = (
            "Check that the periods are in order. "
            "If the values are not register readings, do not call them cumulative."
        )
        raise InputError(
            f"{readings.where}: a register only rises, but these values fall {falls.sum():,} times. {remedy}"
        )
    gaps = paired & _leaves_a_gap(grid, readings)[:, None]
    for row, meter in np.argwhere(falls | gaps) if not context.settings.missing else ():
        last = f"on {readings.place_of(grid.reading[row, meter], grid.reading[row + 1, meter])}"
        fault = "the register is lower than" if falls[row, meter] else "readings are missing since the one"
        readings.add_fault(
            grid.reading[row + 1, meter],
            f"{fault} {last}, so the energy between is not known. Mend it, or {_MISSING_REMEDY}.",
        )
    readings.raise_any()
    rises[falls | gaps] = np.nan
    own = slice(1, None) if periods.marks_end else slice(None, -1)
    grid.values[own] = np.where(paired, rises, grid.values[own])
    unpaired = registers.any(axis=1)
    unpaired[own] &= ~paired.any(axis=1)
    grid.keep(~unpaired)
    if not grid.id.size:
        raise InputError(
            f"{readings.where}: a register needs two readings to give a period's energy. Add the next."
        )


def fill_gaps(grid: Grid, readings: Readings, context: Context) -> None:
    gaps = np.isnan(grid.values)
    if not gaps.any():
        return
    context.used.add("missing")
    count, rows = counted(int(gaps.sum()), "missing reading"), np.asarray(gaps.any(axis=1))
    if context.settings.missing is Missing.ZERO:
        grid.values[gaps] = 0.0
        context.warn(f"--missing zero: {count} became 0.")
        return
    if rows.all():
        raise InputError(f"{readings.where}: every home lacks a reading in every period. Try --missing zero.")
    grid.keep(~rows)
    context.warn(f"--missing skip: for {count}, a home sits out a period {counted(int(rows.sum()), 'time')}.")


def _leaves_a_gap(grid: Grid, readings: Readings) -> NDArray[np.bool_]:
    """Whether more than one period passes from each row to the next."""
    periods = readings.periods
    if periods.times is None or periods.step is None or periods.step > DAY:
        return np.diff(periods.ranks_in_time()[grid.period]) > 1
    starts = periods.starts.iloc[grid.period]
    passed = starts.diff()
    if not periods.has_zone:
        spring = is_clock_change_night(starts, periods.times.sure) & (passed == periods.step + HOUR)
        passed = passed.mask(spring, periods.step)
    return np.asarray(passed > 1.5 * periods.step)[1:]


def _refuse_repeats(readings: Readings) -> None:
    """One file gives a home's load in a period, and gives each part of it once. So too for its supply."""
    frame = readings.frame
    supplies = np.array([supplies for supplies, _ in readings.meters])[frame["meter"]]
    files = {table: place for place, table in enumerate(readings.tables)}
    file = np.array([files[each.table] for each in readings.series])[frame["series"]]
    side = (frame["period"].to_numpy(np.int64) * len(readings.ids) + frame["id"].to_numpy()) * 2 + supplies
    meter = frame["meter"].to_numpy()
    order = np.lexsort((meter, side))
    repeats = (np.diff(side[order]) == 0) & ((np.diff(meter[order]) == 0) | (np.diff(file[order]) != 0))
    for place in np.flatnonzero(repeats):
        first, again = order[place], order[place + 1]
        fault = f"{quoted(readings.ids[frame['id'].iat[again]])} stands twice"
        if period := readings.periods.labels[frame["period"].iat[again]]:
            fault += f" in the period {quoted(period)}"
        remedy = _remedy_for_repeats(readings, first, again) if period else "Give each participant one row."
        readings.add_fault(again, f"{fault}, also on {readings.place_of(first, again)}. {remedy}", "id")


def _remedy_for_repeats(readings: Readings, first: np.integer, again: np.integer) -> str:
    earlier, series = readings.series_of(first), readings.series_of(again)
    layout = series.table.layout
    if earlier.table is not series.table:
        return "Give files that do not overlap."
    if earlier.channel != series.channel or (earlier.column != series.column and not series.column.clock):
        return f"Both {earlier} and {series} are its {series.role}. Keep one, or name them with --column."
    if any(
        time_kind(cell) for column in layout.unused for cell in layout.header.first_cells(column.place)[:1]
    ):
        return (
            f"If a period takes two of the columns {headings(layout)}, give --column period=HEADING for each."
        )
    if is_named_by_file(series.table):
        return (
            f"If the file has several homes, add --column id=HEADING, from {headings(layout)}. "
            "If a period takes several columns, give --column period=HEADING for each."
        )
    return (
        "The autumn clock change is a likely cause: give the repeated hour its own label, "
        "such as its UTC offset, or delete a doubled row."
    )


def _check_signs_and_sizes(readings: Readings, context: Context) -> None:
    frame = readings.frame
    values, series = frame["value"].to_numpy(copy=True), frame["series"].to_numpy()
    roles = np.array([each.role for each in readings.series])
    negative = (values < 0) & np.isin(roles, ("load", "pv", "import", "export"))[series]
    if negative.any():
        # Each column or channel is judged whole, though it may be many series.
        keys = pd.factorize(np.array([f"{each.table.source}, {each}" for each in readings.series]))[0][series]
        below, above = (np.bincount(keys, np.nan_to_num(sign * values).clip(0)) for sign in (-1, 1))
        is_signed = (below > _NOISE * above) & (below > _NOISE * np.bincount(keys))
        if context.settings.negative and not (is_signed & (above == 0)).any():
            context.used.add("negative")
            count = counted(int(negative.sum()), "negative reading")
            context.warn(f"--negative zero: {count}, of {values[negative].sum():.6g} kWh in all, became 0.")
        else:
            for reading in np.flatnonzero(negative):
                role, key = roles[series[reading]], keys[reading]
                remedy = "If that is a meter's noise, add --negative zero."
                if is_signed[key] and below[key] > above[key] and role in ("pv", "export"):
                    remedy = "Most of these values are: change their sign in the file."
                elif is_signed[key]:
                    remedy = (
                        "Much of this column is. If it is load less solar output, add --column net=HEADING."
                    )
                readings.add_fault(reading, f"{values[reading]:.15g} kWh is negative. {remedy}")
        values[negative] = 0.0
        frame["value"] = values
    sizes = np.nan_to_num(
        np.where((roles == "net")[series], np.abs(values), values), nan=0, posinf=np.inf, neginf=-np.inf
    )
    for place, fault in range_faults("energy", sizes):
        readings.add_fault(place, fault)
