"""Small models whose lemmas have a known truth."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify import LemmaFailure, assert_holds
from smg_verify.convex.definition import UserProblem
from smg_verify.lemmas.lemma import Trial
from smg_verify.lemmas.optima import Model
from smg_verify.strategies.json_case import JsonCase


def finding_of(problem, cases, lemma, examples=10, **keywords):
    try:
        return assert_holds(problem, cases, lemma, examples, **{"shrink_seconds": 0} | keywords)
    except LemmaFailure as failure:
        return failure.finding


def outcome_of(problem, lemma, case, at=(), cases=None):
    model = Model(UserProblem(problem, st.just(case) if cases is None else cases, "problem"), 1e-4)
    return lemma.judge(model, Trial(JsonCase.of(case), at=at, effort="none"))


def plants(least_curvature=0.0, most_curvature=0.0, most_demand=10):
    """Three plants of 4 each. Whole costs make ties common, and whole demands sit on steps in the price."""
    return st.fixed_dictionaries(
        {
            "cost": st.lists(st.integers(1, 4), min_size=3, max_size=3).map(np.array),
            "curvature": st.floats(least_curvature, most_curvature),
            "demand": st.integers(0, most_demand) | st.floats(0, most_demand),
        }
    )


def dispatch(case, energy=1.0, money=1.0):
    """`energy` and `money` are the units of the variable and of the objective."""
    output = cp.Variable(3, name="output", nonneg=True)
    cost = case["cost"] @ output * energy + case["curvature"] * energy**2 * cp.sum_squares(output)
    balance = cp.sum(output) >= case["demand"] / energy
    return cp.Problem(cp.Minimize(cost / money), [balance, output <= 4 / energy]), {"price": balance}


def payment(case, best):
    return best["price"] * best["output"].sum()


def profit(case, best):
    return (best["price"] - case["cost"]) * best["output"]


def tracking(target):
    """The optimum is `target(case)`."""

    def problem(case):
        x = cp.Variable(name="x")
        return cp.Problem(cp.Minimize(cp.square(x - target(case))))

    return problem
