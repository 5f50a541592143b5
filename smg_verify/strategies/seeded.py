"""Run Hypothesis outside a test: one seed gives one run, whatever profile the caller has loaded."""

from __future__ import annotations

import hashlib
import sys
import sysconfig
from collections.abc import Callable, Sequence
from functools import lru_cache
from types import ModuleType
from typing import Any, TypeVar

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis import strategies as st

from smg_verify.errors import InputError

T = TypeVar("T")

BURST = 9
"""From its tenth example on, Hypothesis mostly varies earlier ones. Runs this short draw each afresh."""
_kept_out: set[str] = set()


def explore(
    strategy: st.SearchStrategy[T],
    visit: Callable[[T], None],
    count: int,
    seed: int,
    phases: Sequence[Phase],
    database: Any = None,
) -> None:
    """Call `visit` on up to `count` examples. What it raises is raised here, after any shrinking."""
    test = as_test(strategy, visit, seed, database, max_examples=count, phases=phases)
    _keep_out_own_numbers(len(sys.modules))
    test()


@lru_cache(maxsize=1)
def _keep_out_own_numbers(imported: int) -> None:
    """Hypothesis mixes in numbers from the source of each imported module that is not a library.

    One seed would then give other cases in another command. It looks at a module once, so it is made to look
    while those have no file. Under pytest it has looked already. Our own strategies draw no such numbers.
    """
    standard = (sysconfig.get_path("stdlib"), sysconfig.get_path("platstdlib"))
    files = {}
    for module in sys.modules.copy().values():
        file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
        if isinstance(file, str) and not (
            file in _kept_out or file.startswith(standard) or "-packages" in file
        ):
            files[module] = vars(module).pop("__file__", file)
    if not files:
        return
    try:
        # About one float in twenty makes it look. Its first example draws none.
        as_test(
            st.lists(st.floats(), min_size=80), lambda _: None, 0, max_examples=2, phases=[Phase.generate]
        )()
    finally:
        for module, file in files.items():
            module.__file__ = file
        _kept_out.update(files.values())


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
