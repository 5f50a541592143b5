"""The rules that turn cases into verdicts."""

from collections import Counter
from dataclasses import replace

import pytest

from reference_models import Buyers, Market, Sellers, Undecided, price_brent
from smg_verify.claims.case import Case
from smg_verify.claims.catalogue import find_claim
from smg_verify.claims.claim import Measurement
from smg_verify.claims.search import SHARD_SIZE, Shard, Tally, run_shard, shards
from smg_verify.claims.stored import stored_case
from smg_verify.claims.verdicts import Finding, check_claim
from smg_verify.tolerance.claims import Limit
from tests.markets import PAPER, TWO_HUMPS

LEMMA = find_claim("lemma-1")


@pytest.mark.parametrize(
    ("bounds", "at_most", "at_least"),
    [((0, 0.9), "held", "violated"), ((0.9, 1.1), "undecided", "undecided"), ((1.1, 2), "violated", "held")],
)
def test_a_case_counts_only_when_both_bounds_are_on_one_side(bounds, at_most, at_least):
    claim = replace(LEMMA, check=lambda *_: Measurement(*bounds, ""))
    kinds = [replace(claim, limit=Limit(1, "", flag)).judge(Case(PAPER, {})).kind for flag in (False, True)]
    assert kinds == [at_most, at_least]


def test_an_oracle_that_cannot_decide_refutes_nothing():
    def give_up(*_):
        raise Undecided("no")

    assert replace(LEMMA, check=give_up).judge(Case(PAPER, {})).kind == "undecided"


@pytest.mark.parametrize(
    ("kinds", "verdict"),
    [
        ({"held": 20}, "holds"),
        ({"held": 19, "trivial": 500, "excluded": 500}, "inconclusive"),
        ({"held": 50, "undecided": 50}, "inconclusive"),
    ],
)
def test_holds_needs_enough_cases_that_count(kinds, verdict):
    assert Finding(LEMMA, "wide", Tally(Counter(kinds)), None).verdict == verdict


def test_markets_without_trade_prove_nothing():
    idle = replace(PAPER, sellers=Sellers([], 0, 0))
    assert check_claim(find_claim("a1-optimal"), [idle], 25).verdict == "inconclusive"


def test_a_large_search_splits_into_shards_that_draw_different_cases():
    assert [shard.examples for shard in shards(LEMMA, "wide", 2 * SHARD_SIZE + 7, 0)] == [
        SHARD_SIZE,
        SHARD_SIZE,
        7,
    ]
    first, again, second = (run_shard(Shard("a1-optimal", "wide", 6, 0, index)) for index in (0, 0, 1))
    assert first == again != second


def test_a_fresh_counterexample_shrinks_to_a_small_market():
    raw, shrunk = (
        run_shard(Shard("jain-index", "wide", 3, 0, shrink_calls=n)).smallest.case for n in (0, 150)
    )
    assert shrunk.market.size <= 3
    assert shrunk.complexity < raw.complexity


def test_property_1_is_refuted_by_three_prices_that_earn_the_gain():
    left, middle, right = find_claim("property-1").judge(Case(TWO_HUMPS, {"gain": 0})).evidence["points"]
    assert left["q_back"] < middle["q_back"] < right["q_back"]
    assert middle["upper"] < min(left["lower"], right["lower"])


def test_neither_one_b_nor_no_waste_is_enough_for_one_hump():
    one_b = Case(Market(40, 2, Buyers([0.7, 0.05], 0.001, 0), Sellers(0.9, 0.001, 0)), {"gain": 5})
    for case in (one_b, stored_case("property-1", "edge")):
        assert find_claim("property-1").judge(case).kind == "violated"
        assert find_claim("property-1-corrected").judge(case).kind == "excluded"


def test_a_zero_a_alone_can_tie_the_optimum():
    two_indifferent_sellers = Market(10, 5, Buyers(1, 0.01, 0), Sellers([2, 2], 0, 0))
    case = Case(two_indifferent_sellers, {"q_out": 7, "q_back": 5})
    assert find_claim("proposition-1-unconditional").judge(case).failure == "tie"
    assert find_claim("proposition-1").judge(case).kind == "excluded"


def test_a_zero_a_alone_can_keep_a1_from_converging():
    case = Case(Market(10, 5, Buyers(1, 0.001, 0), Sellers(2, 0, 0)), {"q_out": 7, "q_back": 5})
    evidence = find_claim("a1-optimal-unconditional").judge(case).evidence
    assert evidence == pytest.approx({"below": -0.999, "above": 1.001}, abs=1e-4)
    assert find_claim("a1-optimal").judge(case).kind == "excluded"


def test_a_crowd_of_lossy_participants_makes_a_hump_of_its_own():
    side = [50] + [5] * 11, [1e-4] + [0.05] * 11, 0
    case = Case(Market(20, 18, Buyers(*side), Sellers(*side)), {"gain": 0})
    assert find_claim("property-1-corrected").judge(case).kind == "violated"


def test_the_linear_searchs_sawtooth_stops_brent_on_one_hump():
    market = Market(50, 38.8, Buyers([16] * 3, 0.00012, 0.02), Sellers([31] * 3, 0.012, 0))
    assert find_claim("proposition-3-corrected").judge(Case(market, {"gain": 82.1})).kind == "violated"


def test_alg_bm_is_not_blamed_for_our_reading_of_h_hat_out_of_reach():
    pair = Market(12.5, 10, Buyers(1.25, 0.005, 0.005), Sellers(1.25, 0.005, 0.005))
    assert not price_brent(pair, 2).feasible
    assert find_claim("proposition-3").judge(Case(pair, {"gain": 2})).kind == "held"
