"""The optima and right prices of one case.

A *state* is one array with an optimum's point, its multipliers and the objective. Any optimum goes with any
right prices, and mixtures of states are states too, since both sets are convex.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from reference_models.market import Array
from smg_verify.convex.cones import Indices
from smg_verify.convex.definition import UserProblem
from smg_verify.convex.optimum import Optimum
from smg_verify.convex.oracle import Oracle
from smg_verify.convex.ranges import (
    Unsettled,
    furthest_optimum,
    furthest_prices,
    price_sizes,
    row_sizes,
    tie_costs,
)
from smg_verify.convex.usual import UsualSizes
from smg_verify.errors import InputError
from smg_verify.lemmas.loosening import least_loosening
from smg_verify.strategies.json_case import JsonCase
from smg_verify.tolerance.lemmas import OBJECTIVE_SHARE
from smg_verify.tolerance.problem import PRICE_SIZE, TIE

# A price under this share of its size is a solver's noise.
_NOISE = 1e-9
# An interior-point solver stops this share of a size short of a bound.
_NEAR_A_BOUND = 1e-6


class Model:
    """A user's problem, to be judged with the tolerance `t`."""

    def __init__(self, problem: UserProblem, t: float) -> None:
        self.problem, self.t = problem, t

    @cached_property
    def _usual(self) -> UsualSizes:
        return UsualSizes(self.problem)

    def oracle(self, case: JsonCase) -> Oracle:
        flat = self.problem.build(case)
        return Oracle(flat, self._usual.of(flat), self.t)

    def solve(self, case: JsonCase) -> Optima | str | None:
        """Or why the case has no optimum; or None if no solver can say."""
        oracle = self.oracle(case)
        found = oracle.optima()
        if optimum := next(found, None):
            return Optima(self, case, optimum.at_least(oracle.usual) or optimum, found)
        if oracle.ray:
            return "the problem is unbounded"
        return "the problem is infeasible" if oracle.says_infeasible else None


class Optima:
    """`places` has each name's indices in a state. `centre` is the state that the first solver gave."""

    def __init__(self, model: Model, case: JsonCase, optimum: Optimum, others: Iterator[Optimum]) -> None:
        self.model, self.case, self.optimum, self._others = model, case, optimum, others
        flat = optimum.flat
        self.columns, self.rows = slice(0, flat.width), slice(flat.width, -1)
        if "objective" in flat.shapes:
            raise InputError('A variable or a price is named "objective". Lemmas need that name: rename it.')
        self.places = {each.name: each.columns for each in flat.variables if not each.is_helper}
        self.places |= {name: np.asarray(flat.width + rule.rows) for name, rule in flat.priced.items()}
        self.places["objective"] = np.array(flat.width + flat.height)
        # In the solver's units, so that a great penalty that is not paid does not hide the rest.
        stake = optimum.sizes.objective + (optimum.forces * optimum.scaled.units)[flat.entries].sum()
        self.sizes = np.concatenate(
            [optimum.sizes.columns, price_sizes(optimum) / PRICE_SIZE, [OBJECTIVE_SHARE * stake]]
        )
        self.centre = self._state_of(optimum)

    def indices(self, names: Iterable[str]) -> Indices:
        places = [np.ravel(self.places[name]) for name in sorted(names)]
        return np.concatenate([np.zeros(0, dtype=np.intp), *places])

    def is_resolved(self, names: Iterable[str]) -> bool:
        """False if one of these hangs on a cost that is too slight beside the others for a solver to see."""
        flat, slight = self.optimum.flat, self.optimum.unresolved
        hidden = np.append(slight, flat.width + flat.row[np.isin(flat.column, slight)])
        return not np.isin(self.indices(names), hidden).any()

    @cached_property
    def lacks_room(self) -> bool:
        """Whether Slater's condition fails, as for x² ≤ 0. A solver's x is then the root of its error."""
        flat = self.optimum.flat
        is_curved = flat.rows_of("at most") & flat.rows_of("stated") & ~flat.is_linear
        room = least_loosening(self.optimum.scaled, is_curved) if is_curved.any() else None
        return room is not None and room.share > -self.model.t

    def on_bounds(self) -> Array:
        """The centre, with each entry that is all but on a bound of its own put exactly there."""
        flat, state = self.optimum.flat, self.centre.copy()
        point, noise = state[self.columns], _NEAR_A_BOUND * self.sizes[self.columns]
        for bound in flat.bounds:
            point = np.where(np.abs(point - bound) < noise, bound, point)
        state[self.columns] = point
        return state

    def second_opinion(self) -> Array:
        """The state from another solver, or from other units. Raises `Unsettled`."""
        if other := next(self._others, None):
            return self._state_of(other)
        raise Unsettled

    def random_direction(self, indices: Indices, random: np.random.Generator) -> Array:
        """One that leans on each of these entries about as much as a tie in it can bear."""
        optimum, direction = self.optimum, np.zeros(len(self.centre))
        weights = np.concatenate([tie_costs(optimum) / optimum.sizes.columns, row_sizes(optimum), [0.0]])
        direction[indices] = weights[indices] * signed_shares(random, len(indices))
        return direction

    def furthest(self, direction: Array, slack: float) -> Array:
        """The state at which direction·state is greatest, with ties to within `slack`. Raises `Unsettled`."""
        optimum, state = self.optimum, self.centre.copy()
        if direction[self.columns].any():
            point = furthest_optimum(optimum, direction[self.columns], slack / TIE)
            state[self.columns] = optimum.tidied(point)
        if direction[self.rows].any():
            state[self.rows] = self._tidied(furthest_prices(optimum, direction[self.rows], slack))
        return state

    def _state_of(self, optimum: Optimum) -> Array:
        objective = optimum.flat.users_objective(optimum.point)
        return np.concatenate([optimum.tidied(optimum.point), self._tidied(optimum.multipliers), [objective]])

    def _tidied(self, multipliers: Array) -> Array:
        return np.where(np.abs(multipliers) < _NOISE * self.sizes[self.rows], 0.0, multipliers)


def signed_shares(random: np.random.Generator, count: int) -> Array:
    """Numbers from a half to one, of either sign. No two are equal, so they do not cancel."""
    return np.asarray(random.uniform(0.5, 1.0, count) * random.choice([-1.0, 1.0], count))
