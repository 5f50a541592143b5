"""The optimum of a user's problem, from one solver after another. None is believed as it stands."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import cvxpy as cp
import numpy as np

from reference_models.market import Array
from smg_verify.convex.flat import FlatProblem
from smg_verify.convex.scaled import Scaled, Solved, installed
from smg_verify.convex.sizes import Sizes, Usual, finite, first_guess, sizes_at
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
_UNSHOWN = 1e-9


@dataclass(frozen=True, eq=False)
class Optimum:
    """`scaled` is the problem in the units of the optimum's sizes."""

    point: Array
    scaled: Scaled

    @property
    def sizes(self) -> Sizes:
        return self.scaled.sizes

    @property
    def objective(self) -> float:
        return self.scaled.flat.objective(self.point)

    def tidied(self, point: Array) -> Array:
        """One of our own points as it is shown, with a solver's noise as 0."""
        flat = self.scaled.flat
        clean = flat.point_at(
            np.where(np.abs(point) < _UNSHOWN * self.scaled.units, 0.0, point)[flat.entries]
        )
        return clean if np.isfinite(clean).all() else point

    @property
    def has_terms(self) -> bool:
        """Whether the objective's size is that of its terms here, and not a floor."""
        return bool(np.abs(self.scaled.flat.cost * self.point).sum() > self.sizes.objective / 2)


class Oracle:
    """`heard` has each solver's last word, for a verdict of inconclusive to quote."""

    def __init__(self, flat: FlatProblem, usual: Usual, t: float) -> None:
        self.flat, self._usual, self._t = flat, usual, t
        self.heard: list[tuple[str, str]] = []
        self._best: Scaled

    @cached_property
    def guess(self) -> Array:
        return first_guess(self.flat, self._usual)

    @property
    def says_infeasible(self) -> bool:
        """Several solvers, in several units, say so, and none has found a point."""
        solvers = [solver for solver, status in self.heard if status == cp.INFEASIBLE]
        has_point = any(status in (cp.OPTIMAL, cp.UNBOUNDED) for _, status in self.heard)
        return len(solvers) >= 3 and len(set(solvers)) >= 2 and not has_point

    @property
    def says_unbounded(self) -> bool:
        statuses = {status for _, status in self.heard}
        return cp.UNBOUNDED in statuses and cp.OPTIMAL not in statuses

    def optima(self) -> Iterator[Optimum]:
        # Units that are too large are put right by the next solve. Tiny ones may hide a better point.
        self._best = self.guessed(np.fmax(self.guess, _LEAST_OF_LARGEST * self._largest))
        for solver, start in _ATTEMPTS:
            if solver in installed() and not self.says_infeasible:
                others = {"largest": self._largest, "own": np.ones(self.flat.width)}
                scaled = self._best if start == "best" else self.guessed(others[start])
                if optimum := self._settled(scaled, solver):
                    yield optimum

    def rival(self, optimum: Optimum, point: Array) -> Optimum | None:
        """A better optimum, if there is one as far out as this point. The first solve could not see it."""
        entries, magnitude = self.flat.entries, np.abs(finite(point))
        if (magnitude / optimum.sizes.columns)[entries].max() <= _NEAR:
            return None
        found = self._settled(self.guessed(np.fmax(optimum.sizes.columns, magnitude)), "CLARABEL")
        return (
            found if found and found.objective < optimum.objective - self._t * optimum.sizes.slack else None
        )

    def _settled(self, scaled: Scaled, solver: str) -> Optimum | None:
        """Solve, and solve again in the units that the answer shows, until those stay."""
        for _ in range(_MOST_RESCALINGS):
            status, point, claimed = self._least_optimum(scaled, solver)
            if point is None:
                break
            used, scaled = scaled, self._rescaled(scaled, point)
            self._best, status = scaled, "no units in which its answer is steady"
            if _are_near(used, scaled):
                status = self._checked(scaled, point, claimed * used.sizes.objective)
                break
        self.heard.append((solver, status))
        return Optimum(point, scaled) if point is not None and status == cp.OPTIMAL else None

    def best_near(self, point: Array) -> Optimum | None:
        """For an unbounded problem: the optimum in a box around this point."""
        columns = self.guess + np.abs(finite(point))
        scaled = self.guessed(columns)
        entries = self.flat.entries
        offsets = scaled.offsets(np.nan_to_num(point[entries]), columns[entries])
        found = scaled.solve("CLARABEL", more=[offsets <= 1, offsets >= -1]).point
        if found is None or scaled.worst_breach(found) > ORACLE_SHARE * self._t:
            return None
        return Optimum(found, scaled)

    def guessed(self, columns: Array) -> Scaled:
        return Scaled(self.flat, Sizes.guessed(self.flat, columns))

    @cached_property
    def _largest(self) -> Array:
        """For each column, its furthest bound if that is beyond the guess."""
        flat = self.flat
        constants = flat.row_maxima(np.abs(flat.coefficient) * (flat.column == 0) * (flat.row > 0))
        columns = self.guess.copy()
        is_plain = flat.entry_counts[flat.row] == 1
        np.fmax.at(columns, flat.column, constants[flat.row] / np.abs(flat.coefficient) * is_plain)
        return columns.clip(max=1e100)

    def _least_optimum(self, scaled: Scaled, solver: str) -> Solved:
        """Of many optima a solver may return a huge one, whose sizes would excuse anything."""
        solved = scaled.solve(solver)
        if solved.point is None:
            return solved
        guess = self.guess[self.flat.entries]
        growth = np.abs(solved.point[self.flat.entries] / guess).max()
        for box in (box for box in _BOXES if growth > 3 * box):
            offsets = scaled.offsets(np.zeros_like(guess), box * guess)
            boxed = scaled.solve(solver, more=[offsets <= 1, offsets >= -1])
            if boxed.objective <= solved.objective + 1e-8 * (1 + abs(solved.objective)):
                return boxed
        return solved

    def _rescaled(self, used: Scaled, point: Array) -> Scaled:
        flat = self.flat
        is_noise = np.abs(point) < NOISE * used.units
        clean = flat.point_at(np.clip(np.where(is_noise, 0.0, point)[flat.entries], *flat.bounds))
        clean = np.where(np.isfinite(clean), clean, finite(point))
        return Scaled(flat, sizes_at(flat, clean, self._usual), clean)

    def _checked(self, scaled: Scaled, point: Array, claimed: float) -> str:
        allowed = ORACLE_SHARE * self._t
        if scaled.worst_breach(point) > allowed:
            return "a point that breaks a constraint"
        if not abs(self.flat.objective(point) - claimed) <= 10 * allowed * scaled.sizes.objective:
            return "a point that lacks the objective it claims"
        return str(cp.OPTIMAL)


def _are_near(used: Scaled, wanted: Scaled) -> bool:
    entries = used.flat.entries
    ratios = np.append(
        used.units[entries] / wanted.units[entries], used.sizes.objective / wanted.sizes.objective
    )
    return bool(ratios.max() <= _NEAR and ratios.min() >= 1 / _NEAR)
