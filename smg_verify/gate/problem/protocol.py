"""The messages about a user's own problem, and how a reply becomes arrays."""

from __future__ import annotations

import reprlib
from collections.abc import Collection
from contextlib import suppress
from enum import Enum
from typing import Any, Literal

import numpy as np
from pydantic import Field

from reference_models.market import Array
from smg_verify.gate.engine.outcome import Kind, NoAnswer
from smg_verify.gate.engine.protocol import EchoedId, Message, Reply, fields_of
from smg_verify.gate.problem.case import ProblemCase
from smg_verify.strategies.json_case import values_in

_INFO = "info"
_KNOWN_KEYS = ("protocol", "id", "task", "case", "arrays", "variables", "infeasible", "unbounded", "error")


class NoOptimum(Enum):
    """A reply that holds no point. Each value is the key that says so."""

    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"


class ArrayPlace(Message):
    """Where the case held a NumPy array. A program in another language has no use for it."""

    path: list[int | str]
    dtype: str = Field(pattern=r"^(bool|u?int\d+|float\d+)$")
    shape: list[int]


class ProblemRequest(Message):
    """Solve the problem of `gate --problem` for this case."""

    protocol: Literal[2]
    id: EchoedId
    task: Literal["problem"]
    case: Any = Field(description="Whatever the problem file's strategy draws.")
    arrays: list[ArrayPlace] = Field(default=[])


class VariablesReply(Reply):
    """The answer to problem."""

    variables: dict[str, Any] = Field(
        description="Each named variable and multiplier. A matrix is a list of rows."
    )
    info: dict[str, Any] = Field(default={}, description="Anything that is not to be judged.")


class UnboundedReply(Reply):
    """The problem has a feasible point, and a direction in which its objective improves for ever."""

    unbounded: Literal[True]


class NotFinite(NoAnswer):
    """The reply holds something other than finite numbers."""


def read_variables(
    case: ProblemCase, reply: Any, shapes: dict[str, tuple[int, ...]]
) -> dict[str, Array] | NoOptimum:
    """Each variable in its shape. Raises `NoAnswer`."""
    fields = fields_of(case, reply)
    claims = [claim for claim in NoOptimum if fields.get(claim.value) is True]
    if len(claims) > 1:
        raise NoAnswer(Kind.MALFORMED, "The reply says both infeasible and unbounded. Say which it is.")
    if claims:
        return claims[0]
    given = fields.get("variables")
    if missing := [name for name in shapes if not isinstance(given, dict) or name not in given]:
        form = ", ".join(f'"{name}": ...' for name in shapes)
        remedy = f'Reply {{"variables": {{{form}}}}}, {{"infeasible": true}} or {{"unbounded": true}}.'
        raise NoAnswer(Kind.MALFORMED, f"The reply has no value for the variable {missing[0]}. {remedy}")
    return {name: _array(name, fields["variables"][name], shape) for name, shape in shapes.items()}


def unknown_names(reply: Any, shapes: Collection[str]) -> list[str]:
    """What a reply that `read_variables` has read holds, and nothing would judge."""
    variables = reply["variables"] if isinstance(reply.get("variables"), dict) else {}
    names = [name for name in variables if name not in shapes]
    names += [key for key in reply if key not in _KNOWN_KEYS]
    return [name for name in names if name != _INFO]


def info_of(reply: Any, shapes: Collection[str]) -> Any:
    """A Python solver returns it among its variables, where a problem may have that name too."""
    variables = reply.get("variables")
    if _INFO not in reply and _INFO not in shapes and isinstance(variables, dict):
        return variables.get(_INFO)
    return reply.get(_INFO)


def _array(name: str, value: Any, shape: tuple[int, ...]) -> Array:
    for entry in values_in(value):
        if isinstance(value, dict) or type(entry) not in (int, float) or not abs(entry) < 1e300:
            remedy = (
                "JavaScript and MATLAB write NaN as null."
                if entry is None
                else "Write plain numbers in lists."
            )
            raise NotFinite(
                Kind.MALFORMED, f"{name} holds {reprlib.repr(entry)}, which is no finite number. {remedy}"
            )
    with suppress(ValueError, TypeError):
        array = np.array(value, dtype=float)
        # A row, a column and a flat list are all one vector.
        if [n for n in array.shape if n != 1] == [n for n in shape if n != 1]:
            return array.reshape(shape)
    found = f"{name} is {reprlib.repr(value)}, but the variable has the shape {shape}."
    raise NoAnswer(Kind.MALFORMED, f"{found} Write a vector as a list, and a matrix as a list of rows.")
