"""Claims about (P1-Top) and Alg-BM, judged against the certified optimum."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

import reference_models as models
from reference_models import Bounds, Market, Prices, Pricing, Undecided
from reference_models.pricing.brent import READINGS, OutOfReach, Visit, brent_visits, linear_search
from smg_verify.claims import cases
from smg_verify.claims.case import EXCLUDED, TRIVIAL, UNDECIDED, Case, Outcome
from smg_verify.claims.claim import Check, Claim, Measurement, Oracle, worst
from smg_verify.claims.measures import excess, h_excess
from smg_verify.claims.shape import SCAN_POINTS, deepest_dip, scan
from smg_verify.tolerance.claims import EXACT, NO_EXCESS, PRICING_LOSS, Limit

GRID = 1000
_SOLVES_PER_CASE = 20_000
_GRID_ALLOWANCE = 2
_RIVAL_GRID = 40
_FIRST_TRIAL = (3 - math.sqrt(5)) / 2


def optimum(market: Market, gain: float) -> Pricing:
    """The certified optimum, or `Undecided` if it takes more work than one case is worth."""
    best = models.price_certified(market, gain, budget=_SOLVES_PER_CASE)
    if best.status not in ("optimal", "infeasible"):
        raise Undecided(f"The best prices were not certified within {_SOLVES_PER_CASE} solves.")
    return best


# The loss that Alg-BM is allowed is roughly this many teeth of the grid's sawtooth.
_TEETH, _ENOUGH_AT_STAKE = 10, 2.0


def brent_at_its_best(
    market: Market,
    gain: float,
    grid: int,
    readings: Sequence[OutOfReach] = READINGS,
    every_step: bool = False,
) -> tuple[OutOfReach, Pricing]:
    """The paper leaves open what Ĥ is where Γ cannot be earned, so Alg-BM gets the reading that suits it."""
    if not gain:
        # Every price earns Γ, so the readings agree.
        readings = readings[:1]
    runs = [(name, models.price_brent(market, gain, grid, name, every_step)) for name in readings]
    return max(runs, key=lambda run: (run[1].feasible, run[1].satisfaction or 0))


def confirmed(check: Callable[[Case, Oracle, bool], Measurement | Outcome], limit: Limit) -> Check:
    """A check of Alg-BM that reports a failure only from a run that solves every step.

    Our shortcut in the linear search is no part of the paper, so no refutation may rest on it.
    """

    def confirming(case: Case, oracle: Oracle) -> Measurement | Outcome:
        measured = check(case, oracle, False)
        # With Γ = 0 there is no linear search.
        if case["gain"] and isinstance(measured, Measurement) and not limit.allows(measured.lower):
            return check(case, oracle, True)
        return measured

    return confirming


def _two_steps_worse(market: Market, best: Prices) -> Prices:
    """Alg-BM works on a grid, so it is held only to prices a little off the optimum."""
    offset = _GRID_ALLOWANCE * (market.p_out - market.p_back) / GRID
    return Prices(min(best.q_out + offset, market.p_out), max(best.q_back - offset, market.p_back))


def _brent_is_optimal(
    case: Case, oracle: Oracle, every_step: bool, readings: Sequence[OutOfReach] = READINGS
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
    stop = brent_at_its_best(market, gain, GRID, readings, every_step)[1].prices
    if stop is None:
        return h_excess(
            case.market, standard.bounds, Bounds(0, 0), f"Alg-BM finds no price, yet {reached}.", "no price"
        )
    found = oracle.solve(market, stop)
    detail = f"Alg-BM stops at q_back = {stop.q_back:.6g} with H = {found.satisfaction:.6g}, yet {reached}."
    return h_excess(case.market, standard.bounds, found.bounds, detail, "stops short")


def _nearness_to_a_loss(case: Case, reading: OutOfReach = "shortfall") -> float:
    """Above 0 if Alg-BM seems to lose more than it may. Otherwise from −1 to 0, by how near it came to that.

    The grid on q_out makes Ĥ a sawtooth. Brent's method is misled if it compares two prices of about equal Ĥ
    on one side of the optimum, and a tooth lies between them. So each such comparison counts by how close it
    was, by how near a tooth came, and by what was at stake.
    """
    market, gain = case.market, case["gain"]
    best = models.price_certified(market, gain, gap=PRICING_LOSS.value / 4, budget=_SOLVES_PER_CASE // 8)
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


def _brent_is_optimal_on_one_hump(case: Case, oracle: Oracle, every_step: bool) -> Measurement | Outcome:
    if not _starts_well(case):
        return EXCLUDED
    heights = np.nan_to_num(scan(case.market, case["gain"]).satisfaction.lower)
    if deepest_dip(heights, heights, case.market.satisfaction_scale)[0] > EXACT.value:
        return EXCLUDED
    return _brent_is_optimal(case, oracle, every_step, ["zero"])


def _nearness_to_a_loss_on_one_hump(case: Case) -> float:
    """With Γ = 0 there is no search over q_out, and so no sawtooth."""
    return _nearness_to_a_loss(case, "zero") if case["gain"] and _starts_well(case) else math.nan


def _brent_is_quick(case: Case, oracle: Oracle, every_step: bool) -> Measurement | Outcome:
    visits = brent_visits(case.market, case["gain"], GRID, "zero", every_step)
    if not any(visit.satisfaction for visit in visits):
        return TRIVIAL
    over = len(visits) - math.ceil(math.log2(GRID) ** 2)
    return Measurement(over, over, f"Brent's method tries {len(visits)} values of q_back.")


def _best_prices_are_equal(case: Case, oracle: Oracle) -> Measurement | Outcome:
    market, prices = case.market, case.prices
    spread = oracle.solve(market, prices)
    if prices.q_out == prices.q_back or not spread.satisfaction:
        return TRIVIAL
    closed = oracle.solve(market, Prices(prices.q_back, prices.q_back))
    best = optimum(market, 0.0)
    if not (best.prices and best.bounds):
        return Measurement(1.0, 1.0, "The search calls Γ = 0 out of reach.")
    left, ceiling = (best.prices.q_out - best.prices.q_back) / market.p_out, best.bounds.upper
    # Our search tries no spread at Γ = 0. Alg-Ex tries every pair of prices, and is free to prefer one.
    rival = models.price_exhaustive(market, 0.0, _RIVAL_GRID).prices or prices
    chosen = oracle.solve(market, rival)
    kept = (
        (rival.q_out - rival.q_back) / market.p_out
        if chosen.bounds.lower > EXACT.value * market.satisfaction_scale
        else 0.0
    )
    return worst(
        h_excess(case.market, spread.bounds, closed.bounds, "H falls when q_out is lowered to q_back."),
        h_excess(
            case.market,
            chosen.bounds,
            Bounds(ceiling, ceiling),
            "Alg-Ex's prices beat the certified optimum.",
        ),
        Measurement(kept, kept, f"Alg-Ex's best prices have a spread of {kept * market.p_out:.3g} cents."),
        Measurement(left, left, f"The optimum has a spread of {left * market.p_out:.3g} cents."),
    )


def _gain_binds(case: Case, oracle: Oracle) -> Measurement | Outcome:
    market, gain = case.market, case["gain"]
    best = optimum(market, gain)
    if not (gain and best.prices and best.satisfaction):
        return TRIVIAL
    found, required = oracle.solve(market, best.prices), Bounds(gain, gain)
    detail = f"At the optimum the manager earns {found.manager_gain:.6g}."
    measurements = [
        excess(found.manager_gain_bounds, required, detail),
        excess(required, found.manager_gain_bounds, detail),
    ]
    # The search aims at binding prices, so slack ones are also tested by themselves.
    slack = oracle.solve(market, case.prices)
    if slack.manager_gain_bounds.lower > gain and market.model.volume_is_monotone:
        lowered = min(case["q_back"] + gain / slack.volume_bounds.lower, case["q_out"])
        tighter = oracle.solve(market, Prices(lowered, case["q_back"]))
        measurements.append(
            h_excess(case.market, slack.bounds, tighter.bounds, "Giving up the manager's surplus lowers H.")
        )
        measurements.append(excess(required, tighter.manager_gain_bounds, "Giving up the surplus loses Γ."))
    return worst(*measurements)


PROPOSITION_3 = Claim(
    id="proposition-3",
    title="Alg-BM finds the best prices",
    source="Proposition 3, Section IV.A",
    statement="Alg-BM solves (P1-Top).",
    assumptions=(
        "The paper leaves open what Ĥ is where Γ cannot be earned. Alg-BM runs with Ĥ read as 0 there, "
        "and as minus the shortfall from Γ, and its better result counts."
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
)

PROPOSITION_3_WORK = Claim(
    id="proposition-3-work",
    title="Alg-BM tries at most (log₂ K)² prices",
    source="Proposition 3, Section IV.A",
    statement=(
        "Brent's method tries on the order of (log₂ K)² values of q_back, each with at most K + 1 solves."
    ),
    assumptions="The constant in the order is taken as 1.",
    method=f"The closed forms run Alg-BM with K = {GRID}, and its trials are counted. CVXPY is not used.",
    measure="values tried less (log₂ K)²",
    limit=NO_EXCESS,
    cases=cases.with_gain,
    check=confirmed(_brent_is_quick, NO_EXCESS),
    share=0.4,
)

PROPOSITION_4 = Claim(
    id="proposition-4",
    title="With Γ = 0 the best prices are equal",
    source="Proposition 4, Section IV.B",
    statement="If Γ = 0, the optimum of (P1-Top) has q_out = q_back.",
    assumptions="Someone gains by trade; otherwise all prices are equally good.",
    argument=(
        "Suppose that there is trade at prices with q_out > q_back. "
        "Lower q_out to q_back, which still earns Γ = 0. "
        "The old trades stay feasible, and every buyer who trades gains strictly more, so H rises."
    ),
    method=(
        f"The closed forms run the certified search and Alg-Ex (K = {_RIVAL_GRID}), "
        "which is free to choose a spread; neither may choose one. "
        "CVXPY solves at Alg-Ex's prices, and at drawn prices with and without their spread."
    ),
    measure="the lead of prices with a spread, relative to 1 + H",
    limit=EXACT,
    cases=cases.priced,
    check=_best_prices_are_equal,
    share=0.6,
)

GAIN_BINDS = Claim(
    id="gain-binds",
    title="At the optimum the manager earns exactly Γ",
    source="The remark after Proposition 4, Section IV.B",
    statement="(10) holds with equality at the optimum of (P1-Top).",
    assumptions="Γ > 0 can be earned, and someone gains by trade.",
    argument=(
        "Suppose that prices with volume Y earn more than Γ. "
        "Lower q_out to q_back + Γ/Y. The volume does not fall, so Γ is still earned. "
        "At the old trades every buyer who trades gains strictly more, so H rises."
    ),
    method=(
        "The closed forms find the certified prices, and CVXPY bounds the manager's gain there. At drawn "
        "prices that earn more than Γ, CVXPY must show that a lower q_out still earns Γ and loses no H."
    ),
    measure="the distance from Γ or the satisfaction lost, relative",
    limit=EXACT,
    cases=cases.priced_with_gain,
    check=_gain_binds,
    scope="monotone",
    share=0.6,
)
