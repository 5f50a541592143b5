"""Whatever the files and the options, the reader does not crash, and each remedy that it gives works."""

import pickle
import re
from random import Random

import pytest
from hypothesis import settings

from smg_verify.cli.main import main
from smg_verify.errors import Choice
from smg_verify.files.settings import flag
from smg_verify.files.tables.rows import FILL_GAPS
from tests.files import layouts
from tests.files.damage import any_call, outcome, pairs
from tests.files.layouts import READINGS

KNOWN_ONLY_TO_THE_USER = {"p_out": 40, "p_back": 0, "a": 0, "b": 0, "period_minutes": 30, "timezone": "UTC+1"}


def calls(seed, folder, share):
    """More of them under a longer profile. A failure shows its call among the locals of the test."""
    for number in range(int(share * settings().max_examples)):
        random = Random(f"{seed} {number}")
        (folder / str(number)).mkdir()
        call = any_call(random)
        yield call, *call.saved(folder / str(number)), random


def followed(remedy, options, random, solar):
    def chosen(key, value, taken=()):
        if not isinstance(value, Choice):
            return value
        left = [each for each in value.among if each not in taken]
        return random.choice(left) if value.among else (KNOWN_ONLY_TO_THE_USER | {"pv": solar})[key]

    changes = {}
    for key, value in remedy.keywords.items():
        changes[key] = {} if isinstance(value, dict) else chosen(key, value)
        for role in value if isinstance(value, dict) else ():
            changes[key][role] = chosen(role, value[role], list(changes[key].values()))
    return options | changes


def faults_of(paths, options):
    return getattr(outcome(paths, options), "faults", ())


def gist(fault):
    """The place and the first sentence. What follows may mention the options."""
    return fault.cause.partition(". ")[0]


def trials(seed, folder):
    """Each remedy that some call is given, whether its refusal came back, and the call."""
    solar = folder / "solar.csv"
    solar.write_text(layouts.wide(READINGS, ["{}"], [1]))
    for call, paths, options, random in calls(seed, folder, share=3):
        faults = faults_of(paths, options)
        for fault in dict.fromkeys(faults[:1] + faults[-1:]):
            advised = set(re.findall(r"(?:[Aa]dd|[Ll]eave out|with|Give|Try) (--[a-z-]+)", str(fault)))
            assert advised <= {flag(key) for remedy in fault.remedies for key in remedy.keywords}, call
            for remedy in fault.remedies:
                changed = followed(remedy, options, random, solar)
                again = faults_of(paths, changed)
                is_bad_option = any(each.cause.startswith("--") and not each.remedies for each in again)
                yield remedy, is_bad_option or gist(fault) in map(gist, again), (call, changed)


def test_following_a_remedy_never_brings_its_refusal_back(seed, tmp_path):
    tried = set()
    for remedy, failed, call in trials(seed, tmp_path):
        assert not failed, (remedy, call)
        tried |= set(remedy.keywords)
    assert len(tried) > 5


def test_a_wrong_remedy_is_caught(tmp_path, monkeypatch):
    monkeypatch.setattr(FILL_GAPS, "keywords", {"missing": None})
    assert next(remedy for remedy, failed, _ in trials(0, tmp_path) if failed) is FILL_GAPS


def command_line(paths, options):
    arguments = list(map(str, paths))
    for key, value in options.items():
        for each in pairs(value) if key.endswith(("column", "ignore", "accept")) else [value]:
            if each is not None and each is not False:
                arguments.append(flag(key) if each is True else f"{flag(key)}={each}")
    return arguments


def test_read_ends_with_status_0_or_2(seed, tmp_path, capsys):
    statuses = set()
    for call, paths, options, _ in calls(seed + 1, tmp_path, share=0.5):
        with pytest.raises(SystemExit) as end:
            main(["read", f"--out={tmp_path / 'clean.csv'}", *command_line(paths, options)])
        assert end.value.code in (0, 2), (call, capsys.readouterr().err)
        statuses.add(end.value.code)
    assert statuses == {0, 2}


def test_a_refusal_keeps_its_remedies_between_processes(save):
    refusal = outcome(save("time,id,net_kw\n10:00,h,1"), {})
    copy = pickle.loads(pickle.dumps(refusal))
    assert str(copy) == str(refusal)
    assert [remedy.keywords for remedy in copy.faults[0].remedies] == [{"period_minutes": Choice()}]
