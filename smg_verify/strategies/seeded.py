"""Run Hypothesis outside a test: one seed gives one run, whatever profile the caller has loaded."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

import hypothesis
import numpy as np
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis import strategies as st
from hypothesis.internal.conjecture import providers

from smg_verify.errors import InputError

T = TypeVar("T")

BURST = 9
"""From its tenth example on, Hypothesis mostly varies earlier ones. Runs this short draw each afresh."""
_LOCAL_CONSTANTS: Any = vars(providers).keys() >= {"CONSTANTS_CACHE", "Constants"} and vars(providers).get(
    "_get_local_constants"
)


def explore(
    strategy: st.SearchStrategy[T], visit: Callable[[T], None], count: int, seed: int, phases: Sequence[Phase]
) -> None:
    """Call `visit` on up to `count` examples. What it raises is raised here, after any shrinking."""
    with _without_local_constants():
        as_test(strategy, visit, seed, max_examples=count, phases=phases)()


def as_test(strategy: st.SearchStrategy[T], visit: Callable[[T], None], seed: int, **settings: Any) -> Any:
    """A Hypothesis test that calls `visit`, with these settings and none of the caller's profile."""
    if hypothesis.currently_in_test_context():
        raise InputError(
            "smg-verify draws and shrinks its own cases, so it cannot run inside a test that has @given. "
            "Call it from a plain test, and use `examples` and `seed` to vary the cases."
        )

    @hypothesis.seed(seed)
    @hypothesis.settings(
        database=None,
        deadline=None,
        derandomize=False,
        print_blob=False,
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
        **settings,
    )
    @hypothesis.given(strategy)
    def run(example: T) -> None:
        visit(example)

    return run


def plain_draws(strategy: st.SearchStrategy[T], tries: int, seed: int) -> Iterator[T]:
    """Examples whose floats are spread evenly over their ranges, where Hypothesis favours the odd ones.

    They come through its interface for fuzzers, which reads each choice from bytes. A float that is out of
    its range is put back at a random place in it, and only a byte of 192 or more can start a tiny one.
    """
    drawn: list[T] = []
    fuzz = as_test(strategy, drawn.append, seed).hypothesis.fuzz_one_input
    random = np.random.default_rng(seed)
    for _ in range(tries):
        fuzz(random.integers(192, size=65536, dtype=np.uint8).tobytes())
        yield from drawn
        drawn.clear()


def sample(strategy: st.SearchStrategy[T], count: int, seed: int = 0) -> list[T]:
    """Examples of a strategy, outside a test.

    Args:
        strategy: Any Hypothesis strategy.
        count: The most examples to return.
        seed: The same seed gives the same examples.

    Returns:
        The simplest example, and then ones drawn independently of each other.

    Raises:
        InputError: If it is called inside a test that has `@given`.
    """
    return [example for _, example in islice(draws(strategy, count, seed), count)]


def draws(strategy: st.SearchStrategy[T], bursts: int, seed: int) -> Iterator[tuple[int, T]]:
    """Each example with the seed of its burst, from which `explore` comes to it again."""
    for burst in range(bursts):
        drawn: list[T] = []
        explore(strategy, drawn.append, BURST, own_seed := derive_seed(seed, burst), [Phase.generate])
        # Every run opens with the simplest example.
        yield from ((own_seed, example) for example in drawn[bool(burst) :])


def derive_seed(*parts: object) -> int:
    return int.from_bytes(hashlib.sha256(repr(parts).encode()).digest()[:8])


@contextmanager
def _without_local_constants() -> Iterator[None]:
    """Hypothesis mixes in numbers from the source of whatever is imported, and caches them in ./.hypothesis.

    One seed would then give other cases after any edit to a candidate. It has no setting for this, so its
    own function is replaced for the length of a run. If a later version has none, nothing is replaced.
    """

    def use(function: Callable[[], Any]) -> None:
        if _LOCAL_CONSTANTS:
            vars(providers)["_get_local_constants"] = function
            vars(providers)["CONSTANTS_CACHE"].cache.clear()

    use(lambda: vars(providers)["Constants"]())
    try:
        yield
    finally:
        use(_LOCAL_CONSTANTS)
