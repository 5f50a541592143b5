"""Known mistakes. One is named when making it on purpose gives the reply; it is a hint, never a verdict."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from reference_models import Market, Prices, Solution, h_hat_curve
from reference_models.a1 import default_bracket
from reference_models.market import Array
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
    market, prices, best = case.market, case.prices, optimum_of(case).solution
    error = np.abs(_all_y(given) - _all_y(best)).max(initial=0.0)

    def fits(own: Array, predicted: Array) -> bool:
        return bool(own.size and (np.abs(own - predicted) < CAUSE_FIT * error).all())

    energy = np.concatenate([market.buyers.energy, market.sellers.energy])
    lossless = np.maximum(energy - _all_y(given), 0.0)
    if checks & {"(1)", "(5)"} and np.allclose(np.concatenate([given.buyers.x, given.sellers.x]), lossless):
        yield NO_LOSS
    if "y" not in checks:
        if "(9)" not in checks:
            return
    else:
        delivered = given.buyers.y - market.buyers.loss(given.buyers.y)
        at_cap = np.isclose(delivered, market.buyers.demand, 1e-4) | (given.buyers.y == market.buyers.demand)
        if best.wasted.any() and (at_cap & (best.wasted > 0)).any() and not given.wasted.max() > 1e-6:
            yield CAPPED
    if case.task is Task.RESPOND:
        if fits(_all_y(given), _all_y(responses_at(market, prices, -case.multiplier))):
            yield WRONG_SIGN
        printed = _printed_offers(market, prices, case.multiplier)
        if fits(given.sellers.y, printed) and not fits(best.sellers.y, printed):
            yield PRINTED_ROOTS
    else:
        imbalance = given.buyers.y.sum() - given.sellers.y.sum()
        stop = _reaching(market, lambda at: _imbalance(responses_at(market, prices, at)) - imbalance)
        at_zero = responses_at(market, prices, 0.0)
        if best.multiplier < 0 and fits(_all_y(given), _all_y(at_zero)):
            yield NO_NEGATIVE.format(best.multiplier)
        if fits(_all_y(given), _all_y(responses_at(market, prices, stop))):
            yield EARLY.format(stop, best.multiplier)
        # The printed roots lie outside the range of y, whatever the size of λ.
        for sign in (1.0, -1.0):
            printed = _printed_offers(market, prices, sign * (abs(best.multiplier) or 1.0))
            if printed.any() and fits(given.sellers.y, printed) and not fits(best.sellers.y, printed):
                yield PRINTED_ROOTS
    if checks & {"(4)", "(8)"} and not checks & {"(1)", "(5)", "(9)", "x", "x >= 0", "y >= 0"}:
        yield NO_GAIN_BOUND


def _printed_offers(market: Market, prices: Prices, multiplier: float) -> Array:
    """(17) and (18), letter for letter."""
    sellers = market.sellers
    c, k = prices.q_back - market.p_back * (1 + sellers.b), market.p_back * sellers.a
    root = np.sign(multiplier) * np.sqrt(c * c + 4 * k + 4 * (k / multiplier) ** 2)
    sellable = (
        2 * sellers.supply / (1 + sellers.b + np.sqrt((1 + sellers.b) ** 2 + 4 * sellers.a * sellers.supply))
    )
    offers: Array = np.clip((c + 2 * k / multiplier + root) / (2 * k), 0.0, sellable)
    return offers


def _price_cause(case: Case, answer: PricesReply, tolerance: Tolerance) -> str | None:
    market, best = case.market, best_pricing(case.market, case.gain, tolerance).prices
    given = within_bounds(market, answer.q_out, answer.q_back)
    if best is None:
        return None
    value = worth(market, given).satisfaction.upper
    backs = np.linspace(given.q_back, best.q_back, _CURVE_POINTS)
    heights = np.nan_to_num(h_hat_curve(market, backs, case.gain).satisfaction.upper)
    dips = (np.maximum.accumulate(heights) - heights > tolerance.satisfaction(value)).any()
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
