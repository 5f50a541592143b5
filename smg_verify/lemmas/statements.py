"""The lemmas that a user can state."""

from __future__ import annotations

from smg_verify.lemmas import shapes
from smg_verify.lemmas.along import Along, Parameter, Within
from smg_verify.lemmas.comparison import Comparison
from smg_verify.lemmas.feasibility import Feasible
from smg_verify.lemmas.lemma import Assumption, Lemma
from smg_verify.lemmas.line import AlongLine
from smg_verify.lemmas.quantity import Given, Quantity
from smg_verify.lemmas.uniqueness import Unique


def feasible(*, assuming: Assumption | None = None) -> Lemma:
    """Every case has a feasible point.

    Args:
        assuming: A function of the case. The lemma speaks only of cases for which it is true.
    """
    return Feasible(assuming)


def unique(quantity: Given, *, assuming: Assumption | None = None) -> Lemma:
    """The quantity is the same at every optimum, and at all the right prices.

    Args:
        quantity: The name of a variable or a price, or a function of `(case, best)`.
        assuming: A function of the case. The lemma speaks only of cases for which it is true.
    """
    return Unique(assuming, Quantity(quantity))


def rises(quantity: Given, *, along: Along, within: Within, assuming: Assumption | None = None) -> Lemma:
    """The quantity never falls as a parameter grows.

    Args:
        quantity: The name of a variable or a price, "objective", or a function of `(case, best)`.
        along: A key of the case, a path such as `("lines", 0, "limit")`, or a function from
            `(case, value)` to a case.
        within: The parameter's `(low, high)`, a `range` of whole numbers, or a function of the case that
            gives either. Values at which there is no optimum are passed over.
        assuming: A function of the case. It must be true of the case as drawn, and at each value that counts.
    """
    return AlongLine(assuming, Quantity(quantity), Parameter(along, within), shapes.RISES)


def falls(quantity: Given, *, along: Along, within: Within, assuming: Assumption | None = None) -> Lemma:
    """The quantity never rises as a parameter grows.

    Args:
        quantity, along, within, assuming: As for `rises`.
    """
    return AlongLine(assuming, Quantity(quantity), Parameter(along, within), shapes.FALLS)


def unimodal(quantity: Given, *, along: Along, within: Within, assuming: Assumption | None = None) -> Lemma:
    """The quantity has one hump: once it has fallen, it never rises.

    Args:
        quantity, along, within, assuming: As for `rises`.
    """
    return AlongLine(assuming, Quantity(quantity), Parameter(along, within), shapes.UNIMODAL)


def convex(quantity: Given, *, along: Along, within: Within, assuming: Assumption | None = None) -> Lemma:
    """The quantity never lies above a chord.

    Args:
        quantity, along, within, assuming: As for `rises`.
    """
    return AlongLine(assuming, Quantity(quantity), Parameter(along, within), shapes.CONVEX)


def concave(quantity: Given, *, along: Along, within: Within, assuming: Assumption | None = None) -> Lemma:
    """The quantity never lies below a chord.

    Args:
        quantity, along, within, assuming: As for `rises`.
    """
    return AlongLine(assuming, Quantity(quantity), Parameter(along, within), shapes.CONCAVE)


def at_least(quantity: Given, other: Given | float, *, assuming: Assumption | None = None) -> Lemma:
    """The quantity is at least the other, at an optimum of every case that has one.

    Args:
        quantity: The name of a variable or a price, "objective", or a function of `(case, best)`.
        other: A second quantity, taken at the same optimum, or a number.
        assuming: A function of the case. The lemma speaks only of cases for which it is true.
    """
    return Comparison(assuming, Quantity(quantity, other), shapes.AT_LEAST)


def at_most(quantity: Given, other: Given | float, *, assuming: Assumption | None = None) -> Lemma:
    """The quantity is at most the other.

    Args:
        quantity, other, assuming: As for `at_least`.
    """
    return Comparison(assuming, Quantity(quantity, other), shapes.AT_MOST)


def equal(quantity: Given, other: Given | float, *, assuming: Assumption | None = None) -> Lemma:
    """The quantity equals the other.

    Args:
        quantity, other, assuming: As for `at_least`.
    """
    return Comparison(assuming, Quantity(quantity, other), shapes.EQUAL)
