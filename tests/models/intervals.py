"""Check a proof's rounded constants in exact or interval arithmetic."""

import re
from fractions import Fraction
from itertools import pairwise, product
from typing import NamedTuple

from mpmath import iv


class Bound(NamedTuple):
    """A quantity's enclosure over its whole range, and the limits that the page gives it."""

    enclosure: object
    least: str | None = None
    most: str | None = None

    def holds(self):
        lower, upper = self.ends()
        if self.least is not None and lower < Fraction(self.least):
            return False
        return self.most is None or upper <= Fraction(self.most)

    def ends(self):
        if isinstance(self.enclosure, Fraction):
            return self.enclosure, self.enclosure
        # The ends of an interval are doubles at mpmath's default precision, so nothing is rounded here.
        return Fraction(float(self.enclosure.a)), Fraction(float(self.enclosure.b))


exact = Fraction
near = iv.mpf


def between(low, high):
    return iv.mpf([low, high])


def over(formula, *ranges, pieces=16):
    """Enclose a formula on a box. Cutting each range into pieces keeps the enclosure tight."""
    cut_ranges = []
    for whole in ranges:
        inner = [(whole.a + whole.delta * step / pieces).a for step in range(1, pieces)]
        cut_ranges.append([between(*ends) for ends in pairwise([whole.a, *inner, whole.b])])
    values = [formula(*box) for box in product(*cut_ranges)]
    return between(min(value.a for value in values), max(value.b for value in values))


def limits_missing_from(page, bounds):
    numbers = set(re.findall(r"\d+(?:\.\d+)?", page.read_text(encoding="utf-8")))
    limits = {limit for bound in bounds.values() for limit in (bound.least, bound.most) if limit is not None}
    return {limit.removeprefix("-") for limit in limits} - numbers
