"""Judge a reply to a user's own problem. It is wrong only if we hold a witness against it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

from reference_models.market import Array
from smg_verify.convex.flat import FlatProblem, finite
from smg_verify.convex.optimum import Optimum
from smg_verify.convex.oracle import Oracle
from smg_verify.convex.ranges import Unsettled
from smg_verify.convex.sizes import Usual
from smg_verify.gate.engine.outcome import Judgement, Kind
from smg_verify.gate.problem.distance import distance
from smg_verify.gate.problem.findings import Findings
from smg_verify.gate.problem.helpers import with_helpers
from smg_verify.gate.problem.prices import wrong_prices
from smg_verify.gate.problem.protocol import NoOptimum
from smg_verify.tolerance.problem import FAR_OFF, SHARE_OF_LEAST, SHARE_OF_USUAL, TINY

# The bounds on a distance may be this far apart.
_MEASURING_ERROR = 1.1
# What solvers allow by default, in the user's own units.
_SOLVERS_TOLERANCE = 1e-6
_NO_OPTIMUM = "Look for numbers that differ by many orders of magnitude, or for rules that leave no room."
_OFF_THE_EDGE = "Keep cases off that edge."
_TOO_SMALL = Judgement(
    Kind.INCONCLUSIVE,
    "the case's numbers are so much smaller than usual that a solver's own tolerance decides the answer. "
    "Keep such cases out, or gate them with a strategy of their own.",
)


class ProblemJudge:
    """For one case. `lines` gives the file and line of each constraint, by its origin."""

    def __init__(
        self, flat: FlatProblem, usual: Usual, t: float, lines: Callable[[], Mapping[str, str]] = dict
    ) -> None:
        self._flat, self._usual, self._t = flat, usual, t
        self._oracle = Oracle(flat, usual, t)
        self._findings = Findings(flat, t, cache(lines))

    @np.errstate(all="ignore")
    def judge(self, values: dict[str, Array] | NoOptimum) -> Judgement:
        """`values` has the reply's variables and multipliers."""
        flat = self._flat
        if isinstance(values, NoOptimum):
            judgement = (
                self._judge_infeasible() if values is NoOptimum.INFEASIBLE else self._judge_unbounded()
            )
            return _TOO_SMALL if judgement.kind is Kind.WRONG and self._has_tiny_data() else judgement
        prices = np.full(flat.height, np.nan)
        for name, rule in flat.priced.items():
            prices[rule.rows] = values[name]
        return self._judge_point(flat.point_of(values), prices)

    def _judge_point(self, reply: Array, prices: Array) -> Judgement:
        t, doubt = self._t, "no solver found an optimum"
        for optimum in self._oracle.optima():
            if optimum.is_beaten_by(reply, t):
                optimum = self._oracle.rival(optimum, reply) or optimum
            lower, upper, nearest = distance(optimum, reply, t)
            if lower > t:
                if self._is_down_to_size(reply, optimum):
                    return _TOO_SMALL
                return self._findings.wrong_point(optimum, reply, prices, lower)
            if optimum.is_beaten_by(nearest, t):
                doubt = "the reply is better than our optimum"
            elif upper > _MEASURING_ERROR * t:
                doubt = "no solver could measure the reply's distance from an optimum"
            elif unresolved := self._unresolved(optimum, reply):
                return unresolved
            else:
                try:
                    return self._judge_prices(optimum, reply, prices, min(upper / t, 1.0))
                except Unsettled:
                    doubt = "no solver could judge the reply's prices"
        if self._oracle.ray and not self._has_tiny_data():
            return self._findings.point_if_unbounded(self._oracle.ray, reply)
        return self._without_optimum(reply, doubt)

    def _judge_prices(self, optimum: Optimum, reply: Array, prices: Array, error: float) -> Judgement:
        """`error` is that of the reply's point, which is right."""
        wrong = wrong_prices(optimum, prices, self._t)
        if wrong is None:
            note = "an optimum and its prices" if self._flat.priced else "an optimum"
            return Judgement(Kind.PASSED, error=error, note=note)
        as_usual = optimum.at_least(self._usual)
        if self._has_tiny_data() or (as_usual and not wrong_prices(as_usual, prices, self._t)):
            return _TOO_SMALL
        return self._findings.wrong_prices(optimum, reply, prices, wrong)

    def _without_optimum(self, reply: Array, doubt: str) -> Judgement:
        """A reply cannot pass here. Its own numbers widen the sizes, so that only a plain breach fails it."""
        oracle = self._oracle
        reply = with_helpers(oracle.guessed(oracle.guess), reply) if oracle.says_infeasible else reply
        magnitudes = np.abs(finite(reply)) * (1e-3 if oracle.says_infeasible else 1.0)
        sizes = np.fmax(np.fmax(oracle.guess, magnitudes), SHARE_OF_USUAL * self._usual.sizes)
        if wrong := self._findings.broken_rules(reply, sizes, oracle.says_infeasible):
            return _TOO_SMALL if self._has_tiny_data() and self._is_almost_feasible(reply) else wrong
        if oracle.says_infeasible:
            return self._inconclusive("the case is infeasible, but only just", _OFF_THE_EDGE)
        return self._inconclusive(doubt, _NO_OPTIMUM)

    def _judge_infeasible(self) -> Judgement:
        optimum = next(self._oracle.optima(), None)
        if (feasible := self._oracle.feasible_point(optimum)) is not None:
            words = "the reply says infeasible, but a point meets every constraint."
            words += " The problem is unbounded." if self._oracle.ray else ""
            shown = optimum.tidied(feasible) if optimum else feasible
            return self._findings.false_claim(NoOptimum.INFEASIBLE, words, shown)
        if self._oracle.says_infeasible:
            return Judgement(Kind.PASSED, error=0.0, note="no feasible point")
        words = "the reply says infeasible, and the case is too near the edge to tell"
        return self._inconclusive(words, _OFF_THE_EDGE)

    def _judge_unbounded(self) -> Judgement:
        if optimum := next(self._oracle.optima(), None):
            best = self._flat.users_objective(optimum.point)
            words = f"the reply says unbounded, but no point beats this one, whose objective is {best:g}."
            return self._findings.false_claim(NoOptimum.UNBOUNDED, words, optimum.tidied(optimum.point))
        if self._oracle.ray:
            return Judgement(Kind.PASSED, error=0.0, note="unbounded")
        if self._oracle.says_infeasible:
            words = "the reply says unbounded, but no point meets every constraint. Reply infeasible."
            return self._findings.false_claim(NoOptimum.UNBOUNDED, words, None)
        words = "the reply says unbounded, but we found neither an optimum nor an improving ray"
        return self._inconclusive(words, "Bound the variables.")

    def _unresolved(self, optimum: Optimum, reply: Array) -> Judgement | None:
        """If the reply differs from our optimum where we cannot tell which is right."""
        moves = np.abs(reply - optimum.point) / optimum.sizes.columns
        if not (moves > FAR_OFF).any():
            return None
        for column in optimum.unresolved:
            if moves[column] > FAR_OFF:
                name = self._flat.entry_name(column)
                words = f"the cost of {name} is too slight beside the largest term for a solver to check it."
                return Judgement(Kind.INCONCLUSIVE, f"{words} Lower the largest penalty.")
        return None

    def _is_down_to_size(self, reply: Array, optimum: Optimum) -> bool:
        """Whether the reply fails only because the case is far smaller than usual."""
        if self._has_tiny_data():
            whole = with_helpers(optimum.scaled, reply)
            loss = self._flat.objective(whole) - optimum.objective
            if loss <= _SOLVERS_TOLERANCE and self._is_almost_feasible(whole):
                return True
        as_usual = optimum.at_least(self._usual)
        return as_usual is not None and distance(as_usual, reply, self._t).upper <= self._t

    def _has_tiny_data(self) -> bool:
        return self._flat.least_coefficient < min(TINY, SHARE_OF_LEAST * self._usual.least_coefficient)

    def _is_almost_feasible(self, point: Array) -> bool:
        return all((amounts <= _SOLVERS_TOLERANCE).all() for _, amounts in self._flat.breaches(point))

    def _inconclusive(self, words: str, remedy: str) -> Judgement:
        return Judgement(Kind.INCONCLUSIVE, f"{words} ({self._oracle.last_words}). {remedy}")
