"""A1 as a reader of the paper first writes it, with any set of the usual slips."""

from math import inf, sqrt

from smg_verify.gate.market.causes import no_answer, trades

CAUSES = {
    "printed": trades.PRINTED_ROOTS,
    "capped": trades.CAPPED,
    "unbounded": trades.NO_GAIN_BOUND,
    "far root": trades.FAR_ROOT,
    "narrow": trades.EARLY,
    "backwards": trades.RUNS_AWAY,
    "buyers' sign": trades.WRONG_SIGN,
    "no loss": trades.NO_LOSS,
    "negative x": trades.NEGATIVE_X,
    "never met": no_answer.NEVER_MET,
}


def level(c, k, cost, slips):
    """The root of (16) that the slips lead to."""
    cost = cost or 1e-9
    centre, root = c + 2 * k / cost, sqrt(c * c + 4 * k + 4 * (k / cost) ** 2)
    takes_smaller = (cost > 0) != ("printed" in slips)
    y = max((centre - root if takes_smaller else centre + root) / (2 * k), 0)
    return y if slips & {"printed", "unbounded"} else min(y, max(c, 0) / k)


def sell(p, q, supply, a, b, multiplier, slips):
    most = (sqrt((1 + b) ** 2 + 4 * a * supply) - 1 - b) / (2 * a)
    y = min(level(q - p * (1 + b), p * a, multiplier, slips), most)
    return supply - y - (0 if "no loss" in slips else (a * y + b) * y), y


def buy(p, q, demand, a, b, multiplier, slips):
    multiplier = -multiplier if "buyers' sign" in slips else multiplier
    y = level(p * (1 - b) - q, p * a, -multiplier, slips)
    discriminant = (1 - b) ** 2 - 4 * a * demand
    near = far = inf
    if discriminant >= 0 or "never met" in slips:
        near, far = ((1 - b + sign * sqrt(discriminant)) / (2 * a) for sign in (-1, 1))
    if y > near and (slips & {"capped", "printed"} or multiplier <= 0):
        y = near
    elif y > near and (y < far or "far root" in slips):
        over = min(max((1 + p * demand) / q - 1 / multiplier, near), max(p * demand / q, near))
        y = over if "far root" in slips else min(over, far)
    x = demand - y + (0 if "no loss" in slips else (a * y + b) * y)
    return x if "negative x" in slips else max(x, 0), y


def with_slips(*names):
    slips = set(names)

    def answer(request):
        market = request["market"]
        buyers = [*zip(*(market["buyers"][key] for key in ("demand", "a", "b")), strict=True)]
        sellers = [*zip(*(market["sellers"][key] for key in ("supply", "a", "b")), strict=True)]
        low, high = (-10, 10) if "narrow" in slips else (-100, 101)
        for _ in range(45 if request["task"] == "bottom" else 1):
            multiplier = request.get("lambda", (low + high) / 2)
            bought = [buy(market["p_out"], request["q_out"], *one, multiplier, slips) for one in buyers]
            sold = [sell(market["p_back"], request["q_back"], *one, multiplier, slips) for one in sellers]
            excess = sum(y for _, y in bought) - sum(y for _, y in sold)
            if abs(excess) < 1e-7:
                break
            low, high = (low, multiplier) if (excess > 0) != ("backwards" in slips) else (multiplier, high)
        sides = {"buyers": bought, "sellers": sold}
        return {name: {"x": [x for x, _ in own], "y": [y for _, y in own]} for name, own in sides.items()}

    return answer


def named(result):
    """The slips whose causes a run names, and None for any other cause."""
    starts = {cause.partition("{")[0]: slip for slip, cause in CAUSES.items()}
    causes = [failure.cause for failure in result.failures if failure.cause]
    return [
        next((slip for start, slip in starts.items() if cause.startswith(start)), None) for cause in causes
    ]
