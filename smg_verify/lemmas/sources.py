"""How a counterexample's script gets hold of a user's function."""

from __future__ import annotations

import ast
import inspect
import linecache
from collections.abc import Callable
from functools import lru_cache
from math import isfinite
from types import CodeType, ModuleType
from typing import Any, NamedTuple

# The names that a counterexample's script gives to things of its own.
_TAKEN = {
    "best",
    "bound",
    "case",
    "cases",
    "held",
    "model",
    "moves",
    "priced",
    "problem",
    "quantity",
    "value",
}


class Source(NamedTuple):
    """After these `imports` and this `definition`, a script can call a function by its `name`."""

    name: str
    imports: list[str]
    definition: list[str]


def source_of(function: Callable[..., Any], name: str) -> Source | None:
    """None unless it stands at the top of a module, or is a lambda that needs only what does.

    It gets this name if it has none, or if a script has another use for its own.
    """
    module, own = getattr(function, "__module__", None), getattr(function, "__qualname__", "")
    if own.endswith("<lambda>"):
        return _written_out(function, name)
    name = name if own in _TAKEN else own
    line = _import_line(module, own, name)
    return Source(name, [line], []) if line else None


def lambda_of(function: Callable[..., Any]) -> ast.Lambda | None:
    is_lambda = inspect.isfunction(function) and function.__name__ == "<lambda>"
    return _filled_in(function) if is_lambda else None


@lru_cache(maxsize=256)
def _filled_in(function: Callable[..., Any]) -> ast.Lambda | None:
    """A lambda made in a loop gets the number or text of its own turn written in."""
    node = _lambda_in_file(function.__code__)
    if node is None:
        return None
    names = [part for part in ast.walk(node) if isinstance(part, ast.Name)]
    reused = {each.id for each in names if isinstance(each.ctx, ast.Store)}
    reused |= {part.arg for part in ast.walk(node.body) if isinstance(part, ast.arg)}
    plain = {
        name: value
        for name, value in _captured(function).items()
        if name not in reused and (type(value) in (str, int) or (type(value) is float and isfinite(value)))
    }
    node.body = _WriteIn(plain).visit(node.body)
    return node


class _WriteIn(ast.NodeTransformer):
    def __init__(self, values: dict[str, Any]) -> None:
        self._values = values

    def visit_Name(self, node: ast.Name) -> ast.expr:
        # Parsed, so that a negative number keeps its brackets under a power.
        return ast.parse(repr(self._values[node.id]), mode="eval").body if node.id in self._values else node


def _captured(function: Callable[..., Any]) -> dict[str, Any]:
    """The names of an enclosing function that it uses, and its further arguments with their defaults."""
    further = list(inspect.signature(function).parameters.values())[1:]
    defaults = {each.name: each.default for each in further if each.default is not each.empty}
    return {**inspect.getclosurevars(function).nonlocals, **defaults}


def _written_out(function: Callable[..., Any], name: str) -> Source | None:
    node = lambda_of(function)
    if node is None:
        return None
    names = {part.id for part in ast.walk(node.body) if isinstance(part, ast.Name)}
    if names & _captured(function).keys():
        return None
    arguments = [each for each in inspect.signature(function).parameters if each not in _captured(function)]
    names -= set(arguments)
    imports = []
    for each in sorted(names & function.__globals__.keys()):
        value = function.__globals__[each]
        if isinstance(value, ModuleType):
            imports.append(f"import {_renamed(value.__name__, each)}")
        elif each not in _TAKEN and (line := _import_line(function.__module__, each, each)):
            imports.append(line)
        else:
            return None
    definition = [f"def {name}({', '.join(arguments)}):", f"    return {ast.unparse(node.body)}", ""]
    return Source(name, imports, definition)


def _import_line(module: str | None, name: str, alias: str) -> str | None:
    if not (module and all(part.isidentifier() for part in [name, *module.split(".")])):
        return None
    return None if module == "__main__" else f"from {module} import {_renamed(name, alias)}"


def _renamed(name: str, alias: str) -> str:
    return name if name == alias else f"{name} as {alias}"


def _lambda_in_file(code: CodeType) -> ast.Lambda | None:
    try:
        tree = ast.parse("".join(linecache.getlines(code.co_filename)))
    except SyntaxError:
        return None
    # A line may have several lambdas. Ours is the outermost whose body starts or ends where its code does.
    ends = {(line, column) for _, line, _, column in code.co_positions()}
    for node in ast.walk(tree):
        if isinstance(node, ast.Lambda) and node.lineno == code.co_firstlineno:
            parts = [part for part in ast.walk(node.body) if isinstance(part, ast.expr)]
            if any((part.end_lineno, part.end_col_offset) in ends for part in parts):
                return node
    return None
