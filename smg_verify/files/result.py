"""What reading a market file gives."""

from dataclasses import dataclass
from typing import NamedTuple

from reference_models.market import Market


class Period(NamedTuple):
    """One market. `label` is the period as typed, or None in a file that has no periods."""

    label: str | None
    market: Market


@dataclass(frozen=True)
class MarketFile:
    """A file's markets, and what in it is probably a mistake.

    `ids` lists everyone in a table, also a home that never has anything to trade.
    """

    periods: tuple[Period, ...]
    warnings: tuple[str, ...] = ()
    ids: tuple[str, ...] = ()
