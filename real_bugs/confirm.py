"""Confirm an alarm without the gate: ask the release again, and judge its reply in exact arithmetic."""

import json
import subprocess
import sys
from dataclasses import dataclass

import numpy as np

from real_bugs.exact import Program, exactly

# An error under this share of the numbers at hand may be the solver's own tolerance.
MARGIN = 1e-6
LONGEST_WAIT = 30


@dataclass(frozen=True)
class Finding:
    confirmed: bool
    text: str


def identity(size):
    return exactly(np.eye(size, dtype=int))


def zeros(*shape):
    return exactly(np.zeros(shape, dtype=int))


def nonnegative_least_squares(A, b):
    size = A.shape[1]
    return Program(P=2 * A.T @ A, q=-2 * A.T @ b, A=-identity(size), b=zeros(size), constant=b @ b)


def linear_program(c, A, b, limit):
    """The objective is negated, as a Program minimises."""
    size = len(c)
    rows = np.vstack([A, identity(size), -identity(size)])
    bounds = np.concatenate([b, [limit] * size, zeros(size)])
    return Program(P=zeros(size, size), q=-c, A=rows, b=bounds)


def simplex_projection(V, total):
    """The variable is X, row after row."""
    target = V.ravel()
    size = len(target)
    sums = np.hstack([identity(V.shape[1])] * len(V))
    totals = np.array([total] * len(sums))
    rows = np.vstack([sums, -sums, -identity(size)])
    bounds = np.concatenate([totals, -totals, zeros(size)])
    return Program(P=2 * identity(size), q=-2 * target, A=rows, b=bounds, constant=target @ target)


def general_program(c, A, row_low, row_high, low, high, P=None):
    size = len(c)
    rows, bounds = [], []
    for row, least, most in zip([*A, *identity(size)], [*row_low, *low], [*row_high, *high], strict=True):
        if least is not None:
            rows.append(-row)
            bounds.append(-least)
        if most is not None:
            rows.append(row)
            bounds.append(most)
    return Program(P=zeros(size, size) if P is None else P, q=c, A=np.array(rows), b=np.array(bounds))


def least_cost_flow(demands, arcs):
    starts, ends, costs, capacities = arcs.T
    nodes = identity(len(demands))
    incidence = nodes[:, ends.astype(int)] - nodes[:, starts.astype(int)]
    return general_program(costs, incidence, demands, demands, zeros(len(costs)), capacities)


EXACT_FORMS = {
    "general_linear_program": general_program,
    "general_quadratic_program": general_program,
    "least_cost_flow": least_cost_flow,
    "linear_program": linear_program,
    "nonnegative_least_squares": nonnegative_least_squares,
    "quadratic_program": Program,
    "simplex_projection": simplex_projection,
}


def confirm(release, request):
    if release.problem not in EXACT_FORMS:
        return Finding(False, f"confirm.py has no exact form of {release.problem}; add one")
    data = {name: exactly(np.array(value, dtype=object)) for name, value in request["case"].items()}
    program = EXACT_FORMS[release.problem](**data)
    line = json.dumps(request) + "\n"
    try:
        asked = subprocess.run(
            release.command, input=line, capture_output=True, text=True, timeout=LONGEST_WAIT
        )
    except subprocess.TimeoutExpired:
        return Finding(True, f"gives no reply in {LONGEST_WAIT} s on a case that {status_of(program)}")
    if asked.returncode:
        return Finding(False, f"the adapter ended with status {asked.returncode}")
    return judge(program, json.loads(asked.stdout))


def status_of(program):
    if program.optimum() is not None:
        return "has an optimum"
    return "is infeasible" if program.feasible_point() is None else "is unbounded"


def judge(program, reply):
    best, truth = program.optimum(), status_of(program)
    if best is not None and max(abs(best)) > sys.float_info.max:
        return Finding(False, "the optimum is too large for a float, so no reply could hold it")
    if "error" in reply:
        return Finding(True, f"gives up on a case that {truth} ({reply['error']})")
    if reply.get("unbounded"):
        return Finding(truth != "is unbounded", f"says unbounded, and the case {truth}")
    if reply.get("infeasible"):
        if truth == "is infeasible":
            return Finding(False, "says infeasible, and the case is infeasible")
        point = program.feasible_point() if best is None else best
        return Finding(True, f"says infeasible, but {show(point)} is feasible and the case {truth}")

    (entries,) = reply["variables"].values()
    if not np.isfinite(entries).all():
        return Finding(True, "returns numbers that are not finite")
    x = exactly(np.ravel(entries).astype(object))
    violation = program.violation(x)
    if violation > MARGIN * max(1, *abs(program.b)):
        return Finding(True, f"returns {show(x)}, which breaks a constraint by {float(violation):.3g}")
    if truth == "is unbounded":
        return Finding(True, f"returns {show(x)}, but the case is unbounded")
    if truth == "is infeasible":
        return Finding(False, f"returns {show(x)}, which is almost feasible")
    least = program.objective(best)
    loss = program.objective(x) - least
    is_worse = loss > MARGIN * max(1, abs(least))
    return Finding(is_worse, f"returns {show(x)}, and {show(best)} is better by {float(loss):.3g}")


def show(point):
    return "[" + ", ".join(f"{float(entry):.6g}" for entry in point) + "]"
