"""`smg-verify read`: how some files were understood. It solves nothing."""

from pathlib import Path
from typing import Annotated

from typer import Option

from reference_models import Market
from smg_verify.cli import options
from smg_verify.cli.console import print_line, warn
from smg_verify.cli.layout import print_facts, print_table
from smg_verify.cli.outputs import CLEAN_TABLE, output
from smg_verify.errors import InputError
from smg_verify.files.context import Context
from smg_verify.files.read import understand
from smg_verify.files.settings import Settings
from smg_verify.model_options import ModelOptions


@options.with_file_options
def read(
    market: options.MarketPaths,
    out: Annotated[
        Path | None, Option(metavar="CLEAN.csv", help="Save a plain table that gives the same markets.")
    ] = None,
    *,
    file_options: options.Given,
) -> None:
    """Say how market files are understood, and solve nothing."""
    clean = output(out, CLEAN_TABLE, "--out")
    options.check_market_outputs([clean], market, file_options)
    context = Context(Settings.checked(**file_options))
    found = understand(market, context)
    if isinstance(found, Market):
        if out:
            raise InputError(f"{market[0]} is a JSON market, which is clean already. Leave out --out.")
        print_facts(_market_facts(found))
    else:
        from smg_verify.files.tables import summary
        from smg_verify.files.tables.clean import clean_csv

        if clean:
            clean.write(clean_csv(found, context))
        print_table(summary.HEADINGS, summary.column_rows(found), text_columns=3)
        print_line("")
        print_facts([*summary.facts(found), *([("saved", str(out))] if out else [])])
    for warning in context.warnings:
        warn(warning)


def _market_facts(market: Market) -> list[tuple[str, str]]:
    sides = market.buyers, market.sellers
    return [
        ("file", "one market, in JSON"),
        ("model", str(ModelOptions.of(market))),
        *(
            (side.name, f"{len(side):,}, with a {side.energy_key} of {side.energy.sum():,.4f} kWh")
            for side in sides
        ),
        *((key, f"{getattr(market, key):g} cents per kWh") for key in ("p_out", "p_back")),
    ]
