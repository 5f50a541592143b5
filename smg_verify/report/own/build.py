"""Check the `claims` of a problem file, on as many cores as that is worth."""

from __future__ import annotations

import inspect
import json
import math
import os
import platform
from collections import defaultdict
from collections.abc import Callable, Collection, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from importlib import metadata
from itertools import islice
from pathlib import Path
from typing import Any

from smg_verify.convex.definition import UserProblem
from smg_verify.errors import InputError
from smg_verify.files.text import read_text
from smg_verify.lemmas.holds import check_lemma
from smg_verify.lemmas.lemma import Lemma, Trial
from smg_verify.lemmas.optima import Model
from smg_verify.lemmas.saved import FOLDER, Saved
from smg_verify.lemmas.search import Judged, Plan, Search
from smg_verify.parallel import run_each
from smg_verify.quiet import ignoring_warnings
from smg_verify.report.own.curves import illustration
from smg_verify.report.own.schema import AlgorithmRecord, LemmaRecord, OwnReport, default_folder

Progress = Callable[[str, int], Any]
"""From a description and a total to a context that gives `advance(steps)`."""

_PACKAGES = ("smg-verify", "cvxpy", "clarabel", "highspy", "ecos", "scs", "numpy", "scipy", "hypothesis")
_CHUNKS = 10
_CASES_FOR_RANGES = 500
_MOST_WORDS = 6
_INDICES = "ijklmn"


@dataclass(frozen=True)
class Run:
    """What another process needs to load the file again. `source` tells one version of it from the next."""

    path: Path
    source: str
    examples: int | None
    seed: int
    t: float

    @property
    def model(self) -> Model:
        return _loaded(self)

    def lemmas(self, names: Sequence[str] = ()) -> dict[str, Lemma]:
        """Those of these names, or all."""
        claims = self.model.problem.claims
        claims = {} if claims is None else claims
        if not (isinstance(claims, dict) and all(isinstance(name, str) for name in claims)):
            raise InputError(f'{self.path}: `claims` must be a dict, as in {{"Lemma 1": lemmas.feasible()}}.')
        for name, lemma in claims.items():
            check_lemma(lemma, f"{self.path}: the claim {name!r}")
        chosen = [name for wanted in names for name in self._named(wanted, list(claims))]
        return {name: lemma for name, lemma in claims.items() if name in chosen or not names}

    def _named(self, wanted: str, names: list[str]) -> list[str]:
        if found := names_like(wanted, names):
            return found
        known = f"Choose from {', '.join(map(repr, names))}." if names else "Add it to `claims`."
        raise InputError(f"{self.path} has no claim {wanted!r}. {known}")

    @contextmanager
    def searching(self, name: str) -> Iterator[Search]:
        """A mistake is put down to this claim."""
        lemma = self.lemmas()[name]
        saved = Saved(FOLDER, f"{self.path.name}: {name}", self.model.problem)
        try:
            with ignoring_warnings():
                yield Search(self.model, lemma, self.examples or lemma.default_examples, self.seed, saved)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None


def names_like(wanted: str, names: Collection[str]) -> list[str]:
    """A claim goes by its whole name, or by the part before a colon."""
    return [wanted] if wanted in names else [name for name in names if name.partition(":")[0] == wanted]


@lru_cache(maxsize=1)
def _loaded(run: Run) -> Model:
    return Model(UserProblem.from_file(run.path), run.t)


def plan_lemmas(run: Run, names: Sequence[str], progress: Progress) -> dict[str, Plan]:
    """Each lemma is tried once, so that a mistake in the last one does not wait for all the others."""
    plans, chosen = {}, run.lemmas(names)
    with progress("Lemmas read", len(chosen)) as advance:
        for name in chosen:
            with run.searching(name) as search:
                plans[name] = search.plan()
                search.judge(plans[name].trials[:1])
            advance()
    return plans


def check_lemmas(
    run: Run, plans: dict[str, Plan], jobs: int | None, progress: Progress
) -> Generator[LemmaRecord, None, None]:
    """Each as soon as it is finished. The findings do not depend on `jobs`."""
    chunks = [(name, chunk) for name, plan in plans.items() for chunk in _chunks(plan.trials)]
    judged: dict[str, list[Judged]] = defaultdict(list)
    refuted: set[str] = set()
    wanted = (chunk for chunk in chunks if chunk[0] not in refuted)
    with (
        progress("Cases tried", sum(len(plan.trials) for plan in plans.values())) as advance,
        closing(run_each(partial(_judge, run), wanted, count=len(chunks), jobs=jobs)) as results,
    ):
        for name, more in results:
            if name in refuted:
                continue
            before = len(judged[name])
            judged[name] += more
            if more[-1].outcome.counterexample:
                refuted.add(name)
            advance(len(plans[name].trials) - before if name in refuted else len(more))
    searched = [(name, plan, judged[name]) for name, plan in plans.items()]
    with (
        progress("Lemmas finished", len(plans)) as advance,
        closing(run_each(partial(_conclude, run), searched, count=len(searched), jobs=jobs)) as records,
    ):
        for record in records:
            advance()
            yield record


def _chunks(trials: list[Trial]) -> list[list[Trial]]:
    size = math.ceil(len(trials) / _CHUNKS) or 1
    return [trials[start : start + size] for start in range(0, len(trials), size)]


def _judge(run: Run, chunk: tuple[str, list[Trial]]) -> tuple[str, list[Judged]]:
    name, trials = chunk
    with run.searching(name) as search:
        return name, search.judge(trials)


def _conclude(run: Run, searched: tuple[str, Plan, list[Judged]]) -> LemmaRecord:
    name, plan, judged = searched
    with run.searching(name) as search:
        finding = search.conclude(plan, judged)
        number = list(run.lemmas()).index(name) + 1
        shown = illustration(f"claim-{number}", search, finding, judged)
    return LemmaRecord(name=name, finding=finding, illustration=shown)


def own_report(
    run: Run, lemmas: list[LemmaRecord], algorithm: AlgorithmRecord | None, out: Path
) -> OwnReport:
    problem = run.model.problem
    cases = [json.loads(case.text) for case in islice(problem.cases(run.seed), _CASES_FOR_RANGES)]
    versions = {"Python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    # The report is to be shared, so it holds no absolute path.
    replay = ["smg-verify", "replay", "--problem", _relative(run.path)]
    if out != default_folder(run.path):
        replay += ["--from", _relative(out / "report.json")]
    return OwnReport(
        problem=run.path.name,
        seed=run.seed,
        examples=run.examples,
        tolerance=run.t,
        lemmas=lemmas,
        algorithm=algorithm,
        sources={run.path.name: run.source} | _source_of(problem.function, run.path),
        drawn=len(cases),
        ranges=_ranges(cases),
        versions=versions,
        left_out=tuple(name for name in run.lemmas() if all(name != each.name for each in lemmas)),
        replay=tuple(replay),
    )


def _relative(path: Path) -> str:
    try:
        return os.path.relpath(path)
    except ValueError:
        # On Windows, it lies on another drive.
        return path.name


def _source_of(function: Callable[..., Any], path: Path) -> dict[str, str]:
    """The file of a `problem` that the problem file imports."""
    with suppress(TypeError, OSError, InputError):
        file = Path(inspect.getfile(function))
        if not file.samefile(path):
            return {f"{function.__module__}.py": read_text(file)}
    return {}


def _ranges(cases: list[Any]) -> dict[str, str]:
    """The entries of a list count together."""
    values: dict[str, list[Any]] = defaultdict(list)

    def collect(data: Any, path: str, depth: int = 0) -> None:
        if isinstance(data, dict):
            for key, value in data.items():
                collect(value, f"{path}.{key}" if path else key, depth)
        elif isinstance(data, list):
            values[f"length of {path or 'the case'}"].append(len(data))
            for value in data:
                collect(value, f"{path}[{_INDICES[depth % len(_INDICES)]}]", depth + 1)
        else:
            values[path or "the case"].append(data)

    for case in cases:
        collect(case, "")
    return {path: _range_of(seen) for path, seen in values.items()}


def _range_of(values: list[Any]) -> str:
    numbers = [value for value in values if type(value) in (int, float)]
    others = sorted({json.dumps(value) for value in values if type(value) not in (int, float)})
    ends = dict.fromkeys(f"{end(numbers):.6g}" for end in (min, max) if numbers)
    words = [" to ".join(ends), *others[:_MOST_WORDS], "..." if len(others) > _MOST_WORDS else ""]
    return ", ".join(filter(None, words))
