"""Print the tables of targets, as Markdown. Run it on an idle machine."""

import platform
import sys
from functools import partial
from pathlib import Path

import reference_models as models
from benchmarks import against_earlier, against_peers, commands, contenders, long_work, proofs, reading, table
from benchmarks.baseline import SOLVER
from benchmarks.measure import peak_megabytes, race

oracle, fast = partial(contenders.bottom, models.solve_oracle), partial(contenders.bottom, models.solve_fast)


def row(work, target, measured, met, seconds=None, megabytes=None, tenfold=None):
    figures = (
        seconds and f"{1e3 * seconds:,.1f}",
        megabytes and f"{megabytes:,.2f}",
        tenfold and f"{tenfold:.1f}×",
    )
    table.row(work, target, measured, table.verdict(met), *(figure or "" for figure in figures))


def against_plain(work, make, side, repeats, most=None, target=""):
    """`most` is the target, in plain solves."""
    plain, own, larger = race([contenders.plain(side), make(side), make(10 * side)], repeats)
    cost = own / plain
    measured = f"{cost:.2f} plain solves" if cost > 0.2 else f"{1 / cost:,.1f}× faster"
    row(work, target, measured, most and cost <= most, own, peak_megabytes(make(side)), larger / own)
    return plain


def solvers():
    small = against_plain(
        "certified oracle, 5 + 5, a new market each call", oracle, 5, 41, 1 / 5, "5× faster"
    )
    against_plain("oracle, 500 + 500, first call", oracle, 500, 3, 1.5, "≤ 1.5 plain solves")
    large = against_plain("`solve_fast`, 10,000 + 10,000", fast, 10_000, 3, 1 / 400, "400× faster")
    tenth, whole, certified, tenth_certified = race(
        [fast(50_000), fast(500_000), contenders.certify(500_000), contenders.certify(50_000)], 7
    )
    resident = commands.process_megabytes("-c", SOLVE_A_MILLION)
    measured, met = (
        f"{whole / tenth:.1f}×; {resident:.0f} MB resident",
        whole <= 12 * tenth and resident < 500,
    )
    target = "≤ 12× the time for 100,000; < 500 MB"
    row(
        "`solve_fast`, a million participants",
        target,
        measured,
        met,
        whole,
        peak_megabytes(fast(500_000)),
        whole / tenth,
    )
    memory, growth = peak_megabytes(contenders.certify(500_000)), certified / tenth_certified
    row(
        "certifying that answer",
        "≤ 3× its solve",
        f"{certified / whole:.2f}×",
        certified <= 3 * whole,
        certified,
        memory,
        growth,
    )
    against_plain(
        "the gate's judging of one `bottom` case, 5 + 5",
        contenders.judging,
        5,
        41,
        0.25,
        "≤ 0.25 plain solves",
    )
    return small, large


def pricing():
    certified = partial(contenders.pricing, models.price_certified)
    against_plain("`price_certified`, 5 + 5, Γ = 3", certified, 5, 21, 3, "≤ 3 plain solves; toward 1")
    against_plain(
        "Alg-BM, the same, K = 1000", partial(contenders.pricing, models.price_brent, tolerance=2e-3), 5, 11
    )
    against_plain(
        "Alg-Ex, the same, K = 1000",
        partial(contenders.pricing, models.price_exhaustive, tolerance=2e-3),
        5,
        1,
    )


def shape():
    against_plain("`h_hat_shape`, 5 + 5, Γ = 3", contenders.shape, 5, 21, 10, "≤ 10 plain solves")


def own_problem():
    plain, whole, drawing = race(contenders.own_problem(100), 15)
    for work, seconds in (
        ("`gate --problem`, 100 cases of elastic.py", whole),
        ("the same, less Hypothesis's drawing of them", whole - drawing),
    ):
        added = seconds / plain - 1
        row(work, "adds ≤ 0.5 to building and solving them", f"adds {added:.2f}", added <= 0.5, seconds)


SOLVE_A_MILLION = """
import numpy as np
from reference_models import *
a = np.random.default_rng(0).uniform(0.0025, 0.0075, (2, 500_000))
solve_fast(Market(12.5, 10, Buyers(1.25, a[0], 0.005), Sellers(1.25, a[1], 0.005)), Prices(11.5, 11))
"""


def main(meters):
    long_work.main(meters)
    against_earlier.main()
    against_peers.main()
    table.heading("work", "target", "measured", "", "ms", "peak MB", "time at 10× the size")
    small, large = solvers()
    pricing()
    shape()
    proofs.main()
    own_problem()
    imported = commands.imports_cvxpy()
    row(
        "`--help`, and `solve` by the fast method",
        "no CVXPY",
        "imported" if imported else "not imported",
        not imported,
    )
    print(f"\nA plain solve with {SOLVER}: {1e3 * small:.1f} ms at 5 + 5, {large:.2f} s at 10,000 + 10,000.")
    print(f"Python {platform.python_version()} on {platform.system()} {platform.machine()}.\n")
    reading.main(meters)


main(Path(sys.argv[1]) if sys.argv[1:] else None)
