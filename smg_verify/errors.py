"""The error that bad input raises, and the exit statuses."""

import os
import sys
import traceback
from enum import IntEnum
from pathlib import PurePath


class Status(IntEnum):
    OK = 0
    FAILED = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    OUR_FAULT = 70


class InputError(ValueError):
    """A bad call or bad input. The message names the cause and the remedy."""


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
        "Run `pip check`, and upgrade smg-verify and what it names. To report the fault, run again with",
        "SMG_VERIFY_TRACEBACK=1 for the details.",
        sep="\n",
        file=sys.stderr,
    )
    return int(Status.OUR_FAULT)
