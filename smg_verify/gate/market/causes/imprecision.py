"""Replies that have the right logic and too few digits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from reference_models import Prices, Solution
from reference_models.market import Array
from smg_verify.gate.engine.case import Task
from smg_verify.gate.engine.outcome import Trial
from smg_verify.gate.market.case import MarketCase
from smg_verify.gate.market.causes.prices import given_prices
from smg_verify.gate.market.causes.trades import all_y, given_trades
from smg_verify.gate.market.judge import passing_tolerance
from smg_verify.gate.market.judge.optimum import best_trades
from smg_verify.gate.market.judge.prices import best_pricing, worth
from smg_verify.gate.market.protocol import PricesReply
from smg_verify.gate.market.replies import read_answer
from smg_verify.tolerance.gate import NOISE, Tolerance

IMPRECISION = "imprecision, not logic."
_NOISY = "The replies miss their constraints a little, both ways, as an iterative solver's do."
_STOPS_SHORT = (
    "The replies are feasible and their total satisfaction is nearly right, but they stop short of the best "
    "trades, as a general solver does where the objective is flat. Tighten its stopping rule, such as ftol."
)
_MOSTLY = 0.7
# Closed forms miss by less than this share of the allowance.
_INEXACT = 1e-6
_MOST_DECIMALS = 8
_FEWEST_FOR_NOISE = 8


def imprecision(
    wrong: Sequence[Trial[MarketCase]], right: Sequence[Trial[MarketCase]], tolerance: Tolerance
) -> Iterator[str]:
    if not (sign := sign_of_imprecision(wrong, right)):
        return
    if looser := passing_tolerance(wrong, tolerance):
        yield f"{IMPRECISION} {sign} These cases pass with --tolerance {looser:g}."
    elif sign != _NOISY:
        yield f"{IMPRECISION} {sign} No tolerance would pass these cases."


def sign_of_imprecision(wrong: Sequence[Trial[MarketCase]], right: Sequence[Trial[MarketCase]]) -> str | None:
    """What shows that the errors come from rounding or from a solver's noise, if anything does."""
    trials = [*wrong, *right]
    numbers = np.concatenate([_numbers(trial) for trial in trials])
    decimals = next((n for n in range(_MOST_DECIMALS + 1) if (np.round(numbers, n) == numbers).all()), None)
    if decimals and all(_is_rounded(trial, 10.0**-decimals) for trial in wrong):
        return f"Every number is rounded to {decimals} decimals; write them in full."
    if trials[0].case.task is Task.TOP or len(trials) < _FEWEST_FOR_NOISE:
        return None
    noise = np.array([_noise(given_trades(trial)) for trial in trials])
    # A mistake of logic leaves the answers that it does not touch exact, or errs in one direction.
    if np.median(noise.max(axis=1)) > NOISE and (np.mean(noise > NOISE / 10, axis=0) > 0.5).all():
        return _NOISY
    # Only `bottom` has a total satisfaction to go by.
    return _STOPS_SHORT if trials[0].case.task is Task.BOTTOM and _stops_short(wrong, right) else None


def _stops_short(wrong: Sequence[Trial[MarketCase]], right: Sequence[Trial[MarketCase]]) -> bool:
    """A mistake of logic mostly costs satisfaction, or leaves the answers that it does not touch exact."""
    checks = [{finding.check for finding in trial.judgement.findings} for trial in wrong]
    is_feasible = all(failed <= {"x", "y", "satisfaction"} for failed in checks)
    # A small case may be flat from the start, so a solver that stops short there loses all its satisfaction.
    ordinary = [failed for failed, trial in zip(checks, wrong, strict=True) if trial.case.source != "small"]
    costs_nothing = sum("satisfaction" not in failed for failed in ordinary) > _MOSTLY * len(ordinary)
    errors = [trial.judgement.error or 0.0 for trial in right]
    return bool(
        is_feasible and costs_nothing and len(errors) >= _FEWEST_FOR_NOISE and np.median(errors) > _INEXACT
    )


def _numbers(trial: Trial[MarketCase]) -> Array:
    if trial.case.task is Task.TOP:
        answer = read_answer(trial.case, trial.reply)
        return np.array([answer.q_out, answer.q_back] if isinstance(answer, PricesReply) else [])
    given = given_trades(trial)
    return np.concatenate([all_y(given), given.buyers.x, given.sellers.x])


def _is_rounded(trial: Trial[MarketCase], step: float) -> bool:
    if trial.case.task is Task.TOP:
        return _could_be_rounded_prices(trial, step)
    given = all_y(given_trades(trial))
    return bool((np.abs(given - all_y(best_trades(trial.case))) <= step + 1e-4 * np.abs(given)).all())


def _could_be_rounded_prices(trial: Trial[MarketCase], step: float) -> bool:
    """The best prices are not sharply defined, so this asks whether a step in each would make up the loss."""
    market, gain, given = trial.case.market, trial.case.gain, given_prices(trial)
    if given is None:
        return False
    kinder = worth(market, given, step)
    best = best_pricing(market, gain, Tolerance()).satisfaction or 0.0
    wider = Prices(given.q_out + step, given.q_back)
    earned = worth(market, wider, 2 * step).earned.upper
    return earned >= gain and kinder.satisfaction.upper >= best - Tolerance().satisfaction(market, best)


def _noise(given: Solution) -> tuple[float, float]:
    """The most by which (1) or (5) is left slack, and the most by which one is broken."""
    tidy = Solution.of(given.market, given.prices, given.buyers.y, given.sellers.y, 0.0)
    off = np.concatenate([given.buyers.x - tidy.buyers.x, tidy.sellers.x - given.sellers.x])
    off /= 1 + np.abs(all_y(given))
    return off.max(initial=0.0), -off.min(initial=0.0)
