"""Signs that readings are not what they were taken for. Each is refused until an option settles it."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from smg_verify.errors import Choice, Remedy, refusal
from smg_verify.files.context import Context
from smg_verify.files.problems import quoted, some
from smg_verify.files.settings import CHOICES
from smg_verify.files.tables import words
from smg_verify.files.tables.convert import Series
from smg_verify.files.tables.periods import GIVE_ZONE
from smg_verify.files.tables.readings import Readings
from smg_verify.files.tables.repairs import Grid
from smg_verify.files.tables.spans import refuse_unmarked, usual_steps
from smg_verify.files.tables.times import DAY, HOUR, MINUTE, time_of_day

# A few loads may rise for a few periods by chance; a single home's not for this many.
_FEWEST_RISES, _MANY_RISES = 3, 24
# A home's highest mean power lies between these, in kW.
_LEAST_POWER, _MOST_POWER = 0.01, 100.0
_OTHER_UNIT = re.compile(r"(?<![^\W_])(?<!\d )(wh|kw|mwh?|watts?|(?-i:W))(?![^\W_])", re.IGNORECASE)
_GIVE_UNIT = Remedy(
    "Give it with --energy-unit kWh, Wh, kW or W.", energy_unit=Choice(CHOICES["energy_unit"])
)
_GIVE_SIGN = Remedy(
    "Add --net-positive import if a positive net is bought, or --net-positive export if it is sold.",
    net_positive=Choice(CHOICES["net_positive"]),
)


def check(grid: Grid, readings: Readings, context: Context) -> None:
    """This needs the readings as they were, before any gap is filled."""
    if any(table.layout.marks_ends for table in readings.tables):
        refuse_unmarked(readings.tables, "another file has ends")
    if not readings.tables[0].layout.lists_participants:
        _check_intervals(grid, readings, context)
        _check_registers(grid, readings, context)
        _check_repeated_hour(grid, readings)
    _check_units(grid, readings, context)
    _check_power(readings, context)
    _check_nets(readings, context)


def _check_registers(grid: Grid, readings: Readings, context: Context) -> None:
    """Some home's values only ever rise, though nothing calls them cumulative."""
    periods, supplies = readings.periods, readings.supplies
    rises = np.nan_to_num(np.diff(grid.values, axis=0, prepend=0))
    rises[np.diff(grid.id, prepend=-1) != 0] = 0
    if periods.starts is None:
        rises *= np.where(np.sign(rises).sum(axis=0) < 0, -1, 1)  # The newest may stand first.
    elif periods.times and periods.step is not None and periods.step <= HOUR:
        # A total of the day starts again at midnight.
        days = periods.times.frame["wall"].astype("datetime64[D]")[grid.period]
        if len(periods.labels) > _MANY_RISES / 2 * len(np.unique(days)):
            rises[1:][days[1:] != days[:-1]] = 0
    ups, falls = grid.count_by_home(rises > 0), grid.count_by_home(rises < 0)
    never_falls = falls <= ups // 100  # A meter may be replaced now and then.
    is_long = (
        len(periods.labels) > 4 * _MANY_RISES if periods.starts is None else np.ptp(periods.starts) >= DAY
    )
    is_enough = (ups.sum(axis=0) >= _FEWEST_RISES) & (len(periods.labels) >= _FEWEST_RISES)
    # Two readings suffice if they are large and close, as 12000 and 12002 are.
    is_enough |= ((rises > 0) & (grid.values > _MOST_POWER) & (rises < grid.values / 100)).any(axis=0)
    all_rise = never_falls.all(axis=0) & is_enough
    # Solar output also rises all morning, so in a short file the loads decide.
    all_rise &= ~supplies | all_rise[~supplies].any() | is_long
    flagged = never_falls & (all_rise | (is_long & (ups >= _MANY_RISES)))
    places = readings.frame["series"][grid.reading[flagged[grid.id] & (rises > 0)]]
    rising = [readings.series[place] for place in np.unique(places) if not readings.series[place].cumulative]
    if rising:
        names = some(list(dict.fromkeys(map(str, rising))))
        fault = (
            f"{rising[0].table.problems.where}: the values in {names} only ever rise, as running totals do."
        )
        advice = (
            "If all are such registers, add --cumulative; if only some, write (cumulative) in their headings."
        )
        context.doubt("rising", fault, "If each is one period's own", Remedy(advice, cumulative=True))


def _check_units(grid: Grid, readings: Readings, context: Context) -> None:
    energies = [series for series in readings.series if series.is_energy]
    if (stated := context.settings.energy_unit) and "energy_unit" not in context.used:
        for series in energies:
            if str(series.unit) != stated:
                fault = f"{series.table.problems.where}: {series} is in {series.unit}, not in {stated}."
                raise refusal(fault, Remedy("Leave out --energy-unit.", energy_unit=None))
    if not (bare := [series for series in energies if series.unit is None]):
        return
    is_bare = readings.each(lambda series: series.unit is None)[grid.reading] & (grid.reading >= 0)
    largest = np.nan_to_num(np.abs(grid.values[is_bare])).max(initial=0)
    minutes = 60 if readings.periods.step is None else readings.periods.step / MINUTE
    is_large = largest > _MOST_POWER * minutes / 60
    is_tiny = 0 < largest < _LEAST_POWER * min(minutes / 60, 1) and readings.periods.starts is not None
    # Beside a tariff, the option may give a length that the times do not show.
    needs_length = context.settings.tariff is not None and (readings.periods.step is None or minutes > 60)
    if other := next((series for series in energies if series.unit and str(series.unit) != "kWh"), None):
        sign = f"{other.name} is in {other.unit}"
    elif is_large or is_tiny:
        sign = f"{largest:,g} kWh in a period is {'little' if is_tiny else 'much'} for a home"
    elif context.settings.period_minutes and not ("period_minutes" in context.used or needs_length):
        sign = "--period-minutes suggests kW or W"
    elif not (sign := next(filter(None, map(_hint_of_unit, bare)), "")):
        return
    names = some(list(dict.fromkeys(series.name for series in bare)), 3)
    raise refusal(f"{bare[0].table.problems.where} names no unit for {names}, and {sign}.", _GIVE_UNIT)


def _hint_of_unit(series: Series) -> str:
    table = series.table
    if words.names_power(f"{series.column.text} {series.channel}"):
        return "power is in kW or W"
    for column in table.rows.unused:
        if words.names_a_size(column.text) and series.role == "pv":
            return f"the solar output may be per kW of {column.name}. If so, work out its kWh"
    found = _OTHER_UNIT.search(" | ".join([Path(table.source).name, *table.rows.found.titles]))
    return f"its name or a title has {quoted(found[0])}" if found else ""


def _check_power(readings: Readings, context: Context) -> None:
    """--period-minutes must be the length of every period, or the energies and the prices are off."""
    periods, minutes = readings.periods, context.settings.period_minutes
    is_power = any(series.unit and series.unit.kind == "power" for series in readings.series)
    if not (minutes and periods.times and (is_power or context.settings.tariff is not None)):
        return
    lengths = periods.times.frame["length"]
    if np.isnat(lengths).any():
        starts = periods.times.frame["wall"] if periods.starts is None else periods.starts
        lengths = usual_steps(np.unique(starts))
    if periods.starts is None or not is_power:
        # Readings that are far apart may be samples, or lie on days whose order is in doubt.
        lengths = lengths[(lengths <= HOUR) | (lengths / MINUTE < minutes)]
    steps = np.unique(lengths[~np.isnat(lengths)] / MINUTE)
    if (off := steps[np.abs(steps - minutes) > minutes / 20]).size:
        apart = f"some periods are {off[0]:g} minutes apart"
        fault = f"{readings.where}: --period-minutes is {minutes:g}, but {apart}."
        remedies = [Remedy(f"Try --period-minutes {off[0]:g}.", period_minutes=float(off[0]))]
        if len(steps) > 1:
            fault += f" It has steps of {steps[0]:g} and {steps[-1]:g}: convert each part to kWh first."
            remedies = []
        context.doubt("intervals", fault, f"If each reading is of {minutes:g} minutes", *remedies)


def _check_intervals(grid: Grid, readings: Readings, context: Context) -> None:
    """An hour of one home's energy would meet a quarter of another's."""
    periods, unless = readings.periods, "If the homes truly sit out the other periods"
    if periods.times and (stated := periods.stamp_lengths) is not None:
        others = periods.times.frame["length"][periods.stamp_periods]
        for place in np.flatnonzero((stated > others) | (stated < others))[:1]:
            lengths = f"{others[place] / MINUTE:g} and {stated[place] / MINUTE:g} minutes"
            advice = "Add them up to periods of one length first."
            fault = f"{readings.where}: readings of {lengths} start together. {advice}"
            context.doubt("intervals", fault, "If they are of one period all the same")
    if periods.times is None or len(grid.id) == len(periods.labels) * len(readings.ids):
        return
    starts = periods.times.frame["wall"] if periods.starts is None else periods.starts
    steps = pd.Series(starts[grid.period]).groupby(grid.id).diff().abs() / MINUTE
    of_homes = steps[steps > 0].groupby(grid.id[steps > 0]).agg(["min", "median"])
    if of_homes.empty:
        return
    finest = of_homes["min"].min()
    regular = of_homes["min"][of_homes["min"] == of_homes["median"]]
    if len(regular) and regular.max() >= 1.5 * finest:
        often, seldom = quoted(readings.ids[of_homes["min"].idxmin()]), quoted(readings.ids[regular.idxmax()])
        fault = f"from {often} every {finest:g} minutes, but from {seldom} every {regular.max():g}"
        advice = "Add them up to periods of one length first."
        context.doubt("intervals", f"{readings.where}: readings come {fault}. {advice}", unless)
    elif (closest := np.diff(np.unique(starts)).min() / MINUTE) <= finest / 1.5:
        fault = f"each home is read every {finest:g} minutes or more, but some times are {closest:g} apart"
        advice = "Give all homes the same times, or they never meet."
        context.doubt("intervals", f"{readings.where}: {fault}. {advice}", unless)


def _check_repeated_hour(grid: Grid, readings: Readings) -> None:
    """Without a zone, only its readings tell the hour that comes twice from rows that are doubled."""
    times = readings.periods.times
    if times is None or readings.periods.has_zone or not times.frame["second"].any():
        return
    second = times.frame["second"][grid.period]
    first = np.isin(times.frame["wall"], times.frame["wall"][times.frame["second"]])[grid.period] & ~second
    if np.array_equal(grid.values[first], grid.values[second]) and not readings.tables[0].rows.is_saved:
        label = quoted(readings.periods.labels[grid.period[second][0]])
        fault = f"{label} comes twice, with the same readings. Delete doubled rows. Did the clocks go back?"
        raise refusal(f"{readings.where}: {fault}", GIVE_ZONE)


def _check_nets(readings: Readings, context: Context) -> None:
    """A net is positive when the home buys, unless something suggests the other way."""
    nets = [series for series in readings.series if series.role == "net"]
    if context.settings.net_positive or not nets:
        return
    for series in nets:
        titles = " ".join(series.table.rows.found.titles).casefold()
        if words.names_a_surplus(series.channel or series.column.text) or re.search("posit|negat", titles):
            fault = f"the words on {series} suggest that its sign may count the other way."
            raise refusal(f"{series.table.problems.where}: {fault}", _GIVE_SIGN)
    times, frame = readings.periods.times, readings.frame
    if times and times.has_clock and not (times.frame["utc"] == times.frame["wall"]).all():
        clocks = time_of_day(times.frame["wall"])
        at_night = ((clocks < 4 * HOUR) | (clocks >= 22 * HOUR))[frame["period"]]
        at_night &= readings.each(lambda series: series.role == "net" and not series.cumulative)
        is_short = readings.periods.step is None or readings.periods.step <= 4 * HOUR
        if is_short and np.sign(np.nan_to_num(frame["value"][at_night])).sum() < 0:
            fault = "if a positive net is bought, most homes sell at night."
            raise refusal(f"{readings.where}: {fault}", _GIVE_SIGN)
