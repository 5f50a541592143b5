"""The proof checker accepts what we prove, and no false statement."""

import copy
import json
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import reference_models as models
from reference_models import Buyers, Market, MarketError, Model, Prices, Sellers, Undecided
from reference_models.affine import floor_in_box
from reference_models.box_probe import probe_boxes
from reference_models.pricing import strips
from reference_models.probe import least_spread, probe
from smg_verify import check_proof, proofs, strategies
from smg_verify.claims.case import Case
from smg_verify.claims.catalogue import find_claim
from smg_verify.claims.stored import stored_case
from smg_verify.proofs.refutations import PROVERS, prove_refutation
from smg_verify.proofs.statements import proof_line, search_and_prove, search_and_prove_batch
from smg_verify.strategies.regimes import REGIMES
from tests import family
from tests.markets import PAPER, RISING, SMOOTH_TOP, TWO_HUMPS

small = family.priced_markets.filter(lambda case: case.market.size <= 6)
with_gain = family.over_the_family(strategies.markets_with_gain, REGIMES)
small_with_gain = with_gain.filter(lambda case: case.market.size <= 5)
factors = st.sampled_from([1 + sign * size for size in (1e-9, 1e-6, 1e-3, 0.02, 0.3) for sign in (1, -1)])
REFUTED = [(id, regime) for id in PROVERS for regime in find_claim(id).refuted_in[:2]]


def accepts(proof):
    try:
        return bool(check_proof.check(json.loads(json.dumps(proof))))
    except (check_proof.Unproved, check_proof.Malformed):
        return False


def quick_proof(case):
    try:
        return proofs.prove_price(*case, gap=1e-2, budget=6000)
    except Undecided:
        assume(False)


def places_of(data):
    """Each (container, key) within JSON data."""
    for key in data if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from places_of(data[key])


def change_a_number(data, part):
    numbers = [(holder, key) for holder, key in places_of(part) if isinstance(holder[key], float)]
    holder, key = data.draw(st.sampled_from(numbers))
    holder[key] *= data.draw(factors)


def corrupt(data, witness):
    for _ in range(data.draw(st.integers(0, 2))):
        if places := list(places_of(witness)):
            holder, key = places[data.draw(st.integers(0, len(places) - 1))]
            if isinstance(holder[key], float):
                holder[key] *= data.draw(factors | st.sampled_from([0.0, -1.0, 1e9]))
            elif data.draw(st.booleans()):
                del holder[key]
            else:
                holder[key] = data.draw(st.sampled_from([None, [], {}]))


def is_false(proof):
    """By the floating-point certificate, which shares no code with the checker."""
    said = proof["statement"]
    market, gain, (lower, upper) = (
        Market.from_dict(proof["market"]),
        said.get("gain"),
        said.get("bounds", (0, -1)),
    )
    if "q_out" in said:
        market.check_prices(said["q_out"], said["q_back"])
        there = probe(market, np.array([said["q_out"]]), np.array([said["q_back"]]))
        most_earned = (said["q_out"] - said["q_back"]) * there.volume.upper.item() * (1 + 1e-15)
        if lower > there.satisfaction.upper or upper < there.satisfaction.lower or most_earned < (gain or 0):
            return True
    best = gain is not None and models.price_certified(market, gain, budget=6000).bounds
    return bool(best and best.lower > upper)


def is_never_proved_when_false(data, proof, prove_afresh):
    """The changed statement gets the old witness, and an honest one for the changed question."""
    changed = copy.deepcopy(proof)
    said = changed["statement"]
    if "bounds" in said and data.draw(st.booleans()):
        lower, upper = said["bounds"]
        step = abs(data.draw(factors) - 1)
        said["bounds"] = data.draw(st.sampled_from([[0.0, lower * (1 - step)], [upper * (1 + step), 1e9]]))
    else:
        change_a_number(data, changed[data.draw(st.sampled_from(["statement", "market"]))])
    try:
        assume(is_false(changed))
        witnesses = [proof["witness"], prove_afresh(Market.from_dict(changed["market"]), said)["witness"]]
    except MarketError:
        witnesses = [proof["witness"]]
        assume(changed["market"] == proof["market"])
    for witness in witnesses:
        assert not accepts(changed | {"witness": witness})
        corrupt(data, witness)
        assert not accepts(changed | {"witness": witness})


@given(family.priced_markets.filter(lambda case: case.market.size <= 30))
def test_the_proof_of_an_optimum_is_accepted(case):
    assert accepts(proofs.prove_bottom(*case))


@settings(max_examples=settings().max_examples // 2)
@given(small_with_gain)
def test_the_proof_of_a_price_or_of_no_price_is_accepted(case):
    assert accepts(quick_proof(case))


@given(small, st.data())
def test_no_false_optimum_is_accepted(case, data):
    def afresh(market, said):
        return proofs.prove_bottom(market, Prices(said["q_out"], said["q_back"]))

    is_never_proved_when_false(data, proofs.prove_bottom(*case), afresh)


@settings(max_examples=settings().max_examples // 2)
@given(small_with_gain, st.data())
def test_no_false_price_is_accepted(case, data):
    is_never_proved_when_false(
        data, quick_proof(case), lambda market, said: quick_proof((market, said["gain"]))
    )


@pytest.mark.long
@pytest.mark.parametrize("market", [PAPER, SMOOTH_TOP, RISING, replace(SMOOTH_TOP, model=Model(0.5))])
def test_just_past_the_most_that_can_be_earned_is_proved_and_just_within_it_is_not(market):
    reach = models.most_gain(market).bounds
    proof = proofs.prove_price(market, reach.upper * 1.02)
    assert proof["kind"] == "out-of-reach"
    assert accepts(proof)
    assert not accepts(proof | {"statement": {"gain": reach.lower * 0.9999}})


def test_a_price_at_the_edge_of_reach_is_optimal_and_has_a_proof_by_the_affine_bound():
    gain = 0.999 * models.most_gain(SMOOTH_TOP).bounds.lower
    assert models.price_certified(SMOOTH_TOP, gain, budget=20_000).status == "optimal"
    proof = proofs.prove_price(SMOOTH_TOP, gain)
    assert '"affine"' in proof_line(proof)
    assert accepts(proof)


def test_a_search_that_keeps_a_history_finds_the_same_prices():
    found, plain = search_and_prove(PAPER, 3, 1e-4, 10**6)[0], models.price_certified(PAPER, 3)
    assert (found.prices, found.bounds, found.solves) == (plain.prices, plain.bounds, plain.solves)


def forgets_the_ceilings(tighten):
    def planted(own, *arguments):
        solves = tighten(own, *arguments)
        own.ceiling = np.where(own.low > 11.5, 0.0, own.ceiling)
        return solves

    return planted


PLANTED = {
    "floors rise too far": (strips, "least_spread", lambda *given: 1.02 * least_spread(*given), PAPER, 3),
    "the affine step goes too far": (
        strips,
        "floor_in_box",
        lambda *given: floor_in_box(*given) + 0.01,
        SMOOTH_TOP,
        1.85,
    ),
    "the second hump is dropped": (
        strips.Strips,
        "tighten",
        forgets_the_ceilings(strips.Strips.tighten),
        TWO_HUMPS,
        0,
    ),
    "Y is taken to fall with q_out": (Model, "volume_is_monotone", True, RISING, 3),
}


@pytest.mark.parametrize("fault", PLANTED)
def test_a_planted_error_in_the_pruning_gives_a_proof_that_is_rejected(fault, monkeypatch):
    *patch, market, gain = PLANTED[fault]
    assert accepts(proofs.prove_price(market, gain, gap=1e-3))
    monkeypatch.setattr(*patch)
    with pytest.raises(check_proof.Unproved):
        check_proof.check(proofs.prove_price(market, gain, gap=1e-3))


@given(small, st.sampled_from([1e-4, 1e-2, 0.2]), st.sampled_from([1.0, 1 - 1e-6, 0.999, 0.9]))
@np.errstate(all="ignore")
def test_neither_checker_puts_an_affine_bound_past_a_true_volume(case, size, lowered):
    market, prices = case
    width = size * (market.p_out - market.p_back)
    outs, backs = (np.array([[q], [q + width]]) for q in (prices.q_out, prices.q_back))
    s, t = (each.ravel() for each in np.meshgrid(np.linspace(-1, 1, 5), np.linspace(-1, 1, 5)))
    truth = probe(market, prices.q_out + width * (s + 1) / 2, prices.q_back + width * (t + 1) / 2).volume
    above, below = (probe_boxes(market, tuple(outs), tuple(backs), np.zeros(1), way) for way in (1.0, -1.0))

    def planes(found):
        return [each.centre + each.out * s + each.back * t for each in found.totals]

    assert (np.maximum(*planes(above)) >= truth.lower * (1 - 1e-12)).all()
    assert (np.minimum(*planes(below)) <= truth.upper * (1 + 1e-12) + 1e-90).all()
    forms = above.multiplier, above.bought, above.sold
    hint = np.hstack([np.vstack([getattr(form, key) for form in forms]) for key in ("centre", "out", "back")])
    hint[1:] *= lowered
    assume(np.isfinite(hint).all() and width)
    gains = (prices.q_out - prices.q_back + width * (s - t) / 2) * truth.lower
    gain, ends = max(gains[12], 1e-9), [tuple(map(Fraction, each.ravel())) for each in (outs, backs)]
    try:
        floor = check_proof.Market(market.to_dict()).floor_in_box(Fraction(gain), *ends, hint.tolist())
    except check_proof.Unproved:
        assert lowered < 1
    else:
        assert (gains[prices.q_out + width * (s + 1) / 2 < float(floor) - 1e-12] < gain * (1 + 1e-9)).all()


@given(family.priced_markets.filter(lambda case: case.market.size <= 30), st.data())
def test_the_table_of_each_sides_greatest_trade_gives_the_sum_over_its_participants(case, data):
    market = check_proof.Market(case.market.to_dict())
    for side, table in zip((market.buyers, market.sellers), market.side_max_trades, strict=True):
        kinks = [abs(merit) for merit in table.merits]
        anywhere = st.floats(0, 1.5 * case.market.p_out).map(Fraction)
        for q in (Fraction(0), data.draw(anywhere), *kinks[:20]):
            exact = sum(one.max_trade_within(q, market.supply) for one in side)
            assert exact <= table.at(q)
            assert q < 1e-30 or table.at(q) <= exact + (1 + market.supply) / 10**40


def refutation(id, case):
    return prove_refutation(id, case, find_claim(id).judge(case))


@pytest.mark.parametrize(("id", "regime"), REFUTED)
def test_each_stored_refutation_has_a_proof(id, regime):
    assert accepts(refutation(id, stored_case(id, regime)))


def test_a_tie_between_two_indifferent_sellers_has_a_proof():
    market = Market(10, 5, Buyers(1, 0.001, 0), Sellers([2, 3], 0, 0))
    proof = refutation("proposition-1-unconditional", Case(market, {"q_out": 7, "q_back": 5}))
    assert "Two participants" in check_proof.check(proof)
    proof["market"]["sellers"] = {"supply": [2, 0], "a": 0, "b": 0}
    proof["witness"]["sides"] = [[*side[:2], 0] for side in proof["witness"]["sides"]]
    assert not accepts(proof)


NOW_FALSE = [
    ("a1-rounds", "statement", "epsilon", 1e-3),
    ("a1-rounds", "statement", "epsilon", 1e-9),
    ("a1-optimal-unconditional", "statement", "q_back", 5.5),
    ("a1-optimal-unconditional", "statement", "epsilon", 2),
    ("proposition-1-unconditional", "market", "p_back", 1),
    ("proposition-1-unconditional", "market", "sellers", {"supply": [0.5], "a": 0.001, "b": 0}),
    ("printed-response", "statement", "lambda", 0.5),
    ("property-1", "statement", "heights", [2.5, 2.49, 2.495]),
    ("property-1", "statement", "heights", [2.6, 2.495, 2.499]),
    ("property-1", "statement", "heights", [2.5, 2.6, 2.499]),
    ("property-1", "statement", "q_back", [7.5, 7.1875, 6.4375]),
    ("property-1", "statement", "gain", 1),
    ("proposition-3", "statement", "worse", [12.05, 12.05]),
    ("proposition-3", "statement", "bounds", [2.5, 4.5]),
    ("proposition-3", "statement", "gain", 1),
]


@pytest.mark.parametrize(("id", "part", "key", "value"), NOW_FALSE)
def test_a_refutation_that_is_made_false_is_rejected(id, part, key, value):
    proof = refutation(id, stored_case(id, "edge"))
    proof[part][key] = value
    with pytest.raises(check_proof.Unproved):
        check_proof.check(proof)


def test_a_step_is_proved_with_the_multiplier_at_which_the_search_stopped():
    supply = [0.0891, 9.12, 0.0001, 3.24, 0.0589, 3.47, 0.191, 4.27]
    b = [0.114, 0.164, 0.048, 0.088, 0.046, 0.148, 0.154, 0.098]
    market = Market(21.8, 0, Buyers(0.288, 0.00078, 0.072), Sellers(supply, 0, b))
    assert accepts(proofs.prove_price(market, 3))


def priced_in_a_batch(count, seed, gap, **model):
    """The proofs of markets of every regime, which share a model and a Γ, or why there is none."""
    drawn = st.one_of([strategies.markets(regime, **model) for regime in REGIMES])
    markets = [market for market in strategies.sample(drawn, 8 * count, seed) if market.size <= 12]
    markets = list(dict.fromkeys(markets))[:count]
    found = search_and_prove_batch(markets, (0.5, 0, 3)[seed % 3], gap, budget=20_000)
    return markets, [proof for _, proof in found]


def test_the_proofs_of_markets_priced_in_a_batch_are_accepted():
    markets, found = priced_in_a_batch(6, 0, gap=1e-2)
    assert len({market.size for market in markets}) > 1
    assert [accepts(proof) for proof in found] == [True] * 6
