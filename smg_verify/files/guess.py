"""What people's words mean: headings, units, roles, totals and the order of periods.

Every guess about a word is made here. Words are compared without case, spaces or punctuation.
"""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple


class Unit(NamedTuple):
    """Multiplying by 10^`shift` gives kWh, kW or cents per kWh."""

    kind: str
    shift: int


class Heading(NamedTuple):
    """What a column holds. Of two columns that hold the same, the lower `rank` is read."""

    field: str
    rank: int
    unit: Unit | None = None


UNKNOWN_UNIT = Unit("unknown", 0)
KINDS = {
    **dict.fromkeys(("energy", "load", "pv"), "energy"),
    **dict.fromkeys(("p_out", "p_back"), "price"),
    **{"a": "a", "b": "b"},
}

# For each field: its own name, then its synonyms, then words that count only when nothing better is there.
_NAMES = {
    "period": ("period", "timestamp datetime start starttime periodstart intervalstart", "interval slot"),
    "date": ("date", "day", ""),
    "time": ("time", "hour", ""),
    "id": (
        "id",
        "meterid homeid houseid householdid buildingid customerid participantid userid",
        "meter home house household building customer participant user name",
    ),
    "role": ("role", "side", "type kind"),
    "energy": ("energy", "", "amount quantity volume"),
    "load": ("load", "consumption energyconsumption consumed demand usage", "use"),
    "pv": (
        "pv",
        "generation pvgeneration solargeneration generated production pvproduction pvoutput solar solarpv",
        "gen",
    ),
    "p_out": ("pout", "retail retailprice importprice", ""),
    "p_back": ("pback", "buyback buybackprice feedin feedinprice feedintariff exportprice", ""),
    "a": ("a", "lossa", ""),
    "b": ("b", "lossb", ""),
}
# In a table of participants, a bare "price" could as well be a bid.
_TARIFF_ONLY = ("price", "rate", "tariff")
_ROLES = {
    **dict.fromkeys(("buyer", "buyers", "buy", "consumer", "consumers", "eb"), "buyer"),
    **dict.fromkeys(("seller", "sellers", "sell", "producer", "producers", "supplier", "es"), "seller"),
}
_SIGNS = str.maketrans({"$": "usd", "€": "eur", "£": "gbp", "¢": "ct", "%": "percent"})
_MONEY = {
    **dict.fromkeys(("c", "ct", "cent", "cents", "p", "pence"), 0),
    **dict.fromkeys(("usd", "dollar", "dollars", "eur", "euro", "euros", "gbp", "pounds"), 2),
}
_PREFIXES = {"": -3, "k": 0, "m": 3}
_UNITS = {
    **{f"{prefix}wh": Unit("energy", shift) for prefix, shift in _PREFIXES.items()},
    **{f"{prefix}w": Unit("power", shift) for prefix, shift in _PREFIXES.items()},
    **{money: Unit("price", shift) for money, shift in _MONEY.items()},
    **{
        f"{money}{per}{prefix}wh": Unit("price", shift - _PREFIXES[prefix])
        for money, shift in _MONEY.items()
        for per in ("per", "")
        for prefix in ("k", "m")
    },
}
_PUNCTUATION = re.compile(r"[\W_]+")
_TOTAL = re.compile(
    r"(.* )?(sub)?totals?( (kwh|wh|energy|load|all|buyers?|sellers?|demand|supply|homes))*"
    r"|sum( of .*)?|all( homes)?|overall|average|avg|mean|summe|gesamt|somme|totale|totaal|suma"
)


def squash(text: str) -> str:
    return _PUNCTUATION.sub("", unicodedata.normalize("NFKC", text).casefold().translate(_SIGNS))


def heading(text: str, *, in_tariff: bool) -> Heading | None:
    """`Load (kWh)`, `load_kwh` and `Consumption` are all the load."""
    whole, before_bracket = squash(text), squash(re.split(r"[(\[]", text)[0])
    if whole in ("kwh", "wh"):
        return Heading("energy", 2, _UNITS[whole])
    unsure = None
    for name, field, rank in _vocabulary(in_tariff):
        if not whole.startswith(name):
            continue
        rest = whole.removeprefix(name)
        if names_no_unit(rest, field):
            return Heading(field, rank)
        if found := unit(rest.removeprefix("in"), field):
            return Heading(field, rank, found)
        if name == before_bracket:
            # A note on a label, as in `Time (UTC)`, is harmless. A note on a number may be its unit.
            unsure = Heading(field, rank, UNKNOWN_UNIT if field in KINDS else None)
    return unsure


def unit(text: str, field: str) -> Unit | None:
    """The unit that `text` names, if `field` can be measured in it."""
    found = _UNITS.get(squash(text))
    return found if found and found.kind.replace("power", "energy") == KINDS.get(field) else None


def names_no_unit(text: str, field: str) -> bool:
    """Prices and a are per kWh in any case, and saying so names no money."""
    per_kwh = KINDS.get(field) in ("price", "a") and squash(text) in ("kwh", "perkwh", "1kwh")
    return per_kwh or not squash(text)


def role(text: str) -> str | None:
    return _ROLES.get(squash(text))


def is_total(label: str) -> bool:
    return _TOTAL.fullmatch(_words(label)) is not None


def may_be_total(label: str) -> bool:
    """`Total north` may be a sum, and `Total Energies` a participant."""
    return "total" in label.casefold() and not {"total", "totals", "subtotal"}.isdisjoint(
        _words(label).split()
    )


def instant(label: str) -> datetime | None:
    """The time that a label names, if it is ISO 8601. No other spelling tells the day from the month."""
    if re.match(r"\d{4}-\d\d-\d\d", label):
        with suppress(ValueError):
            return datetime.fromisoformat(label)
    return None


def period_order(labels: Sequence[str]) -> list[int]:
    """ISO times, and labels that differ in one number alone, go in order. Others stay as they came."""
    places = range(len(labels))
    times = [time for label in labels if (time := instant(label))]
    if len(times) == len(labels) and len({time.tzinfo is None for time in times}) == 1:
        return sorted(places, key=times.__getitem__)
    keys = [natural_key(label) for label in labels]
    if len(set(map(len, keys))) == 1:
        varying = [place for place, parts in enumerate(zip(*keys, strict=True)) if len(set(parts)) > 1]
        if len(varying) == 1 and varying[0] % 2:
            return sorted(places, key=keys.__getitem__)
    return list(places)


def natural_key(label: str) -> list[str]:
    """Text and padded numbers in turn, so that `home 2` sorts before `home 10`."""
    return [part.zfill(20) if place % 2 else part for place, part in enumerate(re.split(r"(\d+)", label))]


def _words(label: str) -> str:
    return _PUNCTUATION.sub(" ", label).strip().casefold()


@lru_cache
def _vocabulary(in_tariff: bool) -> list[tuple[str, str, int]]:
    words = [
        (name, field, rank)
        for field, ranks in _NAMES.items()
        for rank, names in enumerate(ranks)
        for name in names.split()
    ]
    return words + [(name, "p_out", 2) for name in _TARIFF_ONLY if in_tariff]
