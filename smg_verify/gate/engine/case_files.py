"""Files of requests and of replies: one JSON object a line, or one JSON list of them."""

from __future__ import annotations

import re
import reprlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from reference_models import MarketError
from smg_verify.errors import InputError
from smg_verify.files.json_text import parse_json
from smg_verify.files.problems import Problems
from smg_verify.files.text import read_text
from smg_verify.gate.engine.case import NEWEST_PROTOCOL, PROTOCOL, Case, Id, OtherCase, Task
from smg_verify.gate.engine.protocol import describe
from smg_verify.gate.engine.spelling import Spelling, parse_as_written
from smg_verify.gate.suite import Suite

_ANSWER_KEYS = {"buyers", "sellers", "variables", "infeasible", "error"}
# A list, or an object whose first line cannot be all of it.
_ONE_VALUE = re.compile(r"\s*(\[|\{[^}\n]*\n\s+\")")


def read_cases(suite: Suite[Any], path: Path, source: str = "file") -> list[Case]:
    """Every request in the file; none if it is blank."""
    cases, text = [], read_text(path)
    problems, entries = _entries(path, text)
    for (number, request), (_, written) in zip(entries, _entries(path, text, _as_written)[1], strict=True):
        try:
            case = case_from(suite, request, source, default_id=number)
            cases.append(replace(case, spelling=Spelling(like=written)))
        except (InputError, MarketError) as error:
            for line in str(error).split("\n"):
                problems.add(line, number)
    problems.raise_any()
    return cases


def case_from(suite: Suite[Any], request: Any, source: str = "file", default_id: Id = 1) -> Case:
    """A request as a case. In one that a person wrote, `protocol` and `id` may be left out."""
    if not isinstance(request, dict):
        raise InputError(f"{reprlib.repr(request)} is not a request. Write one JSON object a line.")
    fields = {"protocol": PROTOCOL, "id": default_id, **request}
    if fields["protocol"] not in (PROTOCOL, NEWEST_PROTOCOL):
        found = reprlib.repr(fields["protocol"])
        raise InputError(
            f"protocol {found} is unknown. "
            f"Write the number {PROTOCOL} or {NEWEST_PROTOCOL}, or upgrade smg-verify."
        )
    if "task" not in fields:
        raise InputError('a request needs "task" and "market". `smg-verify cases` prints examples.')
    name = str(fields["task"]).strip().lower()
    if name not in list(Task):
        raise InputError(f"there is no task {reprlib.repr(fields['task'])}. Choose from {', '.join(Task)}.")
    fields |= {"task": name, "id": _whole(fields["id"])}
    if Task(name) not in suite.costs:
        return OtherCase(Task(name), fields, fields["id"], source)
    try:
        case: Case = suite.case_from(fields, source)
    except ValidationError as error:
        raise InputError("\n".join(describe(error))) from None
    return case


def read_replies(path: Path) -> dict[Id, Any]:
    """Each reply by its id. Whether a reply is well formed is for the judge to say."""
    replies: dict[Id, Any] = {}
    problems, entries = _entries(path, read_text(path))
    for number, reply in entries:
        id = _whole(reply.get("id")) if isinstance(reply, dict) else None
        if not isinstance(id, int | str) or isinstance(id, bool):
            problems.add('this is not a reply with an "id". Echo the id of each request.', number)
        elif _is_request(reply):
            problems.add("this is a request. Give requests to --cases, and replies to --answers.", number)
        elif id in replies:
            problems.add(f"the id {id!r} has a reply already. Keep one.", number)
        else:
            replies[id] = reply
    problems.raise_any()
    if not replies:
        raise InputError(f"{path} is empty. Write one reply a line.")
    return replies


def _is_request(message: dict[str, Any]) -> bool:
    """A reply may echo its request, so it is told by an answer's keys. Prices answer `top`."""
    answer_keys = _ANSWER_KEYS | ({"q_out", "q_back"} if message.get("task") == Task.TOP else set())
    return bool(message.keys() & {"market", "case"}) and not message.keys() & answer_keys


def _whole(id: Any) -> Any:
    """A language with no integers writes 7 as 7.0."""
    return int(id) if isinstance(id, float) and id.is_integer() else id


def _as_written(text: str, _: str) -> Any:
    """For text that `parse_json` has accepted."""
    return parse_as_written(text)


def _entries(
    path: Path, text: str, parse: Callable[[str, str], Any] = parse_json
) -> tuple[Problems, Iterator[tuple[int, Any]]]:
    """The file's values with their line or item numbers, and a place for what is wrong with them."""
    if _ONE_VALUE.match(text):
        value = parse(text, str(path))
        return Problems(str(path), "item"), enumerate(value if isinstance(value, list) else [value], 1)
    # Files that were joined end to end have a byte-order mark at each seam.
    lines = ((number, line.strip().lstrip("\ufeff")) for number, line in enumerate(text.split("\n"), 1))
    values = ((number, parse(line, f"{path}, line {number}")) for number, line in lines if line)
    return Problems(str(path)), values
