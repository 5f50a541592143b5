"""The long search: put every claim that is expected to hold through the directed search, in every regime.

    python -m tools.search [STEPS] [SEED] [JOBS] [CLAIM...]

Each claim gets STEPS cases a regime, or its share of them. Counterexamples go to build/search/.
"""

import json
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

from smg_verify.claims.catalogue import CLAIMS, find_claim
from smg_verify.claims.search import run_shard
from smg_verify.claims.stored import COUNTEREXAMPLE, FORMAT
from smg_verify.claims.verdicts import conclude, plan
from smg_verify.files.output import Output
from smg_verify.parallel import run_all
from smg_verify.strategies.regimes import REGIMES
from smg_verify.tolerance.claims import DEFAULT_EXAMPLES


def search(steps=2000, seed=1, jobs=0, claims=CLAIMS):
    """Print what the search saw of each claim, and return how many verdicts were not as expected."""
    surprises, kinds = 0, Counter()
    for claim in claims:
        regimes = [regime for regime in REGIMES if claim.expected(regime) == "holds"]
        shards = [
            replace(shard, directed_steps=round(steps * claim.share))
            for shard in plan([claim], regimes, DEFAULT_EXAMPLES, seed)
        ]
        for finding in conclude([claim], zip(shards, run_all(run_shard, shards, jobs=jobs), strict=True)):
            tally = finding.tally
            surprises, kinds = surprises + (finding.verdict != "holds"), kinds + tally.kinds
            worst = tally.lowest if claim.limit.at_least else tally.highest
            print(
                f"{claim.id:28}{finding.regime:6}{finding.verdict:13}{tally.counted:6,} counted, "
                f"{tally.kinds['undecided']:4,} undecided; "
                f"worst {worst:.3g} ({claim.limit}){_save(finding, seed)}",
                flush=True,
            )
    print(f"{surprises} verdicts differ. Cases: {dict(kinds)}")
    return surprises


def _save(finding, seed):
    if finding.counterexample is None:
        return ""
    path = Path("build", "search", f"{finding.claim.id}.{finding.regime}.{seed}.json")
    text = json.dumps({"format": FORMAT, "case": finding.counterexample.case.to_dict()})
    Output(path, COUNTEREXAMPLE, "the seed").write(text)
    return f"\n  smg-verify replay {finding.claim.id} --from {path}"


if __name__ == "__main__":
    chosen = [find_claim(name) for name in sys.argv[4:]] or CLAIMS
    sys.exit(bool(search(*map(int, sys.argv[1:4]), claims=chosen)))
