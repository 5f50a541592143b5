"""The table that `read --out` saves: how to know it, and how its labels stay whole."""

import re

HEADING = (
    r"(period( \([^)\n]*\))?,)?id,(load_kwh,pv_kwh|role,energy_kwh)"
    r"(,p_out)?(,p_back)?(,a)?(,b)?(,weight)?(,end)?"
)
# Every release has written the heading bare and the labels in quotes. Other programs quote both or neither.
_START = re.compile(rf'{HEADING}\n((?:"[^"]*")+,){{2,3}}\d')
_FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]")


def is_saved_table(text: str) -> bool:
    return _START.match(text) is not None


def guarded(label: str) -> str:
    """With an apostrophe before what a spreadsheet would run, and before what `unguarded` would shorten."""
    return f"'{label}" if _FORMULA.match(label) else label


def unguarded(cell: str) -> str:
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell
