"""Serve a Python function over the protocol. Run it as a module, with MODULE:FUNCTION as its argument.

It starts with only the standard library, so that a restart is quick.
"""

from __future__ import annotations

import faulthandler
import importlib
import json
import os
import signal
import sys
import traceback
from collections.abc import Callable, Mapping
from functools import reduce, wraps
from pathlib import Path
from typing import Any

from smg_verify.user_code import UNBOUNDED, import_file, with_arrays

Function = Callable[[dict[str, Any]], Any]

FAULT = "smg-verify fault"
"""The key under which a reply holds the kind, message and traceback of a call that gave no JSON."""

STACK_SIGNAL = getattr(signal, "SIGUSR1", None)
"""It makes the process write its stack to standard error, even from inside compiled code."""

_TRACEBACK_LINES = 12


def call(function: Function, request: dict[str, Any], passing: tuple[type[BaseException], ...] = ()) -> str:
    """The function's reply as one line of JSON. A call cannot be out of step, so it may leave out the id.

    The exceptions in `passing` are not the function's fault, and go on up.
    """
    id = request["id"]

    def fault(kind: str, message: str, log: str = "") -> str:
        return json.dumps({"id": id, FAULT: [kind, message, log]})

    try:
        reply = function(request)
    except passing:
        raise
    except SystemExit as error:
        return fault("crash", f"The function called exit({error.code!r}). Return a reply.", _trace(error))
    except BaseException as error:
        return fault("crash", f"The function raised {_summary(error)}", _trace(error))
    if not isinstance(reply, Mapping):
        found = "None" if reply is None else f"a {type(reply).__name__}"
        return fault("malformed", f"The function returned {found}. Return the reply as a dict.")
    try:
        return json.dumps({"id": id, **reply}, default=_plain)
    except (TypeError, ValueError, RecursionError) as error:
        return fault("malformed", f"The reply is not JSON: {error}. Use dicts, lists, arrays and numbers.")


def on_cases(solve: Callable[[Any], Any]) -> Function:
    """A function from a problem's case to its variables, None or UNBOUNDED, as one from request to reply."""

    @wraps(solve)
    def answer(request: dict[str, Any]) -> Any:
        variables = solve(with_arrays(request["case"], request.get("arrays", [])))
        if variables is UNBOUNDED:
            return {"unbounded": True}
        return {"infeasible": True} if variables is None else {"variables": variables}

    return answer


def load(target: str) -> Function:
    """MODULE is a dotted name or the path of a .py file."""
    module, _, name = target.rpartition(":")
    loaded = import_file(Path(module)) if module.endswith(".py") else importlib.import_module(module)
    function: Any = reduce(getattr, name.split("."), loaded)
    if not callable(function):
        raise TypeError(f"{name} is not a function")
    return function  # type: ignore[no-any-return]


def serve(target: str) -> None:
    # The protocol keeps private copies of the pipes, so that no print or input, even in C, can touch them.
    requests, replies = os.fdopen(os.dup(0), encoding="utf-8"), os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout, sys.argv = sys.stderr, [target]
    if STACK_SIGNAL:
        faulthandler.register(STACK_SIGNAL, all_threads=False)
    try:
        function = load(target)
    except BaseException as error:
        print(json.dumps(_summary(error)), file=replies, flush=True)
        return
    print("null", file=replies, flush=True)
    for line in requests:
        request = json.loads(line)
        own = on_cases(function) if request["task"] == "problem" and _takes_a_case(function) else function
        print(call(own, request), file=replies, flush=True)


def _takes_a_case(function: Function) -> bool:
    code = getattr(function, "__code__", None)
    return code is not None and "case" in code.co_varnames[: code.co_argcount]


def _plain(value: Any) -> Any:
    """NumPy's and pandas' values as lists and numbers."""
    if hasattr(value, "toarray"):
        return value.toarray().tolist()
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "__float__"):
        return float(value)
    raise TypeError(f"it holds a {type(value).__name__}")


def _summary(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"[:500].removesuffix(": ")


def _trace(error: BaseException) -> str:
    frames = error.__traceback__.tb_next if error.__traceback__ else None
    lines = "".join(traceback.format_exception(type(error), error, frames)).splitlines()
    return "\n".join(line[:500] for line in lines[-_TRACEBACK_LINES:])


if __name__ == "__main__":
    serve(sys.argv[1])
