"""No search gives another answer for skipping prices, in any model."""

import pytest

import reference_models as models
from reference_models import Buyers, Market, Model, Sellers
from reference_models.pricing import brent, max_gain, total_gain
from reference_models.probe import probe
from smg_verify.claims.case import Case
from smg_verify.claims.catalogue import find_claim
from tests.markets import PAPER
from tests.models import shortcuts

# The volume rises with q_out, so a step that seems hopeless can earn Γ = 4.
RISING = Market(12.5, 10, Buyers(10, 0.001, 0), Sellers(10, 0.02, 0), Model(3))


@pytest.mark.parametrize("check", shortcuts.CHECKS, ids=lambda check: check.__name__)
def test_a_search_agrees_with_a_plain_one(check, seed):
    assert check(RISING, 4)
    assert shortcuts.failures(6, seed, [check]) == []


@pytest.mark.long
def test_alg_bm_has_the_answer_and_the_count_of_the_plain_search_on_40_markets(seed):
    assert shortcuts.failures(40, seed, [shortcuts.alg_bm_is_plain]) == []


@pytest.mark.long
def test_every_other_search_agrees_with_a_plain_one_on_100_markets(seed):
    assert shortcuts.failures(100, seed, shortcuts.CHECKS[1:]) == []


def test_alg_bm_finds_a_price_where_the_volume_rises():
    assert models.price_brent(RISING, 4).satisfaction == pytest.approx(0.8265, abs=1e-4)
    assert find_claim("proposition-3").judge(Case(RISING, {"gain": 4})).kind == "held"


@pytest.mark.parametrize(
    "check",
    [
        shortcuts.alg_bm_is_plain,
        shortcuts.no_better_price_is_dropped,
        shortcuts.no_lower_q_out_is_dropped,
        shortcuts.no_strip_hides_a_higher_h,
    ],
    ids=lambda check: check.__name__,
)
def test_a_search_that_takes_the_volume_for_monotone_is_caught(check, monkeypatch):
    monkeypatch.setattr(Model, "volume_is_monotone", True)
    assert not all(check(RISING, gain) for gain in (4, 4.27))


def test_a_reach_that_bounds_the_volume_at_the_wrong_corner_is_caught(monkeypatch):
    def at_the_worst_corner(market, best, q_out, q_back):
        return probe(market, q_out[1], q_back[0]).volume

    monkeypatch.setattr(max_gain, "volume_within", at_the_worst_corner)
    assert not shortcuts.no_higher_gain_is_dropped(PAPER, 0)


def test_a_ceiling_on_the_total_gain_that_is_a_little_low_is_caught(monkeypatch):
    right = total_gain._ceiling
    monkeypatch.setattr(total_gain, "_ceiling", lambda *args: 0.99 * right(*args))
    assert not shortcuts.no_prices_give_a_higher_total(PAPER, 0)


@pytest.mark.parametrize("claim_id", ["proposition-3", "alg-bm-agrees"])
def test_a_fault_in_our_shortcut_does_not_refute_alg_bm(claim_id, monkeypatch):
    right = brent.linear_search

    def skips_too_far(market, q_back, gain, step, every_step):
        return right(market, q_back, gain if every_step else 1e9, step, every_step)

    monkeypatch.setattr(brent, "linear_search", skips_too_far)
    assert not models.price_brent(PAPER, 3).feasible
    assert find_claim(claim_id).judge(Case(PAPER, {"gain": 3})).kind == "held"
