"""One case of a user's own problem."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from smg_verify.gate.engine.candidates.worker import with_arrays
from smg_verify.gate.engine.case import NEWEST_PROTOCOL, Id, Task
from smg_verify.gate.engine.spelling import AS_USUAL, Spelling

_SPECK = 1e-12


@dataclass(frozen=True)
class ProblemCase:
    """The data for a user's own problem, as JSON `text`. `arrays` is JSON too: where NumPy's arrays stood.

    Hypothesis can draw the case again from its `origin`.
    """

    text: str
    id: Id = 0
    source: str = "file"
    origin: Any = field(default=None, compare=False, repr=False)
    arrays: str = "[]"
    spelling: Spelling = field(default=AS_USUAL, compare=False, repr=False)
    task = Task.PROBLEM
    aim = ""

    @classmethod
    def of(cls, data: Any, **fields: Any) -> ProblemCase:
        """Raises `TypeError` or `ValueError` for what JSON cannot hold."""
        arrays: list[dict[str, Any]] = []
        text = json.dumps(_plain(data, [], arrays), allow_nan=False)
        return cls(text, arrays=json.dumps(arrays), **fields)

    @property
    def data(self) -> Any:
        """A new copy each time, which the user's code may change."""
        return with_arrays(json.loads(self.text), json.loads(self.arrays))

    @property
    def content(self) -> tuple[Task, str, str]:
        return self.task, self.text, self.arrays

    @cached_property
    def size(self) -> int:
        return len(values_in(json.loads(self.text)))

    @property
    def has_specks(self) -> bool:
        """Whether it holds a number such as 5e-324, which makes it hard to read."""
        return any(
            isinstance(value, float) and 0 < abs(value) < _SPECK for value in values_in(json.loads(self.text))
        )

    @property
    def longest_reply(self) -> int:
        """The data says little of how many variables the problem has."""
        return 50_000_000 + 200 * self.size

    def request(self) -> dict[str, Any]:
        envelope = {"protocol": NEWEST_PROTOCOL, "id": self.id, "task": self.task.value}
        arrays = json.loads(self.arrays)
        return envelope | {"case": json.loads(self.text)} | ({"arrays": arrays} if arrays else {})


def _plain(data: Any, path: list[str | int], arrays: list[dict[str, Any]]) -> Any:
    """The data in Python's own types. Each array that it held is noted in `arrays`."""
    if isinstance(data, np.ndarray) and data.ndim:
        if data.dtype.kind not in "biuf":
            raise TypeError(f"it holds an array of {data.dtype}")
        arrays.append({"path": path, "dtype": data.dtype.name, "shape": data.shape})
    if isinstance(data, np.ndarray | np.generic):
        return data.tolist()
    if isinstance(data, dict):
        if not all(isinstance(key, str) for key in data):
            raise TypeError("a key is not a string")
        return {key: _plain(value, [*path, key], arrays) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_plain(value, [*path, place], arrays) for place, value in enumerate(data)]
    return data


def values_in(data: Any) -> list[Any]:
    """The numbers, strings and so on that JSON data holds."""
    if not isinstance(data, dict | list):
        return [data]
    return [
        value for part in (data.values() if isinstance(data, dict) else data) for value in values_in(part)
    ]
