"""Every public name of a release still imports, and takes the arguments that it took."""

import inspect
import pkgutil
from pathlib import Path

import pytest

LIST_NAMES = """
import dataclasses, importlib, inspect, pkgutil, reference_models

def show(path, value):
    is_type = inspect.isclass(value)
    has_arguments = inspect.isfunction(value) or (is_type and dataclasses.is_dataclass(value))
    print(path + (f"({', '.join(inspect.signature(value).parameters)})" if has_arguments else ""))
    for name in vars(value) if is_type else ():
        if not name.startswith("_") and hasattr(value, name):
            show(f"{path}.{name}", getattr(value, name))

modules = [each.name for each in pkgutil.walk_packages(reference_models.__path__, "reference_models.")]
packages = [f"smg_verify{name}" for name in ("", ".claims", ".files", ".proofs", ".strategies")]
for path in ["reference_models", *modules, *packages]:
    module = importlib.import_module(path)
    own = [name for name, value in vars(module).items() if getattr(value, "__module__", "") == path]
    for name in getattr(module, "__all__", own):
        if not name.startswith("_"):
            show(f"{path}.{name}", getattr(module, name))
"""
LIST_GATE_MODULES = """
import pkgutil, smg_verify.gate as gate
print(*(each.name for each in pkgutil.walk_packages(gate.__path__, "smg_verify.gate.")))
"""


def is_kept(line):
    name, bracket, arguments = line.removesuffix(")").partition("(")
    found = pkgutil.resolve_name(name)
    if not bracket:
        return True
    released = arguments.split(", ") if arguments else []
    parameters = list(inspect.signature(found).parameters.values())
    added = parameters[len(released) :]
    return [each.name for each in parameters[: len(released)]] == released and all(
        each.default is not each.empty or each.kind is each.VAR_KEYWORD for each in added
    )


def test_the_first_releases_names_keep_their_arguments():
    lines = Path(__file__).with_name("names.txt").read_text(encoding="utf-8").splitlines()
    assert [line for line in lines if not is_kept(line)] == []


@pytest.mark.parametrize("released", ["33408b9"], indirect=True)
def test_so_do_the_second_releases(then):
    lines = then("-c", LIST_NAMES).splitlines()
    assert len(lines) > 400
    assert [line for line in lines if not is_kept(line)] == []


@pytest.mark.parametrize("released", ["33408b9"], indirect=True)
def test_the_gates_modules_import_under_their_released_names(then):
    # That one held the judge's old rule, which nothing outside the judge used.
    for name in set(then("-c", LIST_GATE_MODULES).split()) - {"smg_verify.gate.problem.evaluation"}:
        assert pkgutil.resolve_name(name).__name__ == name


@pytest.mark.parametrize(
    "name",
    [
        *("result:GateResult", "result:Failure", "result:Trial", "outcome:Kind", "settings:Settings"),
        *("case:Task", "case:MarketCase", "case:ProblemCase", "protocol:TradesReply", "views.text:run_text"),
    ],
)
def test_the_types_of_a_gates_result_import_from_where_they_did(name):
    assert pkgutil.resolve_name(f"smg_verify.gate.{name}").__name__ == name.partition(":")[2]
