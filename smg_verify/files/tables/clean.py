"""The file that `read --out` saves. Read with no option, it gives the markets and prices of the original."""

from datetime import timezone
from itertools import chain, zip_longest

import numpy as np

from smg_verify.errors import InputError, refusal
from smg_verify.files.context import Context
from smg_verify.files.output import csv_line
from smg_verify.files.saved import guarded
from smg_verify.files.settings import Settings
from smg_verify.files.tables.extras import HOME_KEYS, PRICE_KEYS
from smg_verify.files.tables.meters import Meters
from smg_verify.files.tables.periods import GIVE_ORDER, Periods, Stamp, find_periods, refuse_abbreviation
from smg_verify.files.tables.spans import known_lengths
from smg_verify.files.tables.times import Times, Vector
from smg_verify.files.zones import find_zone

_Spans = tuple[Vector, Vector, Vector]
"""Each period's start by its clock, that clock's offset from UTC, and its length. NaT is unknown."""


def clean_csv(meters: Meters, context: Context) -> str:
    frame, periods = meters.frame, meters.frame["period"]
    heading, labels, ends = _period_columns(meters, context)
    columns = {heading: _texts(labels)[periods]} if any(labels) else {}
    columns["id"] = _texts(meters.ids)[frame["id"]]
    if "sells" in frame:
        columns |= {
            "role": np.where(frame["sells"], "seller", "buyer"),
            "energy_kwh": frame["load"] + frame["pv"],
        }
    else:
        columns |= {"load_kwh": frame["load"], "pv_kwh": frame["pv"]}
    columns |= {key: meters.prices[key][periods] for key in PRICE_KEYS if key in meters.prices}
    columns |= {key: frame[key] for key in HOME_KEYS if key in frame}
    if ends:
        columns["end"] = _texts(ends)[periods]
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return "".join(chain([",".join(columns), "\n"], map(csv_line, rows)))


def _texts(labels: list[str]) -> Vector:
    return np.array([guarded(label) for label in labels], object)


def _period_columns(meters: Meters, context: Context) -> tuple[str, list[str], list[str]]:
    """The heading, the labels and any ends. Labels stay as typed if a heading can say the rest."""
    periods, where = meters.readings.periods, meters.readings.where
    times = periods.times
    zones = (
        periods.zones if times is None else map(find_zone, set(times.frame["zone"][~times.frame["own_zone"]]))
    )
    zone = str(next(iter(zones), None) or "")
    mark = "end" if periods.marks_end else ""
    if periods.look_like_ends and all(table.layout.is_marked for table in meters.readings.tables):
        mark = "start"
    heading = f"period ({' '.join(filter(None, (mark, zone)))})" if mark or zone else "period"
    if times is None:
        return heading, meters.labels, []
    spans = _spans(periods, meters.kept, context.settings.period_minutes)
    walls, offsets, lengths = spans
    ends = [] if np.isnat(lengths).any() else _in_iso(walls + lengths, offsets, times)
    for tried in ([], ends):
        if _reads_back(heading, meters.labels, tried, periods, spans):
            return heading, meters.labels, tried
    refuse_abbreviation(periods, where)
    if not times.sure:
        raise refusal(f"{where}: to save its times, the day and the month must be told apart.", GIVE_ORDER)
    return f"period ({zone})" if zone and not times.dated else "period", _in_iso(walls, offsets, times), ends


def _in_iso(walls: Vector, offsets: Vector, times: Times) -> list[str]:
    detail = "minutes" if (walls == walls.astype("datetime64[m]")).all() else "auto"
    zones = (None if offset is None else timezone(offset) for offset in offsets.tolist())
    moments = (wall.replace(tzinfo=zone) for wall, zone in zip(walls.tolist(), zones, strict=True))
    return [(moment if times.dated else moment.time()).isoformat(timespec=detail) for moment in moments]


def _reads_back(heading: str, labels: list[str], ends: list[str], periods: Periods, spans: _Spans) -> bool:
    zone, codes = heading if find_zone(heading) else "", np.arange(len(labels))
    pairs = zip_longest(labels, ends, fillvalue="")
    stamps = [Stamp(label, end, zone, periods.marks_end) for label, end in pairs]
    try:
        again, order = find_periods(
            stamps, codes, np.zeros_like(codes), "", Context(Settings()), merged=False
        )
    except InputError:
        return False
    if not (again.times and periods.times and again.times.sure == periods.times.sure):
        return False
    both = zip((codes, *spans), (order, *_spans(again, order, None)), strict=True)
    return all(np.array_equal(ours, theirs, equal_nan=True) for ours, theirs in both)


def _spans(periods: Periods, kept: Vector, minutes: float | None) -> _Spans:
    assert periods.times
    wall, utc = periods.times.frame["wall"], periods.times.frame["utc"]
    clock = utc if periods.has_zone else wall
    starts, lengths, is_known = known_lengths(periods, clock, minutes)
    if not is_known:
        lengths = np.full(len(lengths), "NaT", lengths.dtype)
    return (starts + (wall - clock))[kept], (wall - utc)[kept], lengths[kept]
