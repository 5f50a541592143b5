"""Put into words what the judge has found wrong, each amount beside the allowance that was applied."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from reference_models.market import Array
from smg_verify.convex.flat import FlatProblem
from smg_verify.convex.optimum import Optimum
from smg_verify.convex.sizes import in_groups
from smg_verify.convex.witnesses import Ray
from smg_verify.gate.engine.checks import Check, literal
from smg_verify.gate.engine.outcome import FailedCheck, Kind
from smg_verify.gate.problem.differences import Differences, figure
from smg_verify.gate.problem.distance import largest_move
from smg_verify.gate.problem.evidence import Shown, WrongReply, rule_name, rule_text
from smg_verify.gate.problem.helpers import with_helpers
from smg_verify.gate.problem.prices import WrongPrices
from smg_verify.gate.problem.protocol import NoOptimum
from smg_verify.tolerance.problem import FAR_OFF, NEAR_IF_FAR_OFF, NEAR_THE_ALLOWANCE

_MOST_ERROR = 1e300


class Findings:
    """For one case. `lines` gives the file and line of each constraint, by its origin."""

    def __init__(self, flat: FlatProblem, t: float, lines: Callable[[], Mapping[str, str]]) -> None:
        self._flat, self._t, self._lines = flat, t, lines

    def wrong_point(self, optimum: Optimum, reply: Array, prices: Array, distance: float) -> WrongReply:
        reply = with_helpers(optimum.scaled, reply)
        differences = Differences(optimum, reply, prices, self._t, is_point_right=False)
        broken = self._broken(reply, optimum.sizes.columns)
        findings, fault = list(broken.values()), next(iter(broken), "objective")
        if not findings:
            findings = [self._loss(optimum, reply) or self._least_move(distance)]
        error = distance / self._t
        is_far_off = largest_move(optimum, differences.nearest, reply) > FAR_OFF
        return self._wrong(
            findings,
            error,
            fault=fault,
            given=Shown.of(self._flat, reply),
            feasible=Shown.of(self._flat, differences.nearest),
            differences=differences,
            is_imprecise=error <= (NEAR_IF_FAR_OFF if is_far_off else NEAR_THE_ALLOWANCE),
        )

    def wrong_prices(self, optimum: Optimum, reply: Array, prices: Array, wrong: WrongPrices) -> WrongReply:
        """Raises `Unsettled`."""
        flat, amount, allowed = self._flat, float(wrong.amounts[0]), float(wrong.allowed[0])
        differences = Differences(optimum, reply, prices, self._t, is_point_right=True)
        if wrong.together:
            names = ", ".join(flat.price_name(row) for row in wrong.rows)
            words = f"each of {names} could be right, but together they are off by {amount:.3g}"
        else:
            (worst,) = differences.of_prices(wrong, most=1)
            right = f"the right one is {worst.right_words}"
            right = (
                right if worst.right.low == worst.right.high else f"the right ones are {worst.right_words}"
            )
            words = f"the reply's {worst.name} is {figure(worst.given)}; {right}. It is off by {amount:.3g}"
        words += f" (allowed: {allowed:.2g})."
        name = next(name for name, rule in flat.priced.items() if wrong.rows[0] in rule.rows)
        return self._wrong(
            [FailedCheck("price", words, amount, allowed)],
            wrong.error,
            fault=f"the price {name}",
            given=Shown.of(flat, optimum.tidied(wrong.point)),
            feasible=Shown.of(flat, differences.nearest),
            differences=differences,
            is_imprecise=wrong.error <= NEAR_IF_FAR_OFF,
        )

    def broken_rules(self, reply: Array, sizes: Array, is_infeasible: bool) -> WrongReply | None:
        """For a case in which we have no optimum."""
        findings = list(self._broken(reply, sizes).values())
        if not findings:
            return None
        if is_infeasible:
            findings[0] = replace(findings[0], message=f"{findings[0].message} The case is infeasible.")
        error = max(finding.amount / finding.allowed for finding in findings)
        return self._wrong(findings, error, fault="no feasible point", given=Shown.of(self._flat, reply))

    def point_if_unbounded(self, ray: Ray, reply: Array) -> WrongReply:
        flat = self._flat
        ours = flat.objective(ray.start)
        theirs = flat.objective(flat.completed(np.where(np.isnan(reply), ray.start, reply)))
        gain_a_step = (ours - flat.objective(flat.completed(ray.start + 1e4 * ray.step))) / 1e4
        steps = 1 + 2 * max(ours - theirs, 0.0) / gain_a_step
        better = flat.completed(ray.start + steps * ray.step)
        words = "the problem is unbounded, so every point has a better one. Reply unbounded."
        return self._wrong(
            [FailedCheck("objective", words, theirs - flat.objective(better), 0.0)],
            1 / self._t,
            fault="no optimum",
            given=Shown.of(flat, reply),
            feasible=Shown.of(flat, better),
        )

    def false_claim(self, claim: NoOptimum, words: str, feasible: Array | None) -> WrongReply:
        finding = FailedCheck(claim.value, words, 1.0, 0.0)
        return self._wrong([finding], 1 / self._t, fault=claim.value, feasible=Shown.of(self._flat, feasible))

    def _broken(self, point: Array, sizes: Array) -> dict[str, FailedCheck]:
        """By its name, each rule that is broken by more than the allowed moves can change it."""
        flat, findings = self._flat, {}
        changes = self._t * flat.row_changes(sizes)
        grouped = in_groups(flat, changes)
        for rule, amounts in flat.breaches(point):
            allowed = np.fmax(grouped[rule.rows].min(axis=1) if rule.cones else changes[rule.rows], 1e-300)
            # What has no value lies outside a function's domain, which is a rule of its own.
            amounts = np.where(np.isnan(amounts), 0.0, amounts)
            if (amounts > allowed).any() and (name := rule_name(rule, flat, self._lines())) not in findings:
                wording = literal(f"{name}, `{rule_text(rule, flat)}`,") + " is broken by {amount}{where}"
                findings[name] = Check(rule.origin, wording, amounts, allowed).finding()
        return findings

    def _loss(self, optimum: Optimum, reply: Array) -> FailedCheck | None:
        """The part that loses most for its allowance, if the optimum is better by more than that."""
        flat, losses = self._flat, np.nan_to_num(optimum.losses(reply), nan=0.0, posinf=np.inf)
        total = flat.objective(reply) - optimum.objective
        if not losses.size:
            return None
        part = int((losses / optimum.allowances).argmax())
        loss, allowed = min(float(losses[part]), total), self._t * float(optimum.allowances[part])
        if not loss > allowed:
            return None
        words = f"a feasible point is better by {total:.3g}"
        if loss < 0.99 * total:
            moves = np.nan_to_num(np.abs(reply - optimum.point) / optimum.sizes.columns)
            entries = flat.entries_in(optimum.parts.rows[optimum.parts.of_rows == part])
            words += f", of which {loss:.3g} is lost at {flat.entry_name(entries[moves[entries].argmax()])}"
        return FailedCheck("objective", f"{words} (allowed: {allowed:.2g}).", loss, allowed)

    def _least_move(self, distance: float) -> FailedCheck:
        """Where no rule and no part is off by more than its own allowance, their errors add up."""
        words = (
            "no constraint is far off by itself, but the errors add up: to mend them all, an entry must move "
        )
        words += f"by {distance:.3g} of its size (allowed: {self._t:g})."
        return FailedCheck("distance", words, distance, self._t)

    def _wrong(self, findings: list[FailedCheck], error: float, **evidence: Any) -> WrongReply:
        return WrongReply(
            Kind.WRONG, findings[0].message, min(error, _MOST_ERROR), tuple(findings), **evidence
        )
