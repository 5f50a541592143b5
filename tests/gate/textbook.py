"""Six textbook problems with known solutions, and twenty faulty solvers of them."""

from typing import NamedTuple

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st


class Textbook(NamedTuple):
    problem: object
    cases: object
    solve: object


def rows(**columns):
    return st.lists(st.fixed_dictionaries(columns), min_size=1, max_size=7)


def columns(case, *keys):
    return (np.array([row[key] for row in case["rows"]], dtype=float) for key in keys)


def level_where(total, wanted, low, high, steps=200):
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (middle, high) if total(middle) < wanted else (low, middle)
    return high


def knapsack(case):
    """An LP. Small whole numbers make many ties."""
    worth, weight = columns(case, "worth", "weight")
    x = cp.Variable(len(worth), name="x", bounds=[0, 1])
    return cp.Problem(cp.Maximize(worth @ x), [weight @ x <= case["room"]])


def greedy(case, key=np.divide, share=lambda share: share, wanted=lambda worth: worth > 0):
    worth, weight = columns(case, "worth", "weight")
    x, room = np.zeros(len(worth)), case["room"]
    for item in np.argsort(-key(worth, weight)):
        x[item] = share(min(room / weight[item], 1)) * wanted(worth[item])
        room -= x[item] * weight[item]
    return {"x": x}


def nearest_psd(case):
    """A matrix variable."""
    x = cp.Variable(np.shape(case), name="X", PSD=True)
    return cp.Problem(cp.Minimize(cp.sum_squares(x - np.array(case))))


def clip_eigenvalues(case, mend=lambda values: np.maximum(values, 0), symmetric=lambda m: (m + m.T) / 2):
    values, vectors = np.linalg.eigh(symmetric(np.array(case)))
    return {"X": vectors * mend(values) @ vectors.T}


def dispatch(case):
    """Infeasible where the demand exceeds the capacity."""
    cost, most = columns(case, "cost", "most")
    power = cp.Variable(len(cost), name="power")
    limits = [cp.sum(power) == case["demand"], power >= 0, power <= most]
    return cp.Problem(cp.Minimize(cost @ cp.square(power)), limits)


def equal_marginal_costs(case, slack=0.0, steps=200, checks=True):
    cost, most = columns(case, "cost", "most")
    if checks and case["demand"] > most.sum() * (1 - slack):
        return None
    price = level_where(lambda at: np.minimum(at / cost, most).sum(), case["demand"], 0, 1e4, steps)
    return {"power": np.minimum(price / cost, most)}


def water_filling(case):
    (noise,) = columns(case, "noise")
    power = cp.Variable(len(noise), name="power", nonneg=True)
    return cp.Problem(cp.Maximize(cp.sum(cp.log(noise + power))), [cp.sum(power) <= case["budget"]])


def fill(case, floor=0.0, budget=1.0):
    (noise,) = columns(case, "noise")
    level = level_where(lambda at: np.maximum(at - noise, floor).sum(), budget * case["budget"], 0, 100)
    return {"power": np.maximum(level - noise, floor)}


def lasso(case):
    """Not smooth, and in units from a hundredth to a million."""
    (target,) = columns(case, "target")
    x = cp.Variable(len(target), name="x")
    unit = case["unit"]
    return cp.Problem(
        cp.Minimize(cp.sum_squares(x - unit * target) / 2 + unit * case["penalty"] * cp.norm1(x))
    )


def soft_threshold(case, penalty=1.0):
    (target,) = columns(case, "target")
    return {"x": case["unit"] * np.sign(target) * np.maximum(np.abs(target) - penalty * case["penalty"], 0)}


def most_entropy(case):
    """The optimum may lie very near the edge of the objective's domain."""
    (score,) = columns(case, "score")
    p = cp.Variable(len(score), name="p")
    return cp.Problem(cp.Maximize(score @ p + cp.sum(cp.entr(p))), [cp.sum(p) == 1])


def softmax(case, base=np.e):
    (score,) = columns(case, "score")
    return {"p": base**score / (base**score).sum()}


def with_rows(row, **more):
    return st.fixed_dictionaries({"rows": rows(**row), **more})


matrices = st.integers(1, 4).flatmap(
    lambda n: st.lists(st.lists(st.floats(-10, 10), min_size=n, max_size=n), min_size=n, max_size=n)
)
TEXTBOOK = {
    "knapsack": Textbook(
        knapsack,
        with_rows({"worth": st.integers(-1, 4), "weight": st.integers(1, 4)}, room=st.floats(0, 12)),
        greedy,
    ),
    "nearest PSD": Textbook(nearest_psd, matrices, clip_eigenvalues),
    "dispatch": Textbook(
        dispatch,
        with_rows({"cost": st.floats(0.1, 10), "most": st.floats(0, 50)}, demand=st.floats(0, 100)),
        equal_marginal_costs,
    ),
    "water filling": Textbook(
        water_filling, with_rows({"noise": st.floats(0.01, 10)}, budget=st.floats(0, 10)), fill
    ),
    "lasso": Textbook(
        lasso,
        with_rows(
            {"target": st.floats(-5, 5)}, penalty=st.floats(0, 3), unit=st.sampled_from([1, 0.01, 1e3, 1e6])
        ),
        soft_threshold,
    ),
    "most entropy": Textbook(most_entropy, with_rows({"score": st.floats(-20, 20)}), softmax),
}


def changed(solve, change):
    return lambda case: (found := solve(case)) and {name: change(value) for name, value in found.items()}


FAULTS = {
    "sorts by worth alone": ("knapsack", lambda case: greedy(case, key=lambda worth, _: worth)),
    "takes whole items only": ("knapsack", lambda case: greedy(case, share=np.floor)),
    "rounds the last item up": ("knapsack", lambda case: greedy(case, share=np.ceil)),
    "takes items of negative worth": ("knapsack", lambda case: greedy(case, wanted=lambda _: True)),
    "mirrors negative eigenvalues": ("nearest PSD", lambda case: clip_eigenvalues(case, mend=np.abs)),
    "reads the lower triangle only": (
        "nearest PSD",
        lambda case: clip_eigenvalues(case, symmetric=lambda m: m),
    ),
    "clips entries, not eigenvalues": (
        "nearest PSD",
        lambda case: {"X": np.maximum(np.add(case, np.transpose(case)), 0) / 2},
    ),
    "never says infeasible": ("dispatch", lambda case: equal_marginal_costs(case, checks=False)),
    "keeps a reserve of a third": ("dispatch", lambda case: equal_marginal_costs(case, slack=1 / 3)),
    "stops after 16 halvings": ("dispatch", lambda case: equal_marginal_costs(case, steps=16)),
    "replies in sorted order": ("dispatch", changed(equal_marginal_costs, np.sort)),
    "lets power go negative": ("water filling", lambda case: fill(case, floor=-np.inf)),
    "leaves one percent unspent": ("water filling", lambda case: fill(case, budget=0.99)),
    "overspends by a tenth of a percent": ("water filling", lambda case: fill(case, budget=1.001)),
    "thresholds hard": (
        "lasso",
        lambda case: {"x": soft_threshold(case, 0)["x"] * (soft_threshold(case)["x"] != 0)},
    ),
    "has the penalty five percent high": ("lasso", lambda case: soft_threshold(case, 1.05)),
    "loses the sign": ("lasso", changed(soft_threshold, np.abs)),
    "uses base 2": ("most entropy", lambda case: softmax(case, 2.0)),
    "rounds to two decimals": ("most entropy", changed(softmax, lambda p: p.round(2))),
    "drops shares under one percent": ("most entropy", changed(softmax, lambda p: p * (p > 0.01))),
}
