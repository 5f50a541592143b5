"""Sort a run's wrong replies by what differs, and say where only a sign or a factor does."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import median
from typing import Any

from smg_verify.gate.engine.outcome import Judgement, Trial
from smg_verify.gate.problem.differences import Factor
from smg_verify.gate.problem.evidence import WrongReply
from smg_verify.gate.suite import Diagnosis

# Any one number is some factor times another. This many that differ by a tenth rule out chance.
_ENOUGH = 3
# Factors are the same if they agree to this share of their distance from 0 or 1.
_SAME = 0.01


def is_imprecise(judgement: Judgement) -> bool:
    return isinstance(judgement, WrongReply) and judgement.is_imprecise


def diagnose(failed: Sequence[Trial[Any]]) -> Diagnosis:
    """Replies that are all imprecise stay together, so that one tolerance can be named for them."""
    factors = [factor for trial in failed for factor in _factors(trial.judgement)]
    count = sum(
        isinstance(each.judgement, WrongReply) and bool(each.judgement.differences) for each in failed
    )
    common = {name: _common(name, factors, count) for name in {factor.name for factor in factors}}
    are_imprecise = all(is_imprecise(trial.judgement) for trial in failed)

    def is_constant(factor: Factor) -> bool:
        return _is_near(factor.value, -1.0) or _is_near(factor.value, common.get(factor.name))

    def diagnosis(trial: Trial[Any]) -> dict[str, str]:
        judgement = trial.judgement
        if (own := _factors(judgement)) and all(map(is_constant, own)):
            return {f"factor of {own[0].name}": " ".join(map(_words, own))}
        if isinstance(judgement, WrongReply) and not are_imprecise:
            return {judgement.fault: ""}
        return {}

    return diagnosis


def _factors(judgement: Judgement) -> list[Factor]:
    if isinstance(judgement, WrongReply) and judgement.differences:
        return judgement.differences.factors
    return []


def _common(name: str, factors: Sequence[Factor], count: int) -> float | None:
    """The factor that most of `count` replies share."""
    own = [factor for factor in factors if factor.name == name]
    middle = median(factor.value for factor in own)
    alike = [factor for factor in own if _is_near(factor.value, middle)]
    is_no_chance = len(frozenset().union(*(factor.magnitudes for factor in alike))) >= _ENOUGH
    return middle if is_no_chance and len(alike) > 0.75 * count else None


def _is_near(value: float, factor: float | None) -> bool:
    return factor is not None and abs(value - factor) <= _SAME * min(abs(factor), abs(factor - 1))


def _words(factor: Factor) -> str:
    if _is_near(factor.value, -1.0):
        remedy = " A price has the sign of CVXPY's dual_value, which is positive for demand - supply == 0."
        return f"only the sign of {factor.name} differs.{remedy if factor.is_price else ''}"
    return f"{factor.name} is {factor.value:.4g} times the right value throughout."
