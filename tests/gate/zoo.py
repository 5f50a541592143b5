"""Faulty implementations, each with one named mistake. The gate must catch them all."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from reference_models import OUT_OF_REACH, least_q_out, price_brent, price_exhaustive, respond, solve_fast
from smg_verify.gate.market.causes import trades as slips
from smg_verify.gate.market.causes.imprecision import IMPRECISION
from smg_verify.gate.market.causes.other_models import OTHER_MODEL
from smg_verify.gate.market.causes.prices import GRID, LOCAL_HUMP, NARROW_WINDOW
from tests.gate.honest import exact, price_reply, read, rough_a1, trades

SIDES = ("buyers", "sellers")


@dataclass(frozen=True)
class Fault:
    """`pair` says that one buyer and one seller can show the fault. A `stateful` one keeps `left_over`.

    `cause` is the start of the one hint that would be right for it.
    """

    task: str
    function: Callable
    pair: bool = True
    stateful: bool = False
    cause: str | None = None

    @property
    def name(self):
        return f"{self.task}-{self.function.__name__}"


ZOO = []
left_over = {}


def fault(*tasks, **traits):
    def register(function):
        ZOO.extend(Fault(task, function, **traits) for task in tasks)
        return function

    return register


def altered(request, sides, key, change):
    """The request with one column misread."""
    request = copy.deepcopy(request)
    for side in sides:
        column = {"buyers": "demand", "sellers": "supply"}[side] if key == "energy" else key
        request["market"][side][column] = change(np.array(request["market"][side][column])).tolist()
    return request


def only_y_wrong(request, misread):
    """The y of a misread request with the true market's x, so that (1) and (5) give nothing away."""
    answer = exact(misread)
    return trades(*read(request), *(answer[side]["y"] for side in SIDES))


def by_bisection(request, responses, bracket=None):
    market, prices = read(request)
    if request["task"] == "respond":
        return trades(market, prices, *responses(market, prices, request["lambda"]))
    low, high = bracket or (-market.p_out, 1.01 * market.p_out)
    for _ in range(45):
        middle = (low + high) / 2
        bought, sold = responses(market, prices, middle)
        low, high = (low, middle) if bought.sum() > sold.sum() else (middle, high)
    return trades(market, prices, bought, sold)


def seller_roots(market, prices, multiplier):
    """r1 and r2 of (16), and the most that each seller can sell."""
    supply, a, b = market.sellers.supply, market.sellers.a, market.sellers.b
    c, k = prices.q_back - market.p_back * (1 + b), market.p_back * a
    multiplier = multiplier or 1e-7
    centre, root = c + 2 * k / multiplier, np.sqrt(c**2 + 4 * k + 4 * (k / multiplier) ** 2)
    most = (np.sqrt((1 + b) ** 2 + 4 * a * supply) - 1 - b) / (2 * a)
    return (centre + root) / (2 * k), (centre - root) / (2 * k), most


def rounded(value, places):
    if isinstance(value, dict):
        return {key: rounded(member, places) for key, member in value.items()}
    return value if isinstance(value, bool | str) else np.round(value, places).tolist()


@fault("bottom", "respond", cause=slips.CAPPED)
def buyer_capped_at_demand(request):
    def responses(market, prices, multiplier):
        bought, sold = respond(market, prices, multiplier)
        demand, a, b = market.buyers.demand, market.buyers.a, market.buyers.b
        with np.errstate(invalid="ignore"):
            return np.fmin(bought, 2 * demand / (1 - b + np.sqrt((1 - b) ** 2 - 4 * a * demand))), sold

    return by_bisection(request, responses)


@fault("bottom", "respond", cause=slips.PRINTED_ROOTS)
def roots_as_printed(request):
    def responses(market, prices, multiplier):
        first, second, most = seller_roots(market, prices, multiplier)
        return respond(market, prices, multiplier)[0], np.clip(first if multiplier >= 0 else second, 0, most)

    return by_bisection(request, responses)


@fault("bottom", "respond", cause=slips.NO_GAIN_BOUND)
def seller_may_lose_money(request):
    def responses(market, prices, multiplier):
        first, second, most = seller_roots(market, prices, multiplier)
        return respond(market, prices, multiplier)[0], np.clip(second if multiplier >= 0 else first, 0, most)

    return by_bisection(request, responses)


@fault("bottom", cause=slips.NO_NEGATIVE)
def bracket_starts_at_zero(request):
    return by_bisection(request, respond, (0, request["market"]["p_out"]))


@fault("bottom", cause=slips.EARLY)
def bracket_suits_only_the_paper(request):
    return by_bisection(request, respond, (-2.5, 2.5))


@fault("bottom", cause=slips.EARLY)
def stops_at_an_imbalance_of_one_watt_hour(request):
    return rough_a1(request)


@fault("bottom", "respond")
def a_is_two_percent_high(request):
    return exact(altered(request, SIDES, "a", lambda a: 1.02 * a))


@fault("bottom", "respond")
def buyers_a_is_two_percent_high_in_y_alone(request):
    return only_y_wrong(request, altered(request, ["buyers"], "a", lambda a: 1.02 * a))


@fault("bottom", "respond")
def sellers_b_is_two_percent_high_in_y_alone(request):
    return only_y_wrong(request, altered(request, ["sellers"], "b", lambda b: 1.02 * b))


@fault("bottom", "respond")
def tiny_participants_never_trade(request):
    return only_y_wrong(request, altered(request, SIDES, "energy", lambda e: np.where(e < 0.07, 0, e)))


@fault("bottom", pair=False)
def smallest_seller_of_a_crowd_is_ten_percent_short(request):
    def shorten(supply):
        return np.where((supply == supply.min()) & (len(supply) > 30), 0.9 * supply, supply)

    return only_y_wrong(request, altered(request, ["sellers"], "energy", shorten))


@fault("bottom", "respond", pair=False)
def buffer_holds_128_a_side(request):
    return only_y_wrong(request, altered(request, SIDES, "energy", lambda e: e * (np.arange(len(e)) < 128)))


@fault("bottom", "respond", cause=IMPRECISION)
def output_has_four_decimals(request):
    return rounded(exact(request), 4)


@fault("bottom", cause=slips.NO_LOSS)
def x_leaves_out_the_loss(request):
    answer, (market, _) = exact(request), read(request)
    for name, side in answer.items():
        side["x"] = np.maximum(getattr(market, name).energy - side["y"], 0).tolist()
    return answer


@fault("bottom")
def sellers_keep_their_surplus(request):
    answer = exact(request)
    answer["sellers"]["x"] = [0.0] * len(answer["sellers"]["x"])
    return answer


@fault("bottom", pair=False)
def everyone_has_the_mean_a(request):
    return only_y_wrong(request, altered(request, SIDES, "a", lambda a: np.full(len(a), a.mean())))


@fault("bottom", pair=False, cause=slips.PERMUTED)
def sellers_come_back_sorted(request):
    answer = exact(request)
    order = np.argsort(request["market"]["sellers"]["supply"], kind="stable")
    answer["sellers"] = {key: np.array(column)[order].tolist() for key, column in answer["sellers"].items()}
    return answer


@fault("bottom", cause=f"{OTHER_MODEL} The replies are right if satisfaction counts money in dollars.")
def money_is_in_dollars(request):
    market = request["market"] | {key: request["market"][key] / 100 for key in ("p_out", "p_back")}
    return exact(request | {"market": market} | {key: request[key] / 100 for key in ("q_out", "q_back")})


@fault("bottom", stateful=True)
def bracket_is_left_from_the_last_call(request):
    centre, width = left_over.get("bracket", (0.0, request["market"]["p_out"]))
    left_over["bracket"] = solve_fast(*read(request)).multiplier, 3.0
    return by_bisection(request, respond, (centre - width, centre + width))


@fault("bottom", "respond", stateful=True)
def a_is_cached_by_size(request):
    return exact(altered(request, ["buyers"], "a", lambda a: left_over.setdefault(len(a), a)))


@fault("bottom", "respond", cause=f"{OTHER_MODEL} The replies are right if α = 0.8.")
def alpha_is_0_8(request):
    return exact(request | {"market": request["market"] | {"model": {"alpha": 0.8}}})


@fault("bottom", "top", cause=f"{OTHER_MODEL} The replies are right if α = 0.", pair=False)
def maximises_the_sum_of_gains(request):
    return exact(request | {"market": request["market"] | {"model": {"alpha": 0}}})


@fault("respond", cause=slips.WRONG_SIGN)
def multiplier_has_the_solvers_sign(request):
    return exact(request | {"lambda": -request["lambda"]})


@fault("respond")
def divides_by_the_multiplier(request):
    return exact(request | {"lambda": 1 / (1 / request["lambda"])})


@fault("respond")
def multiplier_is_two_percent_high(request):
    return exact(request | {"lambda": 1.02 * request["lambda"]})


@fault("top", pair=False, cause=LOCAL_HUMP)
def brent_assumes_one_hump(request):
    if request["gain"]:
        return exact(request)
    return price_reply(price_brent(read(request)[0], grid=10**8))


@fault("top", cause=GRID.format("one of 40 equal steps from p_back to p_out"))
def grid_has_forty_steps(request):
    return price_reply(price_exhaustive(read(request)[0], request["gain"], grid=40))


@fault("top")
def gain_is_two_percent_low(request):
    return exact(request | {"gain": 0.98 * request["gain"]})


@fault("top")
def gain_is_two_percent_high(request):
    return exact(request | {"gain": 1.02 * request["gain"]})


@fault("top", cause=IMPRECISION)
def prices_have_two_decimals(request):
    return rounded(exact(request), 2)


@fault("top")
def prices_are_swapped(request):
    answer = exact(request)
    return {"q_out": answer["q_back"], "q_back": answer["q_out"]} if "q_out" in answer else answer


@fault("top")
def never_says_infeasible(request):
    answer = exact(request)
    return exact(request | {"gain": 0.0}) if "infeasible" in answer else answer


@fault("top", cause=NARROW_WINDOW)
def gives_up_if_the_midpoint_cannot_earn(request):
    market = read(request)[0]
    hopeless = least_q_out(market, (market.p_out + market.p_back) / 2, request["gain"]) is OUT_OF_REACH
    return {"infeasible": True} if hopeless else exact(request)


@fault("top", pair=False)
def prices_from_the_first_sixteen_a_side(request):
    first = partial(altered, sides=SIDES, change=lambda column: column[:16])
    return exact(first(first(first(request, key="energy"), key="a"), key="b"))
