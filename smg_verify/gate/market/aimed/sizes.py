"""Sides of sizes at and beside the powers of two, and of others that change with the seed."""

from __future__ import annotations

from collections.abc import Iterator

from smg_verify.gate.engine.case import Task
from smg_verify.gate.market.aimed.builder import Builder
from smg_verify.gate.market.case import MarketCase

_POWERS = (2, 4, 8, 16, 32, 64, 128)
_OTHERS = 6


def cases(builder: Builder) -> Iterator[MarketCase]:
    """The sides are nearly equal, so that everyone trades and a participant who is dropped is missed."""
    most = builder.most_a_side
    pairs = []
    for n in _POWERS:
        pairs += [(n - 1, n), (n, n + 1), (n + 1, n - 1)]
        if builder.task is not Task.TOP:
            pairs.append((n, n))
    sizes = dict.fromkeys((pair for pair in pairs if max(pair) <= most), "sizes at and beside powers of two")
    for _ in range(_OTHERS):
        buyers = round(builder.between(min(5, most), most))
        sellers = min(max(round(buyers * builder.between(0.75, 1.3)), 1), most)
        sizes.setdefault((buyers, sellers), "other sizes")
    for (buyers, sellers), aim in sizes.items():
        # The more the manager must earn, the more its prices depend on each participant.
        yield builder.ordinary_case(builder.trading_market(buyers, sellers), aim, least_share=0.5)
