"""Matrices for a user's own problem: mostly plain ones, and some of the kinds that break real solvers."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st

from reference_models.market import Array
from smg_verify.errors import InputError
from smg_verify.strategies.draws import derive_seed

# Each shrinks towards its first entry. Repeated entries are drawn more often.
_DIGITS = (1, 2, 3, 4, *[17] * 12)
_NUMBERS = ("even",) * 7 + ("scaled",) * 6 + ("whole",) * 2 + ("odd",)
_ROW_KINDS = ("own",) * 9 + ("negated",) * 3 + ("repeated", "dependent", "dependent", "zero")
_COLUMN_KINDS = ("own",) * 12 + ("negated", "repeated", "dependent", "zero")
_ODD_NUMBERS = (0.0, 1.0, -1.0)
_LARGEST_WHOLE = 3
_SMALLEST_SCALE = 1e-3


class _Line(NamedTuple):
    """A row or a column. Its `label` fixes its numbers, so that dropping another leaves them as they are."""

    label: int
    kind: str
    back: int


def matrices(
    rows: int | tuple[int, int] = (1, 6),
    columns: int | tuple[int, int] = (2, 7),
    low: float = -10,
    high: float = 10,
) -> st.SearchStrategy[list[list[float]]]:
    """Matrices as lists of rows. They shrink by dropping rows and columns, and by rounding.

    Most have numbers spread evenly, in half of them with columns of different scales. Some have small whole
    numbers, or rows or columns that are repeated, negated, dependent or zero.

    Args:
        rows: How many there are, or the least and the most.
        columns: The same.
        low: No entry is less.
        high: No entry is more.

    Returns:
        A Hypothesis strategy.

    Raises:
        InputError: If a count is under 1, or a range is empty.
    """
    if not (low <= high and math.isfinite(high - low)):
        raise InputError(f"No number lies from {low} to {high}. Give finite ends, the lower one first.")
    return st.builds(
        _matrix,
        _lines("rows", rows, _ROW_KINDS),
        _lines("columns", columns, _COLUMN_KINDS),
        seed=st.integers(0, 2**20 - 1),
        numbers=st.sampled_from(_NUMBERS),
        digits=st.sampled_from(_DIGITS),
        is_degenerate=st.sampled_from([False, False, True]),
        ends=st.just((float(low), float(high))),
    )


def _lines(what: str, count: int | tuple[int, int], kinds: tuple[str, ...]) -> st.SearchStrategy[list[_Line]]:
    least, most = count if isinstance(count, tuple | list) else (count, count)
    if not (isinstance(least, int) and isinstance(most, int) and 1 <= least <= most):
        raise InputError(f"{count!r} is no number of {what}. Give a whole number from 1, or (least, most).")
    line = st.builds(_Line, st.integers(0, 2**20 - 1), st.sampled_from(kinds), st.integers(1, 4))
    return st.lists(line, min_size=least, max_size=most)


def _matrix(
    rows: list[_Line],
    columns: list[_Line],
    seed: int,
    numbers: str,
    digits: int,
    is_degenerate: bool,
    ends: tuple[float, float],
) -> list[list[float]]:
    shares = np.array([[_share(seed, row.label, column.label) for column in columns] for row in rows])
    low, high = ends
    # Scaling and whole numbers gather round the value in range that is nearest to 0.
    centre = min(max(0.0, low), high)
    matrix = low + shares * (high - low)
    if numbers == "scaled":
        scales = [_SMALLEST_SCALE ** _share(seed, column.label) for column in columns]
        matrix = centre + (matrix - centre) * scales
    if numbers == "whole":
        least, most = (
            math.ceil(max(low, centre - _LARGEST_WHOLE)),
            math.floor(min(high, centre + _LARGEST_WHOLE)),
        )
        matrix = least + np.floor(shares * (most - least + 1))
    if numbers == "odd":
        odd = np.array([*_ODD_NUMBERS, low, high])
        picks = (shares * 2**20).astype(int) % (3 * len(odd))
        matrix = np.where(picks < len(odd), odd[picks % len(odd)], matrix)
    matrix = np.array([[float(f"{entry:.{digits}g}") for entry in row] for row in matrix]).clip(low, high)
    if is_degenerate:
        _relate(matrix.T, columns, ends)
        _relate(matrix, rows, ends)
    return (matrix + 0.0).tolist()  # type: ignore[no-any-return]


def _share(*labels: int) -> float:
    """A fixed number from 0 to 1 for these labels."""
    return derive_seed(*labels) % 2**53 / 2**53


def _relate(matrix: Array, lines: list[_Line], ends: tuple[float, float]) -> None:
    """Make some rows from earlier ones, where that stays in range."""
    for place, line in enumerate(lines):
        earlier, first = matrix[max(place - line.back, 0)], matrix[0]
        made = {
            "negated": -earlier,
            "repeated": earlier,
            "dependent": (earlier + first) / 2,
            "zero": 0 * first,
        }
        row = made.get(line.kind, matrix[place])
        if ends[0] <= row.min() and row.max() <= ends[1]:
            matrix[place] = row
