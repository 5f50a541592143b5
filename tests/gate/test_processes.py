"""Bad candidates, each a real process."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from reference_models import Buyers, Market, Sellers
from tests.gate.samples import KNOWN_ONLY, bottom, write_lines

QUICK = (*KNOWN_ONLY, "--shrink-seconds", "0", "--json")
EACH = "for request in requests: "
SLEEPER = "subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(300)'], start_new_session={})"
FAMILY = (
    f"pids = [os.getpid(), {SLEEPER.format(False)}.pid, {SLEEPER.format(True)}.pid]\n"
    "with open('pids.tmp', 'w') as file: print(*pids, file=file)\n"
    "os.replace('pids.tmp', 'pids')\n"
)


@pytest.fixture
def short_start(monkeypatch):
    monkeypatch.setattr("smg_verify.gate.engine.candidates.command.STARTUP_SECONDS", 1.0)


def soon(condition):
    """Whether it comes true; the wait is only a guard against hanging."""
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def family_is_gone():
    def is_gone(pid):
        try:
            return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(is_gone, Path("pids").read_text().split()))


@pytest.mark.parametrize(
    ("source", "kind", "words"),
    [
        (
            EACH + "print('solving...'); print(reply(request), flush=True)",
            "malformed",
            "logs to standard error",
        ),
        (EACH + "print(json.dumps(answer(request), indent=2), flush=True)", "malformed", "several lines"),
        (EACH + "print(answer(request), flush=True)", "malformed", "double quotes"),
        (EACH + "print(reply(request | {'id': -5}), flush=True)", "malformed", "has the id -5"),
        (EACH + "print(reply(request).replace('\"id\"', '\"ID\"'), flush=True)", "malformed", 'no "id"'),
        (EACH + "print(reply(request), reply(request), sep='\\n', flush=True)", "malformed", "reply once"),
        (EACH + "print(reply(request).replace('[', '[NaN, '), flush=True)", "malformed", "not a finite"),
        (EACH + "print(reply(request).replace('[', '[0, '), flush=True)", "malformed", "one value per"),
        ("os.write(1, b'\\xff\\xfe\\x00\\n')", "malformed", "in place of a reply"),
        (EACH + "print('{\"a\": ' + '[' * 100000, flush=True)", "malformed", "nested"),
        ("while True: os.write(1, b'x' * 65536)", "malformed", "ran past"),
        (
            EACH + "print(json.dumps({'id': request['id'], 'error': 'no'}), flush=True)",
            "refusal",
            "refused: no",
        ),
        ("sys.exit(7)", "crash", "status 7"),
        ("print(reply(next(requests)))", "crash", "Keep answering"),
        ("os.close(1); time.sleep(300)", "crash", "closed its standard output"),
    ],
)
def test_a_bad_candidate_gets_its_kind_and_a_remedy(cli, program, source, kind, words):
    cases = write_lines("cases.jsonl", [bottom(id=id).request() for id in (1, 2)])
    run = cli("gate", "--cases", cases, "--shrink-seconds", "0", "--json", *program(source))
    [failure] = run.json["failures"]
    assert (run.status, failure["kind"]) == (1, kind)
    assert words in failure["message"]


@pytest.mark.long
@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("sys.stdout = open(1, 'w')\n" + EACH + "print(reply(request))", "flush"),
        (EACH + "print(reply(request), end='', flush=True)", "newline"),
        ("time.sleep(300)", "Check that it reads"),
        ("while True: print(flush=True); time.sleep(0.001)", "No reply came"),
    ],
)
@pytest.mark.usefixtures("short_start")
def test_a_silent_candidate_times_out_once_with_a_remedy(cli, program, source, words):
    run = cli("gate", *KNOWN_ONLY, "--json", "--timeout", "0.2", *program(source))
    assert (run.status, run.json["cases"], run.json["counts"]["timeout"]) == (1, 1, 1)
    assert words in run.json["failures"][0]["message"]


@pytest.mark.usefixtures("short_start")
def test_a_candidate_that_never_reads_cannot_block_a_large_request(cli, program):
    crowd = Market(12.5, 10, Buyers([1.25] * 20_000, 0.005, 0.005), Sellers(1, 0.005, 0.005))
    cases = write_lines("cases.jsonl", [bottom(crowd).request()])
    run = cli("gate", "--cases", cases, "--timeout", "0.2", *program("time.sleep(300)"))
    assert run.status == 1
    assert "not reading its standard input" in " ".join(run.out.split())


@pytest.mark.parametrize(
    "source",
    [
        EACH + "os.write(2, b'chatter ' * 100_000); print(reply(request), flush=True)",
        EACH + "os.write(1, b'\\r\\n' + reply(request).encode() + b'\\r\\n')",
        "os.write(1, b'\\xef\\xbb\\xbf')\n" + EACH + "print(reply(request), flush=True)",
        EACH + "print(reply(request), flush=True)\ntime.sleep(300)",
        "print('[INFO] Solver 2.1\\n{c} 2024')\n" + EACH + "print(reply(request), flush=True)",
    ],
    ids=["chatter", "crlf and blank lines", "byte-order mark", "lingering", "banner"],
)
def test_harmless_habits_pass(cli, program, source):
    assert cli("gate", *QUICK, *program(source)).status == 0


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("no-such-solver", "was not found"),
        ("python solver.py", "each word apart"),
        ("./plain.txt", "interpreter first"),
    ],
)
def test_a_command_that_cannot_start_is_a_bad_call(cli, command, words):
    Path("plain.txt").write_text("text")
    run = cli("gate", "--", command)
    assert (run.status, run.out) == (2, "")
    assert words in run.err


def test_no_shell_reads_the_command(cli, program):
    source = "assert sys.argv[1:] == ['$HOME', '>', 'made']\n" + EACH + "print(reply(request), flush=True)"
    assert cli("gate", *QUICK, *program(source), "$HOME", ">", "made").status == 0
    assert not Path("made").exists()


def test_gate_restarts_a_crashed_candidate_and_shows_its_last_words(cli, program):
    command = program(
        "for request in requests:\n"
        "    if len(request['market']['sellers']['a']) == 4:\n"
        "        print('noise\\n' * 5000 + 'too many sellers', file=sys.stderr); os.abort()\n"
        "    print(reply(request), flush=True)"
    )
    run = cli("gate", *KNOWN_ONLY, "--shrink-seconds", "0", *command)
    assert run.status == 1
    assert "| too many sellers" in run.out
    assert run.out.count("noise") < 50
    allowed = cli("gate", *QUICK, "--allow", "crash", "--out", "fresh", *command)
    assert (allowed.status, allowed.json["counts"]["crash"], allowed.json["counts"]["passed"]) == (3, 1, 5)


def test_gate_goes_on_after_an_allowed_time_out(cli, program):
    source = EACH + "time.sleep(300 * (request['id'] == 2)); print(reply(request), flush=True)"
    run = cli("gate", *QUICK, "--timeout", "2", "--allow", "timeout", *program(source))
    assert (run.status, run.json["counts"]["timeout"], run.json["counts"]["passed"]) == (3, 1, 5)


@pytest.mark.parametrize(
    ("ending", "status"),
    [
        (EACH + "print(reply(request), flush=True)", 0),
        ("print(reply(next(requests)), flush=True); next(requests); os._exit(1)", 1),
        ("print('{}', flush=True); time.sleep(300)", 1),
    ],
    ids=["passing", "crashing while its children hold the pipes", "malformed"],
)
def test_no_process_is_left_behind(cli, program, ending, status):
    cases = write_lines("cases.jsonl", [bottom(id=id).request() for id in (1, 2)])
    assert cli("gate", "--cases", cases, "--shrink-seconds", "0", *program(FAMILY + ending)).status == status
    assert soon(family_is_gone)


@pytest.mark.long
@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM], ids=["ctrl-c", "cancelled job"])
def test_an_interrupted_gate_leaves_no_process_and_no_traceback(program, sent):
    cases = write_lines("cases.jsonl", [bottom().request()])
    with subprocess.Popen(
        [sys.executable, "-m", "smg_verify", "gate", "--cases", cases, *program(FAMILY + "time.sleep(300)")],
        stderr=subprocess.PIPE,
        # A test run in the background would pass on an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as gate:
        assert soon(Path("pids").exists)
        gate.send_signal(sent)
        assert b"Traceback" not in gate.communicate(timeout=60)[1]
    assert gate.returncode == 128 + sent
    assert soon(family_is_gone)


@pytest.mark.parametrize(
    ("body", "kind", "words"),
    [
        ("time.sleep(300)", "timeout", "had not returned"),
        ("sys.exit(3)", "crash", "called exit(3)"),
        ("os._exit(4)", "crash", "status 4"),
        ("input()", "crash", "EOFError"),
        ("1 / 0", "crash", "ZeroDivisionError"),
        ("pass", "malformed", "returned None"),
        ("return {'buyers': {1, 2}}", "malformed", "holds a set"),
        ("return answer(request) | {'id': 'other'}", "malformed", "has the id 'other'"),
    ],
)
@pytest.mark.usefixtures("short_start")
def test_a_bad_python_function_gets_its_kind_and_a_remedy(cli, program, body, kind, words):
    program(f"def solve(request): {body}")
    cases = write_lines("cases.jsonl", [bottom().request()])
    timeout = "0.2" if kind == "timeout" else "30"
    run = cli("gate", "--cases", cases, "--json", "--timeout", timeout, "--python", "candidate:solve")
    [failure] = run.json["failures"]
    assert (run.status, failure["kind"]) == (1, kind)
    assert words in failure["message"]


def test_a_python_function_may_print_return_arrays_and_leave_out_the_id(cli, program):
    program(
        "import numpy\nprint('loading')\n"
        "def solve(request):\n"
        "    print('solving'); os.write(1, b'from C')\n"
        "    sides = {key: side for key, side in answer(request).items() if key != 'id'}\n"
        "    return {key: {k: numpy.array(v) for k, v in side.items()} for key, side in sides.items()}"
    )
    assert cli("gate", *QUICK, "--python", "candidate.py:solve").status == 0


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ("candidate", "MODULE:FUNCTION"),
        ("absent:solve", "No module named 'absent'"),
        ("absent.py:solve", "No such file"),
        ("candidate:solve", "no attribute 'solve'"),
        ("candidate:requests", "not a function"),
        ("broken:solve", "SyntaxError"),
    ],
)
def test_a_function_that_cannot_be_loaded_is_a_bad_call(cli, program, target, words):
    program("")
    program("def solve(:", name="broken.py")
    run = cli("gate", *KNOWN_ONLY, "--python", target)
    assert run.status == 2
    assert words in run.err
