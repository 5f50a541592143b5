"""The utility's prices, from a table of their own, joined to the meters' periods."""

from collections.abc import Hashable
from datetime import timezone
from typing import NamedTuple

import numpy as np
import pandas as pd

from reference_models.market import Array
from smg_verify.errors import InputError, Remedy, refusal
from smg_verify.files.cells.sources import Content
from smg_verify.files.context import Context
from smg_verify.files.problems import counted, quoted, some
from smg_verify.files.settings import flag
from smg_verify.files.tables import mistakes
from smg_verify.files.tables.columns import Wanted
from smg_verify.files.tables.convert import GIVE_MINUTES, Series, checked, convert
from smg_verify.files.tables.periods import (
    GIVE_ORDER,
    Periods,
    Stamp,
    changes_clocks,
    find_periods,
    iso_time,
    lacking_zone,
    stamps_of,
)
from smg_verify.files.tables.table import Places, Table, read_table
from smg_verify.files.tables.times import DAY, HOUR, parse_times
from smg_verify.files.zones import find_zone

_NONE = -1
# With fewer rows than this, a table by time of day lists the times at which the price changes.
_FEWEST_REGULAR = 12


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


def join_tariff(where: str, content: Content, periods: Periods, kept: Places, context: Context) -> Tariff:
    table = read_table(where, content, Wanted(context.settings.tariff_column, tariff=True), context)
    series, _ = convert(table, context)
    for column in table.numbers:
        if column.role in context.settings.given:
            remedy = Remedy(f"Leave out {flag(column.role)}.", **{column.role: None})
            table.problems.add(f"it gives {column.role}, and so does an option.", 0, str(column), remedy)
    table.problems.raise_any()
    mistakes.warn_of_unused([table], context)
    labels = table.labels["period"]
    stamps = stamps_of(table, labels)
    rows = _rows_that_exist(table, stamps, context)
    codes, used = pd.factorize(labels.codes[rows])
    own, of_row = find_periods([stamps[code] for code in used], codes, np.zeros_like(codes), where, context)
    join = _Join(periods, own, stamps, table, context)
    joined, places = join.best()
    places = places[kept]
    if missing := [quoted(periods.labels[place]) for place in kept[places == _NONE]]:
        raise InputError(f"{where} has no price for {some(missing)}. {join.remedy()}")

    first_rows = rows[np.unique(of_row, return_index=True)[1]]
    is_needed = np.isin(of_row, places)
    needed, firsts = rows[is_needed], first_rows[of_row[is_needed]]
    prices = {}
    for index, column in enumerate(table.numbers):
        values = np.full(len(table.lines), np.nan)
        values[needed] = checked(table, index, needed, context)
        differs = values[needed] != values[firsts]
        for row, first in zip(needed[differs], firsts[differs], strict=True):
            fault = f"{quoted(stamps[labels.codes[row]].label)} has another price on {table.line_of(first)}."
            table.add_fault(row, labels.columns[0], f"{fault} Keep one row for each period.")
        prices[column.role] = values[first_rows[places]]
    table.problems.raise_any()
    earlier = np.roll(places, 1) if join.earlier is None else join.earlier[kept]
    changes = not np.array_equal(table.values[first_rows[earlier]], table.values[first_rows[places]])
    return Tariff(table, series, prices, joined, own, changes)


def _rows_that_exist(table: Table, stamps: list[Stamp], context: Context) -> Places:
    """All but an empty row for the hour that the clocks skip, which would discredit the zone."""
    rows = np.arange(len(table.lines))
    times = (
        parse_times([each.label for each in stamps], [""] * len(stamps), context) if table.faults else None
    )
    if not (times and times.dated and times.sure):
        return rows
    gaps = np.unique([row for row, _ in table.faults])
    walls = times.frame["wall"].iloc[table.labels["period"].codes[gaps]] + pd.Timedelta(seconds=1)
    skipped = gaps[changes_clocks(walls, pd.Series("", walls.index), sure=True, back=False)]
    return np.setdiff1d(rows, skipped) if len(skipped) < len(rows) else rows


class _Join:
    """The ways to find, for each of the meters' periods, the tariff's period that covers its start."""

    def __init__(
        self, meters: Periods, tariff: Periods, stamps: list[Stamp], table: Table, context: Context
    ) -> None:
        self.meters, self.tariff, self.stamps, self.context = meters, tariff, stamps, context
        self.table, self.where = table, table.problems.where
        self.earlier: Places | None = None
        """The row that covers the period before each."""

    def best(self) -> tuple[str, Places]:
        ours, theirs = self.meters.times, self.tariff.times
        dated = _is_dated(self.meters) and _is_dated(self.tariff)
        if dated and ours and theirs and ours.sure == theirs.sure:
            return self._by_time()
        by_label = self._by_label()
        found = bool((by_label != _NONE).all())
        same_mark = self.meters.marks_end == self.tariff.marks_end
        if found and same_mark and self.meters.zones == self.tariff.zones:
            return "label", by_label
        if ours and ours.has_clock and (day := self._day()) is not None:
            return "time of day", self._by_time_of_day(day)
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

    def remedy(self) -> str:
        first, last = (quoted(self.tariff.labels[place]) for place in (0, -1))
        if self.meters.times and self.tariff.times:
            return (
                f"Add the rows: it runs from {first} to {last}, and a row with no end covers an hour at most."
            )
        return f"Add the rows, and spell periods alike in both files; the tariff starts with {first}."

    def _by_label(self) -> Places:
        def key(label: str) -> Hashable:
            return iso_time(label) or label

        places = {key(label): place for place, label in reversed(list(enumerate(self.tariff.labels)))}
        return np.array([places.get(key(label), _NONE) for label in self.meters.labels])

    def _by_time(self) -> tuple[str, Places]:
        assert self.meters.times
        assert self.tariff.times
        ours, theirs = self.meters.times.frame, self.tariff.times.frame
        clock = "utc" if self.meters.has_zone and self.tariff.has_zone else "wall"
        self._check_clocks(clock)
        in_two_zones = clock == "utc" and self.meters.zones != self.tariff.zones
        if not self.meters.times.sure and (in_two_zones or self.meters.marks_end != self.tariff.marks_end):
            self.context.warn(f"{self.where}: to join the files, the day was put first. {GIVE_ORDER.advice}")
        rows = theirs.sort_values(clock, kind="stable")
        rows = rows[~rows["second"]] if clock == "wall" else rows
        lengths = rows["length"].fillna(_lengths(rows[clock]) if self.tariff.times.has_clock else DAY)
        places = self._covering(ours[clock], rows[clock], lengths)
        if clock == "wall":
            again = {wall: place for place, wall in theirs["wall"][theirs["second"]].items()}
            for period in np.flatnonzero(ours["second"] & (places != _NONE)):
                places[period] = again.get(theirs["wall"].iat[places[period]], places[period])
        return "instant" if clock == "utc" else "the clock, as typed", places

    def _check_clocks(self, clock: str) -> None:
        for periods, name in ((self.meters, "the meters'"), (self.tariff, "the tariff's")):
            assert periods.times
            frame, zone = periods.times.frame, quoted(str(periods.times.frame["zone"].iat[0]))
            if periods.marks_end and periods.step is None:
                raise refusal(f"{self.where}: {name} only label marks an end.", GIVE_MINUTES)
            if clock == "wall" and periods.has_zone:
                fault = f"{self.where}: {name} times are in {zone}, and the other file names no zone."
                if frame["own_zone"].any():
                    raise lacking_zone(fault, self.meters.lost_zone or self.tariff.lost_zone)
                self.context.warn(f"{fault} They were joined as typed; if the zones differ, add --timezone.")
            elif clock == "utc" and self.meters.zones != self.tariff.zones and not frame["own_zone"].any():
                named = find_zone(frame["zone"].iat[0])
                if isinstance(named, timezone) and named.utcoffset(None) and not any(map(str.isdigit, zone)):
                    self.context.warn(
                        f"{self.where}: {name} zone {zone} was read as {named} all year. "
                        "If it has summer time, name a zone such as Europe/Berlin."
                    )

    def _day(self) -> pd.DataFrame | None:
        """The `start` and `length` of each row of a table by time of day, if this is one."""
        times, labels = self.tariff.times, self.tariff.labels
        if times and not times.dated:
            start, length = _time_of_day(times.frame["wall"]), times.frame["length"]
        elif all(label.isascii() and label.isdigit() and len(label) <= 2 for label in labels):
            hours = np.array(labels, int)
            if hours.max() > 24 or {0, 24} <= set(hours) or not (len(hours) == 24 or self._names_hours()):
                return None
            start = pd.Series(pd.to_timedelta(hours - (24 in hours or self.tariff.marks_end), unit="h"))
            length = pd.Series(HOUR, start.index)
        else:
            return None
        day = pd.DataFrame({"start": start % DAY, "length": length}).sort_values("start")
        to_next = day["start"].shift(-1, fill_value=day["start"].iloc[0] + DAY) - day["start"]
        regular = len(day) >= _FEWEST_REGULAR or (len(day) > 1 and (to_next.iloc[:-1] <= HOUR).all())
        return day.assign(length=day["length"].fillna(_lengths(day["start"]) if regular else to_next))

    def _names_hours(self) -> bool:
        return any("hour" in column.text.lower() for column in self.table.labels["period"].columns)

    def _by_time_of_day(self, day: pd.DataFrame) -> Places:
        assert self.meters.times
        frame, settings = self.meters.times.frame, self.context.settings
        wall, name = frame["wall"], self.stamps[0].zone or settings.timezone
        if name and self.meters.has_zone:
            self.context.used.add("timezone")
            wall = frame["utc"].dt.tz_localize("UTC").dt.tz_convert(find_zone(name)).dt.tz_localize(None)
        elif (
            self.stamps[0].zone
            or (frame["utc"] == wall).all()
            or (frame["own_zone"] & frame["zone"].isin(("Z", "UTC"))).any()
        ):
            fault = "only one of the two files names a zone, so the hours were joined as typed."
            self.context.warn(f"{self.where}: {fault} If the zones differ, give the other's with --timezone.")
        # The last row of the day may run on past midnight.
        rows = pd.concat([day.tail(1).assign(start=day["start"].iloc[-1] - DAY), day])
        return self._covering(_time_of_day(wall), rows["start"], rows["length"])

    def _covering(self, moments: pd.Series, starts: pd.Series, lengths: pd.Series) -> Places:
        """The index of the row that covers each moment. `starts` is in order."""
        start, moment = starts.to_numpy(), moments.to_numpy()
        row = np.searchsorted(start, moment, side="right") - 1
        covered = (row >= 0) & ((moment == start[row]) | (moment - start[row] < lengths.to_numpy()[row]))
        step, times = self.meters.step, self.meters.times
        before = moment - (step or pd.Timedelta(seconds=1)).to_timedelta64()
        before = before % DAY.to_timedelta64() if before.dtype.kind == "m" else before
        self.earlier = starts.index.to_numpy()[np.searchsorted(start, before, side="right") - 1]
        if step is not None and times and (step <= HOUR or not times.has_clock):
            split = covered & (np.searchsorted(start, moment + step.to_timedelta64()) - 1 > row)
            if split.any():
                fault = f"it has several prices within {counted(int(split.sum()), 'period')} of the meters."
                self.context.warn(f"{self.where}: {fault} Each period takes the price at its start.")
        return np.where(covered, starts.index.to_numpy()[row], _NONE)


def _lengths(starts: pd.Series) -> pd.Series:
    """A row lasts until the next if that step is a usual one here, and of an hour at most.

    A longer step is a hole in the table.
    """
    step = starts.diff().shift(-1)
    usual = (step <= HOUR) & ((step == step.shift()) | (step == step.shift(-1)) | (step == step.min()))
    return step.where(usual).ffill().bfill().fillna(pd.Timedelta(0))


def _time_of_day(wall: pd.Series) -> pd.Series:
    return wall - wall.dt.normalize()


def _is_dated(periods: Periods) -> bool:
    """Whether every period has a date, and either all or none a zone."""
    times = periods.times
    return times is not None and times.dated and times.frame["utc"].isna().nunique() == 1
