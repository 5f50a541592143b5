"""Putting the meters' periods and a tariff's rows on one line: of dates, of the week, or of labels."""

from datetime import UTC
from typing import NamedTuple

import numpy as np
import pandas as pd

from smg_verify.errors import InputError, refusal
from smg_verify.files.context import Context
from smg_verify.files.problems import quoted, some
from smg_verify.files.tables import words
from smg_verify.files.tables.convert import GIVE_MINUTES
from smg_verify.files.tables.periods import GIVE_ORDER, GIVE_ZONE, SERIAL_DAY, Periods, refuse_abbreviation
from smg_verify.files.tables.spans import ALIKE, Spans, known_lengths, numbered, stretches, usual_steps
from smg_verify.files.tables.table import Places, Table, places_in
from smg_verify.files.tables.times import DAY, HOUR, MINUTE, Times, Vector, iso_time, time_of_day
from smg_verify.files.zones import find_zone, may_hide_summer_time, may_stand_for

# With fewer rows than this, a table by time of day lists the times at which the price changes.
_FEWEST_REGULAR = 12
_A_MONDAY, _WEEK = np.datetime64("1970-01-05", "us"), 7 * DAY
_EVERY_DAY = frozenset(range(7))


class TariffRows(NamedTuple):
    """For each of the `rows` of a tariff's table: its place in `periods`, and its own length or NaT."""

    table: Table
    periods: Periods
    rows: Places
    period: Places
    length: Vector
    zone: str


class Line(NamedTuple):
    """The meters' `periods` and the tariff's `rows` on one line. `name` says what joins them."""

    name: str
    periods: Spans
    rows: Spans
    knows_lengths: bool = True


def line_up(meters: Periods, tariff: TariffRows, context: Context) -> Line:
    where, own = tariff.table.problems.where, tariff.periods
    ours, theirs = meters.times, own.times
    if ours and meters.marks_end and meters.step is None:
        raise refusal(f"{where}: the meters' only label marks an end.", GIVE_MINUTES)
    if ours and theirs and ours.dated and theirs.dated and ours.sure == theirs.sure:
        return _by_date(meters, ours, tariff, theirs, context)
    if ours and (day := _day(tariff)):
        return _by_time_of_day(meters, ours, tariff, *day, context)
    if meters.is_dated and own.is_dated and ours:
        doubtful = quoted((own if ours.sure else meters).labels[0])
        fault = f"{doubtful} leaves the day and the month in doubt"
        raise refusal(f"{where} cannot be joined to the meters: {fault}.", GIVE_ORDER)
    return _by_label(meters, tariff)


def _by_label(meters: Periods, tariff: TariffRows) -> Line:
    where, own = tariff.table.problems.where, tariff.periods
    for times, days, whose in ((meters, own, "its labels"), (own, meters, "the meters' labels")):
        if times.is_dated and all(map(SERIAL_DAY.fullmatch, days.labels)):
            fault = f"{whose}, such as {quoted(days.labels[0])}, are a spreadsheet's day numbers."
            raise InputError(f"{where}: {fault} Format that column as a date and a time, and save it again.")
    if "days" in tariff.table.layout.labels:
        raise InputError(
            f"{where} goes by days of the week, so write its hours as in 07:00-22:00, and date the meters."
        )
    if meters.marks_end != own.marks_end or meters.zones != own.zones:
        fault = "the files differ in their zones, or in whether a label marks a period's start or its end"
        remedies = [GIVE_ZONE] if None in meters.zones | own.zones and meters.zones != own.zones else []
        raise refusal(f"{where}: {fault}. Labels that are dates and times could be joined.", *remedies)
    codes = places_in({}, (iso_time(label) or label for label in (*meters.labels, *own.labels)))
    ours, theirs = np.split(codes * MINUTE, [len(meters.labels)])
    theirs = theirs[tariff.period]
    return Line(
        "label", Spans(np.arange(len(ours)), ours, ours + MINUTE), Spans(tariff.rows, theirs, theirs + MINUTE)
    )


def _by_date(meters: Periods, ours: Times, tariff: TariffRows, theirs: Times, context: Context) -> Line:
    where, own = tariff.table.problems.where, tariff.periods
    if own.marks_end and own.step is None:
        raise refusal(f"{where}: the tariff's only label marks an end.", GIVE_MINUTES)
    if meters.has_zone != own.has_zone:
        whose, frame = ("the meters'", ours.frame) if meters.has_zone else ("the tariff's", theirs.frame)
        fault = f"{whose} times are in {find_zone(frame['zone'][0])}, and the other file names no zone."
        raise refusal(f"{where}: {fault}", GIVE_ZONE)
    if meters.zones != own.zones:
        refuse_abbreviation(meters, where)
        refuse_abbreviation(own, where)
    if not ours.sure and (meters.zones != own.zones or meters.marks_end != own.marks_end):
        fault = f"{quoted(meters.labels[0])} leaves the day and the month in doubt"
        raise refusal(f"{where} cannot be joined to the meters: {fault}.", GIVE_ORDER)

    clocks = [
        times.frame["utc"] if own.has_zone else _elapsed(times.frame, theirs.frame)
        for times in (ours, theirs)
    ]
    starts, lengths, is_known = known_lengths(meters, clocks[0], context.settings.period_minutes)
    row_starts, row_lengths = stretches(own, clocks[1])
    if np.isnat(theirs.frame["length"]).any():
        # Without an end, a row holds for no longer than an hour, its date, or one of the meters' periods.
        is_too_long = ~(row_lengths <= max(lengths.max(), HOUR if theirs.has_clock else DAY) * ALIKE)
        row_lengths[is_too_long] = min(lengths.min(), HOUR) if theirs.has_clock else DAY
    row_starts, row_lengths = row_starts[tariff.period], row_lengths[tariff.period]
    # Two rows that start together may end apart.
    extra = tariff.length - theirs.frame["length"][tariff.period]
    row_lengths += np.where(np.isnat(extra), 0 * MINUTE, extra)
    rows = Spans(tariff.rows, row_starts, row_starts + row_lengths)
    if "days" in tariff.table.layout.labels:
        _check_days_are_dated(tariff, theirs.frame["wall"][tariff.period], row_lengths)
    periods = Spans(np.arange(len(starts)), starts, starts + lengths)
    return Line("instant" if own.has_zone else "the clock, as typed", periods, rows, is_known)


def _elapsed(frame: Vector, tariff: Vector) -> Vector:
    """The clock as typed, with an hour put in wherever the tariff has one twice."""
    seconds = np.sort(tariff["wall"][tariff["second"]])
    changes = seconds[np.diff(seconds, prepend=seconds[:1] - DAY) > HOUR] + HOUR
    passed = np.searchsorted(changes, frame["wall"] + frame["second"] * HOUR, side="right")
    return np.asarray(frame["wall"] + passed * HOUR)


def _check_days_are_dated(tariff: TariffRows, walls: Vector, lengths: Vector) -> None:
    """Beside a date, a day of the week may only repeat it."""
    pairs = zip(
        _days_of_rows(tariff), ((walls - _A_MONDAY) // DAY % 7).tolist(), lengths > DAY * ALIKE, strict=True
    )
    if any(days != _EVERY_DAY and (day not in days or is_long) for days, day, is_long in pairs):
        fault = "has both dates and days of the week. Give times of day alone, or a row for each date."
        raise InputError(f"{tariff.table.problems.where} {fault}")


def _days_of_rows(tariff: TariffRows) -> list[frozenset[int]]:
    kinds = tariff.table.labels["kind"]
    days = [words.weekdays(text) or _EVERY_DAY for text in kinds.texts("days")]
    return [days[code] for code in kinds.codes[tariff.rows].tolist()]


def _day(tariff: TariffRows) -> tuple[Vector, Vector] | None:
    """The start and any length of each row of a table by time of day, if this is one."""
    times, labels = tariff.periods.times, tariff.periods.labels
    if times and not times.dated:
        return time_of_day(times.frame["wall"])[tariff.period], tariff.length
    if not all(label.isascii() and label.isdigit() and len(label) <= 2 for label in labels):
        return None
    hours = np.array(labels, int)
    says_hours = any("hour" in column.text.lower() for column in tariff.table.labels["period"].columns)
    if hours.max() > 24 or {0, 24} <= set(hours) or not (len(hours) == 24 or says_hours):
        return None
    are_ends = 24 in hours or tariff.periods.marks_end
    return ((hours - are_ends) * HOUR % DAY)[tariff.period], np.full(len(tariff.rows), HOUR)


def _by_time_of_day(
    meters: Periods, times: Times, tariff: TariffRows, starts: Vector, lengths: Vector, context: Context
) -> Line:
    where, days = tariff.table.problems.where, _days_of_rows(tariff)
    if any(each != _EVERY_DAY for each in days) and not (times.dated and times.sure):
        fault = f"{where} goes by days of the week, and {quoted(meters.labels[0])} does not tell its day."
        raise refusal(fault, GIVE_ORDER) if times.dated else InputError(f"{fault} Give the meters dates.")
    pieces = []
    # The eighth day is Monday again, for a period that runs on past Sunday.
    for day in range(8):
        holds = np.array([day % 7 in each for each in days])
        start, length = _within_a_day(tariff.periods, starts[holds], lengths[holds])
        # A row that runs past midnight covers the first and the last hours of each of its days.
        for shift in (0 * DAY, DAY):
            ends = (np.clip(moment - shift, 0 * DAY, DAY) + day * DAY for moment in (start, start + length))
            pieces.append((tariff.rows[holds], *ends))
    rows = Spans(*map(np.concatenate, zip(*pieces, strict=True)))

    clock = times.frame["utc" if meters.has_zone else "wall"]
    period_starts, period_lengths, is_known = known_lengths(meters, clock, context.settings.period_minutes)
    if times.is_in_doubt:
        period_lengths = np.minimum(period_lengths, DAY)
    # An hour at a time, since the clocks may change within a long period.
    period, hour = numbered(-(-period_lengths // HOUR))
    slices = period_starts[period] + hour * HOUR
    local = _in_tariffs_zone(slices, (times.frame["wall"] - clock)[period], meters, tariff, context)
    start = (local - _A_MONDAY) % _WEEK
    periods = Spans(period, start, start + np.minimum(period_lengths[period] - hour * HOUR, HOUR))
    return Line("time of day", periods, rows.take(rows.end > rows.start), is_known)


def _within_a_day(periods: Periods, starts: Vector, lengths: Vector) -> tuple[Vector, Vector]:
    """A row without an end holds until the next. In a table of hours or less, a longer step is a hole."""
    if not np.isnat(lengths).any():
        return starts, lengths
    distinct, places = np.unique(starts, return_inverse=True)
    to_next = np.diff(distinct, append=distinct[0] + DAY)
    usual = usual_steps(distinct)
    if (usual <= HOUR).all() and (len(distinct) >= _FEWEST_REGULAR or (to_next[:-1] <= HOUR).all()):
        return starts, np.minimum(usual, to_next)[places]
    if periods.marks_end and periods.step:
        since_last = np.roll(to_next, 1)[places]  # Each price has held since the end before its own.
        return (starts + periods.step - since_last) % DAY, since_last
    return starts, to_next[places]


def _in_tariffs_zone(
    moments: Vector, offsets: Vector, meters: Periods, tariff: TariffRows, context: Context
) -> Vector:
    """Hours of the day are in the tariff's zone, or else by the meters' own clock, unless that is UTC."""
    where, option = tariff.table.problems.where, context.settings.timezone
    name = tariff.zone or option
    if name and meters.zones == {find_zone(name)} and (meters.abbreviation or not meters.has_zone):
        return np.asarray(moments + offsets)
    if not name:
        if meters.zones == {UTC}:
            raise refusal(
                f"{where} goes by the time of day in no stated zone, and the meters are in UTC.", GIVE_ZONE
            )
        return np.asarray(moments + offsets)
    if not meters.has_zone:
        fault = f"{where} is in {find_zone(name)}, and the meters do not have both dates and a zone."
        raise refusal(fault, *([GIVE_ZONE] if meters.zones == {None} else []))
    refuse_abbreviation(meters, where)
    walls = np.unique((moments + offsets).astype("datetime64[D]")).astype("datetime64[us]") + 12 * HOUR
    if may_hide_summer_time(name, walls.tolist()):
        is_settled = option and may_stand_for(option, name, walls[0].item().year)
        if not (option and is_settled) or may_hide_summer_time(option, walls.tolist()):
            refuse_abbreviation(Periods([], abbreviation=str(find_zone(name))), where)
        name = option or name
    if name == option:
        context.used.add("timezone")
    return np.asarray(pd.DatetimeIndex(moments, tz="UTC").tz_convert(find_zone(name)).tz_localize(None))


def uncovered(tariff: TariffRows, labels: list[str]) -> InputError:
    own, where = tariff.periods, tariff.table.problems.where
    fault = f"{where} has no price for {some([*map(quoted, labels)])}"
    if _day(tariff):
        fault = f"{fault}, or for a part of it. Add rows for those days and hours."
    else:
        fault += f". It runs from {quoted(own.labels[0])} to {quoted(own.labels[-1])}: add the rows."
        rule = "A price is needed to each period's end. A row without an end stops within an hour."
        fault += f" {rule if own.times else 'Spell them alike.'}"
    return InputError(fault)
