"""Wrong solvers for the traps. Most spoil an optimum that is known in closed form."""

import numpy as np

from tests.gate.energy import traps
from tests.gate.energy.spoil import answer


def outputs(case, use):
    """Meets the demand with the cheap source at `use` times its limit. The optimum is at 1."""
    cheap = use * case["limit"]
    return np.array([cheap, case["demand"] - cheap])


def runs_while_switched_off(case):
    """Runs the cheap source in full with its switch at exactly 0."""
    return {"output": outputs(case, 1), "on": 0.0}


def waste_behind_fixed_charge(case):
    """Leaves the cheap source off, which is nothing beside the sunk cost."""
    return {"output": outputs(case, 0), "built": 1.0}


def waste_in_billions(case):
    """Uses half of the cheap source, which costs next to nothing in billions."""
    return {"output": outputs(case, 0.5)}


def peak_inflated(case):
    """Reports a peak of twice the real one, far below its loose bound."""
    reply = answer(traps.peak_charge(case))
    reply["peak"] *= 2
    return reply


def peak_understated(case):
    """Reports a peak 3% below the real one, which makes the cost look better than the optimum."""
    reply = answer(traps.peak_charge(case))
    reply["peak"] *= 0.97
    return reply


def waste_behind_transit(case):
    """Leaves the cheap source off, which is nothing beside the two terms that cancel."""
    return {"output": outputs(case, 0), "bought": traps.TRANSIT, "sold": traps.TRANSIT}


def emission_cap_ignored(case):
    """Emits twice the cap, which breaks the row by only a few billionths."""
    return {"output": outputs(case, 1)}


def waste_behind_lost_load(case):
    """Leaves the cheap source off, which is nothing beside the penalty that must be paid anyway."""
    return {"output": outputs(case, 0), "shed": 1.0}


def trades_at_a_loss(case):
    """Buys dear and sells cheap where it should do nothing."""
    return {"trade": [case["demand"], case["demand"]]}


def small_inverter_in_a_box(case):
    """Limits the small inverter's active and reactive power one by one, so it runs at 141%."""
    direction = np.array([case["dear"], case["cheap"]]) / np.hypot(case["dear"], case["cheap"])
    return {"power": [1e5 * direction, np.full(2, case["limit"])]}


def correlation_above_one(case):
    """Reports a correlation of 1.5, though the negative eigenvalue is tiny beside the positive one."""
    large = 100 * case["demand"]
    small = case["limit"] / 1000
    shared = 1.5 * np.sqrt(large * small)
    return {"matrix": [[large, shared], [shared, small]]}


def risk_wished_away(case):
    """Holds a fifth too little reserve, and reports the risk that the full reserve would leave."""
    risk = case["cheap"] / (1e5 * case["dear"])
    return {"reserve": -0.8 * np.log(risk), "risk": risk}


def serves_beyond_capacity(case):
    """Serves 110% of the capacity, where the formula for waiting gives a reward."""
    return {"served": 1.1 * case["demand"]}


def charges_half_the_time(case):
    """Stops charging halfway, hours that are nothing beside a Unix time."""
    return {"start": traps.EPOCH, "end": traps.EPOCH + 1800 * case["limit"]}


def room_too_warm(case):
    """Heats three degrees too far, which is little beside the terms of the square."""
    best = 282 + case["demand"]
    return {"kelvin": best + 3}


def angles_drifted(case):
    """Shifts both angles by a million, and gives them a difference that carries half the flow."""
    return {"output": outputs(case, 1), "angle": [1e6 + case["limit"] / 200, 1e6]}


def water_from_rounding(case):
    """Releases a trace more in every step than the level shows, which adds up to several percent."""
    reply = answer(traps.reservoir(case))
    inflow = case["limit"] / 10
    # Only idle steps release more, so that no bound gives it away.
    reply["release"][reply["release"] < inflow] += 5e-5 * reply["level"][0]
    return reply


def level_creeps_up(case):
    """Lets the level gain a trace in every step, and sells the water that this makes."""
    gain = 5e-5 * 100 * case["demand"]
    inflow = case["limit"] / 10
    total = traps.STEPS * (inflow + gain)
    release = np.clip(total - 2 * inflow * np.arange(traps.STEPS), 0, 2 * inflow)
    level = 100 * case["demand"] + np.append(0, np.cumsum(inflow + gain - release))
    return {"level": level, "release": release}


def spur_left_short(case):
    """Leaves the dear source off and the customer short, which is nothing beside the busbar's flow."""
    return {"output": [case["limit"], 0], "through": [traps.TRANSIT, traps.TRANSIT]}


def bound_ignored_when_infeasible(case):
    """Serves the small site beyond the variable's own bound, where it should say "infeasible"."""
    return {"supply": [5e6, case["demand"]]}


SOLVERS = {
    traps.big_m: [runs_while_switched_off],
    traps.fixed_charge: [waste_behind_fixed_charge],
    traps.billions: [waste_in_billions],
    traps.peak_charge: [peak_inflated, peak_understated],
    traps.transit: [waste_behind_transit],
    traps.emissions: [emission_cap_ignored],
    traps.island: [waste_behind_lost_load],
    traps.idle: [trades_at_a_loss],
    traps.inverters: [small_inverter_in_a_box],
    traps.covariance: [correlation_above_one],
    traps.outage_risk: [risk_wished_away],
    traps.queue: [serves_beyond_capacity],
    traps.timetable: [charges_half_the_time],
    traps.thermostat: [room_too_warm],
    traps.floating_angles: [angles_drifted],
    traps.reservoir: [water_from_rounding, level_creeps_up],
    traps.spur: [spur_left_short],
    traps.short_supply: [bound_ignored_when_infeasible],
}
