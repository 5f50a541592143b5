"""Silence a library's warnings for a while, and leave the rest of the process as it was."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any


@contextmanager
def ignoring_warnings(message: str = "", module: str = "") -> Iterator[None]:
    """Each is a pattern for the start of that part.

    `warnings.catch_warnings` puts back a whole list of filters. On several threads that may be another
    thread's list, which then stays for good. This adds one filter, and takes only that one out.
    """
    filters: Any = warnings.filters
    entry = ("ignore", re.compile(message), Warning, re.compile(module), 0)
    filters.insert(0, entry)
    try:
        yield
    finally:
        with suppress(ValueError):
            filters.remove(entry)
