"""Twenty faults written with no knowledge of the gate, each with requests that show it."""

import json
from collections.abc import Callable
from typing import NamedTuple

from tests.gate import blind_faults as faults
from tests.gate.blind_faults import right

__all__ = ["BLIND", "Fault", "right"]


class Fault(NamedTuple):
    serve: Callable[[], Callable[[str], dict]]
    task: str
    options: dict
    witness: list[str]


def side(key, energies, a=0.005, b=0.01, **columns):
    """A side whose participants have the same losses."""
    return {key: energies, "a": [a] * len(energies), "b": [b] * len(energies), **columns}


def buyers(*demands, **columns):
    return side("demand", list(demands), **columns)


def sellers(*supplies, **columns):
    return side("supply", list(supplies), **columns)


def line(buying=None, selling=None, *, multiplier=None, model=None, model_last=False, **prices):
    """A request line. Its task is respond if it has a multiplier, and otherwise bottom."""
    sides = {"buyers": buying or buyers(4.5, 2.5), "sellers": selling or sellers(3.5, 6.5)}
    optional = {"model": model} if model else {}
    rest = sides | optional if model_last else optional | sides
    weighted = any("weight" in columns for columns in sides.values())
    request = {"protocol": 2 if model or weighted else 1, "id": 1, "task": "bottom"}
    request |= {"q_out": 11.5, "q_back": 11.0} | prices
    request["market"] = {"p_out": 12.5, "p_back": 10.0, **rest}
    if multiplier is not None:
        request |= {"task": "respond", "lambda": multiplier}
    return json.dumps(request)


def fault(serve, *witness, **options):
    """A fault of the task that its witness ends with."""
    return Fault(serve, json.loads(witness[-1])["task"], options, list(witness))


FAULTS = [
    fault(faults.exponent_plus_ends_number, line(buyers(12.25)).replace("12.25", "1.225E+1")),
    fault(faults.no_point_means_integer, line().replace("0.005", "5e-3")),
    fault(faults.first_entry_types_column, line(buyers(3, 2.75))),
    fault(faults.whole_supplies_type_x, line(selling=sellers(4, 7))),
    fault(faults.whole_lambda_divides_as_integer, line(buyers(10.5), multiplier=2, q_out=10.5)),
    fault(
        faults.one_table_of_names,
        line(buyers(4.5, id=["ann"]), sellers(6.5, a=0.02, b=0.05, id=["ann"])),
    ),
    fault(
        faults.losses_remembered_by_name,
        line(selling=sellers(6.5, a=0.05, id=["ann"])),
        line(selling=sellers(6.5, a=0.001, id=["ann"])),
    ),
    fault(
        faults.absent_weights_stay,
        line(buyers(4.5, 2.5, weight=[2.0, 1.0]), sellers(3.5, 6.5, weight=[0.2, 5.0])),
        line(buyers(4.5, 2.5, weight=[2.0, 1.0])),
        weights=True,
    ),
    fault(faults.buyers_switch_weights_on, line(selling=sellers(3.5, 6.5, weight=[0.2, 5.0])), weights=True),
    fault(
        faults.model_must_precede_sides,
        line(multiplier=0.2, model={"alpha": 2.0}, model_last=True),
        alpha=2.0,
    ),
    fault(
        faults.first_tied_buyer_takes_all,
        line(
            buyers(5.5, 5.5, weight=[0.2, 0.2]),
            sellers(13.0, a=0.001, weight=[5.0]),
            model={"alpha": 0.0},
            q_out=10.5,
        ),
        alpha=0.0,
        weights=True,
    ),
    fault(
        faults.linear_waste_ends_at_second_root,
        line(buyers(4.85, a=0.05), multiplier=9.0, model={"alpha": 0.0}, q_out=4.0),
        alpha=0.0,
    ),
    fault(
        faults.waste_keeps_the_logarithm,
        line(buyers(20.5, a=0.001), multiplier=0.2, model={"alpha": 2.0}, q_out=10.5),
        alpha=2.0,
    ),
    fault(
        faults.waste_keeps_the_cent,
        line(buyers(20.5, a=0.001), multiplier=0.1, model={"unit": 100.0}, q_out=10.5),
        money_unit=100.0,
    ),
    fault(
        faults.twins_share_a_weight,
        line(buyers(4.5, weight=[2.0]), sellers(6.5, 6.5, weight=[0.2, 5.0])),
        weights=True,
    ),
    fault(
        faults.unreachable_demand_stops_at_peak,
        line(buyers(20.5, a=0.05), multiplier=5.0, model={"waste": False}, q_out=4.0),
        no_waste=True,
    ),
    fault(
        faults.reach_test_forgets_square,
        line(buyers(24.0, a=0.01, b=0.03), model={"waste": False}),
        no_waste=True,
    ),
    fault(faults.cache_forgets_q_back, line(), line(q_back=10.25)),
    fault(faults.last_full_block_skipped, line(selling=sellers(*[2.5] * 64), multiplier=0.1)),
    fault(faults.equal_prices_skip_search, line(buyers(4.5, 5.5), q_out=11.0)),
]

BLIND: dict[str, Fault] = {one.serve.__name__: one for one in FAULTS}
