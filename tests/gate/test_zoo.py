"""One seed here; `tools.gate_checks` runs ten."""

import pytest

from smg_verify.gate.engine.case import MARKET_TASKS
from tests.gate.runs import MOST_PARTICIPANTS, has_wrong_hint, run_fault
from tests.gate.subtle import ZOO


def test_the_zoo_has_faults_for_each_task():
    assert {fault.task for fault in ZOO} == set(MARKET_TASKS)


@pytest.mark.long
@pytest.mark.parametrize("fault", ZOO, ids=lambda fault: fault.name)
def test_the_fault_is_caught_shrunk_and_explained(fault):
    failure, *others = run_fault(fault)
    assert not fault.pair or failure.trial.case.market.size <= MOST_PARTICIPANTS
    assert bool(failure.before) == fault.stateful
    assert not has_wrong_hint(fault, [failure, *others])
    assert failure.cause or fault.stateful or not fault.cause
