"""What a skilled user would pick in place of this toolkit, for Section V's markets. Each is set up once.

CasADi and PySCIPOpt come with the extra `bench`.
"""

from functools import cache, partial

import cvxpy as cp
import numpy as np

import reference_models as models
from benchmarks.baseline import PRICES, paper_market
from benchmarks.contenders import is_optimum
from benchmarks.measure import Contender

SIDE = 5


def _columns(market):
    buyers, sellers = market.buyers, market.sellers
    return [buyers.demand, buyers.a, buyers.b, sellers.supply, sellers.a, sellers.b]


@cache
def _compiled_problem(p_out, p_back):
    demand, a_in, b_in, supply, a_out, b_out = columns = [cp.Parameter(SIDE, nonneg=True) for _ in range(6)]
    q_out, q_back = cp.Parameter(), cp.Parameter()
    x, y, u, v = (cp.Variable(SIDE, nonneg=True) for _ in range(4))
    saved, earned = p_out * (demand - x) - q_out * y, p_back * (u - supply) + q_back * v
    constraints = [
        x + y - cp.multiply(a_in, cp.square(y)) - cp.multiply(b_in, y) >= demand,
        u + v + cp.multiply(a_out, cp.square(v)) + cp.multiply(b_out, v) <= supply,
        saved >= 0,
        earned >= 0,
        cp.sum(y) == cp.sum(v),
    ]
    problem = cp.Problem(cp.Maximize(cp.sum(cp.log(1 + saved)) + cp.sum(cp.log(1 + earned))), constraints)
    return problem, [*columns, q_out, q_back]


def compiled_solve(market):
    """A parametrised (DPP) problem, which CVXPY compiles once, with Clarabel."""
    problem, parameters = _compiled_problem(market.p_out, market.p_back)
    for parameter, value in zip(parameters, [*_columns(market), PRICES.q_out, PRICES.q_back], strict=True):
        parameter.value = value
    return problem.solve(solver=cp.CLARABEL, enforce_dpp=True)


@cache
def _ipopt(p_out, p_back):
    import casadi

    demand, a_in, b_in, supply, a_out, b_out = columns = [casadi.SX.sym(f"c{n}", SIDE) for n in range(6)]
    x, y, u, v = variables = [casadi.SX.sym(name, SIDE) for name in "xyuv"]
    saved, earned = p_out * (demand - x) - PRICES.q_out * y, p_back * (u - supply) + PRICES.q_back * v
    covered, left = x + y - (a_in * y + b_in) * y - demand, supply - u - v - (a_out * v + b_out) * v
    program = {
        "x": casadi.vertcat(*variables),
        "p": casadi.vertcat(*columns),
        "f": -casadi.sum1(casadi.log(1 + saved) + casadi.log(1 + earned)),
        "g": casadi.vertcat(covered, left, saved, earned, casadi.sum1(y - v)),
    }
    options = {"print_time": False, "show_eval_warnings": False, "ipopt": {"print_level": 0, "sb": "yes"}}
    return casadi.nlpsol("market", "ipopt", program, options)


def ipopt_solve(market):
    start = np.concatenate([market.buyers.demand, np.zeros(SIDE), market.sellers.supply, np.zeros(SIDE)])
    most = [np.inf] * 4 * SIDE + [0]
    found = _ipopt(market.p_out, market.p_back)(
        x0=start, p=np.concatenate(_columns(market)), lbx=0, lbg=0, ubg=most
    )
    return -float(found["f"])


def scip_price(market, gain):
    """(P1-Top) as one problem, with the bottom layer's KKT conditions as constraints, to a gap of 1e-4.

    It is told that nobody wastes energy and that no gain is held at 0, which is true of these markets.
    """
    from pyscipopt import Model, log, quicksum

    scip, span = Model(), market.p_out - market.p_back
    scip.hideOutput()
    scip.setParam("limits/gap", 1e-4)
    q_out, q_back = (scip.addVar(lb=market.p_back, ub=market.p_out) for _ in range(2))
    multiplier, volume, satisfactions = scip.addVar(lb=-span, ub=span), scip.addVar(), []
    for sign, side, p, q in (
        (1, market.buyers, market.p_out, q_out),
        (-1, market.sellers, market.p_back, q_back),
    ):
        trades = []
        for energy, a, b in zip(side.energy, side.a, side.b, strict=True):
            most = 2 * energy / (1 - sign * b + np.sqrt((1 - sign * b) ** 2 - 4 * sign * a * energy))
            y, room, own_gain = scip.addVar(ub=most), scip.addVar(ub=most), scip.addVar(ub=span * most)
            at_most, at_none, satisfaction = scip.addVar(), scip.addVar(), scip.addVar()
            margin = sign * (p - q) - p * b
            scip.addCons(y + room == most)
            scip.addCons(own_gain == (margin - p * a * y) * y)
            scip.addCons(margin - 2 * p * a * y + sign * multiplier * (1 + own_gain) == at_most - at_none)
            scip.addConsSOS1([at_most, room])
            scip.addConsSOS1([at_none, y])
            scip.addCons(satisfaction <= log(1 + own_gain))
            trades.append(y)
            satisfactions.append(satisfaction)
        scip.addCons(quicksum(trades) == volume)
    scip.addCons((q_out - q_back) * volume >= gain)
    scip.setObjective(quicksum(satisfactions), "maximize")
    scip.optimize()
    return scip.getObjVal()


def bottom(solve):
    solve(paper_market(SIDE, 0))
    return Contender(
        partial(paper_market, SIDE), solve, lambda market, value: is_optimum(market, value, 1e-5)
    )


def scip(gain):
    def is_right(market, value):
        lower, upper = models.price_certified(market, gain).bounds
        return lower - 2e-4 * (1 + lower) <= value <= upper + 1e-4

    return Contender(partial(paper_market, SIDE), partial(scip_price, gain=gain), is_right)
