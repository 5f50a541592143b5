"""What a model's cases are usually like.

One case cannot tell an offset from a large quantity, nor tiny data from a tiny unit. Its fellows can.
"""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from itertools import islice
from statistics import median_low

import numpy as np

from smg_verify.convex.definition import UserProblem
from smg_verify.convex.flat import FlatProblem
from smg_verify.convex.oracle import Oracle
from smg_verify.convex.sizes import Usual, sizes_at
from smg_verify.errors import InputError
from smg_verify.tolerance.gate import Tolerance

_SAMPLE = 11
# Fewer optima say nothing of how far a variable's values spread.
_LEAST_FOR_A_SPREAD = 5


class UsualSizes:
    """From some cases that are the same in every run, so that a verdict does not depend on the seed."""

    @np.errstate(all="ignore")
    def __init__(self, problem: UserProblem) -> None:
        optima, coefficients = [], []
        self._values: dict[str, list[float]] = defaultdict(list)
        for case in islice(problem.typical_cases(), _SAMPLE):
            # A mistake in the problem file is reported where a case that is asked shows it.
            with suppress(InputError):
                flat = problem.build(case)
                coefficients.append(flat.least_coefficient)
                if optimum := next(Oracle(flat, Usual(), Tolerance().t).optima(), None):
                    optima.append((flat, optimum.noiseless))
        for flat, point in optima:
            for variable in (variable for variable in flat.variables if variable.columns.size):
                self._values[variable.name] += [point[variable.columns].min(), point[variable.columns].max()]
        self._least_coefficient = median_low(coefficients or [1.0])
        self._sizes: dict[str, float] = {}
        self._objective = 0.0
        # The spreads are known now, and bear on the sizes.
        least, objectives = defaultdict(list), []
        for flat, point in optima:
            if point[flat.entries].any():
                sizes = sizes_at(flat, point, self.of(flat))
                objectives.append(sizes.objective)
                for variable in flat.variables:
                    least[variable.name].append(sizes.columns[variable.columns].min(initial=np.inf))
        self._sizes = {name: median_low(sizes) for name, sizes in least.items()}
        self._objective = median_low(objectives or [0.0])

    def of(self, flat: FlatProblem) -> Usual:
        sizes, low, high = np.zeros(flat.width), np.full(flat.width, -np.inf), np.full(flat.width, np.inf)
        for variable in flat.variables:
            sizes[variable.columns] = self._sizes.get(variable.name, 0.0)
            values = self._values.get(variable.name, [])
            if len(values) >= 2 * _LEAST_FOR_A_SPREAD:
                low[variable.columns], high[variable.columns] = min(values), max(values)
        return Usual(sizes, low, high, self._objective, self._least_coefficient)
