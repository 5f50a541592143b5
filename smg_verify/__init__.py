"""Certified checks of the paper and of implementations of it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from smg_verify.user_code import UNBOUNDED

if TYPE_CHECKING:
    from smg_verify.gate.conforms import GateFailure, assert_conforms, assert_solves
    from smg_verify.gate.engine.result import GateResult
    from smg_verify.lemmas.holds import LemmaFailure, assert_holds

__all__ = [
    "UNBOUNDED",
    "GateFailure",
    "GateResult",
    "LemmaFailure",
    "assert_conforms",
    "assert_holds",
    "assert_solves",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line starts without Hypothesis.
    if name in ("fingerprint", "lemmas", "proofs", "strategies"):
        return import_module(f"smg_verify.{name}")
    if name in ("LemmaFailure", "assert_holds"):
        return getattr(import_module("smg_verify.lemmas.holds"), name)
    if name in __all__:
        return getattr(import_module("smg_verify.gate.conforms"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
