"""The utility's prices by period, from a table of their own."""

from collections.abc import Hashable, Sequence
from pathlib import Path

import numpy as np

from reference_models.market import Array
from smg_verify.errors import InputError
from smg_verify.files import guess
from smg_verify.files.content import read_content
from smg_verify.files.header import BUY_BACK_TARIFF, RETAIL_TARIFF
from smg_verify.files.problems import quoted, some
from smg_verify.files.settings import Settings, flag
from smg_verify.files.table import Table, read_table


def tariff_prices(
    path: Path, periods: Sequence[str], settings: Settings, warnings: list[str]
) -> dict[str, Array]:
    """`p_out`, `p_back` or both, in cents, for each of `periods`."""
    money = guess.unit(settings.tariff_unit, "p_out") if settings.tariff_unit else None
    forms = RETAIL_TARIFF, BUY_BACK_TARIFF
    table = read_table(read_content(path, warnings), str(path), forms, settings, warnings, money)
    for field in table.numbers:
        column = table.columns[field]
        if field in settings.given:
            table.problems.add(f"it gives {field}, and so does {flag(field)}. Leave one out.", 0, str(column))
        # A price per MWh is three more places from cents per kWh, in the same money.
        if money and column.unit and column.unit.shift % 3 != money.shift:
            table.problems.add(
                f"its unit is not {settings.tariff_unit}. Leave out --tariff-unit.", 0, str(column)
            )
    rows = _rows_by_period(table)
    table.problems.raise_any()
    if missing := [quoted(period) for period in periods if _key(period) not in rows]:
        example = quoted(table.labels["period"].names[0])
        remedy = f"Add the rows, and spell periods alike in both files; the tariff starts with {example}."
        raise InputError(f"{path} has no price for {some(missing)}. {remedy}")
    chosen = np.array([rows[_key(period)] for period in periods])
    return {field: values[chosen] for field, values in table.numbers.items()}


def _rows_by_period(table: Table) -> dict[Hashable, int]:
    names, codes = table.labels["period"]
    keys = [_key(name) for name in names]
    rows: dict[Hashable, int] = {}
    for row, code in enumerate(codes.tolist()):
        first = rows.setdefault(keys[code], row)
        if first != row and any(values[first] != values[row] for values in table.numbers.values()):
            fault = f"{quoted(names[code])} has another price on {table.line_of(first)}."
            remedy = "The autumn clock change is a likely cause. Give each period one price."
            table.blame(row, "period", f"{fault} {remedy}")
    return rows


def _key(period: str) -> Hashable:
    """Two ISO spellings of one time, as with and without seconds, are one period."""
    return guess.instant(period) or period
