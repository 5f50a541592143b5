"""`smg-verify solve`: the trades at given prices."""

from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum
from functools import partial
from typing import Annotated, Any

from typer import Option

import reference_models as models
from reference_models.evidence import CERTIFIED_GAP
from smg_verify.cli import options
from smg_verify.cli.answer import PeriodResult
from smg_verify.cli.batch import Saving, answer_all
from smg_verify.files import MarketFile, Period
from smg_verify.files.problems import Problems, quoted
from smg_verify.signals import dying_on_ctrl_c


class SolveMethod(StrEnum):
    FAST = "fast"
    A1 = "a1"
    ORACLE = "oracle"


@options.with_file_options
@options.with_model_options
def solve(
    market: options.MarketPaths,
    q_out: Annotated[float, Option(metavar="CENTS", help="What buyers pay the manager per kWh.")],
    q_back: Annotated[float, Option(metavar="CENTS", help="What the manager pays sellers per kWh.")],
    method: Annotated[
        SolveMethod,
        Option(metavar="NAME", help="fast (closed forms), a1 (the paper's algorithm) or oracle (CVXPY)."),
    ] = SolveMethod.FAST,
    as_json: options.Json = False,
    every_period: options.EveryPeriod = False,
    out: options.OutTable = None,
    bills: options.BillsTable = None,
    proof: options.ProofFile = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    *,
    file_options: options.Given,
    model_options: options.Given,
) -> None:
    """Find the best trades at given prices, with certified bounds."""
    prices = models.Prices(q_out, q_back)
    saving = Saving.of(out, bills, proof)
    options.check_market_outputs(list(saving), market, file_options)
    market_file = options.load_markets(market, **file_options, **model_options)
    _check_prices(options.name_of([*map(str, market)]), market_file, prices)
    answer = partial(solve_periods, prices=prices, method=method, prove=proof is not None)
    batched = method is SolveMethod.FAST and proof is None
    answer_all(
        answer,
        market_file,
        saving,
        batched=batched,
        as_json=as_json,
        every_period=every_period,
        jobs=jobs,
        scheduler=scheduler,
    )


def solve_periods(
    periods: Sequence[Period], prices: models.Prices, method: SolveMethod, prove: bool
) -> list[PeriodResult]:
    solutions = models.solve_fast_batch([period.market for period in periods], prices)
    solved = zip(periods, solutions, models.certify_batch(solutions), strict=True)
    return [_result(period, fast, bounds, method, prove) for period, fast, bounds in solved]


def _result(
    period: Period, fast: models.Solution, fast_bounds: models.Bounds, method: SolveMethod, prove: bool
) -> PeriodResult:
    try:
        solution, bounds, details = _solve(fast, fast_bounds, method)
    except models.Undecided as error:
        return PeriodResult(period, method, "undecided", doubt=str(error))
    if not bounds.gap_in(period.market) <= CERTIFIED_GAP:
        doubt = f"H could not be certified to within {CERTIFIED_GAP:g}. Try --method oracle."
        return PeriodResult(period, method, "undecided", bounds=bounds, doubt=doubt)
    answer = PeriodResult(period, method, "optimal", solution, bounds, details=details)
    if not prove:
        return answer
    from smg_verify.proofs import prove_bottom

    return replace(answer, proof=prove_bottom(period.market, fast.prices))


def _solve(
    fast: models.Solution, bounds: models.Bounds, method: SolveMethod
) -> tuple[models.Solution, models.Bounds, dict[str, Any]]:
    if method is SolveMethod.ORACLE:
        with dying_on_ctrl_c():
            oracle = models.solve_oracle(fast.market, fast.prices)
        return oracle, oracle.bounds, {"solver": oracle.solver}
    if method is SolveMethod.FAST:
        return fast, bounds, {}
    # A1 balances only to within ε, which would leave the bounds from its own trades loose.
    distributed = models.solve_a1(fast.market, fast.prices)
    return distributed, bounds, {"rounds": len(distributed.rounds)}


def _check_prices(where: str, market_file: MarketFile, prices: models.Prices) -> None:
    """Refuse prices outside (11) before any work, once for each pair of utility prices."""
    problems, seen = Problems(where), set()
    for label, market in market_file.periods:
        if (market.p_out, market.p_back) not in seen:
            seen.add((market.p_out, market.p_back))
            try:
                market.check_prices(prices.q_out, prices.q_back)
            except models.MarketError as error:
                problems.add(str(error), column="" if label is None else f"period {quoted(label)}")
    problems.raise_any()
