"""The numbers behind an example. A strategy asks for one choice after another, and a chooser makes each.

Nothing here depends on a user's units: every size is a share of the range that the strategy gives.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from random import Random
from typing import Any

Choice = bool | int | float | str | bytes
Choices = tuple[Choice, ...]

SMALLEST_SHARE = 1e-4
"""Of a range that reaches 0. A smaller number is made 0, as a solver's tolerance would decide its effect."""
# An end under this share of the other stands for "any number above 0", as with `exclude_min`.
_NEGLIGIBLE_SHARE = 1e-30
# A bound this large is the limit of the type, and not of the data.
_NO_BOUND = 1e38
_WIDEST_OPEN_RANGE = 1e6
# A list of n entries ends with a chance of at most this over n. One in ten then reaches 48, if it may.
_LIST_END = 0.7
# An example has room for about 800 floats, so a list ends as soon as it may after this many choices.
_MOST_CHOICES = 700
_FINEST_STEP = 1e-5


class Chooser:
    """Spreads numbers evenly over their ranges. `made` has the choices so far."""

    source = "drawn"

    def __init__(self, seed: int) -> None:
        self.random = Random(seed)
        self.made: list[Choice] = []

    def boolean(self, chance: float, length: int) -> bool:
        """A list asks whether to go on, and has said yes `length` times."""
        if 0.5 < chance < 1 and len(self.made) >= _MOST_CHOICES:
            return False
        if chance > 0.5 and length:
            chance = max(chance, 1 - _LIST_END / length)
        return self.random.random() < chance

    def integer(self, low: float, high: float) -> int:
        """An end is infinite if there is none."""
        low, high = self._closed(low, high, math.inf)
        return self.random.randint(math.ceil(low), math.floor(high))

    def real(self, low: float, high: float) -> float:
        low, high = self._closed(low, high, _NO_BOUND)
        return _not_tiny(self.random.uniform(low, high), low, high)

    def indices(self, count: int, shortest: int, longest: int) -> list[int]:
        """A string, in an alphabet of `count` letters."""
        length = min(shortest + int(self.random.expovariate(0.2)), longest) if count else 0
        return [self.random.randrange(count) for _ in range(length)]

    def earlier(self, kind: type, fits: Callable[[Any], bool]) -> Any:
        """The choice to make again at this point, or None."""
        return None

    def _closed(self, low: float, high: float, no_bound: float) -> tuple[float, float]:
        """An open side gets a width of any order of magnitude."""
        if -no_bound < low and high < no_bound:
            return low, high
        start = min(max(0, low), high)
        width = math.ceil(_WIDEST_OPEN_RANGE ** self.random.random())
        closed_low = low if -no_bound < low else max(low, start - width)
        closed_high = high if high < no_bound else min(high, start + width)
        return closed_low, closed_high


class Simplest(Chooser):
    """The shortest lists, and the numbers nearest to 0."""

    def boolean(self, chance: float, length: int) -> bool:
        return chance == 1

    def integer(self, low: float, high: float) -> int:
        return int(min(max(0, low), high))

    def real(self, low: float, high: float) -> float:
        return _not_tiny(min(max(0.0, low), high), *self._closed(low, high, _NO_BOUND))

    def indices(self, count: int, shortest: int, longest: int) -> list[int]:
        return [0] * shortest


class Extreme(Chooser):
    """Mixes in round numbers, ends of ranges, zeros, repeats and small numbers.

    Each example has a mix of its own. So some have one odd number, and some are round and tied throughout.
    """

    source = "extreme"

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        kinds = [self._round, self._end, self._zero, self._repeat, self._any_magnitude]
        self._kinds = self.random.sample(kinds, self.random.randint(1, len(kinds)))
        self._share = self.random.choice([0.2, 0.5, 0.8, 1.0])
        self._digits = self.random.choice([1, 1, 2])
        self._numbers: dict[type, list[float]] = {int: [], float: []}

    def integer(self, low: float, high: float) -> int:
        return round(self._number(super().integer(low, high), low, high))

    def real(self, low: float, high: float) -> float:
        return _not_tiny(float(self._number(super().real(low, high), low, high)), low, high)

    def _number(self, even: float, low: float, high: float) -> float:
        number = even
        if self.random.random() < self._share:
            special = self.random.choice(self._kinds)(even, low, high)
            number = special if low <= special <= high else even
        self._numbers[type(even)].append(number)
        return number

    def _round(self, even: float, low: float, high: float) -> float:
        """To a grid that the whole range shares, so that ties are common."""
        width = float(high) - float(low) if _is_bounded(low, high) else abs(even)
        if not 0 < width < _NO_BOUND:
            return even
        return round(even, self._digits - math.ceil(math.log10(width)))

    def _end(self, even: float, low: float, high: float) -> float:
        end = self.random.choice([low, high])
        # Infinity is an end of a range of floats that allows it. The largest finite float is of no use.
        is_infinite_float = isinstance(even, float) and math.isinf(end)
        return end if abs(end) < _NO_BOUND or is_infinite_float else even

    def _zero(self, even: float, low: float, high: float) -> float:
        return 0

    def _repeat(self, even: float, low: float, high: float) -> float:
        return self.random.choice(self._numbers[type(even)] or [even])

    def _any_magnitude(self, even: float, low: float, high: float) -> float:
        """Spread evenly on a logarithmic scale."""
        if not (even and _is_bounded(low, high)):
            return even
        largest = high if even > 0 else -low
        smallest = SMALLEST_SHARE * largest if _reaches_zero(low, high) else min(abs(low), abs(high))
        return math.copysign(largest * (smallest / largest) ** self.random.random(), even)


class Repeated(Chooser):
    """Makes an earlier example's choices again."""

    def __init__(self, choices: Choices, seed: int = 0) -> None:
        super().__init__(seed)
        self._choices = choices

    def earlier(self, kind: type, fits: Callable[[Any], bool]) -> Any:
        choice = self._choice_here(kind)
        return choice if choice is not None and fits(choice) else None

    def _choice_here(self, kind: type) -> Any:
        index = len(self.made)
        is_there = index < len(self._choices) and type(self._choices[index]) is kind
        return self._choices[index] if is_there else None


class Varied(Repeated):
    """Moves a few of an earlier example's numbers, by steps of any order of magnitude."""

    source = "varied"
    most_changes = 3

    def __init__(self, choices: Choices, seed: int) -> None:
        super().__init__(choices, seed)
        numbers = _indices_of_numbers(choices)
        count = min(self.random.randint(1, self.most_changes), len(numbers))
        self._changed = self.random.sample(numbers, count)

    def earlier(self, kind: type, fits: Callable[[Any], bool]) -> Any:
        return None if len(self.made) in self._changed else super().earlier(kind, fits)

    def integer(self, low: float, high: float) -> int:
        before = self._choice_here(int)
        if before is None or not _is_bounded(low, high):
            return super().integer(low, high)
        step = self._step(high - low)
        whole_step = math.ceil(step) if step > 0 else math.floor(step)
        return int(min(max(before + whole_step, low), high))

    def real(self, low: float, high: float) -> float:
        before = self._choice_here(float)
        if before is None or not _is_bounded(low, high):
            return super().real(low, high)
        return _not_tiny(before + self._step(high - low), low, high)

    def _step(self, width: float) -> float:
        # Squaring favours the long steps, which are the ones that change an error much.
        return self.random.choice([-1, 1]) * width * math.pow(_FINEST_STEP, self.random.random() ** 2)


class Leaping(Varied):
    """Moves more numbers, each by about `reach` times its range."""

    most_changes = 12

    def __init__(self, choices: Choices, seed: int, reach: float) -> None:
        super().__init__(choices, seed)
        self._reach = reach * self.random.lognormvariate(0.0, 0.6)

    def _step(self, width: float) -> float:
        return self.random.gauss(0.0, self._reach * width)


def _indices_of_numbers(choices: Sequence[Choice]) -> list[int]:
    return [index for index, choice in enumerate(choices) if type(choice) in (int, float)]


def _is_bounded(low: float, high: float) -> bool:
    return low > -_NO_BOUND and high < _NO_BOUND


def _reaches_zero(low: float, high: float) -> bool:
    negligible = _NEGLIGIBLE_SHARE * max(abs(low), abs(high))
    return low <= negligible and high >= -negligible


def _not_tiny(number: float, low: float, high: float) -> float:
    """The number, kept in its range and away from the sizes just above 0."""
    number = min(max(number, low), high)
    largest = max(abs(low), abs(high)) if _is_bounded(low, high) else 1.0
    if not _reaches_zero(max(low, -largest), min(high, largest)) or abs(number) >= SMALLEST_SHARE * largest:
        return float(number)
    return 0.0 if low <= 0 <= high else math.copysign(SMALLEST_SHARE * largest, number)
