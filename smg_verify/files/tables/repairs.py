"""Real readings: registers, gaps and negative values. Nothing is changed unasked."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reference_models.market import Array
from smg_verify.errors import InputError, Remedy, refusal
from smg_verify.files.context import Context
from smg_verify.files.problems import counted, quoted
from smg_verify.files.ranges import range_faults
from smg_verify.files.tables.convert import NO_REGISTERS, Series
from smg_verify.files.tables.periods import GIVE_ORDER
from smg_verify.files.tables.readings import Readings
from smg_verify.files.tables.repeats import refuse_repeats
from smg_verify.files.tables.rows import FILL_GAPS
from smg_verify.files.tables.table import Places
from smg_verify.files.tables.times import DAY, HOUR
from smg_verify.files.zones import clocks_change

# Sums and differences of decimals are rounded to this many places, which undoes the error of binary floats.
DIGITS = 9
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

    def count_by_home(self, marks: NDArray[np.bool_]) -> Places:
        """For each home and meter, how many rows have the mark."""
        return np.column_stack([np.bincount(self.id[rows], minlength=self.id[-1] + 1) for rows in marks.T])

    def in_any_row(self, marks: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """For each row and meter, whether any row of its home has the mark."""
        return (self.count_by_home(marks) > 0)[self.id]

    def keep(self, rows: NDArray[np.bool_]) -> None:
        self.period, self.id, self.reading, self.values = (each[rows] for each in vars(self).values())


def side_by_side(readings: Readings, context: Context) -> Grid:
    frame = readings.frame
    refuse_repeats(readings)
    _check_signs_and_sizes(readings, context)
    readings.raise_any()
    ranks = readings.periods.ranks_in_time()
    keys = frame["id"].astype(np.int64) * len(ranks) + ranks[frame["period"]]
    distinct, rows = np.unique(keys, return_inverse=True)
    reading = np.full((len(distinct), len(readings.supplies)), -1)
    reading[rows, frame["meter"]] = np.arange(len(frame))
    id, rank = np.divmod(distinct, len(ranks))
    present = reading >= 0
    values = np.where(present, frame["value"][reading], 0.0)
    grid = Grid(np.argsort(ranks)[rank], id, reading, values)
    absent = grid.in_any_row(present) & ~present
    in_channel = present & readings.each(lambda each: bool(each.channel) and not each.cumulative)[reading]
    for side in (readings.supplies, ~readings.supplies):
        # Channels that a home never has at once take turns, as those of a day and a night rate do.
        take_turns = ~grid.in_any_row(present[:, side].sum(axis=1, keepdims=True) > 1)[:, 0]
        absent[np.ix_(take_turns & in_channel[:, side].any(axis=1), side)] = False
    grid.values[absent] = np.nan
    for row, meter in np.argwhere(absent) if not context.settings.missing else ():
        other = readings.series_of(reading[id == id[row], meter].max())
        home, period = quoted(readings.ids[id[row]]), quoted(readings.periods.labels[grid.period[row]])
        fault = f"{home} has no reading for {period} in {other}, but has others then."
        other.table.problems.add(f"{fault} Add it, or check the spelling of its id.", 0, "", FILL_GAPS)
    readings.raise_any()
    return grid


def take_rises(grid: Grid, readings: Readings, context: Context) -> None:
    """A period's energy is the rise of a register from the period's start to its end."""
    is_register = readings.each(lambda series: series.cumulative)
    if not is_register.any():
        return
    periods = readings.periods
    if periods.times and periods.times.is_in_doubt:
        fault = f"{quoted(periods.labels[0])} leaves the month in doubt"
        raise refusal(f"{readings.where}: registers are read in order of time, and {fault}.", GIVE_ORDER)
    present = grid.reading >= 0
    registers = grid.in_any_row(present & is_register[grid.reading])
    for reading in grid.reading[registers & present & ~is_register[grid.reading]]:
        readings.add_fault(reading, "unlike this home's other readings, it is not cumulative. Mend it.")
    rises = np.round(np.diff(grid.values, axis=0), DIGITS)
    paired = registers[1:] & (np.diff(grid.id) == 0)[:, None]
    may_fall = readings.each(lambda series: series.role == "net")
    falls = paired & (rises < 0) & ~may_fall[grid.reading[1:]]
    if falls.sum() > max(2, (paired & (rises > 0)).sum() / 10):
        fault = f"a register only rises, but these values fall {falls.sum():,} times. Check their order."
        remedies = [NO_REGISTERS] if context.settings.cumulative else []
        raise refusal(f"{readings.where}: {fault}", *remedies)
    gaps = paired & _leaves_a_gap(grid, readings)[:, None]
    for row, meter in np.argwhere(falls | gaps) if not context.settings.missing else ():
        last = f"on {readings.place_of(grid.reading[row, meter], grid.reading[row + 1, meter])}"
        fault = "the register is lower than" if falls[row, meter] else "readings are missing since the one"
        fault = f"{fault} {last}, so the energy between is not known. Mend it."
        readings.add_fault(grid.reading[row + 1, meter], fault, FILL_GAPS)
    readings.raise_any()
    rises[falls | gaps] = np.nan
    own = slice(1, None) if periods.marks_end else slice(None, -1)
    grid.values[own] = np.where(paired, rises, grid.values[own])
    unpaired = np.asarray(registers.any(axis=1))
    unpaired[own] &= ~paired.any(axis=1)
    grid.keep(~unpaired)
    if not grid.id.size:
        raise InputError(f"{readings.where}: a register needs two readings to give an energy. Add the next.")


def fill_gaps(grid: Grid, readings: Readings, context: Context) -> None:
    gaps = np.isnan(grid.values)
    if not gaps.any():
        return
    context.used.add("missing")
    count, rows = counted(int(gaps.sum()), "missing reading"), np.asarray(gaps.any(axis=1))
    if context.settings.missing == "zero":
        grid.values[gaps] = 0.0
        context.warn(f"--missing zero: {count} became 0.")
        return
    if rows.all():
        remedy = Remedy("Try --missing zero.", missing="zero")
        raise refusal(f"{readings.where}: every home lacks a reading in every period.", remedy)
    grid.keep(~rows)
    context.warn(f"--missing skip: for {count}, a home sits out a period {counted(int(rows.sum()), 'time')}.")


def _leaves_a_gap(grid: Grid, readings: Readings) -> NDArray[np.bool_]:
    """Whether more than one period passes from each row to the next."""
    periods = readings.periods
    times, starts, step = periods.times, periods.starts, periods.step
    if times is None or starts is None or step is None or step > DAY:
        return np.diff(periods.ranks_in_time()[grid.period]) > 1
    passed = np.diff(starts[grid.period])
    for row in np.flatnonzero(passed == step + HOUR) if not periods.has_zone else ():
        # The middle of the labels on either side lies in the hour that the clocks skip.
        middle = starts[grid.period[row]] + step * periods.marks_end + passed[row] / 2
        if clocks_change(middle.item(), sure=times.sure, back=False):
            passed[row] = step
    return np.greater(passed, 1.5 * step)


def _check_signs_and_sizes(readings: Readings, context: Context) -> None:
    values = readings.frame["value"]
    negative = (values < 0) & readings.each(lambda series: series.role in ("load", "pv", "import", "export"))
    if negative.any():
        # Each column or channel is judged whole, though it may be many series.
        names: dict[str, int] = {}
        keys = readings.each(lambda series: names.setdefault(f"{series.table.source}, {series}", len(names)))
        below, above = (np.bincount(keys, np.nan_to_num(sign * values).clip(0)) for sign in (-1, 1))
        is_signed = (below > _NOISE * above) & (below > _NOISE * np.bincount(keys))
        refused = negative & (is_signed & (above == 0))[keys] if context.settings.negative else negative
        for reading in np.flatnonzero(refused):
            fault, key = f"{values[reading]:.15g} kWh is negative.", keys[reading]
            remedies = [Remedy("If that is a meter's noise, add --negative zero.", negative="zero")]
            if is_signed[key]:
                fault += " So is much of this column. If that marks a direction, change its sign in the file."
                remedies = _as_net(readings.series_of(reading))
            readings.add_fault(reading, fault, *remedies)
        context.used.add("negative")
        count = counted(int(negative.sum()), "negative reading")
        context.warn(f"--negative zero: {count}, of {values[negative].sum():.6g} kWh in all, became 0.")
        values[negative] = 0.0
    sizes = np.where(readings.each(lambda series: series.role == "net"), np.abs(values), values)
    for place, fault in range_faults("energy", np.where(np.isnan(sizes), 0, sizes)):
        readings.add_fault(place, fault)


def _as_net(series: Series) -> list[Remedy]:
    header, column = series.table.layout.header, series.column
    if series.role in ("pv", "export") or column.home or header.wanted.holds:
        return []
    heading = [series.channel] if series.channel else header.names([column])
    return [header.wanted.naming("If it is load less solar output, add {}.", {"net": heading})]
