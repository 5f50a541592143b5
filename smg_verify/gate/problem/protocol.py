"""The messages about a user's own problem, and how a reply becomes arrays."""

from __future__ import annotations

import reprlib
from collections.abc import Collection
from contextlib import suppress
from typing import Any, Literal

import numpy as np
from pydantic import Field

from reference_models.market import Array
from smg_verify.gate.engine.outcome import Kind, NoAnswer
from smg_verify.gate.engine.protocol import EchoedId, Message, Reply, fields_of
from smg_verify.gate.problem.case import ProblemCase
from smg_verify.strategies.json_case import values_in

_KNOWN_KEYS = ("protocol", "id", "task", "case", "arrays", "variables", "infeasible", "error")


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


class NotFinite(NoAnswer):
    """The reply holds something other than finite numbers."""


def read_variables(
    case: ProblemCase, reply: Any, shapes: dict[str, tuple[int, ...]]
) -> dict[str, Array] | None:
    """Each variable in its shape, or None for "infeasible". Raises `NoAnswer`."""
    fields = fields_of(case, reply)
    if fields.get("infeasible") is True:
        return None
    given = fields.get("variables")
    if missing := [name for name in shapes if not isinstance(given, dict) or name not in given]:
        form = ", ".join(f'"{name}": ...' for name in shapes)
        remedy = f'Reply {{"variables": {{{form}}}}}, or {{"infeasible": true}}.'
        raise NoAnswer(Kind.MALFORMED, f"The reply has no value for the variable {missing[0]}. {remedy}")
    return {name: _array(name, fields["variables"][name], shape) for name, shape in shapes.items()}


def unchecked_keys(reply: Any, shapes: Collection[str]) -> list[str]:
    """Of a reply that `read_variables` has read."""
    variables = {} if reply.get("infeasible") is True else reply["variables"]
    beside = [key for key in reply if key not in _KNOWN_KEYS]
    return [key for key in variables if key not in shapes] + beside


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
