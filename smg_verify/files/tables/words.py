"""What people's words mean: headings, channels, roles, totals and missing readings.

Words are compared without case, spaces or punctuation.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from smg_verify.files.ranges import KINDS
from smg_verify.files.tables import units
from smg_verify.files.tables.spelling import PUNCTUATION, normalised, tokens
from smg_verify.files.tables.units import Unit

PLAIN = 2
"""The highest rank of a plain heading. A table that its plain headings describe whole needs no others."""


class Heading(NamedTuple):
    """What a column holds. Of two columns that hold the same, the lower `rank` is read."""

    role: str
    rank: int
    unit: Unit | None = None
    cumulative: bool = False


class Phrase(NamedTuple):
    """Some words about energy, taken apart. `rest` is what says nothing of it, such as a home's name."""

    role: str | None
    unit: Unit | None
    cumulative: bool
    rest: str


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


# For each role: its own name, its synonyms, and then words that count only when nothing better is there.
_NAMES = {
    "period": (
        "period",
        "timestamp datetime start starttime periodstart intervalstart",
        "interval slot",
        "mtu",
    ),
    "date": ("date", "day", "", "datum startdate"),
    "time": ("time", "hour", "", "uhrzeit timeofday hourofday"),
    "id": (
        "id",
        "meterid homeid houseid householdid buildingid customerid participantid userid",
        "meter home house household building customer participant user name",
        "mprn mpan nmi ean dataid lclid site prosumer",
    ),
    "role": ("role", "side", "type kind"),
    "energy": ("energy", "", "amount quantity volume"),
    "load": ("load", "consumption energyconsumption consumed demand usage", "use"),
    "pv": (
        "pv",
        "generation pvgeneration solargeneration generated production pvproduction pvoutput solar solarpv",
        "gen",
    ),
    "p_out": ("pout", "retail retailprice importprice"),
    "p_back": ("pback", "buyback buybackprice feedin feedinprice feedintariff exportprice"),
    "a": ("a", "lossa"),
    "b": ("b", "lossb"),
    "weight": ("weight", "weights"),
}
# In a table of participants, a bare "price" could as well be a bid.
_PRICES = _set("price rate tariff")
_WORDS = [
    (name, role, rank)
    for role, ranks in _NAMES.items()
    for rank, names in enumerate(ranks)
    for name in names.split()
]
_TARIFF_WORDS = _WORDS + [(name, "p_out", PLAIN) for name in sorted(_PRICES)]
_BUY_BACK = _set("export feed feedin buyback back fit injection")
_OWNERS = _set("meter home house household building customer user site account prosumer consumer dwelling")
_NUMBERS = _set("id no nr number num name code key")
_ENERGY_WORDS = {
    "load": _set("load loads consumption consumed demand usage use verbrauch gc cl"),
    "pv": _set("pv solar generation generated production produced gen erzeugung gg"),
    "import": _set("import imports imported bezug netzbezug from"),
    "export": _set("export exports exported feed feedin einspeisung to"),
    "net": _set("net"),
    "grid": _set("grid"),
}
# What each mix of those words means. Any other mix, such as "solar consumption", is left to the user.
_MIXES = {
    _set(mix): role
    for role, mixes in {
        "load": ("load",),
        "pv": ("pv",),
        "import": ("import", "import grid", "import load", "grid load", "import grid load"),
        "export": ("export", "export grid", "export pv", "export grid pv"),
        "net": ("net", "grid", "net grid", "net load", "net import", "net grid import"),
    }.items()
    for mix in mixes
}
_CUMULATIVE = _set("cumulative cumulated cum cumul accumulated register counter lifetime zählerstand")
_FILLERS = _set(
    "energy power active total interval electricity electric electrical meter metered read "
    "reading readings value values in of general gross output real actual average avg mean"
)
_SIZES = _set("nominal capacity kwp wp rated installed size")
# Beside "load" or "pv", these name a part or another kind of number, and not a home.
_NO_HOMES = _SIZES | _set(
    "forecast predicted price rate tariff cost revenue peak offpeak shoulder day night high low normal "
    "min max controlled phase reactive apparent unit units quality flag status share factor self sum all"
)
# Numbers under these words are not energy that a home uses or makes, or are worked out from it.
_OTHER_MEASURES = _set(
    "cost costs kosten price prices revenue tax vat bill eur usd gbp aud cents pence gas co2 carbon "
    "temp temperature voltage current humidity irradiance irradiation radiation speed frequency percent soc "
    "emissions reactive apparent kvar kvarh kva kvah forecast predicted self min max"
)
# Above a column of numbers, these are as likely to name something else as a home.
_ODD_HOMES = _OTHER_MEASURES | _set(
    "water rate tariff battery grid net import export community year month day hour minute weekday index"
)
_DEVICES = _set(
    "ev car charger charging wallbox heat heatpump heater heating wärmepumpe boiler hvac battery batterie "
    "storage charge discharge wind turbine chp hot aircon roof energy power multiplier"
)
_SURPLUSES = _ENERGY_WORDS["pv"] | _set("export exports exported feed feedin einspeisung surplus excess")
_WHOLESALE = _set("rrp spot wholesale lmp ahead dayahead intraday epex elspot")
_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DAY_NAMES = {
    **{name: day for day, name in enumerate(_DAYS)},
    **{name[:2]: day for day, name in enumerate(_DAYS)},
    **{"monday": 0, "tuesday": 1, "wednesday": 2, "thursday": 3, "friday": 4, "saturday": 5, "sunday": 6},
    **{"tues": 1, "thur": 3, "thurs": 3, "so": 6},
}
_DAY_GROUPS = {
    **dict.fromkeys(("weekday", "weekdays", "workday", "workdays"), "mon-fri"),
    **dict.fromkeys(("weekend", "weekends"), "sat-sun"),
    **dict.fromkeys(("all", "alldays", "allweek", "any", "daily", "everyday"), "mon-sun"),
}
_TIERS = _set("tier tiers threshold")
# In a heading or a cell of a tariff by time of day, these say that a row does not always hold.
_SEASONS = _set(
    "weekday weekdays weekend weekends workday workdays holiday holidays werktag wochenende "
    "summer winter spring autumn sommer"
)
_LIMITS = (frozenset(_DAY_NAMES) - {"we", "so", "th"}) | _set(
    "working business fall jan feb mar apr may jun jul aug sep sept oct nov dec january february march april "
    "june july august september october november december"
)
# The headings of a tariff's columns that only name a row, or give another charge.
_DESCRIPTIONS = _PRICES | _set(
    "name label band period description note notes comment type tou code id charge fee standing supply daily "
    "fixed currency unit region area supplier provider source time of use ct c p per kwh"
)
_EXTRA_LOADS = _set("cl controlledload controlledloadconsumption")
_STARTS = _set("start starts starting begin begins beginning beginn from von")
_ENDS = _set("end ends ending ended to until till ende bis")
_ROLES = {
    **dict.fromkeys(("buyer", "buyers", "buy", "consumer", "consumers", "eb"), "buyer"),
    **dict.fromkeys(("seller", "sellers", "sell", "producer", "producers", "supplier", "es"), "seller"),
}
_MISSING = _set("null none nan na n/a n.a. n/e #n/a missing - -- – ? \\n")
_SPREADSHEET_ERROR = re.compile(
    r"#(REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!|##+)|Err:5\d\d"
)
_TOTAL = re.compile(
    r"(.* )?(sub)?totals?( (kwh|wh|energy|load|all|buyers?|sellers?|demand|supply|homes))*"
    r"|sum( of .*)?|all( homes)?|overall|average|avg|mean|summe|gesamt|somme|totale|totaal|suma"
)
# An id must leave no doubt: "Suma" may be a name, and "House total" a home's main meter.
_TOTAL_ID = re.compile(
    r"(grand )?(sub)?totals?( (kwh|wh|energy|load|all|buyers?|sellers?|demand|supply|homes))*"
    r"|sum( of .*)?|all homes|average|avg|summe|gesamt|totale|totaal"
)
_TOTAL_WORD = re.compile(r"\b(sub)?totals?\b")
_LONGEST_HEADING = 200


@lru_cache(maxsize=4096)
def heading(text: str, *, in_tariff: bool) -> Heading | None:
    """`Load (kWh)`, `load_kwh` and `Consumption` are all the load."""
    if not any(map(str.isalpha, text[:_LONGEST_HEADING])):
        return None
    listed = _listed_heading(text, in_tariff)
    if listed and listed.role == "id" and (unit := phrase(text[:_LONGEST_HEADING]).unit):
        # `Home (kWh)` is what the home uses, and no id.
        is_load = not _words_of(text).isdisjoint(("home", "house", "household", "building", "site"))
        return Heading("load" if is_load else "value", PLAIN + 2, unit)
    if len(text) > _LONGEST_HEADING or (listed and listed.unit is not units.UNKNOWN):
        return listed
    worded = _worded_heading(text, in_tariff)
    if listed and worded and worded.role == listed.role and KINDS[listed.role] == "energy":
        return worded._replace(rank=listed.rank)
    return listed or worded


@lru_cache(maxsize=4096)
def phrase(text: str) -> Phrase:
    """`h31 Active Import (kW)` is the import of h31, in kW."""
    found = tokens(text)
    words = [token.word for token in found]
    if "grid" not in words:
        words = ["" if word in ("from", "to") else word for word in words]
    kinds = [next((kind for kind, known in _ENERGY_WORDS.items() if word in known), None) for word in words]
    unit, unit_places = units.in_words(text, found, about_energy=any(kinds) or not _FILLERS.isdisjoint(words))
    runs: list[list[int]] = [[]]
    for place, word in enumerate(words):
        if kinds[place] or word in _CUMULATIVE or place in unit_places:
            runs.append([])
        elif runs[-1] or len(runs) == 1 or word not in _FILLERS or word == "meter":
            runs[-1].append(place)
    for run in runs:
        while run and words[run[-1]] in _FILLERS:
            run.pop()
    rest = " ".join(text[found[run[0]].start : found[run[-1]].end] for run in runs if run)
    role = _MIXES.get(frozenset(filter(None, kinds)))
    return Phrase(role, unit, not _CUMULATIVE.isdisjoint(words), rest)


def channel_role(text: str) -> str | None:
    """What the readings of a channel are, if its name leaves no doubt."""
    said = phrase(text[:_LONGEST_HEADING])
    return said.role if not said.rest or is_extra_load(text) else None


def is_extra_load(channel: str) -> bool:
    """A controlled load has a meter of its own, and comes on top of the home's other load."""
    return normalised(re.split(r"[(\[]", channel)[0]) in _EXTRA_LOADS


def may_be_home(name: str) -> bool:
    is_part = re.fullmatch(r"[LT]\W?[123]", name, re.IGNORECASE)
    return bool(name) and not (is_part or is_total_id(name)) and _NO_HOMES.isdisjoint(_words_of(name))


def names_a_size(text: str) -> bool:
    return not _SIZES.isdisjoint(_words_of(text))


def names_another_measure(text: str) -> bool:
    return not _OTHER_MEASURES.isdisjoint(_words_of(text))


def may_be_no_home(name: str) -> bool:
    return not _ODD_HOMES.isdisjoint(_words_of(name))


def may_be_energy(text: str) -> bool:
    """Whether a heading has a unit of energy, or a word for what uses or makes it."""
    found = _words_of(text) - {"from", "to"}
    has_word = not found.isdisjoint(_DEVICES.union(*_ENERGY_WORDS.values()))
    has_unit = phrase(text[:_LONGEST_HEADING]).unit not in (None, units.UNKNOWN)
    return (has_word or has_unit) and not (names_another_measure(text) or names_a_size(text))


def names_power(text: str) -> bool:
    return not _words_of(text).isdisjoint(("power", "leistung", "puissance"))


def names_a_surplus(text: str) -> bool:
    return not _SURPLUSES.isdisjoint(_words_of(text))


def names_wholesale(text: str) -> bool:
    return not _WHOLESALE.isdisjoint(_words_of(text))


def names_a_tier(text: str) -> bool:
    return not _TIERS.isdisjoint(_words_of(text))


def names_a_season(text: str) -> bool:
    return not _SEASONS.isdisjoint(_words_of(text))


def limits_when(cell: str) -> bool:
    """Whether a tariff's cell names some days, months or seasons."""
    return names_a_season(cell) or not _LIMITS.isdisjoint(_words_of(cell))


def only_describes(heading: str) -> bool:
    """Whether a tariff's heading is known to say nothing of when a row holds."""
    is_money = bool(units.price_in_words(heading)) or names_another_measure(heading)
    return (is_money or _words_of(heading) <= _DESCRIPTIONS) and not limits_when(heading)


@lru_cache(maxsize=1024)
def weekdays(cell: str) -> frozenset[int] | None:
    """The days, from Monday as 0, of `Mon-Fri`, `Sat, Sun` or `weekends`. None for any other text."""
    days: set[int] = set()
    text = re.sub(r" ?(?:[-–]|\bto\b) ?", "-", _DAY_GROUPS.get(normalised(cell), cell.casefold()))
    for part in re.split(r"(?:[,;/&+ ]|\band\b)+", text):
        ends = [_DAY_NAMES.get(name, -1) for name in part.split("-")]
        if -1 in ends or len(ends) > 2:
            return None
        days.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    return frozenset(days)


def marks_start(text: str) -> bool:
    return not _STARTS.isdisjoint(_words_of(text))


def marks_end(text: str) -> bool:
    return not (_ENDS.isdisjoint(_words_of(text)) or marks_start(text))


def role(text: str) -> str | None:
    return _ROLES.get(normalised(text))


def is_missing(cell: str) -> bool:
    return not cell or cell.casefold() in _MISSING


def is_spreadsheet_error(cell: str) -> bool:
    return _SPREADSHEET_ERROR.fullmatch(cell) is not None


def is_total(label: str) -> bool:
    return _TOTAL.fullmatch(_spaced(label)) is not None


def is_total_id(label: str) -> bool:
    return _TOTAL_ID.fullmatch(_spaced(label)) is not None


def may_be_total(label: str) -> bool:
    """`Total north` may be a sum, and `Total Energies` a participant."""
    return is_total(label) or _TOTAL_WORD.search(_spaced(label)) is not None


def _listed_heading(text: str, in_tariff: bool) -> Heading | None:
    """A name of `_NAMES`, alone or with a unit."""
    whole, before_bracket = normalised(text), normalised(re.split(r"[(\[]", text)[0])
    if whole in ("kwh", "wh"):
        return Heading("energy", PLAIN, units.named(whole, "energy"))
    if not in_tariff and re.fullmatch(r"feedin[km]?wh?", whole) and "/" not in text:
        return None
    unsure = None
    for name, role, rank in _TARIFF_WORDS if in_tariff else _WORDS:
        if not whole.startswith(name):
            continue
        rest = whole.removeprefix(name)
        if units.says_nothing(rest, role):
            return Heading(role, rank)
        if unit := units.named(rest.removeprefix("in"), role):
            return Heading(role, rank, unit)
        if name == before_bracket:
            # A note on a label, as in `Time (UTC)`, is read later. A note on a number may be its unit.
            unsure = Heading(role, rank, units.UNKNOWN if role in KINDS else None)
    return unsure


def _worded_heading(text: str, in_tariff: bool) -> Heading | None:
    """A heading that says in several words what a listed one says."""
    words, rank = _words_of(text), PLAIN + 1
    if in_tariff:
        unit = units.price_in_words(text)
        if _PRICES.isdisjoint(words) and (unit is None or unit.money is None):
            return None
        # The utility sells what a home buys, so those two words do not tell the price.
        if words & {"buy", "sell", "selling", "sale", "purchase"} and words.isdisjoint(_BUY_BACK):
            return None
        return Heading("p_out" if _BUY_BACK.isdisjoint(words) else "p_back", rank, unit)
    if words & _OWNERS and words <= _OWNERS | _NUMBERS:
        return Heading("id", rank + 1)
    said = phrase(text)
    if said.rest or not (said.role or words.isdisjoint(frozenset().union(*_ENERGY_WORDS.values()))):
        return None
    return Heading(said.role or "value", rank, said.unit, said.cumulative)


def _words_of(text: str) -> frozenset[str]:
    return frozenset(token.word for token in tokens(text[:_LONGEST_HEADING]))


def _spaced(label: str) -> str:
    return PUNCTUATION.sub(" ", label).strip().casefold()
