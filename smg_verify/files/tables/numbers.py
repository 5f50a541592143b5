"""Numbers as people spell them, and the rule that settles `1,250`."""

import decimal
import re
import unicodedata
from enum import IntEnum
from functools import lru_cache

import numpy as np

from reference_models.market import Array
from smg_verify.files.cells.cell import Merged, Stored


class Marks(IntEnum):
    """What one number's spelling says about the decimal mark."""

    NONE = 0  # 12
    POINT = 1  # 0.5
    COMMA = 2  # 0,5
    COMMA_GROUPS = 3  # 1,250.5
    POINT_GROUPS = 4  # 1.250,5
    UNSURE_POINT = 5  # 1.250
    UNSURE_COMMA = 6  # 1,250


_SPELLINGS = [
    (re.compile(rf"[+-]?(?:{pattern})", re.ASCII), used, str.maketrans(marks))
    for pattern, used, marks in (
        (r"[1-9]\d{0,2}\.\d{3}", Marks.UNSURE_POINT, {}),
        (r"(\d+\.\d*|\.\d+)([eE][+-]?\d+)?", Marks.POINT, {}),
        (r"\d+([eE][+-]?\d+)?", Marks.NONE, {}),
        (r"[1-9]\d{0,2},\d{3}", Marks.UNSURE_COMMA, {",": "."}),
        (r"\d*,\d+([eE][+-]?\d+)?", Marks.COMMA, {",": "."}),
        (r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?", Marks.COMMA_GROUPS, {",": ""}),
        (r"[1-9]\d{0,2}(\.\d{3})+(,\d+)?", Marks.POINT_GROUPS, {".": "", ",": "."}),
        (r"[1-9]\d{0,2}([ ']\d{3})+([.,]\d+)?", Marks.NONE, {" ": "", "'": "", ",": "."}),
    )
]
# Our own, since the caller's context may round or trap.
_EXACT = decimal.Context(prec=30, Emin=-999, Emax=999, traps=[])


@lru_cache(maxsize=65536, typed=True)
def parse_number(text: str) -> tuple[float, Marks] | None:
    """The value and its marks, or None for anything else. An unsure mark is read as the decimal mark."""
    if isinstance(text, Stored):
        return float(text), Marks.NONE
    if isinstance(text, Merged):
        return None
    if not text.isascii():
        # Full-width digits and no-break spaces become plain. A raised digit is a power or a footnote.
        text = "".join(
            c if c.isdigit() and not c.isdecimal() else unicodedata.normalize("NFKC", c) for c in text
        )
        text = text.replace("−", "-").replace("’", "'")
    for pattern, used, marks in _SPELLINGS:
        if pattern.fullmatch(text):
            return float(text.translate(marks) if marks else text), used
    return None


def decimal_mark(unsure: Marks, seen: set[Marks]) -> str | None:
    """The decimal mark for an unsure number, from the other numbers of its table; None if they leave doubt.

    A mark is read as a thousands mark only if another number uses it so: among numbers such as 0.5,
    1,250 may as well be a slip for 1.250.
    """
    points = not seen.isdisjoint((Marks.POINT, Marks.COMMA_GROUPS))
    commas = not seen.isdisjoint((Marks.COMMA, Marks.POINT_GROUPS))
    if not commas and (unsure is Marks.UNSURE_POINT or Marks.COMMA_GROUPS in seen):
        return "point"
    if commas and not points and (unsure is Marks.UNSURE_COMMA or Marks.POINT_GROUPS in seen):
        return "comma"
    return None


def shifted(values: Array, shift: int) -> Array:
    """values × 10^shift in decimal, so that 0.29 dollars is exactly the 29 cents a user would type."""
    if not shift:
        return values
    distinct, places = np.unique(values, return_inverse=True)
    exact = [_EXACT.scaleb(decimal.Decimal(repr(value)), shift) for value in distinct.tolist()]
    return np.array(exact, float)[places]
