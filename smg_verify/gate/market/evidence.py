"""A failed case in figures: its market, and what was expected beside what came back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from reference_models import Solution
from smg_verify.gate.engine.case import Task
from smg_verify.gate.engine.outcome import FailedCheck, Kind, Trial
from smg_verify.gate.market.case import MarketCase
from smg_verify.gate.market.judge.optimum import optimum_of
from smg_verify.gate.market.judge.prices import best_pricing, within_bounds, worth
from smg_verify.gate.market.judge.trades import as_solution, total_satisfaction
from smg_verify.gate.market.protocol import PricesReply, TradesReply
from smg_verify.gate.market.replies import read_answer
from smg_verify.gate.suite import Grid
from smg_verify.model_options import columns_of
from smg_verify.tolerance.gate import Tolerance

_MOST_A_SIDE = 6
# Trades that differ by less than this share of their size are shown only if a check names them.
_SAME = 1e-5
_SYMBOLS = {"lambda": "λ", "gain": "Γ"}


def question(case: MarketCase) -> str:
    numbers = {"p_out": case.market.p_out, "p_back": case.market.p_back, **case.question}
    parts = [f"{_SYMBOLS.get(key, key)} = {value:.10g}" for key, value in numbers.items()]
    if case.market.model.to_dict():
        parts.append(str(case.market.model))
    return ", ".join(parts)


@np.errstate(all="ignore")
def expected_reply(trial: Trial[MarketCase], tolerance: Tolerance) -> dict[str, Any] | None:
    """One right answer, in the protocol's form; None if we cannot tell."""
    case = trial.case
    if case.task is Task.TOP:
        best = best_pricing(case.market, case.gain, tolerance)
        if best.prices is None:
            return {"infeasible": True} if best.infeasible else None
        return {"q_out": best.prices.q_out, "q_back": best.prices.q_back}
    solution = optimum_of(case).solution
    sides = {"buyers": solution.buyers, "sellers": solution.sellers}
    return {name: {"x": trades.x.tolist(), "y": trades.y.tolist()} for name, trades in sides.items()}


@np.errstate(all="ignore")
def grids(trial: Trial[MarketCase], tolerance: Tolerance) -> list[Grid]:
    """The participants; for a wrong answer, also the trades or the prices, and the totals."""
    case = trial.case
    answer = read_answer(case, trial.reply) if trial.judgement.kind is Kind.WRONG else None
    if answer is None:
        return [_participants(case)]
    if not isinstance(answer, TradesReply):
        prices = answer if isinstance(answer, PricesReply) else None
        return [_participants(case), _prices(case, prices, tolerance)]
    given, best = as_solution(case, answer), optimum_of(case).solution
    participants = _participants(case, trial.judgement.findings, (best, given))
    if case.task is not Task.BOTTOM:
        return [participants]
    totals = [
        ["satisfaction", *(_figure(total_satisfaction(s)) for s in (best, given))],
        ["bought - sold", "0", _figure(given.buyers.y.sum() - given.sellers.y.sum())],
    ]
    return [participants, Grid(["", "expected", "got"], totals)]


def earlier_request(case: MarketCase, failed: MarketCase) -> tuple[str, Grid | None]:
    """With its participants, if they differ from those of the request that failed."""
    if (case.market.buyers, case.market.sellers) == (failed.market.buyers, failed.market.sellers):
        return f"{question(case)}, with the same participants.", None
    return f"{question(case)}.", _participants(case)


def _participants(
    case: MarketCase, findings: Sequence[FailedCheck] = (), solutions: Sequence[Solution] = ()
) -> Grid:
    """In a large market, those whom a check names and those whose trades differ most."""
    market = case.market
    header = ["", *columns_of(market, market.buyers)]
    if solutions:
        header += ["y expected", "y got", "x expected", "x got"]
    rows = []
    for side in (market.buyers, market.sellers):
        trades = [getattr(solution, side.name) for solution in solutions]
        shown, rest = list(range(len(side))), "more"
        if trades and len(side) > _MOST_A_SIDE:
            best, given = trades
            distance = np.maximum(abs(best.y - given.y), abs(best.x - given.x))
            off = np.nan_to_num(distance / (1e-3 + side.energy + best.y), nan=np.inf)
            named = [f.place for f in findings if f.side == side.name and f.place is not None]
            differing = [place for place in np.argsort(-off, kind="stable").tolist() if off[place] > _SAME]
            shown = list(dict.fromkeys([*named, *differing]))
            rest = "more" if len(shown) > _MOST_A_SIDE else f"{side.name} agree"
        shown = sorted(shown[:_MOST_A_SIDE])
        for place in shown:
            data = [f"{column[place]:.6g}" for column in columns_of(market, side).values()]
            figures = [_figure(getattr(each, key)[place]) for key in "yx" for each in trades]
            rows.append([f"{side.name[:-1]} {side.id[place]}", *data, *figures])
        if len(side) > len(shown):
            rows.append([f"{len(side) - len(shown)} {rest}", *[""] * (len(header) - 1)])
    return Grid(header, rows)


def _prices(case: MarketCase, answer: PricesReply | None, tolerance: Tolerance) -> Grid:
    best = best_pricing(case.market, case.gain, tolerance)
    columns = []
    for prices, otherwise in (
        (best.prices, "infeasible" if best.infeasible else "unknown"),
        (answer, "infeasible"),
    ):
        if prices is None:
            columns.append([otherwise, "-", "-", "-"])
            continue
        inside = within_bounds(case.market, prices.q_out, prices.q_back)
        moved = abs(inside.q_out - prices.q_out) + abs(inside.q_back - prices.q_back)
        outcome = ["-", "-"]
        if moved <= 2 * tolerance.price(case.market):
            bounds = worth(case.market, inside)
            outcome = [_figure(bounds.earned.upper), _figure(bounds.satisfaction.upper)]
        columns.append([_figure(prices.q_out), _figure(prices.q_back), *outcome])
    names = ["q_out", "q_back", "manager's gain", "satisfaction"]
    return Grid(["", "expected", "got"], [list(row) for row in zip(names, *columns, strict=True)])


def _figure(value: float) -> str:
    """Six digits, and rounding noise as 0."""
    return f"{value if abs(value) > 1e-10 else 0:.6g}"
