"""The options that several commands share. Give each parameter the name of its flag."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from smg_verify import files
from smg_verify.cli.console import warn
from smg_verify.files.settings import DEFAULT_LOSS, DecimalMark, MoneyUnit


def _file_option(flag: str, metavar: str, help: str) -> Any:
    return Option(flag, metavar=metavar, help=help, rich_help_panel="Market file", show_default=False)


MarketPath = Annotated[
    Path, Argument(metavar="MARKET", help="A JSON market, or a CSV or .xlsx table of participants or meters.")
]
POut = Annotated[float | None, _file_option("--p-out", "CENTS", "The utility's retail price per kWh.")]
PBack = Annotated[float | None, _file_option("--p-back", "CENTS", "The utility's buy-back price per kWh.")]
LossA = Annotated[
    float | None, _file_option("--a", "NUMBER", f"a in the loss a*y^2 + b*y; {DEFAULT_LOSS} if not given.")
]
LossB = Annotated[
    float | None, _file_option("--b", "NUMBER", f"b in that loss; {DEFAULT_LOSS} if not given.")
]
Tariff = Annotated[
    Path | None, _file_option("--tariff", "FILE", "A table of the utility's prices by period.")
]
TariffUnit = Annotated[
    MoneyUnit | None,
    _file_option("--tariff-unit", "UNIT", "The tariff's money: cents, dollars, euros or pounds."),
]
PeriodMinutes = Annotated[
    float | None, _file_option("--period-minutes", "N", "The length of a period, to convert kW to kWh.")
]
Decimal = Annotated[
    DecimalMark | None, _file_option("--decimal", "MARK", "point or comma: settles a number such as 1,250.")
]

Jobs = Annotated[int, Option("--jobs", min=0, metavar="N", help="Processes to work in; 0 for every core.")]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster instead.")
]
Seed = Annotated[int, Option("--seed", min=0, metavar="S", help="The same seed draws the same cases.")]
Json = Annotated[bool, Option("--json", help="Print JSON, for programs.")]
OutTable = Annotated[Path | None, Option("--out", metavar="TABLE.csv", help="Also save one row a period.")]


def check_output(out: Path | None, *inputs: Path | None) -> None:
    """Refuse, before any work, an output file that is an input or cannot be written."""
    if out is not None:
        files.refuse_overwrite(out, inputs)
        files.refuse_unwritable(out)


def load_markets(path: Path, **settings: Any) -> files.MarketFile:
    """`read_markets` with the same keywords, and its warnings printed."""
    market_file = files.read_markets(path, **settings)
    for warning in market_file.warnings:
        warn(warning)
    return market_file
