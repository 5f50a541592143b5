"""Gate each release on some seeds, and print what was found."""

import argparse
import json
import shutil
import subprocess
import sys

from real_bugs.confirm import Finding, confirm
from real_bugs.releases import ENVIRONMENTS, RELEASES, Role

PASSED, FAILED, UNDECIDED = 0, 1, 3
DEFAULT_SEED_COUNTS = {Role.FAULTY: 10, Role.CURRENT: 2, Role.FIXED: 2, Role.OTHER: 2}
ROW = "{:<32}{:<8}{:>6}{:>8}{:>14}  {}"


def gate(release, label, options):
    """The failures of one run, as its JSON has them."""
    # The gate asks saved failures first, so each run starts in an empty folder.
    out = ENVIRONMENTS / "runs" / release.name / label
    shutil.rmtree(out, ignore_errors=True)
    out.mkdir(parents=True)
    command = [sys.executable, "-m", "smg_verify", "gate", "--problem", release.problem_file, "--json"]
    command += ["--out", out, *options, "--", *release.command]
    finished = subprocess.run(command, capture_output=True, text=True)
    (out / "result.json").write_text(finished.stdout)
    if finished.returncode not in (PASSED, FAILED, UNDECIDED):
        sys.exit(f"{finished.stderr}\nThe gate ended with status {finished.returncode} on {release.name}.")
    return json.loads(finished.stdout)["failures"]


def is_wrong(failure):
    return failure["kind"] == "wrong" and not failure["imprecise"]


def check(release, seeds, options):
    """Print the release's row, with a line for each alarm to confirm. Return whether all is as expected."""
    runs = {seed: gate(release, f"seed-{seed}", ["--seed", str(seed), *options]) for seed in seeds}
    failed = sum(bool(failures) for failures in runs.values())
    caught = sum(any(map(is_wrong, failures)) for failures in runs.values())
    notes = []
    if release.role is Role.FAULTY:
        as_expected = 10 * (len(runs) - caught) <= len(runs)
        outcome = "caught" if as_expected else "MISSED"
    else:
        findings = [
            (f"seed {seed}", confirm(release, failure["request"]))
            for seed, failures in runs.items()
            for failure in failures
        ]
        if release.role is Role.CURRENT:
            findings.insert(0, ("known input", check_known_input(release)))
        as_expected = all(finding.confirmed for _, finding in findings)
        for where, finding in findings:
            notes.append(
                f"    {where}, {'confirmed' if finding.confirmed else 'NOT CONFIRMED'}: {finding.text}"
            )
        outcome = "confirmed" if as_expected else "UNCONFIRMED ALARM"
    if as_expected and not (failed or notes):
        outcome = "nothing found"
    row = ROW.format(release.name, release.role.value, len(runs), failed, caught, outcome)
    print(row, *notes, sep="\n", flush=True)
    return as_expected


def check_known_input(release):
    """Both the gate and exact arithmetic must find fault with the release's reply."""
    finding = confirm(release, json.loads(release.known_input.read_text()))
    failures = gate(release, "known-input", ["--cases", release.known_input, "--shrink-seconds", "0"])
    if any(is_wrong(failure) or failure["kind"] == "timeout" for failure in failures):
        return finding
    return Finding(False, f"the gate does not call the reply wrong. The release {finding.text}")


def read_arguments():
    names = [release.name for release in RELEASES]
    parser = argparse.ArgumentParser(prog="python -m real_bugs", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"all by default: {', '.join(names)}")
    parser.add_argument(
        "--seeds",
        nargs=2,
        type=int,
        metavar=("FIRST", "COUNT"),
        help="by default 0 10 for a faulty release, and 0 2 for the rest",
    )
    parser.add_argument("--examples", default="1000", metavar="N", help="the cases a seed; 1000 by default")
    parser.add_argument("--shrink-seconds", default="0", metavar="SECONDS", help="0 by default")
    arguments = parser.parse_args()
    for name in arguments.names:
        if name not in names:
            parser.error(f"there is no release {name}. Choose from: {', '.join(names)}")
    if arguments.seeds and (arguments.seeds[0] < 0 or arguments.seeds[1] < 1):
        parser.error("--seeds needs a FIRST of 0 or more, and a COUNT of 1 or more")
    return arguments


def main():
    arguments = read_arguments()
    # With a count, a busy machine cuts no run short.
    options = ["--shrink-seconds", arguments.shrink_seconds, "--examples", arguments.examples]
    chosen = [release for release in RELEASES if release.name in arguments.names] or RELEASES
    for release in chosen:
        release.install()

    print(ROW.format("release", "role", "seeds", "failed", "wrong answer", "outcome"), flush=True)
    results = []
    for release in chosen:
        first, count = arguments.seeds or (0, DEFAULT_SEED_COUNTS[release.role])
        results.append(check(release, range(first, first + count), options))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
