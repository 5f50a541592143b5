"""Ways to run the gate on a user's problem, for the tests and for `tools.problem_checks`."""

import tempfile

from smg_verify import GateFailure, assert_solves
from tests.gate.textbook import FAULTS, TEXTBOOK

# Two rows of two numbers and two more numbers, or a matrix of two by two.
MOST_NUMBERS = 6


def run(problem, cases, solve, **options):
    """The gate's result, with no memory of earlier runs."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            return assert_solves(problem, cases, solve, out=folder, **options)
        except GateFailure as failure:
            return failure.result


def shrunk_size(fault, seed):
    """The numbers in the smallest failing case, or None if the fault is missed."""
    name, solve = FAULTS[fault]
    result = run(*TEXTBOOK[name][:2], solve, seed=seed, examples=100)
    return min((failure.trial.case.size for failure in result.failures), default=None)
