"""The paper's claims and our corrections, each with its strategy and its certified check."""

from smg_verify.claims.case import Case, Outcome
from smg_verify.claims.catalogue import CLAIMS, find_claim
from smg_verify.claims.claim import Claim
from smg_verify.claims.verdicts import Finding, check_claim

__all__ = ["CLAIMS", "Case", "Claim", "Finding", "Outcome", "check_claim", "find_claim"]
