"""A run as JSON. Programs depend on these keys: add to them, and never rename or remove one."""

from __future__ import annotations

import json
import math
from dataclasses import asdict
from typing import Any

from smg_verify.gate.engine.baseline import StoredRequest
from smg_verify.gate.engine.outcome import Kind, Trial
from smg_verify.gate.engine.result import Failure, GateResult, Group
from smg_verify.gate.suite import Suite

FORMAT = 1


def run_json(result: GateResult) -> str:
    settings, tolerance = result.settings, result.settings.tolerance
    description = result.suite.description
    data = {
        "format": FORMAT,
        "verdict": result.verdict,
        "candidate": result.candidate,
        "seed": settings.seed if settings.cases is None else None,
        "examples": result.examples or settings.examples,
        "tolerance": {"name": tolerance.name, "value": tolerance.t, "rules": dict(description.rules)},
        **description.fields,
        "certified": not description.caution,
        "passing_tolerance": result.passing_tolerance,
        "allow": list(settings.allow),
        "cases": result.counts.total(),
        "counts": {kind.value: result.counts[kind] for kind in Kind},
        "groups": [_group(group) for group in result.groups],
        "failures": [_failure(failure, result.suite) for failure in result.failures],
        "error_format": description.error_format,
        "failing_cases": [case.model_dump(mode="json") for case in result.failing_cases],
        **({"baseline": _baseline(result)} if settings.baseline else {}),
        "stopped": result.stopped,
        "out_of_time": result.seconds is not None,
        "all_infeasible": result.all_infeasible,
        "saved": str(result.saved) if result.saved else None,
        "replay": result.replay or None,
        "case_options": settings.case_options,
        "requests": [StoredRequest.of(case).model_dump(exclude_defaults=True) for case in result.requests],
    }
    return json.dumps(_finite(data), allow_nan=False)


def _baseline(result: GateResult) -> dict[str, Any]:
    return {
        "file": str(result.settings.baseline),
        "new": result.failing,
        "still_failing": result.still_failing,
        "fixed": [case.model_dump(mode="json") for case in result.fixed],
    }


def _group(group: Group) -> dict[str, Any]:
    return {
        "task": group.task,
        "source": group.source,
        "planned": group.planned,
        "counts": {kind.value: group.counts[kind] for kind in Kind},
        "worst_error": max(group.errors, default=None),
        "aims": group.aims,
        "largest_side": group.largest_side,
    }


def _failure(failure: Failure, suite: Suite[Any]) -> dict[str, Any]:
    trial, judgement = failure.trial, failure.trial.judgement
    return {
        "task": trial.case.task,
        "kind": judgement.kind,
        "message": judgement.message,
        "findings": [asdict(finding) for finding in judgement.findings],
        "likely_cause": failure.cause,
        "count": failure.count,
        "advice": list(failure.advice),
        "imprecise": failure.passing_tolerance is not None,
        "worst": None if failure.worst is None else _worst(failure.worst),
        "request": trial.case.request(),
        "reply": trial.reply,
        "expected": suite.expected_reply(trial),
        "stderr": judgement.log,
        "recurrence": failure.recurrence,
        "earlier_requests": [case.request() for case in failure.before],
        "source": failure.first.case.source,
        "participants_before_shrinking": failure.first.case.size,
        "shrinking_budget_spent": failure.budget_spent,
    }


def _worst(trial: Trial[Any]) -> dict[str, Any]:
    judgement = trial.judgement
    return {
        "error": judgement.error,
        "message": judgement.message,
        "request": trial.case.request(),
        "reply": trial.reply,
    }


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(member) for key, member in value.items()}
    if isinstance(value, list):
        return [_finite(member) for member in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
