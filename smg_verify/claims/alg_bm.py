"""Proposition 3: Alg-BM, judged against the certified optimum."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

import reference_models as models
from reference_models import Bounds, Buyers, Market, Prices, Sellers
from reference_models.pricing import other_readings
from reference_models.pricing.brent import (
    READINGS,
    OutOfReach,
    Visit,
    best_visited,
    brent_visits,
    linear_search,
)
from smg_verify.claims import cases
from smg_verify.claims.case import EXCLUDED, TRIVIAL, UNDECIDED, Case, Outcome
from smg_verify.claims.claim import Check, Claim, Measurement, Oracle, OtherReading, Theorem
from smg_verify.claims.measures import h_excess
from smg_verify.claims.shape import SCAN_POINTS, deepest_dip, scan
from smg_verify.claims.top import SOLVES_PER_CASE, optimum
from smg_verify.tolerance.claims import EXACT, NO_EXCESS, PRICING_LOSS, Limit

GRID = 1000
_GRID_ALLOWANCE = 2
_FIRST_TRIAL = (3 - math.sqrt(5)) / 2
# The loss that Alg-BM is allowed is roughly this many teeth of the grid's sawtooth.
_TEETH = 10
_ENOUGH_AT_STAKE = 2.0

Algorithm = Callable[[Market, float, int, OutOfReach], list[Visit]]
"""One way to read Alg-BM: from a market, Γ, K and a reading of Ĥ, to its trials."""


@dataclass(frozen=True)
class Run:
    """Alg-BM's trials, the prices at which it stops, and H there. Without prices, H is None."""

    visits: list[Visit]
    prices: Prices | None
    satisfaction: float | None

    @property
    def evidence(self) -> dict[str, object]:
        """What a counterexample's proof and plot need, so that neither runs Alg-BM again."""
        return {
            "stop": [self.prices.q_out, self.prices.q_back] if self.prices else None,
            "trials": [[visit.q_back, visit.satisfaction] for visit in self.visits],
        }


def brent_at_its_best(
    market: Market,
    gain: float,
    grid: int,
    algorithm: Algorithm = brent_visits,
    readings: Sequence[OutOfReach] = READINGS,
) -> Run:
    """The paper leaves open what Ĥ is where Γ cannot be earned, so Alg-BM gets the reading that suits it."""
    runs = []
    for reading in readings:
        visits = algorithm(market, gain, grid, reading)
        prices = best_visited(visits)
        runs.append(Run(visits, prices, models.solve_fast(market, prices).satisfaction if prices else None))
        if all(visit.q_out is not None for visit in visits):
            # Every trial earned Γ, so another reading would make the same ones.
            break
    return max(runs, key=lambda run: (run.prices is not None, run.satisfaction or 0.0))


def confirmed(check: Callable[[Algorithm, Case, Oracle], Measurement | Outcome], limit: Limit) -> Check:
    """A check of Alg-BM that reports a failure only from a run that solves every step.

    Our shortcut in the linear search is no part of the paper, so no refutation may rest on it.
    """

    def confirming(case: Case, oracle: Oracle) -> Measurement | Outcome:
        measured = check(brent_visits, case, oracle)
        # With Γ = 0 there is no linear search.
        if case["gain"] and isinstance(measured, Measurement) and not limit.allows(measured.lower):
            return check(partial(brent_visits, every_step=True), case, oracle)
        return measured

    return confirming


def _two_steps_worse(market: Market, best: Prices) -> Prices:
    """Alg-BM works on a grid, so it is held only to prices a little off the optimum."""
    offset = _GRID_ALLOWANCE * (market.p_out - market.p_back) / GRID
    return Prices(min(best.q_out + offset, market.p_out), max(best.q_back - offset, market.p_back))


def _brent_is_optimal(
    algorithm: Algorithm, case: Case, oracle: Oracle, readings: Sequence[OutOfReach] = READINGS
) -> Measurement | Outcome:
    market, gain = case.market, case["gain"]
    best = optimum(market, gain)
    if not (best.prices and best.satisfaction):
        return TRIVIAL
    standard = oracle.solve(market, _two_steps_worse(market, best.prices))
    if standard.manager_gain_bounds.lower < gain:
        return UNDECIDED
    reached = (
        f"q_out = {best.prices.q_out:.6g} and q_back = {best.prices.q_back:.6g} earn Γ "
        f"with H = {best.satisfaction:.6g}"
    )
    run = brent_at_its_best(market, gain, GRID, algorithm, readings)
    if run.prices is None:
        loss = h_excess(
            market, standard.bounds, Bounds(0, 0), f"Alg-BM finds no price, yet {reached}.", "no price"
        )
    else:
        found = oracle.solve(market, run.prices)
        stop = f"Alg-BM stops at q_back = {run.prices.q_back:.6g} with H = {found.satisfaction:.6g}"
        loss = h_excess(market, standard.bounds, found.bounds, f"{stop}, yet {reached}.", "stops short")
    return replace(loss, evidence=run.evidence)


def _nearness_to_a_loss(case: Case, reading: OutOfReach = "shortfall") -> float:
    """Above 0 if Alg-BM seems to lose more than it may. Otherwise from −1 to 0, by how near it came to that.

    The grid on q_out makes Ĥ a sawtooth. Brent's method is misled if it compares two prices of about equal Ĥ
    on one side of the optimum, and a tooth lies between them. So each such comparison counts by how close it
    was, by how near a tooth came, and by what was at stake.
    """
    market, gain = case.market, case["gain"]
    best = models.price_certified(market, gain, gap=PRICING_LOSS.value / 4, budget=SOLVES_PER_CASE // 8)
    if not (best.prices and best.satisfaction):
        return math.nan
    standard = models.solve_fast(market, _two_steps_worse(market, best.prices)).satisfaction
    allowed = best.satisfaction - standard + PRICING_LOSS.value * (market.satisfaction_scale + standard)
    leader, *visits = brent_visits(market, gain, GRID, reading)
    risk, top = 0.0, best.prices.q_back
    for visit in visits:
        nearer, farther = sorted((leader, visit), key=lambda each: abs(each.q_back - top))
        leader = max(leader, visit, key=lambda each: each.satisfaction)
        at_stake = min((best.satisfaction - leader.satisfaction) / allowed, _ENOUGH_AT_STAKE)
        if (nearer.q_back - top) * (farther.q_back - top) > 0 and nearer.q_out and farther.q_out:
            closeness = allowed / (allowed + _TEETH * abs(nearer.satisfaction - farther.satisfaction))
            if closeness * at_stake > risk:
                risk = max(risk, closeness * at_stake * _nearness_to_a_tooth(case, nearer, farther))
    lost = (best.satisfaction - max(leader.satisfaction, 0.0)) / allowed
    return lost if lost > 1 else -1 / (1 + risk)


def _nearness_to_a_tooth(case: Case, nearer: Visit, farther: Visit) -> float:
    """1 if the spread that earns Γ at `farther` fails at `nearer`. Less by how far it is from failing."""
    spread = (farther.q_out or 0.0) - farther.q_back
    backs = np.array([farther.q_back, nearer.q_back])
    outs = np.minimum(backs + spread, case.market.p_out)
    before, after = models.solve_fast_many(case.market, outs, backs).manager_gain - case["gain"]
    used_up = 1 - after / before if before > 0 else 0.0
    return 1 / (1 - math.log10(min(max(used_up, 1e-6), 1.0)))


def _starts_well(case: Case) -> bool:
    span = case.market.p_out - case.market.p_back
    first = linear_search(case.market, case.market.p_back + _FIRST_TRIAL * span, case["gain"], span / GRID)
    return first.satisfaction > 0


def _brent_is_optimal_on_one_hump(algorithm: Algorithm, case: Case, oracle: Oracle) -> Measurement | Outcome:
    if not _starts_well(case):
        return EXCLUDED
    heights = np.nan_to_num(scan(case.market, case["gain"]).satisfaction.lower)
    if deepest_dip(heights, heights, case.market.satisfaction_scale)[0] > EXACT.value:
        return EXCLUDED
    return _brent_is_optimal(algorithm, case, oracle, ["zero"])


def _nearness_to_a_loss_on_one_hump(case: Case) -> float:
    """With Γ = 0 there is no search over q_out, and so no sawtooth."""
    return _nearness_to_a_loss(case, "zero") if case["gain"] and _starts_well(case) else math.nan


def _brent_is_quick(algorithm: Algorithm, case: Case, oracle: Oracle) -> Measurement | Outcome:
    visits = algorithm(case.market, case["gain"], GRID, "zero")
    if not any(visit.satisfaction for visit in visits):
        return TRIVIAL
    over = len(visits) - math.ceil(math.log2(GRID) ** 2)
    return Measurement(over, over, f"Brent's method tries {len(visits)} values of q_back.")


def _one_seller(buyers: int, buyers_a: float, sellers_a: float, gain: float) -> Case:
    market = Market(12.5, 10.0, Buyers([1.25] * buyers, buyers_a, 0.005), Sellers([1.25], sellers_a, 0.005))
    return Case(market, {"gain": gain})


SMALL_SETTING = (
    "Those of Property 1's proof, with at most 12 participants a side: p_back = 10, p_out from 12 to 12.5, "
    "every energy 1.25 kWh, every b = 0.005, each a from 0.0025 to 0.0075, and Γ at most 0.55·D·M. Here D is "
    "what the first kWh of local trade saves, and M is the volume that serves the shorter side in full."
)
EXACT_READING = (
    "K is at least 200, the bottom layer is solved exactly, "
    "and the linear search climbs from q_back in steps of ε."
)
WHOLE_PROOF = "The whole proof is in smg-verify's docs/maths/proposition-3.md."

_OPTIMAL_TO_THE_GRID = Theorem(
    hypotheses=f"{SMALL_SETTING} {EXACT_READING}",
    argument=(
        "Around the best prices the volume is M, so the linear search ends at one spread for every q_back, "
        "and what Brent's method sees there is strictly concave. Its first trial lies in that range. Outside "
        "it, the function is either lower than at that trial, or rises strictly towards the range. So the "
        f"method never discards the best point. {WHOLE_PROOF}"
    ),
    consequences=(
        "Alg-BM's prices earn Γ, and each is within about 5ε/3 of the best. It loses at most about M·ε of "
        "the satisfaction, which bounds what the grid costs Alg-Ex too: under 0.55% at K = 1000. Nothing "
        "is proved for A1 at a positive tolerance."
    ),
    proviso="with an exact bottom layer",
    other_readings=(
        OtherReading(
            name="tolerance",
            title="with A1 stopped at ε",
            change=(
                "This reading is the nearest to the printed text. The bottom layer is A1, from "
                "λ = ±(p_out − p_back), and it stops at an imbalance of ε kWh, with the ε that also sets K. "
                "(13) is tested on its trades, so the prices miss Γ once the trades balance: here by 1.7%. "
                "The imbalance also makes Ĥ jump, and one jump sends Brent's method the wrong way, however "
                "Ĥ is read where Γ cannot be earned. Which markets lose so much depends on the bracket for "
                "λ, which the paper does not give."
            ),
            case=_one_seller(12, 0.0075, 0.0025, gain=1.35),
            check=partial(_brent_is_optimal, other_readings.visits_with_a1),
        ),
        OtherReading(
            name="grid",
            title="with q_out on a fixed grid",
            change=(
                "Here the bottom layer is exact, but the linear search tries Alg-Ex's prices p_back + iε, "
                "and Ĥ is read as 0 where Γ cannot be earned. The spread then changes with q_back, so Ĥ has "
                "jumps. With Ĥ read as minus the shortfall from Γ this market is solved, and the worst loss "
                "that we know of is 1.1%, which is within this claim's tolerance."
            ),
            case=_one_seller(12, 0.0075, 0.0025, gain=1.461),
            check=partial(_brent_is_optimal, other_readings.visits_on_a_fixed_grid, readings=["zero"]),
        ),
    ),
)

PROPOSITION_3 = Claim(
    id="proposition-3",
    title="Alg-BM finds the best prices",
    source="Proposition 3, Section IV.A",
    statement="Alg-BM solves (P1-Top).",
    assumptions=(
        "Alg-BM gets its most favourable reading. A1 is run to its limit, where the paper stops it at ε, "
        "and the linear search climbs from q_back. Where Γ cannot be earned, Ĥ is read as 0 and as minus "
        "the shortfall from Γ, and the better result counts."
    ),
    method=(
        f"The closed forms run Alg-BM with K = {GRID}, and the certified price search. "
        f"CVXPY solves at Alg-BM's prices, and at prices {_GRID_ALLOWANCE} grid steps outside the optimum "
        "that also earn Γ. The two bounds on H are compared. "
        "A loss counts only if Alg-BM repeats it with every step of its linear search solved."
    ),
    measure="the satisfaction lost, relative to 1 + H",
    limit=PRICING_LOSS,
    cases=cases.with_gain,
    check=confirmed(_brent_is_optimal, PRICING_LOSS),
    guide=_nearness_to_a_loss,
    refuted_in=("wide", "edge", "scale"),
    share=0.4,
    theorem=_OPTIMAL_TO_THE_GRID,
)

PROPOSITION_3_CORRECTED = replace(
    PROPOSITION_3,
    id="proposition-3-corrected",
    title="Alg-BM works on one hump, from a good start",
    source="Our withdrawn correction of Proposition 3",
    statement=(
        "Alg-BM ends near the optimum if its first trial, 38.2% of the way from p_back to p_out, "
        "earns Γ with Ĥ > 0, and if Ĥ, read as 0 where Γ cannot be earned, has one hump."
    ),
    assumptions=(
        f"The two conditions, the second as seen at {SCAN_POINTS} prices. Alg-BM reads Ĥ that way too."
    ),
    check=confirmed(_brent_is_optimal_on_one_hump, PRICING_LOSS),
    origin="ours",
    guide=_nearness_to_a_loss_on_one_hump,
    proof="withdrawn",
    theorem=None,
)

PROPOSITION_3_WORK = Claim(
    id="proposition-3-work",
    title="Alg-BM tries O((log K)²) prices",
    source="Proposition 3, Section IV.A",
    statement=(
        "Brent's method tries on the order of (log₂ K)² values of q_back, each with at most K + 1 solves."
    ),
    assumptions=(
        "The tolerance of Brent's method is the constant ε. "
        "The proof does not cover the term that SciPy adds to it for rounding."
    ),
    argument=(
        "Any two golden steps shrink the bracket to 3/4 or less, so there are O(log K) of them. A parabolic "
        "step is under half of the step before last, so O(log K) of those come in a row. "
        f"That makes at most 1,301 trials at K = 1000, for any Ĥ. {WHOLE_PROOF}"
    ),
    method=(
        f"The closed forms run Alg-BM with K = {GRID}, and its trials are counted. They are held to "
        "(log₂ K)² itself, which is far fewer than the proof allows. CVXPY is not used."
    ),
    measure="values tried less (log₂ K)²",
    limit=NO_EXCESS,
    cases=cases.with_gain,
    check=confirmed(_brent_is_quick, NO_EXCESS),
    share=0.4,
)
