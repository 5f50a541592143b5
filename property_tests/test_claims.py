"""Each claim has its expected verdict in each regime."""

import pytest
from hypothesis import settings

from smg_verify.claims.catalogue import CLAIMS
from smg_verify.claims.search import Shard, run_shard
from smg_verify.claims.stored import FOLDER, stored_case, stored_path
from smg_verify.claims.verdicts import check_claim
from smg_verify.strategies.regimes import REGIMES

EXAMPLES = settings().max_examples // 2


def expected(verdict, long=()):
    pairs = [
        pytest.param(claim, regime, id=f"{claim.id} in {regime}", marks=[pytest.mark.long] * (regime in long))
        for claim in CLAIMS
        for regime in REGIMES
        if claim.expected(regime) == verdict
    ]
    return pytest.mark.parametrize(("claim", "regime"), pairs)


@expected("holds", long=("edge", "scale"))
def test_the_search_finds_no_counterexample(claim, regime, seed):
    finding = check_claim(claim, regime, EXAMPLES, seed)
    found = finding.counterexample
    assert finding.verdict == "holds", found and f"{found.outcome.detail}\n{found.case.key}"


@expected("refuted")
def test_the_stored_counterexample_is_small_and_still_verifies(claim, regime):
    case = stored_case(claim.id, regime)
    assert claim.judge(case).kind == "violated"
    assert case.market.size <= (30 if claim.proof == "withdrawn" else 3)


@pytest.mark.long
@pytest.mark.parametrize(
    "claim", [c for c in CLAIMS if c.refuted_in and c.proof != "withdrawn"], ids=lambda c: c.id
)
def test_the_search_finds_a_counterexample_afresh(claim, seed):
    assert run_shard(Shard(claim.id, claim.refuted_in[0], 15, seed, directed_steps=3000)).smallest


def test_every_stored_counterexample_belongs_to_a_false_claim():
    assert set(FOLDER.iterdir()) == {stored_path(c.id, regime) for c in CLAIMS for regime in c.refuted_in}
