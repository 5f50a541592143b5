"""One seed here; `long_checks` runs ten."""

import pytest

from smg_verify.gate.case import Task
from smg_verify.gate.causes import likely_cause
from tests.gate.long_checks import MOST_PARTICIPANTS, run
from tests.gate.zoo import ZOO


def test_the_zoo_has_25_faults_across_the_three_tasks():
    assert len({animal.function for animal in ZOO}) >= 25
    assert {animal.task for animal in ZOO} == set(Task)


@pytest.mark.parametrize("animal", ZOO, ids=lambda animal: animal.name)
def test_the_fault_is_caught_shrunk_and_explained(animal):
    # Shrinking a crowd takes seconds, and has its own test.
    options = {} if animal.pair else {"shrink_seconds": 0}
    result = run(animal.candidate, tasks=[animal.task], **options)
    assert result.verdict == "failed"
    [failure] = result.failures
    assert not animal.pair or failure.trial.case.market.size <= MOST_PARTICIPANTS
    assert bool(failure.before) == animal.stateful
    if animal.cause:
        assert likely_cause(failure.trial, result.settings.tolerance).startswith(animal.cause[:30])
