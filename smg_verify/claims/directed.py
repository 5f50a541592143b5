"""The directed search: draw structured cases, then climb from the most promising toward a violation."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import cycle

import numpy as np
from scipy.optimize import differential_evolution

from reference_models import Undecided
from reference_models.market import Array
from smg_verify.claims.case import Case, Outcome
from smg_verify.claims.cases import POINT_SIZE
from smg_verify.claims.claim import Claim
from smg_verify.strategies.structured import Point, Structure, shaped, structures_of

# A climb soon settles on one kind of market, so each keeps to one structure, and a long search is many
# climbs. Each draws this many cases, and goes on from the best of them for this many generations.
_DRAWS, _POPULATION, _GENERATIONS = 40, 10, 20
_LOOKS = 8
_NEARBY = 3e-4, 1e-2
# Worse than any score, but finite, since the optimiser takes the spread of its scores.
_NO_SCORE = -1e30


class _Finished(Exception):
    pass


def climb(claim: Claim, regime: str, steps: int, seed: int, judge: Callable[[Case], Outcome]) -> Array | None:
    """Try up to `steps` cases. Returns the point of the first one that `judge` finds to be a violation.

    A claim with a `guide` is climbed on that, and judged only where the guide is best or warns of a
    violation. A certified guide needs no watching, so only the end of each climb on it is judged.
    """
    search, random = _Climb(claim, regime, steps, judge), np.random.default_rng(seed)
    offered = structures_of(regime)
    structures = [offered[place] for place in random.permutation(len(offered))]
    with suppress(_Finished):
        # A first look at every structure decides the order in which they are climbed.
        looks = min(max(steps // (2 * len(structures)), 1), _LOOKS)
        costs = [[search.cost(random.random(POINT_SIZE), each) for each in structures] for _ in range(looks)]
        for place in cycle(np.argsort(np.min(costs, axis=0), kind="stable")):
            points = random.random((min(max(search.steps_left // 4, _POPULATION), _DRAWS), POINT_SIZE))
            search.start_again()
            order = np.argsort([search.cost(point, structures[place]) for point in points], kind="stable")
            top = search.evolve(points[order[:_POPULATION]], structures[place], _GENERATIONS, random)
            # A peak can be far narrower than the steps that found it.
            radii = np.geomspace(*_NEARBY, _POPULATION)[:, None]
            nearby = np.clip(top + radii * random.standard_normal((_POPULATION, POINT_SIZE)), 0, 1)
            search.evolve(np.vstack([top, nearby[1:]]), structures[place], _GENERATIONS // 2, random)
    return search.violation


def simplify(claim: Claim, regime: str, point: Array, judge: Callable[[Case], Outcome]) -> None:
    """Offer `judge` simpler cases of the same regime: smaller groups, then fewer digits."""

    def violates(trial: Array, digits: int = 17) -> bool:
        return judge(claim.cases.at(trial, regime, digits)).kind == "violated"

    for _ in range(2):
        for place in np.ndindex(Point.of(point).count.shape):
            for lower in np.arange(0, float(Point.of(point).count[place]), 0.1):
                trial = point.copy()
                Point.of(trial).count[place] = lower
                if violates(trial):
                    point = trial
                    break
    for digits in range(1, 7):
        if violates(point, digits):
            break


class _Climb:
    def __init__(self, claim: Claim, regime: str, steps: int, judge: Callable[[Case], Outcome]) -> None:
        self.claim, self.regime, self.steps_left, self.judge = claim, regime, steps, judge
        self.best = _NO_SCORE
        self.violation: Array | None = None
        self._unjudged: tuple[Case, Array] | None = None

    def start_again(self) -> None:
        if self._unjudged:
            self._judge(*self._unjudged)
        self.best, self._unjudged = _NO_SCORE, None

    def evolve(
        self, points: Array, structure: Structure, generations: int, random: np.random.Generator
    ) -> Array:
        """The best point that differential evolution reaches from these."""
        result = differential_evolution(
            self.cost,
            [(0.0, 1.0)] * POINT_SIZE,
            args=(structure,),
            strategy="currenttobest1bin",
            init=points,
            maxiter=generations,
            tol=0,
            polish=False,
            seed=random,
        )
        return np.asarray(result.x)

    def cost(self, vector: Array, structure: Structure) -> float:
        if self.steps_left <= 0:
            self.start_again()
            raise _Finished
        self.steps_left -= 1
        point = shaped(vector, structure)
        case, limit = self.claim.cases.at(point, self.regime), self.claim.limit
        if self.claim.guide is None:
            measured = self._judge(case, point).measured
            score = -measured if limit.at_least else measured
        else:
            try:
                score = self.claim.guide(case)
            except Undecided:
                score = math.nan
            if self.claim.guide_is_certified and self.best < score <= 0:
                self.best, self._unjudged = score, (case, point)
            elif score > self.best:
                # Where a guide leads astray, the climb must not stay there.
                if self._judge(case, point).kind == "held" and score <= 0:
                    self.best = score
                else:
                    score = math.nan
        return -score if math.isfinite(score) else -_NO_SCORE

    def _judge(self, case: Case, point: Array) -> Outcome:
        outcome = self.judge(case)
        if outcome.kind == "violated":
            self.violation = point
            raise _Finished
        return outcome
