"""Price each of the user's own periods, and see how Alg-BM does on it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import reference_models as models
from smg_verify.claims.top import GRID, brent_at_its_best
from smg_verify.files import Period
from smg_verify.report.charts import participant_names
from smg_verify.report.schema import OwnData, PeriodRecord, Totals
from smg_verify.tolerance.claims import PRICING_LOSS

Studied = tuple[PeriodRecord, list[tuple[str, float]]]


def study_periods(periods: Sequence[Period], gain: float) -> list[Studied]:
    pricings = models.price_certified_batch([period.market for period in periods], gain)
    return [_study(period, gain, pricing) for period, pricing in zip(periods, pricings, strict=True)]


def own_data(file: str, gain: float, studied: Iterable[Studied]) -> OwnData:
    records, savings = [], defaultdict[str, float](float)
    for record, gains in studied:
        records.append(record)
        for name, amount in gains:
            savings[name] += amount
    return OwnData(file=file, gain=gain, periods=records, savings=dict(sorted(savings.items())))


def _study(period: Period, gain: float, pricing: models.Pricing) -> Studied:
    market, label = period.market, period.label or "the market"
    if not ((best := pricing.solution) and best.volume):
        return PeriodRecord(label=label, status=pricing.status), []
    brent = brent_at_its_best(market, gain, GRID)[1].satisfaction
    record = PeriodRecord(
        label=label,
        status=pricing.status,
        q_out=best.prices.q_out,
        q_back=best.prices.q_back,
        satisfaction=best.satisfaction,
        volume=best.volume,
        savings=best.total_gain,
        wasted=best.wasted.sum(),
        wasters=[market.buyers.id[place] for place in best.wasted.nonzero()[0]],
        brent=brent,
        brent_falls_short=best.satisfaction - (brent or 0.0)
        > PRICING_LOSS.value * (market.satisfaction_scale + best.satisfaction),
        without_waste=_without_waste(market, gain) if best.wasted.any() else None,
    )
    return record, list(zip(participant_names(market), best.gains.tolist(), strict=True))


def _without_waste(market: models.Market, gain: float) -> Totals:
    best = models.price_certified(replace(market, model=replace(market.model, waste=False)), gain).solution
    return (
        Totals(satisfaction=best.satisfaction, volume=best.volume, savings=best.total_gain)
        if best
        else Totals()
    )
