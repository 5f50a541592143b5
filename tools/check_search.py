"""Check the directed search itself: from nothing, it must refute both of our withdrawn corrections.

    python -m tools.check_search [JOBS]

Independent draws found no counterexample to either in 100,000 markets.
"""

import sys
import time

from smg_verify.claims.catalogue import find_claim
from smg_verify.claims.directed import climb
from smg_verify.parallel import run_all
from tests.test_directed_search import STEPS

SEEDS, NEEDED = range(10), 8


def refutes(claim_id, seed):
    claim, start = find_claim(claim_id), time.process_time()
    found = climb(claim, "wide", STEPS[claim_id], seed, claim.judge) is not None
    return found, time.process_time() - start


def check(jobs=0):
    passed = True
    for claim_id in STEPS:
        runs = run_all(lambda seed, claim_id=claim_id: refutes(claim_id, seed), SEEDS, jobs=jobs)
        seconds = [round(taken) for found, taken in runs if found]
        print(f"{claim_id}: refuted on {len(seconds)} of {len(runs)} seeds, in {seconds} seconds", flush=True)
        passed &= len(seconds) >= NEEDED
    return passed


if __name__ == "__main__":
    sys.exit(not check(*map(int, sys.argv[1:])))
