"""Gate each release on some seeds, and print what was found."""

import argparse
import json
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass

from real_bugs.confirm import confirm
from real_bugs.releases import ENVIRONMENTS, RELEASES, Role

PASSED, FAILED = 0, 1
DEFAULT_SEED_COUNTS = {Role.FAULTY: 10, Role.FIXED: 2, Role.OTHER: 2}
ROW = "{:<22}{:<8}{:>6}{:>8}{:>14}  {}"


@dataclass(frozen=True)
class Run:
    seed: int
    has_wrong_answer: bool
    failing_requests: list[dict]


def gate(release, seed, options):
    # The gate asks saved failures first, so each run starts in an empty folder.
    out = ENVIRONMENTS / "runs" / release.name / f"seed-{seed}"
    shutil.rmtree(out, ignore_errors=True)
    out.mkdir(parents=True)
    command = [sys.executable, "-m", "smg_verify", "gate", "--problem", release.problem_file]
    command += ["--seed", str(seed), "--out", out, *options, "--", *release.command]
    finished = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    (out / "output.txt").write_text(finished.stdout)
    if finished.returncode not in (PASSED, FAILED):
        sys.exit(f"{finished.stdout}\nThe gate ended with status {finished.returncode} on {release.name}.")
    if finished.returncode == PASSED:
        return Run(seed, has_wrong_answer=False, failing_requests=[])
    saved = (out / "failures.jsonl").read_text().splitlines()
    heading = re.search(r"^problem: wrong answer", finished.stdout, re.MULTILINE)
    return Run(seed, has_wrong_answer=bool(heading), failing_requests=[json.loads(line) for line in saved])


def check(release, seeds, options):
    """Print the release's row, with a line for each alarm to confirm. Return whether all is as expected."""
    runs = [gate(release, seed, options) for seed in seeds]
    failed = [run for run in runs if run.failing_requests]
    caught = [run for run in runs if run.has_wrong_answer]
    notes = []
    if release.role is Role.FAULTY:
        missed = len(runs) - len(caught)
        as_expected = 10 * missed <= len(runs)
        outcome = "caught" if as_expected else "MISSED"
    else:
        as_expected = True
        for run in failed:
            for request in run.failing_requests:
                finding = confirm(release, request)
                as_expected &= finding.confirmed
                label = "confirmed" if finding.confirmed else "NOT CONFIRMED"
                notes.append(f"    seed {run.seed}, {label}: {finding.text}")
        outcome = "confirmed" if as_expected else "UNCONFIRMED ALARM"
    if as_expected and not failed:
        outcome = "nothing found"
    row = ROW.format(release.name, release.role.value, len(runs), len(failed), len(caught), outcome)
    print(row, *notes, sep="\n", flush=True)
    return as_expected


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
    parser.add_argument("--examples", metavar="N", help="ask N cases a seed, in place of the gate's default")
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
    options = ["--shrink-seconds", arguments.shrink_seconds]
    if arguments.examples:
        options += ["--examples", arguments.examples]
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
