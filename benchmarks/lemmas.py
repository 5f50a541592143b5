"""What a default check of one lemma takes on one core, beside building and solving a case in plain CVXPY."""

from tempfile import TemporaryDirectory

from benchmarks.measure import Contender, cpu_seconds, race
from smg_verify import LemmaFailure, assert_holds
from smg_verify.strategies import sample
from tests.lemmas.textbook import elastic_demand, network

_PLAIN_CASES = 100


def checking(model, lemma, verdict):
    def check(seed):
        with TemporaryDirectory() as out:
            try:
                return assert_holds(model.problem, model.cases, lemma, seed=seed, out=out).verdict
            except LemmaFailure as failure:
                return failure.verdict

    return Contender(lambda seed: seed, check, lambda _, found: found == verdict)


def solving(model):
    def solve(cases):
        return [model.problem(case)[0].solve(solver="CLARABEL") for case in cases]

    return Contender(lambda seed: sample(model.cases, _PLAIN_CASES, seed), solve, lambda *_: True)


def main(repeats=3):
    print("\n| a lemma that | CPU seconds | in plain solves |\n|---|--:|--:|")
    rows = [
        (
            "holds along a parameter",
            elastic_demand,
            elastic_demand.TRUE["the price is convex in the tariff"],
            "holds",
        ),
        ("is refuted and shrunk", network, network.FALSE["a bigger line lowers the load's price"], "refuted"),
    ]
    for words, model, lemma, verdict in rows:
        whole, plain = race([checking(model, lemma, verdict), solving(model)], repeats, cpu_seconds)
        print(f"| {words} | {whole:.0f} | {round(whole / plain * _PLAIN_CASES, -2):,.0f} |")
