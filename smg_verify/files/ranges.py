"""The values that each kind of number may take, whether it comes from a file or an option."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from reference_models.checking import LEAST_FACTOR, MOST_FACTOR
from smg_verify.files import limits

KINDS = {
    **dict.fromkeys(("energy", "value", "load", "pv", "import", "export", "net"), "energy"),
    **dict.fromkeys(("p_out", "p_back"), "price"),
    **{"a": "a", "b": "b", "weight": "weight"},
}
_UNITS = {"energy": " kWh", "price": " cents", "a": "", "b": "", "weight": ""}
# Retail prices are about 5 to 80 in cents: so below 1 in dollars or euros, and mostly above 150 per MWh.
_FEWEST_CENTS, _MOST_CENTS = 2.0, 150.0


def range_faults(field: str, values: ArrayLike) -> Iterator[tuple[int, str]]:
    """The place and the fault of each value that is outside the model, or too extreme to certify."""
    column, kind = np.atleast_1d(np.asarray(values, dtype=float)), KINDS[field]
    if kind == "weight":
        for place in np.flatnonzero(~((column >= LEAST_FACTOR) & (column <= MOST_FACTOR))):
            remedy = f"Give one from {LEAST_FACTOR:g} to {MOST_FACTOR:g}; 1 is the usual."
            yield int(place), f"{column[place]:.15g} is not a weight. {remedy}"
        return
    largest = np.nextafter(1.0, 0.0) if kind == "b" else limits.LARGEST[kind]
    smallest = limits.SMALLEST_P_OUT if field == "p_out" else limits.SMALLEST
    allowed = (column >= smallest) & (column <= largest) | (column == 0) & (field != "p_out")
    for place in np.flatnonzero(~allowed):
        yield int(place), _fault(field, kind, float(column[place]), smallest)


def _fault(field: str, kind: str, value: float, smallest: float) -> str:
    shown = f"{value:.15g}{_UNITS[kind]}"
    if np.isnan(value):
        return "NaN is not a number. Give the real value."
    if field == "p_out" and value <= 0:
        return f"{shown} is not above 0, which the model needs. Give the retail price in cents."
    if field == "p_back" and value < 0:
        reason = "A negative buy-back price is real, but outside this model: use 0 or more."
        return f"{shown} is negative. {reason}"
    if value < 0:
        return f"{shown} is negative. Give its size, 0 or more, without a sign."
    if value < smallest:
        remedy = "Check its unit." if field == "p_out" else "Write 0."
        return f"{shown} is below the limit of {smallest:g} that can be certified. {remedy}"
    if kind == "b":
        return f"{shown} is not below 1. Give b as the fraction lost, such as 0.005."
    return f"{shown} is over the limit of {limits.LARGEST[kind]:g} that can be certified. Check its unit."


def order_fault(p_out: float, p_back: float) -> str:
    remedy = "The utility buys back for no more than it sells: check their order, and that both are in cents."
    return f"p_back = {p_back:.15g} is above p_out = {p_out:.15g}. {remedy}"


def odd_prices(p_out: ArrayLike | None, p_back: ArrayLike | None) -> Iterator[tuple[str, str]]:
    """Each price whose size suggests another unit than cents per kWh, and what it suggests."""
    if p_out is None:
        return
    highest, usual = float(np.max(p_out)), float(np.median(np.asarray(p_out)))
    if highest < _FEWEST_CENTS:
        yield "p_out", f"p_out = {highest:g} looks like dollars or euros, not cents per kWh."
    elif usual > _MOST_CENTS:
        yield "p_out", f"p_out = {usual:g} looks like a price per MWh, not cents per kWh."
    if p_back is not None and 0 < (back := float(np.max(p_back))) < min(highest / 100, 0.5):
        yield "p_back", f"p_back = {back:g} looks like dollars or euros beside p_out = {highest:g} cents."
