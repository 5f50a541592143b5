"""Warnings for input that is valid, but probably not what was meant."""

import unicodedata
from collections.abc import Iterator, Sequence

import numpy as np

from reference_models.market import Array
from smg_verify.files import guess
from smg_verify.files.market_file import Period
from smg_verify.files.problems import quoted
from smg_verify.files.settings import Settings
from smg_verify.files.table import Table

# Retail prices are about 5 to 80 in cents, and so below 1 in dollars or euros.
_FEWEST_CENTS = 2.0
_MOST_KWH = 200.0
# Small round numbers add up to one another by chance.
_FEWEST_SUMMED = 3


def replaced(where: str, key: str, option: str) -> str:
    return f"{option} replaces the {key} that {where} gives."


def in_prices(periods: Sequence[Period], settings: Settings) -> Iterator[str]:
    p_out = max(period.market.p_out for period in periods)
    p_back = max(period.market.p_back for period in periods)
    reason = "The model takes cents per kWh, and the unit changes the optimum"
    if p_out < _FEWEST_CENTS:
        remedy = "add --tariff-unit dollars or euros" if settings.tariff else "multiply the prices by 100"
        yield f"p_out = {p_out:g} looks like dollars or euros. {reason}: {remedy}."
    elif 0 < p_back < min(p_out / 100, 0.5):
        yield f"p_back = {p_back:g} looks like dollars or euros beside p_out = {p_out:g}. {reason}."


def in_table(table: Table) -> list[str]:
    energies = {field: values for field, values in table.numbers.items() if guess.KINDS[field] == "energy"}
    return [*_watt_hours(table, energies), *_unnamed_total(table, energies), *_look_alikes(table)]


def _watt_hours(table: Table, energies: dict[str, Array]) -> Iterator[str]:
    where = table.problems.where
    for field, values in energies.items():
        column, used = table.columns[field], values[values > 0]
        if column.unit is None and used.size and (typical := np.median(used)) > _MOST_KWH:
            remedy = f"If they are Wh, head the column {field}_wh."
            yield f"{where}, {column}: values around {typical:g} were read as kWh. {remedy}"


def _unnamed_total(table: Table, energies: dict[str, Array]) -> Iterator[str]:
    names, codes = table.labels["id"]
    size = sum(energies.values(), np.zeros(len(codes)))
    totals = np.bincount(codes, size)
    largest = int(totals.argmax())
    # A sum of rounded cells is itself off by about that rounding.
    if np.count_nonzero(totals) > _FEWEST_SUMMED and all(
        np.isclose(2 * values[codes == largest].sum(), values.sum(), rtol=1e-4, atol=0)
        for values in energies.values()
    ):
        line = table.line_of(int(np.argmax(codes == largest)))
        fault = f"{quoted(names[largest])} equals all the others together."
        yield f"{table.problems.where}, {line}: {fault} If it is a total, delete it."


def _look_alikes(table: Table) -> Iterator[str]:
    """Labels are taken as typed, so a period spelt in two ways would be split into two markets."""
    if "period" not in table.labels:
        return
    for field in ("period", "id"):
        first_spelling: dict[object, str] = {}
        for name in table.labels[field].names:
            meaning = guess.instant(name) or unicodedata.normalize("NFKC", name).casefold()
            if (first := first_spelling.setdefault(meaning, name)) != name:
                fault = f"{quoted(first)} and {quoted(name)} were read as two different {field}s."
                yield f"{table.problems.where}: {fault} If they are one, spell them alike."
                break
