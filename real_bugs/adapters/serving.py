"""The loop that every adapter shares. It runs in the release's environment, which has no smg_verify."""

import json
import sys

import numpy as np

UNBOUNDED = object()


class GaveUp(Exception):
    """The solver says that it did not solve the case."""


def serve(solve):
    """`solve` takes the case's arrays. It returns variables, None or UNBOUNDED."""
    for line in sys.stdin:
        request = json.loads(line)
        reply = {"id": request["id"], **answer(solve, request["case"])}
        print(json.dumps(reply), flush=True)


def answer(solve, case):
    arrays = {name: np.array(value, dtype=float) for name, value in case.items()}
    try:
        variables = solve(**arrays)
    except Exception as error:
        return {"error": f"{type(error).__name__}: {error}"}
    if variables is None:
        return {"infeasible": True}
    if variables is UNBOUNDED:
        return {"unbounded": True}
    return {"variables": {name: np.asarray(value).tolist() for name, value in variables.items()}}


def limits(lows, highs):
    """A case's null comes as NaN, and stands for no limit."""
    return np.where(np.isnan(lows), -np.inf, lows), np.where(np.isnan(highs), np.inf, highs)
