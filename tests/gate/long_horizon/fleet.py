"""Cars charge behind one feeder from noon to noon, in kW, kWh and pounds, with a penalty on shortfall."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from tests.gate.long_horizon.common import daily_load, noise, pinned, scaled, seeds, solve

HOURS = 24
EFFICIENCY = 0.92
WEAR = 0.003

cases = st.fixed_dictionaries(
    {
        "seed": seeds,
        "cars": st.integers(12, 30),
        "feeder_per_car": st.floats(3.5, 4.5),
        "tariff": st.floats(0.2, 0.4),
        "penalty": st.floats(50, 1000),
    }
)


def data(case):
    rng = np.random.default_rng(case["seed"])
    cars = case["cars"]
    hour = np.arange(HOURS)
    plugged = (hour >= rng.integers(4, 9, (cars, 1))) & (hour < rng.integers(18, 22, (cars, 1)))
    shape = np.roll(daily_load(HOURS), -12)
    return {
        "charger": rng.choice([7.4, 11], (cars, 1)) * plugged,
        "need": rng.uniform(15, 40, cars),
        "building": cars * shape * noise(rng, 0.1, HOURS),
        "feeder": np.full(HOURS, cars * case["feeder_per_car"]),
        "tariff": case["tariff"] * shape * noise(rng, 0.05, HOURS),
        "penalty": case["penalty"],
    }


def model(d):
    power = cp.Variable(d["charger"].shape, name="power", nonneg=True)
    shortfall = cp.Variable(len(d["need"]), name="shortfall", nonneg=True)
    total = d["building"] + cp.sum(power, axis=0)
    feeder = total <= d["feeder"]
    delivered = EFFICIENCY * cp.sum(power, axis=1) + shortfall >= d["need"]
    cost = d["tariff"] @ total + WEAR * cp.sum_squares(power) + d["penalty"] * cp.sum(shortfall)
    constraints = [feeder, delivered, power <= d["charger"]]
    return cp.Problem(cp.Minimize(cost), constraints), {"congestion": feeder, "energy_price": delivered}


def problem(case):
    return model(data(case))


def right(case):
    return solve(problem(case))


def car_overcharged(case):
    """Car 2's need is read 8% too high."""
    return solve(model(scaled(data(case), "need", 2, 1.08)))


def car_throttled(case):
    """Car 5's power at 02:00 is 40% too low."""
    return pinned(problem(case), "power", (5, 14), 0.6)


def feeder_derated(case):
    """The feeder's limit at 01:00 is read 15% too low."""
    return solve(model(scaled(data(case), "feeder", 13, 0.85)))


def tariff_misread(case):
    """The tariff at midnight is read 45% too high."""
    return solve(model(scaled(data(case), "tariff", 12, 1.45)))


def price_without_losses(case):
    """Only car 7's energy price is wrong: it leaves out the charging losses, so is 8% too low."""
    return scaled(right(case), "energy_price", 7, EFFICIENCY)


WRONG = [car_overcharged, car_throttled, feeder_derated, tariff_misread, price_without_losses]
