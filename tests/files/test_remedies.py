"""Whatever the files and the options, the reader does not crash, and each remedy that it gives works."""

import pickle
import re
from random import Random

import pytest
from hypothesis import settings

from smg_verify.cli.main import main
from smg_verify.errors import Choice, InputError
from smg_verify.files import MarketFile
from smg_verify.files.settings import ROLES, TARIFF_ROLES, Settings, flag
from tests.files import damage, layouts
from tests.files.damage import any_call, outcome, pairs, whole_call
from tests.files.layouts import LAYOUTS, READINGS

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


def are_sound(options):
    try:
        Settings.checked(**options)
    except InputError:
        return False
    return True


def test_following_a_remedy_never_brings_its_refusal_back(seed, tmp_path):
    solar = tmp_path / "solar.csv"
    solar.write_text(layouts.wide(READINGS, ["{}"], [1]))
    tried = set()
    for call, paths, options, random in calls(seed, tmp_path, share=3):
        refusal = outcome(paths, options)
        if isinstance(refusal, MarketFile) or not are_sound(options):
            continue
        for fault in {refusal.faults[0], refusal.faults[-1]}:
            advised = set(re.findall(r"(?:[Aa]dd|[Ll]eave out|with|Give|Try) (--[a-z-]+)", str(fault)))
            assert advised <= {flag(key) for remedy in fault.remedies for key in remedy.keywords}, call
            for remedy in fault.remedies:
                changed = followed(remedy, options, random, solar)
                again = getattr(outcome(paths, changed), "faults", ())
                assert fault.cause not in [each.cause for each in again], (call, changed)
                assert are_sound(changed) or "p_out" in changed, (call, changed)
                tried |= set(remedy.keywords)
    assert len(tried) > 5


def command_line(paths, options):
    arguments = list(map(str, paths))
    for key, value in options.items():
        for each in pairs(value) if key.endswith("column") else [value]:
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


BESIDE = {"alone": lambda call: call, "pv": damage.with_pv, "tariff": damage.with_tariff}


def assert_markets_or_a_refusal(folder, call, option, role, number):
    paths, options = call.saved(folder)
    found = outcome(paths, options | {option: [*options.get(option, ()), f"{role}={number}"]})
    assert found.periods if isinstance(found, MarketFile) else found.faults[0].cause


@pytest.mark.parametrize("role", ROLES)
def test_a_role_gives_markets_or_a_refusal_with_each_other_file(seed, tmp_path, role):
    random = Random(f"{seed} {role}")
    for beside in BESIDE.values():
        call = beside(whole_call(random.choice(list(LAYOUTS))))
        assert_markets_or_a_refusal(tmp_path, call, "column", role, random.randint(1, 4))


@pytest.mark.long
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_role_of_every_column_gives_markets_or_a_refusal(tmp_path, layout):
    for beside in BESIDE.values():
        for role in ROLES:
            for number in range(1, 5):
                assert_markets_or_a_refusal(tmp_path, beside(whole_call(layout)), "column", role, number)
    for role in TARIFF_ROLES:
        for number in (1, 2):
            call = damage.with_tariff(whole_call(layout))
            assert_markets_or_a_refusal(tmp_path, call, "tariff_column", role, number)


def test_a_refusal_keeps_its_remedies_between_processes(save):
    refusal = outcome(save("time,id,net_kw\n10:00,h,1"), {})
    copy = pickle.loads(pickle.dumps(refusal))
    assert str(copy) == str(refusal)
    assert [remedy.keywords for remedy in copy.faults[0].remedies] == [{"period_minutes": Choice()}]
