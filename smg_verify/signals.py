"""Requests to end the process: letting one unwind the work, making one wait, or obeying one at once."""

import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

# What a cancelled job or a closed terminal sends. Windows has no SIGHUP.
_TERMINATING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def unwinding_on_termination() -> Iterator[None]:
    """SIGTERM and SIGHUP unwind the block as Ctrl-C does, so that it can end the processes that it started.

    Then the program exits with the status that a shell gives for that signal.
    """
    received: list[int] = []

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        # Hypothesis would take a SystemExit for a failing example, and go on.
        raise KeyboardInterrupt

    # Under nohup, SIGHUP stays ignored.
    unhandled = [number for number in _TERMINATING if signal.getsignal(number) is signal.SIG_DFL]
    try:
        with _handling(unhandled, interrupt):
            yield
    finally:
        if received:
            sys.exit(128 + received[0])


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C, SIGTERM and SIGHUP until the block is over."""
    held: list[int] = []
    try:
        with _handling([signal.SIGINT, *_TERMINATING], lambda number, _: held.append(number)):
            yield
    finally:
        for number in held:
            signal.raise_signal(number)


@contextmanager
def dying_on_ctrl_c() -> Iterator[None]:
    """Ctrl-C ends the process at once, for a block that has nothing to clean up.

    Python raises KeyboardInterrupt only when compiled code returns, and a large solve may take minutes.
    """
    # In a worker, Ctrl-C stays ignored.
    is_heard = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with _handling([signal.SIGINT] if is_heard else [], signal.SIG_DFL):
        yield


@contextmanager
def _handling(
    numbers: Iterable[int], handler: Callable[[int, object], None] | signal.Handlers
) -> Iterator[None]:
    # Python runs handlers in the main thread alone.
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)
