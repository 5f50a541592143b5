"""Have the proof checker confirm the proofs of 520 random markets, priced in batches.

python -m tools.proofs
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from reference_models import Prices, Undecided
from smg_verify import check_proof, proofs
from smg_verify.proofs.statements import proof_line
from tests.test_proofs import priced_in_a_batch


def check_at_length(batches):
    models_used = [{}, {"no_waste": True}, {"alpha": 0.5, "weights": True}, {"alpha": 2}, {"money_unit": 100}]
    count = refused = 0
    with tempfile.TemporaryDirectory() as folder, (path := Path(folder, "proofs.jsonl")).open("w") as file:
        for seed in range(batches):
            markets, found = priced_in_a_batch(52, seed, 1e-4, **models_used[seed % len(models_used)])
            for market, proof in zip(markets, found, strict=True):
                middle = (market.p_out + market.p_back) / 2
                file.write(proof_line(proofs.prove_bottom(market, Prices(middle, middle))))
                if isinstance(proof, Undecided):
                    refused += 1
                else:
                    file.write(proof_line(proof))
            count += len(markets)
        file.flush()
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-I", "-S", check_proof.__file__, path], capture_output=True, text=True
        )
    lines = done.stdout.splitlines()
    print(*(line for line in lines if not line.startswith("PROVED")), done.stderr, sep="\n")
    print(
        f"{len(lines)} proofs of {count} markets in {time.perf_counter() - start:.0f} s; "
        f"{refused} searches undecided."
    )
    return done.returncode


if __name__ == "__main__":
    sys.exit(check_at_length(10))
