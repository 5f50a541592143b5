"""The optimum of a user's problem, from one solver after another. None is believed as it stands."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import cvxpy as cp
import numpy as np

from reference_models.market import Array
from smg_verify.convex.flat import FlatProblem, finite
from smg_verify.convex.optimum import Optimum
from smg_verify.convex.program import solvers
from smg_verify.convex.scaled import Scaled, Solved
from smg_verify.convex.sizes import Sizes, Usual, first_guess, sizes_at
from smg_verify.convex.witnesses import Ray, improving_ray, surely_feasible
from smg_verify.tolerance.problem import NOISE, ORACLE_SHARE

# Each solver with the units that it starts from: the best so far, the furthest bounds, or the user's own.
_ATTEMPTS = (
    ("CLARABEL", "best"),
    ("HIGHS", "best"),
    ("CLARABEL", "largest"),
    ("ECOS", "best"),
    ("CLARABEL", "own"),
    ("HIGHS", "own"),
    ("SCS", "best"),
)
_MOST_RESCALINGS = 5
# Units are good enough if they are within this factor of the sizes that the solve gives.
_NEAR = 200.0
# An optimum this many times the first guess may have drifted along a direction that costs nothing.
_BOXES = (3.0, 300.0)
_LEAST_OF_LARGEST = 1e-6


class Oracle:
    """`heard` has each solver's last word, for a verdict of inconclusive to quote.

    `ray` is set once `optima` has met a direction that improves for ever.
    """

    def __init__(self, flat: FlatProblem, usual: Usual, t: float) -> None:
        self.flat, self.usual, self._t = flat, usual, t
        self.heard: list[tuple[str, str]] = []
        self.ray: Ray | None = None
        self._best: Scaled
        # Those that have not been seen to cut off every optimum.
        self._boxes = list(_BOXES)

    @cached_property
    def guess(self) -> Array:
        return first_guess(self.flat, self.usual)

    @property
    def says_infeasible(self) -> bool:
        """Several solvers, in several units, say so, and none has found a point."""
        voters = [solver for solver, status in self.heard if status == cp.INFEASIBLE]
        has_point = any(status in (cp.OPTIMAL, cp.UNBOUNDED) for _, status in self.heard)
        return len(voters) >= 3 and len(set(voters)) >= 2 and not has_point

    @property
    def last_words(self) -> str:
        return "; ".join(dict.fromkeys(f"{solver}: {status}" for solver, status in self.heard))

    def optima(self) -> Iterator[Optimum]:
        # Units that are too large are put right by the next solve. Tiny ones may hide a better point.
        self._best = self.guessed(np.fmax(self.guess, _LEAST_OF_LARGEST * self._largest))
        for solver, start in _ATTEMPTS:
            # A curved problem may turn further out than a ray was followed, where other units would show it.
            if self.says_infeasible or (self.ray and not self.flat.functions):
                return
            if solver in solvers():
                scaled = self._best if start == "best" else self.guessed(self._other_units(start))
                if optimum := self._settled(scaled, solver):
                    yield optimum

    def feasible_point(self, optimum: Optimum | None) -> Array | None:
        """One that surely meets every rule. Call it after `optima`."""
        if optimum:
            return surely_feasible(optimum.scaled, optimum.point)
        return None if self.says_infeasible else surely_feasible(self._best)

    def rival(self, optimum: Optimum, point: Array) -> Optimum | None:
        """A better optimum, if there is one as far out as this point. The first solve could not see it."""
        entries, magnitude = self.flat.entries, np.abs(finite(point))
        if (magnitude / optimum.sizes.columns)[entries].max() <= _NEAR:
            return None
        found = self._settled(self.guessed(np.fmax(optimum.sizes.columns, magnitude)), "CLARABEL")
        return found if found and optimum.is_beaten_by(found.point, self._t) else None

    def guessed(self, columns: Array) -> Scaled:
        return Scaled(self.flat, Sizes.guessed(self.flat, columns))

    def _settled(self, scaled: Scaled, solver: str) -> Optimum | None:
        """Solve, and solve again in the units that the answer shows, until those stay."""
        optimum = None
        for _ in range(_MOST_RESCALINGS):
            solved = self._least_optimum(scaled, solver)
            if solved.point is None:
                status = self._without_optimum(scaled, solved, solver)
                break
            used, scaled = scaled, self._rescaled(scaled, solved.point)
            self._best, status = scaled, "no units in which its answer is steady"
            if _are_near(used, scaled):
                status = self._checked(solved, used, scaled)
                if status == cp.OPTIMAL:
                    optimum = Optimum(solved.point, used.multipliers(solved), scaled)
                break
        self.heard.append((solver, status))
        return optimum

    def _without_optimum(self, scaled: Scaled, solved: Solved, solver: str) -> str:
        """A solver also calls a problem unbounded that has such a direction, but no feasible point."""
        if solved.status != cp.UNBOUNDED or self.ray:
            return solved.status
        somewhere = scaled.solve(scaled.program(with_objective=False), solver)
        if somewhere.point is None:
            return somewhere.status
        if solved.values is not None:
            self.ray = improving_ray(scaled, somewhere.point, solved.values[: self.flat.width])
        return solved.status

    @cached_property
    def _largest(self) -> Array:
        """For each column, its furthest bound if that is beyond the guess."""
        flat, columns = self.flat, self.guess.copy()
        is_bound = (flat.entry_counts[flat.row] == 1) & (flat.row > 0)
        np.fmax.at(columns, flat.column, np.abs(flat.constants[flat.row] / flat.coefficient) * is_bound)
        return columns.clip(max=1e100)

    def _other_units(self, start: str) -> Array:
        if start == "own":
            return np.ones(self.flat.width)
        # A slight cost may hold an entry back only far out, where it weighs as much as the other terms.
        costs = np.abs(self.flat.cost)
        return np.fmax(self._largest, finite((costs * self.guess).max() / costs))

    def _least_optimum(self, scaled: Scaled, solver: str) -> Solved:
        """Of many optima a solver may return a huge one, whose sizes would excuse anything."""
        solved = scaled.solve(scaled.program(), solver)
        if solved.point is None:
            return solved
        entries = np.arange(self.flat.width)[self.flat.entries]
        growth = np.abs(solved.point / self.guess)[entries].max()
        for box in [box for box in self._boxes if growth > 3 * box]:
            in_box = scaled.program()
            in_box.within(scaled.offsets(entries, np.zeros(self.flat.width), box * self.guess), 1.0)
            boxed = scaled.solve(in_box, solver)
            if boxed.objective <= solved.objective + 1e-9 * (1 + abs(solved.objective)):
                return boxed
            self._boxes.remove(box)
        return solved

    def _rescaled(self, used: Scaled, point: Array) -> Scaled:
        clean = self.flat.without_noise(point, NOISE * used.units)
        return Scaled(self.flat, sizes_at(self.flat, clean, self.usual), clean)

    def _checked(self, solved: Solved, used: Scaled, scaled: Scaled) -> str:
        assert solved.point is not None
        allowed = ORACLE_SHARE * self._t
        if scaled.worst_breach(solved.point) > allowed:
            return "a point that breaks a constraint"
        claimed = solved.objective * used.sizes.objective + self.flat.objective(used.sizes.origin)
        terms = scaled.sizes.objective + np.abs(self.flat.cost * solved.point).sum()
        if not abs(self.flat.objective(solved.point) - claimed) <= 10 * allowed * terms:
            return "a point that lacks the objective it claims"
        return str(cp.OPTIMAL)


def _are_near(used: Scaled, wanted: Scaled) -> bool:
    entries = used.flat.entries
    ratios = np.append(
        used.units[entries] / wanted.units[entries], used.sizes.objective / wanted.sizes.objective
    )
    return bool(ratios.max() <= _NEAR and ratios.min() >= 1 / _NEAR)
