"""The options that several commands share. Give each parameter the name of its flag."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from smg_verify import files
from smg_verify.cli.console import warn
from smg_verify.errors import InputError
from smg_verify.files.output import Output, check_outputs, is_same_file
from smg_verify.files.read import TABLE_NAME, list_sources
from smg_verify.files.settings import DEFAULT_LOSS, flag

Command = Callable[..., None]
Given = dict[str, Any]
"""The options of a group that were given, as keywords."""


def option_group(
    name: str, panels: dict[str, dict[str, tuple[Any, str, str]]]
) -> Callable[[Command], Command]:
    """Add options to a command, which gets them together as `name`. Each has a type, a metavar and help."""
    added = [
        inspect.Parameter(
            key,
            inspect.Parameter.KEYWORD_ONLY,
            default=False if kind is bool else None,
            annotation=Annotated[
                kind if kind is bool else kind | None,
                Option(
                    flag(key),
                    metavar=metavar or None,
                    help=help,
                    rich_help_panel=panel,
                    show_default=False,
                ),
            ],
        )
        for panel, options in panels.items()
        for key, (kind, metavar, help) in options.items()
    ]

    def add_to(command: Command) -> Command:
        @wraps(command)
        def with_group(**given: Any) -> None:
            group = {parameter.name: given.pop(parameter.name) for parameter in added}
            command(**given, **{name: {k: v for k, v in group.items() if v is not None and v is not False}})

        own = [
            each
            for each in inspect.signature(command, eval_str=True).parameters.values()
            if each.name != name
        ]
        with_group.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        with_group.__annotations__ = {each.name: each.annotation for each in (*own, *added)}
        return with_group

    return add_to


with_file_options = option_group(
    "file_options",
    {
        "Prices and losses": {
            "p_out": (float, "CENTS", "The utility's retail price per kWh."),
            "p_back": (float, "CENTS", "The utility's buy-back price per kWh."),
            "a": (float, "NUMBER", f"a in the loss a*y^2 + b*y; {DEFAULT_LOSS} if not given."),
            "b": (float, "NUMBER", f"b in that loss; {DEFAULT_LOSS} if not given."),
            "tariff": (Path, "FILE", "A table of the utility's prices by period."),
            "tariff_unit": (
                str,
                "UNIT",
                "The unit of a table's prices: cents, dollars, euros/MWh and so on.",
            ),
            "tariff_column": (
                list[str],
                "ROLE=HEADING",
                "The tariff's period, start, end, days, p_out or p_back.",
            ),
        },
        "What the files do not say": {
            "column": (
                list[str],
                "ROLE=HEADING",
                "The column, or channel, of period, start, end, id, load, pv, import, export, "
                "net, channel, value or unit. Repeatable; two for one energy are added up.",
            ),
            "pv": (Path, "FILE", "Solar output, with a column a home. MARKET then holds the loads."),
            "energy_unit": (str, "UNIT", "For columns that name none: kWh, Wh, MWh, kW, W or MW."),
            "period_minutes": (float, "N", "The length of a period, for kW or a tariff."),
            "cumulative": (bool, "", "The values are register readings; take each rise to the next."),
            "missing": (str, "zero|skip", "A missing reading is 0, or its home sits that period out."),
            "negative": (str, "zero", "A negative load, solar output or buy-back price is 0."),
            "decimal": (str, "MARK", "point or comma: settles a number such as 1,250."),
            "timezone": (str, "ZONE", "The zone of times that name none, such as Europe/Berlin."),
            "date_order": (str, "ORDER", "day-first or month-first: settles a date such as 6/5/2025."),
            "net_positive": (str, "import|export", "What a positive net is."),
            "ignore": (list[str], "NAME", "Leave out this column, channel, id or sheet. Repeatable."),
            "accept": (list[str], "SIGN", "What a refusal doubts is right as it stands. Repeatable."),
        },
    },
)

_MODEL: dict[str, tuple[Any, str, str]] = {
    "alpha": (float, "A", "Fairness, from 0 (the sum of gains) to 10. The paper's is 1."),
    "money_unit": (
        float,
        "CENTS",
        "The money in which satisfaction counts: 100 for dollars. The paper's is 1.",
    ),
    "no_waste": (bool, "", "A buyer stops where its demand is met."),
}
with_model_options = option_group("model_options", {"The model": _MODEL})
with_drawn_model_options = option_group(
    "model_options", {"The model": _MODEL | {"weights": (bool, "", "Give the participants random weights.")}}
)

MarketPaths = Annotated[
    list[Path],
    Argument(metavar="MARKET", help="A JSON market; or tables of meters or participants, or their folder."),
]
Jobs = Annotated[
    int | None,
    Option(
        "--jobs", min=0, metavar="N", help="Processes to work in. By default, long work takes every core."
    ),
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster instead.")
]
Seed = Annotated[int, Option("--seed", min=0, metavar="S", help="The same seed draws the same cases.")]
Json = Annotated[bool, Option("--json", help="Print JSON, for programs.")]
OutTable = Annotated[Path | None, Option("--out", metavar="TABLE.csv", help="Also save one row a period.")]
BillsTable = Annotated[
    Path | None, Option("--bills", metavar="TABLE.csv", help="Also save each participant's bill.")
]
EveryPeriod = Annotated[bool, Option("--periods", help="Print a row for each period, however many.")]
ProofFile = Annotated[
    Path | None, Option("--proof", metavar="FILE", help="Also save a proof a period, for `smg-verify check`.")
]


def input_files(paths: list[Path], file_options: Given) -> list[Path]:
    return [*list_sources(paths), *(file_options[key] for key in ("tariff", "pv") if key in file_options)]


def check_market_outputs(outputs: list[Output | None], paths: list[Path], file_options: Given) -> None:
    """`check_outputs` for a command that reads markets."""
    check_outputs(outputs, input_files(paths, file_options))
    for output in filter(None, outputs):
        for folder in paths:
            if TABLE_NAME.fullmatch(output.path.name) and is_same_file(output.path.parent, folder):
                raise InputError(
                    f"{output.path} would lie in {folder}, and the next run would read it as meter data. "
                    f"Give {output.option} a place outside that folder."
                )


def load_markets(paths: list[Path], **settings: Any) -> files.MarketFile:
    """`read_markets` with the same keywords, and its warnings printed."""
    market_file = files.read_markets(paths, **settings)
    for warning in market_file.warnings:
        warn(warning)
    return market_file


def name_of(names: list[str]) -> str:
    return names[0] + (f" and {len(names) - 1:,} more" if len(names) > 1 else "")
