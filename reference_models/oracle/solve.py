"""The oracle: ask one solver after another until the certificate accepts an answer."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import cvxpy as cp
import numpy as np

from reference_models.certificate import Terms, most_volume
from reference_models.evidence import CERTIFIED_GAP, Certifier, Enclosure, Guesses, TradeBounds, earned
from reference_models.market import Array, Market, MarketError, Prices, Problem
from reference_models.oracle import agreement, model
from reference_models.oracle.polish import Pieces
from reference_models.solution import Bounds, Solution, Undecided

# Interior-point methods stall now and then on exponential cones; shorter steps usually get through.
_SETTINGS: dict[str, tuple[dict[str, Any], ...]] = {
    "ECOS": ({},),
    "CLARABEL": (
        {},
        {"max_step_fraction": 0.8},
        {"max_step_fraction": 0.6, "equilibrate_enable": False, "max_iter": 500},
        {"max_step_fraction": 0.6, "tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11},
    ),
}
NO_SOLVER = "none"
# Cents' worth of energy below what a conic solver can tell from none.
_NEGLIGIBLE = 1e-6


@dataclass(frozen=True, eq=False)
class OracleSolution(Solution):
    """An optimum of (P1-Bottom), with `bounds` on H and the `solver` whose answer was certified.

    The solver is "none" where the certificate proves by itself that one side has next to nothing to trade.
    `solver_distance` is how far the solver's own trades were from these; see `agreement.trade_distance`.
    """

    bounds: Bounds
    solver: str
    solver_distance: float = 0.0

    @cached_property
    @np.errstate(all="ignore")
    def _volume(self) -> Enclosure:
        certifier, multiplier = Certifier.at(self.market, self.prices), np.array([self.multiplier])
        volume = certifier.volume(*self._columns, multiplier)
        return certifier.sharpen_volume(volume, multiplier, self._guesses(certifier))

    @property
    def volume_bounds(self) -> Bounds:
        return Bounds(self._volume.lower.item(), self._volume.upper.item())

    @property
    @np.errstate(all="ignore")
    def manager_gain_bounds(self) -> Bounds:
        gain = earned(self.prices.q_out, self.prices.q_back, self._volume)
        return Bounds(gain.lower.item(), gain.upper.item())

    @cached_property
    @np.errstate(all="ignore")
    def trade_bounds(self) -> TradeBounds:
        """Ranges that hold every optimal y."""
        certifier = Certifier.at(self.market, self.prices)
        return certifier.optimal_trades(np.array([self.multiplier]), self._guesses(certifier)).column()

    @property
    def _columns(self) -> tuple[Array, Array]:
        return self.buyers.y[:, None], self.sellers.y[:, None]

    def _guesses(self, certifier: Certifier) -> Guesses:
        return lambda multiplier: Pieces(certifier).responses(*self._columns, multiplier)


@dataclass(frozen=True, eq=False)
class LocalSolution(Solution):
    """Each participant's own optimum at λ, with certified ranges. The trades need not balance."""

    trade_bounds: TradeBounds
    solver: str
    solver_distance: float = 0.0


@cache
def available_solvers() -> tuple[str, ...]:
    """The installed solvers, in the order in which they are asked."""
    installed = cp.installed_solvers()
    return tuple(name for name in _SETTINGS if name in installed)


@np.errstate(all="ignore")
def solve_oracle(market: Market, prices: Prices, solvers: Sequence[str] | None = None) -> OracleSolution:
    """Solve (P1-Bottom) in CVXPY, and certify the answer.

    Args:
        market: The market.
        prices: The manager's prices.
        solvers: The CVXPY solvers to try, such as ["CLARABEL"]. By default, ECOS if it is installed, and then
            Clarabel.

    Returns:
        The optimal trades and λ, with `bounds` on H that are within 1e-6·(1 + H).

    Raises:
        MarketError: If the prices break (11).
        Undecided: If no solver's answer can be certified.
    """
    market.check_prices(prices.q_out, prices.q_back)
    certifier = Certifier.at(market, prices)
    pieces = Pieces(certifier)
    units = _units(certifier, None)
    for solver, answer in _answers(market, prices, None, certifier, units, solvers):
        bought, sold, multiplier = answer.bought, answer.sold, np.array([answer.multiplier])
        if certifier.buyers.max_trade_high.any() and certifier.sellers.max_trade_high.any():
            bought, sold, multiplier = pieces.optimum(bought, sold, multiplier)
        found = certifier.satisfaction(bought, sold, multiplier)
        bounds = Bounds(found.lower.item(), found.upper.item())
        polished = model.Answer(bought, sold, multiplier.item(), bounds.lower)
        distance = agreement.trade_distance(certifier, answer, polished, units)
        if (
            bounds.gap_in(market) <= CERTIFIED_GAP
            and distance <= agreement.MOST_DISTANCE
            and agreement.values_agree(answer.satisfaction, bounds.lower, market)
            and agreement.multiplier_agrees(certifier, pieces, answer.multiplier, polished)
        ):
            extras = {"bounds": bounds, "solver": solver, "solver_distance": distance}
            return OracleSolution.of(market, prices, bought[:, 0], sold[:, 0], polished.multiplier, **extras)
    raise _undecided("(P1-Bottom)")


@np.errstate(all="ignore")
def solve_local(
    market: Market, prices: Prices, multiplier: float, solvers: Sequence[str] | None = None
) -> LocalSolution:
    """Solve (EB-Bottom) and (ES-Bottom) for every participant, in CVXPY.

    Args:
        market: The market.
        prices: The manager's prices.
        multiplier: λ. As in (12), a buyer adds λ·y to its satisfaction, and a seller subtracts it.
        solvers: The CVXPY solvers to try, such as ["CLARABEL"]. By default, ECOS if it is installed, and then
            Clarabel.

    Returns:
        The trades, with certified ranges for each in `trade_bounds`.

    Raises:
        MarketError: If the prices break (11).
        Undecided: If no solver's answer can be certified.
    """
    market.check_prices(prices.q_out, prices.q_back)
    certifier = Certifier.at(market, prices)
    at, units = np.array([multiplier]), _units(certifier, multiplier)
    for solver, answer in _answers(market, prices, multiplier, certifier, units, solvers):
        bought, sold = Pieces(certifier).responses(answer.bought, answer.sold, at)
        ranges = certifier.responses(at, bought, sold).column()
        trades = bought[:, 0], sold[:, 0]
        solution = LocalSolution.of(market, prices, *trades, multiplier, trade_bounds=ranges, solver=solver)
        polished = model.Answer(bought, sold, multiplier, solution.satisfaction)
        distance = agreement.trade_distance(certifier, answer, polished, units)
        if distance <= agreement.MOST_DISTANCE and agreement.lagrangians_agree(answer, polished, market):
            return replace(solution, solver_distance=distance)
    raise _undecided("the participants' own problems")


def _units(certifier: Certifier, multiplier: float | None) -> tuple[Array, Array]:
    """Roughly the most that each buyer and each seller might trade, as columns."""
    volume = most_volume(certifier.buyers, certifier.sellers).item() if multiplier is None else np.inf
    units = []
    for terms in (certifier.buyers, certifier.sellers):
        limit = volume
        if multiplier is not None and terms.sign * multiplier < 0:
            limit = _most_for_a_payer(terms, abs(multiplier))
        unit = np.minimum(terms.max_trade_high, limit)
        units.append(np.where(np.isfinite(unit), unit, 1 + terms.energy))
    return units[0], units[1]


def _most_for_a_payer(terms: Terms, cost: float) -> Any:
    """For α ≥ 1 a kWh is worth less than weight/y, so nobody who pays for it trades more than weight/cost."""
    return terms.satisfaction.weight / cost if terms.satisfaction.alpha >= 1 else np.inf


def _answers(
    market: Market,
    prices: Prices,
    multiplier: float | None,
    certifier: Certifier,
    units: tuple[Array, Array],
    solvers: Sequence[str] | None,
) -> Iterator[tuple[str, model.Answer]]:
    """Each solver's answer, as columns.

    Those whom the certificate proves able to trade nothing, or next to nothing, are left out: a solver's
    tolerance would let them trade far more, at a loss. Polishing and the certificate take everyone.
    """
    if unknown := set(solvers or ()) - set(available_solvers()):
        remedy = f"Choose from {', '.join(available_solvers())}."
        raise MarketError(Problem(("solvers",), f"{', '.join(sorted(unknown))} is not installed. {remedy}"))
    buying, selling = (
        t.max_trade_high[:, 0] * market.p_out > _NEGLIGIBLE for t in (certifier.buyers, certifier.sellers)
    )
    used = units[0][buying, 0], units[1][selling, 0]
    bought, sold = np.zeros((len(buying), 1)), np.zeros((len(selling), 1))
    if multiplier is None and not (buying.any() and selling.any()):
        # The λ at which the side that could trade no longer wants to.
        clearing = -certifier.buyers.c.max() if buying.any() else certifier.sellers.c.max(initial=0.0)
        yield NO_SOLVER, model.Answer(bought, sold, float(clearing) * market.steepest_slope, 0.0)
        return
    if not (buying.all() and selling.all()):
        market = replace(market, buyers=market.buyers.take(buying), sellers=market.sellers.take(selling))
    for solver in solvers or available_solvers():
        for options in _SETTINGS[solver]:
            if answer := model.solve(market, prices, multiplier, solver, options, used):
                bought[buying, 0], sold[selling, 0] = answer.bought, answer.sold
                yield solver, replace(answer, bought=bought.copy(), sold=sold.copy())


def _undecided(problem: str) -> Undecided:
    return Undecided(
        f"The oracle could not decide: no solver's answer to {problem} could be certified. "
        "Extreme magnitudes are the usual cause; check the units, or try the fast method."
    )
