"""Proofs of an optimum of (P1-Bottom), of a certified price, and of a Γ out of reach."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from typing import Any

from reference_models import Bounds, Market, Prices, Pricing, Undecided, certify, solve_fast
from reference_models.pricing.certified import (
    DEFAULT_BUDGET,
    DEFAULT_GAP,
    PriceSearch,
    price_certified_batch,
)
from reference_models.pricing.searches import Round
from smg_verify.check_proof import MOST_BYTES
from smg_verify.proofs.cover import Strip, cover
from smg_verify.proofs.hints import Hints, attained

Proof = dict[str, Any]
"""Plain JSON data."""

FORMAT = 1
_DIGITS, _ROOM = 12, 1e-10


def prove_bottom(market: Market, prices: Prices) -> Proof:
    """A proof of bounds on the optimum H of (P1-Bottom).

    Args:
        market: The market.
        prices: The manager's prices, which must meet (11).

    Returns:
        A proof of the kind "bottom". Its bounds are `certify`'s, rounded outward.

    Raises:
        MarketError: If the prices break (11).
        Undecided: If the market's numbers are too large or too small for any bound.
    """
    statement = {**at(prices), "bounds": rounded_outward(certify(solve_fast(market, prices)))}
    return proof("bottom", market, statement, {"trades": Hints(market, prices).trades()})


def prove_price(
    market: Market, gain: float = 0.0, gap: float = DEFAULT_GAP, budget: int = DEFAULT_BUDGET
) -> Proof:
    """A proof of what `price_certified` finds with the same arguments.

    Args:
        market: The market.
        gain: Γ, what the manager must earn, in cents.
        gap: The width of the bounds to aim for, as a share of 1 + H.
        budget: The most bottom-layer solves.

    Returns:
        A proof of the kind "price", or of the kind "out-of-reach" if no prices earn Γ.

    Raises:
        MarketError: If an argument is out of range.
        Undecided: If the budget ends with neither, or the proof would be too large to check.
    """
    found = search_and_prove(market, gain, gap, budget)[1]
    if isinstance(found, Undecided):
        raise found
    return found


def prove_out_of_reach(market: Market, gain: float, budget: int = DEFAULT_BUDGET) -> Proof:
    """A proof that no prices earn Γ.

    Args:
        market: The market.
        gain: Γ, in cents.
        budget: The most bottom-layer solves.

    Returns:
        A proof of the kind "out-of-reach".

    Raises:
        MarketError: If an argument is out of range.
        Undecided: If the budget ends first, as it does when Γ can be earned.
    """
    strips = ruled_out(market, gain, (market.p_back, market.p_out), -math.inf, budget)
    return proof("out-of-reach", market, {"gain": gain}, {"cover": strips})


def search_and_prove(
    market: Market, gain: float, gap: float, budget: int
) -> tuple[Pricing, Proof | Undecided]:
    """Run the search of `price_certified` once, for both its result and its proof.

    Args:
        market: The market.
        gain: Γ, what the manager must earn, in cents.
        gap: As for `price_certified`.
        budget: As for `price_certified`.

    Returns:
        The `Pricing`, and its proof. If there is no proof, an `Undecided` with the reason takes its place.

    Raises:
        MarketError: If an argument is out of range.
    """
    return search_and_prove_batch([market], gain, gap, budget)[0]


def search_and_prove_batch(
    markets: Sequence[Market], gain: float, gap: float = DEFAULT_GAP, budget: int = DEFAULT_BUDGET
) -> list[tuple[Pricing, Proof | Undecided]]:
    """Price many markets at once, and prove each result.

    Args:
        markets: The markets. They may differ in size and in model.
        gain: Γ, what the manager must earn in each, in cents.
        gap: As for `price_certified`.
        budget: As for `price_certified`, for each market.

    Returns:
        For each market, exactly what `search_and_prove` returns.

    Raises:
        MarketError: If an argument is out of range.
    """
    histories: list[list[Round]] = [[] for _ in markets]
    pricings = price_certified_batch(markets, gain, gap, budget, histories)
    return [
        (found, _proof_of(found, market, gain, budget, history))
        for found, market, history in zip(pricings, markets, histories, strict=True)
    ]


def _proof_of(
    found: Pricing, market: Market, gain: float, budget: int, history: list[Round]
) -> Proof | Undecided:
    try:
        if found.infeasible:
            return prove_out_of_reach(market, gain, budget)
        if not (found.prices and found.bounds):
            raise Undecided("The budget ended with Γ neither earned nor proved out of reach. Raise it.")
        bounds = rounded_outward(found.bounds)
        witness = attained(market, found.prices, gain) | {
            "cover": cover(market, gain, history, found.bounds.upper)
        }
        return proof("price", market, {"gain": gain, **at(found.prices), "bounds": bounds}, witness)
    except Undecided as reason:
        return reason


def ruled_out(market: Market, gain: float, q_back: tuple[float, float], bound: float, budget: int) -> Strip:
    """The strips that show H ≤ `bound` wherever Γ is earned, with q_back in this range."""
    history: list[Round] = []
    if not PriceSearch(market, gain, DEFAULT_GAP, budget, history).rule_out(*q_back, bound):
        raise Undecided(f"Some prices were not ruled out within {budget:,} solves. Raise the budget.")
    return cover(market, gain, history, bound)


def at(prices: Prices) -> dict[str, float]:
    return {"q_out": prices.q_out, "q_back": prices.q_back}


def rounded_outward(bounds: Bounds) -> list[float]:
    """A little wider and shorter to read, so that a witness need not repeat the search to its last digit."""
    if not math.isfinite(bounds.upper):
        raise Undecided(
            "H has no finite bound, since some number is outside 1e-30 to 1e30. Rescale the market."
        )
    lower = bounds.lower * (1 - _ROOM) if bounds.lower > 1e-30 else 0.0
    upper = max(bounds.upper * (1 + _ROOM), 1e-30) if bounds.upper else 0.0
    return [float(f"{end:.{_DIGITS}g}") for end in (lower, upper)]


def proof(kind: str, market: Market, statement: dict[str, Any], witness: dict[str, Any]) -> Proof:
    made = {
        "format": FORMAT,
        "kind": kind,
        "market": market.to_dict(),
        "statement": statement,
        "witness": witness,
    }
    if (size := len(proof_line(made))) > 0.99 * MOST_BYTES:
        remedy = "Ask for a wider gap, or a gain further from the most that can be earned."
        raise Undecided(f"Its {size / 1e6:,.0f} MB are more than the proof checker takes. {remedy}")
    return made


def proof_line(made: Proof) -> str:
    """Format a proof for a proof file.

    Args:
        made: What one of the `prove_` functions returned.

    Returns:
        One line of JSON, with its line end.
    """
    return json.dumps(made, separators=(",", ":"), allow_nan=False) + "\n"
