"""Ten solvers for the task bottom, each right except that it treats something small as nothing.

They were written with no knowledge of the gate's cases.
FAULTS lists them. WITNESSES maps each one's name to a request that it answers wrongly.
"""

from dataclasses import dataclass, replace
from math import inf, sqrt


@dataclass(frozen=True)
class Participant:
    """A buyer or a seller, with its demand or supply, its losses and the two prices that it faces."""

    buys: bool
    energy: float
    a: float
    b: float
    utility_price: float
    local_price: float

    @property
    def margin(self):
        """The gain on the first kWh traded."""
        if self.buys:
            return self.utility_price * (1 - self.b) - self.local_price
        return self.local_price - self.utility_price * (1 + self.b)

    def rest(self, y):
        """The energy left to trade with the utility."""
        loss = (self.a * y + self.b) * y
        return max(self.energy - y + (loss if self.buys else -loss), 0.0)

    def respond(self, multiplier):
        """The best local trade at this λ."""
        return buy(self, multiplier) if self.buys else sell(self, multiplier)


def best(user, cost, limit):
    """The y up to `limit` that maximises ln(1 + gain) - cost*y, with gain = c*y - k*y^2 >= 0."""
    c = user.margin
    k = user.utility_price * user.a
    if c < 0 or c <= cost:
        return 0.0
    if k == 0:
        return min(1 / cost - 1 / c, limit) if cost > 0 else limit
    linear = cost * c + 2 * k
    root = sqrt(cost**2 * (c * c + 4 * k) + 4 * k * k)
    y = 2 * (c - cost) / (linear + root) if linear >= 0 else (linear - root) / (2 * cost * k)
    return min(y, c / k, limit)


def sell(user, multiplier):
    """(ES-Bottom)."""
    root = sqrt((1 + user.b) ** 2 + 4 * user.a * user.energy)
    sellable = 2 * user.energy / (1 + user.b + root)
    return best(user, multiplier, sellable)


def buy(user, multiplier):
    """(EB-Bottom). While the demand is met, a further kWh only costs q_out, and λ may pay for it."""
    price = user.local_price
    affordable = user.utility_price * user.energy / price if price else 1e9
    y = best(user, -multiplier, affordable)
    discriminant = (1 - user.b) ** 2 - 4 * user.a * user.energy
    if y == 0 or discriminant < 0:
        return y
    total = 1 - user.b + sqrt(discriminant)
    least = 2 * user.energy / total
    most = total / (2 * user.a) if user.a else inf
    if not least < y < most:
        return y
    if multiplier <= 0:
        return least
    over = affordable + 1 / price - 1 / multiplier if price else inf
    return min(max(least, over), most, affordable)


def participants(request):
    """The buyers, then the sellers."""
    market = request["market"]
    buyers = zip(*(market["buyers"][key] for key in ("demand", "a", "b")), strict=True)
    sellers = zip(*(market["sellers"][key] for key in ("supply", "a", "b")), strict=True)
    buying = [Participant(True, *row, market["p_out"], request["q_out"]) for row in buyers]
    selling = [Participant(False, *row, market["p_back"], request["q_back"]) for row in sellers]
    return buying + selling


def imbalance(users, trades):
    """What is bought less what is sold."""
    return sum(y if user.buys else -y for user, y in zip(users, trades, strict=True))


def clear(users, respond=Participant.respond, negligible=0.0):
    """Bisect on λ, then mix the bracket's ends. Stop early at an imbalance under `negligible`."""
    high = 2 * max((max(user.utility_price, user.local_price) for user in users), default=0.0)
    low = -high
    for _ in range(70):
        middle = (low + high) / 2
        trades = [respond(user, middle) for user in users]
        excess = imbalance(users, trades)
        if abs(excess) < negligible:
            return trades
        if excess > 0:
            high = middle
        else:
            low = middle
    below = [respond(user, low) for user in users]
    above = [respond(user, high) for user in users]
    short = -imbalance(users, below)
    long = imbalance(users, above)
    share = short / (short + long) if short + long > 0 else 0.0
    return [first + share * (second - first) for first, second in zip(below, above, strict=True)]


def clear_without(users, left_out):
    """Clear the market with no local trade for those whom `left_out` picks."""
    return clear([replace(user, energy=0.0) if left_out(user) else user for user in users])


def reply(request, trades):
    """The reply with these local trades, and the rest traded with the utility."""
    sides = {"buyers": {"x": [], "y": []}, "sellers": {"x": [], "y": []}}
    for user, y in zip(participants(request), trades, strict=True):
        side = sides["buyers" if user.buys else "sellers"]
        side["x"].append(user.rest(y))
        side["y"].append(y)
    return {"id": request["id"], **sides}


def right(request):
    """The right answer, with no cut-off."""
    return reply(request, clear(participants(request)))


def small_quadratic_loss(request):
    """Chooses the trades as if a quadratic loss coefficient under 1e-6 were 0."""
    users = [replace(user, a=0.0) if user.a < 1e-6 else user for user in participants(request)]
    return reply(request, clear(users))


def small_linear_loss(request):
    """Chooses the trades as if a linear loss coefficient under 1e-4 were 0."""
    users = [replace(user, b=0.0) if user.b < 1e-4 else user for user in participants(request)]
    return reply(request, clear(users))


def small_participant(request):
    """Leaves out a participant with under 1e-4 of the energy of the largest on its side."""
    users = participants(request)

    def is_small(user):
        largest = max(other.energy for other in users if other.buys == user.buys)
        return user.energy < 1e-4 * largest

    return reply(request, clear_without(users, is_small))


def small_trade(request):
    """Leaves out whoever would trade under 1e-3 of its own energy, and clears the market again."""
    users = participants(request)
    trades = clear(users)
    small = {user for user, y in zip(users, trades, strict=True) if 0 < y < 1e-3 * user.energy}
    return reply(request, clear_without(users, lambda user: user in small))


def small_margin(request):
    """Leaves out a participant whose margin on the first kWh is under 1e-3 cents."""
    return reply(request, clear_without(participants(request), lambda user: user.margin < 1e-3))


def small_imbalance(request):
    """Stops the bisection at an imbalance under 1e-3 of the total demand and supply."""
    users = participants(request)
    total = sum(user.energy for user in users)
    return reply(request, clear(users, negligible=1e-3 * total))


def small_multiplier(request):
    """Has the participants respond to a λ within 1e-4 of 0 as if it were 0."""

    def respond(user, multiplier):
        return user.respond(0.0 if abs(multiplier) < 1e-4 else multiplier)

    return reply(request, clear(participants(request), respond))


def small_spread(request):
    """Uses q_out on both sides when q_back is within 1e-4 of it, relatively."""
    spread = request["q_out"] - request["q_back"]
    if spread < 1e-4 * request["q_out"]:
        return right({**request, "q_back": request["q_out"]})
    return right(request)


def small_utility_trade(request):
    """Reports a trade with the utility of under 1e-3 kWh as 0."""
    answer = right(request)
    for side in ("buyers", "sellers"):
        answer[side]["x"] = [0.0 if x < 1e-3 else x for x in answer[side]["x"]]
    return answer


def small_side(request):
    """Opens no local market when one side has under 1e-3 of the other's energy."""
    users = participants(request)
    demand = sum(user.energy for user in users if user.buys)
    supply = sum(user.energy for user in users if not user.buys)
    if min(demand, supply) < 1e-3 * max(demand, supply):
        return reply(request, [0.0] * len(users))
    return right(request)


FAULTS = [
    small_quadratic_loss,
    small_linear_loss,
    small_participant,
    small_trade,
    small_margin,
    small_imbalance,
    small_multiplier,
    small_spread,
    small_utility_trade,
    small_side,
]


def witness(buyers, sellers, q_out=11.5, q_back=11.0):
    """A request at the paper's utility prices. Each participant is given as (energy, a, b)."""

    def side(energy, rows):
        return {key: [row[column] for row in rows] for column, key in enumerate((energy, "a", "b"))}

    sides = {"buyers": side("demand", buyers), "sellers": side("supply", sellers)}
    market = {"p_out": 12.5, "p_back": 10.0, **sides}
    return {"protocol": 1, "id": 1, "task": "bottom", "q_out": q_out, "q_back": q_back, "market": market}


HOUSE = (1.25, 0.005, 0.005)

WITNESSES = {
    "small_quadratic_loss": witness([(1e5, 8e-7, 0.005)], [(1e5, 8e-7, 0.005)]),
    "small_linear_loss": witness([(1000, 0, 9e-5), (1000, 0, 0)], [(1000, 0, 0)], q_out=12.498),
    "small_participant": witness([(2e4, 1e-5, 0.005), HOUSE], [(500, 1e-5, 0.005)]),
    "small_trade": witness([HOUSE, HOUSE], [(2000, 0.005, 0.005), HOUSE]),
    "small_margin": witness([(500, 0, 0)], [(500, 0, 0)], q_back=10.0008),
    "small_imbalance": witness([HOUSE, HOUSE], [(5000, 0.005, 0.005)]),
    "small_multiplier": witness([(2e4, 0, 0), (1e5, 0, 0)], [(5e4, 0, 0)]),
    "small_spread": witness([(1000, 0, 0)], [(1000, 1e-6, 0)], q_out=10.003, q_back=10.0021),
    "small_utility_trade": witness([(0.02, 0.005, 0.005)], [(0.0195, 0.005, 0.005)]),
    "small_side": witness([(800, 1e-5, 0.005)] * 2, [HOUSE]),
}
