"""The periods of some readings: which labels name one period, in which order, and when each starts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from smg_verify.errors import Choice, InputError, Remedy, refusal
from smg_verify.files.context import Context
from smg_verify.files.problems import quoted, some
from smg_verify.files.settings import CHOICES, Settings
from smg_verify.files.tables.spelling import natural_key
from smg_verify.files.tables.table import Places, Table, places_in
from smg_verify.files.tables.times import (
    DAY,
    HOUR,
    ISO_DATE,
    MINUTE,
    Times,
    Vector,
    parse_times,
    time_kind,
    time_of_day,
)
from smg_verify.files.zones import clocks_change, find_zone, may_hide_summer_time, may_stand_for

GIVE_ORDER = Remedy("Add --date-order day-first or month-first.", date_order=Choice(CHOICES["date_order"]))
GIVE_ZONE = Remedy("Give the zone with --timezone, as in Europe/Berlin or UTC+1.", timezone=Choice())
SERIAL_DAY = re.compile(r"[1-9]\d{4}(\.\d+)?", re.ASCII)  # As a spreadsheet counts days.


class Stamp(NamedTuple):
    """A period's label as typed, with what its table says of it."""

    label: str
    end: str = ""
    zone: str = ""
    marks_end: bool = False

    def at(self, clock: str) -> "Stamp":
        return self._replace(label=f"{self.label} {clock}") if clock else self


@dataclass(frozen=True, eq=False)
class Periods:
    """The periods in the order of the output. They have `times` if every label is a time."""

    labels: list[str]
    times: Times | None = None
    step: np.timedelta64 | None = None
    marks_end: bool = False
    zones: frozenset[tzinfo | None] = frozenset()
    abbreviation: str = ""
    """A zone such as CET, which may or may not have summer time here."""
    stamp_lengths: Vector | None = None
    """The length of each stamp that was given, since two that start together may differ in it."""
    stamp_periods: Places | None = None

    @property
    def has_zone(self) -> bool:
        return self.times is not None and not np.isnat(self.times.frame["utc"]).any()

    @property
    def is_dated(self) -> bool:
        return bool(self.times and self.times.dated)

    @property
    def starts(self) -> Vector | None:
        """When each period starts, if their order in time is known."""
        if self.times is None or self.times.is_in_doubt:
            return None
        return self.times.frame["utc" if self.has_zone else "wall"]

    @property
    def look_like_ends(self) -> bool:
        """Whether the times, read as starts, run from one step past midnight to midnight."""
        if self.times is None or self.step is None or self.step >= DAY or self.marks_end:
            return False
        frame = self.times.frame
        first, last = time_of_day(np.array([frame["wall"].min(), frame["wall"].max()]))
        return bool(np.isnat(frame["length"]).all() and first == self.step and not last)

    def ranks_in_time(self) -> Places:
        if self.times is None or self.times.is_in_doubt:
            return np.arange(len(self.labels))
        return np.argsort(_time_order(self.times.frame))


def refuse_abbreviation(periods: Periods, where: str) -> None:
    """Call this where the instants matter."""
    if name := periods.abbreviation:
        fault = f"{name} may be one offset all year, or a clock that has summer time."
        raise refusal(f"{where}: {fault}", GIVE_ZONE)


def stamps_of(table: Table) -> list[Stamp]:
    labels = table.labels["period"]
    headings = " ".join(column.text for column in labels.columns if column.role == "period")
    zone = headings if find_zone(headings) else ""
    cells = zip(*map(labels.texts, ("period", "end", "zone")), strict=True)
    return [Stamp(label, end, own or zone, table.layout.marks_ends) for label, end, own in cells]


def find_periods(
    stamps: Sequence[Stamp], codes: Places, meters: Places, where: str, context: Context, *, merged: bool
) -> tuple[Periods, Places]:
    """The periods, and that of each reading, given its stamp and its meter, in the file's order.

    Stamps that were `merged` from several files have no order of their own.
    """
    labels = np.array([stamp.label for stamp in stamps], object)
    times = parse_times(labels.tolist(), [stamp.end for stamp in stamps], context)
    if times is None:
        periods, of_stamp = _as_text(stamps, where, merged, context)
        return periods, of_stamp[codes]

    frame = times.frame
    frame["zone"] = [own or stamp.zone for own, stamp in zip(frame["zone"], stamps, strict=True)]
    abbreviation = _settle_zones(times, context)
    stamp_lengths = frame["length"].copy()
    frame["marks_end"] = np.array([stamp.marks_end for stamp in stamps]) & np.isnat(frame["length"])
    repeated, codes = _part_repeated_hour(times, codes, meters)
    if repeated.size:
        fault = f"everything at {some([*map(quoted, dict.fromkeys(labels[repeated]))])} comes twice"
        context.warn(f"{where}: {fault}, as the clocks go back. The repeats are periods of their own.")
        frame, labels = np.append(frame, frame[repeated]), np.append(labels, labels[repeated])
        frame["second"][len(stamps) :] = True
    step = _usual_step(frame, context)
    back = frame["marks_end"] * (step or 0 * MINUTE)
    if times.dated:
        _fill_utc(frame, labels, back, where, context)
    frame["wall"] -= back
    unzoned = np.isnat(frame["utc"])
    if unzoned.any() and not unzoned.all():
        raise refusal(
            f"{where}: some times have a zone, and {quoted(labels[unzoned][0])} has none.", GIVE_ZONE
        )

    # Two spellings of one instant are one period.
    keys = np.where(unzoned, frame["wall"], frame["utc"]), frame["second"] & unzoned
    same = places_in({}, zip(*(key.tolist() for key in keys), strict=True))
    firsts = np.unique(same, return_index=True)[1]
    by_time = merged or repeated.size or all(map(ISO_DATE.match, labels))
    if by_time and not times.is_in_doubt:
        order = _time_order(frame[firsts])
    else:
        order = _label_order(labels[firsts].tolist())
    frame, labels = frame[firsts[order]], labels[firsts[order]]
    of_stamp = np.argsort(order)[same]
    marks_end, zones = bool(frame["marks_end"].any()), frozenset(map(find_zone, set(frame["zone"])))
    periods = Periods(
        labels.tolist(),
        times._replace(frame=frame),
        step,
        marks_end,
        zones,
        abbreviation,
        stamp_lengths,
        of_stamp[: len(stamps)],
    )
    if merged and len(zones) > 1:
        refuse_abbreviation(periods, where)
    return periods, of_stamp[codes]


def _settle_zones(times: Times, context: Context) -> str:
    """Apply --timezone where there is no zone, or a doubtful abbreviation. Returns one still in doubt."""
    frame, option, in_doubt = times.frame, context.settings.timezone, ""
    if option and not all(frame["zone"]):
        context.used.add("timezone")
        frame["zone"][frame["zone"] == ""] = option
    for name in dict.fromkeys(frame["zone"]) if times.dated else ():
        rows = frame["zone"] == name
        walls = np.unique(frame["wall"][rows].astype("datetime64[h]")).tolist()
        if not may_hide_summer_time(name, walls):
            continue
        if option and may_stand_for(option, name, walls[0].year) and not may_hide_summer_time(option, walls):
            context.used.add("timezone")
            frame["zone"][rows] = option
        else:
            in_doubt = str(find_zone(name))
    return in_doubt


def _as_text(stamps: Sequence[Stamp], where: str, merged: bool, context: Context) -> tuple[Periods, Places]:
    labels = [stamp.label for stamp in stamps]
    said = {(find_zone(zone), marks_end) for zone, marks_end in {stamp[2:] for stamp in stamps}}
    if merged and (len(said) > 1 or any(map(time_kind, labels))):
        if odd := next((label for label in labels if not time_kind(label)), None):
            raise refusal(f"{where} are joined on times, and {quoted(odd)} is none. Mend or delete its row.")
        with_order = Context(Settings(date_order="day-first"))
        if not context.settings.date_order and parse_times(labels, [""] * len(labels), with_order):
            raise refusal(f"{where}: some dates leave the day and the month in doubt.", GIVE_ORDER)
        fault = "a date or a time does not exist, or only some labels have a date, or their orders differ."
        raise InputError(f"{where}: {fault} Write them all as in 2024-06-01 13:15.")
    same, distinct = pd.factorize(np.array(labels, object))
    order = _label_order(list(distinct))
    zones = frozenset(zone or find_zone(context.settings.timezone or "") for zone, _ in said)
    periods = Periods([distinct[place] for place in order], marks_end=stamps[0].marks_end, zones=zones)
    return periods, np.argsort(order)[same]


def _part_repeated_hour(times: Times, codes: Places, meters: Places) -> tuple[Places, Places]:
    """The stamps in an hour that the clocks repeat, if every meter has it twice; and the readings' codes.

    The second readings of those stamps get codes of their own, after all the others.
    """
    frame = times.frame
    walls, of_stamp = np.unique(frame["wall"], return_inverse=True)
    keys = pd.Index(meters.astype(np.int64) * len(walls) + of_stamp[codes])
    if not times.dated or keys.is_unique:
        return codes[:0], codes
    is_twice = keys.map(keys.value_counts()) == 2
    uneven = of_stamp[codes[~is_twice & ~frame["own_zone"][codes]]]
    stamps = np.flatnonzero(~np.isin(of_stamp, uneven) & ~frame["own_zone"])
    wall = pd.Series(frame["wall"][stamps])
    nights = wall.groupby((wall + 2 * HOUR).dt.normalize())
    stamps = stamps[nights.transform("max") - nights.transform("min") < HOUR]
    moments = frame[["wall", "zone"]][stamps].tolist()
    stamps = stamps[[clocks_change(*moment, sure=times.sure, back=True) for moment in moments]]
    newest_first = np.mean(np.diff(of_stamp) < 0) > 0.4 if of_stamp[0] > of_stamp[-1] else False
    moved = np.isin(codes, stamps) & keys.duplicated(keep="last" if newest_first else "first")
    repeated = np.unique(codes[moved])
    return repeated, np.where(moved, len(frame) + np.searchsorted(repeated, codes), codes)


def _usual_step(frame: Vector, context: Context) -> np.timedelta64 | None:
    """The commonest time from one period to the next."""
    steps = frame["length"]
    if np.isnat(steps).any():
        by_zone = [frame["wall"][frame["zone"] == zone] for zone in set(frame["zone"])]
        steps = np.concatenate([np.diff(np.unique(walls)) for walls in by_zone])
    if steps.size:
        lengths, counts = np.unique(steps, return_counts=True)
        return np.timedelta64(lengths[counts.argmax()])
    minutes = context.settings.period_minutes
    if minutes and minutes < 1e6 and frame["marks_end"].any():
        context.used.add("period_minutes")
        return minutes * MINUTE
    return None


def _fill_utc(frame: Vector, labels: Vector, back: Vector, where: str, context: Context) -> None:
    """Set the start of each period in UTC, `back` before its label. --timezone may mend a zone that fails."""
    option = context.settings.timezone
    for name in filter(None, dict.fromkeys(frame["zone"])):
        rows = frame["zone"] == name
        starts = _in_utc(frame[rows], back[rows], name)
        if starts.hasnans and option and may_stand_for(option, name, frame["wall"][0].item().year):
            context.used.add("timezone")
            frame["zone"][rows], starts = option, _in_utc(frame[rows], back[rows], option)
        if starts.hasnans:
            skipped = f"the clocks skip {quoted(labels[rows][starts.isna().argmax()])} in {find_zone(name)}."
            raise refusal(
                f"{where}: {skipped if find_zone(name) else quoted(name) + ' is no zone.'}", GIVE_ZONE
            )
        frame["utc"][rows] = starts


def _in_utc(frame: Vector, back: Vector, name: str) -> pd.DatetimeIndex:
    wall, is_first, zone = pd.DatetimeIndex(frame["wall"]), ~frame["second"], find_zone(name)
    if zone is None:
        return pd.DatetimeIndex(frame["utc"])
    # An end may be given by the clock of the period that it ends, or by that of the next.
    by_next = wall.tz_localize(zone, ambiguous=is_first, nonexistent="NaT") - back
    by_own = (wall - back).tz_localize(zone, ambiguous=is_first, nonexistent="NaT")
    return (by_own if by_own.nunique() > by_next.nunique() else by_next).tz_convert(None)


def _time_order(frame: Vector) -> Places:
    if not np.isnat(frame["utc"]).any():
        return np.argsort(frame["utc"], kind="stable")
    # The second pass through an hour comes after the whole of the first.
    wall, second = frame["wall"], frame["second"]
    repeats, after = np.sort(wall[second]), wall.copy()
    after[second] = repeats[np.searchsorted(repeats, wall[second] + HOUR) - 1]
    return np.lexsort((wall, second, after))


def _label_order(labels: Sequence[str]) -> Places:
    """Labels that differ in one number alone go in its order. Others stay as they came."""
    places = range(len(labels))
    if all(map(SERIAL_DAY.fullmatch, labels)):
        return np.argsort(np.array(labels, float), kind="stable")
    keys = [natural_key(label) for label in labels]
    if len(set(map(len, keys))) == 1:
        varying = [place for place, parts in enumerate(zip(*keys, strict=True)) if len(set(parts)) > 1]
        if len(varying) == 1 and varying[0] % 2:
            return np.array(sorted(places, key=keys.__getitem__))
    return np.array(places)
