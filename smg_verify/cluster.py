"""Run tasks on a Dask cluster, and only where smg-verify has the same code as here."""

import logging
import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any, TypeVar

from reference_models.solution import Undecided
from smg_verify.errors import InputError

Result = TypeVar("Result")
CodeCheck = Callable[[], str | None]
"""Run in any process, it says how the code there differs from ours, and what to do. None if it does not."""

CONNECT_SECONDS = 10.0
NO_WORKER_SECONDS = 60.0
_POLL_SECONDS = 0.25


def on_cluster(tasks: list[Callable[[], Result]], address: str, tick: Callable[[], object]) -> list[Result]:
    with _quiet_dask(), _connect(address) as client:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            fault_here = _code_check()
            _check_cluster(client, fault_here)
            return _gather(client, _submit(client, tasks, fault_here), tick)
        except KilledWorker as error:
            remedy = "Check the workers' logs and memory."
            raise Undecided(f"one piece of work ended every worker that tried it. {remedy}") from error
        except (CancelledError, ConnectionError, CommClosedError) as error:
            raise Undecided(f"the Dask scheduler at {address} was lost. Start it and run again.") from error


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Dask logs a traceback for a lost connection, which is reported here in words."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask. Install smg-verify with its extra, [dask].") from None
    logger = logging.getLogger(distributed.__name__)
    before = logger.level
    logger.setLevel(logging.WARNING)
    try:
        yield
    finally:
        logger.setLevel(before)


def _code_check() -> CodeCheck:
    from smg_verify.fingerprint import AT_FIRST, fingerprint

    ours = fingerprint()
    if ours != AT_FIRST:
        raise InputError("The files of smg-verify have changed since this process loaded it. Restart Python.")
    install = (
        f"Install there the smg-verify that runs here ({version('smg-verify')}, with any edits) "
        "and its extra [dask], and restart it."
    )

    # Defined here, so that it travels as code and needs no smg-verify at the other end.
    def fault_here() -> str | None:
        try:
            import smg_verify

            # Not an import, which would find new files on disk beside an earlier release in memory.
            module = getattr(smg_verify, "fingerprint", None)
            if module is None:
                return f"runs an earlier release of smg-verify. {install}"
            theirs = module.fingerprint()
        except ImportError:
            return f"does not have smg-verify. {install}"
        except Exception as error:
            return f"has a damaged smg-verify ({type(error).__name__}: {error}). {install}"
        differing = sorted({path for path, _ in ours.items() ^ theirs.items()})
        if differing:
            more = f" and {len(differing) - 1} more" if len(differing) > 1 else ""
            return f"has other code than this smg-verify, in {differing[0]}{more}. {install}"
        if theirs != module.AT_FIRST:
            return "loaded smg-verify before its files were changed. Restart it."
        return None

    return fault_here


def _check_cluster(client: Any, fault_here: CodeCheck) -> None:
    last_seen = time.monotonic()
    if fault := client.run_on_scheduler(fault_here):
        raise InputError(f"The Dask scheduler at {client.scheduler.address} {fault}")
    while not _has_workers(client):
        _wait_for_a_worker(client, last_seen)
    for address, fault in client.run(fault_here, on_error="ignore").items():
        _refuse_worker(address, fault)


def _refuse_worker(address: str, fault: str | None) -> None:
    if fault:
        raise InputError(f"The Dask worker at {address} {fault}")


def _submit(client: Any, tasks: list[Callable[[], Result]], fault_here: CodeCheck) -> list[Any]:
    """A worker may join at any time, so each task checks the one that it comes to.

    A task travels as bytes, since other code could fail in unpacking it, before the check.
    """
    import cloudpickle

    def run_checked(packed: bytes) -> tuple[str, str | None, Any]:
        from distributed import get_worker

        fault, result = fault_here(), None
        try:
            if not fault:
                result = pickle.loads(packed)()
        except ImportError as error:
            fault = (
                f"lacks a library ({error}). Run `pip check` there, install what it names, and restart it."
            )
        return get_worker().address, fault, result

    return list(client.map(run_checked, [cloudpickle.dumps(task) for task in tasks], pure=False))


def _wait_for_a_worker(client: Any, last_seen: float) -> None:
    if time.monotonic() - last_seen > NO_WORKER_SECONDS:
        fault = f"The Dask scheduler has had no worker for {NO_WORKER_SECONDS:g} seconds."
        raise InputError(f"{fault} Start one with `dask worker {client.scheduler.address}`.")
    time.sleep(_POLL_SECONDS)


def _connect(address: str) -> Any:
    from distributed import Client

    remedy = "Check that `dask scheduler` runs there, and give its address as tcp://HOST:PORT."
    # Given no address, Dask would start a cluster of its own.
    if not address.strip():
        raise InputError(f"--scheduler is empty. {remedy}")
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
            future, outcome = next(ended)
            address, fault, result = future.result() if future.cancelled() else outcome
            _refuse_worker(address, fault)
            results[future.key] = result
            tick()
            continue
        if _has_workers(client):
            last_seen = time.monotonic()
        _wait_for_a_worker(client, last_seen)
    return [results[future.key] for future in futures]


def _has_workers(client: Any) -> bool:
    try:
        return bool(client.nthreads())
    # While it tries to reconnect, a client's `scheduler` is None.
    except (OSError, AttributeError) as error:
        raise ConnectionError from error
