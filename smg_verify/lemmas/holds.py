"""A lemma as one assertion, for other people's test suites."""

from __future__ import annotations

import os
from collections.abc import Callable
from numbers import Integral
from pathlib import Path
from typing import Any

from smg_verify.convex.definition import UserProblem
from smg_verify.errors import InputError
from smg_verify.lemmas.finding import Finding
from smg_verify.lemmas.lemma import Lemma
from smg_verify.lemmas.optima import Model
from smg_verify.lemmas.saved import FOLDER, Saved
from smg_verify.lemmas.search import SHRINK_SECONDS, Search
from smg_verify.quiet import ignoring_warnings
from smg_verify.tolerance.gate import Tolerance


class LemmaFailure(AssertionError):
    """A lemma has not held. `verdict` is "refuted" or "inconclusive", and `finding` has the details."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(finding)
        self.finding, self.verdict = finding, finding.verdict


def assert_holds(
    problem: Callable[[Any], Any],
    cases: Any,
    lemma: Lemma,
    examples: int | None = None,
    seed: int = 0,
    *,
    tolerance: str | float = "default",
    shrink_seconds: float = SHRINK_SECONDS,
    out: str | os.PathLike[str] | None = None,
) -> Finding:
    """Search for a counterexample to a lemma about your own CVXPY problem. A search is no proof.

    Args:
        problem: A function from a case to a convex `cvxpy.Problem` with named variables. It may
            also return {name: constraint}, for the constraints whose prices a lemma speaks of.
        cases: A Hypothesis strategy for JSON data and NumPy arrays.
        lemma: A statement from `smg_verify.lemmas`.
        examples: How many cases to draw: by default about 100 along a parameter, and otherwise 500. More are
            then varied from those that came nearest to failing.
        seed: The same seed gives the same cases.
        tolerance: "loose", "default", "strict" or a number.
        shrink_seconds: The most processor time for making a counterexample small.
        out: The folder for the counterexample, which the next run tries first. By default .smg-verify/lemmas.

    Returns:
        The finding on a lemma that held, with the number of cases in which it `held` and any `remarks`.

    Raises:
        LemmaFailure: If the lemma is refuted, or too few cases can be decided.
        InputError: If there is a mistake in `problem`, in `cases`, in the lemma or in another argument.
    """
    __tracebackhide__ = True
    check_lemma(lemma, "`lemma`")
    if cases is None:
        raise InputError("`cases` is None. Give a Hypothesis strategy, such as st.fixed_dictionaries({...}).")
    if not (examples is None or (isinstance(examples, Integral) and examples > 0)):
        raise InputError(f"`examples` is {examples!r}. Give a whole number above 0.")
    own = UserProblem(problem, cases, getattr(problem, "__name__", "problem"))
    # pytest documents this variable, whose value is the test's id and then its stage, such as "(call)".
    test = os.environ.get("PYTEST_CURRENT_TEST", "").rpartition(" ")[0]
    saved = Saved(FOLDER if out is None else Path(out), f"{test or own.name}: {lemma}", own)
    model = Model(own, Tolerance.parse(tolerance).t)
    search = Search(model, lemma, examples or lemma.default_examples, seed, saved, shrink_seconds)
    # The verdict must be that of the command line, whichever warnings the caller takes for errors.
    with ignoring_warnings():
        plan = search.plan()
        finding = search.conclude(plan, search.judge(plan.trials))
    if finding.verdict != "holds":
        raise LemmaFailure(finding)
    return finding


def check_lemma(lemma: Any, name: str) -> None:
    if isinstance(lemma, list | tuple):
        raise InputError(f'{name} is a list, not a lemma. Give each part its own name, as in "Lemma 1 (a)".')
    if not isinstance(lemma, Lemma):
        raise InputError(
            f"{name} is a {type(lemma).__name__}, not a lemma. Call a function of smg_verify.lemmas, "
            'as in lemmas.feasible() or lemmas.unique("x").'
        )
