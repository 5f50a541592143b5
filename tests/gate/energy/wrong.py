"""Forty solvers that are clearly wrong, each written to slip past a judge that is too generous."""

from collections.abc import Callable
from typing import NamedTuple

from hypothesis.strategies import SearchStrategy

from tests.gate.energy import traps, wrong_energy, wrong_traps


class Wrong(NamedTuple):
    problem: Callable
    cases: SearchStrategy
    solve: Callable


WRONG: dict[str, Wrong] = {
    solve.__name__: Wrong(module.problem, module.cases, solve)
    for module, solvers in wrong_energy.SOLVERS.items()
    for solve in solvers
} | {
    solve.__name__: Wrong(problem, traps.cases, solve)
    for problem, solvers in wrong_traps.SOLVERS.items()
    for solve in solvers
}
