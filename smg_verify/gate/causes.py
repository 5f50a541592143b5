"""Known mistakes. One is named when making it on purpose gives the reply; it is a hint, never a verdict."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from reference_models import Market, Solution, h_hat_curve
from reference_models.a1 import default_bracket
from reference_models.market import Array
from reference_models.printed import printed_response
from smg_verify.gate.case import Case, Task
from smg_verify.gate.judge.optimum import optimum_of, responses_at
from smg_verify.gate.judge.prices import best_pricing, within_bounds, worth
from smg_verify.gate.judge.trades import as_solution
from smg_verify.gate.outcome import Kind
from smg_verify.gate.protocol import PricesReply, TradesReply
from smg_verify.gate.replies import read_answer
from smg_verify.gate.result import Trial
from smg_verify.tolerance.gate import CAUSE_FIT, Tolerance

PRINTED_ROOTS = (
    "the printed roots. The sellers follow (17) and (18) as the paper prints them, with r1 and r2 swapped "
    "and no bound for gain >= 0."
)
CAPPED = "a buyer is capped at its demand. (1) is an inequality, so a buyer may take more than it needs."
NO_NEGATIVE = "a bracket that leaves out negative λ. The trades are those of λ = 0, but λ = {:.4g} clears."
EARLY = "stopping early, or a narrow bracket. The trades are those of λ = {:.6g}, but λ = {:.6g} clears."
WRONG_SIGN = "the sign of λ. In (12) buyers add λ*y, and sellers subtract it."
NO_LOSS = "the loss f(y) is left out of x. See (1) and (5)."
NO_GAIN_BOUND = "no bound for gain >= 0. (4) and (8) limit y, however much λ pays for it."
LOCAL_HUMP = (
    "a local hump. Ĥ dips between the reply's q_back and the best one, so Property 1 fails here and a search "
    "that assumes one peak stops on the wrong one."
)
NARROW_WINDOW = "the search missed the few prices that earn Γ. Ĥ is undefined outside them."
COARSE = "stopping early, or a coarse grid. The reply is on the best hump, but short of its top."

_HALVINGS = 80
_CURVE_POINTS = 25


@np.errstate(all="ignore")
def likely_cause(trial: Trial, tolerance: Tolerance) -> str | None:
    if trial.judgement.kind is not Kind.WRONG:
        return None
    case, answer = trial.case, read_answer(trial.case, trial.reply)
    checks = {finding.check for finding in trial.judgement.findings}
    if isinstance(answer, TradesReply):
        return next(_trade_causes(case, as_solution(case, answer), checks), None)
    if isinstance(answer, PricesReply):
        return _price_cause(case, answer, tolerance) if checks == {"satisfaction"} else None
    return NARROW_WINDOW if case.gain else None


def _trade_causes(case: Case, given: Solution, checks: set[str]) -> Iterator[str]:
    """The most specific first."""
    best = optimum_of(case).solution
    if checks & {"(1)", "(5)"} and _leaves_out_loss(given):
        yield NO_LOSS
    if "y" in checks and _stops_at_demand(given, best):
        yield CAPPED
    if checks & {"y", "(9)"}:
        yield from _multiplier_causes(case, given, best)
    if checks & {"(4)", "(8)"} and not checks & {"(1)", "(5)", "(9)", "x", "x >= 0", "y >= 0"}:
        yield NO_GAIN_BOUND


def _leaves_out_loss(given: Solution) -> bool:
    y, x = _all_y(given), np.concatenate([given.buyers.x, given.sellers.x])
    rest = np.concatenate([given.market.buyers.energy, given.market.sellers.energy]) - y
    return bool(np.allclose(x, np.maximum(rest, 0.0), 1e-9, 1e-9) and ((rest >= 0) & (y > 0)).any())


def _stops_at_demand(given: Solution, best: Solution) -> bool:
    buyers, y = given.market.buyers, given.buyers.y
    at_cap = np.isclose(y - buyers.loss(y), buyers.demand, 1e-4) | (y == buyers.demand)
    return bool((at_cap & (best.wasted > 0)).any() and (at_cap | (given.wasted == 0)).all())


def _multiplier_causes(case: Case, given: Solution, best: Solution) -> Iterator[str]:
    """Mistakes that give the responses to another λ, or other responses to this one."""
    market, prices = case.market, case.prices
    near = CAUSE_FIT * np.abs(_all_y(given) - _all_y(best)).max(initial=0.0)

    def fits(own: Array, predicted: Array) -> bool:
        return bool(own.size and (np.abs(own - predicted) < near).all())

    def is_response_to(multiplier: float) -> bool:
        return fits(_all_y(given), _all_y(responses_at(market, prices, multiplier)))

    def is_printed(multiplier: float) -> bool:
        if not (market.p_back and market.sellers.a.all() and market.is_logarithmic):
            return False
        printed = printed_response(market, prices, multiplier)
        return fits(given.sellers.y, printed) and not fits(best.sellers.y, printed)

    if case.task is Task.RESPOND:
        if is_response_to(-case.multiplier):
            yield WRONG_SIGN
        if case.multiplier and is_printed(case.multiplier):
            yield PRINTED_ROOTS
        return
    if best.multiplier < 0 and is_response_to(0.0):
        yield NO_NEGATIVE.format(best.multiplier)
    stop = _reaching(market, lambda at: _imbalance(responses_at(market, prices, at)) - _imbalance(given))
    if is_response_to(stop):
        yield EARLY.format(stop, best.multiplier)
    # As printed, sellers offer all that they have at any λ > 0, and nothing below, so A1 ends at λ ≥ 0.
    if is_printed(1.0) and (given.buyers.y > responses_at(market, prices, 0.0).buyers.y - near).all():
        yield PRINTED_ROOTS


def _price_cause(case: Case, answer: PricesReply, tolerance: Tolerance) -> str | None:
    market, best = case.market, best_pricing(case.market, case.gain, tolerance).prices
    given = within_bounds(market, answer.q_out, answer.q_back)
    if best is None:
        return None
    value = worth(market, given).satisfaction.upper
    backs = np.linspace(given.q_back, best.q_back, _CURVE_POINTS)
    heights = np.nan_to_num(h_hat_curve(market, backs, case.gain).satisfaction.upper)
    dips = (np.maximum.accumulate(heights) - heights > tolerance.satisfaction(market, value)).any()
    shortfall = heights[-1] - value
    # Unless q_out is about Lemma 3's price, the fault lies there and not in the search over q_back.
    if dips and heights[0] - value < shortfall / 2:
        return LOCAL_HUMP
    return COARSE if not dips and shortfall < 0.05 * heights[-1] else None


def _all_y(solution: Solution) -> Array:
    return np.concatenate([solution.buyers.y, solution.sellers.y])


def _imbalance(solution: Solution) -> float:
    return float(solution.buyers.y.sum() - solution.sellers.y.sum())


def _reaching(market: Market, excess: Callable[[float], float]) -> float:
    """The λ at which a rising `excess` passes 0."""
    low, high = default_bracket(market)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if excess(middle) > 0 else (middle, high)
    return high
