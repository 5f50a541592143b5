"""The globally best prices, by branch and bound over strips of q_back. docs/pricing.md has the proof.

A strip [low, high] carries a `floor` below which no q_out earns Γ anywhere in it. H falls with q_out and
rises with q_back, so one certified solve at (floor, high) bounds H over the strip. A bound on the volume Y
then raises the floor to low + Γ/Y. Nothing here assumes that Ĥ is unimodal.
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
from reference_models.pricing.regions import Field, Regions
from reference_models.pricing.result import Pricing, check_count
from reference_models.probe import Probe, add_down, least_spread, probe, sufficient_q_out, volume_within
from reference_models.solution import Bounds, Solution, gap_scale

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

LOW, HIGH, FLOOR, SPREAD, CEILING, ESTIMATE, MULTIPLIER, STEP = range(8)
"""Released as the places of the first fields of a strip."""


class _Strips(Regions):
    low, high, floor = Field(), Field(), Field()
    spread = Field()
    """No narrower spread earns Γ at a q_out up to `top`."""
    ceiling = Field()
    """A bound on H."""
    estimate, multiplier, step = Field(), Field(), Field()
    """Guesses at Ĥ(high) and λ, and the last rise of the floor. They only steer."""
    top = Field()
    needed, stride = Field(), Field()
    """A guess at the spread that earns Γ, and how far above the floor to put `top`. They only steer."""

    def raise_floor(self) -> None:
        self.floor = np.maximum(self.floor, np.minimum(add_down(self.low, self.spread), self.top))


def price_certified(
    market: Market, gain: float = 0.0, gap: float = DEFAULT_GAP, budget: int = DEFAULT_BUDGET
) -> Pricing:
    """Prices that earn Γ, with bounds on the best H that are within `gap`·(1 + H), or less where a cent is
    worth less than 1.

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
        self.scale, self.monotone = gap_scale(market), market.model.volume_is_monotone
        low, high = market.p_back, market.p_out
        self.strips = _Strips.one(
            low=low,
            high=high,
            floor=low,
            spread=0,
            top=math.inf,
            ceiling=math.inf,
            estimate=-math.inf,
            multiplier=0,
            step=0,
            needed=0,
            stride=high - low,
        )

    def run(self) -> Pricing:
        if not (self.market.sellers.energy.any() and len(self.market.buyers)):
            return self._without_trade()
        while self.strips and self.charged < self.budget:
            self._round()
            if self.rounds == _PATIENCE and self.best_prices is None and self.strips:
                self._ask_reach()
        if self.best_prices is None:
            return self._without_prices()
        solution = self._binding(self.best_prices)
        upper = max(self.best, self.retired, self.strips.ceiling.max(initial=-math.inf))
        bounds = Bounds(self.best, float(upper))
        closed = bounds.gap_in(self.market) <= self.gap
        return Pricing("optimal" if closed else "budget", self.solves + 1, solution, bounds)

    def _round(self) -> None:
        """Cut the most promising strips, bound the pieces, and try some prices, all in one batch."""
        order = np.argsort(-self.strips.ceiling, kind="stable")
        pieces = self._pieces(self.strips[order])
        count = max(int(np.searchsorted(np.cumsum(pieces), max(_STRIPS_PER_ROUND, len(order) // 2))), 1)
        strips, waiting = _cut(self.strips[order[:count]], pieces[:count]), self.strips[order[count:]]
        corners = strips.floor, strips.high, strips.multiplier
        found = self._probe(*np.concatenate([corners, self._trials()], axis=1)).first(len(strips))
        strips.ceiling = np.minimum(strips.ceiling, found.satisfaction.upper)
        strips.multiplier = found.multiplier
        floor = strips.floor.copy()
        self._bound_spread(strips, found)
        strips.estimate = found.satisfaction.upper - found.slope * (strips.high + strips.needed - floor)
        strips.raise_floor()
        strips.step = strips.floor - floor
        strips = waiting + strips[strips.floor <= self.market.p_out]
        beaten = strips.ceiling <= self._good_enough(self.best)
        self.retired = max(self.retired, strips.ceiling[beaten].max(initial=-math.inf))
        self.strips = strips[~beaten]
        self.rounds += 1

    def _bound_spread(self, strips: _Strips, corner: Probe) -> None:
        needed = least_spread(self.gain, corner.volume)
        if self.monotone or not self.gain:
            strips.spread = strips.needed = np.maximum(strips.spread, needed)
            return
        # The volume may be greater at a higher q_out, so it is bounded on a box from the floor up to `top`.
        # A tall box has a loose bound, and a short one lets the floor rise only a little.
        p_out, width = self.market.p_out, strips.high - strips.low
        height = np.maximum(np.minimum(strips.high + needed - strips.floor, strips.stride), width)
        top = np.maximum(np.minimum(strips.floor + height, p_out), strips.floor)
        volume = volume_within(self.market, corner, (strips.floor, top), (strips.low, strips.high))
        self.solves, self.charged = self.solves + len(strips), self.charged + len(strips)
        strips.needed, strips.spread = np.minimum(needed, p_out), least_spread(self.gain, volume)
        strips.top = np.where(top >= p_out, math.inf, top)
        cleared = (strips.low + strips.spread - strips.floor) / height
        strips.stride = height * np.clip(np.nan_to_num(2 * cleared), 0.25, 4)

    def _pieces(self, strips: _Strips) -> NDArray[np.int64]:
        """Into how many pieces to cut each strip, so that they are likely to be beaten next time."""
        if not self.rounds:
            return np.array([_FIRST_STRIPS])
        target = self._good_enough(max(self.best, strips.estimate.max()))
        wanted = 1.3 * (strips.ceiling - strips.estimate) / (target - strips.estimate)
        width = strips.high - strips.low
        # While the floor still climbs by more than the width, cutting would only repeat that climb.
        useful = np.where(
            width > 1e-15 * self.market.p_out,
            1 + (32 if self.monotone or not self.gain else 1) * width / strips.step,
            1,
        )
        pieces = np.fmin(np.minimum(np.ceil(np.fmax(wanted, 2)), useful), _MOST_PIECES)
        return np.asarray(pieces, dtype=int)

    def _trials(self) -> Array:
        """Prices likely to earn Γ at the right end of the best-looking strips: rows q_out, q_back, λ."""
        if not self.rounds:
            return np.empty((3, 0))
        strips = self.strips[np.argsort(-self.strips.estimate, kind="stable")[:_TRIED_STRIPS]]
        overshoots = _OVERSHOOTS if self.gain else np.zeros(1)
        reach = strips.high - strips.low + strips.step + 1e-9 * strips.needed
        if not self.monotone:
            reach += np.abs(strips.high + strips.needed - strips.floor)
        tried = strips.repeated(len(overshoots))
        q_out = np.minimum(tried.needed + tried.high + np.outer(reach, overshoots).ravel(), self.market.p_out)
        return np.array([q_out, tried.high, tried.multiplier])

    def _probe(self, q_out: Array, q_back: Array, start: Array) -> Probe:
        """Solve, and keep the best of these prices that certainly earn Γ."""
        found = probe(self.market, q_out, q_back, start)
        self.solves += len(q_out)
        self.charged += max(len(q_out), _LEAST_CHARGE)
        enough = sufficient_q_out(self.gain, q_back, found.volume)
        values = np.where(
            (enough <= q_out) & (self.monotone | (q_out <= self.market.p_out)),
            found.satisfaction.lower,
            -math.inf,
        )
        top = values.argmax()
        if values[top] > self.best:
            # A lower q_out loses no satisfaction. If it loses no volume either, it drops until Γ binds.
            lowest = enough if self.monotone or not self.gain else q_out
            self.best, self.best_prices = float(values[top]), Prices(lowest[top], q_back[top])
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
        return value + 0.999 * self.gap * (self.scale + value) if value >= 0 else -math.inf

    def _ask_reach(self) -> None:
        reach = self._most_gain()
        if reach.bounds.lower < self.gain <= reach.bounds.upper:
            closer = most_gain(self.market, budget=(self.budget - self.charged) // 2, target=self.gain)
            self.solves, self.charged = self.solves + closer.solves, self.charged + closer.solves
            better = closer if closer.bounds.lower > reach.bounds.lower else reach
            bounds = Bounds(better.bounds.lower, min(reach.bounds.upper, closer.bounds.upper))
            self.reach = reach = MostGain(bounds, better.prices, 0)
        if reach.bounds.upper < self.gain:
            self.strips = self.strips[:0]
        elif reach.bounds.lower >= self.gain:
            self._probe(np.array([reach.prices.q_out]), np.array([reach.prices.q_back]), np.zeros(1))

    def _most_gain(self) -> MostGain:
        if self.reach is None:
            self.reach = most_gain(self.market, budget=min(self.budget, 50_000))
            self.solves, self.charged = self.solves + self.reach.solves, self.charged + self.reach.solves
        return self.reach

    def _without_prices(self) -> Pricing:
        lower, upper = self._most_gain().bounds
        if self.strips and upper >= self.gain:
            return Pricing("undecided", self.solves, max_gain_bounds=Bounds(lower, upper))
        return Pricing("infeasible", self.solves, max_gain_bounds=Bounds(lower, min(upper, self.gain)))

    def _without_trade(self) -> Pricing:
        if self.gain:
            return Pricing("infeasible", 0, max_gain_bounds=Bounds(0.0, 0.0))
        middle = (self.market.p_out + self.market.p_back) / 2
        return Pricing("optimal", 1, solve_fast(self.market, Prices(middle, middle)), Bounds(0.0, 0.0))


def _cut(strips: _Strips, pieces: NDArray[np.int64]) -> _Strips:
    """Cut each strip into equal pieces that cover it exactly; each inherits its bounds."""
    children = strips.repeated(pieces)
    last = np.cumsum(pieces) - 1
    place = np.arange(len(children)) - np.repeat(last - pieces + 1, pieces)
    share = place / np.repeat(pieces, pieces)
    children.low = np.minimum(children.low + (children.high - children.low) * share, children.high)
    children.high[:-1] = children.low[1:]
    children.high[last] = strips.high
    children.raise_floor()
    return children
