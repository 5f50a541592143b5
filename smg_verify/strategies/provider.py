"""Run a strategy on our own choices, through Hypothesis's interface for alternative backends.

That interface is documented but experimental, so this is the only module that knows it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis import strategies as st
from hypothesis.internal.conjecture.providers import AVAILABLE_PROVIDERS, PrimitiveProvider

from smg_verify.errors import InputError
from smg_verify.strategies.choices import Chooser

T = TypeVar("T")

_BACKEND = "smg-verify"
AVAILABLE_PROVIDERS[_BACKEND] = f"{__name__}.Provider"


@dataclass
class _Run:
    """`current` is None while Hypothesis makes the choices: for its first example, and as it shrinks."""

    choosers: Iterator[Chooser]
    current: Chooser | None = None


# Hypothesis makes the provider, and gives it no arguments.
_run: ContextVar[_Run] = ContextVar("run")


def run_strategy(
    strategy: st.SearchStrategy[T],
    choosers: Iterator[Chooser],
    visit: Callable[[T, Chooser | None], None],
    count: int,
    *,
    check_size: bool = False,
) -> None:
    """Call `visit` on Hypothesis's simplest example, and then on `count` more, each from the next chooser.

    What `visit` raises is raised here, once Hypothesis has shrunk the example. With `check_size`,
    `FailedHealthCheck` is raised if most examples are too large for Hypothesis.
    """
    if hypothesis.currently_in_test_context():
        raise InputError(
            "smg-verify draws and shrinks its own cases, so it cannot run inside a test that has @given. "
            "Call it from a plain test, and use `examples` and `seed` to vary the cases."
        )
    run = _Run(choosers)

    @_settings(count + 1, check_size)
    @hypothesis.seed(0)
    @hypothesis.given(strategy)
    def test(example: T) -> None:
        visit(example, run.current)

    token = _run.set(run)
    try:
        test()
    finally:
        _run.reset(token)


def _settings(count: int, check_size: bool) -> hypothesis.settings:
    """All are given, since any other would come from the user's profile."""
    checks = [HealthCheck.data_too_large] if check_size else []
    newer: dict[str, Any] = {"observability": None} if hasattr(hypothesis.settings, "observability") else {}
    return hypothesis.settings(
        backend=_BACKEND,
        database=None,
        deadline=None,
        derandomize=False,
        max_examples=count,
        phases=[Phase.generate, Phase.shrink],
        print_blob=False,
        report_multiple_bugs=False,
        suppress_health_check=[check for check in HealthCheck if check not in checks],
        verbosity=Verbosity.quiet,
        **newer,
    )


class Provider(PrimitiveProvider):
    """Passes each of a strategy's questions to the example's chooser, and notes the answer."""

    def __init__(self, conjecturedata: Any, /) -> None:
        super().__init__(conjecturedata)
        self._chooser = Chooser(0)
        # For each open span, how often those directly in it have said yes. That is a list's length.
        self._lengths = [0, 0]

    @contextmanager
    def per_test_case_context_manager(self) -> Iterator[None]:
        run = _run.get()
        run.current = self._chooser = next(run.choosers)
        self._lengths = [0, 0]
        try:
            yield
        finally:
            run.current = None

    def span_start(self, label: int, /) -> None:
        self._lengths.append(0)

    def span_end(self, discard: bool, /) -> None:
        if len(self._lengths) > 2:
            self._lengths.pop()

    def draw_boolean(self, p: float = 0.5) -> bool:
        choice: bool | None = self._chooser.earlier(bool, lambda value: p > 0 if value else p < 1)
        if choice is None:
            choice = self._chooser.boolean(p, self._lengths[-2])
        self._lengths[-2] += choice
        self._chooser.made.append(choice)
        return choice

    def draw_integer(self, min_value: int | None = None, max_value: int | None = None, **hints: Any) -> int:
        low = -math.inf if min_value is None else min_value
        high = math.inf if max_value is None else max_value
        choice: int | None = self._chooser.earlier(int, lambda value: low <= value <= high)
        if choice is None:
            choice = self._chooser.integer(low, high)
        self._chooser.made.append(choice)
        return choice

    def draw_float(
        self,
        *,
        min_value: float = -math.inf,
        max_value: float = math.inf,
        allow_nan: bool = True,
        smallest_nonzero_magnitude: float,
    ) -> float:
        choice: float | None = self._chooser.earlier(float, lambda value: min_value <= value <= max_value)
        if choice is None:
            choice = self._chooser.real(min_value, max_value)
        if abs(choice) < smallest_nonzero_magnitude:
            # A range that ends at -0.0 does not hold 0.0.
            choice = math.copysign(0.0, max_value)
        self._chooser.made.append(choice)
        return choice

    def draw_string(self, intervals: Any, *, min_size: int = 0, max_size: int = 2**32) -> str:
        def fits(text: str) -> bool:
            return min_size <= len(text) <= max_size and all(letter in intervals for letter in text)

        choice: str | None = self._chooser.earlier(str, fits)
        if choice is None:
            indices = self._chooser.indices(len(intervals), min_size, max_size)
            choice = "".join(chr(intervals[index]) for index in indices)
        self._chooser.made.append(choice)
        return choice

    def draw_bytes(self, min_size: int = 0, max_size: int = 2**32) -> bytes:
        choice: bytes | None = self._chooser.earlier(bytes, lambda value: min_size <= len(value) <= max_size)
        if choice is None:
            choice = bytes(self._chooser.indices(256, min_size, max_size))
        self._chooser.made.append(choice)
        return choice
