"""(P1-Bottom), (EB-Bottom) and (ES-Bottom) in CVXPY: paper.py's (1) to (9), in units that suit a solver.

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
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from reference_models.market import Array, Market, Prices, Side
from reference_models.oracle import cones

# Small markets share a few compiled problems, padded to these sizes. Compiling for parameters costs
# more than it saves on larger ones.
_COMPILED_SIZES = (2, 5, 8, 12, 18)
_compiled_in_use = threading.Lock()


class Coefficients(NamedTuple):
    """One side's numbers in those units, an entry a participant: arrays, or CVXPY parameters."""

    a: Any  # a·L
    b: Any
    unit_share: Any  # L/M
    energy_share: Any  # energy/M
    utility_price: Any  # p·L/G
    local_price: Any  # q·L/G
    money_unit: Any  # G
    # 1 + gain = (1 + G)·(base_wealth + wealth_per_gain·z), and the second factor stays near 1.
    base_wealth: Any  # 1/(1 + G)
    wealth_per_gain: Any  # G/(1 + G)
    log_wealth_unit: Any  # ln(1 + G)
    max_trade: Any  # the most t, where waste is forbidden
    importance: Any  # the factor of its satisfaction in the objective
    balance_weight: Any  # the factor of t in (9), or in the term that prices (9)


# An ordinary participant who has no part in (9), and so affects nobody.
_PADDING = Coefficients(
    a=0.1,
    b=0.0,
    unit_share=1.0,
    energy_share=1.0,
    utility_price=1.0,
    local_price=1.0,
    money_unit=1.0,
    base_wealth=0.5,
    wealth_per_gain=0.5,
    log_wealth_unit=0.7,
    max_trade=10.0,
    importance=1.0,
    balance_weight=0.0,
)


@dataclass(frozen=True, eq=False)
class Answer:
    """A solver's word: the trades, λ, and its own value of Σ U(gain)."""

    bought: Array
    sold: Array
    multiplier: float
    satisfaction: float


class _Model:
    def __init__(
        self, buyers: Coefficients, sellers: Coefficients, coupled: bool, alpha: float, waste: bool
    ) -> None:
        def loss(t: Any, side: Coefficients) -> Any:
            return cp.multiply(side.a, cp.square(t)) + cp.multiply(side.b, t)

        times = cp.multiply
        u_in, t_in, z_in = (cp.Variable(buyers.b.shape) for _ in range(3))
        u_out, t_out, z_out = (cp.Variable(sellers.b.shape) for _ in range(3))
        constraints = [
            t_in >= 0,
            t_out >= 0,
            times(buyers.unit_share, u_in) <= buyers.energy_share,  # x ≥ 0
            times(sellers.unit_share, u_out) <= sellers.energy_share,
            t_in - loss(t_in, buyers) >= u_in,  # (1)
            z_in == times(buyers.utility_price, u_in) - times(buyers.local_price, t_in),  # (3)
            z_in >= 0,  # (4)
            t_out + loss(t_out, sellers) <= u_out,  # (5)
            z_out == times(sellers.local_price, t_out) - times(sellers.utility_price, u_out),  # (7)
            z_out >= 0,  # (8)
        ]
        if not waste:
            constraints.append(t_in <= buyers.max_trade)
        # A parameter may not multiply a function of another, so each satisfaction gets a variable.
        h_in, h_out = cp.Variable(z_in.shape), cp.Variable(z_out.shape)
        for h, z, side in ((h_in, z_in, buyers), (h_out, z_out, sellers)):
            wealth = side.base_wealth + times(side.wealth_per_gain, z)
            satisfaction, its_constraints = cones.satisfaction(alpha, wealth, side.log_wealth_unit)
            constraints += [h <= satisfaction, *its_constraints]
        objective = buyers.importance @ h_in + sellers.importance @ h_out
        imbalance = buyers.balance_weight @ t_in - sellers.balance_weight @ t_out
        self.balance = imbalance == 0  # (9)
        if coupled:
            constraints.append(self.balance)
        else:
            # With (9) priced into the objective as in (12), each participant's problem stands alone.
            objective += imbalance
        self.problem = cp.Problem(cp.Maximize(objective), constraints)
        self.sides = buyers, sellers
        self.trades = t_in, t_out
        self.gains = z_in, z_out


def solve(
    market: Market,
    prices: Prices,
    multiplier: float | None,
    solver: str,
    options: dict[str, Any],
    units: tuple[Array, Array],
) -> Answer | None:
    """Solve (P1-Bottom), or everyone's own problem if λ is given. None means that the solver gave up.

    `units` holds L for the buyers and for the sellers: roughly the most that each might trade.
    """
    coupled = multiplier is None
    largest = max(unit.max(initial=0.0) for unit in units)
    size = next((size for size in _COMPILED_SIZES if size >= max(map(len, units))), None)
    buyers = _coefficients(market, market.buyers, market.p_out, prices.q_out, units[0], multiplier, largest)
    sellers = _coefficients(
        market, market.sellers, market.p_back, prices.q_back, units[1], multiplier, largest
    )
    # The objective may be scaled as a whole. Its largest term then has the size that it has in the paper's
    # model.
    scale = 1.0
    if coupled and not market.is_logarithmic:
        scale = max(buyers.importance.max(initial=0.0), sellers.importance.max(initial=0.0))
    sides = [
        _padded(side._replace(importance=side.importance / scale), size or 1) for side in (buyers, sellers)
    ]
    if size is None:
        model = _Model(sides[0], sides[1], coupled, market.model.alpha, market.model.waste)
        result = run_solver(model.problem, solver, options)
    else:
        with _compiled_in_use:
            model = _compiled(size, coupled, solver, market.model.alpha, market.model.waste)
            for parameters, values in zip(model.sides, sides, strict=True):
                for parameter, value in zip(parameters, values, strict=True):
                    # The `value` setter would spend a millisecond validating what Market has validated.
                    parameter.save_value(value)
            result = run_solver(model.problem, solver, options)
    if result is None or result.status not in cp.settings.SOLUTION_PRESENT:
        return None
    trades, gains = [], []
    for t, z, side, unit in zip(model.trades, model.gains, sides, units, strict=True):
        trades.append(np.ravel(result.primal_vars[t.id])[: len(unit)] * unit)
        gains.append((np.ravel(result.primal_vars[z.id]) * side.money_unit)[: len(unit)])
    satisfaction = market.satisfaction().value(np.concatenate(gains)).sum()
    if multiplier is None:
        # CVXPY's dual of a maximisation has the opposite sign to the paper's λ.
        multiplier = -np.ravel(result.dual_vars[model.balance.id]).item() * scale / largest
    return Answer(trades[0], trades[1], multiplier, float(satisfaction))


def _coefficients(
    market: Market, side: Side, p: float, q: float, unit: Array, multiplier: float | None, largest: float
) -> Coefficients:
    money = (abs(p - q) + p / 100 or 1.0) * unit
    # Problems that stand alone may each be scaled as a whole, so that a large λ·y drowns no other.
    size = money / market.model.unit
    worth = market.satisfaction(side).weight * cones.importance(market.model.alpha, 1 + size)
    # The change in a satisfaction over its range, as far as it is smaller than in the paper's model.
    span = worth * np.minimum(size / (1 + size) * (1 + money) / money, 1.0)
    factor = 1.0 if multiplier is None else 1 / (span + abs(multiplier) * unit)
    larger = np.maximum(unit, side.energy)
    return Coefficients(
        a=side.a * unit,
        b=side.b,
        unit_share=unit / larger,
        energy_share=side.energy / larger,
        utility_price=p * unit / money,
        local_price=q * unit / money,
        money_unit=money,
        base_wealth=1 / (1 + size),
        wealth_per_gain=size / (1 + size),
        log_wealth_unit=np.log1p(size),
        max_trade=np.ones(len(side)) if market.model.waste else _most_without_waste(side, unit),
        importance=worth * factor,
        balance_weight=unit / largest if multiplier is None else multiplier * unit * factor,
    )


def _most_without_waste(side: Side, unit: Array) -> Array:
    """The first root of y − f(y) = energy, in units L. If there is none, a bound that no trade nears."""
    discriminant = (1 - side.b) ** 2 - 4 * side.a * side.energy
    return np.fmin(2 * side.energy / (1 - side.b + np.sqrt(discriminant)) / unit, 1e4)


def _padded(side: Coefficients, size: int) -> Coefficients:
    missing = size - len(side.b)
    if missing <= 0:
        return side
    pairs = zip(side, _PADDING, strict=True)
    return Coefficients(*(np.concatenate([column, [padding] * missing]) for column, padding in pairs))


@lru_cache(maxsize=64)
def _compiled(size: int, coupled: bool, solver: str, alpha: float, waste: bool) -> _Model:
    """A problem remembers its last solver's compilation only, so each solver has its own."""
    buyers, sellers = (
        Coefficients(*(cp.Parameter(size, nonneg=name == "a") for name in Coefficients._fields))
        for _ in range(2)
    )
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
