"""Run Hypothesis outside a test: one seed gives one run, whatever profile the caller has loaded."""

from __future__ import annotations

import atexit
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from typing import TypeVar

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis import strategies as st
from hypothesis.configuration import set_hypothesis_home_dir

T = TypeVar("T")

BURST = 9
"""From its tenth example on, Hypothesis mostly varies earlier ones. Runs this short draw each afresh."""


def explore(
    strategy: st.SearchStrategy[T], visit: Callable[[T], None], count: int, seed: int, phases: Sequence[Phase]
) -> None:
    """Call `visit` on up to `count` examples. What it raises is raised here, after any shrinking."""
    _keep_working_folder_clean()

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=count,
        phases=phases,
        database=None,
        deadline=None,
        derandomize=False,
        print_blob=False,
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
    )
    @hypothesis.given(strategy)
    def run(example: T) -> None:
        visit(example)

    run()


def sample(strategy: st.SearchStrategy[T], count: int, seed: int = 0) -> list[T]:
    """Up to `count` examples: the simplest, and then ones drawn independently of each other."""
    examples: list[T] = []
    for burst in range(count):
        drawn: list[T] = []
        explore(strategy, drawn.append, BURST, derive_seed(seed, burst), [Phase.generate])
        # Every run opens with the simplest example.
        examples += drawn[1:] if burst else drawn
        if len(examples) >= count:
            break
    return examples[:count]


def derive_seed(*parts: object) -> int:
    return int.from_bytes(hashlib.sha256(repr(parts).encode()).digest()[:8])


@cache
def _keep_working_folder_clean() -> None:
    """Hypothesis keeps caches in ./.hypothesis, which only its own users expect to find."""
    if "pytest" not in sys.modules and "HYPOTHESIS_STORAGE_DIRECTORY" not in os.environ:
        home = tempfile.mkdtemp(prefix="smg-verify-")
        atexit.register(shutil.rmtree, home, ignore_errors=True)
        set_hypothesis_home_dir(home)
