"""Property tests are seeded and quick by default.

`--hypothesis-profile=random` draws other cases on each run, and `search` does that at length.
`--hypothesis-seed=N` repeats such a run.
"""

import gc
import random

import pytest
from hypothesis import HealthCheck, settings

from reference_models import compiled_kernel

settings.register_profile(
    "quick", max_examples=60, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("random", settings.get_profile("quick"), derandomize=False)
settings.register_profile("search", settings.get_profile("random"), max_examples=2000)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def _fewer_collections():
    """CVXPY and Hypothesis make so many objects that Python would look for cycles all the time."""
    before = gc.get_threshold()
    gc.set_threshold(50_000)
    yield
    gc.set_threshold(*before)


@pytest.fixture(autouse=True)
def _kernel(request):
    """The kernel gives the same bits as NumPy, sooner. It would not see a fault that a test plants."""
    with compiled_kernel("monkeypatch" not in request.fixturenames):
        yield


@pytest.fixture
def seed(request):
    """For tests that draw their own cases. It varies with the profile, as Hypothesis's does."""
    given = request.config.getoption("--hypothesis-seed")
    chosen = int(given) if given else 0 if settings().derandomize else random.SystemRandom().randrange(2**32)
    print(f"Repeat this with --hypothesis-seed={chosen}")
    return chosen


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="A skipped test fails. CI has every tool.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"Skipped, with --no-skips: {report.longrepr}"
    return report
