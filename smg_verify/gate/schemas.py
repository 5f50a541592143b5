"""JSON Schemas of the protocol. `python -m smg_verify.gate.schemas docs/schemas` writes them."""

import json
import sys
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from smg_verify.files.kinds import text_kind
from smg_verify.files.output import Output, write_together
from smg_verify.gate.engine.case import NEWEST_PROTOCOL, PROTOCOL
from smg_verify.gate.engine.protocol import RefusalReply
from smg_verify.gate.market import protocol as market
from smg_verify.gate.problem import protocol as problem

Request = market.Request | problem.ProblemRequest
Reply = market.Answer | problem.VariablesReply | problem.UnboundedReply | RefusalReply
_SCHEMA = text_kind("a schema of the gate", r'\{\s*"\$schema": "[^"]*",\s*"title": "smg-verify gate ')


def schemas() -> dict[str, str]:
    """The text of each file, by its name."""
    files = {}
    adapters: dict[str, TypeAdapter[Any]] = {"request": TypeAdapter(Request), "reply": TypeAdapter(Reply)}
    for name, adapter in adapters.items():
        title = f"smg-verify gate {name}, protocols {PROTOCOL} and {NEWEST_PROTOCOL}"
        heading = {"$schema": GenerateJsonSchema.schema_dialect, "title": title}
        files[f"{name}.json"] = json.dumps(heading | adapter.json_schema(), indent=2) + "\n"
    return files


if __name__ == "__main__":
    folder = Path(*sys.argv[1:2])
    write_together({Output(folder / name, _SCHEMA, "the folder"): text for name, text in schemas().items()})
