"""The numbers beside the energies: each home's losses and weight, and the utility's prices in each period."""

import numpy as np
import pandas as pd

from reference_models.market import Array
from smg_verify.errors import Choice, Remedy, refusal
from smg_verify.files.context import Context
from smg_verify.files.problems import quoted
from smg_verify.files.ranges import odd_prices, order_fault
from smg_verify.files.settings import flag
from smg_verify.files.tables import words
from smg_verify.files.tables.convert import GIVE_PRICE_UNIT, checked
from smg_verify.files.tables.readings import Readings
from smg_verify.files.tables.repairs import Grid
from smg_verify.files.tables.table import Places
from smg_verify.files.tables.tariff import Tariff

HOME_KEYS, PRICE_KEYS = ("a", "b", "weight"), ("p_out", "p_back")


def of_homes(grid: Grid, readings: Readings, context: Context) -> dict[str, Array]:
    """Those of a, b and weight that a column or an option gives, for each row of the grid."""
    given, found = context.settings.given, {}
    for key in HOME_KEYS:
        values = _of_readings(key, readings, context)
        if key in given:
            found[key] = np.full(len(grid.id), given[key])
        elif values is not None:
            rows, meters = np.nonzero(grid.reading >= 0)
            found[key] = _one_for_each(key, values, grid.reading[rows, meters], rows, readings)[0]
    return found


def of_periods(readings: Readings, kept: Places, tariff: Tariff | None, context: Context) -> dict[str, Array]:
    """p_out and p_back for the `kept` periods: from an option, else the tariff, else a column."""
    settings, period = context.settings, readings.frame["period"]
    prices = {key: np.full(len(kept), value) for key, value in settings.given.items() if key in PRICE_KEYS}
    prices |= tariff.prices if tariff else {}
    faulty = None
    for key in PRICE_KEYS:
        values = _of_readings(key, readings, context, "tariff" if key in prices else "")
        if values is not None and key not in prices:
            chosen = np.flatnonzero(np.isin(period, kept))
            groups = np.searchsorted(kept, period[chosen])
            prices[key], firsts = _one_for_each(key, values, chosen, groups, readings)
            faulty = key, firsts
    _check_units(prices, readings, tariff, context)
    for place in np.flatnonzero(prices["p_back"] > prices["p_out"]) if len(prices) == len(PRICE_KEYS) else ():
        fault = order_fault(prices["p_out"][place], prices["p_back"][place])
        if faulty:
            readings.add_fault(faulty[1][place], fault, role=faulty[0])
            continue
        assert tariff
        label = quoted(readings.periods.labels[kept[place]])
        is_bare = any(series.unit is None for series in tariff.series)
        raise refusal(
            f"{tariff.table.source}, period {label}: {fault}", *([GIVE_PRICE_UNIT] if is_bare else [])
        )
    readings.raise_any()
    return prices


def _check_units(
    prices: dict[str, Array], readings: Readings, tariff: Tariff | None, context: Context
) -> None:
    """A price that names no unit is in cents per kWh, unless its size or its heading suggests another."""
    signs = dict(odd_prices(prices.get("p_out"), prices.get("p_back")))
    for key in prices:
        if key in context.settings.given:
            if key in signs:
                context.doubt_price_option(key, signs[key])
            continue
        in_tariff = tariff is not None and key in tariff.prices
        for series in tariff.series if tariff and in_tariff else readings.series:
            if series.role != key or series.unit:
                continue
            sign = signs.get(key, "Wholesale prices are mostly per MWh.")
            cause = f"{series.table.problems.where}, {series.column} names no unit. {sign}"
            if key not in signs and not words.names_wholesale(series.column.text):
                continue
            if in_tariff:
                raise refusal(cause, GIVE_PRICE_UNIT)
            cause += f" A heading such as {key} (EUR/kWh) would say it."
            context.doubt("prices", cause, "If it is in cents", *([] if tariff else [GIVE_PRICE_UNIT]))


def _of_readings(key: str, readings: Readings, context: Context, replaced_by: str = "") -> Array | None:
    """The number in each reading's row, or NaN. None if no table has it, or an option replaces it."""
    columns = [(t, place) for t in readings.tables for place, c in enumerate(t.numbers) if c.role == key]
    option = key if key in context.settings.given else replaced_by
    if option and columns:
        context.warn_of_replacing(columns[0][0].problems.where, key, option)
    if option or not columns:
        return None
    values, rows = np.full(len(readings.frame), np.nan), readings.frame["row"]
    for table, place in columns:
        own = readings.from_table(table)
        used, of_reading = np.unique(rows[own], return_inverse=True)
        values[own] = checked(table, place, used, context)[of_reading]
    readings.raise_any()
    return values


def _one_for_each(
    key: str, values: Array, chosen: Places, groups: Places, readings: Readings
) -> tuple[Array, Places]:
    """The one value that the `chosen` readings of each group have, and the first reading that has it."""
    known = ~np.isnan(values[chosen])
    firsts = pd.Series(chosen[known]).groupby(groups[known]).min().reindex(range(groups.max() + 1))
    if firsts.isna().any():
        table = readings.series_of(chosen[groups == firsts.isna().idxmax()][0]).table
        remedies = [] if key == "weight" else [Remedy(f"Or give it with {flag(key)}.", **{key: Choice()})]
        raise refusal(f"{table.problems.where} has no column {key}, as other files do. Add it.", *remedies)
    first = firsts.to_numpy(np.int64)
    rule = f"{'The utility' if key in PRICE_KEYS else 'A home'} has one {key} in a period."
    differs = known & (values[chosen] != values[first[groups]])
    for reading, earlier in zip(chosen[differs], first[groups[differs]], strict=True):
        fault = f"{values[reading]:.15g} differs from {values[earlier]:.15g}"
        readings.add_fault(reading, f"{fault} on {readings.place_of(earlier, reading)}. {rule}", role=key)
    readings.raise_any()
    return values[first], first
