"""The failures of an earlier run, which a later run may repeat without failing."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from reference_models import MarketError
from smg_verify.errors import InputError
from smg_verify.files.json_text import read_json
from smg_verify.gate.engine.case import Case, line_of
from smg_verify.gate.engine.case_files import case_from
from smg_verify.gate.engine.outcome import Judgement, Kind
from smg_verify.gate.engine.spelling import Spelling, parse_as_written
from smg_verify.gate.suite import Suite
from smg_verify.tolerance.gate import MUCH_WORSE

_HOW_TO_SAVE = "smg-verify gate --json ... > baseline.json"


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


class StoredRequest(BaseModel, frozen=True):
    """`line` is the request as it was sent, in any `style`, since its spelling may be what fails."""

    source: str
    aim: str = ""
    style: str = ""
    line: str

    @classmethod
    def of(cls, case: Case) -> StoredRequest:
        return cls(source=case.source, aim=case.aim, style=case.spelling.style, line=line_of(case))

    def case(self, suite: Suite[Any]) -> Case:
        spelling = Spelling(self.style) if self.style else Spelling(like=parse_as_written(self.line))
        case = replace(case_from(suite, json.loads(self.line), self.source), spelling=spelling)
        return replace(case, aim=self.aim) if self.aim and case.task in suite.costs else case


@dataclass(frozen=True)
class Baseline:
    """`cases` are its failures by their keys, and `requests` all that its run asked.

    It `gives_the_cases` of a run that has the same options. `doubt` says why else a failure may not be new.
    """

    cases: dict[str, FailingCase] = field(default_factory=dict)
    requests: tuple[Case, ...] = ()
    gives_the_cases: bool = False
    doubt: str = ""

    def entry_for(self, case: Case) -> FailingCase | None:
        if not self.cases:
            return None
        # Before release 0.3, a key depended on the order of the request's keys.
        return self.cases.get(key_of(case)) or self.cases.get(key_of(case, sort_keys=False))

    def has_failure(self, case: Case, judgement: Judgement) -> bool:
        """Whether the case failed before in the same way, and is not much worse now."""
        before = self.entry_for(case)
        if before is None or before.kind is not judgement.kind:
            return False
        return before.error is None or judgement.error is None or judgement.error <= MUCH_WORSE * before.error


def key_of(case: Case, sort_keys: bool = True) -> str:
    """Numbers count to nine digits, since another machine may build a case with other rounding."""
    text = json.dumps({**case.request(), "id": 0})
    rounded = json.loads(text, parse_float=lambda digits: float(f"{float(digits):.9g}"))
    return hashlib.sha256(json.dumps(rounded, sort_keys=sort_keys).encode()).hexdigest()[:16]


def read_baseline(path: Path, suite: Suite[Any]) -> Baseline:
    settings, data = suite.settings, read_json(path)
    if not (isinstance(data, dict) and data.keys() >= {"format", "verdict", "failures", "tolerance"}):
        raise InputError(f"{path} is not a result of the gate. Save one with: {_HOW_TO_SAVE}")
    if data["format"] != 1:
        raise InputError(f"{path} has a format that this release does not read. Upgrade smg-verify.")
    try:
        failing = _failing_cases(data, suite)
        requests = [StoredRequest.model_validate(entry).case(suite) for entry in data.get("requests", [])]
        planned = sum(group["planned"] for group in data.get("groups", []))
        ended_early = data.get("stopped") or data.get("cases", planned) < planned
        same_tolerance = data["tolerance"]["value"] == settings.tolerance.t
    except (ValidationError, MarketError, InputError, KeyError, TypeError, ValueError):
        raise InputError(f"{path} is damaged. Save one with: {_HOW_TO_SAVE}") from None
    if not failing:
        return Baseline()
    if not same_tolerance:
        raise InputError(
            f"{path} was made at another --tolerance, so its errors do not compare. Use the same."
        )
    same_options = data.get("case_options") == settings.case_options
    if not requests:
        doubt = "is from an earlier release, and does not hold its requests"
    elif not same_options:
        doubt = "is of a run with other options, and so other cases"
    elif ended_early:
        doubt = "is of a run that ended early"
    else:
        doubt = ""
    if doubt:
        remedy = f"Save it again, from the code that it stands for: {_HOW_TO_SAVE}"
        doubt = f"{path} {doubt}. So a failure that counts as new may be an old fault. {remedy}"
    cases = {case.key: case for case in failing}
    return Baseline(cases, tuple(requests), gives_the_cases=bool(requests) and same_options, doubt=doubt)


def _failing_cases(data: dict[str, Any], suite: Suite[Any]) -> list[FailingCase]:
    if "failing_cases" not in data:
        # The first release listed only its shrunk failures.
        return [
            FailingCase.of(case_from(suite, each["request"], each["source"]), Judgement(Kind(each["kind"])))
            for each in data["failures"]
        ]
    cases = [FailingCase.model_validate(entry) for entry in data["failing_cases"]]
    if data.get("error_format", 1) == suite.description.error_format:
        return cases
    # An earlier judge measured the errors in another way.
    return [case.model_copy(update={"error": None}) for case in cases]
