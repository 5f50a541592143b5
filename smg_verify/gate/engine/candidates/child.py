"""A child process that cannot block us, flood us or outlive us. Knows nothing of the protocol.

Each pipe has a thread, since Windows cannot wait on pipes.
"""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from queue import Empty, Full, Queue, SimpleQueue
from typing import IO

import psutil

_CHUNK = 65536
_CHUNKS_AHEAD = 16
_LOG_BYTES = 4096
_LOG_LINES = 20
_POLL_SECONDS = 0.05
# For last words to cross a pipe once their writer has ended.
_DRAIN_SECONDS = 0.5


class Ended(Exception):
    """No more output will come."""


class LineTooLong(Exception):
    pass


class Child:
    def __init__(self, command: Sequence[str]) -> None:
        pipe = subprocess.PIPE
        # In its own session, the child and all that it starts can be ended as one group.
        self._process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=pipe, bufsize=0, start_new_session=True
        )
        self._root = psutil.Process(self._process.pid)
        self._descendants: set[psutil.Process] = set()
        self._input: SimpleQueue[bytes | None] = SimpleQueue()
        self._output: Queue[bytes] = Queue(_CHUNKS_AHEAD)
        self._log = b""
        self._killed = self._output_ended = False
        self.unread = bytearray()
        """Output that has come, but has not been given out as a line."""
        self.input_stuck = False
        """Whether a write is waiting for the child to read."""
        self._logger = threading.Thread(target=self._keep_log, args=[self._process.stderr], daemon=True)
        self._logger.start()
        threading.Thread(target=self._feed, args=[self._process.stdin], daemon=True).start()
        threading.Thread(target=self._collect, args=[self._process.stdout], daemon=True).start()

    def send(self, data: bytes) -> None:
        self._input.put(data)

    def send_signal(self, number: int) -> None:
        self._process.send_signal(number)

    def close_input(self) -> None:
        self._input.put(None)

    def read_line(self, deadline: float, longest: int) -> bytes:
        """Raises `TimeoutError` at `deadline` on the monotonic clock, `Ended` or `LineTooLong`."""
        ended_at = None
        while (end := self.unread.find(b"\n")) < 0:
            if len(self.unread) > longest:
                raise LineTooLong
            if self._output_ended:
                if not self.unread:
                    raise Ended
                self.unread += b"\n"
                continue
            now = time.monotonic()
            if self._process.poll() is not None:
                # A process that the child started may hold the pipe open after it.
                ended_at = ended_at or now
                self._output_ended = now > ended_at + _DRAIN_SECONDS
            elif now > deadline:
                raise TimeoutError
            with suppress(Empty):
                chunk = self._output.get(timeout=_POLL_SECONDS)
                self.unread += chunk
                self._output_ended |= not chunk
        line = bytes(self.unread[:end])
        del self.unread[: end + 1]
        return line

    def wait(self, seconds: float) -> int | None:
        """The exit status, or None if it still runs."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(seconds)
        return self._process.returncode

    def note_descendants(self) -> None:
        """Those that leave the group can only be found while their parent lives."""
        with suppress(psutil.Error):
            self._descendants.update(self._root.children(recursive=True))

    def kill(self) -> str:
        """End it and its descendants. Gives the last lines of its standard error."""
        try:
            self.note_descendants()
        finally:
            if sys.platform != "win32":
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(self._process.pid, signal.SIGKILL)
            for process in (self._root, *self._descendants):
                with suppress(psutil.Error):
                    process.kill()
        self._killed = True
        self.close_input()
        self.wait(5)
        self._logger.join(_DRAIN_SECONDS)
        return "\n".join(self._log.decode(errors="replace").strip().splitlines()[-_LOG_LINES:])

    def _feed(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while (data := self._input.get()) is not None:
                self.input_stuck = True
                while data:
                    data = data[pipe.write(data) :]
                self.input_stuck = False

    def _collect(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            chunk = None
            while chunk != b"" and not self._killed:
                chunk = pipe.read(_CHUNK)
                while not self._killed:
                    with suppress(Full):
                        self._output.put(chunk, timeout=_POLL_SECONDS)
                        break

    def _keep_log(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while chunk := pipe.read(_CHUNK):
                self._log = (self._log + chunk)[-_LOG_BYTES:]
