"""Labels read as times, in any usual spelling. The day and the month are never guessed."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

import pandas as pd

from smg_verify.errors import Remedy, refusal
from smg_verify.files.context import Context
from smg_verify.files.problems import quoted
from smg_verify.files.settings import DateOrder
from smg_verify.files.zones import find_zone

DAY, HOUR = pd.Timedelta(days=1), pd.Timedelta(hours=1)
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
_UNIX_TIME = re.compile(r"1\d{9}(000)?")
_LONGEST = 100


class Times(NamedTuple):
    """A row for each label: its `wall` time as typed, any `zone` that it names, and any end, `until`.

    Labels that are not `dated` have only a time of day. If they are not `sure`, the day was put first,
    which is good only for comparing labels that are spelt alike.
    """

    frame: pd.DataFrame
    dated: bool
    sure: bool
    has_clock: bool = True


class _Parts(NamedTuple):
    """A label taken apart. If it has a `mark`, as 6/5/25 has, `day` is only its first number."""

    year: str
    month: int
    day: int
    mark: str
    seconds: float | None
    zone: str


def _parts(text: str) -> _Parts | None:
    match = _TIME.match(text)
    if not match:
        return None
    year = "".join(filter(None, match.group("year", "year2", "year3", "year4", "year5")))
    if not (year or match["minute"] or match["half"]):
        return None
    name = match["name"] or match["name2"]
    month = (
        _MONTHS.index(name[:3].lower()) + 1 if name else match["month"] or match["month2"] or match["second"]
    )
    day = "".join(filter(None, match.group("day", "day2", "day3", "day4", "first")))
    hour = int(match["hour"] or 0)
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] in "pP") if hour <= 12 else 99
    seconds = 3600 * hour + 60 * int(match["minute"] or 0) + float(match["seconds"] or 0)
    clock = seconds if match["hour"] else None
    return _Parts(year, int(month or 1), int(day or 1), match["mark"] or "", clock, match["zone"] or "")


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
    clocks = (times.frame["wall"] - times.frame["wall"].dt.normalize()).tolist()
    if not (marks_ends or (clocks[0] and not clocks[-1])):
        return list(headings)
    starts = [2 * clocks[0] - clocks[1], *clocks[:-1]]
    return [f"{start // HOUR % 24:02}:{start.components.minutes:02}" for start in starts]


def parse_times(labels: Sequence[str], ends: Sequence[str], context: Context) -> Times | None:
    """The times that the labels name, or None unless every one is a time. `ends` may name their ends."""
    if all(map(_UNIX_TIME.fullmatch, labels)):
        wall = pd.to_datetime([int(label[:10]) for label in labels], unit="s").as_unit("us")
        frame = pd.DataFrame({"wall": wall, "zone": "UTC", "until": wall.where(wall.isna())})
        return Times(frame, dated=True, sure=True)
    if max(map(len, labels)) > _LONGEST or not _TIME.match(_RANGE.split(labels[0])[0]):
        return None
    halves = [(*_RANGE.split(label, maxsplit=1), end)[:2] for label, end in zip(labels, ends, strict=True)]
    starts, stops = zip(*halves, strict=True)
    if (times := _parse(starts, context)) is None:
        return None
    frame = times.frame
    frame["until"] = frame["wall"].where(frame["wall"].isna())
    if (last := _clock_or_time(stops, times, context)) is not None:
        frame["until"] = last
    # In `2025-05-06 11:00-11:15` the end looks like an offset.
    elif all(re.fullmatch(r"-\d\d?:\d\d", zone) for zone in frame["zone"]):
        last = _clock_or_time([zone[1:] for zone in frame["zone"]], times, context)
        if last is not None and (last - frame["wall"] <= HOUR).all() and frame["zone"].nunique() > 1:
            frame["until"], frame["zone"] = last, ""
    return times


def _clock_or_time(texts: Sequence[str], starts: Times, context: Context) -> pd.Series | None:
    """The end of each period. A time of day alone is the next such time after the start."""
    if not all(texts) or (ends := _parse(texts, context)) is None:
        return None
    start, end = starts.frame["wall"], ends.frame["wall"]
    if ends.dated:
        return end if starts.dated and ends.sure == starts.sure and ends.has_clock else None
    end = start.dt.normalize() + (end - end.dt.normalize())
    return end.where(end > start, end + DAY)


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
    frame = pd.DataFrame(
        {"wall": pd.to_datetime(walls).as_unit("us"), "zone": pd.Series(zones, dtype=object)}
    )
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
    if high_first and stated is DateOrder.MONTH_FIRST:
        remedy = Remedy("Try --date-order day-first.", date_order="day-first")
        raise refusal(f"--date-order {stated} gives {quoted(high_first)} a month above 12.", remedy)
    return stated is DateOrder.DAY_FIRST
