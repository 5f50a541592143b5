"""Check and name the functions and numbers that a user writes into a lemma."""

from __future__ import annotations

import ast
import inspect
import math
import sys
from collections.abc import Callable
from contextlib import suppress
from numbers import Real
from typing import Any

from smg_verify.errors import InputError
from smg_verify.lemmas.sources import lambda_of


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
    if name != "<lambda>":
        return str(name)
    node = lambda_of(function)
    return ast.unparse(node.body) if node else "a function"
