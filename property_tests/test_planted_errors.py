"""The checks can fail: each error planted in a model is caught by the claim that covers it."""

from dataclasses import replace

import numpy as np
import pytest

import reference_models as models
from property_tests import test_a1, test_lambda_monotonicity, test_lemma_3, test_unimodality
from reference_models import a1, printed
from reference_models.evidence import Enclosure
from reference_models.oracle import model
from reference_models.pricing import brent, lemma3
from reference_models.responses import BuyerCurve, SellerCurve
from smg_verify.claims import bottom, experiments, top
from smg_verify.claims.catalogue import find_claim
from smg_verify.claims.search import Shard, run_shard
from tests.markets import OVER_BUYING, PAPER, PAPER_PRICES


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
    "Alg-Ex prefers a spread": ("proposition-4", after(models, "price_exhaustive", with_a_spread)),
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


def test_brent_stopping_at_once_is_caught_in_the_papers_setting(monkeypatch):
    after(brent, "brent_visits", lambda visits, *_: visits[:1])(monkeypatch)
    assert run_shard(Shard("proposition-3", "paper", 15, 0)).smallest


def noise(values):
    return values * np.random.default_rng(0).uniform(0.5, 0.9, np.shape(values))


WRONG_ANSWERS = {
    "wrong losses": after(model, "_columns", lambda data, *_: data | {"b": data["b"] * 2}),
    "noise for the buyers' trades": after(model, "solve", lambda a, *_: replace(a, bought=noise(a.bought))),
    "noise for the sellers' trades": after(model, "solve", lambda a, *_: replace(a, sold=noise(a.sold))),
    "trades 3% low": after(
        model, "solve", lambda a, *_: replace(a, bought=a.bought * 0.97, sold=a.sold * 0.97)
    ),
}


@pytest.mark.parametrize("error", WRONG_ANSWERS)
def test_polishing_cannot_hide_a_wrong_answer_from_cvxpy(error, monkeypatch):
    WRONG_ANSWERS[error](monkeypatch)
    with pytest.raises(models.Undecided):
        models.solve_oracle(PAPER, PAPER_PRICES)
    with pytest.raises(models.Undecided):
        models.solve_local(PAPER, PAPER_PRICES, -0.4)


@pytest.mark.parametrize("factor", [-1, 0, 2])
def test_polishing_cannot_hide_a_wrong_multiplier_from_cvxpy(factor, monkeypatch):
    after(model, "solve", lambda a, *_: replace(a, multiplier=a.multiplier * factor))(monkeypatch)
    with pytest.raises(models.Undecided):
        models.solve_oracle(OVER_BUYING, models.Prices(10, 10))


def with_a_dip(curve, market, *_):
    """At every second point of a curve, Lemma 3's price is far too high."""
    second = np.arange(len(curve.q_back)) % 2 == 1
    q_out = np.where(second & curve.earned, market.p_out, curve.q_out.upper)
    return replace(curve, q_out=Enclosure(q_out, q_out))


PROPERTIES = {
    "a1": (test_a1.test_a1_reaches_the_optimal_trades, buyer_short),
    "lambda monotonicity": (
        test_lambda_monotonicity.test_the_closed_forms_that_a1_uses_move_the_same_way_from_the_oracles_answer,
        after(models, "respond", lambda r, m, q, at: (r[0], printed.printed_response(m, q, at or 1e-9))),
    ),
    "lemma 3": (
        test_lemma_3.test_the_least_price_earns_the_gain_and_no_more,
        after(lemma3, "least_prices", overshoot),
    ),
    "unimodality": (
        test_unimodality.test_in_the_papers_setting_no_value_lies_below_one_on_each_side_of_it,
        after(models, "h_hat_curve", with_a_dip),
    ),
}


@pytest.mark.long
@pytest.mark.parametrize("name", PROPERTIES)
def test_a_planted_error_fails_the_property_with_a_shrunk_market(name, monkeypatch):
    test, plant = PROPERTIES[name]
    asked = []
    for oracle in ("solve_oracle", "solve_local"):
        after(models, oracle, lambda answer, market, *_: asked.append(market) or answer)(monkeypatch)
    plant(monkeypatch)
    # Hypothesis ends by running the smallest failure again.
    with pytest.raises((AssertionError, ExceptionGroup)):
        test()
    assert asked[-1].size <= 3
