"""One market's answer in the terminal: its figures, then each participant."""

from collections.abc import Iterator

from reference_models.solution import Solution
from smg_verify.cli.answer import PeriodResult
from smg_verify.cli.console import print_line
from smg_verify.cli.layout import interval, number, print_facts, print_table
from smg_verify.model_options import ModelOptions

_WORK = {"solver": "answered by {}", "rounds": "{:,} rounds", "solves": "{:,} bottom-layer solves"}


def print_market(answer: PeriodResult) -> None:
    print_facts(list(_facts(answer)))
    if answer.solution and answer.solution.market.size:
        print_line("")
        headings = "id", "role", "energy kWh", "local y kWh", "utility x kWh", "gain cents"
        weight = ["weight"] if answer.solution.market.is_weighted else []
        print_table([*headings, *weight], _participants(answer.solution), text_columns=2)


def _facts(answer: PeriodResult) -> Iterator[tuple[str, str]]:
    figures, solution = answer.figures, answer.solution
    if answer.period.label is not None:
        yield "Period", answer.period.label
    if not answer.period.market.is_papers:
        yield "Model", str(ModelOptions.of(answer.period.market))
    work = [text.format(figures[key]) for key, text in _WORK.items() if key in figures]
    yield "Method", ", ".join([answer.method, *work])
    if solution:
        yield "Prices", f"q_out {number(figures['q_out'])}, q_back {number(figures['q_back'])} cents/kWh"
        yield "Satisfaction H", number(figures["satisfaction"], 6)
    elif answer.status == "infeasible":
        cause = f", since there is no {figures['lacks']}" if "lacks" in figures else ""
        yield "Out of reach", f"no prices earn Γ = {figures['gain']:g} cents{cause}"
    elif answer.status == "not-found":
        yield (
            "Prices",
            "none found" + (f", though Γ = {figures['gain']:g} can be earned" if answer.bounds else ""),
        )
    else:
        yield "Undecided", "no answer could be certified"
    if "max_gain" in figures:
        lower, upper = figures["max_gain_bounds"]
        yield "Most it can earn", f"{number(figures['max_gain'])} cents, in {interval(lower, upper, 4)}"
    if answer.bounds:
        yield "Certified optimum", f"in {interval(*answer.bounds)}"
    if best := figures.get("optimum"):
        prices = f"q_out {number(best['q_out'])}, q_back {number(best['q_back'])}"
        yield "Certified prices", f"{prices} give H = {number(best['satisfaction'], 6)}"
        share = figures["shortfall"] / best["satisfaction"] if best["satisfaction"] > 0 else 0.0
        yield "Falls short by", f"{number(figures['shortfall'], 6)} ({share:.1%})"
    if solution:
        yield "Multiplier λ", number(figures["lambda"], 6)
        yield "Traded locally", f"{number(figures['volume'])} kWh"
        yield "Manager's gain", f"{number(figures['manager_gain'])} cents"
        yield "Total saving", f"{number(figures['total_gain'])} cents, against the utility alone"
        yield "Jain's index", number(figures["jain_index"])


def _participants(solution: Solution) -> Iterator[list[str]]:
    market = solution.market
    for role, side, trades in (
        ("buyer", market.buyers, solution.buyers),
        ("seller", market.sellers, solution.sellers),
    ):
        weight = [side.weight] if market.is_weighted else []
        columns = (column.tolist() for column in (side.energy, trades.y, trades.x, trades.gain, *weight))
        for name, *values in zip(side.id, *columns, strict=True):
            yield [name, role, *map(number, values)]
