"""From nothing, the directed search finds counterexamples that independent draws miss."""

import pytest

from smg_verify.claims.catalogue import find_claim
from smg_verify.claims.directed import climb

# About two minutes on one core.
STEPS = {"property-1-corrected": 9000, "proposition-3-corrected": 2600}


@pytest.mark.long
@pytest.mark.parametrize(("claim_id", "seed"), [("property-1-corrected", 1), ("proposition-3-corrected", 5)])
def test_the_directed_search_refutes_our_withdrawn_corrections(claim_id, seed):
    """These seeds are among the quickest. `make search` asks it of ten."""
    claim = find_claim(claim_id)
    assert climb(claim, "wide", STEPS[claim_id], seed, claim.judge) is not None
