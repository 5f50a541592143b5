"""Labels read as times, in any usual spelling. The day and the month are never guessed."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from smg_verify.errors import InputError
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


def time_kind(text: str) -> str | None:
    """Whether a cell looks like a "date", a "clock" time, or both: a "datetime"."""
    match = _TIME.match(_RANGE.split(text)[0]) if len(text) < _LONGEST and not text.isdigit() else None
    if not match:
        return None
    if any(match[name] for name in ("year", "year2", "year3", "year4", "year5")):
        return "datetime" if match["hour"] else "date"
    return "clock" if match["minute"] or match["half"] else None


def clock_starts(headings: Sequence[str], marks_ends: bool) -> list[str]:
    """The start of each interval in a row of headings. A day that ends at midnight is headed by ends."""
    times = _parse(pd.Series([_RANGE.split(text)[0] for text in headings], dtype=object), None)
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
        return Times(
            pd.DataFrame({"wall": wall, "zone": "UTC", "until": wall.where(wall.isna())}), True, True
        )
    if max(map(len, labels)) > _LONGEST or not _TIME.match(_RANGE.split(labels[0])[0]):
        return None
    halves = [(*_RANGE.split(label, maxsplit=1), end)[:2] for label, end in zip(labels, ends, strict=True)]
    starts, stops = (pd.Series(half, dtype=object) for half in zip(*halves, strict=True))
    if (times := _parse(starts, context)) is None:
        return None
    frame = times.frame
    frame["until"] = frame["wall"].where(frame["wall"].isna())
    if (last := _clock_or_time(stops, times, context)) is not None:
        frame["until"] = last
    # In `2025-05-06 11:00-11:15` the end looks like an offset.
    elif frame["zone"].str.fullmatch(r"-\d\d?:\d\d").all():
        last = _clock_or_time(frame["zone"].str[1:], times, context)
        if last is not None and (last - frame["wall"] <= HOUR).all() and frame["zone"].nunique() > 1:
            frame["until"], frame["zone"] = last, ""
    return times


def _clock_or_time(texts: pd.Series, starts: Times, context: Context) -> pd.Series | None:
    """The end of each period. A time of day alone is the next such time after the start."""
    if not texts.all() or (ends := _parse(texts, context)) is None:
        return None
    start, end = starts.frame["wall"], ends.frame["wall"]
    if ends.dated:
        return end if starts.dated and ends.sure == starts.sure and ends.has_clock else None
    end = start.dt.normalize() + (end - end.dt.normalize())
    return end.where(end > start, end + DAY)


def _parse(texts: pd.Series, context: Context | None) -> Times | None:
    parts = texts.str.extract(_TIME)

    def number(*names: str) -> pd.Series:
        return parts[list(names)].astype(float).max(axis=1)

    year, hour = number("year", "year2", "year3", "year4", "year5"), number("hour")
    dated, numeric = year.notna(), parts["first"].notna()
    if not dated.all() and (dated.any() or (parts["minute"].isna() & parts["half"].isna()).any()):
        return None
    month, day = number("month", "month2"), number("day", "day2", "day3", "day4")
    for name in ("name", "name2"):
        month = month.fillna(
            parts[name]
            .map(lambda text: _MONTHS.index(text[:3].lower()) + 1, na_action="ignore")
            .astype(float)
        )
    day_first = _is_day_first(parts[numeric], texts[numeric], context) if numeric.any() and context else True
    if day_first is None and not numeric.all():
        return None
    first, second = ("second", "first") if day_first is False else ("first", "second")
    year = year.where(year >= 100, year + np.where(year < 70, 2000, 1900))
    calendar = {"year": year, "month": month.fillna(number(second)), "day": day.fillna(number(first))}
    days = pd.to_datetime(
        pd.DataFrame(calendar).fillna({"year": 2000, "month": 1, "day": 1}), errors="coerce"
    )
    halves = parts["half"].map(str.lower, na_action="ignore")
    hour = hour.where(halves.isna(), hour % 12 + 12 * (halves == "p")).where(halves.isna() | (hour <= 12), 99)
    seconds = 3600 * hour.fillna(0) + 60 * number("minute").fillna(0) + number("seconds").fillna(0)
    zones = parts["zone"].fillna("").astype(object)
    in_range = days.between("1700-01-01", "2200-01-01") & (seconds <= DAY.total_seconds())
    if not in_range.all() or not all(find_zone(zone) for zone in set(zones) - {""}):
        return None
    wall = (days + pd.to_timedelta((seconds * 1e6).round().astype("int64"), unit="us")).dt.as_unit("us")
    return Times(
        pd.DataFrame({"wall": wall, "zone": zones}),
        bool(dated.all()),
        day_first is not None,
        bool(hour.notna().any()),
    )


def _is_day_first(parts: pd.DataFrame, texts: pd.Series, context: Context) -> bool | None:
    """By a number above 12, by --date-order, or because a date with points always has the day first."""
    first, second = parts["first"].astype(int), parts["second"].astype(int)
    stated, dotted = context.settings.date_order, (parts["mark"] == ".").all()
    # 25/05/06 may also start with its year.
    if dotted or (parts["year5"].str.len() == 4).all():
        if (first > 12).any() or (second > 12).any():
            return bool((first > 12).any())
        if (first == second).all():
            return True
    if stated:
        context.used.add("date_order")
        months = second if stated is DateOrder.DAY_FIRST else first
        if (months > 12).any():
            fault = f"--date-order {stated} gives {quoted(texts[months.idxmax()])} a month above 12."
            raise InputError(f"{fault} Check the order.")
        return stated is DateOrder.DAY_FIRST
    return True if dotted else None
