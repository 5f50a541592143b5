"""The size of proof files, and the time to check them."""

import tempfile
import time
from pathlib import Path

from benchmarks import commands
from benchmarks.baseline import paper_market
from smg_verify import check_proof
from smg_verify.proofs import prove_price
from smg_verify.proofs.statements import proof_line


def main():
    sizes, seconds = [], []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.json")
        for seed in range(7):
            sizes.append(path.write_bytes(proof_line(prove_price(paper_market(5, seed), 3)).encode()))
            start = time.perf_counter()
            commands.python("-I", "-S", check_proof.__file__, path)
            seconds.append(time.perf_counter() - start)
    print(f"\nA price proof, 5 + 5: at most {max(sizes) / 1e3:.0f} kB, and {max(seconds):.1f} s to check.")
