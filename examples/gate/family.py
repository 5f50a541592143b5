"""The whole family of models in plain Python, for the tasks bottom and respond. It needs only bisection.

smg-verify gate --alpha 2 --money-unit 100 --no-waste --weights --python examples/gate/family.py:answer
"""

from math import copysign, sqrt


def bisect(rises, low, high):
    """The ends of a tiny interval in which `rises` turns false."""
    for _ in range(56):
        middle = (low + high) / 2
        low, high = (middle, high) if rises(middle) else (low, middle)
    return low, high


class Participant:
    def __init__(self, buying, p, q, model, energy, a, b, weight):
        self.buying, self.p, self.q, self.energy, self.a, self.b = buying, p, q, energy, a, b
        self.alpha, self.unit, self.weight = model.get("alpha", 1), model.get("unit", 1), weight
        if not buying:
            self.most = 2 * energy / (1 + b + sqrt((1 + b) ** 2 + 4 * a * energy))  # (5)
            return
        self.most = p * energy / q if q else (1 - b) / a if a else 1e3 * (1 + energy)  # (4)
        discriminant = (1 - b) ** 2 - 4 * a * energy
        if not model.get("waste", True) and discriminant >= 0:
            self.most = min(self.most, 2 * energy / (1 - b + sqrt(discriminant)))

    def x(self, y):
        loss = (self.a * y + self.b) * y
        return max(self.energy - y + (loss if self.buying else -loss), 0)

    def gain_and_slope(self, y):
        """(3) or (7), and its derivative."""
        margin = (self.p - self.q if self.buying else self.q - self.p) - self.p * self.b
        if self.buying and not self.x(y):
            return self.p * self.energy - self.q * y, -self.q
        return (margin - self.p * self.a * y) * y, margin - 2 * self.p * self.a * y

    def respond(self, multiplier):
        def rises(y):
            gain, slope = self.gain_and_slope(y)
            worth = self.weight / self.unit * (1 + max(gain, 0) / self.unit) ** -self.alpha
            return gain >= 0 and worth * slope + (multiplier if self.buying else -multiplier) > 0

        return bisect(rises, 0.0, self.most)[0]


def answer(request):
    if request["task"] == "top":
        return {"error": "the task top is not implemented"}
    market, sides = request["market"], {}
    for name, energy, p, q in (
        ("buyers", "demand", "p_out", "q_out"),
        ("sellers", "supply", "p_back", "q_back"),
    ):
        side = market[name]
        rows = zip(side[energy], side["a"], side["b"], side.get("weight", [1] * len(side["a"])), strict=True)
        sides[name] = [
            Participant(name == "buyers", market[p], request[q], market.get("model", {}), *row)
            for row in rows
        ]

    def respond(multiplier):
        return [[one.respond(multiplier) for one in side] for side in sides.values()]

    trades = (
        respond(request["lambda"]) if request["task"] == "respond" else clear(respond, sides, market["p_out"])
    )
    return {
        name: {"x": [one.x(y) for one, y in zip(side, own, strict=True)], "y": own}
        for (name, side), own in zip(sides.items(), trades, strict=True)
    }


def clear(respond, sides, p_out):
    """Bisect on a root of λ, which is tiny if α is large. Then mix the ends, in case of a jump."""
    everyone = [*sides["buyers"], *sides["sellers"]]
    widest = 2 * p_out * max((one.weight / one.unit for one in everyone), default=1)
    power = max([1, *(one.alpha for one in everyone)])

    def at(root):
        return respond(copysign(widest * abs(root) ** power, root))

    def glut(trades):
        return sum(trades[1]) - sum(trades[0])

    below, above = map(at, bisect(lambda root: glut(at(root)) >= 0, -1.0, 1.0))
    jump = glut(below) - glut(above)
    share = glut(below) / jump if jump > 0 else 0
    return [
        [y + share * (z - y) for y, z in zip(*ends, strict=True)] for ends in zip(below, above, strict=True)
    ]
