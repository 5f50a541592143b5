"""`smg-verify price`: the manager's best prices."""

import math
from collections.abc import Sequence
from enum import StrEnum
from functools import partial
from typing import Annotated, Any

from typer import Option

import reference_models as models
from reference_models.market import check_gain
from reference_models.pricing.certified import DEFAULT_BUDGET, DEFAULT_GAP
from smg_verify.cli import options
from smg_verify.cli.answer import PeriodResult, json_bounds
from smg_verify.cli.batch import Saving, answer_all
from smg_verify.errors import InputError
from smg_verify.files import Period

Proved = dict[str, Any] | models.Undecided | None

# Fewer would not repay the loading of the kernel.
_PERIODS_WORTH_COMPILING = 1000


class PriceMethod(StrEnum):
    CERTIFIED = "certified"
    BRENT = "brent"
    EXHAUSTIVE = "exhaustive"


@options.with_file_options
@options.with_model_options
def price(
    market: options.MarketPaths,
    gain: Annotated[
        float, Option(metavar="CENTS", help="Γ, what the manager must earn in each period.")
    ] = 0.0,
    method: Annotated[
        PriceMethod,
        Option(metavar="NAME", help="certified, or the paper's brent (Alg-BM) or exhaustive (Alg-Ex)."),
    ] = PriceMethod.CERTIFIED,
    gap: Annotated[
        float, Option(metavar="NUMBER", help="Certify the optimum to within this times 1 + H.")
    ] = DEFAULT_GAP,
    budget: Annotated[
        int, Option(min=1, metavar="N", help="Bottom-layer solves a period, for the certified search.")
    ] = DEFAULT_BUDGET,
    grid: Annotated[
        int, Option(min=1, max=1_000_000, metavar="K", help="Price steps of the paper's two methods.")
    ] = 1000,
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
    """Find the prices that satisfy everyone most and earn the manager its gain."""
    gain = check_gain(gain)
    if not 0 < gap < math.inf:
        raise InputError(f"--gap is {gap:g}. Give a number above 0, such as {DEFAULT_GAP:g}.")
    saving = Saving.of(out, bills, proof)
    options.check_market_outputs(list(saving), market, file_options)
    market_file = options.load_markets(market, **file_options, **model_options)
    answer = partial(
        price_periods,
        gain=gain,
        method=method,
        gap=gap,
        budget=budget,
        grid=grid,
        prove=proof is not None,
        compiled=len(market_file.periods) >= _PERIODS_WORTH_COMPILING,
    )
    batched = method is PriceMethod.CERTIFIED and proof is None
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


def price_periods(
    periods: Sequence[Period],
    gain: float,
    method: PriceMethod,
    gap: float,
    budget: int,
    grid: int,
    prove: bool,
    compiled: bool,
) -> list[PeriodResult]:
    """The certified search always runs: it is what the paper's methods are measured against."""
    with models.compiled_kernel(compiled):
        found = _certify([period.market for period in periods], gain, gap, budget, prove)
        return [
            _result(period, certified, proof, gain, method, gap, grid)
            for period, (certified, proof) in zip(periods, found, strict=True)
        ]


def _result(
    period: Period,
    certified: models.Pricing,
    proof: Proved,
    gain: float,
    method: PriceMethod,
    gap: float,
    grid: int,
) -> PeriodResult:
    details: dict[str, Any] = {"gain": gain}
    chosen = certified
    if method is not PriceMethod.CERTIFIED and not certified.infeasible:
        search = models.price_brent if method is PriceMethod.BRENT else models.price_exhaustive
        chosen = search(period.market, gain, grid)
        details |= _against_optimum(chosen, certified)
    if certified.infeasible:
        details["infeasible"] = True
    else:
        details["solves"] = chosen.solves
    if certified.max_gain_bounds:
        details |= {"max_gain": certified.max_gain, "max_gain_bounds": json_bounds(certified.max_gain_bounds)}
    return PeriodResult(
        period,
        method,
        chosen.status,
        chosen.solution,
        certified.bounds,
        _doubt(certified, gap, period.market) or _lack_of_proof(proof),
        details,
        proof if isinstance(proof, dict) else None,
    )


def _certify(
    markets: Sequence[models.Market], gain: float, gap: float, budget: int, prove: bool
) -> Sequence[tuple[models.Pricing, Proved]]:
    if not prove:
        return [(found, None) for found in models.price_certified_batch(markets, gain, gap, budget)]
    from smg_verify.proofs.statements import search_and_prove_batch

    return search_and_prove_batch(markets, gain, gap, budget)


def _lack_of_proof(proof: object) -> str | None:
    return f"No proof was saved. {proof}" if isinstance(proof, models.Undecided) else None


def _against_optimum(chosen: models.Pricing, certified: models.Pricing) -> dict[str, Any]:
    if (best := certified.solution) is None:
        return {}
    return {
        "optimum": {
            "satisfaction": best.satisfaction,
            "q_out": best.prices.q_out,
            "q_back": best.prices.q_back,
        },
        # The certified prices are best only to within the gap, so a grid point can pass them by a little.
        "shortfall": max(best.satisfaction - (chosen.satisfaction or 0.0), 0.0),
    }


def _doubt(certified: models.Pricing, gap: float, market: models.Market) -> str | None:
    if certified.status == "budget" and certified.bounds:
        reached = f"a gap of {certified.bounds.gap_in(market):.2g}, not the {gap:g} asked for"
        return f"The work budget ended at {reached}. Raise --budget or --gap."
    if certified.status == "undecided":
        return "The work budget ended with the gain neither earned nor proved out of reach. Raise --budget."
    return None
