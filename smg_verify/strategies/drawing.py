"""Ways to draw from any strategy. Each leaves an *origin*, from which Hypothesis can shrink the example.

All go through Hypothesis's public interface: its entry for fuzzers, its seeds and its database.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

import numpy as np
from hypothesis import Phase, target
from hypothesis import strategies as st
from hypothesis.database import ExampleDatabase

from smg_verify.strategies.seeded import BURST, as_test, derive_seed, explore

T = TypeVar("T")

# Hypothesis puts a float that is out of range at a random place in it. A tiny one starts with a higher byte.
_PLAIN_BYTES = 192
_MOST_BYTES = 65536
_MOST_STARTS = 1000


class InBurst(NamedTuple):
    seed: int
    place: int


class _Starts(ExampleDatabase):
    """Examples for any test to start from.

    A test takes those under its main key to be shrunk already, so they stand only under its longer keys.
    """

    def __init__(self) -> None:
        super().__init__()
        self._values: dict[bytes, None] = {}
        self._main_key = b""

    def save(self, key: bytes, value: bytes) -> None:
        self._values[value] = None

    def fetch(self, key: bytes) -> Iterator[bytes]:
        self._main_key = self._main_key or key
        yield from list(self._values) if len(key) > len(self._main_key) else ()

    def delete(self, key: bytes, value: bytes) -> None:
        """Each is kept, since a start may be needed again."""


Origin = bytes | InBurst | _Starts


class _Fails(Exception):
    pass


def plain_draws(strategy: st.SearchStrategy[T], tries: int, seed: int) -> Iterator[tuple[Origin, T]]:
    """Examples whose floats are spread evenly over their ranges. One seed gives the same in every process."""
    drawn: list[T] = []
    fuzz = as_test(strategy, drawn.append, seed).hypothesis.fuzz_one_input
    random = np.random.default_rng(seed)
    for _ in range(tries):
        choices = random.integers(_PLAIN_BYTES, size=_MOST_BYTES, dtype=np.uint8).tobytes()
        drawn.clear()
        if (used := fuzz(choices)) is not None:
            yield choices[: len(used)], drawn[0]


def extreme_draws(strategy: st.SearchStrategy[T], bursts: int, seed: int) -> Iterator[tuple[Origin, T]]:
    """The simplest example, and then Hypothesis's own choice: ends of ranges, zeros, 5e-324 and the like."""
    for burst in range(bursts):
        drawn: list[T] = []
        own_seed = derive_seed(seed, burst)
        explore(strategy, drawn.append, BURST, own_seed, [Phase.generate])
        if burst and len(drawn) == 1:
            return
        # Every burst opens with the simplest example.
        yield from ((InBurst(own_seed, place), drawn[place]) for place in range(bool(burst), len(drawn)))


def climb(
    strategy: st.SearchStrategy[T],
    score: Callable[[Origin, T], float | None],
    starts: Sequence[Origin],
    count: int,
    seed: int,
) -> None:
    """Hypothesis varies `starts` and its own examples to raise the score. None is a failure, and ends it."""
    database = _Starts()
    for start in starts:
        _store(strategy, start, database)

    def visit(example: T) -> None:
        value = score(database, example)
        if value is None:
            raise _Fails
        target(value)

    phases = [Phase.reuse, Phase.generate, Phase.target]
    with suppress(_Fails):
        explore(strategy, visit, count, seed, phases, database)


def shrink(strategy: st.SearchStrategy[T], fails: Callable[[T], bool], origin: Origin) -> None:
    """Come to the example again, and try simpler ones. The last that `fails` is given is the simplest."""
    database = origin if isinstance(origin, _Starts) else _Starts()
    _store(strategy, origin, database)

    def visit(example: T) -> None:
        if fails(example):
            raise _Fails

    with suppress(_Fails):
        explore(strategy, visit, _MOST_STARTS, 0, [Phase.reuse, Phase.shrink], database)


def _store(strategy: st.SearchStrategy[Any], origin: Origin, database: _Starts) -> None:
    """Hypothesis keeps what makes a test fail, and tries that first when the test next runs."""
    passing = origin.place if isinstance(origin, InBurst) else 0

    def visit(_: object) -> None:
        nonlocal passing
        passing -= 1
        if passing < 0:
            raise _Fails

    with suppress(_Fails):
        if isinstance(origin, bytes):
            as_test(strategy, visit, 0, database).hypothesis.fuzz_one_input(origin)
        elif isinstance(origin, InBurst):
            explore(strategy, visit, BURST, origin.seed, [Phase.generate], database)
