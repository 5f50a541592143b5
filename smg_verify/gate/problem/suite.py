"""A user's own problem, as the engine sees it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import islice
from pathlib import PurePath
from typing import Any, ClassVar

from smg_verify.convex.definition import UserProblem
from smg_verify.convex.flat import FlatProblem
from smg_verify.convex.sizes import is_beyond_floats
from smg_verify.convex.usual import UsualSizes
from smg_verify.errors import InputError
from smg_verify.files.problems import some
from smg_verify.gate.engine.case import NEWEST_PROTOCOL, Task
from smg_verify.gate.engine.outcome import FAULTS, Judged, Judgement, Kind, NoAnswer, Trial
from smg_verify.gate.engine.settings import DEFAULT_REGIMES, Settings
from smg_verify.gate.problem import draw, evidence, faults
from smg_verify.gate.problem.case import ProblemCase
from smg_verify.gate.problem.faults import is_imprecise
from smg_verify.gate.problem.judge import ProblemJudge
from smg_verify.gate.problem.protocol import NotFinite, ProblemRequest, read_variables, unknown_names
from smg_verify.gate.suite import Description, Diagnosis, Grid, Judge, Plan, Shrinking, Suite
from smg_verify.tolerance.problem import CAUTION, rules
from smg_verify.user_code import with_arrays

DEFAULT_SECONDS = 60.0
"""With no count given, a run asks no more cases once this time is up."""
_MOST_NAMES = 5
_CASES_FOR_NAMES = 200
_BEYOND_FLOATS = Judgement(
    Kind.INCONCLUSIVE, "the reply is not finite, but a coefficient is so tiny that the optimum may overflow."
)


class ProblemSuite(Suite[ProblemCase]):
    costs: ClassVar = {Task.PROBLEM: 0.4}

    def __init__(self, settings: Settings) -> None:
        _refuse_market_options(settings)
        super().__init__(settings)
        self._problem: UserProblem = settings.problem
        self._names: set[str] = set()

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
            error_format=3,
        )

    def source_words(self, source: str) -> str:
        return draw.SOURCES[source]

    def cases(self) -> list[ProblemCase]:
        return draw.drawn_cases(self._problem, self.settings.examples_for(Task.PROBLEM), self.settings.seed)

    def plan(self) -> Plan:
        settings = self.settings
        count = settings.examples_for(Task.PROBLEM)
        varied = draw.varied_count(count)
        # Drawing takes seconds, and most mistakes in a problem file show on its simplest case.
        self._problem.build(next(self._problem.cases(settings.seed)))
        cases = draw.drawn_cases(self._problem, count - varied, settings.seed)
        # A strategy that has no more cases to give has none to vary.
        varied = varied if len(cases) == count - varied else 0
        return Plan([*cases], varied, None if settings.examples else DEFAULT_SECONDS)

    def follow_up(self, asked: Sequence[Judged], ask: Callable[[ProblemCase], Judgement], count: int) -> None:
        def is_plain_failure(judgement: Judgement) -> bool:
            is_failure = judgement.kind in FAULTS and judgement.kind not in self.settings.allow
            return is_failure and not is_imprecise(judgement)

        def ask_unless_it_fails(case: ProblemCase) -> Judgement | None:
            judgement = ask(case)
            return None if is_plain_failure(judgement) else judgement

        earlier: list[Any] = [(each.case, each.judgement) for each in asked]
        if not any(is_plain_failure(judgement) for _, judgement in earlier):
            draw.vary(self._problem, earlier, ask_unless_it_fails, count, self.settings.seed)

    def case_from(self, request: dict[str, Any], source: str) -> ProblemCase:
        valid = ProblemRequest.model_validate(request | {"protocol": NEWEST_PROTOCOL})
        try:
            data = with_arrays(valid.case, [place.model_dump() for place in valid.arrays])
        except (LookupError, TypeError, ValueError, OverflowError):
            raise InputError(
                '"arrays" does not fit the case. Mend its paths and shapes, or leave it out.'
            ) from None
        try:
            return ProblemCase.of(data, id=valid.id, source=source)
        except ValueError:
            raise InputError(
                "the case holds NaN or infinity, which JSON lacks. Give finite numbers."
            ) from None

    def judge_for(self, case: ProblemCase) -> Judge:
        return partial(self._judge, case, self._problem.build(case))

    def _judge(self, case: ProblemCase, flat: FlatProblem, reply: Any) -> Judgement:
        try:
            values = read_variables(case, reply, flat.shapes)
        except NoAnswer as fault:
            return (
                _BEYOND_FLOATS if isinstance(fault, NotFinite) and is_beyond_floats(flat) else fault.judgement
            )
        self._names |= flat.shapes.keys()
        self._refuse_unknown(unknown_names(reply, self._names))
        lines = partial(self._problem.constraint_lines, case)
        return ProblemJudge(flat, self._usual.of(flat), self.settings.tolerance.t, lines).judge(values)

    def _refuse_unknown(self, names: list[str]) -> None:
        """A problem may have a name in only some of its cases."""
        if not names:
            return
        for case in islice(self._problem.typical_cases(), _CASES_FOR_NAMES):
            with suppress(InputError):
                self._names |= self._problem.build(case).shapes.keys()
            if self._names.issuperset(names):
                return
        unknown = [name for name in names if name not in self._names]
        if not unknown:
            return
        listed = some([repr(name) for name in unknown], _MOST_NAMES)
        raise InputError(
            f"The reply has {listed}, which {self._problem.name} does not name, so nothing would check it. "
            f'Name a variable with cvxpy.Variable(..., name="{unknown[0]}"). For a price, return the problem '
            f'together with {{"{unknown[-1]}": constraint}}, and put it among the variables of the reply. '
            'Put what is not to be judged under "info".'
        )

    @cached_property
    def _usual(self) -> UsualSizes:
        return UsualSizes(self._problem)

    def simplify(self, shrinking: Shrinking[ProblemCase]) -> None:
        draw.simplify(self._problem, shrinking)

    def shrinking_order(self, case: ProblemCase) -> tuple[int, ...]:
        return case.has_tiny_numbers, case.size

    def diagnose(
        self,
        failed: Sequence[Trial[ProblemCase]],
        right: Sequence[Trial[ProblemCase]],
        wrong: Sequence[Trial[ProblemCase]],
    ) -> Diagnosis:
        return faults.diagnose(failed)

    def passing_tolerance(
        self, wrong: Sequence[Trial[ProblemCase]], right: Sequence[Trial[ProblemCase]] = ()
    ) -> float | None:
        """An error is a distance, so it is the multiple of t at which the reply would pass."""
        # No tighter solver would mend a constant factor.
        if not self.may_be_imprecise(wrong, right) or any(map(faults.diagnose(wrong), wrong)):
            return None
        return next(
            self.settings.tolerance.looser(max(trial.judgement.error or 0.0 for trial in wrong)), None
        )

    def may_be_imprecise(
        self, wrong: Sequence[Trial[ProblemCase]], right: Sequence[Trial[ProblemCase]]
    ) -> bool:
        return all(is_imprecise(trial.judgement) for trial in wrong)

    def question(self, case: ProblemCase) -> str:
        return evidence.case_text(case)

    def grids(self, trial: Trial[ProblemCase]) -> list[Grid]:
        return evidence.grids(trial.judgement)

    def expected_reply(self, trial: Trial[ProblemCase]) -> dict[str, Any] | None:
        judgement = trial.judgement
        has_point = isinstance(judgement, evidence.WrongReply) and judgement.feasible
        return has_point._asdict() if has_point else None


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
