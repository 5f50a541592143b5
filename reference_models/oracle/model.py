"""(P1-Bottom), (EB-Bottom) and (ES-Bottom) in CVXPY: the paper's (1) to (9), in units that suit a solver.

Solvers stall when y² is a million beside numbers near 1. So each participant has a unit of energy L and a
unit of money G of its own, and the variables are

    y = L·t,    x = energy − L·u,    gain = G·z.

u is the trade with the utility that local trade replaces. x ≥ 0 is divided by M, the larger of L and the
energy. Any positive units give the same problem. Inside the satisfaction, G counts in the model's unit of
money.
"""

from __future__ import annotations

import signal
import threading
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import cvxpy as cp
import numpy as np

from reference_models.market import Array, Market, Prices, Side
from reference_models.oracle import cones

# Small markets share a few compiled problems, padded to these sizes. Compiling for parameters costs
# more than it saves on larger ones.
_COMPILED_SIZES = (2, 5, 8, 12, 18)
_LEAST_UNIT = 1e-3
_compiled_in_use = threading.Lock()

# One side's coefficients, and their values for a padding participant: an ordinary one who has no part
# in (9), and so affects nobody.
_PADDING = {
    "a·L": 0.1,
    "b": 0.0,
    "L/M": 1.0,
    "energy/M": 1.0,
    "p·L/G": 1.0,
    "q·L/G": 1.0,
    "G": 1.0,
    "1/(1 + G)": 0.5,
    "G/(1 + G)": 0.5,
    "ln(1 + G)": 0.7,
    "most t": 10.0,
    "importance": 1.0,
    "part in (9)": 0.0,
}
Columns = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Answer:
    """A solver's word: the trades, λ, and its own value of Σ U(gain)."""

    bought: Array
    sold: Array
    multiplier: float
    satisfaction: float


class _Model:
    """The coefficients are numbers, or CVXPY parameters of the same names."""

    def __init__(self, buyers: Columns, sellers: Columns, coupled: bool, alpha: float, waste: bool) -> None:
        def loss(t: Any, side: Columns) -> Any:
            return cp.multiply(side["a·L"], cp.square(t)) + cp.multiply(side["b"], t)

        times = cp.multiply
        u_in, t_in, z_in = (cp.Variable(buyers["b"].shape) for _ in range(3))
        u_out, t_out, z_out = (cp.Variable(sellers["b"].shape) for _ in range(3))
        constraints = [
            t_in >= 0,
            t_out >= 0,
            times(buyers["L/M"], u_in) <= buyers["energy/M"],  # x ≥ 0
            times(sellers["L/M"], u_out) <= sellers["energy/M"],
            t_in - loss(t_in, buyers) >= u_in,  # (1)
            z_in == times(buyers["p·L/G"], u_in) - times(buyers["q·L/G"], t_in),  # (3)
            z_in >= 0,  # (4)
            t_out + loss(t_out, sellers) <= u_out,  # (5)
            z_out == times(sellers["q·L/G"], t_out) - times(sellers["p·L/G"], u_out),  # (7)
            z_out >= 0,  # (8)
        ]
        if not waste:
            constraints.append(t_in <= buyers["most t"])
        # A parameter may not multiply a function of another, so each satisfaction gets a variable.
        h_in, h_out = cp.Variable(z_in.shape), cp.Variable(z_out.shape)
        for h, z, side in ((h_in, z_in, buyers), (h_out, z_out, sellers)):
            wealth = side["1/(1 + G)"] + times(side["G/(1 + G)"], z)
            satisfaction, its_constraints = cones.satisfaction(alpha, wealth, side["ln(1 + G)"])
            constraints += [h <= satisfaction, *its_constraints]
        objective = buyers["importance"] @ h_in + sellers["importance"] @ h_out
        imbalance = buyers["part in (9)"] @ t_in - sellers["part in (9)"] @ t_out
        self.balance = imbalance == 0  # (9)
        if coupled:
            constraints.append(self.balance)
        else:
            # With (9) priced into the objective as in (12), each participant's problem stands alone.
            objective += imbalance
        self.problem = cp.Problem(cp.Maximize(objective), constraints)
        self.columns, self.trades, self.gains = (buyers, sellers), (t_in, t_out), (z_in, z_out)


def solve(
    market: Market,
    prices: Prices,
    multiplier: float | None,
    solver: str,
    options: dict[str, Any],
    units: tuple[Array, Array] | None = None,
) -> Answer | None:
    """Solve (P1-Bottom), or everyone's own problem if λ is given. None means that the solver gave up.

    `units` holds L for the buyers and for the sellers: roughly the most that each might trade. By default
    it is each one's energy.
    """
    units = units or (np.fmax(market.buyers.energy, _LEAST_UNIT), np.fmax(market.sellers.energy, _LEAST_UNIT))
    coupled, largest = multiplier is None, max(unit.max(initial=0.0) for unit in units)
    size = next((size for size in _COMPILED_SIZES if size >= max(map(len, units))), None)
    columns = [
        _padded(_columns(market, side, p, q, unit, multiplier, largest), size or 1)
        for side, p, q, unit in (
            (market.buyers, market.p_out, prices.q_out, units[0]),
            (market.sellers, market.p_back, prices.q_back, units[1]),
        )
    ]
    # The objective may be scaled as a whole. Its largest term then has the size that it has in the paper's
    # model.
    heaviest = max(
        side["importance"][: len(unit)].max(initial=0.0) for side, unit in zip(columns, units, strict=True)
    )
    if (scale := heaviest if coupled and not market.is_logarithmic else 1.0) != 1:
        for side, unit in zip(columns, units, strict=True):
            side["importance"][: len(unit)] /= scale
    if size is None:
        model = _Model(columns[0], columns[1], coupled, market.model.alpha, market.model.waste)
        result = run_solver(model.problem, solver, options)
    else:
        with _compiled_in_use:
            model = _compiled(size, coupled, solver, market.model.alpha, market.model.waste)
            for parameters, values in zip(model.columns, columns, strict=True):
                for key, value in values.items():
                    # The `value` setter would spend a millisecond validating what Market has validated.
                    parameters[key].save_value(value)
            result = run_solver(model.problem, solver, options)
    if result is None or result.status not in cp.settings.SOLUTION_PRESENT:
        return None
    trades, gains = [], []
    for t, z, side, unit in zip(model.trades, model.gains, columns, units, strict=True):
        trades.append(np.ravel(result.primal_vars[t.id])[: len(unit)] * unit)
        gains.append((np.ravel(result.primal_vars[z.id]) * side["G"])[: len(unit)])
    satisfaction = market.satisfaction().value(np.concatenate(gains)).sum()
    if multiplier is None:
        # CVXPY's dual of a maximisation has the opposite sign to the paper's λ.
        multiplier = -np.ravel(result.dual_vars[model.balance.id]).item() * scale / largest
    return Answer(trades[0], trades[1], multiplier, float(satisfaction))


def _columns(
    market: Market, side: Side, p: float, q: float, unit: Array, multiplier: float | None, largest: float
) -> Columns:
    money = (abs(p - q) + p / 100 or 1.0) * unit
    # Problems that stand alone may each be scaled as a whole, so that a large λ·y drowns no other.
    size = money / market.model.unit
    worth = market.satisfaction(side).weight * cones.importance(market.model.alpha, 1 + size)
    # The change in a satisfaction over its range, as far as it is smaller than in the paper's model.
    span = worth * np.minimum(size / (1 + size) * (1 + money) / money, 1.0)
    factor = 1.0 if multiplier is None else 1 / (span + abs(multiplier) * unit)
    larger = np.maximum(unit, side.energy)
    return {
        "a·L": side.a * unit,
        "b": side.b,
        "L/M": unit / larger,
        "energy/M": side.energy / larger,
        "p·L/G": p * unit / money,
        "q·L/G": q * unit / money,
        "G": money,
        "1/(1 + G)": 1 / (1 + size),
        "G/(1 + G)": size / (1 + size),
        "ln(1 + G)": np.log1p(size),
        "most t": np.ones(len(side)) if market.model.waste else _most_without_waste(side, unit),
        "importance": worth * factor,
        "part in (9)": unit / largest if multiplier is None else multiplier * unit * factor,
    }


def _most_without_waste(side: Side, unit: Array) -> Array:
    """The first root of y − f(y) = energy, in units L. If there is none, a bound that no trade nears."""
    discriminant = (1 - side.b) ** 2 - 4 * side.a * side.energy
    return np.fmin(2 * side.energy / (1 - side.b + np.sqrt(discriminant)) / unit, 1e4)


def _padded(columns: Columns, size: int) -> Columns:
    if (missing := size - len(columns["b"])) <= 0:
        return columns
    return {key: np.concatenate([column, [_PADDING[key]] * missing]) for key, column in columns.items()}


@lru_cache(maxsize=64)
def _compiled(size: int, coupled: bool, solver: str, alpha: float, waste: bool) -> _Model:
    """A problem remembers its last solver's compilation only, so each solver has its own."""
    buyers, sellers = ({key: cp.Parameter(size, nonneg=key == "a·L") for key in _PADDING} for _ in range(2))
    return _Model(buyers, sellers, coupled, alpha, waste)


def run_solver(problem: Any, solver: str, options: dict[str, Any]) -> Any:
    """The steps of `problem.solve`, less the last, which warns of inaccuracy. None if the solver fails.

    Warning filters belong to the whole process, so they are left alone.
    """
    try:
        with np.errstate(all="ignore"):
            data, chain, inverse = problem.get_problem_data(solver, solver_opts=dict(options))
            result = chain.solve_via_data(problem, data, solver_opts=dict(options))
            if _took_ctrl_c(solver, result):
                signal.raise_signal(signal.SIGINT)
            return chain.invert(result, inverse)
    except (cp.SolverError, ValueError):
        return None


def _took_ctrl_c(solver: str, result: Any) -> bool:
    """ECOS and SCS catch the signal and give up with these codes. The next solver would then be asked."""
    if solver == "ECOS":
        return bool(result["info"]["exitFlag"] == -4)
    return solver == "SCS" and result["info"]["status_val"] == -5
