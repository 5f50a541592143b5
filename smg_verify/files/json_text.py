"""JSON, with limits and with errors that point into the text."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from smg_verify.errors import InputError
from smg_verify.files import limits
from smg_verify.files.problems import check_limit, quoted
from smg_verify.files.text import read_text

_HINTS = {
    "`": "Remove the code fence around it.",
    "/#": "JSON has no comments: remove it.",
    "'“”‘’": 'Use straight double quotes (").',
    "]}": "Remove the comma before the closing bracket, or add the missing value.",
}


def read_json(path: Path | str) -> Any:
    return parse_json(read_text(path), str(path))


def parse_json(text: str, where: str) -> Any:
    """The value, with NaN left in it for the caller to judge. Errors call the text `where`."""
    if not text or text.isspace():
        raise InputError(f"{where} is empty. Write or export the JSON again.")
    # Marks inside strings count too, so that the limits hold before any memory is spent.
    check_limit(where, text.count(","), limits.JSON_VALUES, "values")
    containers = text.count("[") + text.count("{")
    check_limit(where, containers, limits.JSON_CONTAINERS, "lists and objects")

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs):
            [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f"{where}: the key {quoted(key)} stands twice in one object. Keep one.")
        return members

    try:
        value = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        # One line of a JSON-lines file has its number from the caller.
        line = f"line {error.lineno}, " if "\n" in text else ""
        raise InputError(f"{where}, {line}column {error.colno}: {_syntax_fault(error)}") from None
    except RecursionError:
        raise _too_deep(where) from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{where} holds a number of thousands of digits. Shorten it.") from None
    if containers > limits.JSON_DEPTH and _depth(value) > limits.JSON_DEPTH:
        raise _too_deep(where)
    return value


def _syntax_fault(error: json.JSONDecodeError) -> str:
    rest = error.doc[error.pos : error.pos + 20].partition("\n")[0]
    if error.pos >= len(error.doc.rstrip()):
        return "the JSON ends too early. Close its brackets, or export it again."
    if error.msg == "Extra data":
        return f"{quoted(rest)} follows the end of the JSON. Keep one value here."
    usual = "Check its commas, quotes and brackets, and write decimals with a point."
    remedy = next((hint for starts, hint in _HINTS.items() if rest and rest[0] in starts), usual)
    return f"not valid JSON at {quoted(rest)} ({error.msg.removesuffix(' at').lower()}). {remedy}"


def _depth(value: Any) -> int:
    depth, level = 0, [value]
    while level := [each for each in level if isinstance(each, (list, dict))]:
        depth += 1
        level = [item for each in level for item in (each.values() if isinstance(each, dict) else each)]
    return depth


def _too_deep(where: str) -> InputError:
    fault = f"brackets are nested past the limit of {limits.JSON_DEPTH}. Check that they close."
    return InputError(f"{where}: {fault}")
