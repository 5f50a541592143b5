"""Claims about Algorithm A1: the two halves of Proposition 2."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import reference_models as models
from reference_models import Bounds, NotConverged, printed
from reference_models.a1 import Round, default_bracket
from reference_models.certificate import sum_above, sum_below
from smg_verify.claims import cases
from smg_verify.claims.case import EXCLUDED, TRIVIAL, Case, Outcome
from smg_verify.claims.claim import Claim, Oracle, Reading, worst
from smg_verify.claims.measures import STRICT, excess, is_strict, trade_error
from smg_verify.tolerance.claims import A1_ERROR, NO_EXCESS

OPTIMAL_EPSILON = 1e-6
ROUNDS_EPSILON = 1e-4


def _is_optimal(case: Case, oracle: Oracle) -> Reading | Outcome:
    market = case.market
    if not is_strict(market):
        return EXCLUDED
    best = oracle.solve(market, case.prices)
    try:
        found = models.solve_a1(market, case.prices, OPTIMAL_EPSILON)
    except NotConverged as error:
        return Reading(1.0, 1.0, str(error), "no convergence")
    if not best.volume and found.volume <= OPTIMAL_EPSILON:
        return TRIVIAL
    value, truth = Bounds(found.satisfaction, found.satisfaction), best.trade_bounds
    detail = f"A1 ends at a satisfaction of {found.satisfaction:.6g}; the optimum is {best.satisfaction:.6g}."
    return worst(
        excess(best.bounds, value, detail),
        excess(value, best.bounds, detail),
        trade_error("A1", market.buyers, found.buyers.y, truth.buyers),
        trade_error("A1", market.sellers, found.sellers.y, truth.sellers),
    )


def _printed_promise(case: Case) -> int:
    return printed.printed_rounds(default_bracket(case.market), ROUNDS_EPSILON)


def _corrected_promise(case: Case) -> int:
    return printed.corrected_rounds(case.market, case.prices, default_bracket(case.market), ROUNDS_EPSILON)


def _keeps_promise(promise: Callable[[Case], int], case: Case, oracle: Oracle) -> Reading | Outcome:
    if not is_strict(case.market):
        return EXCLUDED
    if not oracle.solve(case.market, case.prices).volume:
        return TRIVIAL
    rounds, promised = models.solve_a1(case.market, case.prices, ROUNDS_EPSILON).rounds, promise(case)
    needed = 1
    while promised < len(rounds) > needed and _must_go_on(case, rounds[needed - 1]):
        needed += 1
    detail = (
        f"A1 needs {needed} rounds to bring the imbalance within {ROUNDS_EPSILON:g} kWh; {promised} are "
        "promised."
    )
    return Reading(
        needed - promised, len(rounds) - promised, detail, "slow", {"rounds": needed, "promised": promised}
    )


def _must_go_on(case: Case, step: Round) -> bool:
    """Whether exact answers to this λ would also be out of balance, and the same way."""
    truth = models.certified_responses(case.market, case.prices, step.multiplier)
    long, short = (truth.buyers, truth.sellers) if step.imbalance > 0 else (truth.sellers, truth.buyers)
    return bool(sum_below(long.lower) - sum_above(short.upper) > ROUNDS_EPSILON)


A1_OPTIMAL = Claim(
    id="a1-optimal",
    title="A1 converges to the optimum",
    source="Proposition 2, Section III, and Figure 2",
    statement="A1 stops, and its trades are the optimum of (P1-Bottom).",
    assumptions=STRICT,
    method=(
        f"Run A1 from ±(p_out − p_back) with ε = {OPTIMAL_EPSILON:g}; compare H and each y with the oracle's."
    ),
    measure="the error in H or y, relative to 1 + its value",
    limit=A1_ERROR,
    cases=cases.priced,
    check=_is_optimal,
)

A1_ROUNDS = Claim(
    id="a1-rounds",
    title="A1 needs at most log₂(width/ε) rounds",
    source="Proposition 2, Section III",
    statement="A1 stops within log₂(width/ε) rounds, where width is that of its first bracket on λ.",
    assumptions=STRICT,
    method=(
        f"Run A1 from ±(p_out − p_back) with ε = {ROUNDS_EPSILON:g}. A round counts against the claim only "
        "if "
        "certified responses prove that the imbalance is still above ε."
    ),
    measure="rounds taken less rounds promised",
    limit=NO_EXCESS,
    cases=cases.priced,
    check=partial(_keeps_promise, _printed_promise),
    refuted_in=("paper", "wide", "edge"),
    correction="a1-rounds-corrected",
)

A1_ROUNDS_CORRECTED = replace(
    A1_ROUNDS,
    id="a1-rounds-corrected",
    title="A1 needs at most log₂(L·width/ε) rounds",
    source="Our correction of Proposition 2",
    statement=(
        "A1 stops within log₂(L·width/ε) rounds, rounded up, where L bounds the change in the imbalance per "
        "unit of λ. A1 tests the imbalance in kWh, not the bracket's width, so the slope belongs in the "
        "logarithm."
    ),
    check=partial(_keeps_promise, _corrected_promise),
    origin="ours",
    proof="proved",
    refuted_in=(),
    correction=None,
)
