"""The sizes that are usual for a problem's cases, from which comes the floor on sizes.

A case may hold a number such as 1e-300. Without a floor, it would hold a solver to that size.
"""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from itertools import islice

import numpy as np

from smg_verify.convex.definition import UserProblem
from smg_verify.convex.flat import FlatProblem
from smg_verify.convex.oracle import Oracle
from smg_verify.convex.sizes import Usual
from smg_verify.errors import InputError
from smg_verify.tolerance.gate import Tolerance

_SAMPLE = 11


class UsualSizes:
    """The median, over some cases, of each variable's least size and of the objective's size.

    The cases are the same in every run, so that a verdict does not depend on the seed.
    """

    @np.errstate(all="ignore")
    def __init__(self, problem: UserProblem) -> None:
        least: dict[str, list[float]] = defaultdict(list)
        objectives = []
        for case in islice(problem.typical_cases(), _SAMPLE):
            # A mistake in the problem file is reported where a case that is asked shows it.
            with suppress(InputError):
                flat = problem.build(case)
                optimum = next(Oracle(flat, Usual(), Tolerance().t).optima(), None)
                if optimum and optimum.point[flat.entries].any():
                    sizes = optimum.sizes.columns
                    objectives.append(optimum.sizes.slack)
                    for variable in flat.variables:
                        least[variable.name].append(sizes[variable.columns].min(initial=np.inf))
        self._variables = {name: _lower_median(sizes) for name, sizes in least.items()}
        self._objective = _lower_median(objectives) if objectives else 0.0

    def of(self, flat: FlatProblem) -> Usual:
        usual = [np.full(own.shape, self._variables.get(own.name, 0.0)).ravel() for own in flat.variables]
        return Usual(np.concatenate(usual), self._objective)


def _lower_median(values: list[float]) -> float:
    return sorted(values)[(len(values) - 1) // 2]
