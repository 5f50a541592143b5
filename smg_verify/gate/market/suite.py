"""The paper's problem, as the engine sees it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from reference_models import Market
from smg_verify.errors import InputError
from smg_verify.gate.engine.case import Task, line_of
from smg_verify.gate.engine.outcome import Kind, Trial
from smg_verify.gate.engine.settings import Settings
from smg_verify.gate.engine.spelling import AS_USUAL
from smg_verify.gate.market import evidence
from smg_verify.gate.market.case import QUESTION_KEYS, MarketCase
from smg_verify.gate.market.causes import likely_cause, no_answer
from smg_verify.gate.market.causes.imprecision import sign_of_imprecision
from smg_verify.gate.market.causes.prices import PriceDiagnosis
from smg_verify.gate.market.causes.trades import TradeDiagnosis
from smg_verify.gate.market.judge import judge, passing_tolerance
from smg_verify.gate.market.judge.optimum import Optima
from smg_verify.gate.market.protocol import REQUESTS
from smg_verify.gate.market.simpler import simplify
from smg_verify.gate.suite import Description, Diagnosis, Grid, Judge, Shrinking, Suite

Trials = Sequence[Trial[MarketCase]]

_LONGEST_LINE = 600
_SOURCES = {
    "known": "cases that implementations are known to get wrong",
    "constructed": "cases built to reach each part of the optimum's structure",
    "small": "cases that a small loss, margin, participant or trade decides",
    "sequence": "requests that follow one another as a real caller's do",
    "spelling": "requests written in each way that JSON allows, with optional keys and without",
    "model": "cases built for the branches of the model under test",
    "long run": "many tiny markets, put to one process",
}


class MarketSuite(Suite[MarketCase]):
    """With no `tasks` a run asks `bottom`, or every task of its cases file."""

    costs: ClassVar = {Task.BOTTOM: 1, Task.RESPOND: 1, Task.TOP: 4}
    shrinking_starts = 3
    enough_wrong_answers = 250

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._optima = Optima([])

    @cached_property
    def description(self) -> Description:
        model, max_size = self.settings.model, self.settings.max_size
        facts, fields, replay_options = [], {}, model.keywords
        if self.settings.cases is None:
            facts.append(f"markets from {' and '.join(self.settings.regimes)}")
        if max_size:
            facts.append(f"at most {max_size} a side")
            replay_options["max_size"] = max_size
        if not model.is_papers:
            facts.append(str(model))
            fields["model"] = model.keywords
        return Description(
            name="",
            parts="participants",
            facts=facts,
            fields=fields,
            replay_options=replay_options,
            rules=self.settings.tolerance.rules(),
            other_requests="a problem of your own. Add --problem.",
        )

    def source_words(self, source: str) -> str:
        # Hypothesis takes a while to import, and a replay has no use for it.
        from smg_verify.strategies.regimes import DESCRIPTIONS

        return (DESCRIPTIONS | _SOURCES)[source]

    def cases(self) -> list[MarketCase]:
        from smg_verify.gate.market.draw import cases_for

        return cases_for(self.settings)

    def case_from(self, request: dict[str, Any], source: str) -> MarketCase:
        if "market" not in request:
            raise InputError('a request needs "task" and "market". `smg-verify cases` prints examples.')
        task, market = Task(request["task"]), Market.from_dict(request["market"])
        REQUESTS[task].model_validate(request | {"market": market.to_dict()})
        numbers = tuple(float(request[key]) for key in QUESTION_KEYS[task])
        return MarketCase(task, market, numbers, request["id"], source)

    def chosen(self, cases: list[MarketCase]) -> list[MarketCase]:
        tasks, max_size = self.settings.tasks, self.settings.max_size
        cases = [case for case in cases if case.task in (tasks or self.costs) and case.fits(max_size)]
        if not cases:
            wanted = f" for {' or '.join(tasks)}" if tasks else ""
            wanted += f" with at most {max_size} a side" if max_size else ""
            raise InputError(
                f"{self.settings.cases} holds no request{wanted}. `smg-verify cases` prints some."
            )
        return [self._in_model(case) for case in cases]

    def _in_model(self, case: MarketCase) -> MarketCase:
        """A case that names a model of its own keeps it."""
        if case.market.model.to_dict():
            return case
        return replace(case, market=self.settings.model.apply(case.market))

    def still_asks(self, saved: MarketCase) -> bool:
        settings = self.settings
        is_asked = saved.task in (settings.tasks or [Task.BOTTOM])
        return is_asked and settings.model.covers(saved.market) and saved.fits(settings.max_size)

    def prepare(self, cases: Sequence[MarketCase]) -> None:
        self._optima = Optima(cases)

    def judge_for(self, case: MarketCase) -> Judge:
        return partial(judge, case, tolerance=self.settings.tolerance, optimum=self._optima.take(case))

    def simplify(self, shrinking: Shrinking[MarketCase]) -> None:
        simplify(shrinking)

    def shrinking_order(self, case: MarketCase) -> tuple[int, ...]:
        """A market of `paper` has few numbers that may change, so of two as small, the other goes first."""
        return case.size, case.regime == "paper"

    @np.errstate(all="ignore")
    def diagnose(self, failed: Trials, right: Trials, wrong: Trials) -> Diagnosis:
        if failed[0].judgement.kind is not Kind.WRONG:
            return no_answer.diagnose(failed, [*right, *wrong])
        if self.likely_cause(failed, right):
            return super().diagnose(failed, right, wrong)
        if failed[0].case.task is Task.TOP:
            return PriceDiagnosis(wrong, right, self.settings.tolerance)
        return TradeDiagnosis(failed, right, self.settings.tolerance)

    def advice(self, failed: Trials, answered: Sequence[MarketCase]) -> list[str]:
        shown = failed[0].case
        found = [] if failed[0].judgement.kind is Kind.WRONG else no_answer.advice(failed, answered)
        if line_of(shown) != line_of(replace(shown, spelling=AS_USUAL)):
            found.append(
                f"How the request is written may matter. It was sent as {line_of(shown)[:_LONGEST_LINE]}"
            )
        return found

    @np.errstate(all="ignore")
    def passing_tolerance(self, wrong: Trials, right: Trials) -> float | None:
        tolerance = self.settings.tolerance
        is_coarse = wrong[0].case.task is Task.TOP and PriceDiagnosis(wrong, right, tolerance).is_only_coarse
        return passing_tolerance(wrong, tolerance) if is_coarse or sign_of_imprecision(wrong, right) else None

    def likely_cause(self, wrong: Trials, right: Trials) -> str | None:
        return likely_cause(wrong, right, self.settings.tolerance)

    @np.errstate(all="ignore")
    def may_be_imprecise(self, wrong: Trials, right: Trials) -> bool:
        if (
            wrong[0].case.task is Task.TOP
            and PriceDiagnosis(wrong, right, self.settings.tolerance).has_a_grid
        ):
            return True
        return bool(sign_of_imprecision(wrong, right))

    def question(self, case: MarketCase) -> str:
        return evidence.question(case)

    def grids(self, trial: Trial[MarketCase]) -> list[Grid]:
        return evidence.grids(trial, self.settings.tolerance)

    def earlier_request(self, case: MarketCase, failed: MarketCase) -> tuple[str, Grid | None]:
        return evidence.earlier_request(case, failed)

    def expected_reply(self, trial: Trial[MarketCase]) -> dict[str, Any] | None:
        return evidence.expected_reply(trial, self.settings.tolerance)

    def largest_side(self, case: MarketCase) -> int:
        return case.largest_side
