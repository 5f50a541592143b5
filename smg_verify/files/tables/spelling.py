"""Text cut into words, and put in the order that people expect."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

SIGNS = {"$": "usd", "€": "eur", "£": "gbp", "¢": "ct", "%": "percent"}
_SPELT_SIGNS = str.maketrans(SIGNS)
PUNCTUATION = re.compile(r"[\W_]+")
_IN_FULL = re.compile(r"(?:(k)ilo|(m)ega)?(w)atts?(?:(h)ours?)?$")
_UNIT = r"(?:(?i:(?:kilo|mega)?watts?(?:[- ]?hours?)?)|[kKmMgG]?W[hHp]?|[km]wh?|kVArh?|kVAh?)(?![a-z])"
_SMALL = r"[^\W\dA-Z_]"
# A unit is one word in spite of its capital, also at the end of another, as in `mainskWh`.
_WORD = re.compile(
    rf"{_UNIT}|[A-Z]?{_SMALL}+?(?=kW|[km]wh?\b|(?!{_SMALL}))(?<![A-Z]k(?=W))|[A-Z]+?(?=[kKM]W|[A-Z][a-z](?!W)|[^A-Z]|$)"
    rf"|\d+|[{''.join(SIGNS)}]"
)


class Token(NamedTuple):
    word: str
    start: int
    end: int


@lru_cache(maxsize=4096)
def normalised(text: str) -> str:
    """In small letters, without punctuation, and with `kilowatt-hours` as `kwh`."""
    bare = PUNCTUATION.sub("", unicodedata.normalize("NFKC", text).casefold().translate(_SPELT_SIGNS))
    return _IN_FULL.sub(r"\1\2\3\4", bare) if "watt" in bare else bare


def tokens(text: str) -> list[Token]:
    """The words and numbers in `text`, in small letters: `gridImport2_kWh` has four."""
    return [Token(normalised(match[0]), *match.span()) for match in _WORD.finditer(text)]


def natural_key(label: str) -> list[str]:
    """Text and padded numbers in turn, so that `home 2` sorts before `home 10`."""
    return [part.zfill(20) if place % 2 else part for place, part in enumerate(re.split(r"(\d+)", label))]
