"""The periods of some readings: which labels name one period, in which order, and when each starts."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from smg_verify.errors import InputError
from smg_verify.files.context import Context
from smg_verify.files.problems import quoted, some
from smg_verify.files.tables.spelling import natural_key
from smg_verify.files.tables.table import Labels, Places, Table
from smg_verify.files.tables.times import DAY, HOUR, Times, parse_times, time_kind
from smg_verify.files.zones import find_zone

ORDER_REMEDY = "Add --date-order day-first or month-first."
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
        return _as_text(stamps, codes, where, merged)

    frame = times.frame.assign(
        label=np.array(labels, object), second=False, own_zone=times.frame["zone"] != ""
    )
    frame["zone"] = frame["zone"].where(frame["own_zone"], np.array([stamp.zone for stamp in stamps], object))
    frame["marks_end"] = np.array([stamp.marks_end for stamp in stamps]) & frame["until"].isna()
    frame["length"] = frame["until"] - frame["wall"]
    if times.dated:
        frame, codes = _part_repeated_hour(frame, codes, series, times.sure, where, context)
    step = _usual_step(frame, context)
    back = frame["marks_end"].astype(int) * (step or pd.Timedelta(0))
    frame["utc"] = (
        _in_utc(frame, back, where, context) if times.dated else frame["wall"].where(frame["wall"].isna())
    )
    frame["wall"] -= back
    if frame["utc"].notna().any() and frame["utc"].isna().any():
        fault = (
            f"{where}: some times have a zone, "
            f"and {quoted(frame['label'][frame['utc'].isna().idxmax()])} has none."
        )
        if merged:
            raise InputError(f"{fault} Give its zone with --timezone.")
        context.warn(f"{fault} They were kept apart; to join them, add --timezone.")
    keys = [frame["utc"].isna(), frame["utc"].fillna(frame["wall"]), frame["second"] & frame["utc"].isna()]
    same = frame.groupby(keys, sort=False).ngroup().to_numpy()
    frame = frame.iloc[np.unique(same, return_index=True)[1]].reset_index(drop=True)
    periods = Periods(list(frame["label"]), times._replace(frame=frame), step)
    by_time = merged or frame["second"].any() or all(map(_ISO_DATE.match, labels))
    comparable = not periods.is_in_doubt and frame["utc"].isna().nunique() == 1
    order = _time_order(frame) if by_time and comparable else _label_order(periods.labels)
    frame = frame.iloc[order].reset_index(drop=True)
    zones = frozenset(map(find_zone, frame["zone"].unique()))
    periods = Periods(
        list(frame["label"]), times._replace(frame=frame), step, bool(frame["marks_end"].any()), zones
    )
    return periods, np.argsort(order)[same][codes]


def _as_text(stamps: Sequence[Stamp], codes: Places, where: str, merged: bool) -> tuple[Periods, Places]:
    labels = [stamp.label for stamp in stamps]
    said = {(find_zone(zone), marks_end) for zone, marks_end in {stamp[2:] for stamp in stamps}}
    if merged and (len(said) > 1 or any(map(time_kind, labels))):
        if odd := next((label for label in labels if not time_kind(label)), None):
            raise InputError(
                f"{where} are joined on times, and {quoted(odd)} is none. Mend it, or delete its row."
            )
        fault = "the times are spelt in ways that cannot be compared, or a date does not exist."
        raise InputError(f"{where}: {fault} Spell them alike. If only the month is in doubt: {ORDER_REMEDY}")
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


def is_clock_change_night(wall: pd.Series, sure: bool = True) -> pd.Series:
    """Nearly everywhere, clocks change between 23:00 on a Saturday and 04:00, in spring or autumn."""
    later = wall + HOUR
    at_night = later - later.dt.normalize() <= 5 * HOUR
    return (
        at_night & (later.dt.day_of_week == 6) & later.dt.month.isin((3, 4, 9, 10, 11)) if sure else at_night
    )


def _part_repeated_hour(
    frame: pd.DataFrame, codes: Places, series: Places, sure: bool, where: str, context: Context
) -> tuple[pd.DataFrame, Places]:
    """Give the second pass through an hour stamps of its own, if every meter there has that hour twice."""
    places = np.flatnonzero(
        (is_clock_change_night(frame["wall"], sure) & ~frame["own_zone"]).to_numpy()[codes]
    )
    night = pd.DataFrame({"wall": frame["wall"].to_numpy()[codes[places]], "series": series[places]}, places)
    passes = night.groupby(["wall", "series"])
    night["second"], night["twice"] = passes.cumcount() == 1, passes["series"].transform("size") == 2
    night = night[night.groupby("wall")["twice"].transform("all").astype(bool)]
    if night.empty:
        return frame, codes
    walls = night.groupby((night["wall"] + HOUR).dt.normalize())["wall"]
    night = night[walls.transform("max") - walls.transform("min") < HOUR]
    if (frame["wall"].diff() < pd.Timedelta(0)).mean() > 0.4 and frame["wall"].iloc[0] > frame["wall"].iloc[
        -1
    ]:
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
    distinct = frame.drop_duplicates(["zone", "wall"]).sort_values("wall")
    steps = (
        frame["length"].dropna()
        if frame["length"].notna().all()
        else distinct.groupby("zone")["wall"].diff().dropna()
    )
    if len(steps):
        return pd.Timedelta(steps.mode().min())
    minutes = context.settings.period_minutes
    if minutes and minutes < 1e6 and frame["marks_end"].any():
        context.used.add("period_minutes")
        return pd.Timedelta(minutes=minutes)
    return None


def _in_utc(frame: pd.DataFrame, back: pd.Series, where: str, context: Context) -> pd.Series:
    """The start of each period in UTC. `back` is how long before its label it starts."""
    if context.settings.timezone and (frame["zone"] == "").any():
        context.used.add("timezone")
        frame["zone"] = frame["zone"].replace("", context.settings.timezone)
    utc = frame["wall"].where(frame["wall"].isna())
    for name, rows in frame[frame["zone"] != ""].groupby("zone"):
        zone, shift = find_zone(str(name)), back[rows.index]
        # An end may be given by the clock of the period that it ends, or by that of the next.
        tries = [
            (rows["wall"] - before).dt.tz_localize(
                zone, ambiguous=~rows["second"].to_numpy(), nonexistent="NaT"
            )
            - (shift - before)
            for before in (shift * 0, shift)[: 1 + bool(rows["marks_end"].any())]
        ]
        best = max(tries, key=lambda each: each.nunique())
        if zone is None or best.isna().any():
            example = quoted(rows["label"][best.isna().idxmax()])
            fault = (
                f"the clocks skip {example} in {quoted(str(name))}"
                if zone
                else f"{quoted(str(name))} is no known zone"
            )
            context.warn(
                f"{where}: {fault}, so that zone was not used. "
                "If the times keep one offset all year, name it, as in UTC+1."
            )
            frame.loc[rows.index, "zone"] = ""
        else:
            utc[rows.index] = best.dt.tz_convert(None)
    return utc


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
