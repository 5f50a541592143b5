"""The CPU time of long work: a report, a year of prices, and a thousand markets.

python -m benchmarks.long_work [METERS.csv]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import reference_models as models
from benchmarks import commands, peers, reading
from benchmarks.baseline import paper_market
from benchmarks.measure import Contender, cpu_seconds, race
from benchmarks.table import heading, row
from smg_verify.files import read_markets

MARKETS, GAIN = 1000, 3


def main(meters):
    heading("work", "CPU seconds", "baseline", "ratio")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _many_markets()
        _meter_data((meters or reading.synthesise(folder / "month.csv")).resolve(), folder)
        _report(folder)


def _in_units(contender, repeats):
    """Its CPU seconds, and the unit's. The unit is timed before and after, since a machine's speed drifts."""
    peer, rounds = peers.bottom(peers.compiled_solve), []
    for _ in range(repeats):
        (before,) = race([peer], 501, cpu_seconds)
        (own,) = race([contender], 1, cpu_seconds)
        (after,) = race([peer], 501, cpu_seconds)
        rounds.append((own, (before + after) / 2))
    return np.median(rounds, axis=0)


def _row(work, seconds, baseline, ratio):
    row(work, f"{seconds:,.1f}", baseline, ratio)


def _report(folder):
    seconds, unit = _in_units(commands.report(folder / "report"), 1)
    cost, baseline = seconds / unit, f"a unit of {1e3 * unit:.2f} ms"
    _row("the default report", seconds, baseline, f"{cost:,.0f} units")


def _meter_data(meters, folder):
    periods = len(read_markets(meters, p_out=22, p_back=5).periods)
    once = commands.price_meters(meters, 1)
    seconds, unit = _in_units(once, 3)
    cost, baseline = seconds / periods / unit, f"a unit of {1e3 * unit:.2f} ms"
    work = f"`price --gain 1`, {periods:,} periods"
    _row(work, seconds, baseline, f"{cost:.2f} units a period")

    longer = folder / "longer.csv"
    reading.enlarged(pd.read_csv(meters, dtype=str)).to_csv(longer, index=False)
    short, long = race([once, commands.price_meters(longer, 1)], 1, cpu_seconds)
    work = f"the same, {reading.SCALE * periods:,} periods"
    _row(work, long, f"a tenth of it, {short:.1f} s", f"{long / short:.1f}×")


def _many_markets():
    markets = [paper_market(peers.SIDE, seed) for seed in range(MARKETS)]
    scip = peers.scip(GAIN)
    one_by_one = Contender(
        lambda _: markets,
        lambda _: [*map(scip.run, markets)],
        lambda _, values: all(map(scip.is_right, markets, values)),
    )
    (theirs,) = race([one_by_one], 1, cpu_seconds)
    batch = Contender(
        lambda _: markets,
        lambda _: models.price_certified_batch(markets, GAIN),
        lambda _, found: all(each.status == "optimal" for each in found),
    )
    for compiled, how in ((True, "with the kernel"), (False, "with NumPy alone")):
        with models.compiled_kernel(compiled):
            (ours,) = race([batch], 5, cpu_seconds)
        work, lead = f"`price_certified_batch`, {MARKETS:,} markets, {how}", theirs / ours
        _row(work, ours, f"SCIP, {theirs:.0f} s", f"{lead:.0f}× faster")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else None)
