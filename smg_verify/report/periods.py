"""Price each of the user's own periods, and see how Alg-BM does on it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain

import reference_models as models
from smg_verify.claims.alg_bm import GRID, brent_at_its_best
from smg_verify.files import Period
from smg_verify.report.bills import Bill, bills_of, by_participant, lacking_side
from smg_verify.report.schema import BillRecord, OwnData, PeriodRecord, Totals
from smg_verify.tolerance.claims import PRICING_LOSS

Studied = tuple[PeriodRecord, list[Bill]]


def study_periods(periods: Sequence[Period], gain: float) -> list[Studied]:
    pricings = models.price_certified_batch([period.market for period in periods], gain)
    return [
        (_study(period, gain, pricing), bills_of(period.market, pricing.solution))
        for period, pricing in zip(periods, pricings, strict=True)
    ]


def own_data(file: str, gain: float, ids: Sequence[str], studied: Iterable[Studied]) -> OwnData:
    records, of_periods = zip(*studied, strict=True)
    bills = by_participant(chain.from_iterable(of_periods), ids)
    return OwnData(
        file=file,
        gain=gain,
        periods=list(records),
        savings={bill.id: bill.saving for bill in bills},
        bills=[BillRecord(**bill._asdict(), with_trade=bill.with_trade) for bill in bills],
    )


def _study(period: Period, gain: float, pricing: models.Pricing) -> PeriodRecord:
    market, label = period.market, period.label or "the market"
    if not ((best := pricing.solution) and best.volume):
        return PeriodRecord(label=label, status=pricing.status, lacks=lacking_side(market))
    brent = brent_at_its_best(market, gain, GRID).satisfaction
    return PeriodRecord(
        label=label,
        status=pricing.status,
        q_out=best.prices.q_out,
        q_back=best.prices.q_back,
        satisfaction=best.satisfaction,
        volume=best.volume,
        savings=best.total_gain,
        manager_gain=best.manager_gain,
        wasted=best.wasted.sum(),
        wasters=[market.buyers.id[place] for place in best.wasted.nonzero()[0]],
        brent=brent,
        brent_falls_short=best.satisfaction - (brent or 0.0)
        > PRICING_LOSS.value * (market.satisfaction_scale + best.satisfaction),
        without_waste=_without_waste(market, gain) if best.wasted.any() else None,
    )


def _without_waste(market: models.Market, gain: float) -> Totals:
    best = models.price_certified(replace(market, model=replace(market.model, waste=False)), gain).solution
    return (
        Totals(satisfaction=best.satisfaction, volume=best.volume, savings=best.total_gain)
        if best
        else Totals()
    )
