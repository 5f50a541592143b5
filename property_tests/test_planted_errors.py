"""The checks can fail: each planted error is caught by the claim, or the file of tests, that covers it."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, settings

import reference_models as models
from reference_models import a1, printed
from reference_models.evidence import Enclosure
from reference_models.oracle import model
from reference_models.pricing import brent, lemma3
from reference_models.responses import BuyerCurve, SellerCurve
from smg_verify.claims import alg_bm, bottom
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
    "Brent dawdles": ("proposition-3-work", after(alg_bm, "brent_visits", lambda visits, *_: visits * 20)),
    "Brent is costly": (
        "alg-bm-cheaper",
        after(alg_bm, "brent_visits", lambda visits, *_: [replace(v, solves=10**5) for v in visits]),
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
    after(brent, "top_layer", lambda visits, *_: visits[:1])(monkeypatch)
    assert run_shard(Shard("proposition-3", "paper", 15, 0)).smallest


def noise(values):
    return values * np.random.default_rng(0).uniform(0.5, 0.9, np.shape(values))


WRONG_ANSWERS = {
    "wrong losses": after(model, "_coefficients", lambda side, *_: side._replace(b=side.b * 2)),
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


def scaled_responses(factor, *curves):
    def plant(monkeypatch):
        for curve in curves:
            after(curve, "respond", lambda r, *_: (r[0] * factor, r[1]))(monkeypatch)

    return plant


def stops_early(monkeypatch):
    manage = a1.manage

    def loosely(buyers, sellers, bracket, _, max_rounds):
        return manage(buyers, sellers, bracket, 1e-2, max_rounds)

    monkeypatch.setattr(a1, "manage", loosely)


def for_another_gain(factor):
    def plant(monkeypatch):
        least_prices = lemma3.least_prices
        monkeypatch.setattr(
            lemma3,
            "least_prices",
            lambda market, q_back, gain, highest: least_prices(market, q_back, gain * factor, highest),
        )

    return plant


def h_hat_times(factor):
    """Every value of Ĥ is wrong, and its shape is right."""

    def scaled(found, *_):
        values = found.satisfaction
        return replace(found, satisfaction=Enclosure(values.lower * factor, values.upper * factor))

    return after(lemma3, "h_hat_curve", scaled)


# Each keeps the direction that the statement speaks of, so only the oracle's values can show it.
IN_THE_FOUR_FILES = {
    "respond is 5% low on both sides": (
        "lambda_monotonicity",
        scaled_responses(0.95, BuyerCurve, SellerCurve),
    ),
    "respond is 0.1% high for buyers": ("lambda_monotonicity", scaled_responses(1.001, BuyerCurve)),
    "respond is 0.1% low for sellers": ("lambda_monotonicity", seller_short),
    "A1 stops at an imbalance of 0.01": ("a1", stops_early),
    "A1's buyers ask 0.1% too little": ("a1", buyer_short),
    "(13) is 0.1% high": ("lemma_3", after(lemma3, "least_prices", overshoot)),
    "(13) earns 0.1% too little": ("lemma_3", for_another_gain(0.999)),
    "Ĥ is 0.1% high": ("unimodality", h_hat_times(1.001)),
    "Ĥ is 0.1% low": ("unimodality", h_hat_times(0.999)),
    "Ĥ is taken at a price that earns 1% too little": ("unimodality", for_another_gain(0.99)),
}


def run_file(name, phases):
    """Run one file's tests and no others, up to the first that fails."""
    usual = settings()
    settings.register_profile("planted", usual, phases=phases, database=None, report_multiple_bugs=False)
    settings.register_profile("usual", usual)
    # A test takes its settings when it is defined.
    settings.load_profile("planted")
    try:
        defined = runpy.run_path(str(Path(__file__).with_name(f"test_{name}.py")))
    finally:
        settings.load_profile("usual")
    for key, test in defined.items():
        if key.startswith("test_"):
            test()


@pytest.mark.parametrize("error", IN_THE_FOUR_FILES)
def test_a_planted_error_fails_the_matching_file_by_itself(error, monkeypatch):
    name, plant = IN_THE_FOUR_FILES[error]
    plant(monkeypatch)
    with pytest.raises(AssertionError):
        run_file(name, [Phase.generate])


@pytest.mark.long
@pytest.mark.parametrize(("name", "plant"), dict(IN_THE_FOUR_FILES.values()).items())
def test_the_file_passes_without_the_error_and_shrinks_the_market_with_it(name, plant, monkeypatch):
    run_file(name, [Phase.generate])
    asked = []
    for oracle in ("solve_oracle", "solve_local"):
        after(models, oracle, lambda answer, market, *_: asked.append(market) or answer)(monkeypatch)
    plant(monkeypatch)
    with pytest.raises(AssertionError):
        run_file(name, [Phase.generate, Phase.shrink])
    # Hypothesis ends by running the smallest failure again.
    assert asked[-1].size <= 3
