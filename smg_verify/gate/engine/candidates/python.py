"""A Python function: named, and run in a process of its own, or given, and run in ours."""

from __future__ import annotations

import ctypes
import json
import re
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import PurePath
from types import FrameType
from typing import Any

from smg_verify.errors import InputError
from smg_verify.gate.engine.candidates import worker
from smg_verify.gate.engine.candidates.base import Candidate
from smg_verify.gate.engine.candidates.child import Child, Ended, LineTooLong
from smg_verify.gate.engine.candidates.command import STARTUP_SECONDS, Command
from smg_verify.gate.engine.case import Case, line_of
from smg_verify.gate.engine.outcome import Kind, NoAnswer

# Scientific packages take seconds to import, however quick the function is.
_IMPORT_SECONDS = 3 * STARTUP_SECONDS
_GREETING_BYTES = 10_000
_STILL_RUNNING = "The function had not returned."
_MOST_FRAMES = 8
# The time that a process gets to write out its stack.
_STACK_SECONDS = 0.3


class NamedFunction(Command):
    """MODULE:FUNCTION. It may print, hang or exit without harm, and a restart clears its state."""

    def __init__(self, target: str, timeout: float) -> None:
        module, _, name = target.rpartition(":")
        if not (module and all(part.isidentifier() for part in name.split("."))):
            examples = "my_package.solver:answer or solver.py:answer"
            raise InputError(f"{target!r} does not name a function. Write MODULE:FUNCTION, as in {examples}.")
        super().__init__([sys.executable, "-m", worker.__name__, target], timeout)
        self.label, self.stem = target, f"{PurePath(module.removesuffix('.py')).name}.{name}"

    def _reply(self, case: Case) -> Any:
        try:
            return _unless_fault(super()._reply(case))
        except NoAnswer as fault:
            if fault.judgement.kind is Kind.TIMEOUT:
                raise NoAnswer(Kind.TIMEOUT, str(fault), _with_readable_stack(fault.judgement.log)) from None
            raise

    def _start(self) -> Child:
        child, seconds = super()._start(), self._timeout + _IMPORT_SECONDS
        try:
            problem = json.loads(child.read_line(time.monotonic() + seconds, _GREETING_BYTES))
        except TimeoutError:
            problem = f"its import took over {seconds:g} s"
        except (Ended, LineTooLong, ValueError):
            problem = "Python ended or printed before the import was done"
        if problem is None:
            return child
        remedy = "Check the name, and that the module imports from this folder in smg-verify's environment."
        lines = [f"{self.label} cannot be loaded: {problem}.", remedy, self._stop()]
        raise InputError("\n".join(filter(None, lines)))

    def _why_ended(self, child: Child) -> str:
        return f"The function ended its Python process, with status {child.wait(1)}."

    def _why_silent(self, child: Child, longest: int) -> str:
        if worker.STACK_SIGNAL:
            child.send_signal(worker.STACK_SIGNAL)
            child.wait(_STACK_SECONDS)
        return _STILL_RUNNING


class GivenFunction(Candidate):
    """A callable in this process. Nothing can clear its state, and only Python code in it can be stopped."""

    def __init__(self, function: worker.Function, timeout: float) -> None:
        name = getattr(function, "__name__", type(function).__name__)
        module = getattr(function, "__module__", None) or ""
        super().__init__(name, f"{module.rpartition('.')[2]}.{getattr(function, '__qualname__', name)}")
        self._function, self._timeout = function, timeout

    def _reply(self, case: Case) -> Any:
        call = partial(worker.call, self._function, json.loads(line_of(case)), (KeyboardInterrupt, _TimedOut))
        here = threading.current_thread() is threading.main_thread() and hasattr(signal, "pthread_kill")
        try:
            line = (_call_here if here else _call_on_a_thread)(call, self._timeout)
        except _TimedOut as timed_out:
            message = f"No reply came within {self._timeout:g} s. {_STILL_RUNNING}"
            raise NoAnswer(Kind.TIMEOUT, message, _stack_text(timed_out.args[0])) from None
        return _unless_fault(json.loads(line))


class _TimedOut(BaseException):
    """Its argument is the function's stack."""


def _stack_text(frames: Sequence[tuple[str, int, str]]) -> str:
    """The frames are files, lines and names, from the outermost. Only those inside the call are shown."""
    ours = [place for place, (file, _, _) in enumerate(frames) if file == worker.__file__]
    inside = frames[ours[-1] + 1 :] if ours else frames
    summary = traceback.StackSummary.from_list([(*frame, None) for frame in inside[-_MOST_FRAMES:]])
    return (
        "".join(["It was here, with the most recent call last:\n", *summary.format()]).rstrip()
        if inside
        else ""
    )


def _stack_of(frame: FrameType | None) -> list[tuple[str, int, str]]:
    stack = traceback.extract_stack(frame) if frame else []
    return [(each.filename, each.lineno or 0, each.name) for each in stack]


def _with_readable_stack(log: str) -> str:
    """Python's fault handler lists the frames from the innermost, and without their source."""
    frame = re.compile(r'^  File "(.*)", line (\d+) in (.*)$\n?', re.MULTILINE)
    frames = [(file, int(line), name) for file, line, name in reversed(frame.findall(log))]
    return frame.sub("", log).replace("Stack (most recent call first):\n", "") + _stack_text(frames)


def _call_here(call: Callable[[], str], timeout: float) -> str:
    """The time-out is a signal that programs hardly use, so the function may set its own alarms."""
    returned, thread = threading.Event(), threading.get_ident()

    def interrupt(_: int, frame: FrameType | None) -> None:
        if not returned.is_set():
            raise _TimedOut(_stack_of(frame))

    def watch() -> None:
        seconds = timeout
        # A bare `except` in the function may swallow the first.
        while not returned.wait(seconds):
            signal.pthread_kill(thread, signal.SIGURG)
            seconds = 1.0

    before = signal.signal(signal.SIGURG, interrupt)
    try:
        threading.Thread(target=watch, daemon=True).start()
        return call()
    finally:
        returned.set()
        signal.signal(signal.SIGURG, signal.SIG_DFL if before is None else before)


def _call_on_a_thread(call: Callable[[], str], timeout: float) -> str:
    lines: list[str] = []
    thread = threading.Thread(target=lambda: lines.append(call()), daemon=True)
    thread.start()
    try:
        thread.join(timeout)
        if not lines:
            raise _TimedOut(_stack_of(sys._current_frames().get(thread.ident or 0)))
    finally:
        if not lines and thread.ident:
            # Left alone, an endless loop would slow every later test.
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(thread.ident), ctypes.py_object(SystemExit)
            )
    return lines[0]


def _unless_fault(reply: dict[str, Any]) -> dict[str, Any]:
    if worker.FAULT in reply:
        kind, message, log = reply[worker.FAULT]
        raise NoAnswer(Kind(kind), message, log)
    return reply
