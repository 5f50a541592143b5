"""Labels read as times, in any usual spelling. The day and the month are never guessed."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smg_verify.errors import Remedy, refusal
from smg_verify.files.context import Context
from smg_verify.files.problems import quoted
from smg_verify.files.zones import find_zone

Vector = NDArray[Any]
MINUTE = np.timedelta64(60_000_000, "us")
HOUR, DAY = 60 * MINUTE, 24 * 60 * MINUTE
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}"
_DATE = rf"""
    (?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{{0,6}},?\ )?
    (?:(?P<year>\d{{4}})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)
      |(?P<year2>(?:19|20)\d\d)(?P<month2>[01]\d)(?P<day2>[0-3]\d)(?!\d)
      |(?P<day3>\d\d?)[-. ]*(?P<name>{_MONTH})[-. ,]*(?P<year3>\d{{4}}|\d\d)
      |(?P<name2>{_MONTH})\.?\ (?P<day4>\d\d?),?\ (?P<year4>\d{{4}})
      |(?P<first>\d\d?)(?P<mark>[-/.])(?P<second>\d\d?)(?P=mark)(?P<year5>\d{{4}}|\d\d))
    (?!\d)(?:(?:,?\ +|[T_:])(?=\d)|$)"""
_CLOCK = r"""
    (?:(?P<hour>\d\d?)(?:(?::|(?<=T\d\d))(?P<minute>[0-5]\d)(?::?(?P<seconds>[0-5]\d(?:\.\d{1,9})?))?)?)
    (?:\ ?(?P<half>[ap])\.?m\.?)?
    (?:\ ?(?P<zone>Z|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?|\(?[A-Z]{3,4}\)?))?"""
_TIME = re.compile(rf"^(?=.)(?:{_DATE})?(?:{_CLOCK})?$", re.VERBOSE | re.IGNORECASE | re.ASCII)
_RANGE = re.compile(
    r" +(?:-|–|to) +|–|(?<=^\d\d:\d\d)-(?=\d\d?:\d\d$)|(?<=^\d:\d\d)-|(?<=[\dZ])/(?=\d{4}-\d\d-)"
)
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_END_OR_OFFSET = re.compile(r"-\d\d?:\d\d")
_UNIX_TIME = re.compile(r"1\d{9}(000)?")
_LONGEST = 100
_FIELDS = [
    ("wall", "datetime64[us]"),  # By the clock, as typed. `find_periods` makes it the period's start.
    ("utc", "datetime64[us]"),  # NaT without a zone.
    ("length", "timedelta64[us]"),  # NaT unless the file gives an end too.
    ("zone", object),
    ("own_zone", bool),  # The label itself names the zone.
    ("marks_end", bool),
    ("second", bool),  # In the second pass through an hour.
]


class Times(NamedTuple):
    """`frame` has a record of `_FIELDS` for each label.

    Labels that are not `dated` have only a time of day. If they are not `sure`, the day was put first,
    which is good only for comparing labels that are spelt alike.
    """

    frame: Vector
    dated: bool
    sure: bool
    has_clock: bool = True

    @property
    def is_in_doubt(self) -> bool:
        """Whether the order in time depends on which number is the month."""
        return not self.sure and bool(np.ptp(self.frame["wall"]) > 2 * DAY)


class _Parts(NamedTuple):
    """A label taken apart. If it has a `mark`, as 6/5/25 has, `day` is only its first number."""

    year: str
    month: int
    day: int
    mark: str
    seconds: float | None
    zone: str


def _parts(text: str) -> _Parts | None:
    match = _TIME.match(text.replace("−", "-"))
    if not match:
        return None
    year = "".join(filter(None, match.group("year", "year2", "year3", "year4", "year5")))
    if not (year or match["minute"] or match["half"]):
        return None
    month = match["month"] or match["month2"] or match["second"]
    if name := match["name"] or match["name2"]:
        month = _MONTHS.index(name[:3].lower()) + 1
    day = "".join(filter(None, match.group("day", "day2", "day3", "day4", "first")))
    hour = int(match["hour"] or 0)
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] in "pP") if hour <= 12 else 99
    seconds = 3600 * hour + 60 * int(match["minute"] or 0) + float(match["seconds"] or 0)
    clock = seconds if match["hour"] else None
    return _Parts(year, int(month or 1), int(day or 1), match["mark"] or "", clock, match["zone"] or "")


def iso_time(label: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.fromisoformat(label) if ISO_DATE.match(label) else None
    return None


def time_of_day(wall: Vector) -> Vector:
    return np.asarray(wall - wall.astype("datetime64[D]"))


@lru_cache(maxsize=4096)
def time_kind(text: str) -> str | None:
    """Whether a cell looks like a "date", a "clock" time, or both: a "datetime"."""
    parts = _parts(_RANGE.split(text)[0]) if len(text) < _LONGEST and not text.isdigit() else None
    if parts is None:
        return None
    return "clock" if not parts.year else "date" if parts.seconds is None else "datetime"


def clock_starts(headings: Sequence[str], marks_ends: bool) -> list[str]:
    """The start of each interval in a row of headings. A day that ends at midnight is headed by ends."""
    times = _parse([_RANGE.split(text)[0] for text in headings], None)
    if times is None or any(map(_RANGE.search, headings)):
        return list(headings)
    clocks = time_of_day(times.frame["wall"])
    if not (marks_ends or (clocks[0] and not clocks[-1])):
        return list(headings)
    starts = [2 * clocks[0] - clocks[1], *clocks[:-1]]
    return [f"{start // HOUR % 24:02}:{start // MINUTE % 60:02}" for start in starts]


def parse_times(labels: Sequence[str], ends: Sequence[str], context: Context) -> Times | None:
    """The times that the labels name, or None unless every one is a time. `ends` may name their ends."""
    if all(map(_UNIX_TIME.fullmatch, labels)):
        walls = np.array([int(label[:10]) for label in labels], "datetime64[s]")
        return Times(_frame(walls, ["UTC"] * len(labels)), dated=True, sure=True)
    if max(map(len, labels)) > _LONGEST or not _parts(_RANGE.split(labels[0])[0]):
        return None
    halves = [(*_RANGE.split(label, maxsplit=1), end)[:2] for label, end in zip(labels, ends, strict=True)]
    starts, stops = zip(*halves, strict=True)
    if (times := _parse([start.replace("-24:00", "-00:00") for start in starts], context)) is None:
        return None
    frame = times.frame
    frame["length"] = _lengths(times, stops, context)
    # In `2025-05-06 11:00-11:15` the end looks like an offset.
    zones = set(frame["zone"])
    if np.isnat(frame["length"][0]) and all(map(_END_OR_OFFSET.fullmatch, zones)):
        lengths = _lengths(times, [zone[1:] for zone in frame["zone"]], context)
        hours = [int(zone[1:-3]) for zone in zones]
        is_regular = len(zones) > 1 and (np.all(lengths <= HOUR) or np.all(lengths == lengths[0]))
        # No clock is over twelve hours behind UTC, and no community spans six zones.
        if is_regular or max(hours) > 12 or max(hours) - min(hours) > 5:
            frame["length"], frame["zone"], frame["own_zone"] = lengths, "", False
    return times


def _lengths(starts: Times, texts: Sequence[str], context: Context) -> Vector:
    """To the end of each period, or NaT. A time of day alone is the next such time after the start."""
    ends = _parse(texts, context) if all(texts) else None
    if ends and not ends.dated:
        lengths = (ends.frame["wall"] - starts.frame["wall"]) % DAY
        lengths = np.where(lengths, lengths, DAY)
    elif ends and starts.dated and ends.sure == starts.sure and ends.has_clock:
        lengths = ends.frame["wall"] - starts.frame["wall"]
        # As the clocks go back, a period may end at an earlier time than it starts.
        lengths[lengths <= 0 * MINUTE] += HOUR
    elif ends and starts.dated and ends.sure == starts.sure and not starts.has_clock:
        # A last date belongs to its period, unless another starts on it.
        walls, lengths = starts.frame["wall"], ends.frame["wall"] - starts.frame["wall"]
        is_exclusive = lengths.all() and np.isin(ends.frame["wall"], walls).any()
        lengths += 0 * DAY if is_exclusive else DAY
    else:
        return np.full(len(texts), "NaT", "timedelta64[us]")
    if (lengths <= 0 * MINUTE).any():
        return np.full(len(texts), "NaT", "timedelta64[us]")
    # An end such as 21:59 or 21:59:59 is the last minute or second of its period.
    whole = -(-lengths // (5 * MINUTE)) * (5 * MINUTE)
    return np.asarray(np.where((whole - lengths <= MINUTE) & (lengths > 3 * MINUTE), whole, lengths))


def _frame(walls: Vector, zones: list[str]) -> Vector:
    frame = np.zeros(len(walls), _FIELDS)
    frame["wall"], frame["utc"], frame["length"] = walls, None, None
    frame["zone"], frame["own_zone"] = zones, [bool(zone) for zone in zones]
    return frame


def _parse(texts: Sequence[str], context: Context | None) -> Times | None:
    found = [parts for parts in map(_parts, texts) if parts]
    if len(found) < len(texts) or len({bool(parts.year) for parts in found}) > 1:
        return None
    numeric = {text: parts for text, parts in zip(texts, found, strict=True) if parts.mark}
    day_first = _is_day_first(numeric, context) if numeric and context else True
    if day_first is None and not all(parts.mark for parts in found):
        return None
    walls = [_wall(parts, swapped=day_first is False and bool(parts.mark)) for parts in found]
    zones = [parts.zone for parts in found]
    if None in walls or not all(map(find_zone, set(zones) - {""})):
        return None
    frame = _frame(np.array(walls, "datetime64[us]"), zones)
    has_clock = any(parts.seconds is not None for parts in found)
    return Times(frame, dated=bool(found[0].year), sure=day_first is not None, has_clock=has_clock)


def _wall(parts: _Parts, *, swapped: bool) -> datetime | None:
    year, seconds = int(parts.year or 0), parts.seconds or 0
    if year < 100:
        year += 2000 if year < 70 else 1900
    month, day = (parts.day, parts.month) if swapped else (parts.month, parts.day)
    if 1700 <= year < 2200 and seconds <= 24 * 3600:
        with suppress(ValueError):
            return datetime(year, month, day) + timedelta(seconds=seconds)
    return None


def _is_day_first(dates: dict[str, _Parts], context: Context) -> bool | None:
    """By a number above 12, by --date-order, or because a date with points always has the day first."""
    high_first = next((text for text, parts in dates.items() if parts.day > 12), None)
    if any(parts.month > 12 for parts in dates.values()):
        return high_first is not None
    stated, dotted = context.settings.date_order, all(parts.mark == "." for parts in dates.values())
    # 25/05/06 may also start with its year.
    has_year_last = dotted or all(len(parts.year) == 4 for parts in dates.values())
    if has_year_last and (high_first or all(parts.day == parts.month for parts in dates.values())):
        return True
    if not stated:
        return True if dotted else None
    context.used.add("date_order")
    if high_first and stated == "month-first":
        remedy = Remedy("Try --date-order day-first.", date_order="day-first")
        raise refusal(f"--date-order {stated} gives {quoted(high_first)} a month above 12.", remedy)
    return stated == "day-first"
