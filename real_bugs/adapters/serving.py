"""The loop that every adapter shares. It runs in the release's environment, which has no smg_verify."""

import json
import sys

import numpy as np


class GaveUp(Exception):
    """The solver says that it did not solve the case."""


def serve(solve):
    """Answer each request with `solve`, which takes the case's arrays and returns variables or None."""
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
    return {"variables": {name: np.asarray(value).tolist() for name, value in variables.items()}}
