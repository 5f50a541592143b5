"""One function over many items: in this process, on several cores, or on a Dask cluster."""

import logging
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from operator import call
from typing import Any, TypeVar

from reference_models.solution import Undecided
from smg_verify.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

CONNECT_SECONDS = 10.0
NO_WORKER_SECONDS = 60.0
_POLL_SECONDS = 0.25


def run_all(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    advance: Callable[[], object] | None = None,
) -> list[Result]:
    """`[function(item) for item in items]`, wherever it runs. `advance()` is called as each item ends.

    `jobs=0` uses every core. Outside this process the function, items and results must pickle, and
    an item may run twice, if its worker is lost.
    """
    if jobs < 0:
        raise InputError(f"--jobs is {jobs}. Give a number of processes, or 0 for every core.")
    tasks: list[Callable[[], Result]] = [partial(function, item) for item in items]
    tick = advance or (lambda: None)
    if scheduler is not None:
        return _on_cluster(tasks, scheduler, tick)
    if jobs == 1 or len(tasks) <= 1:
        return _collect(map(call, tasks), tick)
    return _on_cores(tasks, jobs, tick)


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
        with warnings.catch_warnings(), closing(stream):
            # On Ctrl-C joblib remarks that results went unused.
            warnings.filterwarnings("ignore", category=UserWarning, module="joblib")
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


def _on_cluster(tasks: list[Callable[[], Result]], address: str, tick: Callable[[], object]) -> list[Result]:
    with _connect(address) as client:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        try:
            return _gather(client, client.map(call, tasks, pure=False), tick)
        except KilledWorker as error:
            remedy = "Check the workers' logs and memory, and that they have this version of smg-verify."
            raise Undecided(f"one piece of work ended every worker that tried it. {remedy}") from error
        except (CancelledError, ConnectionError) as error:
            raise Undecided(f"the Dask scheduler at {address} was lost. Start it and run again.") from error


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install smg-verify with its extra, [dask].") from None
    remedy = "Check that `dask scheduler` runs there, and give its address as tcp://HOST:PORT."
    # Given no address, Dask would start a cluster of its own.
    if not address.strip():
        raise InputError(f"--scheduler is empty. {remedy}")
    # At its usual level Dask logs a traceback for a lost connection, which is reported here in words.
    logging.getLogger("distributed").setLevel(logging.WARNING)
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}). {remedy}") from None


def _gather(client: Any, futures: list[Any], tick: Callable[[], object]) -> list[Any]:
    """Fetch each result as it ends. The scheduler runs again whatever a lost worker held."""
    from distributed import as_completed

    results: dict[str, Any] = {}
    ended = as_completed(futures, loop=client.loop, with_results=True)
    last_seen = time.monotonic()
    while len(results) < len(futures):
        if ended.has_ready():
            future, result = next(ended)
            results[future.key] = future.result() if future.cancelled() else result
            tick()
            continue
        time.sleep(_POLL_SECONDS)
        if _has_workers(client):
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > NO_WORKER_SECONDS:
            fault = f"The Dask scheduler has had no worker for {NO_WORKER_SECONDS:g} seconds."
            raise InputError(f"{fault} Start one with `dask worker {client.scheduler.address}`.")
    return [results[future.key] for future in futures]


def _has_workers(client: Any) -> bool:
    try:
        return bool(client.nthreads())
    # While it tries to reconnect, a client's `scheduler` is None.
    except (OSError, AttributeError) as error:
        raise ConnectionError from error
