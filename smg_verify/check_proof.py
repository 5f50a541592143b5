"""Check smg-verify's proof files with nothing installed:  python -I -S check_proof.py FILE...

A proof has a `market`, a `statement` about it and a `witness`. The witness holds only hints: a wrong one
makes the check fail, never pass. Each number in a file means the nearest IEEE 754 double, exactly: 0.1 is
not one tenth. All arithmetic is in fractions, but for logarithms and powers, which are enclosed.

Exit status: 0 if every proof holds, 1 if one does not, 2 if a file is not a proof file.

To audit this file, read docs/maths/proof-checker.md first. It defines the model, and proves the four facts
cited here: Concavity, Clearing, Order and Better prices. The rest of the argument stands beside each rule.
The parts are: 1 reading values, 2 arithmetic, 3 one participant, 4 the market, 5 the kinds of proof, 6 files.
"""

from __future__ import annotations

import json
import math
import re
import sys
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN, Context, Decimal, InvalidOperation
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

MOST_BYTES = 20_000_000
# These two bound the length of every fraction, and so the time that one hint can take.
LARGEST_NUMBER = 1e100
MOST_ROUNDS = 1000

ZERO, ONE, HALF = Fraction(0), Fraction(1), Fraction(1, 2)
BUYER, SELLER = 1, -1
ABOVE, BELOW = 1, -1
NO_BOUND = "a hint does not bound a response"


class Unproved(Exception):
    """The witness does not establish the statement, which may still be true."""


class Malformed(ValueError):
    """The data is not a proof of format 1."""


def need(condition: bool, fault: str) -> None:
    if not condition:
        raise Unproved(fault)


# Part 1. Reading values. A parameter of the type `object` is the file's own data, not yet checked.


def quoted(value: object, length: int = 30) -> str:
    """A file's own text, made short and unable to start a line or to steer a terminal."""
    text = ascii(value)
    return text if len(text) <= length else f"{text[:length]}..."


def parse_number(text: str) -> float:
    """The nearest double, if writing it down gives the number back, in shortest form or to as many digits.

    So 0.1 and 0.10000000000000001 are taken. 1e-400, which is not 0, and 1.00000000000000000001 are refused.
    """
    double = float(text)
    try:
        written = Decimal(text)
    except InvalidOperation:
        raise Malformed(f"the exponent of {quoted(text)} is out of range") from None
    if written == Decimal(repr(double)):
        return double
    as_many_digits = Context(prec=len(written.as_tuple().digits), rounding=ROUND_HALF_EVEN)
    if written == as_many_digits.create_decimal_from_float(double):
        return double
    raise Malformed(f"{quoted(text)} does not survive as a double, which would be {double!r}")


def read_number(value: object) -> Fraction:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise Malformed(f"{quoted(value)} is not a number")
    if not abs(value) <= LARGEST_NUMBER:
        raise Malformed(f"a number is NaN, or over {LARGEST_NUMBER:g} in size")
    if float(value) != value:
        raise Malformed(f"{quoted(value)} does not survive as a double")
    return Fraction(value)


def read_flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise Malformed(f"{quoted(value)} is not true or false")
    return value


def read_text(value: object) -> str:
    if not isinstance(value, str):
        raise Malformed(f"{quoted(value)} is not text")
    return value


def read_list(value: object, length: int | None = None) -> list[object]:
    if not isinstance(value, list):
        raise Malformed(f"{quoted(value)} is not a list")
    if length is not None and len(value) != length:
        raise Malformed(f"a list has {len(value)} items, not {length}")
    return value


def read_numbers(value: object, length: int | None = None) -> list[Fraction]:
    return [read_number(item) for item in read_list(value, length)]


def read_fields(value: object, *required: str, optional: Sequence[str] = ()) -> dict[str, object]:
    """An object with these keys and no others, so that nothing in a file is passed over."""
    if not isinstance(value, dict):
        raise Malformed(f"{quoted(value)} is not an object")
    for key in required:
        if key not in value:
            raise Malformed(f"{key!r} is missing")
    for key in value:
        if key not in required and key not in optional:
            raise Malformed(f"the key {quoted(key)} is unknown")
    return value


def read_column(value: object, length: int, is_in_range: Callable[[Fraction], bool]) -> list[Fraction]:
    """A number for each participant of a side, or one number for them all."""
    written = read_numbers(value, length) if isinstance(value, list) else [read_number(value)]
    if not all(map(is_in_range, written)):
        raise Malformed("a participant needs a demand or supply >= 0, a >= 0, 0 <= b < 1 and weight > 0")
    return written if isinstance(value, list) else written * length


def read_gain(value: object) -> Fraction:
    gain = read_number(value)
    if gain < 0:
        raise Malformed("the gain is negative")
    return gain


# Part 2. Arithmetic. A Fraction is exact. An Enclosure holds one real number. An Affine holds a function
# of the prices in a box.

DECIMALS = Context(prec=60, rounding=ROUND_HALF_EVEN)
LARGEST_LOGARITHM = 10**5
# `decimal` rounds division, ln and exp correctly, each to within 5e-60 of its result. So a logarithm of at
# most 1e5 is off by under 1e-54. A power multiplies that by an exponent of at most 10, and rounds twice more.
DECIMAL_ERROR = Fraction(1, 10**50)
# The terms of a long sum are rounded to multiples of 1/GRID. Otherwise their denominators would multiply.
GRID = 2**256


class Enclosure(NamedTuple):
    """Some real number from `low` to `high`."""

    low: Fraction
    high: Fraction

    def times(self, factor: Fraction) -> Enclosure:
        if factor < 0:
            return Enclosure(self.high * factor, self.low * factor)
        return Enclosure(self.low * factor, self.high * factor)

    def plus(self, term: Fraction) -> Enclosure:
        return Enclosure(self.low + term, self.high + term)


def rounded_up(x: Fraction) -> Fraction:
    return Fraction(math.ceil(x * GRID), GRID)


def sum_above(terms: Iterable[Fraction]) -> Fraction:
    return sum(map(rounded_up, terms), ZERO)


def sum_below(terms: Iterable[Fraction]) -> Fraction:
    return -sum_above(-term for term in terms)


def as_decimal(x: Fraction) -> Decimal:
    return DECIMALS.divide(x.numerator, x.denominator)


def rounded_log(x: Fraction) -> Fraction:
    value = Fraction(DECIMALS.ln(as_decimal(x)))
    need(abs(value) <= LARGEST_LOGARITHM, "a logarithm is too large to enclose")
    return value


def log(x: Fraction) -> Enclosure:
    """ln x, for x > 0."""
    value = rounded_log(x)
    return Enclosure(value - DECIMAL_ERROR, value + DECIMAL_ERROR)


def power(x: Fraction, exponent: Fraction) -> Enclosure:
    """x^exponent, for x > 0 and an exponent from -10 to 10. If the exponent is positive, x may be 0."""
    if x == 0:
        return Enclosure(ZERO, ZERO)
    if exponent.denominator == 1:
        exact = x**exponent.numerator
        return Enclosure(exact, exact)
    logarithm = rounded_log(x) * exponent
    need(abs(logarithm) <= LARGEST_LOGARITHM, "a power is too large to enclose")
    value = Fraction(DECIMALS.exp(as_decimal(logarithm)))
    error = value * DECIMAL_ERROR
    return Enclosure(value - error, value + error)


@dataclass(frozen=True)
class Affine:
    """A function that is within `error` of centre + out*s + back*t, at every s and t from -1 to 1.

    Across a box of prices, s runs with q_out and t with q_back.
    """

    centre: Fraction
    out: Fraction = ZERO
    back: Fraction = ZERO
    error: Fraction = ZERO

    @staticmethod
    def within(enclosure: Enclosure) -> Affine:
        low, high = enclosure
        return Affine((low + high) / 2, error=(high - low) / 2)

    @cached_property
    def radius(self) -> Fraction:
        """The function is never further than this from its centre."""
        return abs(self.out) + abs(self.back) + self.error

    def __add__(self, other: Quantity) -> Affine:
        if not isinstance(other, Affine):
            return Affine(self.centre + other, self.out, self.back, self.error)
        return Affine(
            centre=self.centre + other.centre,
            out=self.out + other.out,
            back=self.back + other.back,
            error=self.error + other.error,
        )

    def __mul__(self, other: Quantity | int) -> Affine:
        """(a + u)(b + v) = ab + av + bu + uv, where a and b are the centres. All of uv counts as error."""
        if not isinstance(other, Affine):
            return Affine(self.centre * other, self.out * other, self.back * other, abs(self.error * other))
        scaled_errors = abs(self.centre) * other.error + abs(other.centre) * self.error
        return Affine(
            centre=self.centre * other.centre,
            out=self.centre * other.out + other.centre * self.out,
            back=self.centre * other.back + other.centre * self.back,
            error=scaled_errors + self.radius * other.radius,
        )

    def __neg__(self) -> Affine:
        return self * -1

    def __sub__(self, other: Quantity) -> Affine:
        return self + -other

    def __radd__(self, other: Fraction) -> Affine:
        return self + other

    def __rmul__(self, other: Fraction | int) -> Affine:
        return self * other

    def __rsub__(self, other: Fraction) -> Affine:
        return -self + other


Quantity = Fraction | Affine
"""A value at one pair of prices, or across a box of them."""


def most(x: Quantity) -> Fraction:
    return x.centre + x.radius if isinstance(x, Affine) else x


def least(x: Quantity) -> Fraction:
    return x.centre - x.radius if isinstance(x, Affine) else x


def power_of_quantity(x: Quantity, exponent: Fraction) -> Quantity:
    """x^exponent, for an exponent e from 0 to 10.

    By Taylor's theorem it is within max|f''| * radius^2 / 2 of the tangent at the centre. Here
    f'' = e(e - 1) x^(e - 2) is monotone for x > 0, so it is greatest in size at an end.
    """
    if exponent == 1:
        return x
    need(least(x) > 0, "a box is too large for its hints")
    if not isinstance(x, Affine):
        return Affine.within(power(x, exponent))
    at_centre = Affine.within(power(x.centre, exponent))
    tangent = at_centre * ((x - x.centre) * (exponent / x.centre) + ONE)
    at_an_end = max(power(end, exponent - 2).high for end in (least(x), most(x)))
    bend = abs(exponent * (exponent - 1)) * at_an_end
    return tangent + Affine(ZERO, error=bend * x.radius**2 / 2)


# Part 3. One participant. Throughout, q is its own local price, which is never negative, and y its trade.


class Model(NamedTuple):
    alpha: Fraction
    unit: Fraction
    waste: bool


class Branch(NamedTuple):
    """One formula for the gain g(y), and its derivative in y."""

    gain: Quantity
    slope: Quantity


@dataclass(frozen=True, eq=False)
class Participant:
    """A buyer or a seller. `p` is the utility's price for it, and `energy` its demand or its supply."""

    sign: int
    model: Model
    p: Fraction
    energy: Fraction
    a: Fraction
    b: Fraction
    weight: Fraction

    @property
    def side(self) -> int:
        """Its place in a pair such as (q_out, q_back)."""
        return 0 if self.sign == BUYER else 1

    @cached_property
    def k(self) -> Fraction:
        return self.p * self.a

    @cached_property
    def bill(self) -> Fraction:
        """What a buyer pays with no local trade."""
        return self.p * self.energy

    @cached_property
    def break_even(self) -> Fraction:
        """The price at which c = 0."""
        return self.p * (1 - self.sign * self.b)

    @cached_property
    def cap(self) -> Enclosure | None:
        """The y at which a seller runs out (5), or a buyer who may not waste has its demand met, if any.

        It is the least root y >= 0 of y + f(y) = supply, or of y - f(y) = demand. This form allows a = 0.
        """
        if self.sign == BUYER and self.model.waste:
            return None
        linear = 1 - self.sign * self.b
        discriminant = linear**2 - 4 * self.sign * self.a * self.energy
        if discriminant < 0:
            return None
        divisor = power(discriminant, HALF).plus(linear)
        return Enclosure(2 * self.energy / divisor.high, 2 * self.energy / divisor.low)

    def margin(self, q: Fraction) -> Fraction:
        """c, the gain from a first kWh."""
        return self.sign * (self.break_even - q)

    def gain(self, q: Fraction, y: Fraction) -> Fraction:
        """g(y): the paper's (3) or (7), with the best x."""
        parabola = (self.margin(q) - self.k * y) * y
        if self.sign == SELLER:
            return parabola
        return min(parabola, self.bill - q * y)

    def branches(self, q: Quantity, y: Quantity) -> list[Branch]:
        """Each formula that may give g at y: a buyer is on the parabola until its demand is met."""
        c = (self.break_even - q) * self.sign
        ky = y * self.k
        parabola = Branch(gain=(c - ky) * y, slope=c - ky * 2)
        if self.sign == SELLER:
            return [parabola]
        line = Branch(gain=self.bill - q * y, slope=-q)
        loss = (y * self.a + self.b) * y
        unmet_demand = self.energy - y + loss
        if least(unmet_demand) > 0:
            return [parabola]
        if most(unmet_demand) < 0:
            return [line]
        return [parabola, line]

    def satisfaction(self, gain: Fraction) -> Enclosure:
        """U(gain), for gain >= 0."""
        wealth = 1 + gain / self.model.unit
        if self.model.alpha == 1:
            return log(wealth).times(self.weight)
        exponent = 1 - self.model.alpha
        return power(wealth, exponent).plus(-ONE).times(self.weight / exponent)

    def marginal_satisfaction(self, gain: Fraction) -> Enclosure:
        """U'(gain), for gain >= 0."""
        wealth = 1 + gain / self.model.unit
        return power(wealth, -self.model.alpha).times(self.weight / self.model.unit)

    def is_indifferent(self, q: Fraction) -> bool:
        """With c = k = 0 the parabola is 0, so every feasible y gains exactly nothing."""
        return self.k == 0 and self.margin(q) == 0

    def allows(self, q: Fraction, y: Fraction) -> bool:
        """Whether y is certainly feasible: within the cap, and with no loss, as (4) and (8) require."""
        within_cap = self.cap is None or y <= self.cap.low
        return y >= 0 and within_cap and self.gain(q, y) >= 0

    def max_trade(self, q: Fraction) -> Fraction | None:
        """No feasible y is greater than this. None if there is no such bound.

        A feasible y is within the cap, and neither of its branches is negative. If c < 0, the parabola is
        negative at every y > 0.
        """
        c = self.margin(q)
        if c < 0:
            return ZERO
        bounds = []
        if self.cap is not None:
            bounds.append(self.cap.high)
        if self.k > 0:
            bounds.append(c / self.k)
        if self.sign == BUYER and q > 0:
            bounds.append(self.bill / q)
        return min(bounds, default=None)

    def max_trade_within(self, q: Fraction, limit: Fraction) -> Fraction:
        max_trade = self.max_trade(q)
        return limit if max_trade is None else min(max_trade, limit)

    def nothing_feasible_above(self, q: Quantity, y: Quantity) -> bool:
        """Whether no feasible trade exceeds y >= 0, at any price that q stands for."""
        # The parabola is y(c - ky), and both c - ky and a buyer's line only fall as y grows.
        c = (self.break_even - q) * self.sign
        if most(c - y * self.k) < 0:
            return True
        if self.sign == BUYER and least(q * y) > self.bill:
            return True
        # By Better prices, what is feasible at any of these prices is feasible at the best of them.
        best_price = least(q) if self.sign == BUYER else most(q)
        max_trade = self.max_trade(best_price)
        return max_trade is not None and least(y) >= max_trade

    def slopes_back(self, q: Quantity, multiplier: Quantity, y: Quantity, direction: int) -> bool:
        """Whether h'(y) < 0 for ABOVE, or h'(y) > 0 for BELOW. At a kink that must hold on both branches.

        h' = U'(g) g' + sign*lambda. Divided by U'(g) > 0, it is g' + sign*lambda*(unit/weight)*wealth^alpha.
        """
        payment = multiplier * (self.sign * self.model.unit / self.weight)
        for branch in self.branches(q, y):
            wealth = branch.gain * (1 / self.model.unit) + ONE
            derivative = branch.slope + payment * power_of_quantity(wealth, self.model.alpha)
            if most(derivative * direction) >= 0:
                return False
        return True

    def bounds_response(self, q: Quantity, multiplier: Quantity, y: Quantity, direction: int) -> bool:
        """Whether every response to lambda is at most y (y is ABOVE), or at least y (y is BELOW).

        By Concavity, if h falls at y then it falls from there on, and if it rises at a feasible y then it
        has risen all the way from 0. At a price of a box where g(y) < 0, the sign of h' means nothing; but
        by Concavity nothing above y is feasible there, so y is ABOVE in any case.
        """
        if least(y) < 0:
            return False
        if direction == ABOVE:
            return self.nothing_feasible_above(q, y) or self.slopes_back(q, multiplier, y, ABOVE)
        if isinstance(q, Affine) or isinstance(y, Affine):
            return False  # No rule needs a bound from below across a box.
        if y == 0:
            return True
        return self.allows(q, y) and self.slopes_back(q, multiplier, y, BELOW)

    def cost_share(self, q: Fraction, worsening: Fraction) -> Fraction:
        """For alpha > 1: a lower bound on (W'/W)^(alpha - 1), the factor in Better prices.

        W is unit + g(y) at q. W' is the same at a price up to `worsening` worse, where y > 0 is a response
        to a cost. So y is feasible, and is on a rising part of the parabola, at both prices.
        """
        c = max(self.margin(q), ZERO)
        # A seller has only its supply. On a rising parabola a*y <= (1 - b)/2 for a buyer, who so receives
        # y - f(y) >= y(1 - b)/2; and on the parabola that is at most its demand.
        if self.sign == BUYER:
            largest = self.max_trade_within(q, 2 * self.energy / (1 - self.b))
        else:
            largest = self.max_trade_within(q, self.energy)
        if self.k > 0:
            largest = min(largest, c / (2 * self.k))
        # W' >= W - worsening*y, and y/W rises with y: its derivative is (unit + ky^2)/W^2.
        unit = self.model.unit
        parabola = (c - self.k * largest) * largest
        after_the_change = 1 - worsening * largest / (unit + parabola)
        # Also W' >= unit, and W <= unit + cy.
        with_no_gain_left = unit / (unit + c * largest)
        return power(max(after_the_change, with_no_gain_left), self.model.alpha - 1).low

    def most_value(self, q: Fraction, multiplier: Fraction, hint: Fraction, limit: Fraction) -> Fraction:
        """An upper bound on h(y) = U(g(y)) + sign*lambda*y, over the feasible y up to `limit`.

        U lies under its tangent at any t >= 0, so U(g) <= U(t) - U'(t) t + w g for g >= 0 and w >= U'(t).
        A buyer's g is the lesser of its branches, so it is at most any mix of them. What is left is a
        parabola in y. The hint only chooses t and the mix.
        """
        touch = max(self.gain(q, hint), ZERO)
        tangent_slope = self.marginal_satisfaction(touch)
        intercept = self.satisfaction(touch).high - tangent_slope.low * touch
        w = tangent_slope.high
        c = self.margin(q)
        end = self.max_trade_within(q, limit)
        peaks = []
        for mix in {ZERO, self.level_mix(q, multiplier / w, hint)}:
            constant = w * mix * self.bill
            linear = w * ((1 - mix) * c - mix * q) + self.sign * multiplier
            square = w * (1 - mix) * self.k
            peaks.append(constant + peak_of_parabola(linear, square, end))
        return intercept + min(peaks)

    def level_mix(self, q: Fraction, payment: Fraction, y: Fraction) -> Fraction:
        """The share of a buyer's line that makes the bound level at y. Any share from 0 to 1 is sound."""
        rise = self.margin(q) - 2 * self.k * y
        if self.sign == SELLER or rise + q == 0:
            return ZERO
        return clipped((rise + payment) / (rise + q), ONE)


def clipped(x: Fraction, end: Fraction) -> Fraction:
    return min(max(x, ZERO), end)


def peak_of_parabola(linear: Fraction, square: Fraction, end: Fraction) -> Fraction:
    """The maximum of linear*y - square*y^2 over 0 <= y <= end, for square >= 0."""
    if square == 0:
        return max(linear * end, ZERO)
    y = clipped(linear / (2 * square), end)
    return (linear - square * y) * y


# Part 4. The market. "Earns" is short for "earns the manager `gain` or more".


class Prices(NamedTuple):
    out: Fraction
    back: Fraction


Span = tuple[Fraction, Fraction]
"""The prices from the first to the second, both included."""

Trades = list[tuple[Participant, Fraction]]


class Hint(NamedTuple):
    multiplier: Fraction
    trades: Trades


class Cleared(NamedTuple):
    """What is known of the prices that meet (11) and earn, with q_back in a strip.

    They have q_out >= floor. Those with q_out <= roof also have q_out - q_back >= spread.
    """

    floor: Fraction = ZERO
    roof: Fraction = ZERO
    spread: Fraction = ZERO

    def tightened(self, lowest_q_back: Fraction) -> Cleared:
        """Such a q_out is over the roof, or else at least q_back + spread. By (11) it is at least q_back."""
        by_spread = min(self.roof, lowest_q_back + self.spread)
        return self._replace(floor=max(self.floor, by_spread, lowest_q_back))


NOTHING_CLEARED = Cleared()
NO_WORSE = Prices(ZERO, ZERO)


class Ceiling(NamedTuple):
    """constant + linear*q + inverse/q: one of the bounds in `max_trade`, or a sum of them."""

    constant: Fraction = ZERO
    linear: Fraction = ZERO
    inverse: Fraction = ZERO

    def at(self, q: Fraction) -> Fraction:
        over_q = self.inverse / q if self.inverse else ZERO
        return self.constant + self.linear * q + over_q

    def plus(self, other: Ceiling, factor: int = 1) -> Ceiling:
        return Ceiling(*(own + factor * theirs for own, theirs in zip(self, other, strict=True)))


class SideMaxTrade:
    """An upper bound on all that one side trades, at any price, in a time that hardly grows with the side.

    A step with no hint takes a few bytes, so it must not cost a visit to each participant. Follow the price
    as it gets better, which is as its *merit*, -sign*q, rises. A participant trades nothing before its
    break-even price. From there on each of its ceilings bounds its trade, so any choice among them is sound.
    We note where each one's choice changes, and keep the running sum of the choices.
    """

    def __init__(self, sign: int, side: Sequence[Participant], supply: Fraction) -> None:
        self.sign = sign
        changes = [change for one in side for change in self.changes(one, supply)]
        changes.sort(key=lambda change: change[0])
        self.merits = [merit for merit, _ in changes]
        self.sums = [Ceiling()]
        for _, difference in changes:
            self.sums.append(self.sums[-1].plus(difference))

    def at(self, q: Fraction) -> Fraction:
        changes_so_far = bisect_right(self.merits, -self.sign * q)
        return self.sums[changes_so_far].at(q)

    def changes(self, one: Participant, supply: Fraction) -> Iterator[tuple[Fraction, Ceiling]]:
        """Each merit from which another ceiling is chosen, with that ceiling less the one before."""
        # By (9), nobody trades more than the whole supply.
        cap = supply if one.cap is None else min(supply, one.cap.high)
        start = -self.sign * one.break_even
        crossings = {-self.sign * q for q in self.crossings(one, cap)}
        merits = [start, *sorted(merit for merit in crossings if merit > start)]
        before = Ceiling()
        for merit, next_merit in pairwise([*merits, merits[-1] + 1]):
            inside = -self.sign * (merit + next_merit) / 2
            lowest = self.lowest_ceiling(one, cap, inside)
            # Since q >= 0, rounding each coefficient up only raises the ceiling.
            chosen = Ceiling(*map(rounded_up, lowest))
            yield merit, chosen.plus(before, factor=-1)
            before = chosen

    @staticmethod
    def lowest_ceiling(one: Participant, cap: Fraction, q: Fraction) -> Ceiling:
        """Of cap, c/k and bill/q, as in `max_trade`, the one that is least at q."""
        ceilings = [Ceiling(constant=cap)]
        if one.k > 0:
            ceilings.append(Ceiling(constant=one.sign * one.break_even / one.k, linear=-one.sign / one.k))
        if one.sign == BUYER and q > 0:
            ceilings.append(Ceiling(inverse=one.bill))
        return min(ceilings, key=lambda ceiling: ceiling.at(q))

    @staticmethod
    def crossings(one: Participant, cap: Fraction) -> list[Fraction]:
        """About where two ceilings cross, which decides only how tight the bound is. 0 ends bill/q."""
        prices = [ZERO, one.break_even - one.sign * one.k * cap]
        if one.sign == BUYER and cap > 0:
            prices.append(one.bill / cap)
        discriminant = one.break_even**2 - 4 * one.k * one.bill
        if one.sign == BUYER and one.k * one.bill > 0 and discriminant >= 0:
            greater_root = (one.break_even + power(discriminant, HALF).low) / 2
            prices += [greater_root, one.k * one.bill / greater_root]
        return prices


def read_model(data: object) -> Model:
    fields = read_fields(data, optional=("alpha", "unit", "waste"))
    model = Model(
        alpha=read_number(fields.get("alpha", 1)),
        unit=read_number(fields.get("unit", 1)),
        waste=read_flag(fields.get("waste", True)),
    )
    if not (0 <= model.alpha <= 10 and model.unit > 0):
        raise Malformed("the model needs 0 <= alpha <= 10 and unit > 0")
    return model


def read_side(data: object, sign: int, p: Fraction, model: Model) -> list[Participant]:
    energy_key = "demand" if sign == BUYER else "supply"
    fields = read_fields(data, energy_key, "a", "b", optional=("weight", "id"))
    count = len(read_list(fields[energy_key]))
    energies = read_column(fields[energy_key], count, lambda energy: energy >= 0)
    if "id" in fields:
        for name in read_list(fields["id"], len(energies)):
            read_text(name)
    rows = zip(
        energies,
        read_column(fields["a"], len(energies), lambda a: a >= 0),
        read_column(fields["b"], len(energies), lambda b: 0 <= b < 1),
        read_column(fields.get("weight", 1), len(energies), lambda weight: weight > 0),
        strict=True,
    )
    return [
        Participant(sign=sign, model=model, p=p, energy=energy, a=a, b=b, weight=weight)
        for energy, a, b, weight in rows
    ]


def totals(trades: Trades) -> tuple[Fraction, Fraction]:
    """What is bought, and what is sold."""
    bought = sum((y for one, y in trades if one.sign == BUYER), ZERO)
    sold = sum((y for one, y in trades if one.sign == SELLER), ZERO)
    return bought, sold


def first_to_reach(earned: Affine, gain: Fraction) -> Fraction:
    """An s from -1 to 1, below which `earned` is less than `gain` whatever t is."""
    most_at_centre = earned.centre + abs(earned.back) + earned.error
    if most_at_centre - earned.out >= gain:
        return -ONE
    if earned.out <= 0:
        return ONE
    return min((gain - most_at_centre) / earned.out, ONE)


class Market:
    """The rules that bound H, the optimum of (P1-Bottom), and Y, the volume of any optimal trades."""

    def __init__(self, data: object) -> None:
        fields = read_fields(data, "p_out", "p_back", "buyers", "sellers", optional=("model",))
        self.p_out = read_number(fields["p_out"])
        self.p_back = read_number(fields["p_back"])
        if not 0 <= self.p_back <= self.p_out:
            raise Malformed("the market needs 0 <= p_back <= p_out")
        self.model = read_model(fields.get("model", {}))
        self.buyers = read_side(fields["buyers"], BUYER, self.p_out, self.model)
        self.sellers = read_side(fields["sellers"], SELLER, self.p_back, self.model)
        self.everyone = self.buyers + self.sellers
        self.supply = sum((one.energy for one in self.sellers), ZERO)

    def prices(self, q_out: object, q_back: object) -> Prices:
        q = Prices(read_number(q_out), read_number(q_back))
        need(self.p_back <= q.back <= q.out <= self.p_out, "the prices break (11)")
        return q

    def read_trades(self, data: object) -> Trades:
        """[y, y, ...], with the buyers first."""
        return list(zip(self.everyone, read_numbers(data, len(self.everyone)), strict=True))

    def read_hint(self, data: object) -> Hint:
        """[lambda, y, y, ...]."""
        multiplier, *trades = read_list(data, 1 + len(self.everyone))
        return Hint(read_number(multiplier), self.read_trades(trades))

    def limit(self, q: Prices) -> Fraction:
        """An upper bound on Y, and so on each trade: by (9), Y is at most what either side can trade."""
        can_buy = sum_above(one.max_trade_within(q.out, self.supply) for one in self.buyers)
        can_sell = sum_above(one.max_trade_within(q.back, self.supply) for one in self.sellers)
        return min(can_buy, can_sell)

    @cached_property
    def side_max_trades(self) -> tuple[SideMaxTrade, SideMaxTrade]:
        return SideMaxTrade(BUYER, self.buyers, self.supply), SideMaxTrade(SELLER, self.sellers, self.supply)

    def quick_limit(self, q: Prices) -> Fraction:
        """As `limit`, from tables. By Better prices it holds at all worse prices too."""
        can_buy, can_sell = self.side_max_trades
        return min(can_buy.at(q.out), can_sell.at(q.back))

    def least_satisfaction(self, q: Prices, hint: object) -> Fraction:
        """A lower bound on H: the satisfaction of some feasible trades that meet (9).

        The side that trades more is scaled down to the other's total. By Concavity it stays feasible.
        """
        trades = self.read_hint(hint).trades
        side_totals = totals(trades)
        for one, y in trades:
            need(one.allows(q[one.side], y), "a trade is not feasible")
        values = []
        for one, y in trades:
            balanced = y * min(side_totals) / side_totals[one.side] if y > 0 else ZERO
            values.append(one.satisfaction(one.gain(q[one.side], balanced)).low)
        # To trade nothing is feasible too, and gives 0.
        return max(sum_below(values), ZERO)

    def most_satisfaction(self, q: Prices, hint: object) -> Fraction:
        """An upper bound on H, by weak duality.

        Trades that meet (9) have lambda*(bought - sold) = 0, so their satisfaction is the sum of everyone's
        h(y). Each term is at most its own maximum.
        """
        multiplier, trades = self.read_hint(hint)
        limit = self.limit(q)
        if limit == 0:
            return ZERO
        return sum_above(one.most_value(q[one.side], multiplier, y, limit) for one, y in trades)

    def least_volume(self, q: Prices, hint: object) -> Fraction:
        """A lower bound on Y. By Clearing, Y is at least the lesser side's total response to any lambda."""
        if hint is None:
            return ZERO
        multiplier, trades = self.read_hint(hint)
        for one, y in trades:
            need(one.bounds_response(q[one.side], multiplier, y, BELOW), NO_BOUND)
        return min(totals(trades))

    def most_volume(self, q: Prices, hint: object, worsening: Prices = NO_WORSE) -> Fraction:
        """An upper bound on Y at q, and at prices up to `worsening` worse. For alpha <= 1, at all worse ones.

        By Clearing, Y is at most the greater side's total response to any lambda. By Better prices, a bound
        on a response at q holds at the worse prices, if for alpha > 1 a cost is first cut to its share.
        """
        if hint is None:
            return self.quick_limit(q)
        multiplier, trades = self.read_hint(hint)
        for one, y in trades:
            is_a_cost = one.sign * multiplier < 0
            share = ONE
            if is_a_cost and self.model.alpha > 1:
                share = one.cost_share(q[one.side], worsening[one.side])
            need(one.bounds_response(q[one.side], share * multiplier, y, ABOVE), NO_BOUND)
        return max(totals(trades))

    def need_earned(self, q: Prices, gain: Fraction, hint: object) -> None:
        """The prices earn, at every optimum: the manager's gain (10) is the spread times Y."""
        earned = (q.out - q.back) * self.least_volume(q, hint)
        need(earned >= gain, "the prices are not shown to earn the gain")

    def need_attained(self, q: Prices, gain: Fraction, lower: Fraction, hints: dict[str, object]) -> None:
        """The prices earn, and have H >= lower."""
        self.need_earned(q, gain, hints["volume"])
        need(self.least_satisfaction(q, hints["trades"]) >= lower, "the trades fall short of a lower bound")

    def floor_in_box(self, gain: Fraction, outs: Span, backs: Span, hint: object) -> Fraction:
        """A q_out in `outs`, below which no prices of the box that meet (11) earn.

        The hint gives lambda and each y as [centre, out, back], so they vary with the prices. At each point
        of the box every y is ABOVE the responses to that point's lambda. So by Clearing, Y is at most the
        greater total there, and prices that earn have spread * total >= gain for one of the two totals.
        """
        q_out = Affine((outs[0] + outs[1]) / 2, out=(outs[1] - outs[0]) / 2)
        q_back = Affine((backs[0] + backs[1]) / 2, back=(backs[1] - backs[0]) / 2)
        rows = read_list(hint, 1 + len(self.everyone))
        multiplier, *trades = (Affine(*read_numbers(row, 3)) for row in rows)
        side_totals = [Affine(ZERO), Affine(ZERO)]
        for one, y in zip(self.everyone, trades, strict=True):
            q = q_out if one.sign == BUYER else q_back
            need(one.bounds_response(q, multiplier, y, ABOVE), NO_BOUND)
            side_totals[one.side] += y
        s = min(first_to_reach((q_out - q_back) * total, gain) for total in side_totals)
        return q_out.centre + q_out.out * s

    def corner_step(self, gain: Fraction, outs: Span, backs: Span, hint: object, known: Cleared) -> Cleared:
        """If Y <= volume in the box, then its prices that earn have a spread of at least gain/volume."""
        bottom, top = outs
        low, high = backs
        best_corner = Prices(out=bottom, back=high)
        volume = self.most_volume(best_corner, hint, worsening=Prices(out=top - bottom, back=high - low))
        # No prices that meet (11) have a q_out, or a spread, as large as this.
        beyond_all = 2 * self.p_out + 1
        holds_at_every_q_out = self.model.alpha <= 1 or top >= self.p_out
        roof = beyond_all if holds_at_every_q_out else top
        if volume > 0:
            spread = gain / volume
        elif gain > 0:
            spread = beyond_all
        else:
            spread = ZERO
        if roof <= known.roof:
            # The earlier spread holds up to the earlier roof, and so up to this one.
            spread = max(spread, known.spread)
        return Cleared(floor=known.floor, roof=roof, spread=spread).tightened(low)

    def take_step(self, gain: Fraction, backs: Span, step: object, known: Cleared) -> Cleared:
        """A step is [rule, bottom, top, hint]. It speaks of the strip's q_out from bottom to top."""
        rule, first, second, hint = read_list(step, 4)
        bottom, top = read_number(first), read_number(second)
        if rule not in ("corner", "affine"):
            raise Malformed(f"the rule {quoted(rule)} is unknown")
        # Nothing under the floor earns, so a box that starts there or lower misses no prices that do.
        need(0 <= bottom <= min(known.floor, top), "a step leaves out some prices")
        if rule == "corner":
            return self.corner_step(gain, (bottom, top), backs, hint, known)
        floor = self.floor_in_box(gain, (bottom, top), backs, hint)
        return known._replace(floor=max(known.floor, floor))

    def close_strip(self, bound: Fraction | None, backs: Span, corner: object, floor: Fraction) -> None:
        """Either no q_out is left in the strip, or H <= bound at a corner, which is [q_out, hint].

        The corner's q_out is at most the floor, and its q_back is the strip's highest. So by Better prices,
        no prices of the strip that earn have a higher H.
        """
        low, high = backs
        fault = f"q_back from {exactly(low)} to {exactly(high)} is not ruled out"
        if corner is None:
            need(floor > self.p_out, fault)
            return
        first, hint = read_list(corner, 2)
        q_out = read_number(first)
        if floor > self.p_out:
            self.read_hint(hint)  # The corner is not needed, but it must be well formed.
            return
        need(0 <= q_out <= floor, fault)
        need(bound is not None and self.most_satisfaction(Prices(q_out, high), hint) <= bound, fault)

    def cover(
        self,
        gain: Fraction,
        bound: Fraction | None,
        backs: Span,
        strip: object,
        known: Cleared = NOTHING_CLEARED,
    ) -> None:
        """All prices that meet (11) and earn, with q_back in `backs`, have H <= bound. For None, none earn.

        Each step adds to what is known of the strip. Then the strip is closed, or is cut into parts that
        fill it. What is known of a strip holds in each of its parts.
        """
        fields = read_fields(strip, optional=("steps", "parts", "corner"))
        known = known.tightened(backs[0])
        for step in read_list(fields.get("steps", [])):
            known = self.take_step(gain, backs, step, known)
        if "parts" not in fields:
            self.close_strip(bound, backs, fields.get("corner"), known.floor)
            return
        if "corner" in fields:
            raise Malformed("a strip has both parts and a corner")
        for part_backs, part in split_strip(backs, fields["parts"]):
            self.cover(gain, bound, part_backs, part, known)

    def imbalance(self, q: Prices, multiplier: Fraction, trades: Trades, sign: int) -> Fraction:
        """A lower bound on what these participants add to sign*(bought - sold), in any responses to lambda.

        Each trade that adds to it is bounded from below, and each that takes from it from above.
        """
        for one, y in trades:
            direction = BELOW if one.sign == sign else ABOVE
            need(one.bounds_response(q[one.side], multiplier, y, direction), NO_BOUND)
        bought, sold = totals(trades)
        return sign * (bought - sold)

    def jump(self, q: Prices, sides: object) -> Jump:
        """How far to each side of 0 the indifferent can put the imbalance at lambda = 0.

        `sides` has trades for a positive imbalance, and then for a negative one. At lambda = 0 every feasible
        y is a response of an indifferent participant, so it may trade as hinted. The others are bounded.
        """
        sizes = []
        free = set()
        for sign, data in zip((1, -1), read_list(sides, 2), strict=True):
            chosen, bounded = [], []
            for one, y in self.read_trades(data):
                if one.is_indifferent(q[one.side]) and one.allows(q[one.side], y):
                    chosen.append((one, y))
                else:
                    bounded.append((one, y))
            bought, sold = totals(chosen)
            sizes.append(sign * (bought - sold) + self.imbalance(q, ZERO, bounded, sign))
            free |= {one for one, y in chosen if y > 0}
        return Jump(size=min(sizes), free=len(free))


class Jump(NamedTuple):
    size: Fraction
    free: int
    """How many indifferent participants are shown to have a choice, of 0 or some y > 0."""


def split_strip(backs: Span, parts: object) -> list[tuple[Span, object]]:
    """Each part is [end, strip], and starts where the one before it ends. Together they fill `backs`."""
    start, high = backs
    found = []
    for part in read_list(parts):
        written_end, strip = read_list(part, 2)
        end = read_number(written_end)
        need(start <= end, "the strips are out of order")
        found.append(((start, end), strip))
        start = end
    need(len(found) > 0 and start == high, "the strips leave out some prices")
    return found


# Part 5. The kinds of proof. Each returns what it has proved, in our own words and with checked numbers.


def exactly(x: Fraction) -> str:
    """A number of the file, as the shortest decimal that means the same double."""
    return repr(float(x))


def about(x: Fraction) -> str:
    return f"about {as_decimal(x):.9g}"


def prices_text(q: Prices) -> str:
    return f"q_out = {exactly(q.out)} and q_back = {exactly(q.back)}"


def attained_text(q: Prices, gain: Fraction, lower: Fraction) -> str:
    return f"{prices_text(q)} earn the manager {exactly(gain)} or more, with H >= {exactly(lower)}."


def bottom(market: Market, statement: object, witness: object) -> str:
    """H lies between a lower and an upper bound."""
    said = read_fields(statement, "q_out", "q_back", "bounds")
    hint = read_fields(witness, "trades")["trades"]
    q = market.prices(said["q_out"], said["q_back"])
    lower, upper = read_numbers(said["bounds"], 2)
    need(market.least_satisfaction(q, hint) >= lower, "the trades fall short of the lower bound")
    need(market.most_satisfaction(q, hint) <= upper, "the upper bound does not follow")
    return f"At {prices_text(q)}, the optimum H of (P1-Bottom) lies in [{exactly(lower)}, {exactly(upper)}]."


def price(market: Market, statement: object, witness: object) -> str:
    """These prices attain the lower bound, and a cover of every q_back gives the upper one."""
    said = read_fields(statement, "gain", "q_out", "q_back", "bounds")
    hints = read_fields(witness, "trades", "volume", "cover")
    gain = read_gain(said["gain"])
    lower, upper = read_numbers(said["bounds"], 2)
    q = market.prices(said["q_out"], said["q_back"])
    market.need_attained(q, gain, lower, hints)
    market.cover(gain, upper, (market.p_back, market.p_out), hints["cover"])
    return (
        f"{attained_text(q, gain, lower)} "
        f"No prices that meet (11) and earn {exactly(gain)} or more have H > {exactly(upper)}."
    )


def out_of_reach(market: Market, statement: object, witness: object) -> str:
    """A cover of every q_back leaves no q_out."""
    gain = read_gain(read_fields(statement, "gain")["gain"])
    strip = read_fields(witness, "cover")["cover"]
    market.cover(gain, None, (market.p_back, market.p_out), strip)
    return f"No prices that meet (11) earn the manager {exactly(gain)} or more."


def dip(market: Market, statement: object, witness: object) -> str:
    """H-hat is lower at the middle one of three q_back than at both others.

    H-hat is the highest H among the q_out that earn. So one such q_out bounds it from below, and a cover of
    that one q_back from above. The middle price must earn too, or H-hat would not be defined there.
    """
    said = read_fields(statement, "gain", "q_back", "heights")
    hints = read_fields(witness, "points", "cover")
    gain = read_gain(said["gain"])
    written_backs = read_list(said["q_back"], 3)
    first, second, third = read_numbers(written_backs)
    left, middle, right = read_numbers(said["heights"], 3)
    need(first < second < third and middle < min(left, right), "the three points are no dip")
    points = read_list(hints["points"], 3)
    for q_back, lower, data in zip(written_backs, (left, ZERO, right), points, strict=True):
        point = read_fields(data, "q_out", "trades", "volume")
        market.need_attained(market.prices(point["q_out"], q_back), gain, lower, point)
    market.cover(gain, middle, (second, second), hints["cover"])
    return (
        f"With a gain of {exactly(gain)}, H-hat is at least {exactly(left)} at q_back = {exactly(first)}, "
        f"at most {exactly(middle)} at q_back = {exactly(second)}, "
        f"and at least {exactly(right)} at q_back = {exactly(third)}. "
        f"All three earn the gain. So H-hat is not unimodal{against('Property 1', market)}. "
        "It is not shown that this market is in the setting of the paper's Section V."
    )


def better_prices(market: Market, statement: object, witness: object) -> str:
    """The better prices earn, and have a higher H than the worse ones. Those, then, are not the best.

    The bounds are an upper one on the worse H, and a lower one on the better. With no worse prices, the
    first is 0 and has no hint, and all that is proved is that the gain can be earned.
    """
    said = read_fields(statement, "gain", "better", "worse", "bounds")
    hints = read_fields(witness, "trades", "volume", optional=("worse",))
    gain = read_gain(said["gain"])
    upper, lower = read_numbers(said["bounds"], 2)
    better = market.prices(*read_list(said["better"], 2))
    market.need_attained(better, gain, lower, hints)
    if said["worse"] is None:
        need(upper == 0 and hints.get("worse") is None, "with no worse prices, the first bound must be 0")
        return (
            f"{attained_text(better, gain, lower)} No other prices are compared with them, "
            "and it is not shown that Alg-BM finds none. So this alone refutes nothing."
        )
    worse = market.prices(*read_list(said["worse"], 2))
    need(market.most_satisfaction(worse, hints.get("worse")) <= upper < lower, "no lead is shown")
    return (
        f"{attained_text(better, gain, lower)} "
        f"At {prices_text(worse)}, H <= {exactly(upper)}, so those prices do not solve (P1-Top). "
        "It is not shown that Alg-BM stops at them."
    )


def a1_rounds(market: Market, statement: object, witness: object) -> str:
    """A1 goes on for at least log2(width/epsilon) rounds with no balance, from a bracket that is fair to it.

    In each round the imbalance at the bracket's midpoint exceeds epsilon, with a proved sign. So A1 does not
    stop, and the sign fixes its next bracket.
    """
    said = read_fields(statement, "q_out", "q_back", "epsilon")
    rounds = read_list(read_fields(witness, "rounds")["rounds"])
    q = market.prices(said["q_out"], said["q_back"])
    epsilon = read_number(said["epsilon"])
    # U'(g) g' <= (weight/unit)(p_out - p_back) for everyone. So at lambda = end it is best for each seller
    # to trade nothing, and at -end for each buyer: a clearing lambda lies between.
    heaviest = max((one.weight for one in market.everyone), default=ZERO)
    end = (market.p_out - market.p_back) * heaviest / market.model.unit
    need(0 < len(rounds) <= MOST_ROUNDS, f"there must be from 1 to {MOST_ROUNDS} rounds")
    need(0 < 2 * end <= epsilon * 2 ** len(rounds), "too few rounds are shown")
    low, high = -end, end
    for each in rounds:
        flag, trades = read_list(each, 2)
        too_much_is_bought = read_flag(flag)
        middle = (low + high) / 2
        sign = 1 if too_much_is_bought else -1
        need(market.imbalance(q, middle, market.read_trades(trades), sign) > epsilon, "A1 may stop")
        if too_much_is_bought:
            high = middle
        else:
            low = middle
    # With so wide an epsilon the proposition would promise no rounds at all, which it cannot mean.
    claim = against("Proposition 2", market) if epsilon < 2 * end else ""
    return (
        f"At {prices_text(q)}, A1 from the bracket -L to L, with L {about(end)}, is out of balance by over "
        f"{exactly(epsilon)} in each of its first {len(rounds)} rounds. "
        f"So it needs more than log2(2L/epsilon) rounds{claim}. "
        "Nothing is shown of other brackets."
    )


def a1_jump(market: Market, statement: object, witness: object) -> str:
    """Some responses to lambda = 0 give an imbalance over epsilon, and others one under -epsilon.

    By Order, any responses to a lambda > 0 give at least the first, and to a lambda < 0 at most the second.
    """
    said = read_fields(statement, "q_out", "q_back", "epsilon")
    sides = read_fields(witness, "sides")["sides"]
    q = market.prices(said["q_out"], said["q_back"])
    epsilon = read_number(said["epsilon"])
    need(market.jump(q, sides).size > epsilon > 0, "the imbalance is not shown to jump")
    return (
        f"At {prices_text(q)}, the imbalance exceeds {exactly(epsilon)} in size at every lambda but 0, "
        f"and for some optimal answers to 0 too. So A1 need not stop{against('Proposition 2', market)}."
    )


def free_trades(market: Market, q: Prices, sides: object) -> str:
    """Two indifferent participants can make up for each other.

    Fix the others at any responses to lambda = 0. The choices of the indifferent form a box with two or more
    dimensions, on which the imbalance is linear and takes both signs. So it is 0 on a whole segment. At each
    point of that, (9) holds and everyone has its greatest gain, so each is an optimum.
    """
    jump = market.jump(q, sides)
    need(jump.size > 0 and jump.free >= 2, "no two are shown to be free")
    return "Two participants who gain nothing either way can change their trades."


def free_surplus(market: Market, q: Prices, hint: object) -> str:
    """If Y is less than the sum of the sellers' caps, some seller is under its cap.

    Then (5) leaves it a range of x. With p_back = 0, its gain is the same all along that range.
    """
    caps = sum_below(one.cap.low for one in market.sellers if one.cap is not None)
    need(market.p_back == 0 and market.most_volume(q, hint) < caps, "no x is shown to be free")
    return "Some seller has energy left, and p_back = 0, so its x is free."


def two_optima(market: Market, statement: object, witness: object) -> str:
    """(P1-Bottom) has more than one optimum, for one of two reasons."""
    said = read_fields(statement, "q_out", "q_back")
    hints = read_fields(witness, optional=("sides", "volume"))
    if len(hints) != 1:
        raise Malformed("the witness needs either 'sides' or 'volume'")
    q = market.prices(said["q_out"], said["q_back"])
    if "sides" in hints:
        reason = free_trades(market, q, hints["sides"])
    else:
        reason = free_surplus(market, q, hints["volume"])
    return f"At {prices_text(q)} the optimum is not unique{against('Proposition 1', market)}. {reason}"


def printed_formula(seller: Participant, q: Fraction, multiplier: Fraction) -> Enclosure:
    """(17) and (18): (c + 2k/lambda +- sqrt(c^2 + 4k + 4k^2/lambda^2))/2k, clipped to [0, cap].

    The square root takes the sign of lambda.
    """
    is_logarithmic = seller.model.alpha == seller.model.unit == seller.weight == 1
    if not is_logarithmic or multiplier == 0 or seller.k == 0 or seller.cap is None:
        raise Unproved("(17) and (18) do not apply")
    c, k = seller.margin(q), seller.k
    root = power(c**2 + 4 * k + 4 * (k / multiplier) ** 2, HALF)
    signed_root = root.times(ONE if multiplier > 0 else -ONE)
    y = signed_root.plus(c + 2 * k / multiplier).times(1 / (2 * k))
    return Enclosure(clipped(y.low, seller.cap.low), clipped(y.high, seller.cap.high))


def printed_response(market: Market, statement: object, witness: object) -> str:
    """The seller's response and the printed formula lie in two intervals that do not meet."""
    said = read_fields(statement, "q_back", "lambda", "seller")
    lower, upper = read_numbers(read_fields(witness, "response")["response"], 2)
    multiplier = read_number(said["lambda"])
    place = read_number(said["seller"])
    if place.denominator != 1 or not 1 <= place <= len(market.sellers):
        raise Malformed(f"the seller must be a whole number from 1 to {len(market.sellers)}")
    seller = market.sellers[place.numerator - 1]
    q = market.prices(said["q_back"], said["q_back"]).back
    printed = printed_formula(seller, q, multiplier)
    need(seller.bounds_response(q, multiplier, lower, BELOW), NO_BOUND)
    need(seller.bounds_response(q, multiplier, upper, ABOVE), NO_BOUND)
    need(printed.high < lower or printed.low > upper, "the printed formula may be right here")
    return (
        f"At q_back = {exactly(q)} and lambda = {exactly(multiplier)}, seller {place} does best with a y in "
        f"[{exactly(lower)}, {exactly(upper)}]. Equations (17) and (18) give a y outside that range."
        f"{printed_value_text(printed)}"
    )


def printed_value_text(printed: Enclosure) -> str:
    """The value is given only if its enclosure fixes the digits."""
    is_narrow = printed.high - printed.low <= printed.low / 10**12
    return f" It is {about(printed.low)}." if is_narrow else ""


KINDS: dict[str, Callable[[Market, object, object], str]] = {
    "bottom": bottom,
    "price": price,
    "out-of-reach": out_of_reach,
    "dip": dip,
    "better-prices": better_prices,
    "a1-rounds": a1_rounds,
    "a1-jump": a1_jump,
    "two-optima": two_optima,
    "printed-response": printed_response,
}
NOTES = ("period", "recorded")


def differences(market: Market) -> list[str]:
    """How a market's model differs from the paper's."""
    found = {
        "alpha": market.model.alpha != 1,
        "unit": market.model.unit != 1,
        "buyers may not waste": not market.model.waste,
        "weights": any(one.weight != 1 for one in market.everyone),
    }
    return [name for name, differs in found.items() if differs]


def against(claim: str, market: Market) -> str:
    """The paper's claims are about its own model, with someone on each side. Other markets refute none."""
    is_covered = market.buyers and market.sellers and not differences(market)
    return f", against {claim}" if is_covered else ""


def market_text(market: Market) -> str:
    named = differences(market)
    model = f"another model ({', '.join(named)})" if named else "the model of the paper"
    return (
        f"In this market of {len(market.buyers)} + {len(market.sellers)} participants, in {model}, "
        "with each number read as the nearest double and not as the exact decimal"
    )


def read_proof(proof: object) -> dict[str, object]:
    # The format comes first, since a later one may have other keys.
    if not isinstance(proof, dict) or read_number(proof.get("format", 0)) != 1:
        raise Malformed("its format is not 1")
    return read_fields(proof, "format", "kind", "market", "statement", "witness", optional=NOTES)


def notes_of(proof: object) -> dict[str, str]:
    """The file's own words, which no rule uses."""
    fields = read_proof(proof)
    return {key: read_text(fields[key]) for key in NOTES if key in fields}


def check(proof: object) -> str:
    """What the proof establishes, in words. Raises Unproved, or Malformed."""
    fields = read_proof(proof)
    notes_of(proof)  # Even these must be well formed.
    kind = read_text(fields["kind"])
    if kind not in KINDS:
        raise Malformed(f"the kind {quoted(kind)} is unknown")
    market = Market(fields["market"])
    proved = KINDS[kind](market, fields["statement"], fields["witness"])
    return f"{market_text(market)}: {proved}"


# Part 6. Files.

HOLDS, FAILS, UNREADABLE = 0, 1, 2


class Line(NamedTuple):
    status: int
    text: str


class Entry(NamedTuple):
    """The text of one proof, or else the `fault` that ended the reading of that file."""

    path: str
    file_number: int
    proof_number: int
    text: bytes
    fault: str = ""


class Checked(NamedTuple):
    file_number: int
    lines: list[Line]


def unique_keys(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """With a key given twice, a reader might see one value and the checker the other."""
    fields = dict(pairs)
    if len(fields) != len(pairs):
        raise Malformed("a key is given twice")
    return fields


def read_proofs(path: str) -> Iterator[bytes]:
    """One proof a line, or one indented proof in the whole file."""
    with Path(path).open("rb") as file:
        while text := file.readline(MOST_BYTES + 1):
            if text.strip() == b"{":
                text += file.read(MOST_BYTES)
            if len(text) > MOST_BYTES:
                raise Malformed(f"a proof is over {MOST_BYTES:,} bytes")
            if text.strip():
                yield text


def read_entries(paths: list[str]) -> Iterator[Entry]:
    for number, path in enumerate(paths, 1):
        count = 0
        try:
            for count, text in enumerate(read_proofs(path), 1):
                yield Entry(path, number, count, text)
            if count == 0:
                raise Malformed("it is empty")
        except (OSError, ValueError) as fault:
            yield Entry(path, number, count, b"", str(fault))


def proof_lines(proof: object, place: str, notes: dict[str, str]) -> Iterator[Line]:
    """The verdict, and then each unchecked text on a line of its own."""
    try:
        yield Line(HOLDS, f"PROVED ({place}). {check(proof)}")
    except Unproved as fault:
        yield Line(FAILS, f"NOT PROVED ({place}): {fault}.")
    for key, text in notes.items():
        yield Line(HOLDS, f"  Unchecked text ({key}): {quoted(text, 500)}")


def check_entry(entry: Entry) -> Checked:
    path, number = entry.path, entry.file_number
    # Whoever sent the file chose its name, so a name that could pass for a sentence is kept out of verdicts.
    is_plain = re.fullmatch(r"[\w./\\:~-]+", path, re.ASCII) is not None
    name = ascii(path) if is_plain else f"file {number}"
    name_note = {} if is_plain else {"file name": path}
    try:
        if entry.fault:
            raise Malformed(entry.fault)
        proof = json.loads(
            entry.text, parse_float=parse_number, parse_int=parse_number, object_pairs_hook=unique_keys
        )
        lines = list(proof_lines(proof, f"{name}, proof {entry.proof_number}", name_note | notes_of(proof)))
    except (ValueError, RecursionError) as fault:
        remedy = "Give a whole file from --proof or from a report, to the checker of the same release."
        lines = [Line(UNREADABLE, f"{path!a} is not a proof file: {fault!s:.200}. {remedy}")]
    return Checked(number, lines)


def check_in_turn(entries: Iterable[Entry]) -> Iterable[Checked]:
    return map(check_entry, entries)


def main(paths: list[str], check_all: Callable[[Iterable[Entry]], Iterable[Checked]] = check_in_turn) -> int:
    """`smg-verify check` gives a `check_all` that does the same on many cores."""
    status = HOLDS
    # The first thing in a file that is not a proof ends that file.
    ended: set[int] = set()
    entries = (entry for entry in read_entries(paths) if entry.file_number not in ended)
    for number, lines in check_all(entries):
        if number in ended:
            continue
        for line in lines:
            print(line.text, file=sys.stderr if line.status == UNREADABLE else sys.stdout, flush=True)
            status = max(status, line.status)
            if line.status == UNREADABLE:
                ended.add(number)
    return status


if __name__ == "__main__":
    arguments = sys.argv[1:]
    if not arguments or arguments[0] in ("-h", "--help"):
        print(__doc__)
        sys.exit(HOLDS if arguments else UNREADABLE)
    sys.exit(main(arguments))
