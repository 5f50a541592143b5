"""One function over many items: in this process, on several cores, or on a Dask cluster."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, suppress
from functools import partial
from typing import TypeVar

from reference_models.solution import Undecided
from smg_verify.cluster import on_cluster
from smg_verify.errors import InputError
from smg_verify.quiet import ignoring_warnings
from smg_verify.signals import uninterrupted, unwinding_on_termination

Item = TypeVar("Item")
Result = TypeVar("Result")

# Work moves to every core once it has run this long and seems to need this much more. Each new process
# spends a second or two on its imports.
_SECONDS_ALONE, _SECONDS_WORTH_SHARING = 1.0, 8.0
_SECONDS_BETWEEN_LOOKS = 0.5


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
    listed = list(items)
    tick = advance or (lambda: None)
    if scheduler is not None:
        return on_cluster([partial(function, item) for item in listed], scheduler, tick)
    results = []
    with closing(run_each(function, listed, count=len(listed), jobs=jobs)) as stream:
        for result in stream:
            results.append(result)
            tick()
    return results


def run_each(
    function: Callable[[Item], Result], items: Iterable[Item], *, count: int | None, jobs: int | None
) -> Generator[Result, None, None]:
    """Each result in order, as soon as it is there. Items are taken as they are needed.

    `count` is about how many there are, if that is known; `jobs` is as for `run_all`. Close the generator, to
    end the workers.
    """
    waiting = iter(items)
    left = math.inf if count is None else count
    if jobs is None:
        start = time.monotonic()
        for done, item in enumerate(waiting, 1):
            yield function(item)
            left -= 1
            spent = time.monotonic() - start
            if spent > _SECONDS_ALONE and spent / done * left > _SECONDS_WORTH_SHARING:
                break
        else:
            return
    if jobs == 1 or left <= 1:
        yield from map(function, waiting)
    else:
        yield from _on_cores(function, waiting, jobs, left)


def _on_cores(
    function: Callable[[Item], Result], items: Iterator[Item], jobs: int | None, count: float
) -> Iterator[Result]:
    from concurrent.futures import BrokenExecutor

    from joblib import Parallel, cpu_count, delayed

    pool = Parallel(
        min(jobs or cpu_count(), count),
        return_as="generator",
        max_nbytes=None,
        initializer=_start_worker,
        initargs=(os.getpid(),),
    )
    try:
        # On Ctrl-C joblib remarks that results went unused.
        with unwinding_on_termination(), ignoring_warnings(module="joblib"), ExitStack() as cleanup:
            # Until joblib has handed over the stream, it could not end the workers that it has started.
            with uninterrupted():
                stream = cleanup.enter_context(closing(pool(map(delayed(function), items))))
            yield from stream
    except BrokenExecutor as error:
        raise Undecided("a worker process died, perhaps out of memory. Try fewer --jobs.") from error


def _start_worker(parent: int) -> None:
    """Ctrl-C is for the parent, which ends its workers. If it is killed and cannot, each ends itself."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_after, args=(parent,), daemon=True).start()


def _exit_after(parent: int) -> None:
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
    os._exit(1)
