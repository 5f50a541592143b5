"""The utility's prices, from a table of their own, joined to the meters' periods."""

import re
from datetime import timezone
from typing import NamedTuple

import numpy as np
import pandas as pd

from reference_models.market import Array
from smg_verify.errors import InputError, Remedy, refusal
from smg_verify.files.cells.sources import load
from smg_verify.files.context import Context
from smg_verify.files.problems import counted, quoted, some
from smg_verify.files.settings import flag
from smg_verify.files.tables import mistakes
from smg_verify.files.tables.columns import Wanted
from smg_verify.files.tables.convert import GIVE_MINUTES, Series, checked, convert
from smg_verify.files.tables.periods import GIVE_ORDER, Periods, find_periods, lacking_zone, stamps_of
from smg_verify.files.tables.table import Places, Table, read_table
from smg_verify.files.tables.times import DAY, HOUR, MINUTE, Times, Vector, iso_time, parse_times, time_of_day
from smg_verify.files.zones import clocks_change, find_zone

_NONE = -1
# With fewer rows than this, a table by time of day lists the times at which the price changes.
_FEWEST_REGULAR = 12
_EVERY_DAY = "Each row was taken for every day, until the next starts. If days differ, give each row a date."
_SOME_DAYS = re.compile(r"\b(mo|sa|su)(n|t|tur)?(days?)?\b|week|work|holiday|summer|winter", re.IGNORECASE)


class Tariff(NamedTuple):
    """`prices` has p_out, p_back or both, in cents, for each period. `joined` says by what.

    It `changes` if some period would have another price, were its time an end.
    """

    table: Table
    series: list[Series]
    prices: dict[str, Array]
    joined: str
    periods: Periods
    changes: bool


def join_tariff(periods: Periods, kept: Places, context: Context) -> Tariff:
    where, content = load(context.settings.tariff, "The tariff DataFrame", context)
    table = read_table(where, content, Wanted(context.settings.tariff_column, tariff=True), context)
    series, _ = convert(table, context)
    for column in table.numbers:
        if column.role in context.settings.given:
            remedy = Remedy(f"Leave out {flag(column.role)}.", **{column.role: None})
            table.problems.add(f"it gives {column.role}, and so does an option.", 0, str(column), remedy)
    table.problems.raise_any()
    mistakes.warn_of_unused([table], context)
    labels, stamps = table.labels["period"], stamps_of(table)
    rows = _rows_that_exist(table, context)
    codes, used = pd.factorize(labels.codes[rows])
    one_meter = np.zeros_like(codes)
    own, of_row = find_periods([stamps[c] for c in used], codes, one_meter, where, context, merged=False)
    join = _Join(periods, own, stamps[0].zone, table, context)
    joined, places = join.best()
    places = places[kept]
    if missing := [quoted(periods.labels[place]) for place in kept[places == _NONE]]:
        rule = "A row stops at the next, or with no end after an hour" if own.times else "Spell them alike"
        span = f"It runs from {quoted(own.labels[0])} to {quoted(own.labels[-1])}"
        raise InputError(f"{where} has no price for {some(missing)}. {span}: add the rows. {rule}.")

    first_rows = rows[np.unique(of_row, return_index=True)[1]]
    is_needed = np.isin(of_row, places)
    needed, firsts = rows[is_needed], first_rows[of_row[is_needed]]
    prices = {}
    for index, column in enumerate(table.numbers):
        values = np.full(len(table.lines), np.nan)
        values[needed] = checked(table, index, needed, context)
        differs = values[needed] != values[firsts]
        for row, first in zip(needed[differs], firsts[differs], strict=True):
            label, line = quoted(stamps[labels.codes[row]].label), table.lines[first]
            fault = f"{label} has another price on {table.problems.row_word} {line}."
            table.add_fault(row, labels.columns[0], f"{fault} Keep one row for each period.")
        prices[column.role] = values[first_rows[places]]
    table.problems.raise_any()
    earlier = np.roll(places, 1) if join.earlier is None else join.earlier[kept]
    changes = not np.array_equal(table.values[first_rows[earlier]], table.values[first_rows[places]])
    return Tariff(table, series, prices, joined, own, changes)


def _rows_that_exist(table: Table, context: Context) -> Places:
    """All but an empty row for the hour that the clocks skip, which would discredit the zone."""
    rows, labels = np.arange(len(table.lines)), table.labels["period"]
    times = parse_times(labels.texts("period"), labels.texts("end"), context) if table.rows.faults else None
    if not (times and times.dated and times.sure):
        return rows
    walls = (times.frame["wall"][labels.codes] + MINUTE).tolist()
    skipped = {row for row, _ in table.rows.faults if clocks_change(walls[row], sure=True, back=False)}
    return np.delete(rows, list(skipped)) if len(skipped) < len(rows) else rows


class _Join:
    """The ways to find, for each of the meters' periods, the tariff's period that covers its start."""

    def __init__(self, meters: Periods, tariff: Periods, zone: str, table: Table, context: Context) -> None:
        self.meters, self.tariff, self.zone, self.context = meters, tariff, zone, context
        self.table, self.where = table, table.problems.where
        self.earlier: Places | None = None
        """The row that covers the period before each."""

    def best(self) -> tuple[str, Places]:
        ours, theirs = self.meters.times, self.tariff.times
        dated = self.meters.is_dated and self.tariff.is_dated
        if dated and ours and theirs and ours.sure == theirs.sure:
            return self._by_time(ours, theirs)
        by_label = self._by_label()
        found = bool((by_label != _NONE).all())
        same_mark = self.meters.marks_end == self.tariff.marks_end
        if found and same_mark and self.meters.zones == self.tariff.zones:
            return "label", by_label
        if ours and ours.has_clock and (day := self._day()):
            return "time of day", self._by_time_of_day(ours.frame, *day)
        if found and same_mark and None in self.meters.zones | self.tariff.zones:
            self.context.warn(f"{self.where}: only one file names a zone. The labels were joined as typed.")
        elif dated and ours:
            doubtful = self.tariff if ours.sure else self.meters
            fault = f"{quoted(doubtful.labels[0])} leaves the day and the month in doubt"
            raise refusal(f"{self.where} cannot be joined to the meters: {fault}.", GIVE_ORDER)
        elif found:
            fault = "the files differ in their zones, or in whether a label marks a period's start or its end"
            raise InputError(f"{self.where}: {fault}. Give every label as a date and a time, to join them.")
        return "label", by_label

    def _by_label(self) -> Places:
        places: dict[object, int] = {}
        for place, label in enumerate(self.tariff.labels):
            places.setdefault(iso_time(label) or label, place)
        return np.array([places.get(iso_time(label) or label, _NONE) for label in self.meters.labels])

    def _by_time(self, meters: Times, tariff: Times) -> tuple[str, Places]:
        ours, theirs = meters.frame, tariff.frame
        clock = "utc" if self.meters.has_zone and self.tariff.has_zone else "wall"
        self._check_clock(self.meters, ours, "the meters'", clock)
        self._check_clock(self.tariff, theirs, "the tariff's", clock)
        in_two_zones = clock == "utc" and self.meters.zones != self.tariff.zones
        if not meters.sure and (in_two_zones or self.meters.marks_end != self.tariff.marks_end):
            self.context.warn(f"{self.where}: to join the files, the day was put first. {GIVE_ORDER.advice}")
        rows = np.argsort(theirs[clock], kind="stable")
        rows = rows[~theirs["second"][rows]] if clock == "wall" else rows
        starts, lengths = theirs[clock][rows], theirs["length"][rows]
        lengths = np.where(np.isnat(lengths), _lengths(starts) if tariff.has_clock else DAY, lengths)
        places = self._covering(ours[clock], rows, starts, lengths)
        if clock == "wall":
            again = {theirs["wall"][place]: place for place in np.flatnonzero(theirs["second"])}
            for period in np.flatnonzero(ours["second"] & (places != _NONE)):
                places[period] = again.get(theirs["wall"][places[period]], places[period])
        return "instant" if clock == "utc" else "the clock, as typed", places

    def _check_clock(self, periods: Periods, frame: Vector, name: str, clock: str) -> None:
        zone = quoted(frame["zone"][0])
        if periods.marks_end and periods.step is None:
            raise refusal(f"{self.where}: {name} only label marks an end.", GIVE_MINUTES)
        if clock == "wall" and periods.has_zone:
            fault = f"{self.where}: {name} times are in {zone}, and the other file names no zone."
            if frame["own_zone"].any():
                raise lacking_zone(fault, self.meters.lost_zone or self.tariff.lost_zone)
            self.context.warn(f"{fault} They were joined as typed; if the zones differ, add --timezone.")
        if clock == "utc" and self.meters.zones != self.tariff.zones and not frame["own_zone"].any():
            self._warn_if_fixed(name, frame["zone"][0])

    def _warn_if_fixed(self, whose: str, zone: str) -> None:
        named = find_zone(zone)
        if isinstance(named, timezone) and named.utcoffset(None) and not any(map(str.isdigit, zone)):
            fault = f"{self.where}: {whose} zone {quoted(zone)} was read as {named} all year."
            self.context.warn(f"{fault} If it has summer time, name a zone such as Europe/Berlin.")

    def _day(self) -> tuple[Vector, Vector] | None:
        """The start and the length of each row of a table by time of day, if this is one."""
        times, labels = self.tariff.times, self.tariff.labels
        if times and not times.dated:
            return time_of_day(times.frame["wall"]), times.frame["length"]
        if not all(label.isascii() and label.isdigit() and len(label) <= 2 for label in labels):
            return None
        hours = np.array(labels, int)
        says_hours = any("hour" in column.text.lower() for column in self.table.labels["period"].columns)
        if hours.max() > 24 or {0, 24} <= set(hours) or not (len(hours) == 24 or says_hours):
            return None
        are_ends = 24 in hours or self.tariff.marks_end
        return (hours - are_ends) * HOUR % DAY, np.full(len(hours), HOUR)

    def _by_time_of_day(self, frame: Vector, starts: Vector, lengths: Vector) -> Places:
        wall, name = frame["wall"], self.zone or self.context.settings.timezone
        in_utc = (frame["utc"] == wall).all() or not {"Z", "UTC"}.isdisjoint(frame["zone"][frame["own_zone"]])
        if name and self.meters.has_zone:
            self.context.used.add("timezone")
            local = pd.DatetimeIndex(frame["utc"], tz="UTC").tz_convert(find_zone(name))
            wall = local.tz_localize(None).to_numpy()
            if (wall != frame["wall"]).any():
                self._warn_if_fixed("the tariff's", name)
        elif self.zone or in_utc:
            fault = "only one of the two files names a zone, so the hours were joined as typed."
            self.context.warn(f"{self.where}: {fault} If the zones differ, give the other's with --timezone.")
        rows = np.argsort(starts)
        starts, lengths = starts[rows], lengths[rows]
        to_next = np.diff(starts, append=starts[0] + DAY)
        is_regular = len(rows) >= _FEWEST_REGULAR or (len(rows) > 1 and (to_next[:-1] <= HOUR).all())
        usual = _lengths(starts) if is_regular else to_next
        if self.tariff.marks_end and self.tariff.step and np.isnat(lengths).all() and not is_regular:
            usual = np.roll(to_next, 1)  # Each price has held since the end before its own.
            starts = starts + self.tariff.step - usual
        lengths = np.where(np.isnat(lengths), usual, lengths)
        days = [column.name for column, cell in self.table.rows.unused.items() if _SOME_DAYS.search(cell)]
        if days or (not self.tariff.marks_end and (lengths > to_next).any()):
            fault = f"{some(days)} was not used" if days else "some of its rows overlap"
            self.context.warn(f"{self.where}: {fault}. {_EVERY_DAY}")
        # A row may run on past midnight.
        three_days = np.concatenate([starts - DAY, starts, starts + DAY])
        return self._covering(time_of_day(wall), np.tile(rows, 3), three_days, np.tile(lengths, 3))

    def _covering(self, moments: Vector, rows: Places, starts: Vector, lengths: Vector) -> Places:
        """The one of these `rows` that covers each moment. They are in order of their `starts`."""
        last = np.searchsorted(starts, moments, side="right") - 1
        covered = (last >= 0) & ((moments == starts[last]) | (moments - starts[last] < lengths[last]))
        step, times = self.meters.step, self.meters.times
        self.earlier = rows[np.searchsorted(starts, moments - (step or MINUTE), side="right") - 1]
        if step is not None and times and (step <= HOUR or not times.has_clock):
            split = covered & (np.searchsorted(starts, moments + step) - 1 > last)
            if split.any():
                fault = f"it has several prices within {counted(int(split.sum()), 'period')} of the meters."
                self.context.warn(f"{self.where}: {fault} Each period takes the price at its start.")
        return np.where(covered, rows[last], _NONE)


def _lengths(starts: Vector) -> Vector:
    """A row lasts until the next if that step is a usual one here, and of an hour at most.

    A longer step is a hole in the table, and the row before it lasts as long as the last usual one.
    """
    steps = np.diff(starts)
    is_like_next = steps[:-1] == steps[1:]
    is_usual = steps == min(steps, default=HOUR)
    is_usual[1:] |= is_like_next
    is_usual[:-1] |= is_like_next
    usual = np.flatnonzero(is_usual & (steps <= HOUR))
    if not usual.size:
        return np.full(len(starts), 0 * HOUR)
    last = np.searchsorted(usual, np.arange(len(starts)), side="right") - 1
    return np.asarray(steps[usual[last.clip(0)]])
