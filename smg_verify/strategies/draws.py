"""Draw, vary and shrink the examples of any strategy, outside a test.

One seed gives the same examples in any folder, beside any source, and under any Hypothesis profile. They
may change with the version of Hypothesis or of smg-verify, so nothing that is stored may depend on them.
"""

from __future__ import annotations

import hashlib
import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Generic, TypeVar

from hypothesis import strategies as st
from hypothesis.errors import FailedHealthCheck, Flaky, InvalidArgument, Unsatisfiable

from smg_verify.errors import InputError
from smg_verify.strategies.choices import Choices, Chooser, Extreme, Leaping, Repeated, Simplest, Varied
from smg_verify.strategies.provider import run_strategy

T = TypeVar("T")

_EXTREME_EVERY = 5
# Examples are drawn ahead, in batches that double up to the largest. That changes none of them.
_FIRST_BATCH, _LARGEST_BATCH = 12, 96
# A strategy has no more to give after this many repeats in a row, and more for each example that it gave.
_LEAST_REPEATS, _REPEATS_PER_EXAMPLE = 100, 8
_VARIED_AT_ONCE = 4
# A climb moves to the next start after this many examples in a row that score no higher.
_PATIENCE = 40
# Hypothesis has 8,192 bytes for the choices of one example.
_NEARLY_FULL = 7500
_TOO_LARGE = (
    "The strategy is too large for Hypothesis, which has room for about 800 floats in one case. Draw fewer "
    "numbers, or draw a seed and make the long arrays from it, as in "
    "st.integers(0, 2**32).map(lambda seed: numpy.random.default_rng(seed).uniform(0, 5, 8760))."
)
_ALL_REJECTED = (
    "The strategy gave no case: its filters or assumptions reject all that was drawn. "
    "Build the cases that you want, with `map` or `st.composite`, in place of filtering for them."
)


@dataclass(frozen=True)
class Draw(Generic[T]):
    """An example. Its `source` is "drawn" (evenly), "extreme" or "varied". Its `choices` make it again."""

    value: T
    source: str
    choices: Choices


class _Fails(Exception):
    pass


def sample(strategy: st.SearchStrategy[T], count: int, seed: int = 0) -> list[T]:
    """Examples of a strategy, outside a test.

    Args:
        strategy: Any Hypothesis strategy.
        count: The most examples to return.
        seed: The same seed gives the same examples.

    Returns:
        The simplest example, and then ones drawn independently of each other.

    Raises:
        InputError: If the strategy gives no example, or if this is called inside a test that has `@given`.
    """
    return [draw.value for draw in itertools.islice(draws(strategy, seed), count)]


def draws(
    strategy: st.SearchStrategy[T], seed: int, largest_batch: int = _LARGEST_BATCH
) -> Iterator[Draw[T]]:
    """The simplest example, and then independent ones without end. One in five is extreme.

    Up to `largest_batch` are drawn ahead, so a smaller one wastes less where each is slow to draw.
    """

    def choosers() -> Iterator[Chooser]:
        yield Simplest(0)
        for index in itertools.count(1):
            kind = Chooser if index % _EXTREME_EVERY else Extreme
            yield kind(derive_seed(seed, index))

    return _in_batches(strategy, choosers(), largest_batch)


def even_draws(strategy: st.SearchStrategy[T], seed: int) -> Iterator[Draw[T]]:
    """Typical examples without end: every number is spread evenly over its range."""
    return _in_batches(strategy, (Chooser(derive_seed(seed, "even", index)) for index in itertools.count()))


def distinct(examples: Iterable[T], key: Callable[[T], Hashable]) -> Iterator[T]:
    """The first example with each key. It ends when only repeats have come for a long time."""
    seen: set[Hashable] = set()
    repeats = 0
    for example in examples:
        identity = key(example)
        if identity not in seen:
            seen.add(identity)
            repeats = 0
            yield example
            continue
        repeats += 1
        if repeats >= _LEAST_REPEATS + _REPEATS_PER_EXAMPLE * len(seen):
            return


def climb(
    strategy: st.SearchStrategy[T],
    starts: Iterable[tuple[float, Choices]],
    score: Callable[[Draw[T]], float | None],
    seed: int,
) -> None:
    """Vary each start in turn, keeping what raises its score, until that stalls. A score of None ends all.

    `starts` has examples with their scores. `score` may get one example twice, and runs outside Hypothesis.
    """
    seeds = (derive_seed(seed, "varied", index) for index in itertools.count())
    for highest, choices in starts:
        stalled = 0
        while stalled < _PATIENCE:
            stalled += _VARIED_AT_ONCE
            choosers = map(Varied, itertools.repeat(choices), seeds)
            for draw in _batch(strategy, choosers, _VARIED_AT_ONCE)[0]:
                value = score(draw)
                if value is None:
                    return
                if value > highest:
                    highest, choices, stalled = value, draw.choices, 0


def leap(strategy: st.SearchStrategy[T], choices: Choices, reach: float, seed: int) -> Draw[T] | None:
    """An example with some numbers moved by about this share of their ranges, unless filters reject all."""
    choosers = (Leaping(choices, derive_seed(seed, index), reach) for index in itertools.count())
    return next(iter(_batch(strategy, choosers, 1)[0]), None)


def shrink(strategy: st.SearchStrategy[T], choices: Choices, fails: Callable[[T], bool]) -> None:
    """Make a failing example again, and let Hypothesis try simpler ones.

    `fails` keeps the simplest that it has seen. It must give one example the same answer each time, and
    raise no `Exception`, which Hypothesis would take for a failure.
    """

    def visit(example: T, _: Chooser | None) -> None:
        if fails(example):
            raise _Fails

    with suppress(_Fails, Flaky, Unsatisfiable):
        run_strategy(strategy, map(Repeated, itertools.repeat(choices)), visit, 1)


def derive_seed(*parts: object) -> int:
    return int.from_bytes(hashlib.sha256(repr(parts).encode()).digest()[:8])


def _in_batches(
    strategy: st.SearchStrategy[T], choosers: Iterator[Chooser], largest: int = _LARGEST_BATCH
) -> Iterator[Draw[T]]:
    size = _FIRST_BATCH
    ours, simplest = _batch(strategy, choosers, size, check_size=True)
    if not (ours or simplest):
        raise InputError(_ALL_REJECTED)
    # A strategy that makes no choice, such as `just`, gives only Hypothesis's own example.
    yield from ours or simplest
    while ours:
        size = min(2 * size, largest)
        ours, _ = _batch(strategy, choosers, size, check_size=True)
        yield from ours


def _batch(
    strategy: st.SearchStrategy[T], choosers: Iterator[Chooser], size: int, *, check_size: bool = False
) -> tuple[list[Draw[T]], list[Draw[T]]]:
    """The examples from our choosers; and Hypothesis's simplest, unless a filter rejects it."""
    ours: list[Draw[T]] = []
    simplest: list[Draw[T]] = []

    unfinished: list[Chooser] = []

    def noted() -> Iterator[Chooser]:
        for chooser in choosers:
            unfinished.append(chooser)
            yield chooser

    def keep(example: T, chooser: Chooser | None) -> None:
        if chooser is None:
            simplest.append(Draw(example, Chooser.source, ()))
        else:
            unfinished.pop()
            ours.append(Draw(example, chooser.source, tuple(chooser.made)))

    try:
        with suppress(Unsatisfiable):
            run_strategy(strategy, noted(), keep, size, check_size=check_size)
    except FailedHealthCheck:
        raise InputError(_TOO_LARGE) from None
    except InvalidArgument as error:
        if "larger than Hypothesis supports" in str(error):
            raise InputError(_TOO_LARGE) from None
        raise
    # Hypothesis drops a few large examples in silence, and a fault that needs one would then pass.
    if check_size and any(sum(map(_room_for, chooser.made)) > _NEARLY_FULL for chooser in unfinished):
        raise InputError(_TOO_LARGE)
    return ours, simplest


def _room_for(choice: object) -> int:
    """In bytes, as Hypothesis counts them."""
    if isinstance(choice, bool):
        return 1
    if isinstance(choice, int):
        return 2 + choice.bit_length() // 8
    return 1 + len(choice) if isinstance(choice, str | bytes) else 9
