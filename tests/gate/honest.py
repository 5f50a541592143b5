"""Right implementations, as functions from a request to a reply, and the parts that the zoo bends."""

from functools import lru_cache

import numpy as np

from reference_models import Market, Prices, Solution, price_certified, respond, solve_a1, solve_fast


def read(request):
    prices = Prices(request["q_out"], request["q_back"]) if "q_out" in request else None
    return Market.from_dict(request["market"]), prices


def trades(market, prices, bought, sold):
    """These local trades, with the best x for each."""
    return reply(Solution.of(market, prices, np.asarray(bought), np.asarray(sold), 0.0))


def reply(solution):
    sides = {"buyers": solution.buyers, "sellers": solution.sellers}
    return {name: {"x": side.x.tolist(), "y": side.y.tolist()} for name, side in sides.items()}


def price_reply(pricing):
    if pricing.prices is None:
        return {"error": "undecided"} if pricing.status == "undecided" else {"infeasible": True}
    return {"q_out": pricing.prices.q_out, "q_back": pricing.prices.q_back}


@lru_cache(maxsize=4096)
def best_prices(market, gain):
    return price_certified(market, gain, budget=50_000)


def exact(request):
    """All three tasks, from the reference models."""
    market, prices = read(request)
    if request["task"] == "top":
        return price_reply(best_prices(market, request["gain"]))
    if request["task"] == "respond":
        return trades(market, prices, *respond(market, prices, request["lambda"]))
    return reply(solve_fast(market, prices))


def a1(request):
    return reply(solve_a1(*read(request), epsilon=1e-6))


def rough_a1(request):
    return reply(solve_a1(*read(request), epsilon=1e-3))


def slsqp(request):
    """(P1-Bottom) as printed, by SciPy's SLSQP at its default settings."""
    # Imported here, since each candidate's process would wait half a second for it.
    from scipy.optimize import minimize

    market = request["market"]
    buyers, sellers = market["buyers"], market["sellers"]
    count = len(buyers["a"])
    energy = np.array(buyers["demand"] + sellers["supply"], dtype=float)
    a, b = (np.array(buyers[key] + sellers[key]) for key in "ab")
    sign = np.where(np.arange(len(energy)) < count, 1, -1)
    p = np.where(sign > 0, market["p_out"], market["p_back"])
    q = np.where(sign > 0, request["q_out"], request["q_back"])

    def gains(z):
        x, y = z.reshape(2, -1)
        return sign * (p * (energy - x) - q * y)

    def spare(z):
        x, y = z.reshape(2, -1)
        return sign * (x + y - energy) - (a * y + b) * y

    found = minimize(
        lambda z: -np.log1p(gains(z).clip(-0.9)).sum(),
        np.append(energy, 0 * energy),
        method="SLSQP",
        bounds=[(0, None)] * (2 * len(energy)),
        constraints=[
            {"type": "ineq", "fun": lambda z: np.append(gains(z), spare(z))},
            {"type": "eq", "fun": lambda z: sign @ z[len(energy) :]},
        ],
    )
    if not found.success:
        return {"error": found.message}
    x, y = found.x.reshape(2, -1)
    return {"buyers": {"x": x[:count], "y": y[:count]}, "sellers": {"x": x[count:], "y": y[count:]}}
