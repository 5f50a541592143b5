"""When each period, or each row of a tariff, starts and ends; and which of them meet."""

from itertools import product
from typing import NamedTuple

import numpy as np

from smg_verify.errors import refusal
from smg_verify.files.tables.periods import Periods
from smg_verify.files.tables.table import Places, Table
from smg_verify.files.tables.times import DAY, HOUR, MINUTE, Vector, time_of_day

# Days differ by this much as the clocks change, and so do months.
ALIKE = 1.12


class Spans(NamedTuple):
    """Stretches of time, each of which belongs to an `owner`: a period, or a row of a tariff."""

    owner: Places
    start: Vector
    end: Vector

    def take(self, places: Vector) -> "Spans":
        return Spans(*(column[places] for column in self))


def usual_steps(times: Vector) -> Vector:
    """For each of some sorted times, the step to the next if that is a usual one here. NaT for one alone.

    A longer step is a gap, and the time before it gets the last usual step.
    """
    steps = np.diff(times)
    if not steps.size:
        return np.full(len(times), "NaT", "timedelta64[us]")
    is_like_next = steps[:-1] == steps[1:]
    is_usual = steps <= steps.min() * ALIKE
    is_usual[1:] |= is_like_next
    is_usual[:-1] |= is_like_next
    usual = np.flatnonzero(is_usual)
    last = np.searchsorted(usual, np.arange(len(times)), side="right") - 1
    return np.asarray(steps[usual[last.clip(0)]])


def stretches(periods: Periods, clock: Vector) -> tuple[Vector, Vector]:
    """The start and the length of each period on this clock, by its own end or else by its neighbours."""
    assert periods.times
    frame = periods.times.frame
    distinct, firsts, places = np.unique(clock, return_index=True, return_inverse=True)
    if not np.isnat(frame["length"]).any():
        # A period that ends where the next starts does so also when the clocks change in it.
        walls, lengths = frame["wall"][firsts], frame["length"][firsts]
        lengths[:-1] = np.where(walls[:-1] + lengths[:-1] == walls[1:], np.diff(distinct), lengths[:-1])
        return clock, lengths[places]
    if periods.step is not None and frame["marks_end"].all():
        lengths = usual_steps(distinct[0] - distinct[::-1])[::-1][places]
        lengths[np.isnat(lengths)] = periods.step
        return clock + periods.step - lengths, lengths
    lengths, months = usual_steps(distinct)[places], frame["wall"].astype("datetime64[M]")
    is_last = clock == distinct[-1]
    if periods.step == DAY:
        lengths[is_last] = DAY  # Also after a day on which the clocks change.
    elif periods.times.dated and periods.times.sure and distinct[1:].size and (months == frame["wall"]).all():
        lengths[is_last] = (months + 1 - frame["wall"])[is_last]
    elif not periods.times.has_clock and (len(distinct) == 1 or periods.times.is_in_doubt):
        lengths[:] = DAY
    return clock, lengths


def known_lengths(periods: Periods, clock: Vector, minutes: float | None) -> tuple[Vector, Vector, bool]:
    """`stretches`, with --period-minutes applied; and whether the lengths are more than a guess."""
    assert periods.times
    frame = periods.times.frame
    starts, lengths = stretches(periods, clock)
    if not np.isnat(frame["length"]).any():
        return starts, lengths, True
    if minutes and minutes < 1e6:
        length = np.full(len(starts), minutes * MINUTE)
        return starts + lengths - length if periods.marks_end else starts, length, True
    clocks = time_of_day(frame["wall"])
    if np.isnat(lengths).any():
        fitting = [step * MINUTE for step in (60, 30, 15, 5) if not clocks[0] % (step * MINUTE)]
        return starts, np.full(len(starts), max(fitting, default=MINUTE)), False
    # Long periods follow one another from midnight. Other times that are far apart may be samples.
    is_regular = (lengths <= HOUR * ALIKE) | (clocks % lengths == 0 * MINUTE)
    return starts, lengths, bool(is_regular.all())


def meetings(periods: Spans, rows: Spans) -> tuple[Places, Places, Vector]:
    """Each period and row that meet, and for how long. The rows are in order, and do not overlap."""
    first = np.searchsorted(rows.end, periods.start, side="right")
    counts = (np.searchsorted(rows.start, periods.end) - first).clip(0)
    period, nth = numbered(counts)
    row = first[period] + nth
    shared = np.minimum(periods.end[period], rows.end[row]) - np.maximum(
        periods.start[period], rows.start[row]
    )
    return periods.owner[period], rows.owner[row], shared / MINUTE


def numbered(counts: Places) -> tuple[Places, Places]:
    """Each place as often as its count says, and the number of each such copy, from 0."""
    places = np.repeat(np.arange(len(counts)), counts)
    return places, np.arange(len(places)) - np.repeat(np.cumsum(counts) - counts, counts)


def refuse_unmarked(tables: list[Table], sign: str) -> None:
    """A time is the start of its period. Given a sign that it may be the end, the user must say which."""
    layouts = [table.layout for table in tables if not table.layout.is_marked]
    if not layouts:
        return
    headings = list(dict.fromkeys(each.header.names(each.labels["period"])[-1] for each in layouts))
    wanted = layouts[0].header.wanted
    remedies = [
        wanted.adding(f"For {role}s, add {{}}.", product([role], headings)) for role in ("start", "end")
    ]
    where = next(table for table in tables if not table.layout.is_marked).problems.where
    raise refusal(f"{where}: the times may be the starts or the ends of periods, since {sign}.", *remedies)
