"""Where no file says a unit, or which end of its period a time is, one warning says what was assumed."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from smg_verify.files.context import Context
from smg_verify.files.problems import some
from smg_verify.files.ranges import KINDS
from smg_verify.files.tables.convert import Series
from smg_verify.files.tables.periods import Periods
from smg_verify.files.tables.readings import Readings
from smg_verify.files.tables.table import Table
from smg_verify.files.tables.tariff import Tariff
from smg_verify.files.tables.times import time_of_day


def of_units(readings: Readings, tariff: Tariff | None, context: Context) -> Iterator[str]:
    bare = [series for series in readings.series if series.unit is None]
    if energies := [series for series in bare if series.is_energy]:
        yield f"{_no_unit(energies)} kWh was assumed. Say which with --energy-unit kWh, Wh, kW or W."
    # Our own headings are in cents, as the options of those names are.
    prices = [each for each in bare if KINDS.get(each.role) == "price" and each.column.text != each.role]
    if prices := [each for each in prices if each.role not in context.settings.given]:
        yield f"{_no_unit(prices)} cents per kWh were assumed. Head it as in p_out (EUR/kWh), or (c/kWh)."
    if tariff and (prices := [series for series in tariff.series if series.unit is None]):
        yield f"{_no_unit(prices)} cents per kWh were assumed. Say which with --tariff-unit dollars or cents."


def _no_unit(found: list[Series]) -> str:
    names = dict.fromkeys(series.name for series in found)
    return f"{found[0].table.problems.where} names no unit for {some(list(names), 3)}, so"


def of_times(readings: Readings, tariff: Tariff | None) -> Iterator[str]:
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
    unmarked, times = [table for table in tables if not table.layout.is_marked], periods.times
    if not (unmarked and times and times.has_clock and np.isnat(times.frame["length"]).any()):
        return
    layouts = [table.layout for table in unmarked]
    headings = list(dict.fromkeys(each.header.names(each.labels["period"])[-1] for each in layouts))
    options = [layouts[0].header.wanted.spelt(product([role], headings)) for role in ("start", "end")]
    assumption = f"the times were assumed to be starts of periods, and {risk}."
    wall = times.frame["wall"]
    if periods.step and not time_of_day(np.array([wall.min() - periods.step, wall.max()])).any():
        assumption += " They look like ends, since they run from one step past midnight to midnight."
    yield f"{unmarked[0].problems.where}: {assumption} Say which with {', or '.join(options)}."
