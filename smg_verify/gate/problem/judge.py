"""Judge a reply to a user's own problem. It is wrong only if we hold a witness against it."""

from __future__ import annotations

import numpy as np

from reference_models.market import Array
from smg_verify.convex import cones
from smg_verify.convex.feasible import surely_feasible
from smg_verify.convex.flat import FlatProblem
from smg_verify.convex.oracle import Optimum, Oracle
from smg_verify.convex.sizes import Usual, finite, in_groups
from smg_verify.gate.engine.checks import Check, literal
from smg_verify.gate.engine.outcome import FailedCheck, Judgement, Kind, Shown, Witness
from smg_verify.gate.problem.distance import distance
from smg_verify.gate.problem.evidence import rule_name
from smg_verify.gate.problem.helpers import with_helpers
from smg_verify.gate.problem.prices import check_prices
from smg_verify.tolerance.problem import NEAR_THE_ALLOWANCE

_MOST_ERROR = 1e300
# The bounds on a distance may be this far apart.
_MEASURING_ERROR = 1.1
_BETTER = "a feasible point is better by {amount}"
_NO_OPTIMUM = "Look for numbers that differ by many orders of magnitude, or for rules that leave no room."


class ProblemJudge:
    """For one case."""

    def __init__(self, flat: FlatProblem, usual: Usual, t: float) -> None:
        self._flat, self._t = flat, t
        self._oracle = Oracle(flat, usual, t)

    @np.errstate(all="ignore")
    def judge(self, values: dict[str, Array] | None) -> Judgement:
        """`values` has the reply's variables and multipliers, or is None for "infeasible"."""
        if values is None:
            return self._judge_infeasible()
        flat = self._flat
        entries = [
            np.full(own.shape, np.nan) if own.is_helper else values[own.name] for own in flat.variables
        ]
        reply = flat.point_at(np.concatenate([each.ravel() for each in entries]))
        return self._judge_point(reply, {name: values[name] for name in flat.priced})

    def _judge_point(self, reply: Array, prices: dict[str, Array]) -> Judgement:
        t, doubt = self._t, "no solver found an optimum"
        for optimum in self._oracle.optima():
            if self._beats(reply, optimum):
                optimum = self._oracle.rival(optimum, reply) or optimum
            lower, upper, nearest = distance(optimum, reply, t)
            if lower > t:
                return self._wrong_point(reply, optimum, lower / t, nearest)
            if self._beats(nearest, optimum):
                doubt = "the reply is better than our optimum"
            elif upper > _MEASURING_ERROR * t:
                doubt = "no solver could measure the reply's distance from an optimum"
            elif prices:
                return self._judge_prices(prices, optimum, min(upper / t, 1.0))
            else:
                return Judgement(Kind.PASSED, error=min(upper / t, 1.0), note="an optimum")
        boxed = self._oracle.best_near(reply) if self._oracle.says_unbounded else None
        if boxed and (error := distance(boxed, reply, t).lower / t) > 1:
            return self._wrong_point(reply, boxed, error, boxed.point, " The problem is unbounded.")
        return self._without_optimum(reply, doubt)

    def _judge_prices(self, prices: dict[str, Array], optimum: Optimum, error: float) -> Judgement:
        """`error` is that of the reply's point, which is right."""
        found = check_prices(optimum, prices, self._t)
        if found is None:
            return self._inconclusive("no solver could judge the reply's prices", _NO_OPTIMUM)
        error = max(error, *(check.worst for check in found.checks))
        if error <= 1:
            return Judgement(Kind.PASSED, error=error, note="an optimum and its prices")
        findings = [check.finding() for check in found.checks if check.worst > 1]
        better, best = optimum.tidied(found.point), optimum.tidied(optimum.point)
        return self._wrong(findings, error, better, best, optimum.sizes.columns)

    def _beats(self, point: Array, optimum: Optimum) -> bool:
        return self._flat.objective(point) < optimum.objective - self._t * optimum.sizes.objective

    def _without_optimum(self, reply: Array, doubt: str) -> Judgement:
        """A reply cannot pass here. Its own numbers widen the sizes, so that only a plain breach fails it."""
        is_infeasible = self._oracle.says_infeasible
        reply = with_helpers(self._oracle.guessed(self._oracle.guess), reply) if is_infeasible else reply
        own = np.abs(finite(reply)) * (1e-3 if is_infeasible else 1.0)
        checks = self._rule_checks(reply, np.fmax(self._oracle.guess, own))
        if failed := [check for check in checks if check.worst > 1]:
            error = max(check.worst for check in failed)
            return self._wrong([check.finding() for check in failed], error, reply, None, self._oracle.guess)
        if is_infeasible:
            return self._inconclusive("the case is infeasible, but only just", "Keep cases off that edge.")
        return self._inconclusive(doubt, _NO_OPTIMUM)

    def _judge_infeasible(self) -> Judgement:
        optimum = next(self._oracle.optima(), None)
        if optimum and (feasible := surely_feasible(optimum)) is not None:
            words = "the reply says infeasible, but a point meets every constraint."
            finding = FailedCheck("infeasible", words, 1.0, 0.0)
            return self._wrong([finding], 1 / self._t, None, optimum.tidied(feasible), optimum.sizes.columns)
        if self._oracle.says_infeasible:
            return Judgement(Kind.PASSED, error=0.0, note="no feasible point")
        if self._oracle.says_unbounded:
            return self._inconclusive(
                "the problem is unbounded, so no reply is right", "Bound its variables."
            )
        words = "the reply says infeasible, and the case is too near the edge to tell"
        return self._inconclusive(words, "Keep cases off that edge.")

    def _wrong_point(
        self, reply: Array, optimum: Optimum, error: float, nearest: Array, more: str = ""
    ) -> Judgement:
        """Show what is off by more than its allowance. If nothing is, no one move mends all."""
        flat, sizes = self._flat, optimum.sizes
        reply = with_helpers(optimum.scaled, reply)
        loss = flat.objective(reply) - optimum.objective
        checks = self._rule_checks(reply, sizes.columns)
        breaks_a_rule = any(check.worst > 1 for check in checks)
        if np.isfinite(loss) or not breaks_a_rule:
            allowed = self._t * sizes.slack
            checks.append(
                Check("objective", _BETTER, loss, max(allowed, np.nan_to_num(loss / error, posinf=0.0)))
            )
        failed = [check for check in checks if check.worst > 1]
        if not failed:
            failed = [max(checks, key=lambda check: check.worst).at_ratio(error)]
        # Where there are many optima, one near the reply shows a small breach best.
        is_slight = error <= NEAR_THE_ALLOWANCE and all(check.name != "objective" for check in failed)
        ours = optimum.tidied(nearest if is_slight else optimum.point)
        return self._wrong([check.finding(more) for check in failed], error, reply, ours, sizes.columns)

    def _rule_checks(self, point: Array, sizes: Array) -> list[Check]:
        """Each broken rule, beside the most that the allowed moves change it."""
        flat, checks = self._flat, []
        changes = self._t * flat.row_changes(sizes)
        grouped = in_groups(flat, changes)
        for rule, amounts in flat.breaches(point):
            # What has no value lies outside a function's domain, which is a rule of its own.
            amounts = np.where(np.isnan(amounts), 0.0, amounts)
            if not (amounts > 0).any():
                continue
            allowed = rule.values_in(changes)[0]
            if rule.kind == "cone":
                allowed = cones.members(rule.constraint, rule.values_in(grouped)).min(axis=0)
            wording = literal(rule_name(rule, flat)) + " is broken by {amount}{where}"
            checks.append(Check(rule.origin, wording, amounts, np.fmax(allowed, 1e-300)))
        return checks

    def _wrong(
        self, findings: list[FailedCheck], error: float, reply: Array | None, ours: Array | None, sizes: Array
    ) -> Judgement:
        return Judgement(
            Kind.WRONG,
            findings[0].message,
            min(error, _MOST_ERROR),
            tuple(findings),
            witness=Witness(self._shown(reply), self._shown(ours)),
            sizes=tuple(sizes[self._flat.entries].tolist()),
        )

    def _shown(self, point: Array | None) -> Shown | None:
        if point is None:
            return None
        flat = self._flat
        variables = {own.name: point[own.columns].reshape(own.shape).tolist() for own in flat.variables}
        return Shown(variables, flat.users_objective(point))

    def _inconclusive(self, words: str, remedy: str) -> Judgement:
        said = "; ".join(dict.fromkeys(f"{solver}: {status}" for solver, status in self._oracle.heard))
        return Judgement(Kind.INCONCLUSIVE, f"{words} ({said}). {remedy}")
