"""The JSON form of a market, with each fault named by its path, such as sellers.supply[1]."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from reference_models.market import Market, MarketError, Problem
from smg_verify.errors import Remedy, refusal
from smg_verify.files import limits
from smg_verify.files.context import Context
from smg_verify.files.json_text import parse_json
from smg_verify.files.problems import Problems, check_limit
from smg_verify.files.ranges import odd_prices, range_faults
from smg_verify.files.settings import WITHOUT_TARIFF

_SIDES = ("buyers", "sellers")


def json_market(text: str, where: str, context: Context) -> Market:
    settings = context.settings
    if settings.tariff is not None:
        raise refusal(f"{where} is one market, with no periods to join --tariff on.", WITHOUT_TARIFF)
    if settings.column or settings.pv is not None or settings.energy_unit not in (None, "kWh"):
        remedy = Remedy("Leave out --column, --pv and --energy-unit.", column=None, pv=None, energy_unit=None)
        raise refusal(f"{where} is a JSON market, which has no columns and is in kWh.", remedy)
    data = parse_json(text, where)
    if isinstance(data, dict):
        sides = [data[name] for name in _SIDES if isinstance(data.get(name), dict)]
        check_limit(where, sum(map(_longest_column, sides)), limits.PARTICIPANTS, "participants")
        for key, value in settings.given.items():
            owners = [side for side in sides if _has_anyone(side)] if key in ("a", "b") else [data]
            if any(owner.get(key, value) != value for owner in owners):
                context.warn_of_replacing(where, key, key)
            for owner in owners:
                owner[key] = value
    try:
        market = Market.from_dict(data)
        faults = list(_too_extreme(market))
    except MarketError as error:
        faults = list(error.problems)
    problems = Problems(where)
    for fault in faults:
        problems.add(str(fault))
    problems.raise_any()
    for key, sign in odd_prices(market.p_out, market.p_back):
        if key in settings.given:
            context.doubt_price_option(key, sign)
        elif "prices" not in settings.accept:
            # The format fixes the unit, and stored markets of every magnitude must keep opening.
            context.warn(f"{where}: {sign} A JSON market is in cents, so it is taken as it stands.")
    for key, option in (("alpha", "alpha"), ("unit", "money_unit"), ("waste", "no_waste")):
        own = data.get("model", {})
        if key in own and settings.model.changes.get(key, own[key]) != own[key]:
            context.warn_of_replacing(where, key, option)
    return settings.model.apply(market)


def _longest_column(side: dict[str, Any]) -> int:
    return max((len(column) for column in side.values() if isinstance(column, list)), default=0)


def _has_anyone(side: dict[str, Any]) -> bool:
    return any(column != [] for column in side.values())


def _too_extreme(market: Market) -> Iterator[Problem]:
    for key in ("p_out", "p_back"):
        yield from (Problem((key,), fault) for _, fault in range_faults(key, getattr(market, key)))
    for side in (market.buyers, market.sellers):
        for field, key in (("energy", side.energy_key), ("a", "a"), ("b", "b")):
            for place, fault in islice(range_faults(field, getattr(side, field)), 5):
                yield Problem((side.name, key, place), fault)
