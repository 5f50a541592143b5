"""The error that bad input raises, and the exit statuses."""

import os
import re
import sys
import traceback
from collections.abc import Iterable
from contextlib import suppress
from enum import IntEnum
from pathlib import PurePath
from typing import Any, NamedTuple


class Status(IntEnum):
    OK = 0
    FAILED = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    OUR_FAULT = 70


class Choice(NamedTuple):
    """A value that only the user knows: one `among` these, or any if none is listed."""

    among: tuple[str, ...] = ()


class Remedy:
    """A way past a refusal: the `advice` in words, and the `keywords` to change in the call that failed.

    A keyword may hold a `Choice`, or None to leave it out. `column` and `tariff_column` are given whole.
    """

    def __init__(self, advice: str, **keywords: Any) -> None:
        self.advice, self.keywords = advice, keywords

    def __repr__(self) -> str:
        return f"Remedy({self.advice!r}, **{self.keywords!r})"


class Fault(NamedTuple):
    """One thing that is wrong. Any one of its `remedies` cures it; without any, the input must be mended."""

    cause: str
    remedies: tuple[Remedy, ...] = ()

    def __str__(self) -> str:
        return " ".join([self.cause, *(remedy.advice for remedy in self.remedies)])


class InputError(ValueError):
    """A bad call or bad input. The message names the cause and the remedy, and `faults` has them as data."""

    def __init__(self, *args: object, faults: Iterable[Fault] = ()) -> None:
        given = tuple(faults)
        super().__init__(*(args or ["\n".join(map(str, given))]))
        self.faults = given or (Fault(str(self)),)


def refusal(cause: str, *remedies: Remedy) -> InputError:
    return InputError(faults=[Fault(cause, remedies)])


def report_our_fault(error: Exception) -> int:
    """Say in a few lines that the toolkit itself failed, and return the status for that.

    It uses only the standard library, since a broken dependency may be the cause.
    """
    if os.environ.get("SMG_VERIFY_TRACEBACK"):
        traceback.print_exception(error)
    last = traceback.extract_tb(error.__traceback__)[-1]
    what = ascii(f"{type(error).__name__}: {error}"[:300])[1:-1]
    print(
        f"smg-verify itself failed, so this is no verdict on your code or data: {what}",
        f"That was at line {last.lineno} of {PurePath(last.filename).name}.",
        f"Versions: {', '.join(_versions())}.",
        "A library that is newer than this release may be the cause, and a new environment may mend it.",
        "To report the fault, give these lines. SMG_VERIFY_TRACEBACK=1 adds the details.",
        sep="\n",
        file=sys.stderr,
    )
    return int(Status.OUR_FAULT)


def _versions() -> list[str]:
    """Of Python, of this package, and of each installed library that it or one of its extras requires."""
    from importlib.metadata import PackageNotFoundError, requires, version

    names = ["smg-verify"]
    with suppress(PackageNotFoundError):
        for requirement in requires("smg-verify") or []:
            if not re.search(r"extra == .(bench|lint|test)", requirement):
                names.append(re.split(r"[^\w.-]", requirement)[0])
    versions = [f"Python {sys.version.split()[0]}"]
    for name in dict.fromkeys(names):
        with suppress(PackageNotFoundError):
            versions.append(f"{name} {version(name)}")
    return versions
