"""A user's problem and strategy. Any mistake in them is an `InputError`, never a fault of the candidate."""

from __future__ import annotations

import sys
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cvxpy as cp
from hypothesis import strategies as st

from smg_verify.convex.flat import FlatProblem
from smg_verify.convex.flatten import flatten
from smg_verify.convex.source_lines import recording_lines
from smg_verify.convex.tree import NotJudged, is_unnamed
from smg_verify.errors import InputError
from smg_verify.files.text import read_text
from smg_verify.strategies.draws import Draw, distinct, draws, even_draws, leap
from smg_verify.strategies.json_case import JsonCase
from smg_verify.user_code import import_file

_LONGEST_CASE = 600
_TEMPLATE = (
    "It must define `cases`, a Hypothesis strategy, and `problem(case)`, which returns a cvxpy.Problem."
)


@dataclass(frozen=True)
class UserProblem:
    """`strategy` is None if the cases come from a file. A problem file has a `path`, and maybe `claims`."""

    function: Callable[[Any], Any]
    strategy: Any
    name: str
    path: Path | None = None
    claims: Any = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(
                f"{self.name}: `problem` is not a function. Write `def problem(case):`, and return it."
            )
        if not (self.strategy is None or isinstance(self.strategy, st.SearchStrategy)):
            remedy = "Write st.fixed_dictionaries({...}), or call your composite strategy."
            raise InputError(
                f"{self.name}: `cases` is a {type(self.strategy).__name__}, not a strategy. {remedy}"
            )

    @classmethod
    def from_file(cls, path: Path) -> UserProblem:
        read_text(path)
        try:
            with redirect_stdout(sys.stderr):
                names = vars(import_file(path))
        except (Exception, SystemExit) as error:
            raise InputError(f"{path} cannot be loaded: {_described(error)}. Mend the file.") from None
        if missing := [name for name in ("cases", "problem") if names.get(name) is None]:
            raise InputError(f"{path} has no `{missing[0]}`. {_TEMPLATE}")
        return cls(names["problem"], names["cases"], str(path), path, names.get("claims"))

    def cases(self, seed: int) -> Iterator[JsonCase]:
        """Different cases, for as long as the strategy has more. The first is its simplest."""
        return self._distinct(draws(self.strategy, seed))

    def typical_cases(self) -> Iterator[JsonCase]:
        """Different cases with evenly spread numbers, the same in every run. None if there is no strategy."""
        return iter(()) if self.strategy is None else self._distinct(even_draws(self.strategy, seed=0))

    def leap_from(self, case: JsonCase, reach: float, seed: int) -> JsonCase | None:
        """A case of the strategy that shares some numbers with this drawn one."""
        with self.running("`cases`"):
            draw = leap(self.strategy, case.choices or (), reach, seed)
        return self.case_of(draw) if draw else None

    def _distinct(self, drawn: Iterator[Draw[Any]]) -> Iterator[JsonCase]:
        def next_draw() -> Draw[Any] | None:
            with self.running("`cases`"):
                return next(drawn, None)

        return distinct(map(self.case_of, iter(next_draw, None)), key=lambda case: case.content)

    def case_of(self, draw: Draw[Any]) -> JsonCase:
        try:
            return JsonCase.of(draw.value, source=draw.source, choices=draw.choices)
        except (TypeError, ValueError) as error:
            remedy = "Draw dicts, lists, arrays and finite numbers, and give floats bounds."
            given = f"The case: {_cut(repr(draw.value))}"
            raise InputError(f"{self.name}: a case is not JSON: {error}. {remedy}\n{given}") from None

    def build(self, case: JsonCase) -> FlatProblem:
        with self.running("problem(case)", case):
            built = self.function(case.data)
            problem, priced = built if isinstance(built, tuple) and len(built) == 2 else (built, {})
            fault = _fault_in(problem, priced)
        if not fault:
            try:
                return flatten(problem, priced)
            except NotJudged as error:
                fault = str(error)
        raise InputError(f"{self.name}: {fault}{shown(case)}")

    def constraint_lines(self, case: JsonCase) -> dict[str, str]:
        """The file and line that made each constraint, by its rule's origin."""
        with recording_lines() as lines:
            rules = self.build(case).rules
        ids = {rule.origin: getattr(rule.constraint, "id", None) for rule in rules if rule.role == "stated"}
        return {
            origin: lines[id] for origin, id in ids.items() if id in lines and origin.startswith("constraint")
        }

    @contextmanager
    def running(self, what: str, case: JsonCase | None = None) -> Iterator[None]:
        """Run the user's code. What a problem file prints must not mix with our results."""
        try:
            with redirect_stdout(sys.stderr) if self.path else nullcontext():
                yield
        except InputError:
            raise
        except _InternalError as carrier:
            raise carrier.args[0] from None
        except (Exception, SystemExit) as error:
            remedy = "Mend it, or keep such cases out of `cases`." if case else "Mend the strategy."
            raise InputError(
                f"{self.name}: {what} raised {_described(error)}. {remedy}{shown(case)}"
            ) from None


class _InternalError(BaseException):
    pass


@contextmanager
def propagate_internal_errors() -> Iterator[None]:
    """Inside `running`, what goes wrong here is neither the user's mistake nor a failure for Hypothesis."""
    try:
        yield
    except (Exception, SystemExit) as error:
        raise _InternalError(error) from None


def _fault_in(problem: Any, priced: Any) -> str | None:
    if not isinstance(problem, cp.Problem):
        return f"problem(case) returned a {type(problem).__name__}. Return a cvxpy.Problem."
    if not (variables := problem.variables()):
        return "the problem has no variable. Give it one."
    if not (isinstance(priced, dict) and all(isinstance(name, str) for name in priced)):
        return 'the second result is not a dict of names. Return the problem and {"price": constraint}.'
    if all(map(is_unnamed, variables)) and not priced:
        shape, remedy = variables[0].shape, 'Write cvxpy.Variable(..., name="x").'
        return f"a variable of shape {shape} has no name, nor has any other. {remedy}"
    if clashes := priced.keys() & {variable.name() for variable in variables}:
        return f"a variable and a constraint are both named {clashes.pop()!r}. Give each a name of its own."
    for variable in variables:
        if variable.attributes["integer"] or variable.attributes["boolean"]:
            return f"the variable {variable.name()} is an integer, which is not convex. Relax or fix it."
        if variable.is_complex():
            return f"the variable {variable.name()} is complex, which JSON lacks. Use two real ones."
    if twice := [name for name, count in Counter(each.name() for each in variables).items() if count > 1]:
        return f"two variables are named {twice[0]!r}. Give each a name of its own."
    if unset := [each.name() for each in problem.parameters() if each.value is None]:
        return f"the parameter {unset[0]} has no value. Set it from the case."
    if not problem.is_dcp():
        parts = {"the objective": problem.objective} | {
            f"constraint {n}": c for n, c in enumerate(problem.constraints, 1)
        }
        name, part = next((name, part) for name, part in parts.items() if not part.is_dcp())
        return f"{name} is not DCP: {_cut(str(part), 200)}. Rewrite it by CVXPY's rules for convex problems."
    return None


def _described(error: BaseException) -> str:
    """With its last line in the user's own code."""
    ours = str(Path(__file__).parents[1])
    frames = traceback.extract_tb(error.__traceback__)
    own = [
        f
        for f in frames
        if not (f.filename.startswith((ours, "<", sys.base_prefix)) or "-packages" in f.filename)
    ]
    where = f", at line {own[-1].lineno} of {Path(own[-1].filename).name}" if own else ""
    return f"{type(error).__name__}: {_cut(str(error), 300)}".removesuffix(": ").removesuffix(".") + where


def shown(case: JsonCase | None) -> str:
    if case is None:
        return ""
    old = "\nThis case was saved by an earlier run. If `cases` has changed since, delete failures.jsonl."
    return f"\nThe case: {_cut(case.text)}{old if case.source == 'saved' else ''}"


def _cut(text: str, longest: int = _LONGEST_CASE) -> str:
    text = " ".join(text.split())
    return text if len(text) <= longest else f"{text[:longest]}..."
