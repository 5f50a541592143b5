"""From whatever a candidate sent to an answer that can be judged, or the reason why there is none."""

from __future__ import annotations

import reprlib
from contextlib import suppress
from typing import Any

import numpy as np
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from reference_models.market import Array, Problem
from smg_verify.gate.case import AnyCase, Id, MarketCase, ProblemCase, Task, values_in
from smg_verify.gate.outcome import Kind, NoAnswer
from smg_verify.gate.protocol import Answer, InfeasibleReply, PricesReply, TradesReply

_MOST_PROBLEMS = 3
_LONGEST_REFUSAL = 500


def check_envelope(reply: Any, id: Id) -> dict[str, Any]:
    """The reply, if it is an object that echoes `id`."""
    if not isinstance(reply, dict):
        raise NoAnswer(Kind.MALFORMED, f"The reply is {reprlib.repr(reply)}. Reply with one JSON object.")
    if "id" not in reply:
        raise NoAnswer(Kind.MALFORMED, 'The reply has no "id". Echo the id of the request.')
    if reply["id"] != id or isinstance(reply["id"], bool):
        found = f"The reply has the id {reprlib.repr(reply['id'])}, but the request has {id!r}."
        raise NoAnswer(Kind.MALFORMED, f"{found} Echo the id as it came, and reply once to each request.")
    return reply


def _fields(case: AnyCase, reply: Any) -> dict[str, Any]:
    fields = check_envelope(reply, case.id) | {"id": case.id}
    # MATLAB writes an unset field as [] or "", and JavaScript as null.
    if fields.get("error"):
        raise NoAnswer(Kind.REFUSAL, f"The candidate refused: {str(fields['error'])[:_LONGEST_REFUSAL]}")
    return fields


def read_variables(
    case: ProblemCase, reply: Any, shapes: dict[str, tuple[int, ...]]
) -> dict[str, Array] | None:
    """Each variable in its shape, or None for "infeasible". Raises `NoAnswer` as `read_answer` does."""
    fields = _fields(case, reply)
    if fields.get("infeasible") is True:
        return None
    given = fields.get("variables")
    if missing := [name for name in shapes if not isinstance(given, dict) or name not in given]:
        form = ", ".join(f'"{name}": ...' for name in shapes)
        remedy = f'Reply {{"variables": {{{form}}}}}, or {{"infeasible": true}}.'
        raise NoAnswer(Kind.MALFORMED, f"The reply has no value for the variable {missing[0]}. {remedy}")
    return {name: _array(name, fields["variables"][name], shape) for name, shape in shapes.items()}


def _array(name: str, value: Any, shape: tuple[int, ...]) -> Array:
    for entry in values_in(value):
        if isinstance(value, dict) or type(entry) not in (int, float) or not abs(entry) < 1e300:
            remedy = (
                "JavaScript and MATLAB write NaN as null."
                if entry is None
                else "Write plain numbers in lists."
            )
            raise NoAnswer(
                Kind.MALFORMED, f"{name} holds {reprlib.repr(entry)}, which is no finite number. {remedy}"
            )
    with suppress(ValueError, TypeError):
        array = np.array(value, dtype=float)
        # A row, a column and a flat list are all one vector.
        if [n for n in array.shape if n != 1] == [n for n in shape if n != 1]:
            return array.reshape(shape)
    found = f"{name} is {reprlib.repr(value)}, but the variable has the shape {shape}."
    raise NoAnswer(Kind.MALFORMED, f"{found} Write a vector as a list, and a matrix as a list of rows.")


def read_answer(case: MarketCase, reply: Any) -> Answer:
    """Raises `NoAnswer` for a refusal or a malformed reply."""
    fields = _fields(case, reply)
    try:
        if case.task is Task.TOP:
            return (InfeasibleReply if fields.get("infeasible") else PricesReply).model_validate(fields)
        trades = TradesReply.model_validate(fields)
    except ValidationError as error:
        raise NoAnswer(Kind.MALFORMED, " ".join(describe(error))) from None
    for side, own in ((case.market.buyers, trades.buyers), (case.market.sellers, trades.sellers)):
        for key, column in (("x", own.x), ("y", own.y)):
            if len(column) != len(side):
                found = f"{side.name}.{key} has length {len(column)}, but the market's has {len(side)}."
                raise NoAnswer(Kind.MALFORMED, f"{found} Give one value per participant, in order.")
    return trades


def describe(error: ValidationError) -> list[str]:
    """The first few problems of a message, each with its remedy."""
    # An id may be of two types, and fails as each of them.
    by_place = {e["loc"][:1] if e["loc"][0] == "id" else e["loc"]: e for e in error.errors()}
    return [str(Problem(place, _remedy(details))) for place, details in by_place.items()][:_MOST_PROBLEMS]


def _remedy(details: ErrorDetails) -> str:
    value = details["input"]
    shown = reprlib.repr(value)
    if details["type"] == "missing":
        return "this key is missing. Add it."
    if details["loc"][0] == "id":
        return f"{shown} is not an id. Give a whole number or a string."
    if details["type"] == "finite_number":
        return f"{shown} is not a finite number. Look for 0/0 or the root of a negative number."
    if value is None:
        return "null is not a number. JavaScript and MATLAB write NaN and infinity as null."
    if details["type"] == "float_type":
        return f"{shown} is not a number. Write plain numbers, in flat lists and without quotes."
    if details["type"] == "model_type":
        return f'{shown} is not an object. Write {{"x": [...], "y": [...]}}.'
    return f"{shown} is not allowed. {details['msg']}."
