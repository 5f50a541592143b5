"""The globally best prices, by branch and bound over strips of q_back. docs/pricing.md has the proof.

A strip [low, high] carries a `floor` below which no q_out earns Γ anywhere in it. H and Y fall with q_out
and rise with q_back, so one certified solve at (floor, high) bounds H over the strip and raises the floor
to low + Γ/Y. Nothing here assumes that Ĥ is unimodal.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from reference_models.evidence import certify
from reference_models.fast import solve_fast
from reference_models.market import Array, Market, MarketError, Prices, Problem, check_gain
from reference_models.pricing.lemma3 import least_prices
from reference_models.pricing.reach import MostGain, most_gain
from reference_models.pricing.result import Pricing, check_count
from reference_models.probe import Probe, add_down, least_spread, probe, sufficient_q_out
from reference_models.solution import Bounds, Solution

DEFAULT_GAP = 1e-4
DEFAULT_BUDGET = 1_000_000

_FIRST_STRIPS = 48
_STRIPS_PER_ROUND = 512
_MOST_PIECES = 12
# A round costs about this many solves in overhead, and is charged so, which bounds the time as well.
_LEAST_CHARGE = 200
# After this many rounds with no price that earns Γ, Γ is near the edge of reach.
_PATIENCE = 8
_OVERSHOOTS = np.array([1e-6, 1 / 64, 1 / 8, 1.0, 4.0])
_TRIED_STRIPS = 4

# The rows of a table of strips. CEILING bounds H; ESTIMATE, a guess at Ĥ(high), and MULTIPLIER only steer.
LOW, HIGH, FLOOR, SPREAD, CEILING, ESTIMATE, MULTIPLIER, STEP = range(8)


def price_certified(
    market: Market, gain: float = 0.0, gap: float = DEFAULT_GAP, budget: int = DEFAULT_BUDGET
) -> Pricing:
    """Prices that earn Γ, with bounds on the best H that are within `gap`·(1 + H).

    `budget` limits the bottom-layer solves, give or take a round. See `Pricing` for the outcomes.
    """
    gain = check_gain(gain)
    check_count("budget", budget)
    if not 0 < gap < math.inf:
        raise MarketError(Problem(("gap",), f"{gap!r} is not allowed. Give a number above 0, such as 1e-4."))
    with np.errstate(all="ignore"):
        return _Search(market, gain, gap, budget).run()


class _Search:
    def __init__(self, market: Market, gain: float, gap: float, budget: int) -> None:
        self.market, self.gain, self.gap, self.budget = market, gain, gap, budget
        self.solves = self.charged = self.rounds = 0
        self.best = -math.inf
        self.best_prices: Prices | None = None
        self.retired = -math.inf
        self.reach: MostGain | None = None
        whole = [market.p_back, market.p_out, market.p_back, 0.0, math.inf, -math.inf, 0.0, 0.0]
        self.strips = np.array(whole)[:, None]

    def run(self) -> Pricing:
        if not (self.market.sellers.energy.any() and len(self.market.buyers)):
            return self._without_trade()
        while self.strips.size and self.charged < self.budget:
            self._round()
            if self.rounds == _PATIENCE and self.best_prices is None and self.strips.size:
                self._ask_reach()
        if self.best_prices is None:
            return self._without_prices()
        solution = self._binding(self.best_prices)
        upper = max(self.best, self.retired, self.strips[CEILING].max(initial=-math.inf))
        bounds = Bounds(self.best, float(upper))
        return Pricing("optimal" if bounds.gap <= self.gap else "budget", self.solves + 1, solution, bounds)

    def _round(self) -> None:
        """Cut the most promising strips, bound the pieces, and try some prices, all in one batch."""
        order = np.argsort(-self.strips[CEILING], kind="stable")
        pieces = self._pieces(self.strips[:, order])
        count = max(int(np.searchsorted(np.cumsum(pieces), max(_STRIPS_PER_ROUND, len(order) // 2))), 1)
        strips, waiting = _cut(self.strips[:, order[:count]], pieces[:count]), self.strips[:, order[count:]]
        trials = self._trials()
        q_out, q_back, start = np.concatenate([strips[[FLOOR, HIGH, MULTIPLIER]], trials], axis=1)
        found = self._probe(q_out, q_back, start)
        own = slice(strips.shape[1])
        strips[SPREAD] = np.maximum(strips[SPREAD], least_spread(self.gain, found.volume)[own])
        strips[CEILING] = np.minimum(strips[CEILING], found.satisfaction.upper[own])
        shortfall = strips[HIGH] + strips[SPREAD] - strips[FLOOR]
        strips[ESTIMATE] = found.satisfaction.upper[own] - found.slope[own] * shortfall
        strips[MULTIPLIER] = found.multiplier[own]
        floor = np.maximum(strips[FLOOR], add_down(strips[LOW], strips[SPREAD]))
        strips[STEP], strips[FLOOR] = floor - strips[FLOOR], floor
        strips = np.concatenate([waiting, strips[:, floor <= self.market.p_out]], axis=1)
        beaten = strips[CEILING] <= self._good_enough(self.best)
        self.retired = max(self.retired, strips[CEILING, beaten].max(initial=-math.inf))
        self.strips = strips[:, ~beaten]
        self.rounds += 1

    def _pieces(self, strips: Array) -> NDArray[np.int64]:
        """Into how many pieces to cut each strip, so that they are likely to be beaten next time."""
        if not self.rounds:
            return np.array([_FIRST_STRIPS])
        target = self._good_enough(max(self.best, strips[ESTIMATE].max()))
        wanted = 1.3 * (strips[CEILING] - strips[ESTIMATE]) / (target - strips[ESTIMATE])
        width = strips[HIGH] - strips[LOW]
        # While the floor still climbs by more than the width, cutting would only repeat that climb.
        useful = np.where(width > 1e-15 * self.market.p_out, 1 + 32 * width / strips[STEP], 1)
        pieces = np.fmin(np.minimum(np.ceil(np.fmax(wanted, 2)), useful), _MOST_PIECES)
        return np.asarray(pieces, dtype=int)

    def _trials(self) -> Array:
        """Prices likely to earn Γ at the right end of the best-looking strips: rows q_out, q_back, λ."""
        if not self.rounds:
            return np.empty((3, 0))
        strips = self.strips[:, np.argsort(-self.strips[ESTIMATE], kind="stable")[:_TRIED_STRIPS]]
        overshoots = _OVERSHOOTS if self.gain else np.zeros(1)
        reach = strips[HIGH] - strips[LOW] + strips[STEP] + 1e-9 * strips[SPREAD]
        trials = np.repeat(strips[[SPREAD, HIGH, MULTIPLIER]], len(overshoots), axis=1)
        trials[0] = np.minimum(trials[0] + trials[1] + np.outer(reach, overshoots).ravel(), self.market.p_out)
        return trials

    def _probe(self, q_out: Array, q_back: Array, start: Array) -> Probe:
        """Solve, and keep the best of these prices that certainly earn Γ."""
        found = probe(self.market, q_out, q_back, start)
        self.solves += len(q_out)
        self.charged += max(len(q_out), _LEAST_CHARGE)
        enough = sufficient_q_out(self.gain, q_back, found.volume)
        values = np.where(enough <= q_out, found.satisfaction.lower, -math.inf)
        top = values.argmax()
        if values[top] > self.best:
            # A lower q_out loses neither volume nor satisfaction, so it drops until Γ binds.
            self.best, self.best_prices = float(values[top]), Prices(enough[top], q_back[top])
        return found

    def _binding(self, prices: Prices) -> Solution:
        """The trades at these prices, or at Lemma 3's lower q_out if they leave the manager more than Γ."""
        solution = solve_fast(self.market, prices)
        if solution.manager_gain > self.gain * (1 + 1e-6) > 0:
            least, solves = least_prices(self.market, np.array([prices.q_back]), self.gain, prices.q_out)
            self.solves += solves + 1
            if least.upper[0] < prices.q_out:
                solution = solve_fast(self.market, Prices(least.upper[0], prices.q_back))
        self.best = max(self.best, certify(solution).lower)
        return solution

    def _good_enough(self, value: float) -> float:
        return value + 0.999 * self.gap * (1 + value) if value >= 0 else -math.inf

    def _ask_reach(self) -> None:
        reach = self._most_gain()
        if reach.bounds.lower < self.gain <= reach.bounds.upper:
            closer = most_gain(self.market, budget=(self.budget - self.charged) // 2, target=self.gain)
            self.solves, self.charged = self.solves + closer.solves, self.charged + closer.solves
            better = closer if closer.bounds.lower > reach.bounds.lower else reach
            bounds = Bounds(better.bounds.lower, min(reach.bounds.upper, closer.bounds.upper))
            self.reach = reach = MostGain(bounds, better.prices, 0)
        if reach.bounds.upper < self.gain:
            self.strips = self.strips[:, :0]
        elif reach.bounds.lower >= self.gain:
            self._probe(np.array([reach.prices.q_out]), np.array([reach.prices.q_back]), np.zeros(1))

    def _most_gain(self) -> MostGain:
        if self.reach is None:
            self.reach = most_gain(self.market, budget=min(self.budget, 50_000))
            self.solves, self.charged = self.solves + self.reach.solves, self.charged + self.reach.solves
        return self.reach

    def _without_prices(self) -> Pricing:
        lower, upper = self._most_gain().bounds
        if self.strips.size and upper >= self.gain:
            return Pricing("undecided", self.solves, max_gain_bounds=Bounds(lower, upper))
        return Pricing("infeasible", self.solves, max_gain_bounds=Bounds(lower, min(upper, self.gain)))

    def _without_trade(self) -> Pricing:
        if self.gain:
            return Pricing("infeasible", 0, max_gain_bounds=Bounds(0.0, 0.0))
        middle = (self.market.p_out + self.market.p_back) / 2
        return Pricing("optimal", 1, solve_fast(self.market, Prices(middle, middle)), Bounds(0.0, 0.0))


def _cut(strips: Array, pieces: NDArray[np.int64]) -> Array:
    """Cut each strip into equal pieces that cover it exactly; each inherits its bounds."""
    children = np.repeat(strips, pieces, axis=1)
    last = np.cumsum(pieces) - 1
    place = np.arange(children.shape[1]) - np.repeat(last - pieces + 1, pieces)
    share = place / np.repeat(pieces, pieces)
    children[LOW] = np.minimum(children[LOW] + (children[HIGH] - children[LOW]) * share, children[HIGH])
    children[HIGH, :-1] = children[LOW, 1:]
    children[HIGH, last] = strips[HIGH]
    children[FLOOR] = np.maximum(children[FLOOR], add_down(children[LOW], children[SPREAD]))
    return children
