"""Statements about your own CVXPY model, for `assert_holds` and for `smg-verify report --problem`.

A *quantity* is the name of a variable or a price, "objective", or a function of `(case, best)`, where `best`
has the NumPy values of those names at an optimum. An array is checked entry by entry.

A lemma is refuted only if it fails whichever optimum is taken, by more than the tolerance.
"""

from smg_verify.lemmas.statements import (
    at_least,
    at_most,
    concave,
    convex,
    equal,
    falls,
    feasible,
    rises,
    unimodal,
    unique,
)

__all__ = [
    "at_least",
    "at_most",
    "concave",
    "convex",
    "equal",
    "falls",
    "feasible",
    "rises",
    "unimodal",
    "unique",
]
