"""Slips in `bottom` and `respond`. Each is recognised by making it on purpose, and getting the same reply."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from reference_models import Solution
from reference_models.a1 import default_bracket
from reference_models.certificate import Terms
from reference_models.market import Array
from reference_models.printed import printed_response
from smg_verify.gate.engine.case import Task
from smg_verify.gate.engine.outcome import Kind, Trial
from smg_verify.gate.market.case import MarketCase
from smg_verify.gate.market.judge import judge
from smg_verify.gate.market.judge.optimum import best_trades, responses_at
from smg_verify.gate.market.judge.trades import as_solution
from smg_verify.gate.market.protocol import TradesReply
from smg_verify.gate.market.replies import read_answer
from smg_verify.tolerance.gate import CAUSE_FIT, Tolerance

PERMUTED = (
    "the order of the reply. Its trades are right, but not for these participants; keep the request's order."
)
PRINTED_ROOTS = (
    "the printed roots. The sellers follow (17) and (18) as the paper prints them, "
    "with r1 and r2 swapped and no bound for gain >= 0."
)
NO_NEGATIVE = (
    "a bracket that leaves out negative λ. The trades are those of λ = 0, but λ = {clears:.4g} clears."
)
EARLY = (
    "stopping early, or a narrow bracket. The trades are those of λ = {stop:.6g}, "
    "but λ = {clears:.6g} clears."
)
WRONG_SIGN = "the sign of λ. In (12) buyers add λ*y, and sellers subtract it."
NO_LOSS = "the loss f(y) is left out of x. See (1) and (5)."
NO_GAIN_BOUND = "no bound for gain >= 0. (4) and (8) limit y, however much λ pays for it."
_HALVINGS = 60
_MOST_COMPARED = 30


def trade_causes(
    wrong: Sequence[Trial[MarketCase]], right: Sequence[Trial[MarketCase]], tolerance: Tolerance
) -> Iterator[str]:
    """The most specific first."""
    replies = [_Reply(trial, tolerance) for trial in wrong[:_MOST_COMPARED]]
    slips: dict[str, Callable[[_Reply], bool]] = {
        PERMUTED: _Reply.is_permuted,
        NO_LOSS: _Reply.leaves_out_loss,
        WRONG_SIGN: _Reply.has_wrong_sign,
        NO_NEGATIVE: _Reply.stops_at_zero,
        EARLY: _Reply.stops_early,
        PRINTED_ROOTS: _Reply.follows_the_print,
        NO_GAIN_BOUND: _Reply.trades_at_a_loss,
    }
    for cause, explains in slips.items():
        if all(map(explains, replies)) and (
            cause != PRINTED_ROOTS or any(map(_Reply.sells_wrongly, replies))
        ):
            yield cause.format(stop=replies[0].stop, clears=replies[0].best.multiplier)


def given_trades(trial: Trial[MarketCase]) -> Solution:
    answer = read_answer(trial.case, trial.reply)
    assert isinstance(answer, TradesReply)
    return as_solution(trial.case, answer)


def all_y(solution: Solution) -> Array:
    return np.concatenate([solution.buyers.y, solution.sellers.y])


class _Reply:
    """One wrong reply, beside the best trades."""

    def __init__(self, trial: Trial[MarketCase], tolerance: Tolerance) -> None:
        self.case, self.market, self.tolerance = trial.case, trial.case.market, tolerance
        self.given, self.best = given_trades(trial), best_trades(trial.case)
        self.is_bottom = trial.case.task is Task.BOTTOM
        self.near = CAUSE_FIT * np.abs(all_y(self.given) - all_y(self.best)).max(initial=0.0)

    def is_permuted(self) -> bool:
        reply: dict[str, object] = {"id": self.case.id}
        for name in ("buyers", "sellers"):
            given, best = getattr(self.given, name), getattr(self.best, name)
            # Each best trade takes the nearest given one that is still free.
            free, order = np.ones(len(best.y), bool), []
            for x, y in zip(best.x, best.y, strict=True):
                order.append(int(np.where(free, np.abs(given.x - x) + np.abs(given.y - y), np.inf).argmin()))
                free[order[-1]] = False
            reply[name] = {"x": given.x[order].tolist(), "y": given.y[order].tolist()}
        return judge(self.case, reply, self.tolerance).kind is Kind.PASSED

    def leaves_out_loss(self) -> bool:
        y, x = all_y(self.given), np.concatenate([self.given.buyers.x, self.given.sellers.x])
        rest = np.concatenate([self.market.buyers.energy, self.market.sellers.energy]) - y
        return bool(np.allclose(x, np.maximum(rest, 0.0), 1e-9, 1e-9) and y.any())

    def has_wrong_sign(self) -> bool:
        return not self.is_bottom and self._answers(-self.case.multiplier)

    def stops_at_zero(self) -> bool:
        return self.is_bottom and self.best.multiplier < 0 and self._answers(0.0)

    def stops_early(self) -> bool:
        return self.is_bottom and self._answers(self.stop)

    def follows_the_print(self) -> bool:
        market, prices = self.market, self.case.prices
        if not (market.p_back and market.sellers.a.all() and market.is_logarithmic):
            return False
        if self.is_bottom:
            # As printed, sellers offer all that they have at any λ > 0, and nothing below, so A1 ends at λ ≥
            # 0.
            buys_enough = (self.given.buyers.y > responses_at(market, prices, 0.0).buyers.y - self.near).all()
            return self._fits(all_y(self.given), np.zeros(1)) or (
                bool(buys_enough) and self._sells_as_printed(1.0)
            )
        buys_right = not len(market.buyers) or self._fits(self.given.buyers.y, self.best.buyers.y)
        return buys_right and self._sells_as_printed(self.case.multiplier or 1e-9)

    def sells_wrongly(self) -> bool:
        """No trade at all is no sign of one mistake in particular."""
        return bool(all_y(self.given).max() > self.near) and not self._fits(
            self.given.sellers.y, self.best.sellers.y
        )

    def trades_at_a_loss(self) -> bool:
        """Someone goes past a gain of 0, with the right x, and the market still balances."""
        given, prices = self.given, self.case.prices
        tidy = Solution.of(self.market, prices, given.buyers.y, given.sellers.y, 0.0)
        sides = (self.market.buyers, prices.q_out), (self.market.sellers, prices.q_back)
        reach = np.concatenate(
            [Terms(self.market, side, np.array([q])).reach_high[:, 0] for side, q in sides]
        )
        balanced = not self.is_bottom or abs(_imbalance(given)) < self.near
        past = (all_y(given) > reach + self.near) & (given.gains < 0)
        return bool(past.any() and balanced and np.allclose(given.gains, tidy.gains, 1e-6, 1e-6))

    @cached_property
    def stop(self) -> float:
        """The λ whose responses are as far out of balance as the reply."""
        low, high = default_bracket(self.market)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            over = _imbalance(responses_at(self.market, self.case.prices, middle)) > _imbalance(self.given)
            low, high = (low, middle) if over else (middle, high)
        return high

    def _answers(self, multiplier: float) -> bool:
        return self._fits(all_y(self.given), all_y(responses_at(self.market, self.case.prices, multiplier)))

    def _sells_as_printed(self, multiplier: float) -> bool:
        return self._fits(self.given.sellers.y, printed_response(self.market, self.case.prices, multiplier))

    def _fits(self, own: Array, predicted: Array) -> bool:
        return bool(own.size and (np.abs(own - predicted) < self.near).all())


def _imbalance(solution: Solution) -> float:
    return float(solution.buyers.y.sum() - solution.sellers.y.sum())
