"""Search for smaller counterexamples to the false claims, and store any that beats the one kept.

python -m tools.store_counterexamples [CLAIM...]
"""

import sys

from smg_verify.claims.catalogue import CLAIMS
from smg_verify.claims.search import Counterexample, Shard, Tally, run_shard
from smg_verify.claims.stored import store_case, stored_case

SEEDS = range(3)


def improve(claim, regime):
    best, kept = Tally(), stored_case(claim.id, regime)
    if kept:
        best.offer(Counterexample(kept, claim.judge(kept)))
    for seed in SEEDS:
        # A long climb is for a claim that nothing has refuted yet.
        steps = 0 if best.smallest else 4000
        found = run_shard(Shard(claim.id, regime, 60, seed, shrink_calls=500, directed_steps=steps)).smallest
        # The report shows each way of failing, so a case gives way only to one that fails alike.
        if found and (best.smallest is None or found.outcome.failure == best.smallest.outcome.failure):
            best.offer(found)
    if best.smallest and best.smallest.case != kept:
        store_case(claim.id, regime, best.smallest.case)
    print(claim.id, regime, best.smallest.case.key if best.smallest else "nothing found", flush=True)


if __name__ == "__main__":
    for claim in CLAIMS:
        if claim.id in sys.argv[1:] or not sys.argv[1:]:
            for regime in claim.refuted_in:
                improve(claim, regime)
