"""Proof files, which `check_proof.py` checks with no solver. docs/proofs.md describes them."""

from smg_verify.proofs.statements import (
    Proof,
    proof_line,
    prove_bottom,
    prove_out_of_reach,
    prove_price,
    search_and_prove,
    search_and_prove_batch,
)

__all__ = [
    "Proof",
    "proof_line",
    "prove_bottom",
    "prove_out_of_reach",
    "prove_price",
    "search_and_prove",
    "search_and_prove_batch",
]
