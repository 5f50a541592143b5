"""One seed here; `long_checks` runs ten."""

import pytest

from smg_verify.gate.case import MARKET_TASKS
from tests.gate.long_checks import MOST_PARTICIPANTS, has_wrong_hint, run_animal
from tests.gate.subtle import ZOO


def test_the_zoo_has_faults_for_each_task():
    assert {animal.task for animal in ZOO} == set(MARKET_TASKS)


@pytest.mark.parametrize("animal", ZOO, ids=lambda animal: animal.name)
def test_the_fault_is_caught_shrunk_and_explained(animal):
    [failure] = run_animal(animal)
    assert not animal.pair or failure.trial.case.market.size <= MOST_PARTICIPANTS
    assert bool(failure.before) == animal.stateful
    assert not has_wrong_hint(animal, [failure])
    assert failure.cause or animal.stateful or not animal.cause
