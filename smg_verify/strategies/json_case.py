"""A case of a user's own model, as JSON, so that it can be sent, saved and compared."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from smg_verify.user_code import with_arrays

_HARD_TO_READ = 1e-12


@dataclass(frozen=True)
class JsonCase:
    """The data as JSON `text`. `arrays` is JSON too: where NumPy's arrays stood.

    `source` says where the case comes from. If it was drawn, its `choices` draw it again.
    """

    text: str
    arrays: str = "[]"
    source: str = "file"
    choices: tuple[Any, ...] | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of(cls, data: Any, **fields: Any) -> Self:
        """Raises `TypeError` or `ValueError` for what JSON cannot hold."""
        arrays: list[dict[str, Any]] = []
        text = json.dumps(_plain(data, [], arrays), allow_nan=False)
        arrays.sort(key=lambda array: json.dumps(array["path"]))
        return cls(text, json.dumps(arrays), **fields)

    @property
    def data(self) -> Any:
        """A new copy each time, which the user's code may change."""
        return with_arrays(json.loads(self.text), json.loads(self.arrays))

    @cached_property
    def content(self) -> tuple[str, str]:
        """Equal for two cases that differ only in the order of their keys."""
        return json.dumps(json.loads(self.text), sort_keys=True), self.arrays

    @cached_property
    def size(self) -> int:
        return len(values_in(json.loads(self.text)))

    @property
    def has_tiny_numbers(self) -> bool:
        """Whether it holds a number such as 5e-324, which makes it hard to read."""
        values = values_in(json.loads(self.text))
        return any(isinstance(value, float) and 0 < abs(value) < _HARD_TO_READ for value in values)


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
