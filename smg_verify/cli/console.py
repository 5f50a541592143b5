"""The terminal: results on standard output, messages and progress on standard error.

A string printed here, alone or in a table, is never markup, and cannot move the cursor.
Pass a user's text through `visible` before putting it in a rich `Text`.
"""

import codecs
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.text import Text

LOG_SECONDS = 15.0
SPELL_OUT = "smg-verify-spell-out"
_SPELLINGS = {
    **{"λ": "lambda", "Γ": "Gamma", "ε": "epsilon", "Ĥ": "H^", "Σ": "sum"},
    **{"≤": "<=", "≥": ">=", "−": "-", "·": "*", "×": "x", "²": "^2", "…": "...", "→": "->"},
}
# Control characters but the line feed, line separators, and what reverses the direction of text.
_INVISIBLE = re.compile("[\0-\t\v-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


class OutputClosed(BaseException):
    """The reader of our output has gone, as `head` does. Typer would report that as a failed check."""


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letters = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(letter) or ascii(letter)[1:-1] for letter in letters), error.end


codecs.register_error(SPELL_OUT, _spell_out)


def visible(text: str) -> str:
    """`text` with each control character but the line feed written as its escape."""
    return _INVISIBLE.sub(lambda match: ascii(match[0])[1:-1], text)


class PlainConsole(Console):
    def __init__(self, *, stderr: bool = False) -> None:
        super().__init__(stderr=stderr, markup=False, emoji=False, highlight=False)

    def render_str(self, text: str, **options: Any) -> Text:
        options.update(markup=False, emoji=False)
        return super().render_str(self.printable(text), **options)

    def printable(self, text: str) -> str:
        # Spelt out before the layout, so that columns stay aligned.
        return visible(text).encode(self.encoding, SPELL_OUT).decode(self.encoding)

    def on_broken_pipe(self) -> None:
        raise OutputClosed


results = PlainConsole()
messages = PlainConsole(stderr=True)


def print_line(text: str) -> None:
    """One line of results exactly as given, such as JSON."""
    try:
        print(text)
    except BrokenPipeError:
        raise OutputClosed from None


def warn(text: str) -> None:
    _say("warning", "yellow", text)


def print_error(text: str) -> None:
    for line in text.split("\n"):
        _say("error", "bold red", line)


def _say(kind: str, style: str, text: str) -> None:
    line = Text.assemble((f"{kind}: ", style), messages.printable(text))
    # A log keeps each message on one line, where it can be searched for.
    messages.print(line, soft_wrap=not messages.is_terminal)


@contextmanager
def progress(description: str, total: int | None, *, in_logs: bool = False) -> Iterator[Callable[..., None]]:
    """A bar on a terminal; with `in_logs`, a line now and then elsewhere.

    Gives `advance(steps=1, stage="")`. A new `stage` starts a count of its own, which has no known end.
    """
    if messages.is_terminal:
        with _bar(description, total) as advance:
            yield advance
        return
    current, done, last = "", 0, time.monotonic()

    def log(steps: int = 1, stage: str = "") -> None:
        nonlocal current, done, last
        current, done = stage, steps + (done if stage == current else 0)
        if in_logs and time.monotonic() - last >= LOG_SECONDS:
            last = time.monotonic()
            words = f"{stage}: {done:,} tried" if stage else f"{description}: {done:,} of {total:,}"
            messages.print(words, soft_wrap=True)

    yield log


@contextmanager
def _bar(description: str, total: int | None) -> Iterator[Callable[..., None]]:
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

    label = TextColumn("{task.description}", markup=False)
    columns = label, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    # Results that are printed meanwhile go above the bar, if they too are for the terminal.
    with Progress(*columns, console=messages, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        # A command that is killed could not show the cursor again.
        messages.show_cursor()
        task, current = bar.add_task(messages.printable(description), total=total), ""

        def advance(steps: int = 1, stage: str = "") -> None:
            nonlocal task, current
            if stage != current:
                bar.remove_task(task)
                task, current = bar.add_task(stage, total=None), stage
            bar.advance(task, steps)

        yield advance
