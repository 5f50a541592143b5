"""The globally best prices, by branch and bound over strips of q_back. docs/pricing.md has the proof.

Nothing here assumes that Ĥ is unimodal.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reference_models.evidence import Checker, certify, shifts_of
from reference_models.fast import Exchange, solve_fast
from reference_models.market import Array, Market, Prices, check_gain
from reference_models.pricing.lemma3 import least_prices
from reference_models.pricing.reach import MostGain, most_gain
from reference_models.pricing.result import Pricing, check_count, check_share
from reference_models.pricing.strips import AffineSteps, Strips
from reference_models.probe import Probe, probe, sufficient_q_out
from reference_models.solution import Bounds, Solution, gap_scale

DEFAULT_GAP = 1e-4
DEFAULT_BUDGET = 1_000_000

_FIRST_STRIPS = 48
_STRIPS_PER_ROUND = 512
_MOST_PIECES = 12
# A round costs about this many solves in overhead, and is charged so, which bounds the time as well.
_LEAST_CHARGE = 200
# After this many rounds with no price that earns Γ, Γ is near the edge of reach.
_ROUNDS_WITHOUT_PRICES = 8
# The manager's gain binds if it is within this share of Γ. The ladder is in multiples of the surplus.
_BINDS, _LADDER = 1e-6, np.geomspace(0.999, 3.0, 48)
_OVERSHOOTS = np.array([1e-6, 1 / 64, 1 / 8, 1.0, 4.0])
_TRIED_STRIPS = 4
# The first rounds are rough, so their solves may stop early, at these multiples of the gap.
_SLACKS, _MOST_SLACK = (30.0, 0.3, 0.003), 0.01
_USUAL_ROUNDS = 4
_FURTHER_RANKS, _FURTHER_OVERSHOOTS = 2 ** np.arange(3, 20), np.array([16.0, 64.0])
# Most searches end within this many solves. The affine bound costs more, and is kept for the others.
_PLAIN_SOLVES = 4_000
# One narrowing aims to make the range of the contenders this many times smaller.
_NARROWING = 3
# Once that range is this share of p_out, the rounding in the usual bounds on Y would hold it up.
_SHARP_RANGE = 1e-4

LOW, HIGH, FLOOR, SPREAD, CEILING, ESTIMATE, MULTIPLIER, STEP = range(8)
"""Released as the places of the first fields of a strip."""


class Round(NamedTuple):
    """What one round did: its strips before and after their solves, and any affine steps."""

    before: Strips
    after: Strips
    affine_steps: AffineSteps | None


def price_certified(
    market: Market, gain: float = 0.0, gap: float = DEFAULT_GAP, budget: int = DEFAULT_BUDGET
) -> Pricing:
    """Solve (P1-Top): find the prices that earn Γ with the most satisfaction, and prove it.

    Args:
        market: The market.
        gain: Γ, what the manager must earn, in cents.
        gap: The bounds on the best H must be within this times 1 + H. In a model where a cent is worth less
            than 1, that worth takes the place of the 1.
        budget: The most bottom-layer solves, give or take a round.

    Returns:
        A `Pricing`, whose status is "optimal", "infeasible", "budget" or "undecided".

    Raises:
        MarketError: If an argument is out of range.
    """
    return PriceSearch(market, gain, gap, budget).run()


class PriceSearch:
    """The search behind `price_certified`. With a `history`, it adds each round to it, for a proof file."""

    def __init__(
        self, market: Market, gain: float, gap: float, budget: int, history: list[Round] | None = None
    ) -> None:
        check_count("budget", budget)
        check_share("gap", gap, "1e-4")
        self.market, self.gain, self.gap, self.budget = market, check_gain(gain), gap, budget
        self.history, self.serials = history, 0
        self.solves = self.charged = self.rounds = 0
        self.best = -math.inf
        self.best_prices: Prices | None = None
        self.best_multiplier = np.zeros(1)
        self.reach: MostGain | None = None
        self.sharp = False
        self.scale, self.monotone = gap_scale(market), market.model.volume_is_monotone
        self.strips = Strips.spanning(market, market.p_back, market.p_out)
        # Strips that are within the gap, and so need no more work, but may still hold the best prices.
        self.retired = self.strips[:0]

    @np.errstate(all="ignore")
    def run(self) -> Pricing:
        if not (self.market.sellers.energy.any() and len(self.market.buyers)):
            return self._without_trade()
        while self.strips and self.charged < self.budget:
            self._round()
            if self.rounds == _ROUNDS_WITHOUT_PRICES and self.best_prices is None and self.strips:
                self._ask_reach()
        if self.best_prices is None:
            return self._without_prices()
        solution = self._binding(self.best_prices)
        upper = self.contenders.ceiling.max(initial=self.best)
        bounds = Bounds(self.best, float(upper))
        closed = bounds.gap_in(self.market) <= self.gap
        return Pricing("optimal" if closed else "budget", self.solves + 1, solution, bounds)

    @property
    def contenders(self) -> Strips:
        """All the best prices lie in these strips."""
        strips = self.strips + self.retired
        return strips[strips.ceiling >= self.best]

    @np.errstate(all="ignore")
    def narrow(self, budget: int) -> bool:
        """After a run that found prices, rule out the contenders that lie furthest from them.

        A smaller gap would do that too, but would spend most of its solves on the nearest. Returns whether
        `budget` more solves were enough, which they are not where H is nearly level.
        """
        self.gap, self.budget = 0.0, self.charged + budget
        radius = self._distances(self.contenders).max() / _NARROWING
        self.sharp = radius < _SHARP_RANGE * self.market.p_out
        # The better the prices that are known, the more they rule out, so the likeliest strips go first.
        self._round_on(np.argsort(-self.contenders.estimate)[:_TRIED_STRIPS])
        while (far := np.flatnonzero(self._distances(self.contenders) > radius)).size:
            if self.charged >= self.budget:
                return False
            self._round_on(far)
        return True

    def _round_on(self, places: NDArray[np.intp]) -> None:
        strips = self.contenders
        chosen = np.isin(np.arange(len(strips)), places)
        self.strips, self.retired = strips[chosen], strips[~chosen]
        self._round()

    def _distances(self, strips: Strips) -> Array:
        """How far each strip reaches from the best q_back that is known."""
        assert self.best_prices
        return np.maximum(strips.high - self.best_prices.q_back, self.best_prices.q_back - strips.low)

    @np.errstate(all="ignore")
    def rule_out(self, low: float, high: float, bound: float) -> bool:
        """Only show that prices which earn Γ, with q_back in [low, high], have no H above `bound`."""
        self.strips = Strips.spanning(self.market, low, high)
        while self.strips and self.charged < self.budget:
            self._round(bound)
        return not self.strips

    def _round(self, bound: float | None = None) -> None:
        """Cut the most promising strips, bound the pieces, and try some prices, all in one batch."""
        order = np.argsort(-self.strips.ceiling, kind="stable")
        pieces = self._pieces(self.strips[order], bound)
        count = max(int(np.searchsorted(np.cumsum(pieces), max(_STRIPS_PER_ROUND, len(order) // 2))), 1)
        strips, waiting = self.strips[order[:count]].cut(pieces[:count]), self.strips[order[count:]]
        before = strips if self.history is None else Strips(strips.table.copy())
        corners = strips.floor, strips.high, strips.multiplier
        found = self._probe(*np.concatenate([corners, self._trials()], axis=1)).first(len(strips))
        self._count(strips.tighten(self.market, self.gain, found))
        strips.serial = self.serials + np.arange(len(strips), dtype=float)
        self.serials += len(strips)
        enough, affine_steps = self._good_enough(self.best) if bound is None else bound, None
        slow = strips.is_slow | (self.solves > _PLAIN_SOLVES and self.gap > 0)
        if (
            self.gain
            and (slow := slow & (strips.ceiling > enough) & (strips.floor <= self.market.p_out)).any()
        ):
            affine_steps, solves = strips.tighten_affinely(self.market, self.gain, slow)
            self._count(solves)
        if self.history is not None:
            self.history.append(Round(before, strips, affine_steps))
        strips = waiting + strips[strips.floor <= self.market.p_out]
        beaten = strips.ceiling <= enough
        if bound is None:
            self.retired += strips[beaten & (strips.ceiling >= self.best)]
        self.strips = strips[~beaten]
        self.rounds += 1

    def _count(self, solves: int) -> None:
        self.solves, self.charged = self.solves + solves, self.charged + solves

    def _pieces(self, strips: Strips, bound: float | None) -> NDArray[np.int64]:
        """Into how many pieces to cut each strip, so that they are likely to be beaten next time."""
        if not self.rounds:
            return np.array([_FIRST_STRIPS if strips.width[0] else 1])
        target = self._good_enough(max(self.best, strips.estimate.max()))
        wanted = 1.3 * (strips.ceiling - strips.estimate) / (target - strips.estimate)
        wanted = np.ceil(np.fmax(wanted, 2)) if bound is None else np.array(2.0)
        pieces = np.fmin(np.minimum(wanted, strips.useful_pieces(self.market, self.gain)), _MOST_PIECES)
        return np.asarray(pieces, dtype=int)

    def _trials(self) -> Array:
        """Prices likely to earn Γ at the right end of the best-looking strips: rows q_out, q_back, λ."""
        if not self.rounds:
            return np.empty((3, 0))
        ranks, overshoots = np.arange(_TRIED_STRIPS), _OVERSHOOTS if self.gain else np.zeros(1)
        if self.gain and self.rounds >= _USUAL_ROUNDS:
            # The best-looking strips may all lie just past the last q_back that earns Γ.
            ranks, overshoots = np.append(ranks, _FURTHER_RANKS), np.append(overshoots, _FURTHER_OVERSHOOTS)
        order = np.argsort(-self.strips.estimate, kind="stable")
        strips = self.strips[order[ranks[ranks < len(order)]]]
        reach = strips.width + strips.step + 1e-9 * strips.needed
        if not self.monotone:
            reach += np.abs(strips.high + strips.needed - strips.floor)
        tried = strips.repeated(len(overshoots))
        q_out = np.minimum(tried.needed + tried.high + np.outer(reach, overshoots).ravel(), self.market.p_out)
        return np.array([q_out, tried.high, tried.multiplier])

    def _probe(self, q_out: Array, q_back: Array, start: Array) -> Probe:
        """Solve, and keep the best of these prices that certainly earn Γ."""
        slack = self.gap * _SLACKS[self.rounds] if self.rounds < len(_SLACKS) else 0.0
        # The first round raises each floor by a whole spread, so its λ is a poor start for the second.
        is_warm = self.rounds > bool(self.gain) or self.market.model.alpha > 1
        found = probe(self.market, q_out, q_back, start if is_warm else None, min(slack, _MOST_SLACK))
        if self.sharp:
            found = self._sharpened(found, q_out, q_back)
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
            self.best_multiplier = found.multiplier[top : top + 1]
        return found

    def _sharpened(self, found: Probe, q_out: Array, q_back: Array) -> Probe:
        """Y is bounded by both sides' totals. Just beside the clearing λ, only the stiffer side's counts."""
        checker, exchange = Checker(self.market, q_out, q_back), Exchange(self.market, q_out, q_back)
        volume, shift = found.volume, shifts_of(found.multiplier, self.market)[0]
        for beside in (found.multiplier - shift, found.multiplier + shift):
            volume = volume.meet(checker.volume(*exchange.responses(beside), beside))
        return replace(found, volume=volume)

    def _binding(self, prices: Prices) -> Solution:
        """The trades at these prices, or at Lemma 3's lower q_out if they leave the manager more than Γ."""
        solution = self._solve(prices)
        if solution.manager_gain > self.gain * (1 + _BINDS) > 0:
            solution = self._lowered_quickly(solution) or self._lowered(solution)
        self.best = max(self.best, certify(solution).lower)
        return solution

    def _solve(self, prices: Prices) -> Solution:
        exchange = Exchange(self.market, np.array([prices.q_out]), np.array([prices.q_back]))
        bought, sold, multiplier = exchange.clear(self.best_multiplier)
        return Solution.of(self.market, prices, bought[:, 0], sold[:, 0], multiplier.item())

    def _lowered_quickly(self, solution: Solution) -> Solution | None:
        """Usually the surplus is small, and one fine ladder of lower prices holds one at which Γ binds."""
        q_out, q_back = solution.prices.q_out, solution.prices.q_back
        lower = q_out - (q_out - q_back) * (1 - self.gain / solution.manager_gain) * _LADDER
        lower = lower[lower > q_back]
        found = probe(
            self.market, lower, np.full(len(lower), q_back), np.full(len(lower), solution.multiplier)
        )
        self.solves += len(lower) + 1
        earns = sufficient_q_out(self.gain, np.array([q_back]), found.volume) <= lower
        binds = np.flatnonzero(earns & ((lower - q_back) * found.volume.upper <= self.gain * (1 + _BINDS)))
        return self._solve(Prices(lower[binds[-1]], q_back)) if len(binds) else None

    def _lowered(self, solution: Solution) -> Solution:
        q_out, q_back = solution.prices.q_out, solution.prices.q_back
        least, solves = least_prices(self.market, np.array([q_back]), self.gain, q_out)
        self.solves += solves + 1
        return self._solve(Prices(least.upper[0], q_back)) if least.upper[0] < q_out else solution

    def _good_enough(self, value: float) -> float:
        return value + 0.999 * self.gap * (self.scale + value) if value >= 0 else -math.inf

    def _ask_reach(self) -> None:
        reach = self._most_gain()
        if reach.bounds.lower < self.gain <= reach.bounds.upper:
            closer = most_gain(self.market, budget=(self.budget - self.charged) // 2, target=self.gain)
            self._count(closer.solves)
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
            self._count(self.reach.solves)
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
