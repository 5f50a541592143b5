"""Each claim has its expected verdict in each regime."""

import pytest
from hypothesis import settings

from smg_verify.claims import CLAIMS, check_claim
from smg_verify.claims.search import Shard, run_shard
from smg_verify.claims.stored import FOLDER, stored_case, stored_path
from smg_verify.strategies import REGIMES

EXAMPLES = settings().max_examples // 2


def expected(verdict):
    pairs = [(claim, regime) for claim in CLAIMS for regime in REGIMES if claim.expected(regime) == verdict]
    return pytest.mark.parametrize(("claim", "regime"), pairs, ids=[f"{c.id} in {r}" for c, r in pairs])


@expected("holds")
def test_the_search_finds_no_counterexample(claim, regime):
    finding = check_claim(claim, regime, EXAMPLES)
    found = finding.counterexample
    assert finding.verdict == "holds", found and f"{found.outcome.detail}\n{found.case.key}"


@expected("refuted")
def test_the_stored_counterexample_is_small_and_still_verifies(claim, regime):
    case = stored_case(claim.id, regime)
    assert claim.judge(case).kind == "violated"
    assert case.market.size <= 3


@expected("refuted")
def test_the_search_finds_a_counterexample_afresh(claim, regime):
    assert any(run_shard(Shard(claim.id, regime, 15, seed=0, index=index)).smallest for index in range(40))


def test_every_stored_counterexample_belongs_to_a_false_claim():
    assert set(FOLDER.iterdir()) == {stored_path(c.id, regime) for c in CLAIMS for regime in c.refuted_in}
