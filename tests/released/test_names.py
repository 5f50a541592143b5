"""Every public name of the first release still imports, and takes the arguments that it took."""

import inspect
import pkgutil
from pathlib import Path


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


def test_released_names_keep_their_arguments():
    lines = Path(__file__).with_name("names.txt").read_text(encoding="utf-8").splitlines()
    assert [line for line in lines if not is_kept(line)] == []
