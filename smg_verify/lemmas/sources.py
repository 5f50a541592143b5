"""How a counterexample's script gets hold of a user's function."""

from __future__ import annotations

import ast
import inspect
import linecache
from collections.abc import Callable
from functools import lru_cache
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
    return _lambda_in_file(function.__code__) if inspect.isfunction(function) else None


def _written_out(function: Callable[..., Any], name: str) -> Source | None:
    node = lambda_of(function)
    if node is None or function.__closure__ or function.__defaults__ or function.__kwdefaults__:
        return None
    names = {part.id for part in ast.walk(node.body) if isinstance(part, ast.Name)}
    names -= {argument.arg for argument in node.args.args}
    imports = []
    for each in sorted(names & function.__globals__.keys()):
        value = function.__globals__[each]
        if isinstance(value, ModuleType):
            imports.append(f"import {_renamed(value.__name__, each)}")
        elif each not in _TAKEN and (line := _import_line(function.__module__, each, each)):
            imports.append(line)
        else:
            return None
    definition = [f"def {name}({ast.unparse(node.args)}):", f"    return {ast.unparse(node.body)}", ""]
    return Source(name, imports, definition)


def _import_line(module: str | None, name: str, alias: str) -> str | None:
    if not (module and all(part.isidentifier() for part in [name, *module.split(".")])):
        return None
    return None if module == "__main__" else f"from {module} import {_renamed(name, alias)}"


def _renamed(name: str, alias: str) -> str:
    return name if name == alias else f"{name} as {alias}"


@lru_cache(maxsize=256)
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
