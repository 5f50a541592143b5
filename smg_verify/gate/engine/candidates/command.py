"""A program that speaks the protocol on its standard input and output."""

from __future__ import annotations

import os
import re
import shutil
import signal
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PurePath
from typing import Any

from smg_verify.errors import InputError
from smg_verify.files.json_text import parse_json
from smg_verify.files.problems import quoted
from smg_verify.gate.engine.candidates.base import Candidate
from smg_verify.gate.engine.candidates.child import Child, Ended, LineTooLong
from smg_verify.gate.engine.case import Case, line_of
from smg_verify.gate.engine.outcome import Kind, NoAnswer
from smg_verify.gate.engine.protocol import check_envelope
from smg_verify.gate.engine.quoting import command_line

STARTUP_SECONDS = 5.0
"""Added to the time-out of the very first request. Later starts get twice what that one took."""

_FAREWELL_SECONDS = 1.0
_BANNER_LINES = 200


class Command(Candidate):
    """Started when first asked, and again after a fault that leaves its output out of step."""

    def __init__(self, words: Sequence[str], timeout: float) -> None:
        super().__init__(command_line(words), PurePath(words[-1]).stem)
        self._words = [_find_program(words[0]), *words[1:]]
        self._timeout = timeout
        self._startup: float | None = None
        self._child: Child | None = None

    def restart(self) -> None:
        self._stop()

    def close(self) -> None:
        try:
            if self._child:
                self._child.note_descendants()
                self._child.close_input()
                self._child.wait(_FAREWELL_SECONDS)
        finally:
            self._stop()

    def _reply(self, case: Case) -> Any:
        starting = self._child is None
        child = self._child or self._start()
        began = time.monotonic()
        grace = 0.0 if not starting else STARTUP_SECONDS if self._startup is None else 2 * self._startup
        longest = case.longest_reply
        child.send(line_of(case).encode() + b"\n")
        deadline = began + self._timeout + grace
        try:
            line = (
                self._past_banner(child, deadline, longest)
                if starting
                else _next_line(child, deadline, longest)
            )
            reply = check_envelope(_parse(line), case.id)
        except NoAnswer as fault:
            raise NoAnswer(Kind.MALFORMED, str(fault), self._stop()) from None
        except LineTooLong:
            message = f"A line of output ran past {longest:,} bytes. End each reply with a newline."
            raise NoAnswer(Kind.MALFORMED, message, self._stop()) from None
        except Ended:
            raise NoAnswer(Kind.CRASH, self._why_ended(child), self._stop()) from None
        except TimeoutError:
            message = f"No reply came within {self._timeout:g} s. {self._why_silent(child, longest)}"
            raise NoAnswer(Kind.TIMEOUT, message, self._stop()) from None
        if starting:
            child.note_descendants()
            self._startup = self._startup or time.monotonic() - began
        return reply

    def _past_banner(self, child: Child, deadline: float, longest: int) -> str:
        """The first line that may be a reply. If none comes, the first line of all is the fault."""
        first = line = _next_line(child, deadline, longest)
        for count in range(_BANNER_LINES):
            if re.match(r"""\{\s*(["'}]|$)|\[\s*\{""", line):
                if count and not self.notes:
                    remedy = "After the first reply, standard output must hold only replies."
                    self.notes.append(f"Passed over a start-up banner, from {quoted(first)}. {remedy}")
                return line
            try:
                line = _next_line(child, deadline, longest)
            except (TimeoutError, LineTooLong):
                break
            except Ended:
                if child.wait(_FAREWELL_SECONDS):
                    raise
                break
        return first

    def _start(self) -> Child:
        try:
            self._child = Child(self._words)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            remedy = "Put its interpreter first, as in: -- python solver.py"
            raise InputError(f"{self._words[0]} cannot be started: {reason}. {remedy}") from None
        return self._child

    def _stop(self) -> str:
        log = self._child.kill() if self._child else ""
        self._child, self.history = None, []
        return log

    def _why_ended(self, child: Child) -> str:
        status = child.wait(_FAREWELL_SECONDS)
        if status is None:
            return "The candidate closed its standard output. Keep it open for the replies."
        if status == 0:
            return "The candidate ended with status 0 and no reply. Keep answering until the input ends."
        with suppress(ValueError):
            return f"The candidate was ended by {signal.Signals(-status).name} before it replied."
        return f"The candidate ended with status {status} before it replied."

    def _why_silent(self, child: Child, longest: int) -> str:
        if child.input_stuck:
            return "The candidate is not reading its standard input. Read one request a line from it."
        if child.unread.strip():
            start = quoted(child.unread.decode(errors="replace"))
            return f"Its output stops at {start}. End each reply with a newline, and flush."
        child.note_descendants()
        child.close_input()
        with suppress(TimeoutError, Ended, LineTooLong):
            _next_line(child, time.monotonic() + _FAREWELL_SECONDS, longest)
            return "One came once its input was closed: answer each line as it arrives, and flush the output."
        return "Check that it reads a line, replies and flushes."


def _find_program(name: str) -> str:
    if found := shutil.which(name):
        return found
    if Path(name).is_file() if len(name) < 255 else False:
        how = f"write {os.curdir}{os.sep}{name}" if os.access(name, os.X_OK) else "make it executable"
        raise InputError(f"{name} cannot be run as it stands. Put its interpreter first, or {how}.")
    remedy = "Check its spelling and the PATH."
    if " " in name:
        remedy = "No shell reads the command, so give each word apart, with no quotes around the whole."
    raise InputError(f"The command {name!r} was not found. {remedy}")


def _next_line(child: Child, deadline: float, longest: int) -> str:
    """The next line that is not blank."""
    while not (line := child.read_line(deadline, longest).decode("utf-8-sig", "replace").strip()):
        if time.monotonic() > deadline:
            raise TimeoutError
    return line


def _parse(line: str) -> Any:
    if not line.startswith("{"):
        remedy = "Send logs to standard error, and only JSON objects to standard output."
        raise NoAnswer(Kind.MALFORMED, f"Standard output has {quoted(line)} in place of a reply. {remedy}")
    if line == "{":
        raise NoAnswer(Kind.MALFORMED, "The reply runs over several lines. Write it on one, with no indent.")
    try:
        return parse_json(line, "The reply")
    except InputError as error:
        raise NoAnswer(Kind.MALFORMED, str(error)) from None
