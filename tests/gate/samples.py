"""Small things that several of the gate's tests use."""

import json
from pathlib import Path

from reference_models import Buyers, Market, Sellers
from smg_verify.gate.engine.case import Task
from smg_verify.gate.market.case import MarketCase

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples" / "gate"
RIGHT = ("--python", f"{EXAMPLES / 'a1.py'}:answer")
CAPPED = ("--python", f"{EXAMPLES / 'capped.py'}:answer")
KNOWN_ONLY = ("--examples", "0")

PAPER = Market(12.5, 10, Buyers([1.25] * 5, 0.005, 0.005), Sellers([1.25] * 5, 0.005, 0.005))
OVER_BUYING = Market(30, 5, Buyers(2, 0.005, 0.005), Sellers([3] * 6, 0.005, 0.005))


def bottom(market=PAPER, q_out=11.5, q_back=11, id=1):
    return MarketCase(Task.BOTTOM, market, (q_out, q_back), id)


def write_lines(name, values):
    Path(name).write_text("".join(json.dumps(value) + "\n" for value in values), encoding="utf-8")
    return name


def read_lines(name):
    return [json.loads(line) for line in Path(name).read_text(encoding="utf-8").splitlines()]
