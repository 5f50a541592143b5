"""`smg-verify cases`: the gate's requests, to be answered elsewhere."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from smg_verify.cli import options
from smg_verify.cli.console import print_line
from smg_verify.gate.engine.settings import DEFAULT_EXAMPLES, Settings, regimes_named, tasks_named
from smg_verify.model_options import ModelOptions

_EXAMPLES = ", ".join(f"{count} for {task}" for task, count in DEFAULT_EXAMPLES.items())

Tasks = Annotated[
    list[str] | None, Option("--task", metavar="T", help="bottom (the default), respond or top. Repeatable.")
]
Regimes = Annotated[
    list[str] | None,
    Option("--regime", metavar="R", help="paper, wide, edge or scale; the first two by default. Repeatable."),
]
Examples = Annotated[
    int | None, Option("--examples", metavar="N", help=f"Random cases per task and regime: {_EXAMPLES}.")
]
MaxSize = Annotated[
    int | None, Option("--max-size", metavar="N", help="At most this many participants a side.")
]
Problem = Annotated[
    Path | None,
    Option("--problem", metavar="FILE.py", help="Your own CVXPY problem, in place of the paper's."),
]


def load_problem(path: Path | None) -> Any:
    if path is None:
        return None
    from smg_verify.convex.definition import UserProblem

    return UserProblem.from_file(path)


@options.with_drawn_model_options
def cases(
    task: Tasks = None,
    regime: Regimes = None,
    examples: Examples = None,
    seed: options.Seed = 0,
    max_size: MaxSize = None,
    problem: Problem = None,
    *,
    model_options: options.Given,
) -> None:
    """Print the gate's requests, one a line: known hard cases, random ones, and constructed ones."""
    settings = Settings(
        tasks_named(task),
        regimes_named(regime),
        examples,
        seed,
        model=ModelOptions(**model_options),
        max_size=max_size,
        problem=load_problem(problem),
    )
    from smg_verify.gate.conforms import suite_for
    from smg_verify.gate.engine.case import line_of

    for case in suite_for(settings).cases():
        print_line(line_of(case))
