"""Which sums of an optimum's entries a user's function bends, that is, uses in any way that is not linear.

No sample of values shows that a function is linear, as it may miss a narrow peak. So the function is run on
numbers that note what is done to them. If each bent sum is the same at all optima, it is linear over them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from reference_models.market import Array
from smg_verify.convex.flat import finite
from smg_verify.errors import InputError
from smg_verify.lemmas.optima import Optima, signed_shares
from smg_verify.lemmas.quantity import Best, Quantity
from smg_verify.tolerance.lemmas import TIMES_THE_TOLERANCE

Terms = dict[int, float]
"""A weighted sum of a state's entries: each index with its weight."""

_SIGNS: dict[np.ufunc, tuple[float, ...]] = {np.add: (1, 1), np.subtract: (1, -1), np.negative: (-1,)}


class Trace:
    """`states` are the optima seen so far."""

    def __init__(self, optima: Optima, states: list[Array]) -> None:
        self._optima, self._states = optima, np.array(states)
        self.bent: list[Terms] = []

    def is_linear(self, quantity: Quantity, random: np.random.Generator, slack: float) -> bool:
        """Whether each sum that the quantity bends is the same at all optima. Raises `Unsettled`."""
        if not self._follow(quantity):
            return False
        if not self.bent:
            return True
        # If one of the sums can move, so can a random mixture of them.
        direction = np.zeros(len(self._optima.centre))
        for share, terms in zip(signed_shares(random, len(self.bent)), self.bent, strict=True):
            direction += share * self._weights(terms)
        ends = [self._optima.furthest(sign * direction, slack) for sign in (-1.0, 1.0)]
        self._states = np.vstack([self._states, ends])
        return all(self.spread(terms) <= TIMES_THE_TOLERANCE for terms in self.bent)

    def _follow(self, quantity: Quantity) -> bool:
        """False if a function needs plain floats, so that nothing is known of it."""
        optima = self._optima
        state = np.array([_Number(self, value, {index: 1.0}) for index, value in enumerate(optima.centre)])
        try:
            with optima.model.problem.running("a quantity", optima.case):
                for function in filter(callable, (quantity.given, quantity.other)):
                    function(optima.case.data, Best(optima, state, set()))
        except InputError:
            return False
        return True

    def _weights(self, terms: Terms) -> Array:
        """Scaled so that the tolerance moves the sum by at most 1."""
        weights = np.zeros(len(self._optima.centre))
        weights[list(terms)] = finite(np.array(list(terms.values())))
        tolerance = self._optima.model.t * np.abs(weights) @ self._optima.sizes
        return weights / tolerance if tolerance else weights

    def spread(self, terms: Terms) -> float:
        return float(np.ptp(self._states @ self._weights(terms)))


class _Number(NDArrayOperatorsMixin):
    """A constant plus the sum `terms`. It has this `value` at the solver's optimum."""

    def __init__(self, trace: Trace, value: float, terms: Terms) -> None:
        self.trace, self.value, self.terms = trace, value, terms

    def __float__(self) -> float:
        return self.bend()

    def __bool__(self) -> bool:
        return bool(self.bend())

    def bend(self) -> float:
        """The value, for a use that is not linear."""
        if self.terms:
            self.trace.bent.append(self.terms)
        return float(self.value)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        # After `total += x` the name gets a new number, as it does with floats.
        if method != "__call__" or (options and options.get("out", [None])[0] is not self):
            return NotImplemented
        if any(np.ndim(each) for each in inputs):
            return np.vectorize(ufunc, otypes=[object])(*inputs)
        numbers = [each if isinstance(each, _Number) else _Number(self.trace, each, {}) for each in inputs]
        value, terms = ufunc(*(each.value for each in numbers)), defaultdict[int, float](float)
        for weight, number in _linear_part(ufunc, numbers):
            for index, share in number.terms.items():
                terms[index] += weight * share
        return value if isinstance(value, np.bool_) else _Number(self.trace, value, terms)


def _linear_part(ufunc: np.ufunc, numbers: list[_Number]) -> Iterable[tuple[float, _Number]]:
    """The inputs that the result is linear in, with their weights. The other inputs are bent."""
    if ufunc in _SIGNS:
        return zip(_SIGNS[ufunc], numbers, strict=True)
    if ufunc is np.multiply:
        # A product is linear if one factor is the same at all optima, as a price often is.
        steady, varying = sorted(numbers, key=lambda each: each.trace.spread(each.terms))
        return [(steady.bend(), varying)]
    if ufunc is np.divide:
        return [(np.reciprocal(numbers[1].bend()), numbers[0])]
    for number in numbers:
        number.bend()
    return []
