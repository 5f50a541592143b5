"""Our speed and memory beside a plain CVXPY solve, which works at any size."""

from functools import partial

import reference_models as models
from benchmarks import commands, contenders
from benchmarks.baseline import SOLVER
from benchmarks.measure import peak_megabytes, race
from benchmarks.table import heading, milliseconds, row, speed

_SOLVE_A_MILLION = """
import numpy as np
from reference_models import *
a = np.random.default_rng(0).uniform(0.0025, 0.0075, (2, 500_000))
solve_fast(Market(12.5, 10, Buyers(1.25, a[0], 0.005), Sellers(1.25, a[1], 0.005)), Prices(11.5, 11))
"""
_oracle = partial(contenders.bottom, models.solve_oracle)
_fast = partial(contenders.bottom, models.solve_fast)
_certified = partial(contenders.pricing, models.price_certified)
_brent = partial(contenders.pricing, models.price_brent, tolerance=2e-3)
_exhaustive = partial(contenders.pricing, models.price_exhaustive, tolerance=2e-3)


def main():
    heading("work", "time", f"beside a plain solve with {SOLVER}", "peak MB", "time at 10× the size")
    _compare("`solve_oracle`", _oracle, side=5, repeats=41)
    _compare("`solve_oracle`, first call", _oracle, side=500, repeats=3)
    _compare("`solve_fast`", _fast, side=10_000, repeats=3)
    _compare("the gate's judging of one `bottom` case", contenders.judging, side=5, repeats=41)
    _compare("`price_certified`, Γ = 3", _certified, side=5, repeats=21)
    _compare("Alg-BM, Γ = 3, K = 1000", _brent, side=5, repeats=11)
    _compare("Alg-Ex, Γ = 3, K = 1000", _exhaustive, side=5, repeats=1)
    _compare("`h_hat_shape`, Γ = 3", contenders.shape, side=5, repeats=21)
    _a_million()


def _compare(work, make, side, repeats):
    plain, seconds, larger = race([contenders.plain(side), make(side), make(10 * side)], repeats)
    _row(f"{work}, {side:,} + {side:,}", make(side), seconds, speed(seconds, plain), larger / seconds)


def _row(work, contender, seconds, comparison, growth):
    row(work, milliseconds(seconds), comparison, f"{peak_megabytes(contender):,.2f}", f"{growth:.1f}×")


def _a_million():
    """A plain solve cannot do this size. The growth is that from a tenth of it."""
    for work, make in (("`solve_fast`", _fast), ("`certify`", contenders.certify)):
        tenth, whole = race([make(50_000), make(500_000)], 7)
        _row(f"{work}, a million participants", make(500_000), whole, "", whole / tenth)
    resident = commands.process_megabytes("-c", _SOLVE_A_MILLION)
    print(f"\nA process that solves for a million participants holds {resident:.0f} MB.")
