"""What one call of `read_markets` has been told, and what it has noted so far."""

import shlex
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from smg_verify.errors import Remedy, refusal
from smg_verify.files import limits
from smg_verify.files.problems import check_limit, quoted
from smg_verify.files.settings import Settings, flag

_NO_EFFECT = {
    "period_minutes": "no column is in kW or W",
    "energy_unit": "the file names the unit of every energy",
    "missing": "no reading is missing",
    "negative": "no value is negative",
    "decimal": "no number such as 1,250 is in doubt",
    "timezone": "no period is a date and time without a zone",
    "date_order": "no date leaves the day and the month in doubt",
}
# These say that the numbers mean something else, so they may not be passed over.
_MUST_APPLY = {
    "cumulative": "there are no meter readings",
    "net_positive": "no column is read as a net",
    "tariff_unit": "no table gives a price. Options and JSON are in cents per kWh",
}


@dataclass
class Context:
    """`used` holds each option that has had an effect, and each heading of `--column` that was found.

    The input `is_saved` if it is one file that `read --out` wrote.
    """

    settings: Settings
    warnings: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    is_saved: bool = False
    _counts: Counter[str] = field(default_factory=Counter)

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def doubt(self, name: str, cause: str, unless: str, *remedies: Remedy, in_file: bool = True) -> None:
        """Refuse a likely mistake, until `--accept name` says that the input is right as it stands."""
        if name in self.settings.accept:
            return
        if self.is_saved and in_file:
            self.warn(f"{cause} The file is one that `read --out` saved, so it is taken as it stands.")
            return
        accept = Remedy(f"{unless}, add --accept {name}.", accept=[*self.settings.accept, name])
        raise refusal(cause, *remedies, accept)

    def doubt_price_option(self, key: str, sign: str) -> None:
        cause = f"{sign} The unit changes the optimum, so {flag(key)} must be in cents."
        self.doubt("prices", cause, "If it is in cents already", in_file=False)

    def ignoring(self, advice: str, names: Iterable[str]) -> Remedy:
        """The remedy that leaves these out on purpose. `advice` has {} for the options."""
        names = list(dict.fromkeys(names))
        options = " ".join(f"--ignore {shlex.quote(name)}" for name in names)
        return Remedy(advice.format(options), ignore=[*self.settings.ignore, *names])

    def is_ignored(self, name: str) -> bool:
        if name in self.settings.ignore:
            self.used.add(f"--ignore {name}")
        return name in self.settings.ignore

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

    def check_idle_options(self) -> None:
        for key, reason in _MUST_APPLY.items():
            if getattr(self.settings, key) and key not in self.used:
                remedy = Remedy(f"Leave out {flag(key)}.", **{key: None})
                raise refusal(f"{flag(key)} does not apply: {reason}.", remedy)
        for name in self.settings.ignore:
            if f"--ignore {name}" not in self.used:
                others = [other for other in self.settings.ignore if other != name]
                remedy = Remedy("Check its spelling, or leave it out.", ignore=others)
                raise refusal(f"--ignore {quoted(name)} names no column, channel, id or sheet.", remedy)
        for key, reason in _NO_EFFECT.items():
            if getattr(self.settings, key) and key not in self.used:
                self.warn(f"{flag(key)} had no effect: {reason}.")
