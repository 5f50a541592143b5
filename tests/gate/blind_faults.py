"""Faulty implementations, written with no knowledge of the gate. Their witnesses are in blind.py."""

import json
from math import sqrt

from examples.gate import a1, family

SIDES = {"buyers": ("demand", "p_out", "q_out"), "sellers": ("supply", "p_back", "q_back")}


def solve(request, participant=family.Participant, clear=family.clear):
    """Solve in any model, with parts that a fault may replace."""
    market = request["market"]
    model = market.get("model", {})
    sides = {}
    for name, (energy, p, q) in SIDES.items():
        side = market[name]
        weights = side.get("weight") or [1] * len(side["a"])
        rows = zip(side[energy], side["a"], side["b"], weights, strict=True)
        sides[name] = [participant(name == "buyers", market[p], request[q], model, *row) for row in rows]

    def respond(multiplier):
        return [[one.respond(multiplier) for one in side] for side in sides.values()]

    if request["task"] == "respond":
        trades = respond(request["lambda"])
    else:
        trades = clear(respond, sides, market["p_out"])
    reply = {"id": request["id"]}
    for (name, side), local in zip(sides.items(), trades, strict=True):
        reply[name] = {"x": [one.x(y) for one, y in zip(side, local, strict=True)], "y": local}
    return reply


def answer(request):
    """The right reply, by the quicker closed forms where they apply."""
    market = request["market"]
    if "model" in market or any("weight" in market[name] for name in SIDES):
        return solve(request)
    return a1.answer(request)


def serving(reply_to=answer, parse_float=float, **parts):
    """A function from a request line to its reply."""
    return lambda line: reply_to(json.loads(line, parse_float=parse_float), **parts)


def right():
    """Nothing is wrong."""
    return serving()


# How numbers are spelled.


def exponent_plus_ends_number():
    """The number scanner knows only a minus after the exponent's letter, so 1.25E+1 is 1.25."""
    return serving(parse_float=lambda text: float(text.lower().partition("e+")[0]))


def no_point_means_integer():
    """A number with no point is stored as an integer, so 5e-3 is 0."""
    return serving(parse_float=lambda text: float(text) if "." in text else int(float(text)))


def first_entry_types_column():
    """A column of energies takes the type of its first entry, so [3, 2.75] is [3, 2]."""

    def reply_to(request):
        for name, (energy, _, _) in SIDES.items():
            column = request["market"][name][energy]
            if column and isinstance(column[0], int):
                column[:] = map(int, column)
        return answer(request)

    return serving(reply_to)


def whole_supplies_type_x():
    """The sellers' x overwrites a copy of their supplies, an integer array if none of them has a point."""

    def reply_to(request):
        reply = answer(request)
        if all(isinstance(supply, int) for supply in request["market"]["sellers"]["supply"]):
            reply["sellers"]["x"] = [int(x) for x in reply["sellers"]["x"]]
        return reply

    return serving(reply_to)


def whole_lambda_divides_as_integer():
    """A wasting buyer's 1/λ is an integer division if λ is spelled with no point."""

    def buy(p_out, q_out, demand, a, b, multiplier):
        y = a1.buy(p_out, q_out, demand, a, b, multiplier)
        least, most = a1.filling(demand, a, b)
        if isinstance(multiplier, int) and multiplier > 0 and q_out and least < y < most:
            affordable = p_out * demand / q_out
            return min(affordable + 1 / q_out - 1 // multiplier, affordable, most)
        return y

    return serving(a1.answer, buy=buy)


# Optional keys, their order, and state.


def one_table_of_names():
    """Both sides share one table of losses by name, so a seller overwrites the buyer of the same name."""

    def reply_to(request):
        named = [request["market"][name] for name in SIDES if request["market"][name].get("id")]
        losses = {}
        for side in named:
            losses.update(zip(side["id"], zip(side["a"], side["b"], strict=True), strict=True))
        for side in named:
            side["a"] = [losses[name][0] for name in side["id"]]
            side["b"] = [losses[name][1] for name in side["id"]]
        return answer(request)

    return serving(reply_to)


def losses_remembered_by_name():
    """A named seller keeps the a that it had in the first request that named it."""
    known = {}

    def reply_to(request):
        side = request["market"]["sellers"]
        if side.get("id"):
            side["a"] = [known.setdefault(name, a) for name, a in zip(side["id"], side["a"], strict=True)]
        return answer(request)

    return serving(reply_to)


def absent_weights_stay():
    """A side with no weights keeps those of the request before, unless its size has changed."""
    kept = {}

    def reply_to(request):
        for name in SIDES:
            side = request["market"][name]
            if len(kept.get(name, [])) == len(side["a"]):
                side.setdefault("weight", kept.get(name, []))
            kept[name] = side.get("weight", [])
        return answer(request)

    return serving(reply_to)


def buyers_switch_weights_on():
    """The sellers' weights are read only if the buyers have weights too."""

    def reply_to(request):
        if "weight" not in request["market"]["buyers"]:
            request["market"]["sellers"].pop("weight", None)
        return answer(request)

    return serving(reply_to)


def model_must_precede_sides():
    """Participants are built as their side is read, so a model that follows both sides comes too late."""

    def reply_to(request):
        keys = [key for key in request["market"] if key == "model" or key in SIDES]
        if keys[-1] == "model":
            del request["market"]["model"]
        return answer(request)

    return serving(reply_to)


# The other models' own branches.


def first_tied_buyer_takes_all():
    """At α = 0, the first of several indifferent buyers takes all that they waste, past its own budget."""

    def clear(respond, sides, p_out):
        bought, sold = family.clear(respond, sides, p_out)
        tied = {}
        for place, one in enumerate(sides["buyers"]):
            least, most = a1.filling(one.energy, one.a, one.b)
            if one.alpha == 0 and least + 1e-9 < bought[place] < min(most, one.most) - 1e-9:
                tied[place] = least
        for place in list(tied)[1:]:
            bought[min(tied)] += bought[place] - tied[place]
            bought[place] = tied[place]
        return bought, sold

    return serving(solve, clear=clear)


def linear_waste_ends_at_second_root():
    """At α = 0, a buyer who is paid to waste stops where losses would leave its demand unmet again."""

    class Participant(family.Participant):
        def respond(self, multiplier):
            y = super().respond(multiplier)
            if self.buying and self.alpha == 0:
                return min(y, a1.filling(self.energy, self.a, self.b)[1])
            return y

    return serving(solve, participant=Participant)


def wasting_by(formula):
    """A participant whose wasteful purchase is formula(participant, λ), kept within its limits."""

    class Participant(family.Participant):
        def respond(self, multiplier):
            y = super().respond(multiplier)
            least, most = a1.filling(self.energy, self.a, self.b)
            if self.buying and self.q and multiplier > 0 and least < most and least - 1e-9 < y < most:
                return min(max(formula(self, multiplier), least), most, self.most)
            return y

    return Participant


def waste_keeps_the_logarithm():
    """The closed form for a wasting buyer is that of α = 1, whatever α is."""

    def formula(one, multiplier):
        return (one.unit + one.p * one.energy) / one.q - one.weight / multiplier

    return serving(solve, participant=wasting_by(formula))


def waste_keeps_the_cent():
    """The closed form for a wasting buyer adds one cent to its gain, and not one unit of money."""

    def formula(one, multiplier):
        return (1 + one.p * one.energy) / one.q - one.weight / multiplier

    return serving(solve, participant=wasting_by(formula))


def twins_share_a_weight():
    """Participants of a side with the same energy and losses are solved once, with the first one's weight."""

    def reply_to(request):
        built = {}

        def participant(buying, p, q, model, energy, a, b, weight):
            one = family.Participant(buying, p, q, model, energy, a, b, weight)
            return built.setdefault((buying, energy, a, b), one)

        return solve(request, participant)

    return serving(reply_to)


def unreachable_demand_stops_at_peak():
    """With no waste, a buyer whose demand is out of reach is capped where its delivery peaks."""

    def participant(buying, p, q, model, energy, a, b, weight):
        one = family.Participant(buying, p, q, model, energy, a, b, weight)
        if buying and not model.get("waste", True) and (1 - b) ** 2 < 4 * a * energy:
            one.most = min(one.most, (1 - b) / (2 * a))
        return one

    return serving(solve, participant=participant)


def reach_test_forgets_square():
    """With no waste, reach is tested with 1 − b for its square, so a demand just out of reach crashes."""

    def participant(buying, p, q, model, energy, a, b, weight):
        one = family.Participant(buying, p, q, model, energy, a, b, weight)
        if buying and not model.get("waste", True) and 4 * a * energy < 1 - b:
            root = sqrt((1 - b) ** 2 - 4 * a * energy)
            one.most = min(one.most, 2 * energy / (1 - b + root))
        return one

    return serving(solve, participant=participant)


# Others.


def cache_forgets_q_back():
    """The last reply is used again for a request that differs only in q_back."""
    last = {}

    def reply_to(request):
        key = {**request, "id": None, "q_back": None}
        if key != last.get("key"):
            last.update(key=key, reply=answer(request))
        return {**last["reply"], "id": request["id"]}

    return serving(reply_to)


def last_full_block_skipped():
    """Sellers are solved in blocks of 64 with a last block of n mod 64, so a full one sells nothing."""

    def reply_to(request):
        reply = answer(request)
        supplies = request["market"]["sellers"]["supply"]
        if len(supplies) % 64 == 0:
            reply["sellers"]["x"][-64:] = supplies[-64:]
            reply["sellers"]["y"][-64:] = [0.0] * len(supplies[-64:])
        return reply

    return serving(reply_to)


def equal_prices_skip_search():
    """If q_out equals q_back and total demand equals total supply, λ is taken to be 0 with no search."""

    def reply_to(request):
        market = request["market"]
        demand = sum(market["buyers"]["demand"])
        supply = sum(market["sellers"]["supply"])
        if request["task"] == "bottom" and request["q_out"] == request["q_back"] and demand == supply:
            return answer({**request, "task": "respond", "lambda": 0.0})
        return answer(request)

    return serving(reply_to)
