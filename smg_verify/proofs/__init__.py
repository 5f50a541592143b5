"""Proof files, which `check_proof.py` checks with no solver. docs/proofs.md describes them."""

from smg_verify.proofs.statements import Proof, prove_bottom, prove_out_of_reach, prove_price

__all__ = ["Proof", "prove_bottom", "prove_out_of_reach", "prove_price"]
