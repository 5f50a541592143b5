"""Cases and answers as files, and the schemas that describe them."""

import json
import os
from pathlib import Path

import jsonschema
import pytest

from smg_verify.gate.schemas import schemas
from tests.gate import honest, zoo
from tests.gate.samples import KNOWN_ONLY, RIGHT, ROOT, bottom, write_lines

ALL = ("--task", "bottom", "--task", "respond", "--task", "top")
REQUESTS = [bottom(id="año 1").request(), bottom(q_out=12, id=2).request()]


def answers_to(requests, candidate=honest.exact):
    return [{"id": request["id"], **candidate(request)} for request in requests]


def printed_cases(cli, *options):
    return [json.loads(line) for line in cli("cases", *options).out.splitlines()]


def test_answers_in_any_order_are_judged_against_the_cases_file(cli):
    requests = printed_cases(cli, "--examples", "4", "--seed", "7")
    write_lines("cases.jsonl", requests)
    write_lines("answers.jsonl", reversed(answers_to(requests)))
    run = cli("gate", "--cases", "cases.jsonl", "--answers", "answers.jsonl", "--json")
    assert (run.status, run.json["counts"]["passed"], run.err) == (0, len(requests), "")


def test_the_answers_of_a_script_that_died_half_way_do_not_pass(cli):
    requests = printed_cases(cli, "--examples", "4")
    write_lines("cases.jsonl", requests)
    write_lines("answers.jsonl", answers_to(requests[:14]))
    assert cli("gate", "--cases", "cases.jsonl", "--answers", "answers.jsonl").status == 1
    alone = cli("gate", "--examples", "4", "--answers", "answers.jsonl")
    assert (alone.status, "--answers needs --cases" in alone.err) == (2, True)


def test_wrong_answers_fail_and_are_saved_under_their_ids(cli):
    requests = printed_cases(cli, *KNOWN_ONLY)
    write_lines("cases.jsonl", requests)
    write_lines("answers.jsonl", answers_to(requests, zoo.buyer_capped_at_demand))
    saved = cli("gate", "--cases", "cases.jsonl", "--answers", "answers.jsonl", "--json").json["saved"]
    run = cli("gate", "--cases", saved, "--answers", "answers.jsonl", "--json")
    assert (run.status, run.json["counts"]["wrong"], run.json["cases"]) == (1, 1, 1)
    assert "5 of the replies have an id that no case has" in run.err


def test_a_missing_answer_fails(cli):
    files = write_lines("cases.jsonl", REQUESTS), write_lines("answers.jsonl", answers_to(REQUESTS[:1]))
    run = cli("gate", "--cases", files[0], "--answers", files[1])
    assert run.status == 1
    assert "no reply with the id 2" in run.out


def test_an_id_that_came_back_in_quotes_is_named_as_the_cause(cli):
    cases, answers = write_lines("cases", REQUESTS[1:]), write_lines("answers", [{"id": "2"}])
    [failure] = cli("gate", "--cases", cases, "--answers", answers, "--json").json["failures"]
    assert "in quotes" in failure["message"]


def lines(values, ending="\n"):
    return ending.join(json.dumps(value, ensure_ascii=False) for value in values)


@pytest.mark.parametrize(
    "save",
    [
        lambda values: lines(values).encode("utf-8-sig"),
        lambda values: lines(values, "\r\n").encode("utf-16"),
        lambda values: lines(values, "\r").encode("cp1252"),
        lambda values: lines(values, "\n \n").encode(),
        lambda values: b"\n".join(lines([value]).encode("utf-8-sig") for value in values),
        lambda values: json.dumps(values, indent=2).encode(),
    ],
    ids=["byte-order mark", "UTF-16", "Windows-1252", "blank lines", "joined files", "one list"],
)
def test_files_are_read_as_people_save_them(cli, save):
    Path("cases").write_bytes(save(REQUESTS))
    Path("answers").write_bytes(save(answers_to(REQUESTS)))
    assert cli("gate", "--cases", "cases", "--answers", "answers", "--json").json["counts"]["passed"] == 2


def test_a_request_written_by_hand_may_be_indented_and_short(cli):
    side = {"a": 0.005, "b": 0}
    market = {
        "p_out": 12,
        "p_back": 10,
        "buyers": {"demand": [1, 2], **side},
        "sellers": {"supply": 2, **side},
    }
    Path("one.json").write_text(
        json.dumps({"market": market, "task": "Bottom ", "q_out": 11, "q_back": 11}, indent=1)
    )
    assert cli("gate", "--cases", "one.json", *RIGHT).status == 0


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"protocol": 3}, "upgrade smg-verify"),
        ({"task": "middle"}, "Choose from bottom"),
        ({"task": ["top"]}, "Choose from bottom"),
        ({"task": "respond"}, "lambda: this key is missing"),
        ({"task": "top", "gain": -1}, "gain"),
        ({"q_out": 13}, "break (11)"),
        ({"q_out": "11"}, "without quotes"),
        ({"id": None}, "not an id"),
        ({"market": {"p_out": 1}}, "'p_back' is missing"),
    ],
)
def test_a_bad_request_is_refused_with_its_line(cli, change, words):
    run = cli("gate", "--cases", write_lines("cases.jsonl", [REQUESTS[0], REQUESTS[1] | change]), *RIGHT)
    assert run.status == 2
    assert "cases.jsonl, line 2" in run.err
    assert words in run.err


@pytest.mark.parametrize(
    ("cases", "answers", "words"),
    [
        ([], [{"id": 1}], "holds no request"),
        (REQUESTS, [], "is empty"),
        (REQUESTS, REQUESTS, "this is a request"),
        (REQUESTS, [{"id": 2}, {"id": 2.0}], "line 2: the id 2 has a reply already"),
        (REQUESTS, [{"id": 2}, "done"], 'line 2: this is not a reply with an "id"'),
        (REQUESTS * 2, [{"id": 2}], "stands on 2 cases"),
    ],
)
def test_files_that_cannot_be_matched_are_refused(cli, cases, answers, words):
    run = cli("gate", "--cases", write_lines("cases", cases), "--answers", write_lines("answers", answers))
    assert run.status == 2
    assert words in run.err


@pytest.mark.skipif(not Path("/dev/fd").exists(), reason="needs pipes that have names")
@pytest.mark.parametrize("option", ["--cases", "--baseline"])
def test_an_input_may_be_a_pipe_which_can_be_read_only_once(cli, option):
    text = lines(REQUESTS) if option == "--cases" else cli("gate", *KNOWN_ONLY, "--json", *RIGHT).out
    reader, writer = os.pipe()
    os.write(writer, text.encode())
    os.close(writer)
    run = cli("gate", *KNOWN_ONLY, option, f"/dev/fd/{reader}", *RIGHT)
    os.close(reader)
    assert run.status == 0, run.err


def test_no_output_overwrites_an_input(cli):
    before = Path(write_lines("cases.jsonl", REQUESTS)).read_text()
    assert cli("gate", "--cases", "cases.jsonl", "--junit", "cases.jsonl", *RIGHT).status == 2
    assert Path("cases.jsonl").read_text() == before


@pytest.mark.parametrize("name", ["request.json", "reply.json"])
def test_the_committed_schemas_are_current(name):
    remedy = "Run: python -m smg_verify.gate.schemas docs/schemas"
    assert json.loads((ROOT / "docs" / "schemas" / name).read_text()) == json.loads(schemas()[name]), remedy


def test_the_schemas_accept_real_messages_and_refuse_broken_ones(cli):
    request, reply = (jsonschema.Draft202012Validator(json.loads(text)) for text in schemas().values())
    requests = printed_cases(cli, *ALL, *KNOWN_ONLY, "--regime", "paper", "--regime", "edge")
    bare = {"id": 1, "buyers": {"x": 0, "y": 1}, "sellers": {"x": [], "y": []}}
    assert all(map(request.is_valid, requests))
    assert all(map(reply.is_valid, [*answers_to(requests), bare, {"id": "a", "error": "no"}]))
    assert not request.is_valid(requests[0] | {"task": "respond"})
    assert not any(
        map(reply.is_valid, [{"id": 1}, {"id": 1, "q_out": "11", "q_back": 11}, {"infeasible": True}])
    )
