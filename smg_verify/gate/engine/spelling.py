"""One request can be written as JSON in many ways, and a candidate must read them all alike."""

from __future__ import annotations

import json
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple


def _whole(number: float) -> str:
    return str(int(number)) if number.is_integer() and abs(number) < 1e9 else repr(number)


def _scientific(number: float) -> str:
    """As in 5e-3 and 1.25e1, with the digits that give this very number."""
    sign, digits, exponent = Decimal(repr(number)).as_tuple()
    text = "".join(map(str, digits))
    power = int(exponent) + len(text) - 1 if number else 0
    fraction = text[1:].rstrip("0")
    return f"{'-' * sign}{text[0]}{'.' if fraction else ''}{fraction}e{power}"


def _capital(number: float) -> str:
    mantissa, _, power = _scientific(number).partition("e")
    return f"{mantissa}E{int(power):+03d}"


class _Style(NamedTuple):
    number: Callable[[float], str] = repr
    comma: str = ", "
    colon: str = ": "
    backwards: bool = False


STYLES = {
    "whole numbers with no point": _Style(_whole),
    "exponents, as in 5e-3": _Style(_scientific),
    "exponents, as in 1.25E+01": _Style(_capital),
    "17 digits, and no spaces": _Style("{:.17g}".format, ",", ":"),
    "keys in another order, and more spaces": _Style(repr, " ,  ", " : ", backwards=True),
}


class Spelling(NamedTuple):
    """One of `STYLES`; or `like`, the request as a file has it, from `parse_as_written`."""

    style: str = ""
    like: Any = None


AS_USUAL = Spelling()


class _Written(float):
    """A number that knows its own text."""

    text: str

    def __new__(cls, text: str) -> _Written:
        number = super().__new__(cls, text)
        number.text = text
        return number


def parse_as_written(text: str) -> Any:
    return json.loads(text, parse_float=_Written, parse_int=_Written)


def spelled(request: dict[str, Any], spelling: Spelling) -> str:
    """One line of JSON."""
    if spelling == AS_USUAL:
        return json.dumps(request)
    # A reply must echo the id, so that and the protocol are always written plainly.
    like = {key: None if key in ("id", "protocol") else value for key, value in (spelling.like or {}).items()}
    return _text(request, like, STYLES.get(spelling.style, _Style()))


def _text(value: Any, like: Any, style: _Style) -> str:
    if isinstance(value, dict):
        like = like if isinstance(like, dict) else {}
        keys = [key for key in like if key in value] if like.keys() >= value.keys() else list(value)
        members = [json.dumps(key) + style.colon + _text(value[key], like.get(key), style) for key in keys]
        return "{" + style.comma.join(members[::-1] if style.backwards else members) + "}"
    if isinstance(value, list):
        # A file may give one number for a whole column.
        likes = like if isinstance(like, list) and len(like) == len(value) else [like] * len(value)
        return "[" + style.comma.join(_text(*pair, style) for pair in zip(value, likes, strict=True)) + "]"
    if isinstance(value, float):
        return like.text if isinstance(like, _Written) and like == value else style.number(value)
    return json.dumps(value)
