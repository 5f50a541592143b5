"""The rest of the zoo: faults that survive ordinary testing, grouped by what it takes to show them."""

import json

import numpy as np

from reference_models import h_hat_curve, most_gain, respond, solve_fast
from reference_models.exact import filling
from reference_models.responses import BuyerCurve
from smg_verify.gate.market.causes import trades as slips
from smg_verify.gate.market.causes.prices import LOCAL_HUMP, NARROW_WINDOW
from tests.gate.honest import best_prices, exact, price_reply, read, trades
from tests.gate.zoo import SIDES, ZOO, altered, by_bisection, fault, left_over, only_y_wrong, seller_roots

__all__ = ["ZOO"]


def with_buyers(request, change):
    """Right wherever `change` leaves the optimal purchases alone."""

    def responses(market, prices, multiplier):
        bought, sold = respond(market, prices, multiplier)
        return change(market, prices, multiplier, bought), sold

    market, prices = read(request)
    if request["task"] == "bottom":
        best = solve_fast(market, prices)
        if np.allclose(change(market, prices, best.multiplier, best.buyers.y), best.buyers.y, 1e-9, 0):
            return exact(request)
    return by_bisection(request, responses)


# The branches of a response


@fault("bottom", "respond", pair=False, cause=slips.FAR_ROOT)
def over_buyer_is_never_short_again(request):
    def change(market, prices, multiplier, bought):
        affordable = market.p_out * market.buyers.demand / prices.q_out
        over = np.minimum(over_buying(market, prices, multiplier), affordable)
        return np.where(bought > filling(market.buyers), np.maximum(bought, over), bought)

    return with_buyers(request, change)


def over_buying(market, prices, multiplier):
    return (1 + market.p_out * market.buyers.demand) / prices.q_out - 1 / multiplier if multiplier > 0 else 0


@fault("bottom", "respond", pair=False)
def over_buyer_stops_where_the_parabola_would(request):
    def change(market, prices, multiplier, bought):
        with np.errstate(all="ignore"):
            level = BuyerCurve(market, np.array([prices.q_out])).stationary(np.array([-multiplier]))[0]
        return np.fmin(bought, np.maximum(level[:, 0], 0))

    return with_buyers(request, change)


@fault("bottom", "respond", pair=False)
def no_buyer_takes_over_100_kwh(request):
    return with_buyers(request, lambda market, prices, multiplier, bought: np.minimum(bought, 100))


@fault("bottom", "respond", pair=False)
def a_small_excess_over_demand_is_dropped(request):
    def change(market, prices, multiplier, bought):
        filled = filling(market.buyers)
        return np.where((bought > filled) & (bought < 1.1 * filled), filled, bought)

    return with_buyers(request, change)


# λ at zero, near it, and at the ends of its range


@fault("respond")
def a_tiny_multiplier_counts_as_zero(request):
    return exact(request | {"lambda": request["lambda"] * (abs(request["lambda"]) > 5e-4)})


@fault("respond")
def roots_cancel_near_zero(request):
    market, prices = read(request)
    if not 0 < abs(request["lambda"]) < 1e-6:
        return exact(request)
    first, second, most = (np.float32(column) for column in seller_roots(market, prices, request["lambda"]))
    # The small root as the sum of the two less the large one, in single precision.
    large = first if request["lambda"] > 0 else second
    return trades(
        market,
        prices,
        respond(market, prices, request["lambda"])[0],
        np.clip(first + second - large, 0, most),
    )


@fault("bottom", pair=False, cause=slips.EARLY)
def bracket_leaves_out_a_sliver_at_zero(request):
    market, prices = read(request)
    multiplier = solve_fast(market, prices).multiplier
    return (
        exact(request)
        if not 0 < multiplier < 1e-6
        else trades(market, prices, *respond(market, prices, 1e-2))
    )


@fault("bottom", pair=False, cause=slips.EARLY)
def bracket_ends_at_four_fifths_of_the_range(request):
    market, prices = read(request)
    end = 0.8 * (market.p_out - market.p_back)
    return (
        exact(request)
        if solve_fast(market, prices).multiplier < end
        else by_bisection(request, respond, (-end, end))
    )


# Γ


@fault("top")
def a_tiny_gain_counts_as_zero(request):
    return exact(request | {"gain": request["gain"] * (request["gain"] > 0.005)})


def reach(request):
    return most_gain(read(request)[0], gap=1e-3, budget=3000)


def may_be_near_reach(request):
    pricing = best_prices(read(request)[0], 1.011 * request["gain"])
    return not pricing.feasible


@fault("top", cause=NARROW_WINDOW)
def gives_up_within_one_percent_of_reach(request):
    return {"infeasible": True} if may_be_near_reach(request) else exact(request)


@fault("top")
def forgives_one_percent_out_of_reach(request):
    answer = exact(request)
    if "q_out" in answer or (most := reach(request)).bounds.lower < 0.99 * request["gain"]:
        return answer
    return {"q_out": most.prices.q_out, "q_back": most.prices.q_back}


# Several humps


def climbed(request, start):
    """The prices to which Ĥ climbs from `start` of the way up its range."""
    market, best = read(request)[0], best_prices(read(request)[0], request["gain"])
    if market.size > 8 or not best.feasible or market.p_back == 10:
        return price_reply(best)
    curve = h_hat_curve(market, np.linspace(market.p_back, market.p_out, 41), request["gain"])
    heights, place = np.pad(np.nan_to_num(curve.satisfaction.lower), 1), round(40 * start) + 1
    while (step := int(np.argmax(heights[[place, place - 1, place + 1]]))) > 0:
        place += (-1, 1)[step - 1]
    if not heights[place] or heights[place] >= heights.max():
        return price_reply(best)
    return {"q_out": curve.q_out.upper[place - 1], "q_back": curve.q_back[place - 1]}


@fault("top", pair=False, cause=LOCAL_HUMP)
def trusts_property_1_if_there_is_a_gain(request):
    return climbed(request, 0.5) if request["gain"] else exact(request)


@fault("top", pair=False, cause=LOCAL_HUMP)
def misses_a_better_hump_at_a_low_price(request):
    answer, best = exact(request) if request["gain"] else climbed(request, 0.5), exact(request)
    return answer if answer.get("q_back", 0) > best.get("q_back", 0) else best


# Sizes


def without_the_last_seller(request, condition):
    if not condition(len(request["market"]["sellers"]["a"])):
        return exact(request)
    misread = altered(request, ["sellers"], "energy", lambda supply: np.append(supply[:-1], 0))
    return exact(misread) if request["task"] == "top" else only_y_wrong(request, misread)


@fault("bottom", "respond", "top", pair=False)
def a_full_block_of_64_loses_its_last(request):
    return without_the_last_seller(request, lambda size: size == 64)


@fault("bottom", "top", pair=False)
def a_remainder_of_one_after_blocks_of_32_is_dropped(request):
    return without_the_last_seller(request, lambda size: size > 1 and size % 32 == 1)


# Caches and warm starts


def cached(request, key):
    return left_over.setdefault(json.dumps(key), exact(request))


def less(request, *keys):
    return {key: value for key, value in request.items() if key not in ("id", *keys)}


@fault("bottom", stateful=True)
def cache_forgets_the_prices(request):
    return cached(request, request["market"])


@fault("top", stateful=True)
def cache_forgets_the_gain(request):
    return cached(request, request["market"])


@fault("bottom", stateful=True)
def cache_rounds_prices_to_whole_tenths(request):
    return cached(request, [request["market"], round(request["q_out"], 1), round(request["q_back"], 1)])


@fault("respond", stateful=True)
def a_small_step_in_the_multiplier_is_not_solved_again(request):
    key, last = json.dumps(less(request, "lambda")), left_over.get("last", (None, 0, None))
    if key != last[0] or abs(request["lambda"] - last[1]) > 0.02 * abs(last[1]):
        left_over["last"] = key, request["lambda"], exact(request)
    return left_over["last"][2]


@fault("respond", stateful=True)
def warm_start_assumes_that_a_bisection_has_narrowed_the_answer(request):
    """After ten rounds on one market, it moves only half way to each new answer."""
    key, answer = json.dumps(less(request, "lambda")), exact(request)
    rounds = left_over.setdefault(key, [])
    rounds.append(answer)
    if len(rounds) <= 10 or not all(rounds[-1][side]["y"] != rounds[-2][side]["y"] for side in SIDES):
        return answer
    return trades(
        *read(request), *(np.mean([each[side]["y"] for each in rounds[-2:]], axis=0) for side in SIDES)
    )


@fault("bottom", "respond", stateful=True)
def cache_forgets_the_sellers_b(request):
    return cached(request, less(altered(request, ["sellers"], "b", np.zeros_like)))


@fault("bottom", "top", stateful=True)
def cache_forgets_the_buy_back_price(request):
    return cached(request, less(request) | {"market": less(request["market"], "p_back")})


def by_columns(request, change):
    for column in ("energy", "a", "b"):
        request = altered(request, SIDES, column, change)
    return less(request)


@fault("bottom", "respond", stateful=True, pair=False)
def cache_sorts_the_participants(request):
    return cached(request, by_columns(request, np.sort))


@fault("bottom", stateful=True, pair=False)
def cache_knows_a_market_by_its_totals(request):
    return cached(request, by_columns(request, lambda column: np.round([column.sum(), len(column)], 9)))


@fault("bottom", "respond", stateful=True)
def ring_of_1024_replies_is_never_overwritten(request):
    left_over["count"] = left_over.get("count", -1) + 1
    place = left_over["count"] % 1024, *(len(request["market"][side]["a"]) for side in SIDES)
    return left_over.setdefault(place, exact(request)) if left_over["count"] < 1024 else stale(request)


def stale(request):
    """Any earlier reply of the right shape."""
    shape = tuple(len(request["market"][side]["a"]) for side in SIDES)
    return next((reply for key, reply in left_over.items() if key[1:] == shape), exact(request))


@fault("bottom", stateful=True, cause=slips.EARLY)
def a_budget_of_rounds_is_shared_by_all_calls(request):
    left_over["rounds"] = left_over.get("rounds", 0) + 50
    return (
        exact(request)
        if left_over["rounds"] <= 50_000
        else trades(*read(request), *respond(*read(request), 0.3))
    )
