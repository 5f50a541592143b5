"""A table of participants or meters to one market a period."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from reference_models.market import Array, Buyers, Market, Sellers
from smg_verify.errors import InputError
from smg_verify.files import guess, limits, mistakes
from smg_verify.files.header import METERS
from smg_verify.files.market_file import Period
from smg_verify.files.problems import quoted
from smg_verify.files.ranges import order_fault
from smg_verify.files.settings import DEFAULT_LOSS, Settings, flag
from smg_verify.files.table import Labels, Places, Table
from smg_verify.files.tariff import tariff_prices

SideType = TypeVar("SideType", Buyers, Sellers)


def table_markets(table: Table, settings: Settings, warnings: list[str]) -> tuple[list[Period], list[str]]:
    """The markets, and everyone's id. Meters give the same markets whatever the order of their rows."""
    ids = table.labels["id"]
    if table.form is METERS:
        ids = _reordered(
            ids, sorted(range(len(ids.names)), key=lambda i: (guess.natural_key(ids.names[i]), ids.names[i]))
        )
    periods = table.labels.get("period") or Labels([""], np.zeros_like(ids.codes))
    periods = _reordered(periods, guess.period_order(periods.names))
    order = np.lexsort((ids.codes, periods.codes))
    _refuse_repeats(table, periods, ids, order)
    prices = _utility_prices(table, periods, settings, warnings)
    table.problems.raise_any()
    warnings += mistakes.in_table(table)

    energy, buys, sells = _positions(table)
    a, b = _losses(table, settings, warnings)

    def side(kind: type[SideType], rows: Places) -> SideType:
        return kind(energy[rows], a[rows], b[rows], [ids.names[code] for code in ids.codes[rows].tolist()])

    groups = np.split(order, np.flatnonzero(np.diff(periods.codes[order])) + 1)
    markets = [
        Period(
            label or None,
            Market(p_out, p_back, side(Buyers, rows[buys[rows]]), side(Sellers, rows[sells[rows]])),
        )
        for label, p_out, p_back, rows in zip(periods.names, *prices, groups, strict=True)
    ]
    return markets, ids.names


def _reordered(labels: Labels, order: list[int]) -> Labels:
    return Labels([labels.names[place] for place in order], np.argsort(order)[labels.codes])


def _refuse_repeats(table: Table, periods: Labels, ids: Labels, order: Places) -> None:
    repeats = (np.diff(periods.codes[order]) == 0) & (np.diff(ids.codes[order]) == 0)
    for place in np.flatnonzero(repeats):
        first, row = order[place], order[place + 1]
        fault, remedy = f"{quoted(ids.names[ids.codes[row]])} stands twice", "Give each participant one row."
        if period := periods.names[periods.codes[row]]:
            fault += f" in the period {quoted(period)}"
            remedy = (
                "The autumn clock change is a likely cause: give the repeated hour its own label, "
                "such as its UTC offset, or delete a doubled row."
            )
        table.blame(row, "id", f"{fault}, also on {table.line_of(first)}. {remedy}")


def _positions(table: Table) -> tuple[Array, NDArray[np.bool_], NDArray[np.bool_]]:
    """Each row's energy, and whether it buys or sells. A home that nets to nothing does neither."""
    if table.form is METERS:
        shortfall = table.numbers["load"] - table.numbers["pv"]
        return np.abs(shortfall), shortfall >= limits.SMALLEST, shortfall <= -limits.SMALLEST
    names, codes = table.labels["role"]
    buys = np.array([guess.role(name) == "buyer" for name in names])[codes]
    return table.numbers["energy"], buys, ~buys


def _losses(table: Table, settings: Settings, warnings: list[str]) -> list[Array]:
    where, given = table.problems.where, settings.given
    warnings += [
        mistakes.replaced(where, key, flag(key)) for key in "ab" if key in given and key in table.numbers
    ]
    if assumed := [key for key in "ab" if key not in given and key not in table.numbers]:
        options = " and ".join(map(flag, assumed))
        warnings.append(
            f"Using the default loss {' = '.join(assumed)} = {DEFAULT_LOSS}. Set your own with {options}."
        )
    values = dict.fromkeys("ab", DEFAULT_LOSS) | table.numbers | given
    return [np.broadcast_to(values[key], table.lines.shape) for key in "ab"]


def _utility_prices(
    table: Table, periods: Labels, settings: Settings, warnings: list[str]
) -> list[list[float]]:
    """p_out and p_back for each period: from an option, else the tariff, else the table's own column."""
    where = table.problems.where
    prices = {key: np.full(len(periods.names), value) for key, value in settings.given.items()}
    if settings.tariff is not None:
        if "period" not in table.labels:
            raise InputError(f"{where} has no periods to join --tariff on. Use --p-out and --p-back.")
        table.problems.raise_any()
        prices |= tariff_prices(settings.tariff, periods.names, settings, warnings)
    first_rows = np.unique(periods.codes, return_index=True)[1]
    from_table = []
    for key, name in (("p_out", "retail"), ("p_back", "buy-back")):
        if key in prices and key in table.numbers:
            warnings.append(mistakes.replaced(where, key, flag(key if key in settings.given else "tariff")))
        elif key in table.numbers:
            prices[key] = _one_price_a_period(table, key, periods, first_rows)
            from_table.append(key)
        elif key not in prices:
            table.problems.add(f"no {name} price. Give {flag(key)} in cents per kWh, or add a column {key}.")
    table.problems.raise_any()
    for period in np.flatnonzero(prices["p_back"] > prices["p_out"]):
        fault = order_fault(prices["p_out"][period], prices["p_back"][period])
        if from_table:
            table.blame(first_rows[period], from_table[-1], fault)
            continue
        hint = "" if settings.tariff_unit else " For a tariff in dollars, add --tariff-unit dollars."
        raise InputError(f"{settings.tariff}, period {quoted(periods.names[period])}: {fault}{hint}")
    return [prices["p_out"].tolist(), prices["p_back"].tolist()]


def _one_price_a_period(table: Table, key: str, periods: Labels, first_rows: Places) -> Array:
    values, firsts = table.numbers[key], first_rows[periods.codes]
    for row in np.flatnonzero(values != values[firsts]):
        fault = f"{values[row]:.15g} differs from {values[firsts[row]]:.15g} on {table.line_of(firsts[row])}."
        table.blame(row, key, f"{fault} The utility has one {key} for everyone in a period.")
    return values[first_rows]
