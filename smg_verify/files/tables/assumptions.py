"""Where no file says a unit, or which end of its period a time is, one warning says what was assumed."""

from collections.abc import Iterator

import numpy as np

from smg_verify.files.context import Context
from smg_verify.files.problems import quoted, some
from smg_verify.files.ranges import KINDS
from smg_verify.files.tables.convert import Series
from smg_verify.files.tables.periods import Periods
from smg_verify.files.tables.readings import Readings
from smg_verify.files.tables.table import Table
from smg_verify.files.tables.tariff import Tariff

_MOST_KWH = 200.0


def warn_of_assumptions(readings: Readings, tariff: Tariff | None, context: Context) -> None:
    for warning in (*_units(readings, tariff, context), *_starts(readings, tariff)):
        context.warn(warning)


def _units(readings: Readings, tariff: Tariff | None, context: Context) -> Iterator[str]:
    bare = [series for series in readings.series if series.unit is None]
    if energies := [series for series in bare if series.is_energy]:
        sizes = np.abs(readings.frame["value"].to_numpy()[readings.each(lambda series: series.unit is None)])
        is_large = np.sum(sizes > _MOST_KWH) > np.sum(sizes > 0) / 2 and not energies[0].cumulative
        hint = " Values so large look like Wh or W." * bool(is_large)
        yield f"{_no_unit(energies)} kWh was assumed.{hint} Say which with --energy-unit kWh, Wh, kW or W."
    # Our own headings are in cents, as the options of those names are.
    prices = [each for each in bare if KINDS.get(each.role) == "price" and each.column.text != each.role]
    if prices := [each for each in prices if each.role not in context.settings.given]:
        yield f"{_no_unit(prices)} cents per kWh were assumed. Head it as in p_out (EUR/kWh), or (c/kWh)."
    if tariff and (prices := [series for series in tariff.series if series.unit is None]):
        yield f"{_no_unit(prices)} cents per kWh were assumed. Say which with --tariff-unit dollars or cents."


def _no_unit(found: list[Series]) -> str:
    names = dict.fromkeys(quoted(series.channel or series.column.text) for series in found)
    return f"{found[0].table.problems.where} names no unit for {some(list(names), 3)}, so"


def _starts(readings: Readings, tariff: Tariff | None) -> Iterator[str]:
    """Only a tariff's prices, or the times of another file, depend on which end a time is."""
    tables, periods = readings.tables, readings.periods
    if any(table.layout.marks_ends for table in tables):
        yield from _read_as_starts(tables, periods, "another file has ends")
    elif tariff:
        headings = {c.text for table in (*tables, tariff.table) for c in table.layout.labels["period"]}
        if headings == {"period"} and set(periods.labels) <= set(tariff.periods.labels):
            return  # Both files call each period by one name.
        # A register is read at an instant, so its rise gets the same price either way.
        if tariff.changes and not all(series.cumulative for series in readings.series if series.is_energy):
            yield from _read_as_starts(tables, periods, "ends would give other prices")
    if tariff and np.ptp(tariff.table.values, axis=0).any():
        yield from _read_as_starts([tariff.table], tariff.periods, "ends may give other prices")


def _read_as_starts(tables: list[Table], periods: Periods, risk: str) -> Iterator[str]:
    unmarked = [table.layout for table in tables if not table.layout.is_marked]
    if not (
        unmarked and periods.times and periods.times.has_clock and periods.times.frame["until"].isna().any()
    ):
        return
    wall = periods.times.frame["wall"]
    headings = list(dict.fromkeys(each.header.names(each.labels["period"])[-1] for each in unmarked))
    starts, ends = (
        unmarked[0].header.wanted.naming("{}", {role: headings}).advice for role in ("start", "end")
    )
    is_whole_days = periods.step and all(t == t.normalize() for t in (wall.min() - periods.step, wall.max()))
    hint = " They look like ends, since they run from one step past midnight to midnight." * bool(
        is_whole_days
    )
    where = next(table.problems.where for table in tables if not table.layout.is_marked)
    assumption = f"the times were assumed to be starts of periods, and {risk}."
    yield f"{where}: {assumption}{hint} Say which with {starts}, or {ends}."
