"""A factory with a fixed load runs a battery against spot prices for a week, in kW, kWh and euros."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from tests.gate.long_horizon.common import daily_load, noise, pinned, scaled, seeds, solve

HOURS = 168
EFFICIENCY = 0.94
RETENTION = 0.999

cases = st.fixed_dictionaries(
    {
        "seed": seeds,
        "load": st.floats(1500, 6000),
        "power": st.floats(200, 600),
        "duration": st.floats(2, 4),
        "spot": st.floats(0.08, 0.25),
    }
)


def data(case):
    rng = np.random.default_rng(case["seed"])
    return {
        "load": case["load"] * daily_load(HOURS) * noise(rng, 0.1, HOURS),
        "spot": case["spot"] * daily_load(HOURS) * noise(rng, 0.08, HOURS),
        "power": np.full(HOURS, case["power"]),
        "capacity": np.full(HOURS, case["power"] * case["duration"]),
        "start": case["power"] * case["duration"] / 2,
        "wear": 0.01 / case["power"],
    }


def model(d):
    charge = cp.Variable(HOURS, name="charge", nonneg=True)
    discharge = cp.Variable(HOURS, name="discharge", nonneg=True)
    stored = cp.Variable(HOURS, name="stored", nonneg=True)
    before = cp.hstack([d["start"], stored[:-1]])
    constraints = [
        stored == RETENTION * before + EFFICIENCY * charge - discharge / EFFICIENCY,
        stored <= d["capacity"],
        stored[-1] >= d["start"],
        charge <= d["power"],
        discharge <= d["power"],
    ]
    bill = d["spot"] @ (d["load"] + charge - discharge)
    wear = d["wear"] * (cp.sum_squares(charge) + cp.sum_squares(discharge))
    return cp.Problem(cp.Minimize(bill + wear), constraints)


def problem(case):
    return model(data(case))


def right(case):
    return solve(problem(case))


def discharge_held_low(case):
    """The discharge at 19:00 on Wednesday is 30% too low."""
    return pinned(problem(case), "discharge", 67, 0.7)


def spot_misread(case):
    """The spot price at 19:00 on Friday is read 15% too low."""
    return solve(model(scaled(data(case), "spot", 115, 0.85)))


def capacity_dips(case):
    """The capacity at 16:00 on Tuesday is read 10% too low."""
    return solve(model(scaled(data(case), "capacity", 40, 0.9)))


def ends_too_full(case):
    """The battery holds 20% more than it needs to in the last hour."""
    return pinned(problem(case), "stored", -1, 1.2)


def stored_misreported(case):
    """The energy stored at 05:00 on Thursday is reported 4% too low, which breaks the balance."""
    return scaled(right(case), "stored", 77, 0.96)


WRONG = [discharge_held_low, spot_misread, capacity_dips, ends_too_full, stored_misreported]
