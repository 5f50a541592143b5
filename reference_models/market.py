"""Markets and prices: frozen, validated, in cents per kWh and kWh."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from reference_models.checking import Array as Array
from reference_models.checking import MarketError as MarketError
from reference_models.checking import Problem as Problem
from reference_models.checking import (
    checked_column,
    checked_names,
    key_problems,
    number_problems,
    store_numbers,
    utility_price_problems,
)
from reference_models.satisfaction import PAPER_MODEL, Model, Satisfaction

_ONE = np.ones(1)


class Side:
    """The buyers or the sellers: one read-only column each of energy, of the loss coefficients and of
    weights.

    A bare number stands for a whole column.
    """

    name: ClassVar[str]
    energy_key: ClassVar[str]
    energy: Array
    a: Array
    b: Array
    given_id: tuple[str, ...] | None
    given_weight: Array | None
    """None if every weight is 1."""

    def __init__(
        self,
        energy: ArrayLike,
        a: ArrayLike,
        b: ArrayLike,
        id: Sequence[str] | None = None,
        weight: ArrayLike | None = None,
    ) -> None:
        problems: list[Problem] = []
        given = {self.energy_key: energy, "a": a, "b": b} | ({} if weight is None else {"weight": weight})
        columns = {key: checked_column((self.name, key), values, problems) for key, values in given.items()}
        names = None if id is None else checked_names((self.name, "id"), id, problems)
        lengths = {key: len(column) for key, column in columns.items() if column.ndim}
        if names is not None:
            lengths["id"] = len(names)
        if not problems and len(set(lengths.values())) > 1:
            found = ", ".join(f"{key} has {length}" for key, length in lengths.items())
            remedy = "Give one value per participant, or one bare number for a whole column."
            problems.append(Problem((self.name,), f"the columns differ in length ({found}). {remedy}"))
        if problems:
            raise MarketError(*problems)
        size = next(iter(lengths.values()), 1)
        vars(self)["given_weight"] = None
        if weight is not None and (not size or (columns["weight"] == 1).all()):
            del columns["weight"]
        for field, column in zip(("energy", "a", "b", "given_weight"), columns.values(), strict=False):
            full = column if column.ndim else np.full(size, column)
            full.flags.writeable = False
            vars(self)[field] = full
        vars(self)["given_id"] = names

    @cached_property
    def id(self) -> tuple[str, ...]:
        """The names given, or else b1, b2, ... for buyers and s1, s2, ... for sellers."""
        return self.given_id or tuple(f"{self.name[0]}{place + 1}" for place in range(len(self)))

    @cached_property
    def extent(self) -> tuple[float, float]:
        """The least above 0, and the greatest, of 1 and of every energy, a and b."""
        values = np.concatenate([self.energy, self.a, self.b, _ONE])
        positive = values[values > 0]
        # On a small array, these take a fifth of the time of `min` and `max`.
        return positive.item(positive.argmin()), positive.item(positive.argmax())

    @property
    def weight(self) -> Array:
        return np.broadcast_to(1.0, len(self)) if self.given_weight is None else self.given_weight

    def changed(self, **columns: Any) -> Self:
        """The same participants with some of `energy`, `a`, `b`, `id` and `weight` replaced."""
        current: dict[str, Any] = {
            "energy": self.energy,
            "a": self.a,
            "b": self.b,
            "id": self.given_id,
            "weight": self.given_weight,
        }
        return type(self)(**current | columns)

    def loss(self, y: Array) -> Array:
        """f(y) = a·y² + b·y (Assumption 2)."""
        return (self.a * y + self.b) * y

    def take(self, places: ArrayLike) -> Self:
        """The participants at these positions, or under this mask."""
        chosen = np.arange(len(self))[np.asarray(places)] if np.size(places) else np.arange(0)
        names = None if self.given_id is None else [self.given_id[place] for place in chosen]
        weight = None if self.given_weight is None else self.given_weight[chosen]
        return type(self)(self.energy[chosen], self.a[chosen], self.b[chosen], names, weight)

    def to_dict(self) -> dict[str, list[Any]]:
        columns = {self.energy_key: self.energy.tolist(), "a": self.a.tolist(), "b": self.b.tolist()}
        if self.given_weight is not None:
            columns["weight"] = self.given_weight.tolist()
        return columns if self.given_id is None else {"id": list(self.given_id), **columns}

    @classmethod
    def from_dict(cls, data: Any) -> Self:
        keys = (cls.energy_key, "a", "b")
        if isinstance(data, Mapping) and all(isinstance(v, list) and not v for v in data.values()):
            data = {key: [] for key in keys} | dict(data)
        if problems := key_problems((cls.name,), data, keys, optional=("id", "weight")):
            raise MarketError(*problems)
        if "weight" in data and data["weight"] is None:
            raise MarketError(*number_problems((cls.name, "weight"), None))
        return cls(data[cls.energy_key], data["a"], data["b"], data.get("id"), data.get("weight"))

    def __len__(self) -> int:
        return len(self.energy)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is frozen; build a new one")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        # Unpickled arrays are writable, so a copy goes through the constructor.
        return type(self), (self.energy, self.a, self.b, self.given_id, self.given_weight)

    def __repr__(self) -> str:
        return f"{type(self).__name__}.from_dict({self.to_dict()})"

    def _key(self) -> tuple[Any, ...]:
        weight = None if self.given_weight is None else self.given_weight.tobytes()
        return self.energy.tobytes(), self.a.tobytes(), self.b.tobytes(), weight, self.id


class Buyers(Side):
    """Those with a demand: `Buyers(energy, a, b)`, each a list or one number for all."""

    name = "buyers"
    energy_key = "demand"

    @property
    def demand(self) -> Array:
        return self.energy


class Sellers(Side):
    """Those with a supply: `Sellers(energy, a, b)`, each a list or one number for all."""

    name = "sellers"
    energy_key = "supply"

    @property
    def supply(self) -> Array:
        return self.energy


@dataclass(frozen=True)
class Prices:
    """The manager's prices: buyers pay `q_out` and sellers receive `q_back`."""

    q_out: float
    q_back: float

    def __post_init__(self) -> None:
        store_numbers(self, "q_out", "q_back")


@dataclass(frozen=True)
class Market:
    """One trading period: the utility sells at `p_out` and buys back at `p_back`."""

    p_out: float
    p_back: float
    buyers: Buyers
    sellers: Sellers
    model: Model = PAPER_MODEL

    def __post_init__(self) -> None:
        store_numbers(self, "p_out", "p_back")
        if not isinstance(self.model, Model):
            object.__setattr__(self, "model", Model.from_dict(self.model))
        if problems := utility_price_problems(self.p_out, self.p_back):
            raise MarketError(*problems)

    @classmethod
    def from_dict(cls, data: Any) -> Market:
        """Read the JSON form, and report all its problems at once."""
        if problems := key_problems((), data, ("p_out", "p_back", "buyers", "sellers"), ("model",)):
            raise MarketError(*problems)
        problems = [p for key in ("p_out", "p_back") for p in number_problems((key,), data[key])]
        problems = problems or utility_price_problems(data["p_out"], data["p_back"])
        parts: list[Any] = []
        for key, read in (
            ("buyers", Buyers.from_dict),
            ("sellers", Sellers.from_dict),
            ("model", Model.from_dict),
        ):
            try:
                parts.append(read(data.get(key, {})))
            except MarketError as error:
                problems += error.problems
        if problems:
            raise MarketError(*problems)
        return cls(data["p_out"], data["p_back"], *parts)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, with full columns."""
        sides = {"buyers": self.buyers.to_dict(), "sellers": self.sellers.to_dict()}
        model = {"model": changes} if (changes := self.model.to_dict()) else {}
        return {"p_out": self.p_out, "p_back": self.p_back, **model, **sides}

    @property
    def size(self) -> int:
        return len(self.buyers) + len(self.sellers)

    @property
    def is_weighted(self) -> bool:
        return self.buyers.given_weight is not None or self.sellers.given_weight is not None

    @property
    def is_logarithmic(self) -> bool:
        """Whether everyone's satisfaction is the paper's ln(1 + gain)."""
        return self.model.alpha == self.model.unit == 1 and not self.is_weighted

    @property
    def is_papers(self) -> bool:
        """Whether the whole model is the paper's."""
        return self.is_logarithmic and self.model.waste

    @property
    def satisfaction_scale(self) -> float:
        """About what a cent is worth to whoever counts least: 1 in the paper's model.

        A tolerance on H is a share of this plus H.
        """
        return float(self._weights.min()) / max(self.model.unit, 1.0) if not self.is_logarithmic else 1.0

    @property
    def steepest_slope(self) -> float:
        """The most that a cent is worth to anyone. λ scales with it."""
        return float(self._weights.max()) / self.model.unit if not self.is_logarithmic else 1.0

    @property
    def _weights(self) -> Array:
        return np.concatenate([self.buyers.weight, self.sellers.weight]) if self.is_weighted else np.ones(1)

    def satisfaction(self, side: Side | None = None, rows: slice | None = None) -> Satisfaction:
        """U for one side, or for everyone with the buyers first. With `rows`, for those as a column."""
        weight = (self._weights if self.is_weighted else None) if side is None else side.given_weight
        if weight is not None and rows is not None:
            weight = weight[rows, None]
        return Satisfaction(self.model.alpha, self.model.unit, 1.0 if weight is None else weight)

    def check_prices(self, q_out: ArrayLike, q_back: ArrayLike) -> None:
        """Refuse any price pair outside (11): p_out ≥ q_out ≥ q_back ≥ p_back."""
        if (
            isinstance(q_out, float)
            and isinstance(q_back, float)
            and self.p_out >= q_out >= q_back >= self.p_back
        ):
            return
        out, back = np.broadcast_arrays(q_out, q_back)
        inside = (self.p_out >= out) & (out >= back) & (back >= self.p_back)
        if not inside.all():
            first = np.argmin(inside)
            found = f"q_out = {out.flat[first]:.15g} and q_back = {back.flat[first]:.15g} break (11)."
            remedy = f"Choose prices with {self.p_out:.15g} >= q_out >= q_back >= {self.p_back:.15g}."
            raise MarketError(Problem((), f"{found} {remedy}"))


def check_gain(gain: float) -> float:
    """The manager's required gain Γ as a float, or a MarketError."""
    if problems := number_problems(("gain",), gain):
        raise MarketError(*problems)
    if gain < 0:
        raise MarketError(Problem(("gain",), f"{gain:g} is negative. Give the manager's gain, 0 or more."))
    return float(gain)
