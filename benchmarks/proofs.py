"""The size of proof files, and the time to check them."""

import statistics
import tempfile
import time
from pathlib import Path

from benchmarks import commands
from benchmarks.baseline import paper_market
from benchmarks.table import row, verdict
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
    measured = f"at most {max(sizes) / 1e3:.0f} kB and {max(seconds):.1f} s"
    met = max(sizes) < 1e6 and max(seconds) < 10
    work, median = "checking a price proof, 5 + 5, Γ = 3", f"{1e3 * statistics.median(seconds):,.1f}"
    row(work, "under 1 MB and 10 s", measured, verdict(met), median, "", "")
