"""Load a user's file, and give their functions a case. A candidate's own process needs these too.

So this module starts with only the standard library.
"""

from __future__ import annotations

import importlib.util
import sys
from enum import Enum
from functools import reduce
from importlib.machinery import SourceFileLoader
from operator import getitem
from pathlib import Path
from types import ModuleType
from typing import Any


class _Reply(Enum):
    UNBOUNDED = "unbounded"


UNBOUNDED = _Reply.UNBOUNDED
"""What a solver returns if the objective improves for ever."""


def with_arrays(case: Any, arrays: list[dict[str, Any]]) -> Any:
    """The case with a NumPy array again at each `path` where the strategy drew one."""
    if not arrays:
        return case
    import numpy as np

    # The whole case may be an array, so it gets a holder too.
    root = [case]
    for array in arrays:
        path = [0, *array["path"]]
        holder: Any = reduce(getitem, path[:-1], root)
        holder[path[-1]] = np.array(holder[path[-1]], dtype=array["dtype"]).reshape(array["shape"])
    return root[0]


def import_file(path: Path) -> ModuleType:
    """As Python runs a script, the file's own folder comes first on the path."""
    path = path.resolve(strict=True)
    sys.path.insert(0, str(path.parent))
    loader = SourceFileLoader(path.stem, str(path))
    source = importlib.util.spec_from_loader(path.stem, loader)
    assert source is not None
    loaded = importlib.util.module_from_spec(source)
    # A file named like a module in use, such as select.py, must not replace it.
    sys.modules.setdefault(path.stem, loaded)
    loader.exec_module(loaded)
    return loaded
