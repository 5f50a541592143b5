"""A user's own problem, as the engine sees it."""

from __future__ import annotations

import json
from functools import cached_property
from pathlib import PurePath
from typing import Any, ClassVar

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
from smg_verify.gate.suite import Description, Grid, Judge, Shrinking, Suite
from smg_verify.tolerance.problem import CAUTION, rules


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
        return ProblemJudge(self._problem, case, self.settings.tolerance.t).judge

    def simplify(self, shrinking: Shrinking[ProblemCase]) -> None:
        simplify(self._problem, shrinking)

    def question(self, case: ProblemCase) -> str:
        return evidence.case_text(case)

    def grids(self, trial: Trial[ProblemCase]) -> list[Grid]:
        witness = trial.judgement.witness
        return [Grid(["", "a feasible point", "the reply"], evidence.point_rows(witness))] if witness else []

    def expected_reply(self, trial: Trial[ProblemCase]) -> dict[str, Any] | None:
        witness = trial.judgement.witness
        return witness.feasible._asdict() if witness and witness.feasible else None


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
