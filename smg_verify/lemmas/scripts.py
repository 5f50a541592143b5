"""A counterexample, with a few lines of plain CVXPY that show it."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from smg_verify.convex.flat import finite
from smg_verify.convex.optimum import Optimum
from smg_verify.convex.ranges import Range, price_range, row_sizes
from smg_verify.lemmas.lemma import Counterexample, Outcome, Point
from smg_verify.lemmas.optima import Model
from smg_verify.lemmas.quantity import Quantity
from smg_verify.lemmas.reading import Reading, rounded
from smg_verify.lemmas.sources import Source, source_of
from smg_verify.strategies.json_case import JsonCase

# To show two prices, their row moves by the first of these shares of its size that passes no other step.
_NUDGES = (1e-3, 1e-4, 1e-5, 1e-6)
# A solver at its defaults overlooks a breach under this, in the user's units.
_OVERLOOKED = 1e-6
_LIBRARIES = {"cp.": "import cvxpy as cp", "np.": "import numpy as np"}


def refuted(
    case: JsonCase,
    summary: str,
    script: str,
    strength: float,
    label: str = "",
    entry: int = 0,
    points: Sequence[Point] = (),
    parameter: str = "",
) -> Outcome:
    data, arrays = json.loads(case.text), json.loads(case.arrays)
    found = Counterexample(data, arrays, summary, script, float(strength), label, entry, [*points], parameter)
    return Outcome("refuted", counterexample=found)


def along(
    case: JsonCase,
    quantity: Quantity,
    path: Sequence[Any],
    at: list[float],
    readings: list[Reading],
    entry: int,
) -> str:
    """Where a function moves the case, each case is written out."""
    moved = [reading.optima.case for reading in readings]
    if path:
        place = "".join(f"[{json.dumps(key)}]" for key in path)
        start = [_assigned(JsonCase(case.text, moved[0].arrays)), f"for value in {at!r}:"]
        start.append(f"    case{place} = value")
    else:
        rows = [f"    {value!r}: {_literal(each.data)}," for value, each in zip(at, moved, strict=True)]
        start = ["cases = {", *rows, "}", "for value, case in cases.items():"]
    return _solving(quantity, readings[0], entry, start, in_loop=True)


def compared(quantity: Quantity, reading: Reading, entry: int) -> str:
    return _solving(quantity, reading, entry, [_assigned(reading.optima.case)])


def status(model: Model, case: JsonCase, breach: float) -> str:
    """`breach` is about how far the constraints are from being met."""
    lines = [_assigned(case), _built(model, bool(model.problem.build(case).priced)), "model.solve()"]
    if breach < _OVERLOOKED:
        lines.append(f"# They clash by only about {breach:.1g}, which a solver may overlook in these units.")
    return _script(model, [*lines, "print(model.status)"])


def two_points(quantity: Quantity, reading: Reading, entry: int, points: Sequence[Point]) -> str | None:
    """For a function of the variables alone: hold them at each point, and find that it costs nothing."""
    optima, priced = reading.optima, reading.optima.optimum.flat.priced
    shown, sources = _shown(quantity, reading, entry)
    if not sources or reading.read & {"objective", *priced}:
        return None
    # The points are rounded, so they may be just infeasible.
    room = optima.model.t * optima.sizes[optima.indices(reading.read)].max()
    bests = [{name: np.array(values) for name, values in point.best.items()} for point in points]
    lines = [
        _assigned(optima.case),
        _built(optima.model, bool(priced)),
        "# The objective is the same at both points, and the quantity is not.",
        "print(model.solve())",
        f"for best in {_literal(bests)}:",
        "    moves = [each - best[each.name()] for each in model.variables() if each.name() in best]",
        f"    held = [cp.abs(move) <= {room:.1g} for move in moves]",
        f"    print(cp.Problem(model.objective, model.constraints + held).solve(), {shown[0]})",
    ]
    return _script(optima.model, lines, sources)


def two_optima(reading: Reading, index: int, values: tuple[float, float]) -> str:
    """The state's entry `index` takes both values."""
    optima, flat = reading.optima, reading.optima.optimum.flat
    name, places = next((name, places) for name, places in optima.places.items() if index in places)
    key, entry = json.dumps(name), np.argwhere(places == index)[0].tolist() or ""
    lines = [_assigned(optima.case), _built(optima.model, bool(flat.priced))]
    if name not in flat.priced:
        # The ends themselves may be infeasible by their rounding.
        room = abs(values[1] - values[0])
        inner = [rounded(each, room / 20) for each in np.linspace(*values, 11)[[1, -2]]]
        lines += [
            f"entry = next(each for each in model.variables() if each.name() == {key}){entry}",
            "# The objective stays the same while the entry moves.",
            f"for held in [[], [entry == {inner[0]!r}], [entry == {inner[1]!r}]]:",
            "    print(cp.Problem(model.objective, model.constraints + held).solve(), entry.value)",
        ]
        return _script(optima.model, lines)
    step, ends = _nudge(optima.optimum, index - flat.width)
    if np.isinf(ends).any():
        lines.append("# One step leaves no feasible point: on that side the right prices have no end.")
    relation = "==" if flat.priced[name].kind == "equal" else "<="
    lines += [
        f"others = [each for each in model.constraints if each is not priced[{key}]]",
        "# The objective all but stays the same, and the price jumps.",
        f"for step in [-{step:.1g}, {step:.1g}]:",
        f"    shift = np.zeros({places.shape})",
        f"    shift{entry or '[()]'} = step",
        f"    nudged = priced[{key}].expr {relation} shift",
        "    print(cp.Problem(model.objective, [*others, nudged]).solve(), nudged.dual_value)",
    ]
    return _script(optima.model, lines)


def _nudge(optimum: Optimum, row: int) -> tuple[float, Range]:
    """A step for this row, and the prices to each side."""
    ends = price_range(optimum, row, _NUDGES[-1])
    width = np.abs(finite(np.array(ends))).max()
    share = next(
        each for each in _NUDGES if np.allclose(price_range(optimum, row, each), ends, 0, width / 50)
    )
    return share * row_sizes(optimum)[row], ends


def _solving(
    quantity: Quantity, reading: Reading, entry: int, start: list[str], in_loop: bool = False
) -> str:
    model, priced = reading.optima.model, reading.optima.optimum.flat.priced
    lines = [_built(model, bool(priced)), "model.solve()"]
    lines.append("best = {each.name(): each.value for each in model.variables()}")
    if reading.read & priced.keys():
        lines.append("best |= {name: each.dual_value for name, each in priced.items()}")
    if "objective" in reading.read:
        lines.append('best["objective"] = model.value')
    shown, sources = _shown(quantity, reading, entry)
    if not sources and (callable(quantity.given) or callable(quantity.other)):
        lines.append("# A function of the lemma cannot be imported, so this prints what the lemma reads.")
    lines.append(f"print({', '.join(['value', *shown] if in_loop else shown)})")
    indent = "    " if in_loop else ""
    return _script(model, [*start, *(indent + line for line in lines)], sources)


def _shown(quantity: Quantity, reading: Reading, entry: int) -> tuple[list[str], list[Source]]:
    """What a script prints, and the functions in it. If one has no source, it prints what they read."""
    shown, sources = [], []
    for side, name in ((quantity.given, "quantity"), (quantity.other, "bound")):
        if isinstance(side, str):
            shown.append(f"best[{json.dumps(side)}]")
        elif callable(side):
            source = source_of(side, name)
            if source is None:
                return [f"best[{json.dumps(each)}]" for each in sorted(reading.read)] or ["best"], []
            shown.append(f"{source.name}(case, best)")
            sources.append(source)
    # Two sides may differ in shape, so those are printed whole.
    if len(shown) == 1:
        shown[0] += "".join(f"[{index}]" for index in np.unravel_index(entry, reading.shape))
    return shown, sources


def _script(model: Model, lines: list[str], sources: Sequence[Source] = ()) -> str:
    sources = [_problem_source(model), *sources]
    used = "\n".join(lines)
    libraries = [line for prefix, line in _LIBRARIES.items() if prefix in used]
    imports = [line for source in sources for line in source.imports]
    body = "\n".join([*(line for source in sources for line in source.definition), used])
    header = sorted({*libraries, *imports}, key=lambda line: (line[0] != "i", line))
    return "\n".join([*header, "", body])


def _problem_source(model: Model) -> Source:
    note = "# `problem` is your function from a case to its problem."
    return source_of(model.problem.function, "problem") or Source("problem", [note], [])


def _built(model: Model, has_prices: bool) -> str:
    name = _problem_source(model).name
    return f"model, priced = {name}(case)" if has_prices else f"model = {name}(case)"


def _assigned(case: JsonCase) -> str:
    return f"case = {_literal(case.data)}"


def _literal(data: Any) -> str:
    if isinstance(data, np.ndarray):
        return f"np.array({data.tolist()!r})"
    if isinstance(data, dict):
        return f"{{{', '.join(f'{json.dumps(key)}: {_literal(value)}' for key, value in data.items())}}}"
    return f"[{', '.join(map(_literal, data))}]" if isinstance(data, list) else repr(data)
