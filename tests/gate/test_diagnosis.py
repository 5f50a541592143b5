"""Hints, the evidence shown, and habits that the gate puts up with."""

import json
import re
import signal
import threading
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest

from examples.gate import cvxpy_solver
from smg_verify import assert_conforms
from smg_verify.gate.engine.settings import Settings
from smg_verify.gate.engine.views.text import failure_text
from smg_verify.gate.market.causes.imprecision import IMPRECISION
from smg_verify.gate.market.suite import MarketSuite
from tests.gate import honest, subtle, zoo
from tests.gate.runs import by_turns, run, run_fault
from tests.gate.samples import CAPPED, KNOWN_ONLY, RIGHT


def scs(request):
    return cvxpy_solver.answer(request, "SCS")


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("candidate", [zoo.output_has_four_decimals, scs])
def test_imprecision_is_named_with_a_tolerance_that_does_pass(candidate):
    options = {"examples": 6, "max_size": 4, "regimes": ["wide"], "shrink_seconds": 0, "allow": ["refusal"]}
    cause = run(candidate, tolerance=1e-5, **options).failures[0].cause
    assert cause.startswith(IMPRECISION)
    assert (
        run(candidate, tolerance=re.search(r"--tolerance ([\d.e-]+)\.$", cause)[1], **options).verdict
        == "passed"
    )


def test_a_small_error_of_logic_in_a_conic_model_is_not_called_imprecision():
    def misread(request):
        return cvxpy_solver.answer(zoo.altered(request, ["sellers"], "a", lambda a: 1.02 * a))

    assert run(misread, examples=10, shrink_seconds=0, allow=["refusal"]).failures[0].cause is None


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "options", "keywords"),
    [
        ({"unit": 100}, "--money-unit 100", {"money_unit": 100}),
        ({"alpha": 2, "waste": False}, "--alpha 2 --no-waste", {"alpha": 2, "no_waste": True}),
    ],
)
def test_another_model_is_named_with_the_options_that_pass(model, options, keywords):
    def candidate(request):
        return honest.exact(request | {"market": request["market"] | {"model": model}})

    assert run(candidate, examples=30).failures[0].cause.endswith(f"run with {options}.")
    assert run(candidate, examples=5, **keywords).verdict == "passed"


def test_no_cause_is_named_that_other_replies_rule_out():
    def two_faults(request):
        crowded = len(request["market"]["buyers"]["a"]) > 2
        return (zoo.x_leaves_out_the_loss if crowded else zoo.buyer_capped_at_demand)(request)

    causes = [failure.cause for failure in run(two_faults, examples=0).failures]
    assert zoo.slips.NO_LOSS not in causes
    assert None in causes


@pytest.mark.parametrize(
    ("buyers", "sellers", "cause"),
    [
        (zoo.buyer_capped_at_demand, honest.exact, zoo.slips.CAPPED),
        (honest.exact, zoo.maximises_the_sum_of_gains, None),
    ],
)
def test_sides_from_different_solves_are_not_blamed_on_the_search_or_the_sign(buyers, sellers, cause):
    result = run(by_turns(buyers, sellers), examples=2, max_size=12, shrink_seconds=0)
    assert {failure.cause for failure in result.failures} == {cause}


def shown(name, task="bottom"):
    failure, *_ = run_fault(next(a for a in subtle.ZOO if (a.function.__name__, a.task) == (name, task)))
    return failure_text(failure, MarketSuite(Settings()))


@pytest.mark.long
def test_the_rows_that_differ_are_shown():
    text = shown("a_full_block_of_64_loses_its_last", "respond")
    assert re.findall(r"^  (?:buyer|seller) \w+", text, re.MULTILINE) == ["  seller s64"]
    assert "63 sellers agree" in text


@pytest.mark.long
def test_the_earlier_request_of_a_sequence_is_shown():
    assert re.search(
        r"Earlier request 1 of 1, for bottom: p_out = .*q_out = ", shown("cache_forgets_the_prices")
    )


@pytest.mark.parametrize("shape", [lambda values: [[value] for value in values], lambda values: [values]])
def test_column_vectors_and_matrices_of_one_row_are_lists(shape):
    def candidate(request):
        answer = honest.exact(request)
        if request["task"] == "top":
            return {key: value if key == "infeasible" else shape([value]) for key, value in answer.items()}
        return {name: {key: shape(column) for key, column in side.items()} for name, side in answer.items()}

    assert run(candidate, tasks=["bottom", "top"], examples=0).verdict == "passed"


def test_a_banner_is_passed_over_with_a_note(cli, program):
    result = cli(
        "gate",
        *KNOWN_ONLY,
        *program("print('Solver 2.1')\nfor request in requests: print(reply(request), flush=True)"),
    )
    assert (result.status, "banner, from 'Solver 2.1'" in result.err) == (0, True)


def test_a_log_gets_a_line_of_progress_now_and_then(cli, monkeypatch):
    monkeypatch.setattr("smg_verify.cli.console.LOG_SECONDS", 0)
    assert "gate: 6 of 6" in cli("gate", *KNOWN_ONLY, *RIGHT).err


def test_junit_names_the_candidate_in_each_test(cli):
    cli("gate", *KNOWN_ONLY, "--junit", "gate.xml", *CAPPED)
    assert "capped.py:answer" in ElementTree.parse("gate.xml").find(".//testcase").get("name")


@pytest.mark.parametrize(("last", "verdict"), [(2, "inconclusive"), (5, "failed")])
def test_a_run_that_is_stopped_keeps_what_it_found(cli, monkeypatch, last, verdict):
    from smg_verify.gate.engine import asking

    put = asking.put_case

    def interrupted(candidate, suite, case):
        if case.id > last:
            raise KeyboardInterrupt
        return put(candidate, suite, case)

    monkeypatch.setattr(asking, "put_case", interrupted)
    result = cli("gate", *KNOWN_ONLY, "--json", "--out", "out", "--junit", "gate.xml", *CAPPED)
    assert (result.status, result.json["verdict"], result.json["cases"]) == (130, verdict, last)
    assert Path("out/failures.jsonl").exists() == (verdict == "failed")
    suite = ElementTree.parse("gate.xml").find("testsuite")
    assert int(suite.get("failures")) + int(suite.get("errors")) == 1
    assert json.loads(result.out)["stopped"]


def test_a_function_runs_on_the_calling_thread_and_may_set_an_alarm():
    threads = set()

    def candidate(request):
        threads.add(threading.current_thread())
        signal.signal(signal.SIGALRM, signal.signal(signal.SIGALRM, lambda *_: None))
        return honest.exact(request)

    before = signal.getsignal(signal.SIGURG)
    assert assert_conforms(candidate, examples=0).verdict == "passed"
    assert (threads, signal.getsignal(signal.SIGURG)) == ({threading.current_thread()}, before)


def test_a_function_that_sleeps_is_timed_out_on_any_thread():
    def timed_out():
        counts.append(run(lambda _: time.sleep(20), examples=0, timeout=0.1).counts)

    counts, thread = [], threading.Thread(target=timed_out)
    timed_out()
    thread.start()
    thread.join()
    assert counts == [{"timeout": 1}] * 2


def test_ctrl_c_inside_a_function_is_no_crash_of_the_candidate():
    def interrupted(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        assert_conforms(interrupted, examples=0)
