"""Our speed beside what a skilled user would pick, at 5 + 5."""

from functools import partial

import reference_models as models
from benchmarks import contenders, peers
from benchmarks.measure import race
from benchmarks.table import heading, milliseconds, row, speed

_COMPILED = "a compiled problem, with Clarabel"


def main():
    heading("work", "the peer", "its time", "ours", "ratio")
    _one_solve()
    _global_price()


def _row(work, peer, theirs, ours):
    row(work, peer, milliseconds(theirs), milliseconds(ours), speed(ours, theirs))


def _one_solve():
    compiled, ipopt, oracle, fast = race(
        [
            peers.bottom(peers.compiled_solve),
            peers.bottom(peers.ipopt_solve),
            contenders.bottom(models.solve_oracle, peers.SIDE),
            contenders.fast_and_certified(peers.SIDE),
        ],
        201,
    )
    _row("`solve_oracle`", _COMPILED, compiled, oracle)
    for peer, theirs in ((_COMPILED, compiled), ("IPOPT, through CasADi", ipopt)):
        _row("`solve_fast` and `certify`", peer, theirs, fast)


def _global_price():
    ours = partial(contenders.pricing, models.price_certified)
    scip, certified = race([peers.scip(gain=3), ours(peers.SIDE)], 21)
    _row("`price_certified`, Γ = 3", "SCIP, on the KKT system", scip, certified)
