"""The smallest known counterexample to each false claim, per regime, as plain JSON."""

from __future__ import annotations

import json
from pathlib import Path

from reference_models import MarketError
from smg_verify.claims.case import Case
from smg_verify.errors import InputError
from smg_verify.files.json_text import read_json
from smg_verify.files.kinds import text_kind
from smg_verify.files.output import Output

FOLDER = Path(__file__).parent / "counterexamples"
FORMAT = 1
COUNTEREXAMPLE = text_kind("a counterexample", r'\{"format": 1, "(claim|case)": ')


def stored_path(claim_id: str, regime: str) -> Path:
    return FOLDER / f"{claim_id}.{regime}.json"


def stored_case(claim_id: str, regime: str) -> Case | None:
    path = stored_path(claim_id, regime)
    return read_case(path) if path.exists() else None


def read_case(path: Path) -> Case:
    data = read_json(path)
    if not isinstance(data, dict) or "case" not in data:
        raise InputError(
            f'{path} is not a counterexample. It needs {{"format": 1, "case": {{"market": ...}}}}.'
        )
    if data.get("format") != FORMAT:
        raise InputError(
            f"{path} has format {data.get('format')!r}, not {FORMAT}. Upgrade smg-verify to read it."
        )
    try:
        return Case.from_dict(data["case"])
    except (InputError, MarketError) as error:
        raise InputError(f"{path}: {error}") from None


def store_case(claim_id: str, regime: str, case: Case) -> None:
    data = {"format": FORMAT, "claim": claim_id, "regime": regime, "case": case.to_dict()}
    Output(stored_path(claim_id, regime), COUNTEREXAMPLE, "the claim").write(json.dumps(data) + "\n")
