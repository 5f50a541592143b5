"""The gate's modules still import under the names that they had in earlier releases."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_GATE = "smg_verify.gate."
_IN_ENGINE = "asking baseline candidates case_files memory outcome quoting result run settings shrink views"
_IN_MARKET = "aimed causes draw judge known simpler"
_FOLDERS = dict.fromkeys(_IN_ENGINE.split(), "engine") | dict.fromkeys(_IN_MARKET.split(), "market")
# The modules whose names now stand in several places, or under another name.
_HOMES = {
    "case": ["engine.case", "market.case", "problem.case"],
    "judge.checks": ["engine.checks"],
    "problem.shrink": ["problem.simpler"],
    "protocol": ["engine.protocol", "market.protocol", "problem.protocol", "schemas"],
    "replies": ["engine.protocol", "market.replies", "problem.protocol"],
    "views.evidence": ["market.evidence"],
    "views.problem_evidence": ["problem.evidence"],
}


class _OldNames(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        if not name.startswith(_GATE):
            return None
        old = name.removeprefix(_GATE)
        folder = _FOLDERS.get(old.partition(".")[0])
        homes = _HOMES.get(old) or (folder and [f"{folder}.{old}"])
        return ModuleSpec(name, self, loader_state=homes, is_package=True) if homes else None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        for home in module.__spec__.loader_state:
            names = vars(import_module(_GATE + home))
            vars(module).update({name: value for name, value in names.items() if not name.startswith("__")})


def keep_old_imports() -> None:
    sys.meta_path.append(_OldNames())
