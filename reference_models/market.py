"""Markets and prices: frozen, validated, in cents per kWh and kWh."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
_PROBLEMS_PER_COLUMN = 5


@dataclass(frozen=True)
class Problem:
    """One fault in a market. `path` leads to it in the JSON form, as in ("buyers", "a", 2)."""

    path: tuple[str | int, ...]
    message: str

    def __str__(self) -> str:
        place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in self.path)
        return f"{place.removeprefix('.')}: {self.message}" if place else self.message


class MarketError(ValueError):
    """Input outside the model, with the cause and the remedy of each problem."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class Side:
    """The buyers or the sellers: one read-only column each of energy and of the loss coefficients.

    A bare number stands for a whole column.
    """

    name: ClassVar[str]
    energy_key: ClassVar[str]
    energy: Array
    a: Array
    b: Array
    given_id: tuple[str, ...] | None

    def __init__(
        self, energy: ArrayLike, a: ArrayLike, b: ArrayLike, id: Sequence[str] | None = None
    ) -> None:
        problems: list[Problem] = []
        given = {self.energy_key: energy, "a": a, "b": b}
        columns = {key: _column((self.name, key), values, problems) for key, values in given.items()}
        names = None if id is None else _names((self.name, "id"), id, problems)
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
        for field, column in zip(("energy", "a", "b"), columns.values(), strict=True):
            full = column if column.ndim else np.full(size, column)
            full.flags.writeable = False
            vars(self)[field] = full
        vars(self)["given_id"] = names

    @cached_property
    def id(self) -> tuple[str, ...]:
        """The names given, or else b1, b2, ... for buyers and s1, s2, ... for sellers."""
        return self.given_id or tuple(f"{self.name[0]}{place + 1}" for place in range(len(self)))

    def loss(self, y: Array) -> Array:
        """f(y) = a·y² + b·y (Assumption 2)."""
        return (self.a * y + self.b) * y

    def take(self, places: ArrayLike) -> Self:
        """The participants at these positions, or under this mask."""
        chosen = np.arange(len(self))[np.asarray(places)] if np.size(places) else np.arange(0)
        names = None if self.given_id is None else [self.given_id[place] for place in chosen]
        return type(self)(self.energy[chosen], self.a[chosen], self.b[chosen], names)

    def to_dict(self) -> dict[str, list[Any]]:
        columns = {self.energy_key: self.energy.tolist(), "a": self.a.tolist(), "b": self.b.tolist()}
        return columns if self.given_id is None else {"id": list(self.given_id), **columns}

    @classmethod
    def from_dict(cls, data: Any) -> Self:
        keys = (cls.energy_key, "a", "b")
        if isinstance(data, Mapping) and all(isinstance(v, list) and not v for v in data.values()):
            data = {key: [] for key in keys} | dict(data)
        if problems := _key_problems((cls.name,), data, keys, optional=("id",)):
            raise MarketError(*problems)
        return cls(data[cls.energy_key], data["a"], data["b"], data.get("id"))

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
        return type(self), (self.energy, self.a, self.b, self.given_id)

    def __repr__(self) -> str:
        return f"{type(self).__name__}.from_dict({self.to_dict()})"

    def _key(self) -> tuple[Any, ...]:
        return self.energy.tobytes(), self.a.tobytes(), self.b.tobytes(), self.id


class Buyers(Side):
    name = "buyers"
    energy_key = "demand"

    @property
    def demand(self) -> Array:
        return self.energy


class Sellers(Side):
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
        _store_numbers(self, "q_out", "q_back")


@dataclass(frozen=True)
class Market:
    """One trading period: the utility sells at `p_out` and buys back at `p_back`."""

    p_out: float
    p_back: float
    buyers: Buyers
    sellers: Sellers

    def __post_init__(self) -> None:
        _store_numbers(self, "p_out", "p_back")
        if problems := _utility_price_problems(self.p_out, self.p_back):
            raise MarketError(*problems)

    @classmethod
    def from_dict(cls, data: Any) -> Market:
        """Read the JSON form, and report all its problems at once."""
        if problems := _key_problems((), data, ("p_out", "p_back", "buyers", "sellers")):
            raise MarketError(*problems)
        problems = [p for key in ("p_out", "p_back") for p in _number_problems((key,), data[key])]
        problems = problems or _utility_price_problems(data["p_out"], data["p_back"])
        sides: list[Any] = []
        for side in (Buyers, Sellers):
            try:
                sides.append(side.from_dict(data[side.name]))
            except MarketError as error:
                problems += error.problems
        if problems:
            raise MarketError(*problems)
        return cls(data["p_out"], data["p_back"], *sides)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, with full columns."""
        sides = {"buyers": self.buyers.to_dict(), "sellers": self.sellers.to_dict()}
        return {"p_out": self.p_out, "p_back": self.p_back, **sides}

    @property
    def size(self) -> int:
        return len(self.buyers) + len(self.sellers)

    def check_prices(self, q_out: ArrayLike, q_back: ArrayLike) -> None:
        """Refuse any price pair outside (11): p_out ≥ q_out ≥ q_back ≥ p_back."""
        out, back = np.broadcast_arrays(q_out, q_back)
        inside = (self.p_out >= out) & (out >= back) & (back >= self.p_back)
        if not inside.all():
            first = np.argmin(inside)
            found = f"q_out = {out.flat[first]:.15g} and q_back = {back.flat[first]:.15g} break (11)."
            remedy = f"Choose prices with {self.p_out:.15g} >= q_out >= q_back >= {self.p_back:.15g}."
            raise MarketError(Problem((), f"{found} {remedy}"))


def check_gain(gain: float) -> float:
    """The manager's required gain Γ as a float, or a MarketError."""
    if problems := _number_problems(("gain",), gain):
        raise MarketError(*problems)
    if gain < 0:
        raise MarketError(Problem(("gain",), f"{gain:g} is negative. Give the manager's gain, 0 or more."))
    return float(gain)


def _number_problems(path: tuple[str | int, ...], value: Any) -> list[Problem]:
    shown = repr(value)[:40]
    if value is None:
        return [Problem(path, "the value is null. Write a number.")]
    if isinstance(value, bool) or not isinstance(value, Real):
        return [Problem(path, f"{shown} is not a number. Write a number, without quotes.")]
    try:
        finite = math.isfinite(value)
    except OverflowError:
        finite = False
    return [] if finite else [Problem(path, f"{shown} is not a finite number. Give the real value.")]


def _store_numbers(owner: object, *keys: str) -> None:
    if problems := [p for key in keys for p in _number_problems((key,), getattr(owner, key))]:
        raise MarketError(*problems)
    for key in keys:
        # Adding zero turns -0.0 into 0.0, whose reciprocal has the right sign.
        object.__setattr__(owner, key, float(getattr(owner, key)) + 0.0)


def _utility_price_problems(p_out: float, p_back: float) -> list[Problem]:
    problems = []
    if p_out <= 0:
        problems.append(Problem(("p_out",), f"{p_out:g} is not above 0. Give the retail price in cents."))
    if p_back < 0:
        reason = "A negative buy-back price is real, but outside this model: use 0 or more."
        problems.append(Problem(("p_back",), f"{p_back:g} is negative. {reason}"))
    elif p_back > p_out > 0:
        remedy = "The utility buys back for no more than it sells: check their order and units."
        problems.append(Problem(("p_back",), f"{p_back:g} is above p_out = {p_out:g}. {remedy}"))
    return problems


def _column(path: tuple[str, str], values: Any, problems: list[Problem]) -> Array:
    if not (isinstance(values, np.ndarray) and values.dtype.kind in "fiu" and values.ndim <= 1):
        if not isinstance(values, list | tuple):
            faults = _number_problems(path, values)
        elif all(type(value) is float for value in values):
            faults = []
        else:
            faults = [p for i, value in enumerate(values) for p in _number_problems((*path, i), value)]
        if faults:
            problems += faults[:_PROBLEMS_PER_COLUMN]
            return np.zeros(())
    column = np.array(values, dtype=np.float64)
    column += 0.0
    limit, allowed = (1.0, "from 0 to below 1") if path[1] == "b" else (math.inf, "of 0 or more")
    for place in np.flatnonzero(~((column >= 0) & (column < limit)))[:_PROBLEMS_PER_COLUMN]:
        value = column.flat[place]
        fault = "is negative" if value < 0 else "is out of range"
        where = (*path, int(place)) if column.ndim else path
        problems.append(Problem(where, f"{value:g} {fault}. Give a finite number {allowed}."))
    return column


def _names(path: tuple[str, str], values: Any, problems: list[Problem]) -> tuple[str, ...]:
    listed = values if isinstance(values, list | tuple | np.ndarray) else [values]
    names: dict[str, None] = {}
    faults = []
    for place, value in enumerate(listed):
        if isinstance(value, bool) or not isinstance(value, str | int | np.integer):
            faults.append(Problem((*path, place), f"{repr(value)[:40]} is not a name. Put it in quotes."))
        elif str(value) in names:
            faults.append(Problem((*path, place), f"{value!r} stands twice. Give each its own id."))
        else:
            names[str(value)] = None
    problems += faults[:_PROBLEMS_PER_COLUMN]
    return tuple(names)


def _key_problems(
    path: tuple[str, ...], data: Any, required: Sequence[str], optional: Iterable[str] = ()
) -> list[Problem]:
    if not isinstance(data, Mapping):
        return [Problem(path, f"expected an object with the keys {', '.join(required)}.")]
    known = [*required, *optional]
    missing = [key for key in required if key not in data]
    problems = []
    for key in [key for key in data if key not in known][:_PROBLEMS_PER_COLUMN]:
        unused = [name for name in known if name not in data]
        close = difflib.get_close_matches(str(key).lower(), unused, n=1, cutoff=0.5) or missing[:1]
        remedy = f"Did you mean {close[0]!r}?" if close else f"The keys are {', '.join(known)}."
        problems.append(Problem((*path, str(key)), f"unknown key. {remedy}"))
        missing = [name for name in missing if name not in close]
    return problems + [Problem(path, f"the key {key!r} is missing. Add it.") for key in missing]
