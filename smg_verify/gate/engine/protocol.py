"""What all messages share, and how a faulty one is described."""

from __future__ import annotations

import reprlib
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from reference_models.market import Problem
from smg_verify.gate.engine.case import Case, Id
from smg_verify.gate.engine.outcome import Kind, NoAnswer

EchoedId = Annotated[int | str, Field(description="Chosen by the gate; the reply echoes it.")]
_MOST_PROBLEMS = 3
_LONGEST_REFUSAL = 500


class Message(BaseModel):
    # Unknown keys are passed over, so that either side may add some.
    model_config = ConfigDict(strict=True, allow_inf_nan=False, frozen=True)


class Reply(Message):
    id: EchoedId


class InfeasibleReply(Reply):
    """The answer to top where no prices earn the gain, and to a problem with no feasible point."""

    infeasible: Literal[True]


class RefusalReply(Reply):
    """In place of any answer."""

    error: str = Field(min_length=1)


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


def fields_of(case: Case, reply: Any) -> dict[str, Any]:
    """Raises `NoAnswer` for a refusal, or for what is no reply to this case."""
    fields = check_envelope(reply, case.id) | {"id": case.id}
    # MATLAB writes an unset field as [] or "", and JavaScript as null.
    if fields.get("error"):
        raise NoAnswer(Kind.REFUSAL, f"The candidate refused: {str(fields['error'])[:_LONGEST_REFUSAL]}")
    return fields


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
