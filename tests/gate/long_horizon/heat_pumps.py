"""Heat pumps keep homes comfortable over a winter day, in kW, degrees Celsius and euros."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from tests.gate.long_horizon.common import bump, daily_load, noise, pinned, scaled, seeds, solve

HOURS = 24
START = 20
COLD_PENALTY = 100

cases = st.fixed_dictionaries(
    {
        "seed": seeds,
        "homes": st.integers(6, 12),
        "outdoor": st.floats(-6, 6),
        "tariff": st.floats(0.2, 0.4),
        "comfort": st.floats(0.03, 0.15),
    }
)


def data(case):
    rng = np.random.default_rng(case["seed"])
    homes = case["homes"]
    outdoor = case["outdoor"] + 5 * bump(HOURS, 14, 5)
    return {
        "outdoor": outdoor,
        "cop": np.tile(3 + 0.07 * outdoor, (homes, 1)),
        "loss": rng.uniform(0.12, 0.26, (homes, 1)),
        "mass": rng.uniform(4, 9, (homes, 1)),
        "rating": rng.uniform(3, 4.5, (homes, 1)),
        "target": np.tile(rng.uniform(20, 22, (homes, 1)), HOURS),
        "tariff": case["tariff"] * daily_load(HOURS) * noise(rng, 0.05, HOURS),
        "comfort": np.full((homes, 1), case["comfort"]),
    }


def model(d):
    homes = len(d["loss"])
    power = cp.Variable((homes, HOURS), name="power", nonneg=True)
    indoor = cp.Variable((homes, HOURS), name="indoor")
    before = cp.hstack([np.full((homes, 1), START), indoor[:, :-1]])
    heat = cp.multiply(d["cop"], power) - cp.multiply(d["loss"], before - d["outdoor"][None, :])
    constraints = [cp.multiply(d["mass"], indoor - before) == heat, power <= d["rating"]]
    bill = cp.sum(power @ d["tariff"])
    discomfort = cp.sum(cp.multiply(d["comfort"], cp.square(indoor - d["target"])))
    cold = COLD_PENALTY * cp.sum(cp.pos(18 - indoor))
    return cp.Problem(cp.Minimize(bill + discomfort + cold), constraints)


def problem(case):
    return model(data(case))


def right(case):
    return solve(problem(case))


def pump_held_low(case):
    """Home 1's power at 04:00 is 35% too low."""
    return pinned(problem(case), "power", (1, 4), 0.65)


def target_misread(case):
    """Home 4's target temperature at 07:00 is read 10% too high."""
    return solve(model(scaled(data(case), "target", (4, 7), 1.1)))


def comfort_halved(case):
    """The last home's weight on comfort is halved."""
    return solve(model(scaled(data(case), "comfort", -1, 0.5)))


def tariff_misread(case):
    """The tariff at 13:00 is read 10% too high."""
    return solve(model(scaled(data(case), "tariff", 13, 1.1)))


def cop_misread(case):
    """Home 2's efficiency at 03:00 is read 10% too high, which breaks its heat balance."""
    return solve(model(scaled(data(case), "cop", (2, 3), 1.1)))


WRONG = [pump_held_low, target_misread, comfort_halved, tariff_misread, cop_misread]
