"""Rows and variables that have a lower limit, an upper one, both or neither. None stands for no limit."""

import numpy as np
from hypothesis import strategies as st

from smg_verify.strategies import matrices

ROW_KINDS = ("lower", "upper", "both", "equal")
VARIABLE_KINDS = ("lower", "upper", "both", "free")


@st.composite
def limits(draw, count, kinds):
    """The lower limits and the upper ones."""
    lows, highs = [], []
    for pair in draw(matrices(rows=count, columns=2)):
        kind = draw(st.sampled_from(kinds))
        low, high = sorted(pair)
        if kind == "equal":
            low = high = pair[0]
        lows.append(None if kind in ("upper", "free") else low)
        highs.append(None if kind in ("lower", "free") else high)
    return lows, highs


@st.composite
def linear_parts(draw):
    """The cost c, and the constraints row_low ≤ A x ≤ row_high and low ≤ x ≤ high."""
    A = draw(matrices(rows=(1, 4), columns=(2, 5)))
    size = len(A[0])
    (c,) = draw(matrices(rows=1, columns=size))
    row_low, row_high = draw(limits(len(A), ROW_KINDS))
    low, high = draw(limits(size, VARIABLE_KINDS))
    return {"c": c, "A": A, "row_low": row_low, "row_high": row_high, "low": low, "high": high}


def constraints(x, case):
    rows = np.array(case["A"]) @ x
    return between(rows, case["row_low"], case["row_high"]) + between(x, case["low"], case["high"])


def between(values, lows, highs):
    found = []
    for index, (low, high) in enumerate(zip(lows, highs, strict=True)):
        if low is not None and low == high:
            found.append(values[index] == low)
            continue
        if low is not None:
            found.append(values[index] >= low)
        if high is not None:
            found.append(values[index] <= high)
    return found
