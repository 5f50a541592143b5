"""Ways to run the gate on the paper's problem, for the tests and for `tools.gate_checks`."""

import tempfile
from pathlib import Path

from smg_verify import GateFailure, assert_conforms
from smg_verify.gate.engine.asking import put_case
from smg_verify.gate.engine.candidates.base import Candidate
from smg_verify.gate.engine.candidates.python import GivenFunction
from smg_verify.gate.engine.case import Task, line_of
from smg_verify.gate.engine.outcome import FAULTS, Kind, NoAnswer
from smg_verify.gate.engine.planning import plan
from smg_verify.gate.engine.run import run_gate
from smg_verify.gate.engine.settings import Settings
from smg_verify.gate.market.aimed import aimed_cases
from smg_verify.gate.market.suite import MarketSuite
from smg_verify.model_options import ModelOptions
from tests.gate.blind import BLIND
from tests.gate.zoo import left_over

MOST_PARTICIPANTS = 4
MODELS = [
    {"alpha": 0, "weights": True},
    {"alpha": 0.5, "no_waste": True},
    {"money_unit": 100},
    {"alpha": 2, "money_unit": 100, "no_waste": True, "weights": True},
    {"alpha": 5},
]


def run(candidate, **options):
    """The gate's result, with no memory of earlier runs."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            return assert_conforms(candidate, out=folder, **options)
        except GateFailure as failure:
            return failure.result


class Forgetful(GivenFunction):
    """Restarts as a new process would, without the wait."""

    def restart(self):
        super().restart()
        left_over.clear()


def run_fault(fault, seed=0):
    """At default settings. A crowd takes a while to shrink, and is left as it is."""
    with tempfile.TemporaryDirectory() as folder:
        seconds = 60 if fault.pair or fault.stateful else 0
        settings = Settings((Task(fault.task),), seed=seed, out=Path(folder), shrink_seconds=seconds)
        candidate = Forgetful(fault.function, settings.timeout)
        candidate.restart()
        suite = MarketSuite(settings)
        return run_gate(candidate, suite, plan(candidate, suite)).failures


def is_caught(fault, seed):
    settings, candidate = Settings((Task(fault.task),), seed=seed), Forgetful(fault.function, 30)
    candidate.restart()
    return fails_on(MarketSuite(settings).cases(), candidate, settings)


class OnLines(Candidate):
    """A function from a request's line to its reply, made anew at each restart."""

    def __init__(self, serve):
        super().__init__("lines", "lines")
        self._serve, self._answer = serve, serve()

    def restart(self):
        super().restart()
        self._answer = self._serve()

    def _reply(self, case):
        try:
            return {"id": case.id} | self._answer(line_of(case))
        except Exception as error:
            raise NoAnswer(Kind.CRASH, repr(error)) from None


def fails_on(cases, candidate, settings):
    """A run that ends at its first failure."""
    suite = MarketSuite(settings)
    suite.prepare(cases)
    return any(put_case(candidate, suite, case).judgement.kind in FAULTS for case in cases)


def is_caught_blind(name, seed):
    """By the cases of a default run. To save time, those that need no drawing are asked first."""
    fault = BLIND[name]
    task, model = Task(fault.task), ModelOptions(**fault.options)
    settings = Settings((task,), seed=seed, model=model)
    plan = task, settings.regimes, settings.examples_for(task), seed, model, None
    sources = (
        lambda: [case for case in aimed_cases(*plan) if case.source != "long run"],
        MarketSuite(settings).cases,
    )
    return any(fails_on(cases(), OnLines(fault.serve), settings) for cases in sources)


def is_cut_off_caught(function, seed):
    """By the small cases of a default run."""
    settings = Settings((Task.BOTTOM,), seed=seed)
    plan = Task.BOTTOM, settings.regimes, settings.examples_for(Task.BOTTOM), seed, settings.model, None
    cases = [case for case in aimed_cases(*plan) if case.source == "small"]
    return fails_on(cases, GivenFunction(function, settings.timeout), settings)


def has_wrong_hint(fault, failures):
    start = (fault.cause or "\0").partition("{")[0]
    return any(failure.cause and not failure.cause.startswith(start) for failure in failures)


def by_turns(first, second):
    """The buyers' trades come from one candidate, and the sellers' from the other."""
    return lambda request: second(request) | {"buyers": first(request)["buyers"]}
