"""The numbers beside the energies: each home's losses and weight, and the utility's prices in each period."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from reference_models.market import Array
from smg_verify.errors import InputError
from smg_verify.files.context import Context
from smg_verify.files.problems import quoted
from smg_verify.files.ranges import order_fault
from smg_verify.files.tables.columns import Column
from smg_verify.files.tables.convert import checked
from smg_verify.files.tables.readings import Readings
from smg_verify.files.tables.repairs import Grid
from smg_verify.files.tables.table import Places, Table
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
            rule = f"A home has one {key} in a period."
            found[key] = _one_for_each(key, values, grid.reading[rows, meters], rows, readings, rule)[0]
    return found


def of_periods(readings: Readings, kept: Places, tariff: Tariff | None, context: Context) -> dict[str, Array]:
    """p_out and p_back for the `kept` periods: from an option, else the tariff, else a column."""
    settings, period = context.settings, readings.frame["period"].to_numpy()
    prices = {key: np.full(len(kept), value) for key, value in settings.given.items() if key in PRICE_KEYS}
    prices |= tariff.prices if tariff else {}
    faulty = None
    for key in PRICE_KEYS:
        values = _of_readings(key, readings, context, "tariff" if key in prices else None)
        if values is not None and key not in prices:
            chosen = np.flatnonzero(np.isin(period, kept))
            rule = f"The utility has one {key} for everyone in a period."
            prices[key], firsts = _one_for_each(
                key, values, chosen, np.searchsorted(kept, period[chosen]), readings, rule
            )
            faulty = key, firsts
    for place in np.flatnonzero(prices["p_back"] > prices["p_out"]) if len(prices) == len(PRICE_KEYS) else ():
        fault = order_fault(prices["p_out"][place], prices["p_back"][place])
        if faulty:
            _add_fault(readings, faulty[1][place], faulty[0], fault)
            continue
        assert tariff
        hint = (
            "" if "tariff money" in context.used else " For a tariff in dollars, add --tariff-unit dollars."
        )
        label = quoted(readings.periods.labels[kept[place]])
        raise InputError(f"{tariff.table.source}, period {label}: {fault}{hint}")
    readings.raise_any()
    return prices


def _columns(key: str, tables: list[Table]) -> Iterator[tuple[Table, int, Column]]:
    for table in tables:
        yield from (
            (table, place, column) for place, column in enumerate(table.numbers) if column.role == key
        )


def _of_readings(
    key: str, readings: Readings, context: Context, replaced_by: str | None = None
) -> Array | None:
    """The number that stands in each reading's row, or NaN. None if no table has it, or an option replaces
    it.
    """
    columns = list(_columns(key, readings.tables))
    if option := key if key in context.settings.given else replaced_by:
        for table, _, _ in columns[:1]:
            context.warn_of_replacing(table.problems.where, key, option)
    if option or not columns:
        return None
    values, rows = np.full(len(readings.frame), np.nan), readings.frame["row"].to_numpy()
    for table, place, _ in columns:
        own = np.array([each.table is table for each in readings.series])[readings.frame["series"]]
        used, of_reading = np.unique(rows[own], return_inverse=True)
        values[own] = checked(table, place, used, context)[of_reading]
    readings.raise_any()
    return values


def _one_for_each(
    key: str, values: Array, chosen: Places, groups: Places, readings: Readings, rule: str
) -> tuple[Array, Places]:
    """The one value that the `chosen` readings of each group have, and the first reading that has it."""
    known = ~np.isnan(values[chosen])
    firsts = pd.Series(chosen[known]).groupby(groups[known]).min().reindex(range(groups.max() + 1))
    if firsts.isna().any():
        table = readings.series_of(chosen[groups == firsts.isna().idxmax()][0]).table
        raise InputError(
            f"{table.problems.where} has no column {key}, as other files do. Add it, or give it as an option."
        )
    first = firsts.to_numpy(np.int64)
    differs = known & (values[chosen] != values[first[groups]])
    for reading, earlier in zip(chosen[differs], first[groups[differs]], strict=True):
        fault = (
            f"{values[reading]:.15g} differs from {values[earlier]:.15g} "
            f"on {readings.place_of(earlier, reading)}."
        )
        _add_fault(readings, reading, key, f"{fault} {rule}")
    readings.raise_any()
    return values[first], first


def _add_fault(readings: Readings, reading: int | np.integer, key: str, message: str) -> None:
    table, _, column = next(_columns(key, [readings.series_of(reading).table]))
    table.add_fault(readings.frame["row"].to_numpy()[reading], column, message)
