"""A user's own problem, as the engine sees it."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import cached_property
from pathlib import PurePath
from typing import Any, ClassVar

import numpy as np

from smg_verify.errors import InputError
from smg_verify.gate.engine.case import NEWEST_PROTOCOL, Task
from smg_verify.gate.engine.outcome import Trial
from smg_verify.gate.engine.settings import DEFAULT_REGIMES, Settings
from smg_verify.gate.problem import evidence
from smg_verify.gate.problem.case import ProblemCase
from smg_verify.gate.problem.definition import UserProblem
from smg_verify.gate.problem.judge import ProblemJudge
from smg_verify.gate.problem.protocol import ProblemRequest
from smg_verify.gate.problem.simpler import simplify
from smg_verify.gate.problem.usual import UsualSizes
from smg_verify.gate.suite import Description, Grid, Judge, Shrinking, Suite
from smg_verify.tolerance.problem import CAUTION, NEAR_THE_ALLOWANCE, rules


class ProblemSuite(Suite[ProblemCase]):
    costs: ClassVar = {Task.PROBLEM: 0.4}

    def __init__(self, settings: Settings) -> None:
        _refuse_market_options(settings)
        super().__init__(settings)
        self._problem: UserProblem = settings.problem

    @cached_property
    def description(self) -> Description:
        name, path = self._problem.name, self._problem.path
        return Description(
            name=PurePath(name).stem,
            parts="numbers",
            facts=[f"problem {name}"],
            fields={"problem": name},
            replay_options={"problem": str(path)} if path else {},
            rules=rules(self.settings.tolerance.t),
            other_requests="the paper's problem. Leave out --problem.",
            caution=CAUTION,
            error_format=2,
        )

    def source_words(self, source: str) -> str:
        return "cases from the problem's own strategy"

    def cases(self) -> list[ProblemCase]:
        return self._problem.draw(self.settings.examples_for(Task.PROBLEM), self.settings.seed)

    def case_from(self, request: dict[str, Any], source: str) -> ProblemCase:
        valid = ProblemRequest.model_validate(request | {"protocol": NEWEST_PROTOCOL})
        try:
            return ProblemCase(json.dumps(valid.case, allow_nan=False), valid.id, source)
        except ValueError:
            raise InputError(
                "the case holds NaN or infinity, which JSON lacks. Give finite numbers."
            ) from None

    def judge_for(self, case: ProblemCase) -> Judge:
        flat = self._problem.build(case)
        return ProblemJudge(flat, case, self._usual.of(flat), self.settings.tolerance.t).judge

    @cached_property
    def _usual(self) -> UsualSizes:
        return UsualSizes(self._problem)

    def simplify(self, shrinking: Shrinking[ProblemCase]) -> None:
        simplify(self._problem, shrinking)

    def passing_tolerance(self, wrong: Sequence[Trial[ProblemCase]]) -> float | None:
        """An error is a distance, so it is the multiple of t at which the reply would pass."""
        worst = max(trial.judgement.error or 0.0 for trial in wrong)
        if worst > NEAR_THE_ALLOWANCE or not all(_has_distance(trial) for trial in wrong):
            return None
        return next(self.settings.tolerance.looser(worst), None)

    def may_be_imprecise(
        self, wrong: Sequence[Trial[ProblemCase]], right: Sequence[Trial[ProblemCase]]
    ) -> bool:
        return self.passing_tolerance(wrong) is not None

    def question(self, case: ProblemCase) -> str:
        return evidence.case_text(case)

    def grids(self, trial: Trial[ProblemCase]) -> list[Grid]:
        witness, sizes = trial.judgement.witness, np.array(trial.judgement.sizes)
        if witness is None:
            return []
        return [Grid(["", "a feasible point", "the reply"], evidence.point_rows(witness, sizes))]

    def expected_reply(self, trial: Trial[ProblemCase]) -> dict[str, Any] | None:
        witness = trial.judgement.witness
        return witness.feasible._asdict() if witness and witness.feasible else None


def _has_distance(trial: Trial[ProblemCase]) -> bool:
    """Neither "infeasible" nor a point for a case with no optimum passes at any tolerance."""
    return trial.judgement.witness is not None and all(trial.judgement.witness)


def _refuse_market_options(settings: Settings) -> None:
    options = {
        "task": settings.tasks,
        "regime": settings.regimes != DEFAULT_REGIMES,
        "max_size": settings.max_size,
    }
    if given := [*filter(options.get, options), *settings.model.keywords]:
        remedy = "Leave it out; the problem file's `cases` says what to draw."
        raise InputError(
            f"--{given[0].replace('_', '-')} is for the paper's problem, not for --problem. {remedy}"
        )
    if settings.examples == 0:
        raise InputError("0 examples would judge nothing. Give 1 or more.")
