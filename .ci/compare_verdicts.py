"""Fail if two report.json files differ in any verdict."""

import json
import sys
from pathlib import Path


def verdicts(path):
    claims = json.loads(Path(path).read_text(encoding="utf-8"))["claims"]
    return {(c["id"], regime): result["verdict"] for c in claims for regime, result in c["regimes"].items()}


committed, fresh = map(verdicts, sys.argv[1:])
changed = sorted(key for key in committed | fresh if committed.get(key) != fresh.get(key))
for key in changed:
    print(f"{key[0]} in {key[1]}: committed {committed.get(key)}, now {fresh.get(key)}")
sys.exit("The verdicts have changed. Run `make report` and commit the result." if changed else 0)
