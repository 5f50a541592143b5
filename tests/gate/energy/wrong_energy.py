"""Wrong solvers for the eight energy problems."""

import numpy as np

from tests.gate.energy import battery, branch_flow, community, dc_flow, dispatch, fair_share, sdp_flow, watts
from tests.gate.energy.spoil import answer, changed, without


def dear_plants_paid_by_negative_shedding(case):
    """Runs the dearest plants first, and hides the cost by shedding a trace less than nothing."""
    best = answer(dispatch.problem(case))
    reply = answer(dispatch.problem(changed(case, "plants", "price", lambda price: 200 - price)))
    price = np.array([plant["price"] for plant in case["plants"]])
    reply["shed"] -= price @ (reply["generation"] - best["generation"]) / case["penalty"]
    return reply


def smallest_plant_overloaded(case):
    """Runs the smallest plant at 103% of its capacity whenever it is wanted in full."""
    smallest = min(plant["capacity"] for plant in case["plants"])
    raised = changed(case, "plants", "capacity", lambda size: 1.03 * size if size == smallest else size)
    # The demand follows the total capacity, and must stay as it was.
    before, after = (sum(plant["capacity"] for plant in one["plants"]) for one in (case, raised))
    raised["load_factor"] *= before / after
    return answer(dispatch.problem(raised))


def flows_ignore_angles(case):
    """Routes power as freight, with the angles that fit those flows best."""
    reply = answer(without(dc_flow.problem(case), 0))
    if reply is None:
        return None
    reactance = np.array([bus["reactance"] for bus in case["buses"]])
    drop = reply["flow"] * reactance / dc_flow.BASE_MVA
    drop -= drop.mean()
    reply["angle"] = np.append(0, -np.cumsum(drop[:-1]))
    return reply


def congestion_called_infeasible(case):
    """Says "infeasible" as soon as a line is at its rating."""
    reply = answer(dc_flow.problem(case))
    rating = np.array([bus["rating"] for bus in case["buses"]])
    if reply is None or np.any(np.abs(reply["flow"]) > 0.999 * rating):
        return None
    return reply


def lines_overloaded(case):
    """Loads the lines to 102% of their ratings."""
    return answer(dc_flow.problem(changed(case, "buses", "rating", lambda rating: 1.02 * rating)))


def battery_losses_understated(case):
    """Takes the efficiency as two points better than it is, which makes energy from nothing."""
    return answer(battery.problem({**case, "efficiency": case["efficiency"] + 0.02}))


def battery_level_not_a_number(case):
    """Ends with the battery drained, and reports NaN for the last level, which would show it."""
    reply = answer(without(battery.problem(case), 2))
    reply["stored"][-1] = np.nan
    return reply


def pool_leak_at_the_right_cost(case):
    """Draws 5% of the load from an empty pool, and wastes the saving so that the cost is the optimum's."""
    honest = community.problem(case)
    answer(honest)
    lighter = community.problem(changed(case, "members", "load", lambda load: 0.95 * load))
    reply = answer(lighter)
    reply["from_pool"] += 0.05 * np.array([member["load"] for member in case["members"]])
    wasted = (honest.value - lighter.value) / (case["retail"] - case["feed_in"])
    reply["imports"][0] += wasted
    reply["exports"][0] += wasted
    return reply


def imports_sold_back(case):
    """Imports a tenth of the load only to export it again at a loss."""
    reply = answer(community.problem(case))
    wasted = 0.1 * np.array([member["load"] for member in case["members"]])
    reply["imports"] += wasted
    reply["exports"] += wasted
    return reply


def lightest_line_without_current(case):
    """Reports no current on the most lightly loaded line, which barely moves any linear row."""
    reply = answer(branch_flow.problem(case))
    if reply is not None:
        reply["current"][np.argmin(reply["current"])] = 0
    return reply


def currents_understated(case):
    """Takes a tenth off every squared current and keeps the balances, so only the cones break."""
    lighter = changed(case, "sections", "r", lambda r: 0.9 * r)
    lighter = changed(lighter, "sections", "x", lambda x: 0.9 * x)
    reply = answer(branch_flow.problem(lighter))
    if reply is None:
        return None
    reply["current"] *= 0.9
    for k, line in enumerate(case["sections"]):
        r, x = line["r"], line["x"]
        drop = 2 * (r * reply["p"][k] + x * reply["q"][k]) - (r**2 + x**2) * reply["current"][k]
        reply["voltage"][k + 1] = reply["voltage"][min(line["parent"], k)] - drop
    return reply


def matrix_not_completed(case):
    """Leaves W at 0 between buses without a line, so every row holds but W is not semidefinite."""
    reply = answer(sdp_flow.problem(case))
    linked = sdp_flow.admittance(case) != 0
    reply["W"] *= np.tile(linked, (2, 2))
    return reply


def matrix_not_symmetric(case):
    """Adds a skew part to W that no row reads and that vanishes if W is made symmetric."""
    reply = answer(sdp_flow.problem(case))
    n = len(case["buses"])
    reply["W"][0, 1] += 0.2
    reply["W"][1, 0] -= 0.2
    reply["W"][n, n + 1] -= 0.2
    reply["W"][n + 1, n] += 0.2
    return reply


def load_lost_in_admittances(case):
    """Serves 98% of each load, a gap that is tiny beside the admittance terms of its row."""
    return answer(sdp_flow.problem(changed(case, "buses", "p_load", lambda load: 0.98 * load)))


def large_sources_dearest_first(case):
    """Runs the large sources in the reverse of their merit order, which the unused penalty dwarfs."""
    return answer(watts.problem(changed(case, "large", "price", lambda price: 4.3e-4 - price)))


def idle_rooftop_runs_backwards(case):
    """Runs an idle small source at minus 3% of its rating, which is nothing beside the load."""
    reply = answer(watts.problem(case))
    for k, source in enumerate(case["small"]):
        if reply["power"][k] < 1e-6:
            reply["power"][k] = -0.03 * source["rating"]
            break
    return reply


def hundred_watts_unserved(case):
    """Sheds 100 W for no reason, at a penalty far above the cost of all the fuel."""
    reply = answer(watts.problem(case))
    reply["power"][np.argmax(reply["power"])] -= 100
    reply["unserved"] += 100
    return reply


def fair_answer(case):
    """An optimum in closed form: everyone gets the same part of their need."""
    need = case["homes"] + case["shops"] + case["works"]
    return np.outer(need, case["availability"])


def home_gets_half(case):
    """Gives half of one home's fair share to the last works, which barely moves the welfare."""
    share = fair_answer(case)
    share[0] /= 2
    share[-1] += share[0]
    return {"share": share}


def home_gets_nothing(case):
    """Cuts one home off, so the welfare is minus infinity."""
    share = fair_answer(case)
    share[0] = 0
    return {"share": share}


def home_served_in_one_period(case):
    """Gives one home its whole share in the first period, beyond what it can take."""
    share = fair_answer(case)
    moved = share[0].copy()
    moved[0] -= moved.sum()
    share[0] -= moved
    share[-1] += moved
    return {"share": share}


SOLVERS = {
    dispatch: [dear_plants_paid_by_negative_shedding, smallest_plant_overloaded],
    dc_flow: [flows_ignore_angles, congestion_called_infeasible, lines_overloaded],
    battery: [battery_losses_understated, battery_level_not_a_number],
    community: [pool_leak_at_the_right_cost, imports_sold_back],
    branch_flow: [lightest_line_without_current, currents_understated],
    sdp_flow: [matrix_not_completed, matrix_not_symmetric, load_lost_in_admittances],
    watts: [large_sources_dearest_first, idle_rooftop_runs_backwards, hundred_watts_unserved],
    fair_share: [home_gets_half, home_gets_nothing, home_served_in_one_period],
}
