"""Algorithm A1 in plain Python, for the tasks bottom and respond.

smg-verify gate --task bottom --task respond --python examples/gate/a1.py:answer
"""

from math import inf, sqrt


def best(c, k, cost, limit):
    """The y up to `limit` that maximises ln(1 + gain) - cost*y, with gain = c*y - k*y^2 >= 0."""
    if c < 0 or c <= cost:
        return 0.0
    if k == 0:
        return min(1 / cost - 1 / c, limit) if cost > 0 else limit
    linear, root = cost * c + 2 * k, sqrt(cost**2 * (c * c + 4 * k) + 4 * k * k)
    y = 2 * (c - cost) / (linear + root) if linear >= 0 else (linear - root) / (2 * cost * k)
    return min(y, c / k, limit)


def sell(p_back, q_back, supply, a, b, multiplier):
    """(ES-Bottom)."""
    sellable = 2 * supply / (1 + b + sqrt((1 + b) ** 2 + 4 * a * supply))
    return best(q_back - p_back * (1 + b), p_back * a, multiplier, sellable)


def filling(demand, a, b):
    """The least and the greatest y that meet the demand after losses, if any does."""
    discriminant = (1 - b) ** 2 - 4 * a * demand
    if discriminant < 0:
        return inf, inf
    total = 1 - b + sqrt(discriminant)
    return 2 * demand / total, total / (2 * a) if a else inf


def buy(p_out, q_out, demand, a, b, multiplier):
    """(EB-Bottom). While the demand is met, a further kWh only costs q_out, and λ may pay for it."""
    affordable = p_out * demand / q_out if q_out else 1e9
    y = best(p_out * (1 - b) - q_out, p_out * a, -multiplier, affordable)
    least, most = filling(demand, a, b)
    over = affordable + (1 / q_out if q_out else inf) - 1 / multiplier if multiplier > 0 else 0
    return min(max(least, over), most, affordable) if least < y < most else y


def answer(request, buy=buy):
    if request["task"] == "top":
        return {"id": request["id"], "error": "the task top is not implemented"}
    market = request["market"]
    buyers = list(zip(*(market["buyers"][key] for key in ("demand", "a", "b")), strict=True))
    sellers = list(zip(*(market["sellers"][key] for key in ("supply", "a", "b")), strict=True))

    def respond(multiplier):
        bought = [buy(market["p_out"], request["q_out"], *buyer, multiplier) for buyer in buyers]
        return bought, [sell(market["p_back"], request["q_back"], *seller, multiplier) for seller in sellers]

    bought, sold = respond(request["lambda"]) if request["task"] == "respond" else clear(respond, market)
    x_in = [max(d - y + (a * y + b) * y, 0) for (d, a, b), y in zip(buyers, bought, strict=True)]
    x_out = [max(s - y - (a * y + b) * y, 0) for (s, a, b), y in zip(sellers, sold, strict=True)]
    return {"id": request["id"], "buyers": {"x": x_in, "y": bought}, "sellers": {"x": x_out, "y": sold}}


def clear(respond, market):
    """Bisect on λ, then mix the bracket's two ends, which balances even where the imbalance jumps."""
    low, high = -2 * market["p_out"], 2 * market["p_out"]
    for _ in range(60):
        middle = (low + high) / 2
        bought, sold = respond(middle)
        low, high = (low, middle) if sum(bought) > sum(sold) else (middle, high)
    below, above = respond(low), respond(high)
    short, long = sum(below[1]) - sum(below[0]), sum(above[0]) - sum(above[1])
    share = short / (short + long) if short + long > 0 else 0
    return [
        [first + share * (second - first) for first, second in zip(*ends, strict=True)]
        for ends in zip(below, above, strict=True)
    ]
