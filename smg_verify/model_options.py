"""The options that choose a model of the family, for files, strategies and the gate alike."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import Any, TypedDict

from reference_models import Market, MarketError, Model
from reference_models.market import Array, Side
from smg_verify.errors import InputError

_FLAGS = {"alpha": "--alpha", "unit": "--money-unit"}


class ModelKeywords(TypedDict, total=False):
    alpha: float | None
    money_unit: float | None
    no_waste: bool
    weights: bool


@dataclass(frozen=True)
class ModelOptions:
    """What is not given stays as a market has it. With `weights`, random markets get random weights."""

    alpha: float | None = None
    money_unit: float | None = None
    no_waste: bool = False
    weights: bool = False

    def __post_init__(self) -> None:
        try:
            Model(**self.changes)
        except MarketError as error:
            faults = (f"{_FLAGS[str(fault.path[-1])]}: {fault.message}" for fault in error.problems)
            raise InputError("\n".join(faults)) from None

    @classmethod
    def of(cls, market: Market) -> ModelOptions:
        """The options that give a market's model."""
        changes = market.model.to_dict()
        return cls(changes.get("alpha"), changes.get("unit"), not market.model.waste, market.is_weighted)

    @property
    def changes(self) -> dict[str, Any]:
        """The fields of `Model` that are set."""
        fields = {"alpha": self.alpha, "unit": self.money_unit, "waste": False if self.no_waste else None}
        return {key: value for key, value in fields.items() if value is not None}

    @property
    def model(self) -> Model:
        return Model(**self.changes)

    @property
    def is_papers(self) -> bool:
        return self.model == Model() and not self.weights

    @property
    def keywords(self) -> Any:
        """Those that are given."""
        return {key: value for key, value in asdict(self).items() if value is not None and value is not False}

    def apply(self, market: Market) -> Market:
        return replace(market, model=replace(market.model, **self.changes)) if self.changes else market

    def covers(self, market: Market) -> bool:
        """Whether code that is written for these options should handle this market."""
        return market.model == self.model and (self.weights or not market.is_weighted)

    def __str__(self) -> str:
        if not self.weights:
            return str(self.model)
        return f"{self.model}, with weights" if self.model.to_dict() else "with weights"


def columns_of(market: Market, side: Side) -> dict[str, Array]:
    """A side's numbers by their headings, for a table of participants."""
    columns = {"kWh": side.energy, "a": side.a, "b": side.b}
    if market.is_weighted:
        columns["weight"] = side.weight
    return columns
