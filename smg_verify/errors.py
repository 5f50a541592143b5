"""The error that bad input raises, and the exit statuses."""

from enum import IntEnum


class Status(IntEnum):
    OK = 0
    FAILED = 1
    BAD_INPUT = 2
    UNDECIDED = 3


class InputError(ValueError):
    """A bad call or bad input. The message names the cause and the remedy."""
