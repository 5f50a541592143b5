"""What a run is asked to do. Light to import, since the command line's help reads its defaults."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from smg_verify.errors import InputError
from smg_verify.gate.engine.case import MARKET_TASKS, Task
from smg_verify.gate.engine.outcome import FAULTS, Kind
from smg_verify.model_options import ModelOptions
from smg_verify.tolerance.gate import Tolerance

REGIMES = ("paper", "wide", "edge", "scale")
DEFAULT_REGIMES = ("paper", "wide")
DEFAULT_EXAMPLES = {Task.BOTTOM: 100, Task.RESPOND: 100, Task.TOP: 30, Task.PROBLEM: 1000}
DEFAULT_TIMEOUT = 30.0
DEFAULT_SHRINK_SECONDS = 60.0
_LONGEST_WAIT = 86_400
_MOST_EXAMPLES = 1_000_000

Name = TypeVar("Name", bound=str)


@dataclass(frozen=True)
class Settings:
    """Every option of the gate. Only a suite reads `tasks`, `regimes`, `model`, `max_size` and `problem`.

    An `exhaustive` run goes on after many failures, so that its result can be a baseline. `test` is the id
    of the pytest test that makes the run, if any.
    """

    tasks: tuple[Task, ...] = ()
    regimes: tuple[str, ...] = DEFAULT_REGIMES
    examples: int | None = None
    seed: int = 0
    tolerance: Tolerance = Tolerance()  # noqa: RUF009 (frozen)
    allow: tuple[Kind, ...] = ()
    timeout: float = DEFAULT_TIMEOUT
    shrink_seconds: float = DEFAULT_SHRINK_SECONDS
    cases: Path | None = None
    out: Path | None = None
    model: ModelOptions = ModelOptions()  # noqa: RUF009 (frozen)
    max_size: int | None = None
    baseline: Path | None = None
    legend: bool = False
    exhaustive: bool = False
    problem: Any = None
    test: str = ""

    def __post_init__(self) -> None:
        if not (self.max_size is None or (isinstance(self.max_size, int) and self.max_size >= 1)):
            raise InputError(
                f"{self.max_size!r} is not a size. Give the most participants a side, 1 or more."
            )
        if not 0 < self.timeout <= _LONGEST_WAIT:
            raise InputError(f"{self.timeout} is not a time-out. Give seconds, above 0 and up to a day.")
        if not self.shrink_seconds >= 0:
            raise InputError(f"{self.shrink_seconds} is not a time for shrinking. Give seconds, 0 or more.")
        if not (isinstance(self.seed, int) and self.seed >= 0):
            raise InputError(f"{self.seed!r} is not a seed. Give a whole number, 0 or more.")
        examples = 0 if self.examples is None else self.examples
        if not (isinstance(examples, int) and 0 <= examples <= _MOST_EXAMPLES):
            raise InputError(f"{examples!r} examples cannot be drawn. Give 0 to {_MOST_EXAMPLES:,}.")

    def examples_for(self, task: Task) -> int:
        return DEFAULT_EXAMPLES[task] if self.examples is None else self.examples

    @property
    def case_options(self) -> dict[str, Any] | None:
        """Those that choose the cases, as JSON; None if a file does."""
        if self.cases is not None:
            return None
        tasks = [Task.PROBLEM] if self.problem else self.tasks or [Task.BOTTOM]
        return {
            "examples": {task.value: self.examples_for(task) for task in tasks},
            "regimes": list(self.regimes),
            "seed": self.seed,
            "max_size": self.max_size,
            "model": self.model.keywords,
        }

    @property
    def replay_options(self) -> dict[str, Any]:
        """Those that bear on a verdict in every suite."""
        changed: dict[str, Any] = {}
        if self.tolerance != Tolerance():
            changed["tolerance"] = self.tolerance.name
        if self.timeout != DEFAULT_TIMEOUT:
            changed["timeout"] = self.timeout
        if self.allow:
            changed["allow"] = [kind.value for kind in self.allow]
        return changed


def tasks_named(names: Iterable[str] | None) -> tuple[Task, ...]:
    return _chosen(names, MARKET_TASKS, "task")


def regimes_named(names: Iterable[str] | None) -> tuple[str, ...]:
    return _chosen(names, REGIMES, "regime") or DEFAULT_REGIMES


def faults_named(names: Iterable[str] | None) -> tuple[Kind, ...]:
    return _chosen(names, FAULTS, "kind")


def _chosen(names: Iterable[str] | None, known: Sequence[Name], what: str) -> tuple[Name, ...]:
    """In their usual order, so that the order of the flags does not change a run."""
    listed = [names] if isinstance(names, str) else names or ()
    wanted = [part.strip().lower().replace("-", "") for name in listed for part in str(name).split(",")]
    for name in wanted:
        if name not in known:
            raise InputError(f"There is no {what} {name!r}. Choose from {', '.join(known)}.")
    return tuple(name for name in known if name in wanted)
