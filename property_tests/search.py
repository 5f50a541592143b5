"""The long hunt: try every claim that is expected to hold, seed after seed, on a given number of markets.

    python -m property_tests.search [MARKETS] [FIRST_SEED] [JOBS]

Each seed runs what `smg-verify report --seed SEED` runs for those claims. Finds go to build/search/.
"""

import json
import sys
from collections import Counter
from itertools import count
from pathlib import Path

from smg_verify.claims import CLAIMS
from smg_verify.claims.search import run_shard
from smg_verify.claims.stored import FORMAT
from smg_verify.claims.verdicts import conclude, plan
from smg_verify.files import write_atomically
from smg_verify.parallel import run_all
from smg_verify.strategies import REGIMES
from smg_verify.tolerance.claims import DEFAULT_EXAMPLES


def search(markets=100_000, first_seed=1, jobs=0):
    done, surprises = [], 0
    for seed in count(first_seed):
        shards = [
            shard
            for claim in CLAIMS
            for shard in plan(
                [claim], [r for r in REGIMES if r not in claim.refuted_in], DEFAULT_EXAMPLES, seed
            )
        ]
        latest = list(zip(shards, run_all(run_shard, shards, jobs=jobs), strict=True))
        odd = [finding for finding in conclude(CLAIMS, latest) if finding.verdict != "holds"]
        done, surprises = done + latest, surprises + len(odd)
        kinds = sum((tally.kinds for _, tally in done), Counter())
        judged = kinds.total() - kinds["excluded"]
        print(f"seed {seed}: {len(odd)} verdicts differ; {judged:,} markets so far {dict(kinds)}", flush=True)
        for finding in odd:
            print(
                f"  {finding.claim.id} in {finding.regime}: {finding.verdict}{_save(finding, seed)}",
                flush=True,
            )
        if judged >= markets:
            break
    for finding in conclude(CLAIMS, done):
        tally = finding.tally
        print(
            f"{finding.claim.id:28}{finding.regime:6}{tally.counted:7,} cases, {tally.lowest:.4g} to "
            f"{tally.highest:.4g}"
        )
    return surprises


def _save(finding, seed):
    if finding.counterexample is None:
        return ""
    path = Path("build", "search", f"{finding.claim.id}.{finding.regime}.{seed}.json")
    write_atomically(path, json.dumps({"format": FORMAT, "case": finding.counterexample.case.to_dict()}))
    return f"; smg-verify replay {finding.claim.id} --from {path}"


if __name__ == "__main__":
    sys.exit(bool(search(*map(int, sys.argv[1:]))))
