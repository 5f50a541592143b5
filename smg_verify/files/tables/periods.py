"""The periods of some readings: which labels name one period, in which order, and when each starts."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from smg_verify.errors import Choice, InputError, Remedy, refusal
from smg_verify.files.context import Context
from smg_verify.files.problems import quoted, some
from smg_verify.files.settings import DateOrder, Settings
from smg_verify.files.tables.spelling import natural_key
from smg_verify.files.tables.table import Labels, Places, Table
from smg_verify.files.tables.times import DAY, HOUR, Times, parse_times, time_kind
from smg_verify.files.zones import clocks_change, find_zone

GIVE_ORDER = Remedy("Add --date-order day-first or month-first.", date_order=Choice(tuple(DateOrder)))
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


class Stamp(NamedTuple):
    """A period's label as typed, with what its table says of it."""

    label: str
    end: str = ""
    zone: str = ""
    marks_end: bool = False


@dataclass(frozen=True, eq=False)
class Periods:
    """The periods in the order of the output.

    If every label is a time, `times.frame` has each period's start by the `wall` clock and in `utc`, which
    is NaT without a zone; its `length` if the file gives it; and whether it is the `second` of that name.
    """

    labels: list[str]
    times: Times | None = None
    step: pd.Timedelta | None = None
    marks_end: bool = False
    zones: frozenset[tzinfo | None] = frozenset()
    lost_zone: str = ""
    """Why a zone that was named could not be used."""

    @property
    def has_zone(self) -> bool:
        return self.times is not None and bool(self.times.frame["utc"].notna().all())

    @property
    def starts(self) -> pd.Series:
        assert self.times
        return self.times.frame["utc" if self.has_zone else "wall"]

    @property
    def is_in_doubt(self) -> bool:
        """Whether the order in time depends on which number is the month."""
        return bool(self.times and not self.times.sure and np.ptp(self.starts.to_numpy()) > DAY * 2)

    def ranks_in_time(self) -> Places:
        if self.times is None or self.is_in_doubt:
            return np.arange(len(self.labels))
        return np.argsort(_time_order(self.times.frame))


def lacking_zone(fault: str, lost_zone: str) -> InputError:
    if lost_zone:
        return InputError(
            f"{fault} That is because {lost_zone} Mend it, or head the times as in Time (UTC+1)."
        )
    return refusal(fault, Remedy("Give its zone with --timezone.", timezone=Choice()))


def stamps_of(table: Table, labels: Labels) -> list[Stamp]:
    headings = " ".join(column.text for column in labels.columns if column.role == "period")
    zone = headings if find_zone(headings) else ""
    cells = zip(*map(labels.texts, ("period", "end", "zone")), strict=True)
    marks_ends = table.layout.marks_ends
    return [Stamp(label, end, own or zone, marks_ends) for label, end, own in cells]


def find_periods(
    stamps: Sequence[Stamp],
    codes: Places,
    series: Places,
    where: str,
    context: Context,
    *,
    merged: bool = False,
) -> tuple[Periods, Places]:
    """The periods, and that of each reading. Readings of one `series` are one meter's, in the file's order.

    Stamps that were `merged` from several files have no order of their own.
    """
    labels = [stamp.label for stamp in stamps]
    times = parse_times(labels, [stamp.end for stamp in stamps], context)
    if times is None:
        return _as_text(stamps, codes, where, merged, context)

    frame = times.frame.assign(label=np.array(labels, object), second=False)
    frame["own_zone"] = frame["zone"] != ""
    zones = [own or stamp.zone for own, stamp in zip(frame["zone"], stamps, strict=True)]
    if context.settings.timezone and times.dated and not all(zones):
        context.used.add("timezone")
        zones = [zone or context.settings.timezone for zone in zones]
    frame["zone"] = pd.Series(zones, dtype=object)
    frame["marks_end"] = np.array([stamp.marks_end for stamp in stamps]) & frame["until"].isna()
    frame["length"] = frame["until"] - frame["wall"]
    if times.dated:
        frame, codes = _part_repeated_hour(frame, codes, series, times.sure, where, context)
    step = _usual_step(frame, context)
    back = frame["marks_end"].astype(int) * (step or pd.Timedelta(0))
    frame["utc"] = frame["wall"].where(frame["wall"].isna())
    lost_zone = _fill_utc(frame, back) if times.dated else ""
    if lost_zone:
        remedy = "If the times keep one offset all year, name it, as in UTC+1."
        context.warn(f"{where}: {lost_zone} So that zone was not used. {remedy}")
    frame["wall"] -= back
    if frame["utc"].isna().nunique() > 1:
        example = quoted(frame["label"][frame["utc"].isna().idxmax()])
        fault = f"{where}: some times have a zone, and {example} has none."
        if merged:
            raise lacking_zone(fault, lost_zone)
        context.warn(f"{fault} They were kept apart; to join them, add --timezone.")
    keys = [frame["utc"].isna(), frame["utc"].fillna(frame["wall"]), frame["second"] & frame["utc"].isna()]
    same = frame.groupby(keys, sort=False).ngroup().to_numpy()
    frame = frame.iloc[np.unique(same, return_index=True)[1]].reset_index(drop=True)
    periods = Periods(list(frame["label"]), times._replace(frame=frame), step)
    by_time = merged or frame["second"].any() or all(map(_ISO_DATE.match, labels))
    comparable = not periods.is_in_doubt and frame["utc"].isna().nunique() == 1
    order = _time_order(frame) if by_time and comparable else _label_order(periods.labels)
    frame = frame.iloc[order].reset_index(drop=True)
    periods = Periods(
        labels=list(frame["label"]),
        times=times._replace(frame=frame),
        step=step,
        marks_end=bool(frame["marks_end"].any()),
        zones=frozenset(map(find_zone, frame["zone"].unique())),
        lost_zone=lost_zone,
    )
    return periods, np.argsort(order)[same][codes]


def _as_text(
    stamps: Sequence[Stamp], codes: Places, where: str, merged: bool, context: Context
) -> tuple[Periods, Places]:
    labels = [stamp.label for stamp in stamps]
    said = {(find_zone(zone), marks_end) for zone, marks_end in {stamp[2:] for stamp in stamps}}
    if merged and (len(said) > 1 or any(map(time_kind, labels))):
        if odd := next((label for label in labels if not time_kind(label)), None):
            raise InputError(
                f"{where} are joined on times, and {quoted(odd)} is none. Mend or delete its row."
            )
        with_order = Context(Settings(date_order=DateOrder.DAY_FIRST))
        if not context.settings.date_order and parse_times(labels, [""] * len(labels), with_order):
            raise refusal(f"{where}: some dates leave the day and the month in doubt.", GIVE_ORDER)
        fault = "a date or a time does not exist, or only some labels have a date, or their orders differ."
        raise InputError(f"{where}: {fault} Write them all as in 2024-06-01 13:15.")
    same, distinct = pd.factorize(np.array(labels, object))
    order = _label_order(list(distinct))
    zones = frozenset(zone for zone, _ in said)
    periods = Periods([distinct[place] for place in order], marks_end=stamps[0].marks_end, zones=zones)
    return periods, np.argsort(order)[same][codes]


def iso_time(label: str) -> datetime | None:
    if _ISO_DATE.match(label):
        with suppress(ValueError):
            return datetime.fromisoformat(label)
    return None


def changes_clocks(walls: pd.Series, zones: pd.Series, *, sure: bool, back: bool) -> NDArray[np.bool_]:
    """Whether the clocks change at each time. Without a `sure` date, they may in any night."""
    if not sure:
        return np.asarray(walls + HOUR - (walls + HOUR).dt.normalize() <= 5 * HOUR)
    moments = zip(walls.to_numpy("datetime64[us]").tolist(), zones, strict=True)
    return np.array([clocks_change(wall, zone, back=back) for wall, zone in moments], bool)


def _part_repeated_hour(
    frame: pd.DataFrame, codes: Places, series: Places, sure: bool, where: str, context: Context
) -> tuple[pd.DataFrame, Places]:
    """Give the second pass through an hour stamps of its own, if every meter there has that hour twice."""
    walls, of_stamp = np.unique(frame["wall"].to_numpy(), return_inverse=True)
    repeats = pd.Index(series.astype(np.int64) * len(walls) + of_stamp[codes]).duplicated()
    if not repeats.any():
        return frame, codes
    places = np.flatnonzero(
        np.isin(of_stamp[codes], of_stamp[codes[repeats]]) & ~frame["own_zone"].to_numpy()[codes]
    )
    night = frame[["wall", "zone"]].iloc[codes[places]].assign(series=series[places]).set_axis(places)
    passes = night.groupby(["wall", "series"])
    night["second"], night["twice"] = passes.cumcount() == 1, passes["series"].transform("size") == 2
    night = night[night.groupby("wall")["twice"].transform("all").astype(bool)]
    by_night = night.groupby((night["wall"] + 2 * HOUR).dt.normalize())["wall"]
    night = night[by_night.transform("max") - by_night.transform("min") < HOUR]
    hour = night.drop_duplicates("wall")
    night = night[
        night["wall"].isin(hour["wall"][changes_clocks(hour["wall"], hour["zone"], sure=sure, back=True)])
    ].copy()
    wall = frame["wall"]
    if (wall.diff() < pd.Timedelta(0)).mean() > 0.4 and wall.iloc[0] > wall.iloc[-1]:
        night["second"] = ~night["second"]  # The newest reading stands first.
    moved = night.index[night["second"]].to_numpy()
    if not moved.size:
        return frame, codes
    repeated, new = np.unique(codes[moved], return_inverse=True)
    codes = codes.copy()
    codes[moved] = len(frame) + new
    names = some([*map(quoted, dict.fromkeys(frame["label"].iloc[repeated]))])
    context.warn(
        f"{where}: everything at {names} comes twice, as when the clocks go back. "
        "The repeats were read as periods of their own; if they are doubled rows, delete them."
    )
    return pd.concat([frame, frame.iloc[repeated].assign(second=True)], ignore_index=True), codes


def _usual_step(frame: pd.DataFrame, context: Context) -> pd.Timedelta | None:
    """The commonest time from one period to the next."""
    steps = frame["length"]
    if steps.isna().any():
        distinct = frame[["zone", "wall"]].drop_duplicates().sort_values("wall")
        steps = distinct.groupby("zone")["wall"].diff().dropna()
    if len(steps):
        return pd.Timedelta(steps.mode().min())
    minutes = context.settings.period_minutes
    if minutes and minutes < 1e6 and frame["marks_end"].any():
        context.used.add("period_minutes")
        return pd.Timedelta(minutes=minutes)
    return None


def _fill_utc(frame: pd.DataFrame, back: pd.Series) -> str:
    """Set the start of each period in UTC, `back` before its label. Returns why a zone was not used."""
    lost_zone = ""
    for name in filter(None, frame["zone"].unique()):
        rows = frame[frame["zone"] == name]
        zone, shift, is_first = find_zone(name), back[rows.index], ~rows["second"].to_numpy()
        # An end may be given by the clock of the period that it ends, or by that of the next.
        tries = [
            (rows["wall"] - early).dt.tz_localize(zone, ambiguous=is_first, nonexistent="NaT")
            - (shift - early)
            for early in (shift * 0, shift)[: 1 + bool(rows["marks_end"].any())]
        ]
        best = max(tries, key=lambda each: each.nunique())
        if zone and best.notna().all():
            frame.loc[rows.index, "utc"] = best.dt.tz_convert(None)
            continue
        example = quoted(rows["label"][best.isna().idxmax()])
        lost_zone = f"the clocks skip {example} in {quoted(name)}." if zone else f"{quoted(name)} is no zone."
        frame.loc[rows.index, "zone"] = ""
    return lost_zone


def _time_order(frame: pd.DataFrame) -> Places:
    if frame["utc"].notna().all():
        return np.argsort(frame["utc"].to_numpy(), kind="stable")
    # The second pass through an hour comes after the whole of the first.
    wall, night = frame["wall"], (frame["wall"] + 2 * HOUR).dt.normalize()
    last = wall.where(frame["second"]).groupby(night).transform("max")
    return np.lexsort((wall, frame["second"], last.where(frame["second"], wall)))


def _label_order(labels: Sequence[str]) -> Places:
    """Labels that differ in one number alone go in its order. Others stay as they came."""
    places = range(len(labels))
    keys = [natural_key(label) for label in labels]
    if len(set(map(len, keys))) == 1:
        varying = [place for place, parts in enumerate(zip(*keys, strict=True)) if len(set(parts)) > 1]
        if len(varying) == 1 and varying[0] % 2:
            return np.array(sorted(places, key=keys.__getitem__))
    return np.array(places)
