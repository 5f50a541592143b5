"""Check smg-verify's proof files with nothing installed:  python -I -S check_proof.py FILE...

A proof has a `market`, a `statement` about it and a `witness`. The witness holds only hints: a wrong one
makes the check fail, never pass. docs/model.md and docs/proofs.md give the arguments used here.

Each number in a file stands for the nearest double, exactly. All arithmetic is in fractions, but for
logarithms and powers, which are enclosed. Exit status: 0 all hold, 1 one does not, 2 not a proof file.
"""

import json
import math
import sys
from collections.abc import Callable, Iterator
from decimal import Context
from fractions import Fraction
from pathlib import Path
from typing import Any

Number = Any  # A Fraction, or an Affine.
Prices = tuple[Number, Number]  # q_out and q_back.
MOST_BYTES = 20_000_000
DECIMALS = Context(prec=60)
# `decimal` rounds ln and exp correctly. No exponent here exceeds 1e5, so fewer than ten digits are lost.
DECIMAL_ERROR = Fraction(1, 10**50)
ZERO, ONE, ABOVE, BELOW = Fraction(0), Fraction(1), 1, -1
NO_BOUND, NOTES = "a hint does not bound a response", {"period": None, "recorded": None}


class Unproved(Exception):
    """The witness does not establish the statement."""


def need(condition: Any, fault: str, kind: type[Exception] = Unproved) -> None:
    if not condition:
        raise kind(fault)


def number(value: Any) -> Fraction:
    need(type(value) in (int, float) and abs(value) <= 1e100, f"{value!a:.30} is not a number", ValueError)
    return Fraction(value)


def fields(data: Any, keys: str, **defaults: Any) -> list[Any]:
    """The values of these keys and then of the optional ones. Any other key is refused."""
    names = [*keys.split(), *defaults]
    need(isinstance(data, dict) and set(data) <= set(names), f"expected only the keys {names}", ValueError)
    return [(defaults | data)[name] for name in names]


class Affine:
    """centre + out*s + back*t, give or take `error`. s and t run from -1 to 1 across a box of prices."""

    def __init__(self, centre: Number, out: Number = 0, back: Number = 0, error: Number = 0) -> None:
        self.centre, self.out, self.back, self.error = centre, out, back, error
        self.radius = abs(out) + abs(back) + error

    def __add__(self, other: Number) -> "Affine":
        a, b = self, other if isinstance(other, Affine) else Affine(other)
        return Affine(a.centre + b.centre, a.out + b.out, a.back + b.back, a.error + b.error)

    def __mul__(self, other: Number) -> "Affine":
        a, b = self, other if isinstance(other, Affine) else Affine(other)
        out, back = a.centre * b.out + b.centre * a.out, a.centre * b.back + b.centre * a.back
        error = abs(a.centre) * b.error + abs(b.centre) * a.error + a.radius * b.radius
        return Affine(a.centre * b.centre, out, back, error)

    def __sub__(self, other: Number) -> Number:
        return self + other * -1

    def __rsub__(self, other: Number) -> Number:
        return self * -1 + other

    __radd__, __rmul__ = __add__, __mul__


def most(x: Number) -> Number:
    return x.centre + x.radius if isinstance(x, Affine) else x


def least(x: Number) -> Number:
    return x.centre - x.radius if isinstance(x, Affine) else x


def sum_above(terms: list[Number]) -> Fraction:
    """Each term is rounded up to 256 binary places, so that denominators do not multiply."""
    return Fraction(sum(math.ceil(most(term) * 2**256) for term in terms), 2**256)


def log(x: Fraction) -> Affine:
    return Affine(Fraction(DECIMALS.ln(DECIMALS.divide(x.numerator, x.denominator))), error=DECIMAL_ERROR)


def power(x: Number, exponent: Fraction) -> Number:
    if exponent == 1:
        return x
    if isinstance(x, Affine):
        # Taylor's theorem. The second derivative is greatest at an end.
        need(least(x) > 0, "a box is too large for its hints")
        bend = max(most(power(end, exponent - 2)) for end in (least(x), most(x))) * exponent * (exponent - 1)
        tangent = power(x.centre, exponent) * ((x - x.centre) * (exponent / x.centre) + 1)
        return tangent + Affine(0, error=abs(bend) * x.radius**2 / 2)
    if exponent.denominator == 1 or not x:
        return x**exponent.numerator
    level = log(x).centre * exponent
    value = Fraction(DECIMALS.exp(DECIMALS.divide(level.numerator, level.denominator)))
    return Affine(value, error=value * DECIMAL_ERROR)


class Participant:
    """A buyer (sign +1) or a seller (sign -1), who trades y at the price q and takes the best x for it."""

    def __init__(self, market: "Market", sign: int, *numbers: Any) -> None:
        self.energy, self.a, self.b, self.weight = energy, a, b, weight = [number(n) for n in numbers]
        need(energy >= 0 and a >= 0 and 0 <= b < 1 and weight > 0, "a participant is invalid", ValueError)
        self.sign, self.alpha, self.unit = sign, market.alpha, market.unit
        self.side, self.p = (0, market.p_out) if sign > 0 else (1, market.p_back)
        self.k, self.bill = self.p * a, self.p * energy
        # Bounds on the y at which a seller runs out (5), or a buyer who may not waste has its demand met.
        self.cap: list[Number] = [math.inf, math.inf]
        square = (1 - sign * b) ** 2 - 4 * sign * a * energy
        if sign < 0 or (square >= 0 and not market.waste):
            self.cap = [2 * energy / (1 - sign * b + end(power(square, ONE / 2))) for end in (most, least)]

    def margin(self, q: Number) -> Number:
        """c, the gain from a first kWh."""
        return (q - self.p) * -self.sign - self.p * self.b

    def branches(self, q: Number, y: Number) -> list[tuple[Number, Number]]:
        """The gain (3) or (7) and its slope. A buyer whose demand is met is on a second branch."""
        c, bend = self.margin(q), y * self.k
        unmet = self.energy - y + (y * self.a + self.b) * y if self.sign > 0 else 1
        first = [((c - bend) * y, c - bend * 2)] if most(unmet) >= 0 else []
        return first + ([(self.bill - q * y, q * -1)] if least(unmet) <= 0 else [])

    def allows(self, q: Fraction, y: Fraction) -> bool:
        return bool(0 <= y <= self.cap[0] and self.branches(q, y)[0][0] >= 0)

    def reach(self, q: Fraction) -> Number:
        """No feasible y is greater, since (4) and (8) forbid a loss."""
        c, affordable = self.margin(q), self.bill / q if self.sign > 0 and q else math.inf
        return ZERO if c < 0 else min(self.cap[1], c / self.k if self.k else math.inf, affordable)

    def satisfaction(self, gain: Fraction) -> Number:
        wealth, rest = 1 + gain / self.unit, 1 - self.alpha
        return ((power(wealth, rest) - 1) * (1 / rest) if rest else log(wealth)) * self.weight

    def bounds_response(self, q: Number, multiplier: Number, y: Number, direction: int) -> bool:
        """Whether y is ABOVE, or BELOW, every maximiser of the concave U(gain) + sign*multiplier*y."""
        if direction == BELOW and not (y and self.allows(q, y)):
            return bool(y == 0)
        if least(y) < 0:
            return False
        if direction == ABOVE:
            at_a_loss = most(self.margin(q) - y * self.k) < 0 or (self.sign > 0 and least(q * y) > self.bill)
            if at_a_loss or least(y) >= self.reach(least(q) if self.sign > 0 else most(q)):
                return True
        # The derivative, divided by U'(gain), must point back toward the maximiser.
        pay = multiplier * (self.sign * self.unit / self.weight)
        return all(
            most((slope + pay * power(gain * (1 / self.unit) + 1, self.alpha)) * direction) < 0
            for gain, slope in self.branches(q, y)
        )

    def cost_share(self, q: Fraction, worsening: Fraction) -> Number:
        """For alpha > 1: the share of the cost at which q gives a response above that of any worse price."""
        c, y = max(self.margin(q), ZERO), self.reach(q)
        y = min(y, c / (2 * self.k) if self.k else y, 2 * self.energy / (1 - self.b) if self.sign > 0 else y)
        kept = max(1 - worsening * y / (self.unit + (c - self.k * y) * y), self.unit / (self.unit + c * y))
        return least(power(kept, self.alpha - 1))

    def most_value(self, q: Fraction, multiplier: Fraction, hint: Fraction, limit: Fraction) -> Number:
        """A bound on U(gain) + sign*multiplier*y for y up to `limit`, from U's tangent at the hint's gain."""
        at, c = max(self.branches(q, hint)[0][0], ZERO), self.margin(q)
        slope = power(1 + at / self.unit, -self.alpha) * (self.weight / self.unit)
        w, rise, limit = most(slope), c - 2 * self.k * hint, min(limit, self.reach(q))
        # A buyer's gain is at most any mix of its two branches. The best mix is level at the optimum.
        level = (rise + multiplier / w) / (rise + q) if self.sign > 0 and rise + q else ZERO
        values = []
        for mix in {ZERO, min(max(level, ZERO), ONE)}:
            linear, square = w * ((1 - mix) * c - mix * q) + self.sign * multiplier, w * (1 - mix) * self.k
            y = ZERO if linear <= 0 else min(limit, linear / (2 * square) if square else limit)
            values.append(w * mix * self.bill + (linear - square * y) * y)
        return most(self.satisfaction(at)) - least(slope) * at + min(values)


class Market:
    """Bounds on H, the optimum of (P1-Bottom), and on its volume Y. A hint is [lambda, y, y, ...]."""

    def __init__(self, data: Any) -> None:
        p_out, p_back, buyers, sellers, model = fields(data, "p_out p_back buyers sellers", model={})
        alpha, unit, self.waste = fields(model, "", alpha=1, unit=1, waste=True)
        self.p_out, self.p_back, self.alpha, self.unit = map(number, (p_out, p_back, alpha, unit))
        valid = 0 <= p_back <= p_out and 0 <= alpha <= 10 and unit > 0 and isinstance(self.waste, bool)
        need(valid, "the utility's prices or the model are invalid", ValueError)
        self.everyone: list[Participant] = []
        for sign, side, key in ((1, buyers, "demand"), (-1, sellers, "supply")):
            energy, *rest, _ = fields(side, f"{key} a b", weight=1, id=None)
            columns = [each if isinstance(each, list) else [each] * len(energy) for each in rest]
            self.everyone += [Participant(self, sign, *row) for row in zip(energy, *columns, strict=True)]
        self.sellers = [one for one in self.everyone if one.sign < 0]
        changes = {"alpha": alpha != 1, "unit": unit != 1, "no waste": not self.waste}
        changes["weights"] = any(one.weight != 1 for one in self.everyone)
        kind = f"another model ({', '.join(filter(changes.get, changes))})" if any(changes.values()) else ""
        size = f"{len(self.everyone) - len(self.sellers)} + {len(self.sellers)} participants"
        self.description = f"In this market of {size}, in {kind or 'the model of the paper'}"

    def prices(self, q_out: Any, q_back: Any) -> Prices:
        need(self.p_back <= number(q_back) <= number(q_out) <= self.p_out, "the prices break (11)")
        return number(q_out), number(q_back)

    def read(self, hint: Any, read: Any = number) -> tuple[Number, list[tuple[Participant, Number]]]:
        return read(hint[0]), list(zip(self.everyone, map(read, hint[1:]), strict=True))

    def totals(self, trades: list[tuple[Participant, Number]]) -> list[Number]:
        return [sum((y for one, y in trades if one.side == side), ZERO) for side in (0, 1)]

    def limit(self, q: Prices) -> Fraction:
        """By (9), nobody trades more than the smaller side can."""
        supply = sum_above([one.reach(q[1]) for one in self.sellers])
        return min(supply, sum_above([min(one.reach(q[0]), supply) for one in self.everyone if one.sign > 0]))

    def least_satisfaction(self, q: Prices, hint: Any) -> Fraction:
        """The satisfaction of feasible trades, once the long side is scaled down to meet (9)."""
        trades, values = self.read(hint)[1], []
        totals = self.totals(trades)
        need(all(one.allows(q[one.side], y) for one, y in trades), "a trade is not feasible")
        for one, y in trades:
            gain = one.branches(q[one.side], y and y * min(totals) / totals[one.side])[0][0]
            values.append(one.satisfaction(gain) * -1)
        return max(-sum_above(values), ZERO)

    def most_satisfaction(self, q: Prices, hint: Any) -> Fraction:
        """Weak duality."""
        (multiplier, trades), limit = self.read(hint), self.limit(q)
        return limit and sum_above([one.most_value(q[one.side], multiplier, y, limit) for one, y in trades])

    def responses(self, q: Prices, hint: Any, direction: int, read: Any = number) -> list[Number]:
        """Bounds on each side's total response to one lambda. Y lies between the two totals."""
        multiplier, trades = self.read(hint, read)
        need(all(one.bounds_response(q[one.side], multiplier, y, direction) for one, y in trades), NO_BOUND)
        return self.totals(trades)

    def need_earned(self, q: Prices, gain: Fraction, hint: Any) -> None:
        earned = (q[0] - q[1]) * min(self.responses(q, hint, BELOW)) if hint else ZERO
        need(earned >= gain, "the prices are not shown to earn the gain")

    def most_volume(self, q: Prices, hint: Any, worsening: Prices = (ZERO, ZERO)) -> Number:
        """A bound on Y at q, and at prices up to `worsening` worse. For alpha <= 1, at all worse prices."""
        if hint is None:
            return self.limit(q)
        multiplier, trades = self.read(hint)
        for one, y in trades:
            pays = self.alpha > 1 and one.sign * multiplier < 0
            own = multiplier * one.cost_share(q[one.side], worsening[one.side]) if pays else multiplier
            need(one.bounds_response(q[one.side], own, y, ABOVE), NO_BOUND)
        return max(self.totals(trades))

    def floor_in_box(self, gain: Fraction, outs: Prices, backs: Prices, hint: Any) -> Number:
        """No q_out of the box below this earns the gain. Here lambda and each y are affine in the prices."""
        q_out = Affine((outs[1] + outs[0]) / 2, out=(outs[1] - outs[0]) / 2)
        q_back = Affine((backs[1] + backs[0]) / 2, back=(backs[1] - backs[0]) / 2)
        s = ONE
        for volume in self.responses((q_out, q_back), hint, ABOVE, lambda three: Affine(*numbers(three, 3))):
            earned = (q_out - q_back) * volume
            room = gain - earned.centre - abs(earned.back) - earned.error
            s = min(s, -ONE if room <= -earned.out else room / earned.out if earned.out > 0 else ONE)
        return q_out.centre + q_out.out * s

    def cover(self, gain: Fraction, bound: Number, backs: Prices, strip: Any, known: Any = (0, 0, 0)) -> None:
        """Show that prices which earn the gain, with q_back in `backs`, have H <= bound; or that none do.

        H falls with q_out and rises with q_back. It is `known` that in this strip no q_out below `floor`
        earns the gain, and that up to q_out = `roof` no spread narrower than `spread` does.
        """
        (low, high), (floor, roof, spread), endless = backs, known, 2 * self.p_out + 1
        steps, parts, corner = fields(strip, "", steps=[], parts=None, corner=None)
        floor = max(floor, low, min(low + spread, roof))
        for rule, *ends, hint in steps:
            bottom, top = numbers(ends, 2)
            need(0 <= bottom <= min(floor, top), "a step leaves out some prices")
            if rule == "affine":
                floor = max(floor, self.floor_in_box(gain, (bottom, top), backs, hint))
                continue
            volume = self.most_volume((bottom, high), hint, (top - bottom, high - low))
            top = endless if self.alpha <= 1 or top >= self.p_out else top
            spread = max(gain / volume if volume else gain and endless, spread if top <= roof else ZERO)
            floor, roof = max(floor, min(low + spread, top)), top
        if parts is not None:
            ends = [low, *(number(end) for end, _ in parts)]
            need(parts and ends == sorted(ends) and ends[-1] == high, "the strips leave out some prices")
            for start, end, (_, part) in zip(ends, ends[1:], parts, strict=False):
                self.cover(gain, bound, (start, end), part, (floor, roof, spread))
        elif floor <= self.p_out:
            where = f"q_back from {float(low):.9g} to {float(high):.9g} is not ruled out"
            need(corner and bound is not None and 0 <= number(corner[0]) <= floor, where)
            need(self.most_satisfaction((number(corner[0]), high), corner[1]) <= bound, where)

    def imbalance(self, q: Prices, multiplier: Fraction, trades: Any, sign: int, ties: Any = None) -> Number:
        """A lower bound on sign*(bought - sold). Given a set of `ties`, the indifferent trade as hinted."""
        total = ZERO
        for one, y in self.read([0, *trades])[1]:
            if ties is not None and one.k == one.margin(q[one.side]) == 0 and one.allows(q[one.side], y):
                ties.update([one] if y else [])
            else:
                need(one.bounds_response(q[one.side], multiplier, y, -sign * one.sign), NO_BOUND)
            total += sign * one.sign * y
        return total

    def jump(self, q: Prices, sides: Any, ties: set[Participant]) -> Number:
        """At lambda = 0, optimal answers can put the imbalance at least this far to each side of 0."""
        return min(self.imbalance(q, ZERO, y, sign, ties) for sign, y in zip((1, -1), sides, strict=True))


def numbers(values: Any, count: int) -> list[Fraction]:
    need(isinstance(values, list) and len(values) == count, f"expected {count} numbers", ValueError)
    return [number(value) for value in values]


def required(gain: Any) -> Fraction:
    need(number(gain) >= 0, "the gain is negative", ValueError)
    return number(gain)


def need_attained(market: Market, q: Prices, gain: Fraction, lower: Fraction, witness: Any) -> None:
    market.need_earned(q, gain, witness["volume"])
    need(market.least_satisfaction(q, witness["trades"]) >= lower, "the trades fall short of a lower bound")


def bottom(market: Market, witness: Any, q_out: Any, q_back: Any, bounds: Any) -> str:
    q, (lower, upper) = market.prices(q_out, q_back), numbers(bounds, 2)
    need(market.least_satisfaction(q, witness["trades"]) >= lower, "the trades fall short of the lower bound")
    need(market.most_satisfaction(q, witness["trades"]) <= upper, "the upper bound does not follow")
    return f"At q_out = {q_out} and q_back = {q_back}, the optimum H of (P1-Bottom) lies in {bounds}."


def price(market: Market, witness: Any, gain: Any, q_out: Any, q_back: Any, bounds: Any) -> str:
    lower, upper = numbers(bounds, 2)
    need_attained(market, market.prices(q_out, q_back), required(gain), lower, witness)
    market.cover(required(gain), upper, (market.p_back, market.p_out), witness["cover"])
    found = f"q_out = {q_out} and q_back = {q_back} earn the manager {gain} or more, with H >= {bounds[0]}."
    return f"{found} No prices that earn as much have H > {bounds[1]}."


def out_of_reach(market: Market, witness: Any, gain: Any) -> str:
    market.cover(required(gain), None, (market.p_back, market.p_out), witness["cover"])
    return f"No prices that meet (11) earn the manager {gain}."


def dip(market: Market, witness: Any, gain: Any, q_back: Any, heights: Any) -> str:
    (x, y, z), (left, middle, right) = numbers(q_back, 3), numbers(heights, 3)
    need(x < y < z and left > middle < right, "the three points are no dip")
    for back, lower, point in zip(q_back, (left, ZERO, right), witness["points"], strict=True):
        need_attained(market, market.prices(point["q_out"], back), required(gain), lower, point)
    market.cover(required(gain), middle, (y, y), witness["cover"])
    at = [f"{height} at q_back = {back}" for height, back in zip(heights, q_back, strict=True)]
    found = f"With a gain of {gain}, H-hat is at least {at[0]}, at most {at[1]}, and at least {at[2]}."
    return f"{found} All three earn the gain. So H-hat is not unimodal, against Property 1."


def better_prices(market: Market, witness: Any, gain: Any, better: Any, worse: Any, bounds: Any) -> str:
    upper, lower = numbers(bounds, 2)
    need_attained(market, market.prices(*better), required(gain), lower, witness)
    found = f"[q_out, q_back] = {better} earns the manager {gain} or more, with H >= {bounds[1]}."
    if worse is None:
        return found
    worst = market.most_satisfaction(market.prices(*worse), witness["worse"])
    need(worst <= upper < lower, "no lead is shown")
    return f"{found} At {worse}, H <= {bounds[0]}, so those prices do not solve (P1-Top)."


def a1_rounds(market: Market, witness: Any, q_out: Any, q_back: Any, epsilon: Any) -> str:
    q, rounds = market.prices(q_out, q_back), len(witness["rounds"])
    # No kWh is worth more than this to anyone, so the bracket holds a clearing lambda.
    end = (market.p_out - market.p_back) * max(one.weight for one in market.everyone) / market.unit
    need(0 < rounds <= 1000 and 0 < 2 * end <= number(epsilon) * 2**rounds, "too few rounds are shown")
    low, high = -end, end
    for too_many_buy, trades in witness["rounds"]:
        middle = (low + high) / 2
        need(market.imbalance(q, middle, trades, 1 if too_many_buy else -1) > number(epsilon), "A1 may stop")
        low, high = (low, middle) if too_many_buy else (middle, high)
    run = f"At {q_out = } and {q_back = }, A1 from the bracket +-{float(end):.9g} is out of balance by over"
    return f"{run} {epsilon} in each of its first {rounds} rounds. Proposition 2 says that it stops by then."


def a1_jump(market: Market, witness: Any, q_out: Any, q_back: Any, epsilon: Any) -> str:
    # By Lemmas 4 and 5, bounds at 0 hold on one side of it. There the indifferent trade all or nothing.
    size = market.jump(market.prices(q_out, q_back), witness["sides"], set())
    need(size > number(epsilon) > 0, "the imbalance is not shown to jump")
    found = f"At {q_out = } and {q_back = }, the imbalance exceeds {epsilon} in size at every lambda but 0,"
    return f"{found} and for some optimal answers to 0 too. So A1 need not stop, against Proposition 2."


def two_optima(market: Market, witness: Any, q_out: Any, q_back: Any) -> str:
    q, ties = market.prices(q_out, q_back), set[Participant]()
    found = f"At {q_out = } and {q_back = } the optimum is not unique, against Proposition 1."
    if "sides" in witness:
        need(market.jump(q, witness["sides"], ties) > 0 and len(ties) >= 2, "no two are shown to be free")
        return f"{found} Two participants who gain nothing either way can change their trades."
    supply = sum(one.cap[0] for one in market.sellers)
    need(market.p_back == 0 and market.most_volume(q, witness["volume"]) < supply, "no x is shown to be free")
    return f"{found} Some seller has energy left, and p_back = 0, so its x is free."


def printed_response(market: Market, witness: Any, q_back: Any, multiplier: Any, seller: Any) -> str:
    one, at, y = dict(enumerate(market.sellers, 1))[seller], number(multiplier), witness["response"]
    (q, _), (lower, upper) = market.prices(q_back, q_back), numbers(y, 2)
    need(market.alpha == market.unit == one.weight == 1 and at and one.k, "(17) and (18) do not apply")
    need(one.bounds_response(q, at, lower, BELOW) and one.bounds_response(q, at, upper, ABOVE), NO_BOUND)
    c, k = one.margin(q), one.k
    root = power(c * c + 4 * k + 4 * (k / at) ** 2, ONE / 2) * (1 if at > 0 else -1) + c + 2 * k / at
    low, high = (min(max(end(root) / (2 * k), ZERO), one.cap[n]) for n, end in enumerate((least, most)))
    need(high < lower or low > upper, "the printed formula may be right here")
    found = f"At {q_back = } and lambda = {multiplier}, seller {seller:g} does best with a y in {y}."
    return f"{found} Equations (17) and (18) give {float(low):.9g}."


KINDS: dict[str, tuple[Callable[..., str], str]] = {
    "bottom": (bottom, "q_out q_back bounds"),
    "price": (price, "gain q_out q_back bounds"),
    "out-of-reach": (out_of_reach, "gain"),
    "dip": (dip, "gain q_back heights"),
    "better-prices": (better_prices, "gain better worse bounds"),
    "a1-rounds": (a1_rounds, "q_out q_back epsilon"),
    "a1-jump": (a1_jump, "q_out q_back epsilon"),
    "two-optima": (two_optima, "q_out q_back"),
    "printed-response": (printed_response, "q_back lambda seller"),
}


def check(proof: Any) -> str:
    """What the proof establishes, in words. Raises Unproved, or another error if it is malformed."""
    need(isinstance(proof, dict) and number(proof["format"]) == 1, "its format is not 1", ValueError)
    kind, data, statement, witness, *_ = fields(proof, "kind market statement witness format", **NOTES)
    need(kind in KINDS, f"the kind {kind!a:.30} is unknown", ValueError)
    market, (prove, keys) = Market(data), KINDS[kind]
    words = f"{market.description}: {prove(market, witness, *fields(statement, keys))}"
    return words + (f" Only recorded, not proved: {proof['recorded']!a:.500}" if "recorded" in proof else "")


def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    need(len(dict(pairs)) == len(pairs), "a key is given twice", ValueError)
    return dict(pairs)


def read_proofs(path: str) -> Iterator[Any]:
    """One proof a line, or one indented proof in the whole file."""
    with Path(path).open("rb") as file:
        while text := file.readline(MOST_BYTES + 1):
            text += file.read(MOST_BYTES) if text.strip() == b"{" else b""
            need(len(text) <= MOST_BYTES, f"a proof is over {MOST_BYTES:,} bytes", ValueError)
            if text.strip():
                yield json.loads(text, parse_int=float, object_pairs_hook=unique_keys)


def verdicts(path: str) -> Iterator[tuple[int, str]]:
    """An exit status and a line for each proof."""
    count = 0
    try:
        for count, proof in enumerate(read_proofs(path), 1):
            period = f", period {proof['period']!a:.60}" if "period" in proof else ""
            try:
                yield 0, f"PROVED ({path!a}, proof {count}{period}). {check(proof)}"
            except Unproved as fault:
                yield 1, f"NOT PROVED ({path!a}, proof {count}{period}): {fault}."
        need(count, "it is empty", ValueError)
    except (OSError, ValueError, TypeError, LookupError, ArithmeticError, RecursionError) as fault:
        cause = f"{fault} is missing" if isinstance(fault, KeyError) else str(fault)
        remedy = "Give a whole file from --proof or from a report, to the checker of the same release."
        yield 2, f"{path!a} is not a proof file: {cause:.200}. {remedy}"


def main(paths: list[str]) -> int:
    status = 0
    for own, line in (verdict for path in paths for verdict in verdicts(path)):
        print(line, file=sys.stderr if own == 2 else sys.stdout, flush=True)
        status = max(status, own)
    return status


if __name__ == "__main__":
    if not sys.argv[1:] or sys.argv[1] in ("-h", "--help"):
        print(__doc__)
        sys.exit(0 if sys.argv[1:] else 2)
    sys.exit(main(sys.argv[1:]))
