"""Every claim, in the order of the report: the paper's statements, Section V's findings, then our own."""

from __future__ import annotations

import difflib

from smg_verify.claims import alg_bm, bottom, distributed, experiments, local, shape, top
from smg_verify.claims.claim import Claim
from smg_verify.errors import InputError

CLAIMS = (
    bottom.LEMMA_1,
    bottom.PROPOSITION_1,
    bottom.PROPOSITION_1_UNCONDITIONAL,
    local.LEMMA_2,
    distributed.A1_OPTIMAL,
    distributed.A1_OPTIMAL_UNCONDITIONAL,
    distributed.A1_ROUNDS,
    shape.LEMMA_3,
    shape.PROPERTY_1,
    alg_bm.PROPOSITION_3,
    alg_bm.PROPOSITION_3_WORK,
    top.PROPOSITION_4,
    top.GAIN_BINDS,
    local.LEMMA_4,
    local.LEMMA_5,
    local.PRINTED_RESPONSE,
    experiments.ALG_BM_AGREES,
    experiments.ALG_BM_CHEAPER,
    experiments.EVERYONE_GAINS,
    experiments.JAIN_INDEX,
    experiments.GAINS_FALL,
    experiments.TOTAL_GAIN,
    bottom.VOLUME_MONOTONE,
    distributed.A1_ROUNDS_CORRECTED,
    local.PRINTED_RESPONSE_CORRECTED,
    shape.PROPERTY_1_CORRECTED,
    alg_bm.PROPOSITION_3_CORRECTED,
)
_BY_ID = {claim.id: claim for claim in CLAIMS}


def find_claim(id: str) -> Claim:
    """Look up a claim.

    Args:
        id: Its id, such as "lemma-4".

    Returns:
        The `Claim`.

    Raises:
        InputError: If there is no such claim.
    """
    if id not in _BY_ID:
        close = difflib.get_close_matches(id, _BY_ID, n=1)
        remedy = f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(_BY_ID)}."
        raise InputError(f"There is no claim {id!r}. {remedy}")
    return _BY_ID[id]
