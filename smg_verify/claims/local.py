"""Claims about each participant's own problem, (EB-Bottom) and (ES-Bottom)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

import reference_models as models
from reference_models import Market, Prices, printed
from reference_models.market import Array
from smg_verify.claims import cases
from smg_verify.claims.case import EXCLUDED, TRIVIAL, Case, Outcome
from smg_verify.claims.claim import STRICT, Claim, Measurement, Oracle, worst
from smg_verify.claims.measures import is_strict, spread_of_optima, trade_error, who
from smg_verify.tolerance.claims import EXACT

_CLOSED_FORM = "our closed form"


def _is_unique(case: Case, oracle: Oracle) -> Measurement | Outcome:
    market = case.market
    if not is_strict(market):
        return EXCLUDED
    local = oracle.local(market, case.prices, case["lambda"])
    truth = local.trade_bounds
    bought, sold = models.respond(market, case.prices, case["lambda"])
    if not (local.buyers.y.any() or local.sellers.y.any() or bought.any() or sold.any()):
        return TRIVIAL
    return worst(
        spread_of_optima(truth.buyers),
        spread_of_optima(truth.sellers),
        trade_error(_CLOSED_FORM, market.buyers, bought, truth.buyers),
        trade_error(_CLOSED_FORM, market.sellers, sold, truth.sellers),
    )


def _is_monotone(name: str, case: Case, oracle: Oracle) -> Measurement | Outcome:
    buying = name == "buyers"
    # The other side plays no part, and its ties or unbounded answers must not get in the way.
    other = "sellers" if buying else "buyers"
    market = replace(case.market, **{other: getattr(case.market, other).take([])})
    side, multipliers = getattr(market, name), (case["lambda"], case["higher_lambda"])
    if multipliers[0] > multipliers[1] or (
        buying and not case["q_out"] and not side.a.all() and market.model.waste
    ):
        return EXCLUDED
    if multipliers[0] == multipliers[1] or not len(side):
        return TRIVIAL
    truths = [getattr(oracle.local(market, case.prices, at).trade_bounds, name) for at in multipliers]
    closed = [models.respond(market, case.prices, at)[0 if buying else 1] for at in multipliers]
    errors = worst(
        *(trade_error(_CLOSED_FORM, side, y, truth) for y, truth in zip(closed, truths, strict=True))
    )
    smaller, larger = truths if buying else truths[::-1]
    scale = 1 + larger.lower
    surely, possibly = (smaller.lower - larger.upper) / scale, (smaller.upper - larger.lower) / scale
    if max(np.abs(surely).max(), errors.lower) <= EXACT.value:
        return TRIVIAL
    place = int(surely.argmax())
    move = f"from {truths[0].lower[place]:.6g} to {truths[1].lower[place]:.6g} kWh"
    return worst(
        Measurement(surely[place], possibly.max(), f"As λ rises, {who(side, place)} goes {move}."), errors
    )


def _matches(
    formula: Callable[[Market, Prices, float], Array], name: str, case: Case, oracle: Oracle
) -> Measurement | Outcome:
    market = replace(case.market, buyers=case.market.buyers.take([]))
    if not (is_strict(market) and case["lambda"]):
        return EXCLUDED
    truth = oracle.local(market, case.prices, case["lambda"]).trade_bounds.sellers
    offered = formula(market, case.prices, case["lambda"])
    if not (truth.upper.any() or offered.any()):
        return TRIVIAL
    return trade_error(name, market.sellers, offered, truth)


LEMMA_2 = Claim(
    id="lemma-2",
    title="Each participant has one best answer to λ",
    source="Lemma 2, Section III",
    statement="For each λ, (EB-Bottom) and (ES-Bottom) each have exactly one optimum.",
    assumptions=STRICT,
    needs_strict_concavity=True,
    argument=(
        "With a > 0 and p_back > 0 each objective is strictly concave in y on a bounded range, "
        "so it has one maximiser. The gain is strictly monotone in x, which then fixes x."
    ),
    method=(
        "CVXPY solves each participant's problem, and a certificate encloses every optimum around its "
        "answer. The ranges must be narrow, and must hold the closed form's answer."
    ),
    measure="the distance between optima, relative to 1 + y",
    limit=EXACT,
    cases=cases.with_multiplier,
    check=_is_unique,
)

LEMMA_4 = Claim(
    id="lemma-4",
    title="A seller offers no more at a higher λ",
    source="Lemma 4, Appendix I",
    statement="A seller's optimal y in (ES-Bottom) never rises with λ.",
    assumptions="None.",
    argument=(
        "Let y be optimal at λ and y′ at λ′ > λ, and write S and S′ for their satisfactions. "
        "Then S − λy ≥ S′ − λy′ and S′ − λ′y′ ≥ S − λ′y. "
        "Adding the two gives (λ′ − λ)(y − y′) ≥ 0, so y′ ≤ y. This needs nothing of U."
    ),
    method=(
        "CVXPY solves each participant's problem at two values of λ, and the certified ranges are compared. "
        "The closed form's answers must lie in those ranges."
    ),
    measure="the move the wrong way, relative to 1 + y",
    limit=EXACT,
    cases=cases.with_two_multipliers,
    check=partial(_is_monotone, "sellers"),
)

LEMMA_5 = replace(
    LEMMA_4,
    id="lemma-5",
    title="A buyer asks no less at a higher λ",
    source="Lemma 5, Appendix I",
    statement="A buyer's optimal y in (EB-Bottom) never falls as λ rises.",
    assumptions="a > 0 or q_out > 0; otherwise the buyer's problem can be unbounded.",
    argument=(
        "As for Lemma 4, with the sign of λ reversed: "
        "S + λy ≥ S′ + λy′ and S′ + λ′y′ ≥ S + λ′y add up to (λ′ − λ)(y′ − y) ≥ 0, so y′ ≥ y."
    ),
    check=partial(_is_monotone, "buyers"),
)

PRINTED_RESPONSE = Claim(
    id="printed-response",
    title="(17) and (18) give a seller's answer",
    source="Equations (17) and (18), Appendix II",
    statement=(
        "A seller's optimal y is the root r1 of (16) if λ > 0 and r2 if λ < 0, kept between 0 and its supply."
    ),
    assumptions="Every a > 0, p_back > 0 and λ ≠ 0, since the roots divide by them.",
    method=(
        "CVXPY solves (ES-Bottom). The printed formulas must lie in the certified range around its answer."
    ),
    measure="the error, relative to 1 + y",
    limit=EXACT,
    cases=cases.with_multiplier,
    check=partial(_matches, printed.printed_response, "the printed formula"),
    refuted_in=("paper", "wide", "edge", "scale"),
    correction="printed-response-corrected",
    scope="logarithm",
)

PRINTED_RESPONSE_CORRECTED = replace(
    PRINTED_RESPONSE,
    id="printed-response-corrected",
    title="(17) and (18), corrected",
    source="Our correction of (17) and (18)",
    statement=(
        "A seller's optimal y is r2 if λ > 0 and r1 if λ < 0, cut down to its supply after losses "
        "and to (q_back − p_back(1 + b))/(p_back·a), where its gain returns to zero, and then raised to 0."
    ),
    argument=(
        "At a stationary point the gain's slope is λ·(1 + gain), so it has the sign of λ. "
        "That picks the smaller root if λ > 0 and the larger if λ < 0. "
        "The objective is concave, so its maximum on the feasible range is that root, clipped to the range."
    ),
    method=(
        "CVXPY solves (ES-Bottom). The corrected formulas must lie in the certified range around its answer."
    ),
    check=partial(_matches, printed.corrected_response, "the corrected formula"),
    origin="ours",
    refuted_in=(),
    correction=None,
)
