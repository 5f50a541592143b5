"""The tasks `bottom` and `respond`: constraints first, then each participant's trade, then the total."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from reference_models import Solution
from reference_models.constraints import breaches, buyer_gains, seller_gains
from reference_models.market import Array, Side
from reference_models.satisfaction import Satisfaction
from reference_models.solution import Trades
from smg_verify.gate.engine.case import Task
from smg_verify.gate.engine.checks import Check, verdict
from smg_verify.gate.engine.outcome import Judgement, Kind
from smg_verify.gate.market.case import MarketCase
from smg_verify.gate.market.judge.optimum import Optimum, with_nearby_prices
from smg_verify.gate.market.protocol import TradesReply
from smg_verify.tolerance.gate import Tolerance

_BREACHES = {
    "x >= 0": "{who} has an x below 0 by {amount}",
    "y >= 0": "{who} has a y below 0 by {amount}",
    "(1)": "{who} breaks (1): its demand is unmet by {amount}",
    "no waste": "{who} takes {amount} more than meets its demand",
    "(4)": "{who} breaks (4): it loses {amount}",
    "(5)": "{who} breaks (5): it overdraws its supply by {amount}",
    "(8)": "{who} breaks (8): it loses {amount}",
    "(9)": "the market breaks (9): bought and sold differ by {amount}",
}
_WRONG_Y = "{who} has a y that is {amount} from any optimum"
_WRONG_X = {
    "buyers": "{who} has an x that is {amount} more than (1) needs",
    "sellers": "{who} has an x that is {amount} less than (5) allows",
}
_TOO_LOW = "satisfaction is {amount} below the certified optimum"
_TOO_HIGH = "satisfaction is {amount} above what feasible trades can reach"


def judge_trades(case: MarketCase, reply: TradesReply, tolerance: Tolerance, exact: Optimum) -> Judgement:
    if not np.isfinite(exact.solution.gains).all():
        return Judgement(Kind.INCONCLUSIVE, "This question has no finite answer.")
    comparison = _Comparison(case, as_solution(case, reply), exact, tolerance)
    constraints, doubt = comparison.constraints(), comparison.doubt()
    judgement = verdict(constraints + comparison.optimality(exact), doubt)
    if judgement.kind is not Kind.WRONG:
        return judgement
    nearby = with_nearby_prices(case, exact, tolerance.price_leeway(case.market))
    return verdict(constraints + comparison.optimality(nearby, comparison.overrun(nearby)), doubt)


def as_solution(case: MarketCase, reply: TradesReply) -> Solution:
    """The reply's own x and y with the gains that they give. It names no λ."""
    sides = []
    for given, gains in ((reply.buyers, buyer_gains), (reply.sellers, seller_gains)):
        x, y = np.array(given.x, dtype=float), np.array(given.y, dtype=float)
        sides.append(Trades(x, y, gains(case.market, case.prices, x, y)))
    return Solution(case.market, case.prices, sides[0], sides[1], np.nan)


@dataclass(frozen=True, eq=False)
class _Comparison:
    case: MarketCase
    given: Solution
    exact: Optimum
    tolerance: Tolerance

    @property
    def sides(self) -> tuple[Side, Side]:
        return self.case.market.buyers, self.case.market.sellers

    def allowed(self, side: Side) -> Array:
        """kWh for each participant, by its own size: a large market gives a small one no cover."""
        return self.tolerance.energy(self.case.market, side.energy + _of(self.exact.solution, side).y)

    def flat(self, side: Side) -> Array:
        return self.tolerance.flat(self.case.market.satisfaction(side), _of(self.exact.solution, side).gain)

    def constraints(self) -> list[Check]:
        market, given = self.case.market, self.given
        *individual, balance = breaches(
            market, given.prices, (given.buyers.x, given.buyers.y), (given.sellers.x, given.sellers.y)
        )
        checks = []
        for breach in individual:
            side = getattr(market, breach.side)
            allowed = self.allowed(side) * (market.p_out if breach.unit == "cents" else 1.0)
            wording = _BREACHES[breach.equation]
            checks.append(Check(breach.equation, wording, breach.amount, allowed, breach.unit, side))
        if self.case.task is Task.BOTTOM:
            size = max(self.exact.solution.volume, *(side.energy.max(initial=0.0) for side in self.sides))
            allowed = self.tolerance.energy(market, np.array([size]))
            checks.append(Check("(9)", _BREACHES["(9)"], balance.amount, allowed, "kWh"))
        return checks

    def overrun(self, optimum: Optimum) -> dict[str, Array]:
        """The kWh by which each y may lie off the optimum because gains are a hair below 0.

        Those whom λ pays to trade past gain = 0, at a loss too small to count, keep what lies past it.
        Under (9) others take that up, and as all move one way with λ, nobody moves by more than the total.
        """
        completed = self._completed(optimum.solution)
        excess = {}
        for side in self.sides:
            trades = _of(completed, side)
            paid = any(_worth(best, side) > 0 for best in optimum.solutions)
            slight = (trades.gain < 0) & (trades.gain >= -self.tolerance.slight_loss)
            excess[side.name] = np.where(
                slight & paid, np.maximum(trades.y - optimum.max_trade(side), 0.0), 0.0
            )
        if self.case.task is Task.RESPOND:
            return excess
        return dict.fromkeys(excess, np.array(sum(column.sum() for column in excess.values())))

    def optimality(self, optimum: Optimum, overrun: dict[str, Array] | None = None) -> list[Check]:
        """A trade is wrong when it is both far from every optimum and of a different worth to its owner."""
        checks = []
        overrun = overrun or {side.name: np.zeros(()) for side in self.sides}
        completed = [self._completed(best) for best in optimum.solutions]
        for side in self.sides:
            given, tidy, allowed = _of(self.given, side), _of(completed[0], side), self.allowed(side)
            flat = self.flat(side)
            distance = getattr(optimum.ranges, side.name).distance(given.y)
            pairs = zip(optimum.solutions, completed, strict=True)
            stake = np.min([_change(best, other, side) for best, other in pairs], axis=0) / flat
            checks.append(Check("y", _WRONG_Y, distance, allowed + overrun[side.name], "kWh", side, stake))
            buying = side.name == "buyers"
            waste = given.x - tidy.x if buying else tidy.x - given.x
            price = self.case.market.p_out if buying else self.case.market.p_back
            cost = price * waste * self.case.market.satisfaction(side).slope(np.maximum(tidy.gain, 0.0))
            checks.append(Check("x", _WRONG_X[side.name], waste, allowed, "kWh", side, cost / flat))
        if optimum.satisfaction is None:
            return checks
        (lower, upper), value = optimum.satisfaction, total_satisfaction(self.given)
        # (9) is judged on its own. An imbalance that it allows is worth λ a kWh, and is not counted twice.
        imbalance = self.given.buyers.y.sum() - self.given.sellers.y.sum()
        worth = max(abs(best.multiplier) for best in optimum.solutions)
        total = self.tolerance.satisfaction(self.case.market, lower) + worth * abs(imbalance)
        return [
            *checks,
            Check("satisfaction", _TOO_LOW, lower - value, total),
            Check("satisfaction", _TOO_HIGH, value - upper, total + worth * overrun["buyers"]),
        ]

    def doubt(self) -> str:
        """Why the bounds are too wide to pass anyone, if they are."""
        best, bounds = self.exact.solution, self.exact.satisfaction
        if bounds is not None:
            close = bounds.width <= self.tolerance.satisfaction(self.case.market, bounds.lower) / 2
            return "" if close else f"H is only certified to lie in [{bounds.lower:g}, {bounds.upper:g}]."
        for side in self.sides:
            ranges, y = getattr(self.exact.ranges, side.name), _of(self.given, side).y
            # A wide range is a tie only if the trade in it is worth what the best one is.
            change = _change(best, self._completed(best), side)
            unsure = (ranges.width > self.allowed(side)) & (ranges.distance(y) <= 0)
            if (unsure & ~(change <= self.flat(side))).any():
                return f"The {side.name}' responses could not be certified closely enough."
        return ""

    def _completed(self, best: Solution) -> Solution:
        """The reply's y with the best x for it, at the prices of `best`."""
        bought, sold = self.given.buyers.y, self.given.sellers.y
        return Solution.of(self.case.market, best.prices, bought, sold, best.multiplier)


def total_satisfaction(solution: Solution) -> float:
    return float(_satisfactions(solution.market.satisfaction(), solution.gains).sum())


def _satisfactions(satisfaction: Satisfaction, gains: Array) -> Array:
    """U(gain), continued as a line below 0, where (4) and (8) already judge it."""
    return satisfaction.value(np.maximum(gains, 0.0)) + satisfaction.first_slope * np.minimum(gains, 0.0)


def _of(solution: Solution, side: Side) -> Trades:
    return solution.buyers if side.name == "buyers" else solution.sellers


def _worth(solution: Solution, side: Side) -> float:
    """What (12) adds for each kWh that this side trades."""
    return solution.multiplier if side.name == "buyers" else -solution.multiplier


def _change(best: Solution, other: Solution, side: Side) -> Array:
    """By how much each participant's term of (12), U(gain) ± λ·y, differs between the two."""
    first, second = _of(best, side), _of(other, side)
    worth = _worth(best, side)
    satisfaction = best.market.satisfaction(side)
    change = _satisfactions(satisfaction, first.gain) - _satisfactions(satisfaction, second.gain)
    change += worth * (first.y - second.y)
    return np.abs(change)
