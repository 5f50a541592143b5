import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

from reference_models import Buyers, Sellers
from tests.browser import WIDTHS, inspect_page
from tests.gate import zoo
from tests.gate.samples import CAPPED, EXAMPLES, KNOWN_ONLY, OVER_BUYING, RIGHT, bottom, write_lines

NAMES = ["<script>", "a|b", "$x^$", "[bold]", "{who}"]
UNSHRUNK = ("--shrink-seconds", "0")


@pytest.fixture
def named_cases():
    buyers, sellers = (
        Buyers(2, 0.005, 0.005, NAMES[:1]),
        Sellers(4, 0.005, 0.005, [*NAMES[1:], "bell\a\x1b[2J"]),
    )
    case = bottom(replace(OVER_BUYING, buyers=buyers, sellers=sellers), 10, 10)
    return "--cases", write_lines("cases.jsonl", [case.request()])


def test_a_failure_shows_the_market_both_answers_the_faults_the_cause_and_the_tolerance(cli):
    out = cli("gate", *KNOWN_ONLY, *CAPPED, "--legend").out
    [buyer] = [line.split() for line in out.splitlines() if line.startswith("  buyer b1")]
    demand, a, b, expected, got = map(float, buyer[2:7])
    assert got - a * got**2 - b * got == pytest.approx(demand, rel=1e-5)
    assert f"Buyer b1 has a y that is {expected - got:.3g} kWh from any optimum" in out
    assert all(
        words in out for words in ("shrunk from 7 participants to 2", "Likely cause", "0.0001 * (1 + H)")
    )
    assert out.splitlines()[-1] == "FAILED: 1 of 6 cases failed."
    assert all(len(line) < 80 for line in out.splitlines() if "--cases" not in line)


@pytest.mark.parametrize("name", ["gain_is_two_percent_low", "prices_are_swapped", "never_says_infeasible"])
def test_wrong_prices_are_shown_beside_the_best(cli, name):
    out = cli("gate", "--task", "top", *KNOWN_ONLY, *UNSHRUNK, "--python", f"tests.gate.zoo:{name}").out
    assert all(words in out for words in ("expected", "manager's gain", "The prices break (1"))


def test_json_keeps_its_keys(cli):
    data = cli("gate", *KNOWN_ONLY, "--json", *CAPPED).json
    [failure] = data["failures"]
    assert (data["format"], data["verdict"], data["cases"], data["tolerance"]["value"]) == (
        1,
        "failed",
        6,
        1e-4,
    )
    assert data.keys() >= {"candidate", "seed", "allow", "counts", "groups", "saved", "replay"}
    assert data["groups"][0].keys() >= {"task", "source", "planned", "counts", "worst_error"}
    assert failure.keys() >= {
        *("task", "kind", "message", "likely_cause", "request", "stderr", "recurrence", "earlier_requests"),
        *("source", "participants_before_shrinking", "shrinking_budget_spent"),
    }
    assert failure["findings"][0].keys() >= {"check", "message", "amount", "allowed", "unit", "side", "place"}
    assert failure["expected"]["buyers"]["y"] > failure["reply"]["buyers"]["y"]


def test_names_appear_as_typed_in_the_terminal_and_in_junit(cli, named_cases):
    out = cli("gate", *named_cases, *UNSHRUNK, "--junit", "gate.xml", *CAPPED).out
    suite = ElementTree.parse("gate.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("1", "1")
    for text in (out, suite.find("testcase/failure").text):
        assert all(name in text for name in [*NAMES, "bell\\x07\\x1b[2J"])


def test_control_characters_from_a_candidate_break_nothing(cli, program):
    command = program("os.write(2, b'\\x00\\x1b[31m]]> \\xef\\xbf\\xbf \\xff'); sys.exit(1)")
    out = cli("gate", *KNOWN_ONLY, *UNSHRUNK, "--junit", "gate.xml", *command, "\x01").out
    assert "]]>" in ElementTree.parse("gate.xml").find(".//failure").text
    assert not set(out) & set("\x00\x01\x1b")


@pytest.mark.parametrize(
    ("options", "counts"), [((), ("0", "0")), (("--task", "top", "--allow", "refusal"), ("0", "1"))]
)
def test_junit_is_clean_for_a_pass_and_has_an_error_when_too_little_was_judged(cli, options, counts):
    cli("gate", *KNOWN_ONLY, *options, "--junit", "gate.xml", *RIGHT)
    suite = ElementTree.parse("gate.xml").find("testsuite")
    assert (suite.get("failures"), suite.get("errors")) == counts


@pytest.mark.long
@pytest.mark.skipif(sys.platform == "win32" or not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize("way", ["command", "python", "answers"])
def test_the_printed_replay_runs_in_a_shell_and_shows_the_failure(cli, program, way):
    folder = "it's <a|b> $x^$ [bold]\t"
    requests = [bottom(OVER_BUYING, 10, 10).request()]
    write_lines("an answer", [{"id": 1, **zoo.buyer_capped_at_demand(requests[0])}])
    source = "import capped\nfor request in requests: print(json.dumps(capped.answer(request)), flush=True)"
    words = {"command": [*program(source), *NAMES], "python": CAPPED, "answers": ["--answers", "an answer"]}
    options = ("--cases", write_lines("cases", requests), "--tolerance", "3e-4", "--out", folder)
    replay = cli("gate", *options, *words[way]).out.partition("Replay:\n")[2].splitlines()[0]
    again = subprocess.run(["bash", "-c", replay], capture_output=True, text=True)
    assert again.returncode == 1
    assert all(words in again.stdout for words in ("capped at its demand", "tolerance 0.0003"))


def test_output_works_on_a_console_without_greek():
    words = [
        sys.executable,
        "-m",
        "smg_verify",
        "gate",
        *KNOWN_ONLY,
        "--legend",
        "--python",
        f"{EXAMPLES / 'a1.py'}:answer",
    ]
    run = subprocess.run(words, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (run.returncode, b"|lambda|" in run.stdout) == (0, True)


@pytest.mark.parametrize("width", WIDTHS)
def test_the_page_shows_the_failure_and_the_errors_without_faults(cli, named_cases, width):
    cli("gate", *named_cases, *UNSHRUNK, "--out", "out", *CAPPED)
    faults, text = inspect_page(Path("out/gate.html"), width)
    assert faults == []
    assert all(words in text for words in [*NAMES, "1 of 1 case failed", "Likely cause", "--cases"])


def test_the_page_of_a_pass_has_its_figure_and_is_the_same_every_time(cli):
    pages = []
    for folder in ("first", "second"):
        cli("gate", *KNOWN_ONLY, "--out", folder, *RIGHT)
        pages.append(Path(folder, "gate.html").read_text(encoding="utf-8"))
    assert pages[0] == pages[1]
    assert "errors of 6 bottom cases: 0 over the tolerance" in pages[0]


@pytest.mark.parametrize("option", [[], ["--legend"]])
def test_a_failure_has_its_legend_only_on_request(cli, option):
    out = cli("gate", "--examples", 2, "--shrink-seconds", 0, *option, *CAPPED).out
    assert ["The tolerance allows" in out, "Tried for" in out] == [bool(option)] * 2
