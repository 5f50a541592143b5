"""The one reader of market files."""

import math
import re
from pathlib import Path

from smg_verify.errors import InputError
from smg_verify.files import mistakes
from smg_verify.files.content import read_content
from smg_verify.files.header import METERS, PARTICIPANTS
from smg_verify.files.json_market import json_market
from smg_verify.files.market_file import MarketFile, Period
from smg_verify.files.ranges import order_fault, range_faults
from smg_verify.files.settings import DecimalMark, MoneyUnit, Settings, flag
from smg_verify.files.table import read_table
from smg_verify.files.table_markets import table_markets


def read_markets(
    path: Path | str,
    *,
    p_out: float | None = None,
    p_back: float | None = None,
    a: float | None = None,
    b: float | None = None,
    tariff: Path | str | None = None,
    tariff_unit: MoneyUnit | str | None = None,
    period_minutes: float | None = None,
    decimal: DecimalMark | str | None = None,
) -> MarketFile:
    """Read a JSON market, or a CSV or .xlsx table of participants or meters; or raise InputError.

    The keywords are the command line's options. Prices are in cents per kWh, and a value given here
    replaces the file's own.
    """
    try:
        money = None if tariff_unit is None else MoneyUnit(tariff_unit)
        mark = None if decimal is None else DecimalMark(decimal)
    except ValueError as error:
        choices = f"tariff_unit is one of {', '.join(MoneyUnit)}; decimal is one of {', '.join(DecimalMark)}"
        raise InputError(f"{error}: {choices}.") from None
    settings = Settings(
        p_out, p_back, a, b, None if tariff is None else Path(tariff), money, period_minutes, mark
    )
    _check(settings)

    warnings: list[str] = []
    content = read_content(Path(path), warnings)
    if isinstance(content, str) and _is_json(Path(path), content):
        periods, ids = [Period(None, json_market(content, str(path), settings, warnings))], list[str]()
    else:
        table = read_table(content, str(path), (METERS, PARTICIPANTS), settings, warnings)
        del content  # The text of a large file is as big as all its markets.
        periods, ids = table_markets(table, settings, warnings)
    warnings += mistakes.in_prices(periods, settings)
    return MarketFile(tuple(periods), tuple(warnings), tuple(ids))


def _is_json(path: Path, text: str) -> bool:
    return path.suffix.lower() == ".json" or re.match(r'\s*(\[\s*)?\{\s*"', text) is not None


def _check(settings: Settings) -> None:
    given = settings.given
    faults = [
        f"{flag(key)}: {fault}" for key, value in given.items() for _, fault in range_faults(key, value)
    ]
    if not faults and given.get("p_back", 0) > given.get("p_out", math.inf):
        faults.append(order_fault(given["p_out"], given["p_back"]))
    if settings.period_minutes is not None and not 0 < settings.period_minutes < math.inf:
        faults.append(
            f"--period-minutes: {settings.period_minutes:g} is not a length. Give one such as 15 or 60."
        )
    if settings.tariff_unit and settings.tariff is None:
        faults.append("--tariff-unit applies only to a --tariff file. Give other prices in cents per kWh.")
    if faults:
        raise InputError("\n".join(faults))
