"""Weber's problem: a depot minimises its weighted distance to a city and three towns, in metres."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify import lemmas

place = st.tuples(st.floats(0, 1e6), st.floats(0, 1e6))

cases = st.fixed_dictionaries(
    {
        "city": place,
        "towns": st.lists(place, min_size=3, max_size=3),
        "city_weight": st.floats(1, 14),
        "town_weights": st.lists(st.floats(1, 4), min_size=3, max_size=3),
    }
)


def problem(case):
    site = cp.Variable(2, name="site")
    places = np.array([case["city"], *case["towns"]])
    weights = [case["city_weight"], *case["town_weights"]]
    haulage = sum(weight * cp.norm(site - spot) for weight, spot in zip(weights, places, strict=True))
    return cp.Problem(cp.Minimize(haulage)), {}


def city(case, best):
    return np.array(case["city"])


def distance_to_city(case, best):
    return np.linalg.norm(best["site"] - np.array(case["city"]))


def city_outweighs_any_two_towns(case):
    return case["city_weight"] >= sum(sorted(case["town_weights"])[1:])


TRUE = {
    # Add the optimality inequalities at two weights: (w2 - w1) * (distance2 - distance1) <= 0.
    # The distance is exactly 0 once the city outweighs the towns, and it jumps if the places are in a line.
    "A heavier city draws the depot closer": lemmas.falls(
        distance_to_city, along="city_weight", within=(1, 14)
    ),
}

FALSE = {
    # Rare. Three towns can pull the same way. With the city at (1e5, 5e5) and of weight 6, and towns of
    # weight 3 at (9e5, 4e5), (9e5, 5e5) and (9e5, 6e5), the site is (8.42e5, 5e5).
    "A city that outweighs any two towns gets the depot": lemmas.equal(
        "site", city, assuming=city_outweighs_any_two_towns
    ),
}
