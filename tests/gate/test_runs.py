"""Cases, shrinking, the memory and the verdict, mostly through `assert_conforms`."""

import itertools
import subprocess
import sys
import time
from pathlib import Path

import pytest

from smg_verify import GateFailure, assert_conforms
from smg_verify.errors import InputError
from smg_verify.gate.engine.case import Task
from smg_verify.gate.engine.settings import REGIMES
from smg_verify.gate.market.draw import planned_cases
from smg_verify.strategies import regimes
from tests.gate import honest, zoo
from tests.gate.samples import CAPPED, EXAMPLES, KNOWN_ONLY, RIGHT, read_lines

SAVED = "out/failures.jsonl"


def failed(candidate, **options):
    with pytest.raises(GateFailure) as raised:
        assert_conforms(candidate, **{"out": "out", "examples": 0, **options})
    return raised.value.result


def no_trade_when(condition):
    def candidate(request):
        market, prices = honest.read(request)
        idle = honest.trades(market, prices, 0 * market.buyers.a, 0 * market.sellers.a)
        return idle if condition(market) else honest.exact(request)

    return candidate


def test_a_right_function_passes_and_leaves_no_files():
    assert assert_conforms(honest.exact, tasks=["bottom", "respond"], examples=0).counts == {"passed": 12}
    assert not list(Path().iterdir())


def test_the_assertion_shows_the_failure_and_a_replay_that_fails_again():
    with pytest.raises(AssertionError, match="Likely cause: a buyer is capped") as raised:
        assert_conforms(zoo.buyer_capped_at_demand, examples=0, tolerance="loose")
    with pytest.raises(GateFailure, match="1 of 1 case failed"):
        eval(raised.value.result.replay, vars(zoo) | {"assert_conforms": assert_conforms})


def test_assert_conforms_takes_a_command_or_a_name():
    assert (
        failed([sys.executable, "-c", "pass"], shrink_seconds=0).failures[0].trial.judgement.kind == "crash"
    )
    assert assert_conforms(f"{EXAMPLES / 'a1.py'}:answer", examples=0).verdict == "passed"
    with pytest.raises(InputError, match="not a candidate"):
        assert_conforms([])


def test_a_function_that_hangs_in_our_own_process_is_timed_out_and_stopped():
    ended = []

    def hang(request):
        try:
            while True:
                time.sleep(0.01)
        finally:
            ended.append(True)

    assert failed(hang, timeout=0.1).counts == {"timeout": 1}
    assert any(ended or time.sleep(0.01) for _ in range(3000))


def test_the_gate_knows_every_regime():
    assert REGIMES == regimes.REGIMES


def test_random_cases_cover_sizes_evenly_and_stay_in_their_regime():
    cases = planned_cases({Task.BOTTOM: 100}, ["paper", "wide"], seed=0)
    paper, wide = ([case.market for case in cases if case.source == regime] for regime in ("paper", "wide"))
    assert {len(market.buyers) for market in paper} == set(range(1, 13))
    assert {energy for market in paper for energy in market.sellers.supply} == {1.25}
    assert any(market.size == 400 for market in wide)
    assert len({case.content for case in cases}) >= 0.98 * len(cases)


@pytest.mark.long
def test_one_seed_gives_one_run_in_any_process(cli):
    words = ["gate", "--examples", "10", "--seed", "3", "--json", *CAPPED]
    Path("other").mkdir()
    other = subprocess.run([sys.executable, "-m", "smg_verify", *words], cwd="other", capture_output=True)
    assert cli(*words).out == other.stdout.decode().replace("\r\n", "\n")
    assert (
        cli("cases", "--examples", "10", "--seed", "4").out
        != cli("cases", "--examples", "10", "--seed", "3").out
    )


def test_saved_failures_come_first_then_known_cases_and_stay_once_mended():
    failed(zoo.buyer_capped_at_demand)
    [saved], asked = read_lines(SAVED), []
    result = assert_conforms(
        lambda request: asked.append(request) or honest.exact(request), examples=2, out="out"
    )
    assert asked[0] | {"id": saved["id"]} == saved
    assert len({request["id"] for request in asked}) == len(asked)
    assert [group.source for group in result.groups] == [
        "saved",
        "known",
        "paper",
        "wide",
        "constructed",
        "small",
        "sequence",
        "long run",
        "spelling",
    ]
    assert read_lines(SAVED) == [saved]


def test_a_new_failure_joins_the_saved_ones_and_a_repeat_does_not():
    failed(zoo.buyer_capped_at_demand)
    first = read_lines(SAVED)
    failed(zoo.buyer_capped_at_demand)
    assert read_lines(SAVED) == first
    failed(zoo.bracket_starts_at_zero)
    assert [request["market"] for request in read_lines(SAVED)[1:]] == [first[0]["market"]]


def test_a_failure_saved_by_the_first_release_still_opens(cli):
    Path("old.jsonl").write_text(
        '{"protocol": 1, "id": 4, "task": "bottom", "market": {"p_out": 30.0, "p_back": 5.0, "buyers": '
        '{"demand": [1.0], "a": [0.01], "b": [0.0]}, "sellers": {"supply": [10.0], "a": [0.01], "b": '
        '[0.0]}}, "q_out": 10.0, "q_back": 10.0}\n'
    )
    assert [cli("gate", "--cases", "old.jsonl", *candidate).status for candidate in (CAPPED, RIGHT)] == [1, 0]


def test_a_damaged_memory_is_refused_and_kept(cli):
    Path("out").mkdir()
    Path(SAVED).write_text("<<<<<<< HEAD\n")
    run = cli("gate", *KNOWN_ONLY, "--out", "out", *CAPPED)
    assert (run.status, Path(SAVED).read_text()) == (2, "<<<<<<< HEAD\n")
    assert "delete it" in run.err


def test_a_verdict_survives_a_memory_that_cannot_be_written(cli):
    Path(".smg-verify").write_text("in the way")
    run = cli("gate", *KNOWN_ONLY, *CAPPED)
    assert run.status == 1
    assert "were not saved" in run.err


def test_a_failure_that_needs_earlier_requests_is_saved_as_a_short_sequence(cli, program):
    command = program(
        "poisoned = False\n"
        "for request in requests:\n"
        "    sellers = len(request['market']['sellers']['a'])\n"
        "    if poisoned and sellers == 2: request['q_back'] = request['q_out']\n"
        "    poisoned |= sellers == 4\n"
        "    print(reply(request), flush=True)"
    )
    run = cli("gate", *KNOWN_ONLY, "--out", "out", *command)
    assert "depends on earlier requests" in run.out
    assert [len(request["market"]["sellers"]["a"]) for request in read_lines(SAVED)] == [4, 2]
    assert cli("gate", "--cases", SAVED, "--shrink-seconds", "0", *command).status == 1


def test_a_failure_that_never_recurs_still_fails_and_says_so():
    calls = itertools.count()
    [failure] = failed(no_trade_when(lambda _: next(calls) == 1)).failures
    assert (failure.recurrence, len(failure.before)) == ("flaky", 1)


def test_a_fault_of_crowds_shrinks_to_the_least_crowd():
    [failure] = failed(
        no_trade_when(lambda market: len(market.buyers) > 20), examples=12, regimes=["wide"]
    ).failures
    market = failure.trial.case.market
    assert (len(market.buyers), len(market.sellers)) == (21, 1)


def test_shrinking_stays_clear_of_the_edge_regime():
    market = failed(lambda _: {"error": "always"}, tasks=["top"]).failures[0].trial.case.market
    assert market.p_out > market.p_back
    assert market.size == 2
    assert min(market.p_back, *market.buyers.a, *market.sellers.a, *market.buyers.demand) > 0


@pytest.mark.parametrize("limit", ["calls", "time"])
def test_shrinking_ends_with_its_budget_and_says_so(limit, monkeypatch):
    if limit == "calls":
        monkeypatch.setattr("smg_verify.gate.engine.shrink._BUDGET", 1)
    [failure] = failed(zoo.buyer_capped_at_demand, shrink_seconds=1e-9 if limit == "time" else 60).failures
    assert (failure.budget_spent, failure.trial.case.market.size) == (True, 7)


def test_an_allowed_kind_is_counted_without_failing():
    result = assert_conforms(zoo.buyer_capped_at_demand, examples=0, allow=["wrong"])
    assert (result.counts["wrong"], result.failures) == (1, ())


def test_a_run_that_judged_too_few_cases_does_not_pass(cli):
    def only_the_paper(request):
        return honest.exact(request) if request["market"]["p_back"] == 10 else {"error": "out of scope"}

    assert failed(only_the_paper, examples=10, allow=["refusal"]).verdict == "inconclusive"
    run = cli("gate", *KNOWN_ONLY, "--task", "top", "--allow", "refusal", *RIGHT)
    assert run.status == 3
    assert "too few cases were judged" in run.out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "Name one candidate"),
        ((*RIGHT, "--", "node"), "Name one candidate"),
        (("--task", "middle", *RIGHT), "bottom, respond, top"),
        (("--regime", "narrow", *RIGHT), "paper, wide, edge"),
        (("--allow", "passed", *RIGHT), "wrong, refusal"),
        (("--timeout", "nan", *RIGHT), "not a time-out"),
        (("--examples", "-1", *RIGHT), "cannot be drawn"),
        (("--cases", "absent.jsonl", *RIGHT), "no such file"),
        (("--junit", ".", *RIGHT), "is a folder"),
    ],
)
def test_a_bad_call_ends_with_status_2_and_the_remedy(cli, words, message):
    run = cli("gate", *words)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_help_and_judging_import_no_more_than_they_need():
    script = (
        "import sys, smg_verify.cli.main\n"
        "assert not {'hypothesis', 'scipy', 'cvxpy', 'pydantic', 'matplotlib'} & sys.modules.keys()\n"
        "from smg_verify import assert_conforms\n"
        "from tests.gate.honest import exact\n"
        "assert_conforms(exact, tasks=['bottom', 'respond', 'top'], examples=0)\n"
        "assert 'cvxpy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
