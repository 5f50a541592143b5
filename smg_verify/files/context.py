"""What one call of `read_markets` has been told, and what it has noted so far."""

from collections import Counter
from dataclasses import dataclass, field

from smg_verify.files import limits
from smg_verify.files.problems import check_limit
from smg_verify.files.settings import Settings, flag

_NO_EFFECT = {
    "period_minutes": "no column is in kW or W. If the values are power, add --energy-unit kW or W",
    "energy_unit": "the file names the unit of every energy",
    "cumulative": "there are no meter readings",
    "missing": "no reading is missing",
    "negative": "no value is negative",
    "decimal": "no number such as 1,250 is in doubt",
    "timezone": "no period is a date and time without a zone",
    "date_order": "no date leaves the day and the month in doubt",
}


@dataclass
class Context:
    """`used` holds each option that has had an effect, and each heading of `--column` that was found."""

    settings: Settings
    warnings: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    _counts: Counter[str] = field(default_factory=Counter)

    def warn(self, *warnings: str) -> None:
        self.warnings += [warning for warning in warnings if warning not in self.warnings]

    def count(self, where: str, things: str, more: int) -> None:
        """Add to a total that has a limit for all files together."""
        most, shown_in, name = {
            "bytes": (limits.FILE_BYTES, limits.MEGABYTE, "MB"),
            "workbook bytes": (limits.WORKBOOK_BYTES, limits.MEGABYTE, "MB of unpacked workbook"),
            "lines": (limits.TABLE_ROWS, 1, "lines"),
            "readings": (limits.READINGS, 1, "readings"),
        }[things]
        self._counts[things] += more
        check_limit(where, self._counts[things] / shown_in, most / shown_in, f"{name} for all files together")

    def warn_of_replacing(self, where: str, key: str, option: str) -> None:
        self.warn(f"{flag(option)} replaces the {key} that {where} gives.")

    def warn_of_idle_options(self) -> None:
        for key, reason in _NO_EFFECT.items():
            if getattr(self.settings, key) and key not in self.used:
                self.warn(f"{flag(key)} had no effect: {reason}.")
