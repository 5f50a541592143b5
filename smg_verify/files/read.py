"""The one reader of market files."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from reference_models.market import Market
from smg_verify.errors import InputError
from smg_verify.files.cells.sources import is_frame, is_json, load
from smg_verify.files.context import Context
from smg_verify.files.json_market import json_market
from smg_verify.files.result import MarketFile, Period
from smg_verify.files.settings import Columns, Settings

if TYPE_CHECKING:
    from pandas import DataFrame

    from smg_verify.files.tables.meters import Meters

Source: TypeAlias = "Path | str | DataFrame"
TABLE_NAME = re.compile(r"[^.~].*\.(csv|tsv|xlsx|parquet)(\.gz)?", re.IGNORECASE)


def read_markets(
    path: Source | Iterable[Source],
    *,
    p_out: float | None = None,
    p_back: float | None = None,
    a: float | None = None,
    b: float | None = None,
    tariff: Source | None = None,
    tariff_unit: str | None = None,
    period_minutes: float | None = None,
    decimal: str | None = None,
    column: Columns | None = None,
    tariff_column: Columns | None = None,
    pv: Source | None = None,
    energy_unit: str | None = None,
    cumulative: bool = False,
    missing: str | None = None,
    negative: str | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    net_positive: str | None = None,
    ignore: str | Iterable[str] = (),
    accept: str | Iterable[str] = (),
    alpha: float | None = None,
    money_unit: float | None = None,
    no_waste: bool = False,
) -> MarketFile:
    """Read a JSON market, a table of participants, or meter data.

    The keywords are the command line's options, which docs/files.md explains with examples. A value given
    here replaces the file's own.

    Args:
        path: A file, a folder of tables, a pandas DataFrame, or a list of these.
        p_out: The utility's selling price, in cents per kWh.
        p_back: The utility's buy-back price.
        a: The quadratic coefficient of everyone's losses.
        b: The linear coefficient.
        tariff: A table of the utility's prices by period or by time of day.
        tariff_unit: The unit of its prices, or without a tariff of the meters' own columns of prices.
        period_minutes: The length of a period, which turns kW into kWh.
        decimal: The decimal mark, where the numbers do not show it.
        column: The heading of each role, as in {"load": "Usage"}.
        tariff_column: The same for the tariff.
        pv: A second table that holds the solar output.
        energy_unit: The unit of the readings, where no heading gives it.
        cumulative: Whether the readings are registers, which only ever rise.
        missing: What to do with a missing reading. By default it is refused.
        negative: What to do with a negative reading. By default it is refused.
        timezone: The zone of times that have no offset.
        date_order: The order of day and month in dates.
        net_positive: Whether a positive net is an "import" or an "export".
        ignore: The columns, channels, ids or sheets to leave out on purpose.
        accept: The likely mistakes that are none here, each by the name that its refusal gives.
        alpha: The model's α.
        money_unit: The cents in the unit in which satisfaction counts.
        no_waste: Whether a buyer stops at its demand.

    Returns:
        A `MarketFile`, with one market for each period, and any warnings.

    Raises:
        InputError: If a file cannot be read without guessing. The message names the cause and the remedy.
    """
    options = {key: value for key, value in locals().items() if key != "path"}
    context = Context(Settings.checked(**options))
    found = understand(path, context)
    if isinstance(found, Market):
        periods, ids = [Period(None, found)], list[str]()
    else:
        from smg_verify.files.tables.markets import to_markets

        periods, ids = to_markets(found, context), found.ids
    return MarketFile(tuple(periods), tuple(context.warnings), tuple(ids))


def understand(path: Source | Iterable[Source], context: Context) -> Market | Meters:
    """The market of a JSON file, or the tables in their clean form, which needs no prices."""
    sources = list_sources(path)
    if not sources:
        raise InputError("No file was given. Name one or more.")
    names = [f"DataFrame {place + 1}" for place in range(len(sources))] if sources[1:] else ["The DataFrame"]
    contents = [load(source, name, context) for source, name in zip(sources, names, strict=True)]
    found: Market | Meters
    if len(contents) == 1 and is_json(*contents[0]):
        where, text = contents.pop()
        found = json_market(str(text), where, context)
    else:
        from smg_verify.files.tables.meters import read_meters

        found = read_meters(contents, context)
    context.check_idle_options()
    return found


def list_sources(path: Source | Iterable[Source]) -> list[Any]:
    """Each file or DataFrame. A folder stands for the tables in it."""
    single = isinstance(path, str | os.PathLike) or is_frame(path) or not isinstance(path, Iterable)
    sources: list[Any] = []
    for source in [path] if single else list(path):  # type: ignore[arg-type]
        if isinstance(source, str | os.PathLike) and os.path.isdir(source):  # noqa: PTH112  It never raises.
            sources += _tables_in(Path(source))
        else:
            sources.append(source)
    return sources


def _tables_in(folder: Path) -> list[Path]:
    try:
        tables = sorted(file for file in folder.iterdir() if TABLE_NAME.fullmatch(file.name))
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}. Check your right to read it.") from None
    if not tables:
        raise InputError(f"{folder} is a folder with no .csv, .xlsx or .parquet file. Name the files.")
    return tables
