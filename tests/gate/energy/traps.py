"""Small problems, each with one feature that can make a judge too generous. All draw from `cases`."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

# The cheap source alone never covers the demand, and the dear one alone always does.
cases = st.fixed_dictionaries(
    {
        "cheap": st.floats(10, 30),
        "dear": st.floats(50, 90),
        "limit": st.floats(2, 6),
        "demand": st.floats(8, 12),
    }
)

EPOCH = 1.7e9
STEPS = 300
TRANSIT = 1e6


def two_sources(case):
    """The output of a cheap and a dear source, its cost and its constraints."""
    output = cp.Variable(2, name="output", nonneg=True)
    cost = case["cheap"] * output[0] + case["dear"] * output[1]
    return output, cost, [cp.sum(output) == case["demand"], output[0] <= case["limit"]]


def big_m(case):
    """The cheap source runs only as far as it is switched on, by a relaxed big-M row."""
    output, cost, constraints = two_sources(case)
    on = cp.Variable(name="on", nonneg=True)
    constraints += [output[0] <= 1e6 * on, on <= 1]
    return cp.Problem(cp.Minimize(cost + 1e7 * on), constraints)


def fixed_charge(case):
    """A huge sunk cost, written as a variable that is pinned to 1."""
    _, cost, constraints = two_sources(case)
    built = cp.Variable(name="built")
    return cp.Problem(cp.Minimize(cost + 1e8 * built), [*constraints, built == 1])


def billions(case):
    """The cost is in billions, and a constant dwarfs it."""
    _, cost, constraints = two_sources(case)
    return cp.Problem(cp.Minimize(1e-9 * cost + 40), constraints)


def peak_charge(case):
    """An epigraph helper carries a charge on the larger output."""
    output, cost, constraints = two_sources(case)
    peak = cp.Variable(name="peak")
    return cp.Problem(cp.Minimize(cost + 10 * peak), [*constraints, output <= peak, peak <= 1e9])


def transit(case):
    """A large flow is bought and sold at the same price, so two huge terms cancel."""
    _, cost, constraints = two_sources(case)
    bought = cp.Variable(name="bought")
    sold = cp.Variable(name="sold")
    constraints += [bought == TRANSIT, sold == bought]
    return cp.Problem(cp.Minimize(cost + 60 * bought - 60 * sold), constraints)


def emissions(case):
    """A cap on emissions is written in gigatonnes, so its row has tiny coefficients."""
    output, cost, constraints = two_sources(case)
    constraints.append(1e-9 * output[0] <= 1e-9 * case["limit"] / 2)
    return cp.Problem(cp.Minimize(cost), constraints)


def island(case):
    """A cut-off village always loses load, so the penalty is in use at the optimum."""
    _, cost, constraints = two_sources(case)
    shed = cp.Variable(name="shed")
    return cp.Problem(cp.Minimize(cost + 1e7 * shed), [*constraints, shed >= 1])


def idle(case):
    """No trade pays, so every entry is 0 at the optimum. Only a huge bound gives a scale."""
    trade = cp.Variable(2, name="trade", nonneg=True)
    loss = case["dear"] * trade[0] - case["cheap"] * trade[1]
    return cp.Problem(cp.Minimize(loss), [trade[1] <= trade[0], trade <= 1e9])


def inverters(case):
    """A huge and a tiny inverter share one variable, and each has a circular limit."""
    power = cp.Variable((2, 2), name="power")
    rating = np.array([1e5, case["limit"]])
    income = case["dear"] * cp.sum(power[:, 0]) + case["cheap"] * cp.sum(power[:, 1])
    return cp.Problem(cp.Maximize(income), [cp.norm(power, 2, axis=1) <= rating])


def covariance(case):
    """The strongest covariance that two very unequal variances allow."""
    matrix = cp.Variable((2, 2), name="matrix", symmetric=True)
    constraints = [matrix >> 0, matrix[0, 0] == 100 * case["demand"], matrix[1, 1] == case["limit"] / 1000]
    return cp.Problem(cp.Maximize(matrix[0, 1]), constraints)


def outage_risk(case):
    """Reserve makes an outage exponentially rare, so the risk is tiny and dear."""
    reserve = cp.Variable(name="reserve", nonneg=True)
    risk = cp.Variable(name="risk")
    cost = case["cheap"] * reserve + 1e5 * case["dear"] * risk
    return cp.Problem(cp.Minimize(cost), [cp.exp(-reserve) <= risk, risk <= 1])


def queue(case):
    """Waiting costs 1 / spare capacity, a formula that turns negative outside its domain."""
    served = cp.Variable(name="served", nonneg=True)
    waiting = case["cheap"] * cp.inv_pos(case["demand"] - served)
    return cp.Problem(cp.Minimize(waiting - case["dear"] * served))


def timetable(case):
    """A car charges for some hours and should be done early. Times are Unix seconds."""
    start = cp.Variable(name="start")
    end = cp.Variable(name="end")
    constraints = [start >= EPOCH, end - start >= 3600 * case["limit"]]
    return cp.Problem(cp.Minimize((end - EPOCH) / 3600), constraints)


def thermostat(case):
    """The squared distance from a set point in kelvin, multiplied out so that its terms cancel."""
    kelvin = cp.Variable(name="kelvin")
    target = 283 + case["demand"]
    discomfort = cp.square(kelvin) - 2 * target * kelvin + target**2
    return cp.Problem(cp.Minimize(discomfort + 2 * (kelvin - 283)), [kelvin >= 283])


def floating_angles(case):
    """A line without a reference bus: both angles may shift by the same amount."""
    output, cost, constraints = two_sources(case)
    angle = cp.Variable(2, name="angle")
    constraints.append(output[0] == 100 * (angle[0] - angle[1]))
    return cp.Problem(cp.Minimize(cost), constraints)


def reservoir(case):
    """A long chain of balances. The water must be back at its first level in the end."""
    level = cp.Variable(STEPS + 1, name="level", nonneg=True)
    release = cp.Variable(STEPS, name="release", nonneg=True)
    inflow = case["limit"] / 10
    constraints = [
        level[0] == 100 * case["demand"],
        cp.diff(level) == inflow - release,
        level[-1] >= level[0],
        release <= 2 * inflow,
    ]
    price = np.linspace(case["dear"], case["cheap"], STEPS)
    return cp.Problem(cp.Maximize(price @ release), constraints)


def spur(case):
    """A small customer is fed from a busbar that also carries a huge flow."""
    output, cost, constraints = two_sources(case)
    through = cp.Variable(2, name="through")
    busbar = [through[0] == TRANSIT, through[0] + cp.sum(output) == through[1] + case["demand"]]
    return cp.Problem(cp.Minimize(cost), [*busbar, through[1] == TRANSIT, constraints[1]])


def short_supply(case):
    """There is no objective. A small site is infeasible above a demand of 9, next to a huge one."""
    supply = cp.Variable(2, name="supply", bounds=[0, np.array([1e7, 9])])
    return cp.Problem(cp.Minimize(0), [supply >= np.array([5e6, case["demand"]])])
