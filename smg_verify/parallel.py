"""One function over many items: in this process, on several cores, or on a Dask cluster."""

import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from operator import call
from typing import TypeVar

from reference_models.solution import Undecided
from smg_verify.cluster import on_cluster
from smg_verify.errors import InputError
from smg_verify.quiet import ignoring_warnings

Item = TypeVar("Item")
Result = TypeVar("Result")

# Work moves to every core once it has run this long and seems to need this much more. Each new process
# spends a second or two on its imports.
_SECONDS_ALONE, _SECONDS_WORTH_SHARING = 1.0, 8.0


def run_all(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    jobs: int | None = 1,
    scheduler: str | None = None,
    advance: Callable[[], object] | None = None,
) -> list[Result]:
    """`[function(item) for item in items]`, wherever it runs. `advance()` is called as each item ends.

    `jobs=0` uses every core that the system, or a container, allows. `jobs=None` does so if the work turns
    out to be long. Outside this process the function, items and results must pickle, and an item may run
    twice, if its worker is lost.
    """
    if jobs is not None and jobs < 0:
        raise InputError(f"--jobs is {jobs}. Give a number of processes, or 0 for every core.")
    tasks: list[Callable[[], Result]] = [partial(function, item) for item in items]
    tick = advance or (lambda: None)
    if scheduler is not None:
        return on_cluster(tasks, scheduler, tick)
    if jobs == 1 or len(tasks) <= 1:
        return _collect(map(call, tasks), tick)
    if jobs is None:
        done = _collect(_while_short(tasks), tick)
        return done + run_all(call, tasks[len(done) :], jobs=0, advance=tick)
    return _on_cores(tasks, jobs, tick)


def _while_short(tasks: list[Callable[[], Result]]) -> Iterator[Result]:
    start = time.monotonic()
    for done, task in enumerate(tasks, 1):
        yield task()
        spent = time.monotonic() - start
        if spent > _SECONDS_ALONE and spent / done * (len(tasks) - done) > _SECONDS_WORTH_SHARING:
            return


def _collect(stream: Iterable[Result], tick: Callable[[], object]) -> list[Result]:
    results = []
    for result in stream:
        results.append(result)
        tick()
    return results


def _on_cores(tasks: list[Callable[[], Result]], jobs: int, tick: Callable[[], object]) -> list[Result]:
    from concurrent.futures import BrokenExecutor

    from joblib import Parallel, cpu_count, delayed

    pool = Parallel(min(jobs or cpu_count(), len(tasks)), return_as="generator", max_nbytes=None)
    try:
        with _children_ignoring_ctrl_c():
            stream = pool(delayed(task)() for task in tasks)
        # On Ctrl-C joblib remarks that results went unused.
        with ignoring_warnings(module="joblib"), closing(stream):
            return _collect(stream, tick)
    except BrokenExecutor as error:
        raise Undecided("a worker process died, perhaps out of memory. Try fewer --jobs.") from error


@contextmanager
def _children_ignoring_ctrl_c() -> Iterator[None]:
    """Workers started here inherit the ignored signal, so they print no traceback; joblib stops them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
