"""The checks can fail: each error planted in a model is caught by the claim that covers it."""

from dataclasses import replace

import numpy as np
import pytest

import reference_models as models
from reference_models import a1, printed
from reference_models.evidence import Enclosure
from reference_models.oracle import model
from reference_models.pricing import brent, lemma3
from reference_models.responses import BuyerCurve, SellerCurve
from smg_verify.claims import bottom, experiments, find_claim, top
from smg_verify.claims.search import Shard, run_shard
from tests.markets import PAPER, PAPER_PRICES


def after(owner, name, change):
    """Plant an error by changing what a function returns."""

    def plant(monkeypatch):
        right = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *args, **options: change(right(*args, **options), *args))

    return plant


def bisect_on_q_out(_, market, q_back, gain, highest):
    low, high = q_back, np.full(len(q_back), highest)
    for _ in range(40):
        middle = (low + high) / 2
        earns = models.solve_fast_many(market, middle, q_back).manager_gain >= gain
        low, high = np.where(earns, low, middle), np.where(earns, middle, high)
    found = np.where(high < highest, high, np.inf)
    return Enclosure(found, found), 0


def overshoot(found, market, *_):
    price = np.where(np.isfinite(found[0].upper), np.minimum(found[0].upper * 1.001, market.p_out), np.inf)
    return Enclosure(price, price), 0


def with_a_spread(pricing, market, *_):
    prices = pricing.prices and replace(pricing.prices, q_out=(3 * pricing.prices.q_out + market.p_out) / 4)
    return replace(pricing, solution=prices and models.solve_fast(market, prices))


buyer_capped = after(BuyerCurve, "respond", lambda r, curve, _: (np.minimum(r[0], curve.filled), r[1]))
buyer_short = after(BuyerCurve, "respond", lambda r, *_: (r[0] * 0.999, r[1]))
seller_short = after(SellerCurve, "respond", lambda r, *_: (r[0] * 0.999, r[1]))
PLANTED = {
    "a buyer capped at its demand": ("lemma-5", buyer_capped),
    "a buyer's response 0.1% low": ("lemma-2", buyer_short),
    "a seller's response 0.1% low": ("lemma-4", seller_short),
    "the fast solver built on that response": ("proposition-1", seller_short),
    "A1 keeps the wrong half": (
        "a1-optimal",
        after(a1, "narrow", lambda _, low, high, at, gap: (at, high) if gap > 0 else (low, at)),
    ),
    "A1 leaves out negative multipliers": (
        "a1-optimal",
        after(a1, "default_bracket", lambda ends, _: (0, ends[1])),
    ),
    "A1's corrected bound is too low": (
        "a1-rounds-corrected",
        after(printed, "corrected_rounds", lambda n, *_: n - 8),
    ),
    "Lemma 3 by bisection": ("lemma-3", after(lemma3, "least_prices", bisect_on_q_out)),
    "Lemma 3 overshoots": ("lemma-3", after(lemma3, "least_prices", overshoot)),
    "the altruist keeps a spread": ("proposition-4", after(models, "price_certified", with_a_spread)),
    "the manager earns too much": ("gain-binds", after(models, "price_certified", with_a_spread)),
    "Brent stops at once": (
        "proposition-3-corrected",
        after(brent, "brent_visits", lambda visits, *_: visits[:1]),
    ),
    "Brent dawdles": ("proposition-3-work", after(top, "brent_visits", lambda visits, *_: visits * 20)),
    "Brent is costly": (
        "alg-bm-cheaper",
        after(experiments.models, "price_brent", lambda p, *_: replace(p, solves=10**6)),
    ),
    "a constraint is too tight": (
        "lemma-1",
        after(bottom, "breaches", lambda found, *_: [replace(b, amount=b.amount + 1e-3) for b in found]),
    ),
}


@pytest.mark.parametrize("error", PLANTED)
def test_a_planted_error_is_caught(error, monkeypatch):
    claim_id, plant = PLANTED[error]
    plant(monkeypatch)
    found = next(
        filter(None, (run_shard(Shard(claim_id, "wide", 15, 0, index)).smallest for index in range(6)))
    )
    monkeypatch.undo()
    assert find_claim(claim_id).judge(found.case).kind in ("held", "trivial")


def test_an_oracle_with_its_prices_crossed_breaks_monotonicity(monkeypatch):
    solve = models.solve_oracle

    def crossed(market, prices):
        return solve(
            market, models.Prices(market.p_out - (prices.q_out - prices.q_back), market.p_back + 0.2)
        )

    monkeypatch.setattr(
        models, "solve_oracle", lambda m, p: crossed(m, p) if p.q_out - p.q_back < 1.5 else solve(m, p)
    )
    assert run_shard(Shard("volume-monotone", "paper", 30, 0)).smallest


def test_polishing_cannot_hide_a_wrong_cvxpy_model(monkeypatch):
    after(model, "_data", lambda data, *_: data | {"seller b": data["seller b"] * 2})(monkeypatch)
    with pytest.raises(models.Undecided):
        models.solve_oracle(PAPER, PAPER_PRICES)
