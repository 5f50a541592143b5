"""Replies that are right, but for another model of the family."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

from reference_models import Market, Model
from reference_models.satisfaction import MOST_ALPHA
from smg_verify.gate.engine.case import Task
from smg_verify.gate.engine.outcome import Kind, Trial
from smg_verify.gate.market.case import MarketCase
from smg_verify.gate.market.causes.trades import CAPPED, all_y, given_trades
from smg_verify.gate.market.evidence import expected_reply
from smg_verify.gate.market.judge import judge
from smg_verify.gate.market.judge.optimum import all_best_trades
from smg_verify.tolerance.gate import Tolerance

OTHER_MODEL = "another model."
_UNITS, _ALPHAS = (1.0, 100.0, 1000.0, 10.0), (0.0, 0.5, 1.0, 2.0, 3.0)
_MONEY_NAMES = {1.0: "cents", 100.0: "dollars"}
_FITTED = 5
_SHARED_RULES = ("x >= 0", "y >= 0", "(1)", "(4)", "(5)", "(8)", "(9)", "(11)")
_PLAIN_BREACH = 100


def other_models(
    wrong: Sequence[Trial[MarketCase]], right: Sequence[Trial[MarketCase]], tolerance: Tolerance
) -> Iterator[str]:
    """The replies that passed must pass in the other model too."""
    asked = wrong[0].case.market
    # The best prices are not sharply defined, so one or two may fit another model by chance.
    too_few = wrong[0].case.task is Task.TOP and len(wrong) < _FITTED
    if too_few or any(trial.case.market.model != asked.model or _is_infeasible(trial) for trial in wrong):
        return

    def fits(rival: tuple[Model, bool]) -> bool:
        kinds = (_kind(trial, *rival, tolerance) for trial in (*wrong, *right))
        all_pass = next(kinds) is Kind.PASSED and Kind.WRONG not in kinds
        return all_pass and not _is_only_flatter(wrong, rival, tolerance)

    rivals = _rivals(wrong)
    if (first := next(filter(fits, rivals), None)) is None:
        return
    only_waste = first == (replace(asked.model, waste=False), True)
    cause = CAPPED if only_waste else f"{OTHER_MODEL} {_words(asked.model, *first)}"
    # A few cases may not tell two models apart.
    unlike = (rival for rival in rivals if _differences(first[0], rival[0]) > 1)
    other = next(filter(fits, unlike), None) if len(wrong) <= 3 else None
    yield cause + (f" These few cases also pass with {_options(*other)}." if other else "")


def _is_only_flatter(
    wrong: Sequence[Trial[MarketCase]], rival: tuple[Model, bool], tolerance: Tolerance
) -> bool:
    """Whether the right prices pass in that model too. Its Ĥ may be so flat that nearly any q_back does."""
    if wrong[0].case.task is not Task.TOP:
        return False
    for trial in wrong:
        if right := expected_reply(trial, tolerance):
            mended = replace(trial, reply={"id": trial.case.id, **right})
            if _kind(mended, *rival, tolerance) is Kind.WRONG:
                return False
    return True


def _is_infeasible(trial: Trial[MarketCase]) -> bool:
    """In every model. Their allowances differ, so only a plain breach counts."""
    breaches = (each for each in trial.judgement.findings if each.check in _SHARED_RULES)
    return any(each.amount > _PLAIN_BREACH * each.allowed for each in breaches)


def _rivals(wrong: Sequence[Trial[MarketCase]]) -> Iterator[tuple[Model, bool]]:
    """Other models, each with whether it keeps the weights. Those that differ least come first."""
    asked = wrong[0].case.market.model
    models = [asked, Model()]
    models += [replace(asked, unit=unit) for unit in _UNITS]
    models += [replace(asked, alpha=alpha) for alpha in _ALPHAS]
    models += [replace(model, waste=not model.waste) for model in models]
    is_weighted = any(trial.case.market.is_weighted for trial in wrong)
    rivals = dict.fromkeys(product(models, (True, False) if is_weighted else (True,)))
    del rivals[asked, True]

    def rank(rival: tuple[Model, bool]) -> tuple[int, bool]:
        model, keeps_weights = rival
        differences = _differences(asked, model) + (0 if keeps_weights else 1)
        return differences, model.waste == asked.waste

    yield from sorted(rivals, key=rank)
    if wrong[0].case.task is not Task.TOP and len(wrong) >= _FITTED:
        for waste in (asked.waste, not asked.waste):
            yield _fitted_alpha(wrong[:_FITTED], replace(asked, waste=waste)), True


def _fitted_alpha(wrong: Sequence[Trial[MarketCase]], model: Model) -> Model:
    """The α, to two decimals, whose trades are nearest to those given."""
    given = [all_y(given_trades(trial)) for trial in wrong]

    @cache
    def distance(alpha: float) -> float:
        rival = replace(model, alpha=alpha)
        cases = [replace(trial.case, market=replace(trial.case.market, model=rival)) for trial in wrong]
        pairs = zip(map(all_y, all_best_trades(cases)), given, strict=True)
        return float(sum((np.abs(best - y) / (1 + np.abs(y))).max() for best, y in pairs))

    best = 0.0
    for step, steps in ((1.0, range(11)), (0.2, range(-4, 5)), (0.04, range(-4, 5)), (0.01, range(-3, 4))):
        best = min(
            (float(np.clip(round(best + step * count, 2), 0, MOST_ALPHA)) for count in steps), key=distance
        )
    return replace(model, alpha=best)


def _kind(trial: Trial[MarketCase], model: Model, weights: bool, tolerance: Tolerance) -> Kind:
    market: Market = replace(trial.case.market, model=model)
    if not weights:
        market = replace(
            market, buyers=market.buyers.changed(weight=None), sellers=market.sellers.changed(weight=None)
        )
    return judge(replace(trial.case, market=market), trial.reply, tolerance).kind


def _differences(first: Model, second: Model) -> int:
    return (first.alpha != second.alpha) + (first.unit != second.unit) + (first.waste != second.waste)


def _words(asked: Model, model: Model, weights: bool) -> str:
    parts = []
    if model.unit != asked.unit:
        money = _MONEY_NAMES.get(model.unit, f"units of {model.unit:g} cents")
        parts.append(f"satisfaction counts money in {money}")
    if model.alpha != asked.alpha:
        parts.append(f"α = {model.alpha:g}")
    if model.waste != asked.waste:
        parts.append("a buyer may waste energy" if model.waste else "a buyer may not waste energy")
    if not weights:
        parts.append("the weights are ignored")
    return (
        f"The replies are right if {' and '.join(parts)}. "
        f"If you mean that, run with {_options(model, weights)}."
    )


def _options(model: Model, weights: bool) -> str:
    flags = {
        "alpha": f"--alpha {model.alpha:g}",
        "unit": f"--money-unit {model.unit:g}",
        "waste": "--no-waste",
    }
    options = " ".join(flags[key] for key in model.to_dict())
    if not options:
        return "no option for the model"
    return options if weights else f"{options}, and without --weights"
