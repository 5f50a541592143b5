"""Units of energy, power and price, as headings and cells name them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from smg_verify.files.ranges import KINDS
from smg_verify.files.tables.spelling import Token, normalised, tokens

_MONEY = {
    **dict.fromkeys(("c", "ct", "cent", "cents", "p", "pence"), 0),
    **dict.fromkeys(("usd", "dollar", "dollars", "eur", "euro", "euros", "gbp", "pounds"), 2),
    **dict.fromkeys(("aud", "cad", "nzd", "chf"), 2),
}
_PREFIXES = {"": -3, "k": 0, "m": 3}
_FOREIGN = frozenset(
    "j kj mj gj btu kbtu therm therms gwh gw va var kva kvar kvah kvarh kwp wp percent pu".split()  # noqa: SIM905
)
REMEDY = "Use kWh, Wh, MWh, kW or W for energy; cents, $, € or £ for prices; and none for the rest."
_STATED = re.compile(r"(?:\b(?:in|units?|uom|einheit)\W+|[(\[])(?=(\w+)\b(?!/|\W*\d))", re.IGNORECASE)
_DIVISORS = ("h", "d", "day", "month", "year", "m")


class Unit(NamedTuple):
    """`prefix` is the power of ten in kWh or kW, and `money` that in cents. A price may state only one."""

    kind: str
    prefix: int | None = None
    money: int | None = None

    @property
    def shift(self) -> int:
        """Multiplying by 10^shift gives kWh, kW or cents per kWh."""
        return (self.money or 0) - (self.prefix or 0) if self.kind == "price" else self.prefix or 0

    def __str__(self) -> str:
        watts = {-3: "W", 0: "kW", 3: "MW"}[self.prefix or 0]
        if self.kind == "price":
            return f"{'$, € or £' if self.money else 'cents'} per {watts}h"
        return watts if self.kind == "power" else f"{watts}h"

    def together_with(self, other: "Unit") -> "Unit | None":
        """What both say, or None if they disagree."""
        parts = [{mine, theirs} - {None} for mine, theirs in zip(self[1:], other[1:], strict=True)]
        if self.kind != other.kind or any(len(part) > 1 for part in parts):
            return None
        return Unit(self.kind, *(next(iter(part), None) for part in parts))


UNKNOWN = Unit("unknown")
_ENERGIES = {
    **{f"{name}wh": Unit("energy", prefix) for name, prefix in _PREFIXES.items()},
    **{f"{name}w": Unit("power", prefix) for name, prefix in _PREFIXES.items()},
}
_PRICES = {
    **{name: Unit("price", None, money) for name, money in _MONEY.items()},
    **{
        f"{name}{per}{size}wh": Unit("price", _PREFIXES[size], money)
        for name, money in (*_MONEY.items(), ("", None))
        for per in ("per", "")
        for size in ("k", "m")
    },
}


def named(text: str, role: str) -> Unit | None:
    """The unit that the whole of `text` names, if `role` can be measured in it."""
    return {"energy": _ENERGIES, "price": _PRICES}.get(KINDS.get(role, ""), {}).get(normalised(text))


def is_unit(text: str) -> bool:
    """Whether a cell names a unit, also one that we cannot convert."""
    words = {token.word for token in tokens(text[:50])}
    has_unit = not words.isdisjoint({*_ENERGIES, *_FOREIGN}) and not any(map(str.isdigit, words))
    return has_unit or normalised(text) in _PRICES


def in_titles(titles: Sequence[str]) -> Unit | None:
    """The unit that some rows give to all readings, as `Values in Wh` does and `Roof of 5 kW` does not."""
    stated = {named(word, "energy") for title in titles for word in _STATED.findall(title[:200])} - {None}
    return stated.pop() if len(stated) == 1 else None


def says_nothing(text: str, role: str) -> bool:
    """Prices and a are per kWh unless something says otherwise, and saying so names no money."""
    per_kwh = KINDS.get(role) in ("price", "a") and normalised(text) in ("kwh", "perkwh", "1kwh")
    return per_kwh or not normalised(text)


def in_words(text: str, words: Sequence[Token], *, about_energy: bool) -> tuple[Unit | None, set[int]]:
    """The unit of energy or power among `words`, and the places of the words that name it."""

    def names_unit(place: int) -> bool:
        word, start, _ = words[place]
        if word not in ("w", "j", "va"):
            return word in _ENERGIES or word in _FOREIGN
        # `Block W` and `Flat 3W load` are homes.
        is_last = place == len(words) - 1 and (about_energy or not place)
        return is_last or text[start - 1 : start] in ("(", "[")

    places = set(filter(names_unit, range(len(words))))
    if not places:
        return None, places
    names = {words[place].word for place in places}
    divisor = re.match(r" ?(?:/|per )([a-z]+)", text[words[max(places)].end :])
    if len(names) > 1 or (divisor and divisor[1] in _DIVISORS):
        return UNKNOWN, places
    if re.match(r"[ ·*.-]h\b", text[words[max(places)].end :]):  # As in "kW h".
        return _ENERGIES.get(f"{names.pop()}h", UNKNOWN), places | {max(places) + 1}
    return _ENERGIES.get(names.pop(), UNKNOWN), places


def price_in_words(text: str) -> Unit | None:
    """The unit of price anywhere in `text`, as in `Day-ahead Price [EUR/MWh]`."""
    words = [token.word for token in tokens(text)]
    sizes = [place for place, word in enumerate(words) if word in ("kwh", "mwh")]
    # The letters c and p are money only just before the energy.
    before = [word for word in words[: sizes[0]] if word != "per"][-1:] if sizes else []
    monies = {_MONEY[word] for word in words if word in _MONEY and (len(word) > 1 or word in before)}
    if not monies and re.search(r"[(\[] ?\w+\.? ?/ ?[kM]Wh|\b[A-Z]{3}/[kM]Wh", text):
        return UNKNOWN
    if not (monies or sizes):
        return None
    # "Euro cents" are cents.
    return Unit("price", _PREFIXES[words[sizes[0]][0]] if sizes else None, min(monies, default=None))
