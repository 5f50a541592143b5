"""Run tasks on a Dask cluster, once it is known to have this version of smg-verify."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from operator import call
from typing import Any, TypeVar

from reference_models.solution import Undecided
from smg_verify.errors import InputError

Result = TypeVar("Result")

CONNECT_SECONDS = 10.0
NO_WORKER_SECONDS = 60.0
_POLL_SECONDS = 0.25


def on_cluster(tasks: list[Callable[[], Result]], address: str, tick: Callable[[], object]) -> list[Result]:
    with _quiet_dask(), _connect(address) as client:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            _check_versions(client)
            return _gather(client, client.map(call, tasks, pure=False), tick)
        except KilledWorker as error:
            remedy = "Check the workers' logs and memory, and that they have this version of smg-verify."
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


def _check_versions(client: Any) -> None:
    """Without our package, a scheduler fails as it unpacks the work, and a worker as it runs it."""

    # Defined here, so that it travels as code and needs no smg-verify at the other end.
    def installed() -> str | None:
        from importlib import metadata, util

        found = [each.version for each in metadata.distributions(name="smg-verify")]
        return found[0] if found and util.find_spec("smg_verify") else None

    last_seen = time.monotonic()
    _refuse_other_version(
        f"The Dask scheduler at {client.scheduler.address}", client.run_on_scheduler(installed)
    )
    while not _has_workers(client):
        _wait_for_a_worker(client, last_seen)
    for address, found in client.run(installed, on_error="ignore").items():
        _refuse_other_version(f"The Dask worker at {address}", found)


def _refuse_other_version(who: str, found: str | None) -> None:
    if found != (ours := version("smg-verify")):
        has = f"has smg-verify {found}" if found else "does not have smg-verify"
        raise InputError(f"{who} {has}. Install version {ours} there with the extra [dask], and restart it.")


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
            future, result = next(ended)
            results[future.key] = future.result() if future.cancelled() else result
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
