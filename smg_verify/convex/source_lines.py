"""Where in the user's code each constraint was made. CVXPY keeps no record of it."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import Any

import cvxpy as cp

_CVXPY = str(Path(cp.__file__).parent)


@contextmanager
def recording_lines() -> Iterator[dict[int, str]]:
    """By the constraint's CVXPY id. It slows the code down, and records nothing under another profiler."""
    lines: dict[int, str] = {}

    def record(frame: FrameType, event: str, result: Any) -> None:
        caller = frame.f_back
        if event != "return" or caller is None or caller.f_code.co_filename.startswith(_CVXPY):
            return
        made = frame.f_locals.get("self") if frame.f_code.co_name == "__init__" else result
        if isinstance(made, cp.Constraint):
            lines.setdefault(made.id, f"{Path(caller.f_code.co_filename).name}:{caller.f_lineno}")

    if sys.getprofile():
        yield lines
        return
    sys.setprofile(record)
    try:
        yield lines
    finally:
        sys.setprofile(None)
