"""Claims about Algorithm A1: the two halves of Proposition 2."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

import reference_models as models
from reference_models import Bounds, NotConverged, printed
from reference_models.a1 import Round, default_bracket
from reference_models.certificate import sum_above, sum_below
from reference_models.evidence import Certifier
from reference_models.probe import certified_responses
from smg_verify.claims import cases
from smg_verify.claims.case import EXCLUDED, TRIVIAL, UNDECIDED, Case, Outcome
from smg_verify.claims.claim import STRICT, Claim, Measurement, Oracle, worst
from smg_verify.claims.measures import h_excess, indifferent, is_strict, trade_error
from smg_verify.tolerance.claims import A1_ERROR, NO_EXCESS

OPTIMAL_EPSILON = 1e-6
ROUNDS_EPSILON = 1e-4


def _is_optimal(case: Case, oracle: Oracle) -> Measurement | Outcome:
    market = case.market
    best = oracle.solve(market, case.prices)
    try:
        found = models.solve_a1(market, case.prices, OPTIMAL_EPSILON, max_rounds=_most_rounds(case))
    except NotConverged as error:
        return _why_it_does_not_stop(case, error)
    if not best.volume and found.volume <= OPTIMAL_EPSILON:
        return TRIVIAL
    value, truth = Bounds(found.satisfaction, found.satisfaction), best.trade_bounds
    detail = f"A1 ends at a satisfaction of {found.satisfaction:.6g}; the optimum is {best.satisfaction:.6g}."
    return worst(
        h_excess(case.market, best.bounds, value, detail),
        h_excess(case.market, value, best.bounds, detail),
        trade_error("A1", market.buyers, found.buyers.y, truth.buyers),
        trade_error("A1", market.sellers, found.sellers.y, truth.sellers),
    )


def _most_rounds(case: Case) -> int:
    """With a large α the clearing λ may be hundreds of halvings below the bracket."""
    return round(200 * max(case.market.model.alpha, 1))


def _why_it_does_not_stop(case: Case, error: NotConverged) -> Measurement | Outcome:
    if jump := _jump_at_zero(case):
        below, above = jump
        detail = (
            f"The imbalance is at most {below:.4g} kWh at every λ < 0, "
            f"and at least {above:.4g} kWh at every λ > 0. "
            "At λ = 0 someone is indifferent, and cannot know which of its optima would balance."
        )
        return Measurement(1.0, 1.0, detail, "no convergence", {"below": below, "above": above})
    last = error.rounds[-1]
    # Rounds on each side of the clearing λ, with no number left between them, show only the limit of floats.
    near = [r.imbalance for r in error.rounds if abs(r.multiplier - last.multiplier) <= _resolution(last)]
    return UNDECIDED if min(near) < 0 < max(near) else Measurement(1.0, 1.0, str(error), "no convergence")


def _resolution(step: Round) -> float:
    return 1e-12 * abs(step.multiplier) + 1e-50


@np.errstate(all="ignore")
def _jump_at_zero(case: Case) -> tuple[float, float] | None:
    """Bounds on the imbalance for all λ < 0 and all λ > 0, if they show that neither comes within ε.

    An indifferent participant trades all that it can when λ pays it to, and otherwise nothing. By Lemmas
    4 and 5, the answers of the rest at λ = 0 bound their answers on each side of it.
    """
    certifier = Certifier.at(case.market, case.prices)
    truth = certified_responses(case.market, case.prices, 0)
    least, most = [], []
    for terms, side in ((certifier.buyers, truth.buyers), (certifier.sellers, truth.sellers)):
        flat = indifferent(terms)
        least.append(float(sum_below(np.where(flat, terms.max_trade_low[:, 0], side.lower))))
        most.append(float(sum_above(np.where(flat, 0.0, side.upper))))
    below, above = most[0] - least[1], least[0] - most[1]
    return (below, above) if min(-below, above) > OPTIMAL_EPSILON else None


def _printed_rounds(case: Case) -> int:
    return printed.printed_rounds(default_bracket(case.market), ROUNDS_EPSILON)


def _corrected_rounds(case: Case) -> int:
    return printed.corrected_rounds(case.market, case.prices, default_bracket(case.market), ROUNDS_EPSILON)


def _stops_within(bound: Callable[[Case], int], case: Case, oracle: Oracle) -> Measurement | Outcome:
    if not is_strict(case.market):
        return EXCLUDED
    if not oracle.solve(case.market, case.prices).volume:
        return TRIVIAL
    run = models.solve_a1(case.market, case.prices, ROUNDS_EPSILON, max_rounds=_most_rounds(case))
    rounds, promised = run.rounds, bound(case)
    needed = 1
    while promised < len(rounds) > needed and _must_go_on(case, rounds[needed - 1]):
        needed += 1
    detail = (
        f"A1 needs {needed} rounds to bring the imbalance within {ROUNDS_EPSILON:g} kWh; "
        f"{promised} are promised."
    )
    return Measurement(
        needed - promised, len(rounds) - promised, detail, "slow", {"rounds": needed, "promised": promised}
    )


def _must_go_on(case: Case, step: Round) -> bool:
    """Whether exact answers to this λ would also be out of balance, and the same way."""
    truth = certified_responses(case.market, case.prices, step.multiplier)
    long, short = (truth.buyers, truth.sellers) if step.imbalance > 0 else (truth.sellers, truth.buyers)
    return bool(sum_below(long.lower) - sum_above(short.upper) > ROUNDS_EPSILON)


A1_OPTIMAL = Claim(
    id="a1-optimal",
    title="A1 converges to the optimum",
    source="Proposition 2, Section III, and Figure 2",
    statement="A1 stops, and its trades are the optimum of (P1-Bottom).",
    assumptions=STRICT,
    needs_strict_concavity=True,
    argument=(
        "By Lemmas 4 and 5 the imbalance rises with λ, so bisection keeps a clearing λ in a bracket "
        "that starts with one. The imbalance is continuous, so it comes within ε. On the way to a clearing "
        "λ everyone moves so as to close the imbalance, so no trade is more than ε from its optimum."
    ),
    method=(
        f"A1 runs on the closed forms, from ±(p_out − p_back) with ε = {OPTIMAL_EPSILON:g}. "
        "CVXPY solves (P1-Bottom), and A1's H and each of its trades must lie in the certified ranges."
    ),
    measure="the error in H or y, relative to 1 + its value",
    limit=A1_ERROR,
    cases=cases.priced,
    check=lambda case, oracle: _is_optimal(case, oracle) if is_strict(case.market) else EXCLUDED,
)

A1_OPTIMAL_UNCONDITIONAL = replace(
    A1_OPTIMAL,
    id="a1-optimal-unconditional",
    title="A1 converges even if a = 0 or p_back = 0",
    source="Proposition 2, read with no condition, as printed",
    assumptions="None: the paper states none.",
    needs_strict_concavity=False,
    argument="",
    proof=None,
    method=(
        f"{A1_OPTIMAL.method} "
        "Where A1 does not stop, a certificate proves that the imbalance jumps over zero."
    ),
    check=_is_optimal,
    refuted_in=("edge",),
    correction="a1-optimal",
)

A1_ROUNDS = Claim(
    id="a1-rounds",
    title="A1 needs at most log₂(width/ε) rounds",
    source="Proposition 2, Section III",
    statement="A1 stops within log₂(width/ε) rounds, where width is that of its first bracket on λ.",
    assumptions=STRICT,
    needs_strict_concavity=True,
    method=(
        f"A1 runs on the closed forms, from ±(p_out − p_back) with ε = {ROUNDS_EPSILON:g}. "
        "A round counts against the claim only if a certificate proves that the imbalance is still above ε. "
        "CVXPY only shows that there is trade."
    ),
    measure="rounds taken less rounds promised",
    limit=NO_EXCESS,
    cases=cases.priced,
    check=partial(_stops_within, _printed_rounds),
    refuted_in=("paper", "wide", "edge", "scale"),
    correction="a1-rounds-corrected",
)

A1_ROUNDS_CORRECTED = replace(
    A1_ROUNDS,
    id="a1-rounds-corrected",
    title="A1 needs at most log₂(L·width/ε) rounds",
    source="Our correction of Proposition 2",
    statement=(
        "A1 stops within log₂(L·width/ε) rounds, rounded up, "
        "where L bounds the change in the imbalance per unit of λ. "
        "A1 tests the imbalance in kWh, not the bracket's width, so the slope belongs in the logarithm."
    ),
    check=partial(_stops_within, _corrected_rounds),
    origin="ours",
    scope="logarithm",
    argument=(
        "The λ of round n is within width/2ⁿ of a clearing one, so its imbalance is at most L·width/2ⁿ. "
        "A response moves by at most the reciprocal of its objective's least curvature, "
        "and L is the sum of those."
    ),
    refuted_in=(),
    correction=None,
)
