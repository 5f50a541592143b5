"""What a user says about a market file beside the file itself."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from smg_verify.errors import InputError, Remedy
from smg_verify.files.problems import quoted
from smg_verify.files.ranges import order_fault, range_faults
from smg_verify.files.tables import units
from smg_verify.files.zones import find_zone
from smg_verify.model_options import ModelOptions

DEFAULT_LOSS = 0.005
FAMILIES: tuple[tuple[str, ...], ...] = (("load", "pv"), ("import", "export"), ("net",))
"""The ways to say what a home needs: the first of a family, less the second."""
METER_ROLES = tuple(role for family in FAMILIES for role in family)
TARIFF_ROLES = ("period", "date", "time", "start", "end", "p_out", "p_back", "unit", "days")
ROLES = (*TARIFF_ROLES[:-1], "id", *METER_ROLES, "channel", "value", "role", "energy", "a", "b", "weight")
WITHOUT_TARIFF = Remedy("Leave out --tariff.", tariff=None, tariff_unit=None, tariff_column=None)

Columns = Mapping[str, str | Iterable[str]] | Iterable[str]
"""`{"pv": ["roof", "garage"]}`, or as on the command line, `["pv=roof", "pv=garage"]`."""
CHOICES = {
    "tariff_unit": ("cents", "dollars", "euros", "pounds", "dollars/MWh", "euros/MWh", "pounds/MWh"),
    "energy_unit": ("kWh", "Wh", "MWh", "kW", "W", "MW"),
    "decimal": ("point", "comma"),
    "missing": ("zero", "skip"),
    "negative": ("zero",),
    "date_order": ("day-first", "month-first"),
    "net_positive": ("import", "export"),
    "accept": ("prices", "rising", "intervals", "homes", "spellings", "days"),
}


@dataclass(frozen=True)
class Settings:
    """The keywords of `read_markets`, each also a command-line option."""

    p_out: float | None = None
    p_back: float | None = None
    a: float | None = None
    b: float | None = None
    tariff: Any = None  # A path or a DataFrame, as `pv` is.
    tariff_unit: str | None = None
    period_minutes: float | None = None
    decimal: str | None = None
    column: tuple[tuple[str, str], ...] = ()
    tariff_column: tuple[tuple[str, str], ...] = ()
    pv: Any = None
    energy_unit: str | None = None
    cumulative: bool = False
    missing: str | None = None
    negative: str | None = None
    timezone: str | None = None
    date_order: str | None = None
    net_positive: str | None = None
    ignore: tuple[str, ...] = ()
    accept: tuple[str, ...] = ()
    model: ModelOptions = ModelOptions()  # noqa: RUF009 (frozen)

    @classmethod
    def checked(cls, **given: Any) -> "Settings":
        """The settings for these keywords, or an InputError."""
        for key in CHOICES:
            if key != "accept" and given.get(key) is not None:
                given[key] = _chosen(key, given[key])
        given["accept"] = tuple(_chosen("accept", name) for name in _texts(given.get("accept") or ()))
        given["ignore"] = tuple(_texts(given.get("ignore") or ()))
        for key, roles in (("column", ROLES), ("tariff_column", TARIFF_ROLES)):
            pairs = _pairs(flag(key), given.get(key) or (), roles, has_pv=given.get("pv") is not None)
            given[key] = tuple(dict.fromkeys(pairs))
        model = {key: given.pop(key) for key in ("alpha", "money_unit", "no_waste") if key in given}
        settings = cls(**given, model=ModelOptions(**model))
        if faults := list(settings._faults()):
            raise InputError("\n".join(faults))
        return settings

    @property
    def given(self) -> dict[str, float]:
        """The market's own numbers that were set here."""
        values = {"p_out": self.p_out, "p_back": self.p_back, "a": self.a, "b": self.b}
        return {key: value for key, value in values.items() if value is not None}

    def _faults(self) -> Iterator[str]:
        given = self.given
        faults = [f"{flag(key)}: {fault}" for key in given for _, fault in range_faults(key, given[key])]
        yield from faults
        if not faults and given.get("p_back", 0) > given.get("p_out", math.inf):
            yield order_fault(given["p_out"], given["p_back"])
        if self.period_minutes is not None and not 0 < self.period_minutes < math.inf:
            yield f"--period-minutes: {self.period_minutes:g} is not a length. Give one such as 15 or 60."
        if self.tariff_column and self.tariff is None:
            yield "--tariff-column applies only to a --tariff file. For the meters' own file, use --column."
        if self.timezone is not None and find_zone(self.timezone) is None:
            remedy = "Give one such as Europe/Berlin, UTC or +10:00."
            yield f"--timezone: {quoted(self.timezone)} is not a known zone. {remedy}"
        named = {role for role, _ in self.column}
        if sum(not named.isdisjoint(family) for family in FAMILIES) > 1:
            roles = " and ".join(role for role in METER_ROLES if role in named)
            yield f"--column: {roles} do not go together. Name load and pv, or import and export, or net."


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _texts(given: str | Iterable[object]) -> list[str]:
    return [given] if isinstance(given, str) else list(map(str, given))


def _chosen(key: str, value: object) -> str:
    for choice in CHOICES[key]:
        if str(value).casefold() == choice.casefold():
            return choice
    if key == "tariff_unit" and units.named(str(value), "p_out"):
        return str(value)
    raise InputError(f"{quoted(str(value))} is not known: {flag(key)} is one of {', '.join(CHOICES[key])}.")


def _pairs(option: str, columns: Columns, roles: tuple[str, ...], has_pv: bool) -> Iterator[tuple[str, str]]:
    if isinstance(columns, Mapping):
        columns = [
            f"{role}={heading}"
            for role, headings in columns.items()
            for heading in (headings if isinstance(headings, list | tuple) else [headings])
        ]
    pairs = []
    for text in _texts(columns):
        role, equals, heading = (part.strip() for part in text.partition("="))
        role = role.lower().replace("-", "_")
        if not equals or role not in roles:
            fault = f"{option} {quoted(text)}: write ROLE=HEADING."
            raise InputError(f"{fault} The roles are {', '.join(roles)}.")
        pairs.append((role, heading))
    marked = {heading for role, heading in pairs if role in ("start", "end")}
    taken: dict[str, str] = {}
    for role, heading in pairs:
        if role in ("period", "date", "time") and heading in marked:
            continue
        # With --pv, two files may have one heading.
        both = {taken.setdefault(heading, role), role}
        if len(both) > 1 and not (has_pv and both == {"load", "pv"}):
            raise InputError(f"{option} makes {quoted(heading)} both {taken[heading]} and {role}. Keep one.")
        yield role, heading
