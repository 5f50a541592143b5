"""Affine functions of some variables, as the terms of a sparse matrix.

A small problem is put together in dozens of steps, and SciPy's arrays take ten times as long over each.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reference_models.market import Array
from smg_verify.convex.cones import Indices


@dataclass(frozen=True, eq=False)
class Affine:
    """Each `row` is its `constant` plus, for each of its terms, a `coefficient` times a `column`."""

    row: Indices
    column: Indices
    coefficient: Array
    constant: Array

    @classmethod
    def of_columns(cls, columns: Indices) -> Affine:
        """A row for each of these variables."""
        count = len(columns)
        return cls(np.arange(count), columns, np.ones(count), np.zeros(count))

    @classmethod
    def of_constants(cls, constants: Array) -> Affine:
        none = np.zeros(0, dtype=np.intp)
        return cls(none, none, np.zeros(0), constants)

    @classmethod
    def stacked(cls, blocks: Sequence[Affine]) -> Affine:
        rows, start = [], 0
        for block in blocks:
            rows.append(block.row + start)
            start += len(block)
        return cls(
            np.concatenate(rows),
            np.concatenate([block.column for block in blocks]),
            np.concatenate([block.coefficient for block in blocks]),
            np.concatenate([block.constant for block in blocks]),
        )

    def __len__(self) -> int:
        return len(self.constant)

    def __add__(self, other: Affine | Array | float) -> Affine:
        if not isinstance(other, Affine):
            return Affine(self.row, self.column, self.coefficient, self.constant + other)
        return Affine(
            np.concatenate([self.row, other.row]),
            np.concatenate([self.column, other.column]),
            np.concatenate([self.coefficient, other.coefficient]),
            self.constant + other.constant,
        )

    def __mul__(self, factors: Array | float) -> Affine:
        """One factor for all the rows, or one for each."""
        of_terms = factors[self.row] if isinstance(factors, np.ndarray) else factors
        return Affine(self.row, self.column, self.coefficient * of_terms, self.constant * factors)

    def __neg__(self) -> Affine:
        return self * -1.0

    def __sub__(self, other: Affine | Array | float) -> Affine:
        return self + -other

    def __getitem__(self, rows: Indices) -> Affine:
        return Affine.of_columns(rows).after(self)

    def summed_into(self, rows: Indices, count: int) -> Affine:
        """`count` rows, of which each is the sum of those that `rows` sends to it."""
        constants = np.bincount(rows, self.constant, count).astype(float)
        return Affine(rows[self.row], self.column, self.coefficient, constants)

    def total(self) -> Affine:
        return self.summed_into(np.zeros(len(self), dtype=np.intp), 1)

    def at(self, values: Array) -> Array:
        return self.constant + np.bincount(self.row, self.coefficient * values[self.column], len(self))

    def transposed_at(self, weights: Array, width: int) -> Array:
        """Each column's coefficient in the sum of the rows, each times its weight."""
        return np.bincount(self.column, self.coefficient * weights[self.row], width).astype(float)

    def after(self, inner: Affine) -> Affine:
        """With the rows of `inner` in place of the variables."""
        counts = np.bincount(inner.row, minlength=len(inner))
        starts = np.cumsum(counts) - counts
        repeats = counts[self.column]
        outer_terms = np.repeat(np.arange(len(repeats)), repeats)
        first_results = np.cumsum(repeats) - repeats
        positions = np.arange(len(outer_terms)) + (starts[self.column] - first_results)[outer_terms]
        inner_terms = np.argsort(inner.row, kind="stable")[positions]
        return Affine(
            self.row[outer_terms],
            inner.column[inner_terms],
            self.coefficient[outer_terms] * inner.coefficient[inner_terms],
            self.at(inner.constant),
        )
