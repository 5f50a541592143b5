"""Write a price search's history as a tree of strips. It repeats the search's own steps, right or wrong."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from reference_models import Market
from reference_models.box_probe import probe_boxes
from reference_models.certificate import most_volume
from reference_models.evidence import Certifier, shifts_of
from reference_models.fast import DiscountedExchange, Exchange, column_blocks
from reference_models.market import Array
from reference_models.pricing.searches import Round
from reference_models.pricing.strips import Strips

Strip = dict[str, Any]
# The bound on H is level at the best hint, so its last digits do not matter.
_CORNER_DIGITS = 13


@np.errstate(all="ignore")
def cover(market: Market, gain: float, history: list[Round], bound: float) -> Strip:
    """The strips that show H ≤ `bound`. With hindsight, a strip whose ceiling is that low needs no more."""
    if not history:
        return {"steps": [["corner", market.p_back, market.p_out, None]]} if gain else _no_trade(market)
    before = Strips(np.hstack([each.before.table for each in history]))
    after = Strips(np.hstack([each.after.table for each in history]))
    parents = before.serial.astype(int)
    is_empty, is_low = before.floor > market.p_out, after.ceiling <= bound
    kept = np.zeros(len(parents), dtype=bool)
    children = defaultdict(list)
    for place, parent in enumerate(parents.tolist()):
        if parent < 0 or (kept[parent] and not (is_empty[parent] or is_low[parent])):
            kept[place] = True
            children[parent].append(place)
    goes_on = np.isin(np.arange(len(parents)), list(children)) | (after.floor > market.p_out)
    ends_here = kept & ~is_empty & (is_low | ~goes_on)
    steps = kept & ~is_empty & ~ends_here & bool(gain)
    nodes: dict[int, Strip] = defaultdict(dict)
    _add_corners(market, before[ends_here], np.flatnonzero(ends_here), nodes)
    _add_steps(market, before[steps], after[steps], np.flatnonzero(steps), nodes)
    for affine_steps in (each.affine_steps for each in history if each.affine_steps):
        used = steps[affine_steps.strips.serial.astype(int)]
        _add_affine_steps(market, affine_steps.strips[used], affine_steps.top[used], nodes)
    # Children come after their parents, so going backward finds each of them complete.
    for parent in sorted(children, reverse=True):
        own, parts = nodes[parent], children[parent]
        if len(parts) == 1:
            only = nodes[parts[0]]
            own |= only | {"steps": own.get("steps", []) + only.get("steps", [])}
        else:
            own["parts"] = [[float(before.high[place]), nodes[place]] for place in parts]
    return nodes[-1]


def _no_trade(market: Market) -> Strip:
    return {"corner": [market.p_back, [0.0] * (1 + market.size)]}


def _add_corners(market: Market, strips: Strips, places: Any, nodes: dict[int, Strip]) -> None:
    for block in column_blocks(market, len(strips)):
        own = strips[block]
        bought, sold, multiplier = Exchange(market, own.floor, own.high).clear(own.multiplier)
        hints = np.vstack([multiplier, bought, sold]).T.tolist()
        for place, floor, hint in zip(places[block].tolist(), own.floor.tolist(), hints, strict=True):
            nodes[place]["corner"] = [floor, [_short(value) for value in hint]]


def _short(value: float) -> float:
    return float(f"{value:.{_CORNER_DIGITS}g}") or 0


def _add_steps(market: Market, strips: Strips, after: Strips, places: Any, nodes: dict[int, Strip]) -> None:
    tops = np.minimum(after.top, market.p_out)
    for block in column_blocks(market, len(strips)):
        own = strips[block]
        hints = _volume_hints(market, own, tops[block], after.multiplier[block])
        rows = zip(places[block].tolist(), own.floor.tolist(), tops[block].tolist(), hints, strict=True)
        for place, floor, top, hint in rows:
            nodes[place]["steps"] = [["corner", floor, top, hint]]


def _volume_hints(market: Market, strips: Strips, tops: Array, used: Array) -> list[list[float] | None]:
    """For each strip the best λ that the search may have used, or None if the trades' limits do better.

    `used` is where the search stopped. That may be short of balance, and yet give the closer bound.
    """
    certifier, exchange = (
        Certifier(market, strips.floor, strips.high),
        Exchange(market, strips.floor, strips.high),
    )
    multiplier, shares = used, (np.ones(1), np.ones(1))
    if not market.model.volume_is_monotone:
        shares = certifier.buyers.cost_share(tops - strips.floor), certifier.sellers.cost_share(strips.width)
        exchange = DiscountedExchange(market, strips.floor, strips.high, shares)
        multiplier = exchange.clear(multiplier).multiplier
    shifts = [*shifts_of(multiplier, market), 1e-9 * np.abs(multiplier) + 1e-200]
    best, hints = (
        most_volume(certifier.buyers, certifier.sellers),
        np.full((1 + market.size, len(strips)), np.nan),
    )
    for at in (multiplier, *(multiplier + sign * shift for shift in shifts for sign in (-1, 1))):
        bought, sold = certifier.most_responses_nearby(*exchange.responses(at), at, shares)
        volume = np.maximum(bought.sum(axis=0), sold.sum(axis=0))
        hints, best = np.where(volume < best, np.vstack([at, bought, sold]), hints), np.fmin(volume, best)
    return [None if np.isnan(hint[0]) else [value or 0 for value in hint] for hint in hints.T.tolist()]


def _add_affine_steps(market: Market, strips: Strips, tops: Array, nodes: dict[int, Strip]) -> None:
    for block in column_blocks(market, len(strips)):
        own = strips[block]
        found = probe_boxes(market, (own.floor, tops[block]), (own.low, own.high), own.multiplier, 1.0)
        forms = found.multiplier, found.bought, found.sold
        table = np.array(
            [np.vstack([getattr(form, key) for form in forms]) for key in ("centre", "out", "back")]
        )
        for place, floor, top, hint in zip(own.serial, own.floor, tops[block], table.T.tolist(), strict=True):
            nodes[int(place)]["steps"].append(["affine", float(floor), float(top), hint])
