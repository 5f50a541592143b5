"""Check and name the functions and numbers that a user writes into a lemma."""

from __future__ import annotations

import ast
import inspect
import linecache
import math
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from numbers import Real
from types import CodeType
from typing import Any

from smg_verify.errors import InputError


def check_arguments(function: Any, role: str, *arguments: str) -> None:
    remedy = f"Give a function of ({', '.join(arguments)})."
    if not callable(function):
        raise InputError(f"{role} is {function!r}. {remedy}")
    try:
        # Some built-in functions have no signature.
        with suppress(ValueError):
            inspect.signature(function).bind(*arguments)
    except TypeError:
        given = f"`{described(function)}`, a function of {inspect.signature(function)}"
        raise InputError(f"{role} is {given}. {remedy} It need not use each argument.") from None


def is_finite(number: Any) -> bool:
    """A whole number may be too large for a float."""
    if isinstance(number, int):
        return abs(number) <= sys.float_info.max
    return isinstance(number, Real) and math.isfinite(number)


def described(function: Callable[..., Any]) -> str:
    """By its name, or a lambda by its body."""
    name = getattr(function, "__name__", "a function")
    return _body_of(function.__code__) if name == "<lambda>" else str(name)


def import_line(function: Callable[..., Any]) -> str | None:
    """None unless the function stands at the top of a module, under its own name."""
    module, name = getattr(function, "__module__", None), getattr(function, "__qualname__", "")
    if not (module and all(part.isidentifier() for part in [name, *module.split(".")])):
        return None
    return None if module == "__main__" else f"from {module} import {name}"


@lru_cache(maxsize=256)
def _body_of(code: CodeType) -> str:
    try:
        tree = ast.parse("".join(linecache.getlines(code.co_filename)))
    except SyntaxError:
        return "a function"
    # A line may have several lambdas. Ours is the outermost whose body starts or ends where its code does.
    ends = {(line, column) for _, line, _, column in code.co_positions()}
    for node in ast.walk(tree):
        if isinstance(node, ast.Lambda) and node.lineno == code.co_firstlineno:
            parts = [part for part in ast.walk(node.body) if isinstance(part, ast.expr)]
            if any((part.end_lineno, part.end_col_offset) in ends for part in parts):
                return ast.unparse(node.body)
    return "a function"
