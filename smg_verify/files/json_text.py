"""JSON, with limits and with errors that point into the text."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from smg_verify.errors import InputError
from smg_verify.files import limits
from smg_verify.files.problems import check_limit, quoted
from smg_verify.files.text import read_text

_STRING = r'"(?:[^"\\]++|\\.)*+"?'
_NEXT_BRACKET = re.compile(rf'(?:[^"\[\]{{}}]++|{_STRING})*+([\[\]{{}}]|\Z)', re.DOTALL)
_HINTS = {
    "`": "Remove the code fence around it.",
    "/#": "JSON has no comments: remove it.",
    "'“”‘’": 'Use straight double quotes (").',
    "]}": "Remove the comma before the closing bracket, or add the missing value.",
}


def read_json(path: Path | str) -> Any:
    """Read a JSON file in UTF-8, UTF-16 or Windows-1252.

    Args:
        path: The file.

    Returns:
        Its value, as `parse_json` gives it.

    Raises:
        InputError: If the file cannot be read, or is not JSON.
    """
    return parse_json(read_text(path), str(path))


def parse_json(text: str, where: str) -> Any:
    """Parse JSON, with errors that say where the fault is.

    Args:
        text: The JSON.
        where: What to call it in an error, such as the name of its file.

    Returns:
        The value. NaN is left in it, for the caller to judge.

    Raises:
        InputError: If the text is empty, too large or not JSON, or if an object repeats a key.
    """
    if not text or text.isspace():
        raise InputError(f"{where} is empty. Write or export the JSON again.")
    _check_size(text, where)

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs):
            [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f"{where}: the key {quoted(key)} stands twice in one object. Keep one.")
        return members

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"{where}, {_position(text, error.pos)}: {_syntax_fault(error)}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{where} holds a number of thousands of digits. Shorten it.") from None


def _position(text: str, place: int) -> str:
    column = place - text.rfind("\n", 0, place)
    line = text.count("\n", 0, place) + 1
    # One line of a JSON-lines file has its number from the caller.
    return f"line {line}, column {column}" if "\n" in text else f"column {column}"


def _syntax_fault(error: json.JSONDecodeError) -> str:
    rest = error.doc[error.pos : error.pos + 20].partition("\n")[0]
    if error.pos >= len(error.doc.rstrip()):
        return "the JSON ends too early. Close its brackets, or export it again."
    if error.msg == "Extra data":
        return f"{quoted(rest)} follows the end of the JSON. Keep one value here."
    usual = "Check its commas, quotes and brackets, and write decimals with a point."
    remedy = next((hint for starts, hint in _HINTS.items() if rest and rest[0] in starts), usual)
    return f"not valid JSON at {quoted(rest)} ({error.msg.removesuffix(' at').lower()}). {remedy}"


def _check_size(text: str, where: str) -> None:
    check_limit(where, text.count(","), limits.JSON_VALUES, "values")
    if text.count("[") + text.count("{") <= limits.JSON_DEPTH:
        return
    depth = containers = 0
    for match in _NEXT_BRACKET.finditer(text):
        opens = match[1] in ("[", "{")
        depth, containers = depth + (1 if opens else -1), containers + opens
        if depth < 0:
            return
        if depth > limits.JSON_DEPTH:
            fault = f"brackets are nested past the limit of {limits.JSON_DEPTH}. Check that they close."
            raise InputError(f"{where}, {_position(text, match.start(1))}: {fault}")
        check_limit(where, containers, limits.JSON_CONTAINERS, "lists and objects")
