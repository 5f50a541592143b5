"""Bugs in `bottom` and `respond`. Each is recognised by making it on purpose, and getting the same trades.

A program may have several. We take the bugs that explain the most replies, on each side by itself, and name
one only if some replies need it and none rules it out.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from reference_models import Solution
from reference_models.a1 import default_bracket
from reference_models.market import Array
from smg_verify.gate.engine.case import Task
from smg_verify.gate.engine.outcome import Kind, Trial
from smg_verify.gate.market.case import MarketCase
from smg_verify.gate.market.causes.formulas import RIGHT, Bug, Bugs, fits, multipliers_for
from smg_verify.gate.market.judge import judge
from smg_verify.gate.market.judge.optimum import best_trades
from smg_verify.gate.market.judge.trades import as_solution
from smg_verify.gate.market.protocol import TradesReply
from smg_verify.gate.market.replies import read_answer
from smg_verify.tolerance.gate import Tolerance

PERMUTED = (
    "the order of the reply. Its trades are right, but not for these participants; keep the request's order."
)
PRINTED_ROOTS = (
    "the printed roots. The {who} follow (17) and (18) as the paper prints them, and those are wrong. Swap "
    "r1 and r2, so that a seller takes the smaller root if λ > 0, and a buyer if λ < 0. Also stop y where "
    "the gain falls to 0, as (4) and (8) require. Two more traps often hide behind this one: a buyer may "
    "take more than its demand, and λ can be as large as p_out, of either sign."
)
CAPPED = (
    "a buyer is capped at its demand. (1) is an inequality, so a buyer may take more than it needs. Past "
    "its demand its gain is p_out*d - q_out*y, which λ > 0 may pay for. If you mean to forbid that, add "
    "--no-waste."
)
NO_GAIN_BOUND = (
    "no bound for gain >= 0. The {who} go past it, but (4) and (8) hold however much λ pays. With the gain "
    "c*y - k*y^2, stop at y = c/k, and at 0 if c < 0."
)
FAR_ROOT = (
    "an over-buyer goes past the far root of y - f(y) = d. Beyond that root its losses leave it short "
    "again, so its gain is no longer p_out*d - q_out*y. Over-buy only up to that root, and take the "
    "ordinary root of (16) where that lies further out."
)
WRONG_SIGN = "the sign of λ, for the {who}. In (12) buyers add λ*y, and sellers subtract it."
NO_NEGATIVE = (
    "a bracket that leaves out negative λ. The trades are those of λ = 0, but λ = {clears:.4g} clears. "
    "Search from {low:.4g} to {high:.4g} here."
)
EARLY = (
    "stopping early, or a narrow bracket. The trades are those of λ = {stop:.6g}, but λ = {clears:.6g} "
    "clears. λ can be as large as p_out, of either sign. Search from {low:.4g} to {high:.4g} here, until "
    "bought and sold agree to 1e-6."
)
RUNS_AWAY = (
    "the search for λ goes the wrong way, until one side trades nothing. Where more is bought than sold, λ "
    "must fall."
)
NO_LOSS = "the loss f(y) is left out of x. See (1) and (5)."
NEGATIVE_X = "a buyer who has more than it needs gets a negative x. Take max(0, d - y + f(y))."

_WORDS = {
    Bug.PRINTED: PRINTED_ROOTS,
    Bug.CAPPED: CAPPED,
    Bug.UNBOUNDED: NO_GAIN_BOUND,
    Bug.FAR_ROOT: FAR_ROOT,
    Bug.SIGN: WRONG_SIGN,
}
_SIDES = ("buyers", "sellers")
# A fault in the search for λ leaves every response right, so it must fit nearly all wrong replies.
_NEARLY_ALL = 0.9
_SAME_MULTIPLIER = 1e-6

Formulas = tuple[Bugs, Bugs]
"""The buyers' bugs and the sellers'."""


class TradeDiagnosis:
    """Made from a run's replies. Called on a wrong one, it gives the words for each cause that this shows."""

    def __init__(
        self, wrong: Sequence[Trial[MarketCase]], right: Sequence[Trial[MarketCase]], tolerance: Tolerance
    ) -> None:
        self._tolerance = tolerance
        self._known = {id(trial): _Reply(trial, tolerance) for trial in (*wrong, *right)}
        self._wrong = [reply for reply in self._known.values() if reply.findings and not reply.is_permuted]
        self._replies = self._wrong + [self._known[id(trial)] for trial in right]

    @np.errstate(all="ignore")
    def __call__(self, trial: Trial[MarketCase]) -> dict[str, str]:
        reply = self._known.get(id(trial)) or _Reply(trial, self._tolerance)
        if reply.is_permuted:
            return {PERMUTED: PERMUTED}
        causes = {_WORDS[bug]: _WORDS[bug].format(who=self._who(bug)) for bug in self._bugs_of(reply)}
        if self._search_fault and (stop := self._stop(reply)) is not None:
            low, high = default_bracket(reply.case.market)
            words = self._search_fault.format(stop=stop, clears=reply.best.multiplier, low=low, high=high)
            causes[self._search_fault] = words
        if any(reply.fails_on_x(side) and reply.leaves_out_loss(side) for side in self._sides_without_loss):
            causes[NO_LOSS] = NO_LOSS
        if reply.has_negative_x:
            causes[NEGATIVE_X] = NEGATIVE_X
        return causes

    @cached_property
    def _best_fitting(self) -> list[Formulas]:
        """Those that fit the most replies, from the fewest bugs."""
        pairs = self._replies[0].all_formulas if self._replies else [(RIGHT, RIGHT)]
        counts = {pair: sum(reply.fits(pair) for reply in self._replies) for pair in pairs}
        most = max(counts.values())
        best = [pair for pair, count in counts.items() if count == most]
        return sorted(best, key=lambda pair: len(pair[0]) + len(pair[1]))

    @property
    def _formulas(self) -> Formulas:
        return self._best_fitting[0]

    @cached_property
    def _proved(self) -> list[tuple[int, Bug]]:
        """Each bug that the replies prove, with the number of its side. No rival does as well without it."""
        proved = []
        for side, bugs in enumerate(self._formulas):
            # A side that has a fault which we do not know fits one that we know now and then, by chance.
            unknown = sum(not reply.is_known[side] for reply in self._wrong)
            is_sure = all(reply.fits(self._formulas) and all(reply.is_known) for reply in self._wrong)
            for bug in sorted(bugs.intersection(*(rival[side] for rival in self._best_fitting))):
                other = _without(self._formulas, side, bug)
                needed = sum(reply.needs(self._formulas, other) for reply in self._wrong)
                is_ruled_out = any(reply.needs(other, self._formulas) for reply in self._replies)
                is_ruled_out |= bug is Bug.SIGN and self._has_two_multipliers
                by_chance = 0 if is_sure else max(1, unknown)
                if not is_ruled_out and needed > by_chance:
                    proved.append((side, bug))
        return proved

    def _bugs_of(self, reply: _Reply) -> list[Bug]:
        formulas = self._formulas
        bugs = [bug for side, bug in self._proved if reply.needs(formulas, _without(formulas, side, bug))]
        # Beside another bug, a cap can show where the optimum has no use for more. That would mislead.
        bugs = [bug for bug in bugs if bug is not Bug.CAPPED or reply.has_a_short_buyer]
        # The printed roots give all or nothing, which a right formula does too, at some far λ.
        if self._who(Bug.PRINTED) and reply.fits(formulas) and all(reply.is_known):
            bugs.append(Bug.PRINTED)
        return bugs

    def _who(self, bug: Bug) -> str:
        return " and ".join(_SIDES[side] for side, proved in self._proved if proved is bug)

    def _stop(self, reply: _Reply) -> float | None:
        """The λ at which a reply that is out of balance has stopped."""
        is_off = "(9)" in reply.findings or (self._formulas == (RIGHT, RIGHT) and "y" in reply.findings)
        if not (is_off and reply.imbalance and all(reply.is_known) and reply.fits(self._formulas)):
            return None
        fitting = reply.multipliers[reply.fitting(self._formulas)]
        stop = float(fitting[np.abs(fitting - reply.best.multiplier).argmin()])
        # A search that has found the right λ is not at fault.
        return None if math.isclose(stop, reply.best.multiplier, rel_tol=_SAME_MULTIPLIER) else stop

    @cached_property
    def _has_two_multipliers(self) -> bool:
        """Whether many replies have sides that answer different λ, which a wrong sign cannot explain."""
        with_one = sum(any(map(reply.fits, reply.all_formulas)) for reply in self._wrong)
        return with_one < _NEARLY_ALL * len(self._wrong)

    @cached_property
    def _search_fault(self) -> str | None:
        """With the printed roots, or with one side's sign wrong, no λ need clear the market."""
        bugs = self._formulas[0] | self._formulas[1]
        if not self._wrong or self._wrong[0].case.task is not Task.BOTTOM or bugs & {Bug.PRINTED, Bug.SIGN}:
            return None
        explained = sum(reply.fits(self._formulas) and all(reply.is_known) for reply in self._wrong)
        stopped = [reply for reply in self._wrong if self._stop(reply) is not None]
        if explained < _NEARLY_ALL * len(self._wrong) or not stopped:
            return None
        if all(reply.fitting(self._formulas)[reply.multipliers == 0].all() for reply in stopped):
            return NO_NEGATIVE if all(reply.imbalance > 0 for reply in stopped) else None
        if len(stopped) > 5 and all(reply.has_an_idle_side for reply in stopped):
            return RUNS_AWAY if len(stopped) > len(self._replies) / 2 else None
        return EARLY

    @cached_property
    def _sides_without_loss(self) -> list[str]:
        return [side for side in _SIDES if all(reply.leaves_out_loss(side) for reply in self._replies)]


def given_trades(trial: Trial[MarketCase]) -> Solution:
    answer = read_answer(trial.case, trial.reply)
    assert isinstance(answer, TradesReply)
    return as_solution(trial.case, answer)


def all_y(solution: Solution) -> Array:
    return np.concatenate([solution.buyers.y, solution.sellers.y])


def _without(formulas: Formulas, side: int, bug: Bug) -> Formulas:
    buyers, sellers = formulas
    return (buyers, sellers - {bug}) if side else (buyers - {bug}, sellers)


class _Reply:
    """One reply, and the formulas that give its trades."""

    def __init__(self, trial: Trial[MarketCase], tolerance: Tolerance) -> None:
        self.trial, self.case, self.tolerance = trial, trial.case, tolerance
        self.given = given_trades(trial)
        self.findings = {finding.check for finding in trial.judgement.findings}
        self.multipliers = multipliers_for(self.case, self.given)
        self.side_fits = [
            fits(self.case, getattr(self.case.market, side), getattr(self.given, side).y, self.multipliers)
            for side in _SIDES
        ]
        self.all_formulas = list(product(self.side_fits[0], self.side_fits[1]))
        self.is_known = [any(each.any() for each in side.values()) for side in self.side_fits]

    def fitting(self, formulas: Formulas) -> Any:
        """At which multipliers. A side that no formula fits says nothing of the other."""
        sides = zip(self.side_fits, formulas, self.is_known, strict=True)
        buyers, sellers = (found[bugs] | (not is_known) for found, bugs, is_known in sides)
        return buyers & sellers

    def fits(self, formulas: Formulas) -> bool:
        return bool(self.fitting(formulas).any())

    def needs(self, formulas: Formulas, rather_than: Formulas) -> bool:
        return self.fits(formulas) and not self.fits(rather_than)

    @cached_property
    def best(self) -> Solution:
        return best_trades(self.case)

    @property
    def imbalance(self) -> float:
        """Bought less sold, or 0 if that is only rounding."""
        excess = float(self.given.buyers.y.sum() - self.given.sellers.y.sum())
        return excess if abs(excess) > 1e-6 * (2 + all_y(self.given).sum()) else 0.0

    @property
    def has_a_short_buyer(self) -> bool:
        """One whose demand is met, and who should take more."""
        given = self.given.buyers
        return bool(((np.abs(given.x) < 1e-6) & (self.best.buyers.y > 1.001 * given.y)).any())

    @property
    def has_an_idle_side(self) -> bool:
        return not (self.given.buyers.y.any() and self.given.sellers.y.any())

    @cached_property
    def is_permuted(self) -> bool:
        reply: dict[str, object] = {"id": self.case.id}
        for name in _SIDES:
            given, best = getattr(self.given, name), getattr(self.best, name)
            if not np.allclose(np.sort(given.y), np.sort(best.y), rtol=1e-2, atol=1e-2):
                return False
            # Each best trade takes the nearest given one that is still free.
            free, order = np.ones(len(best.y), bool), []
            for x, y in zip(best.x, best.y, strict=True):
                distance = np.abs(given.x - x) + np.abs(given.y - y)
                nearest = int(np.where(free, distance, np.inf).argmin())
                order.append(nearest)
                free[nearest] = False
            reply[name] = {"x": given.x[order].tolist(), "y": given.y[order].tolist()}
        return judge(self.case, reply, self.tolerance).kind is Kind.PASSED

    def fails_on_x(self, side: str) -> bool:
        findings = self.trial.judgement.findings
        return any(finding.side == side and finding.check in ("x", "(1)", "(5)") for finding in findings)

    def leaves_out_loss(self, side: str) -> bool:
        trades = getattr(self.given, side)
        rest = getattr(self.case.market, side).energy - trades.y
        return bool(np.allclose(np.maximum(trades.x, 0.0), np.maximum(rest, 0.0), 1e-9, 1e-9))

    @property
    def has_negative_x(self) -> bool:
        buyers, trades = self.case.market.buyers, self.given.buyers
        rest = buyers.energy - trades.y + (buyers.a * trades.y + buyers.b) * trades.y
        is_found = any(
            (each.check, each.side) == ("x >= 0", "buyers") for each in self.trial.judgement.findings
        )
        return is_found and bool(np.allclose(trades.x, rest, 1e-9, 1e-9))
