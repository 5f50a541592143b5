"""What a user says about a market file beside the file itself."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

DEFAULT_LOSS = 0.005


class MoneyUnit(StrEnum):
    CENTS = "cents"
    DOLLARS = "dollars"
    EUROS = "euros"
    POUNDS = "pounds"


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


@dataclass(frozen=True)
class Settings:
    """The keywords of `read_markets`, each also a command-line option."""

    p_out: float | None = None
    p_back: float | None = None
    a: float | None = None
    b: float | None = None
    tariff: Path | None = None
    tariff_unit: MoneyUnit | None = None
    period_minutes: float | None = None
    decimal: DecimalMark | None = None

    @property
    def given(self) -> dict[str, float]:
        """The market's own numbers that were set here."""
        values = {"p_out": self.p_out, "p_back": self.p_back, "a": self.a, "b": self.b}
        return {key: value for key, value in values.items() if value is not None}


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")
