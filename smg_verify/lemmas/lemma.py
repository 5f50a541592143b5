"""What every lemma has, and what judging it on one case gives."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from smg_verify.errors import InputError
from smg_verify.lemmas.optima import Model
from smg_verify.lemmas.user_functions import check_arguments, described
from smg_verify.strategies.json_case import JsonCase

Assumption = Callable[[Any], Any]


class Trial(NamedTuple):
    """A case to judge. Along a parameter, `at` is tried first, and then values that `seed` chooses."""

    case: JsonCase
    seed: int = 0
    at: tuple[float, ...] = ()
    effort: Literal["none", "brief", "full", "deep"] = "full"


@dataclass(frozen=True)
class Point:
    """A quantity's `value` at the parameter `at`. Over all the optima, it lies from `low` to `high`.

    An end that is None is infinite. `best` has the variables and prices that the quantity reads.
    """

    at: float | None
    value: float
    low: float | None
    high: float | None
    best: dict[str, Any]


@dataclass(frozen=True)
class Counterexample:
    """`arrays` says where NumPy's arrays stood in the case. `script` reproduces it in plain CVXPY.

    The points show the quantity's `entry`, whose name is `label`. `strength` is the violation in tolerances.
    """

    case: Any
    arrays: list[dict[str, Any]]
    summary: str
    script: str
    strength: float
    label: str = ""
    entry: int = 0
    points: list[Point] = field(default_factory=list)
    parameter: str = ""

    @property
    def at(self) -> tuple[float, ...]:
        return tuple(point.at for point in self.points if point.at is not None)


@dataclass(frozen=True)
class Outcome:
    """Where the lemma seems to fail, a case is "in doubt" if the quantity's range is not known well enough.

    `score` grows as a lemma that held comes nearer to failing, and `at` is where it did.
    """

    kind: Literal["held", "refuted", "skipped", "undecided", "in doubt"]
    reason: str = ""
    score: float = -math.inf
    at: tuple[float, ...] = ()
    counterexample: Counterexample | None = None
    solves: int = 1


@dataclass(frozen=True)
class Lemma(ABC):
    assuming: Assumption | None

    def __post_init__(self) -> None:
        if self.assuming is not None:
            check_arguments(self.assuming, "`assuming`", "case")

    def __str__(self) -> str:
        condition = f", assuming {described(self.assuming)}" if self.assuming else ""
        return self.statement + condition

    @property
    def default_examples(self) -> int:
        return 500

    @property
    def solves_per_example(self) -> float:
        """What the drawn cases leave of this goes to cases varied from those that came nearest to failing."""
        return 1.6

    @property
    @abstractmethod
    def statement(self) -> str: ...

    @abstractmethod
    def _judge(self, model: Model, trial: Trial) -> Outcome: ...

    @np.errstate(all="ignore")
    def judge(self, model: Model, trial: Trial) -> Outcome:
        if not self.admits(model, trial.case):
            return Outcome("skipped", "`assuming` is false")
        return self._judge(model, trial)

    def admits(self, model: Model, case: JsonCase) -> bool:
        if self.assuming is None:
            return True
        with model.problem.running("`assuming`", case):
            answer = self.assuming(case.data)
            if answer is None or np.size(answer) != 1:
                given = "None" if answer is None else "an array"
                raise InputError(f"`assuming` returned {given}. Return one truth value, such as all(...).")
            return bool(answer)
