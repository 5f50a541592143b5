"""The failures of an earlier run, which a later run may repeat without failing."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, NonNegativeInt, TypeAdapter, ValidationError

from reference_models import MarketError
from smg_verify.errors import InputError
from smg_verify.files import read_json
from smg_verify.gate.engine.case import Case
from smg_verify.gate.engine.case_files import case_from
from smg_verify.gate.engine.outcome import Judgement, Kind
from smg_verify.gate.suite import Suite
from smg_verify.tolerance.gate import MUCH_WORSE

_COUNT: TypeAdapter[int | None] = TypeAdapter(NonNegativeInt | None)


class FailingCase(BaseModel, frozen=True):
    """`key` tells what was asked, whatever its id. `error` is a multiple of the allowance."""

    key: str
    id: int | str
    task: str
    source: str
    kind: Kind
    error: float | None = None

    @classmethod
    def of(cls, case: Case, judgement: Judgement) -> FailingCase:
        return cls(
            key=key_of(case),
            id=case.id,
            task=case.task,
            source=case.source,
            kind=judgement.kind,
            error=judgement.error,
        )


@dataclass(frozen=True)
class Baseline:
    """`examples` is how many cases its run asked, where time decided that. `sources` are its cases'."""

    cases: dict[str, FailingCase]
    notes: tuple[str, ...] = ()
    examples: int | None = None
    error_format: int = 1
    sources: frozenset[str] = frozenset()

    def has_failure(self, case: Case, judgement: Judgement) -> bool:
        """Whether the case failed before in the same way, and is not much worse now."""
        before = self.cases.get(key_of(case)) if self.cases else None
        if before is None or before.kind is not judgement.kind:
            return False
        return before.error is None or judgement.error is None or judgement.error <= MUCH_WORSE * before.error


def key_of(case: Case) -> str:
    """Numbers count to nine digits, since another machine may build a case with other rounding."""
    text = json.dumps({**case.request(), "id": 0})
    rounded = json.loads(text, parse_float=lambda digits: float(f"{float(digits):.9g}"))
    return hashlib.sha256(json.dumps(rounded).encode()).hexdigest()[:16]


def read_baseline(path: Path, suite: Suite[Any]) -> Baseline:
    settings = suite.settings
    data, remedy = read_json(path), "Save one with: smg-verify gate --json ... > baseline.json"
    if not (isinstance(data, dict) and data.keys() >= {"format", "verdict", "failures", "tolerance"}):
        raise InputError(f"{path} is not a result of the gate. {remedy}")
    if data["format"] != 1:
        raise InputError(f"{path} has a format that this release does not read. Upgrade smg-verify.")
    notes = []
    try:
        if "failing_cases" in data:
            cases = [FailingCase.model_validate(entry) for entry in data["failing_cases"]]
        else:
            cases = [
                FailingCase.of(case_from(suite, f["request"], f["source"]), Judgement(Kind(f["kind"])))
                for f in data["failures"]
            ]
            notes += [f"{path} lists only its shrunk failures, so the others count as new. {remedy}"] * bool(
                cases
            )
        examples, error_format = (
            _COUNT.validate_python(data.get(key)) for key in ("examples", "error_format")
        )
        if (error_format or 1) != suite.description.error_format:
            # An earlier judge measured them in another way.
            cases = [case.model_copy(update={"error": None}) for case in cases]
        sources = frozenset(group["source"] for group in data.get("groups", []))
        same_tolerance = data["tolerance"]["value"] == settings.tolerance.t
    except (ValidationError, MarketError, InputError, KeyError, TypeError, ValueError):
        raise InputError(f"{path} is damaged. {remedy}") from None
    if cases and not same_tolerance:
        raise InputError(
            f"{path} was made at another --tolerance, so its errors do not compare. Use the same."
        )
    if cases and (data.get("stopped") or (settings.cases is None and data.get("seed") != settings.seed)):
        notes.append(
            f"{path} is of a run that had other cases or was stopped. A failure that it lacks counts as new."
        )
    return Baseline({case.key: case for case in cases}, tuple(notes), examples, error_format or 1, sources)
