"""The compiled kernel gives the same bits as NumPy. So what is proved and tested of one holds of both."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reference_models as models
from reference_models import certificate, kernel
from reference_models.evidence import Certifier
from reference_models.probe import probe
from smg_verify import strategies
from smg_verify.strategies.regimes import REGIMES
from tests.markets import PAPER, PAPER_PRICES
from tests.models.test_batch import bits

pytest.importorskip("numba")

NONSENSE = [np.nan, np.inf, -np.inf, 0.0, -1.0, 1e-300, 1e300]


def plain(strategy):
    return st.one_of(
        [strategy(regime, no_waste=no_waste) for regime in REGIMES for no_waste in (False, True)]
    )


def both_ways(work):
    found = []
    for wanted in (False, True):
        with models.compiled_kernel(wanted) as in_use, np.errstate(all="ignore"):
            assert in_use == wanted
            found.append(bits(work()))
    return found


@given(
    plain(strategies.priced_markets), st.sampled_from([0.0, 1e-7, 3e-3]), st.sampled_from([None, 0.0, -1.0])
)
def test_solving_and_certifying_agree(case, slack, start):
    market, prices = case
    even = [*market.p_back * (1 + market.sellers.b[:2]), *market.p_out * (1 - market.buyers.b[:2])]
    levels = [prices.q_out, prices.q_back, *even, *np.linspace(market.p_back, market.p_out, 5)]
    q_out, q_back = (grid.ravel() for grid in np.meshgrid(levels, levels))
    starts = None if start is None else np.full(len(q_out), start)
    slow, quick = both_ways(lambda: probe(market, q_out, q_back, starts, slack))
    assert quick == slow


@given(plain(strategies.priced_markets), st.integers(0, 2**32))
def test_the_checkers_agree_on_wrong_answers_too(case, seed):
    market, prices = case
    best, random, count = models.solve_fast(market, prices), np.random.default_rng(seed), 60

    def spoiled(right):
        values = right[..., None] * (
            1 + random.normal(size=(*right.shape, count)) * np.logspace(-13, 1, count)
        )
        return np.where(random.random(values.shape) < 0.02, random.choice(NONSENSE, values.shape), values)

    bought, sold, multiplier = (
        spoiled(np.array(x)) for x in (best.buyers.y, best.sellers.y, best.multiplier)
    )

    def check():
        certifier = Certifier(market, np.full(count, prices.q_out), np.full(count, prices.q_back))
        return certifier.satisfaction(bought, sold, multiplier), certifier.responses(multiplier, bought, sold)

    slow, quick = both_ways(check)
    assert quick == slow


@settings(max_examples=settings().max_examples // 3)
@given(plain(strategies.markets_with_gain))
def test_price_searches_agree(case):
    slow, quick = both_ways(lambda: models.price_certified(*case, budget=3000))
    assert quick == slow


def test_a_change_to_the_checker_that_the_kernel_lacks_is_noticed(monkeypatch):
    monkeypatch.setattr(certificate, "SLACK", 2 * certificate.SLACK)
    slow, quick = both_ways(lambda: models.certify(models.solve_fast(PAPER, PAPER_PRICES)))
    assert quick != slow


def test_other_satisfactions_stay_with_numpy():
    with models.compiled_kernel():
        assert kernel.applies_to(PAPER)
        assert not kernel.applies_to(replace(PAPER, model=models.Model(2)))


def test_without_numba_the_same_program_runs():
    program = """
import sys
sys.modules["numba"] = None
from reference_models import *
with compiled_kernel() as in_use:
    print(in_use, price_certified(Market(12, 10, Buyers(1, 0.01, 0), Sellers(1, 0.01, 0)), 1).status)
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == ["False", "optimal"]
