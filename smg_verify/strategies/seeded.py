"""Run Hypothesis outside a test: one seed gives one run, whatever profile the caller has loaded."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis import strategies as st

from smg_verify.errors import InputError

T = TypeVar("T")

BURST = 9
"""From its tenth example on, Hypothesis mostly varies earlier ones. Runs this short draw each afresh."""


def explore(
    strategy: st.SearchStrategy[T], visit: Callable[[T], None], count: int, seed: int, phases: Sequence[Phase]
) -> None:
    """Call `visit` on up to `count` examples. What it raises is raised here, after any shrinking."""
    as_test(strategy, visit, seed, max_examples=count, phases=phases)()


def as_test(
    strategy: st.SearchStrategy[T],
    visit: Callable[[T], None],
    seed: int,
    database: Any = None,
    **settings: Any,
) -> Any:
    """A Hypothesis test that calls `visit`, with these settings and none of the caller's profile."""
    if hypothesis.currently_in_test_context():
        raise InputError(
            "smg-verify draws and shrinks its own cases, so it cannot run inside a test that has @given. "
            "Call it from a plain test, and use `examples` and `seed` to vary the cases."
        )

    @hypothesis.settings(
        database=database,
        deadline=None,
        derandomize=False,
        print_blob=False,
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
        **settings,
    )
    @hypothesis.seed(seed)
    @hypothesis.given(strategy)
    def run(example: T) -> None:
        visit(example)

    return run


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
    examples: list[T] = []
    for burst in range(count):
        drawn: list[T] = []
        explore(strategy, drawn.append, BURST, derive_seed(seed, burst), [Phase.generate])
        # Every burst opens with the simplest example.
        examples += drawn[bool(burst) :]
        if len(examples) >= count:
            break
    return examples[:count]


def derive_seed(*parts: object) -> int:
    return int.from_bytes(hashlib.sha256(repr(parts).encode()).digest()[:8])
