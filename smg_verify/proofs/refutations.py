"""A proof for each way in which a numbered statement of the paper is false."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import reference_models as models
from reference_models import Bounds, Market, Prices, Undecided
from reference_models.pricing.certified import DEFAULT_BUDGET
from smg_verify import check_proof
from smg_verify.check_proof import ABOVE, BELOW
from smg_verify.claims.alg_bm import GRID
from smg_verify.claims.case import Case, Outcome
from smg_verify.claims.distributed import OPTIMAL_EPSILON, ROUNDS_EPSILON
from smg_verify.claims.top import optimum
from smg_verify.proofs.hints import Hints, attained
from smg_verify.proofs.statements import Proof, at, proof, rounded_outward, ruled_out


def prove_refutation(claim_id: str, case: Case, outcome: Outcome) -> Proof | None:
    """A proof that the proof checker accepts, or None if this kind of violation has none."""
    if claim_id in PROVERS:
        with suppress(Undecided, check_proof.Unproved):
            check_proof.check(made := PROVERS[claim_id](case, outcome))
            return made
    return None


def _bounds_at(market: Market, prices: Prices) -> list[float]:
    return rounded_outward(models.certify(models.solve_fast(market, prices)))


def _dip(case: Case, outcome: Outcome) -> Proof:
    market, gain, points = case.market, case["gain"], outcome.evidence["points"]
    prices = [Prices(point["q_out"], point["q_back"]) for point in points]
    left, right = _bounds_at(market, prices[0])[0], _bounds_at(market, prices[2])[0]
    # A little room above the bottom of the dip keeps the proof short.
    bottom = points[1]["upper"] + (min(left, right) - points[1]["upper"]) / 100
    strips = ruled_out(market, gain, (prices[1].q_back,) * 2, bottom, DEFAULT_BUDGET)
    heights = [left, rounded_outward(Bounds(bottom, bottom))[1], right]
    witness = {
        "points": [{"q_out": each.q_out, **attained(market, each, gain)} for each in prices],
        "cover": strips,
    }
    return proof(
        "dip", market, {"gain": gain, "q_back": [p.q_back for p in prices], "heights": heights}, witness
    )


def _better_prices(case: Case, outcome: Outcome) -> Proof:
    market, gain = case.market, case["gain"]
    if (best := optimum(market, gain).prices) is None:
        raise Undecided("No prices earn Γ.")
    stop = Prices(*outcome.evidence["stop"]) if outcome.evidence["stop"] else None
    statement = {
        "gain": gain,
        "better": [best.q_out, best.q_back],
        "worse": stop and [stop.q_out, stop.q_back],
        "bounds": [_bounds_at(market, stop)[1] if stop else 0.0, _bounds_at(market, best)[0]],
    }
    witness = attained(market, best, gain) | {"worse": stop and Hints(market, stop).trades()}
    reading = f" {outcome.evidence['reading']}" if "reading" in outcome.evidence else ""
    result = "stops at the worse prices" if stop else "finds no prices"
    recorded = (
        f"Alg-BM{reading}, run in floating point with K = {GRID} and SciPy's bounded Brent method, {result}."
    )
    return proof("better-prices", market, statement, witness) | {"recorded": recorded}


def _rounds(case: Case, outcome: Outcome) -> Proof:
    hints = Hints(case.market, case.prices)
    run = models.solve_a1(case.market, case.prices, ROUNDS_EPSILON, max_rounds=2000).rounds
    rounds = [
        [each.imbalance > 0, hints.imbalance(each.multiplier, int(math.copysign(1, each.imbalance)))]
        for each in run[: outcome.evidence["promised"]]
    ]
    return proof("a1-rounds", case.market, {**at(case.prices), "epsilon": ROUNDS_EPSILON}, {"rounds": rounds})


def _sides(case: Case) -> dict[str, Any]:
    return {"sides": [Hints(case.market, case.prices).imbalance(0.0, sign, ties=True) for sign in (1, -1)]}


def _jump(case: Case, _: Outcome) -> Proof:
    return proof("a1-jump", case.market, {**at(case.prices), "epsilon": OPTIMAL_EPSILON}, _sides(case))


def _two_optima(case: Case, outcome: Outcome) -> Proof:
    has_spare = "participant" in outcome.evidence
    witness = {"volume": Hints(case.market, case.prices).volume(ABOVE)} if has_spare else _sides(case)
    return proof("two-optima", case.market, at(case.prices), witness)


def _printed_response(case: Case, outcome: Outcome) -> Proof:
    hints, seller = Hints(case.market, case.prices), outcome.evidence["participant"]
    place = len(case.market.buyers) + seller
    response = [hints.responses(case["lambda"], side, side)[place] for side in (BELOW, ABOVE)]
    statement = {"q_back": case["q_back"], "lambda": case["lambda"], "seller": seller + 1}
    return proof("printed-response", case.market, statement, {"response": response})


PROVERS: dict[str, Callable[[Case, Outcome], Proof]] = {
    "a1-optimal-unconditional": _jump,
    "a1-rounds": _rounds,
    "printed-response": _printed_response,
    "property-1": _dip,
    "property-1-corrected": _dip,
    "proposition-1-unconditional": _two_optima,
    "proposition-3": _better_prices,
    "proposition-3-corrected": _better_prices,
}
