"""Medians of interleaved runs, each answer checked."""

import os
import statistics
import time
import tracemalloc
from collections.abc import Callable
from typing import NamedTuple


class Contender(NamedTuple):
    """`prepare(seed)` makes an input, `run(input)` is timed, and `is_right(input, answer)` must then hold."""

    prepare: Callable
    run: Callable
    is_right: Callable


def cpu_seconds():
    """A clock for this process and the commands that it has run."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def race(contenders, repeats, clock=time.perf_counter):
    """Median seconds for each. They take turns, so that a slow spell of the machine falls on all."""
    seconds = [[] for _ in contenders]
    for seed in range(repeats):
        for contender, times in zip(contenders, seconds, strict=True):
            given = contender.prepare(seed)
            start = clock()
            answer = contender.run(given)
            times.append(clock() - start)
            if not contender.is_right(given, answer):
                raise SystemExit(
                    f"{contender.run} gave a wrong answer on seed {seed}, so its time means nothing."
                )
    return [statistics.median(times) for times in seconds]


def peak_megabytes(contender):
    """What Python and NumPy allocate during one run; a solver's own memory is not seen."""
    given = contender.prepare(0)
    tracemalloc.start()
    try:
        contender.run(given)
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
