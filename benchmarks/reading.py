"""Time and memory of reading meter data in three layouts, and ten times as much of it.

python -m benchmarks.reading [METERS.csv]
"""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

from smg_verify.files import MarketFile, read_markets
from smg_verify.files.tables.numbers import parse_number

SCALE = 10
REPEATS = 3


def main(meters: Path | None = None) -> None:
    """`meters` is a clean table with ISO 8601 periods. Without one, a month is made up."""
    print(f"{'':<22}{'periods':>9}{'CPU s':>8}{'× long':>8}{'peak MB':>9}")
    with tempfile.TemporaryDirectory() as name:
        small = pd.read_csv(meters or synthesise(Path(name, "month.csv")), dtype=str)
        costs = (
            _compare(small, Path(name, "small"), REPEATS),
            _compare(_enlarged(small), Path(name, "large"), 1),
        )
    for layout, (seconds, peak) in costs[0].items():
        more_seconds, more_peak = costs[1][layout]
        print(f"{layout}: {SCALE} times the data takes {more_seconds / seconds:.1f} times the time, ", end="")
        print(f"and {more_peak / peak:.1f} times the memory")


def _compare(table: pd.DataFrame, folder: Path, repeats: int) -> dict[str, tuple[float, int]]:
    paths = _write_layouts(table, folder)
    costs, expected = {}, _read(paths["long"]).periods
    seconds = np.median([[_seconds(path) for path in paths.values()] for _ in range(repeats)], axis=0)
    for (layout, path), taken in zip(paths.items(), seconds, strict=True):
        tracemalloc.start()
        periods = _read(path).periods
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        if periods != expected:
            raise SystemExit(f"The layout {layout!r} gives other markets than the long one.")
        print(f"{layout:<22}{len(periods):>9,}{taken:>8.2f}{taken / seconds[0]:>8.2f}{peak / 1e6:>9.0f}")
        costs[layout] = taken, peak
    return costs


def _write_layouts(table: pd.DataFrame, folder: Path) -> dict[str, Path]:
    paths = {"long": folder / "long.csv", "a file a home": folder / "homes", "wide": folder / "wide.csv"}
    paths["a file a home"].mkdir(parents=True)
    table.to_csv(paths["long"], index=False)
    for home, rows in table.groupby("id"):
        rows.drop(columns="id").to_csv(paths["a file a home"] / f"{home}.csv", index=False)
    wide = table.pivot(index="period", columns="id")
    wide.set_axis([f"{home}_{role}" for role, home in wide.columns], axis=1).to_csv(paths["wide"])
    return paths


def _read(path: Path) -> MarketFile:
    # A command starts with no numbers remembered.
    parse_number.cache_clear()
    return read_markets(path, p_out=22, p_back=5)


def _seconds(path: Path) -> float:
    start = time.process_time()
    _read(path)
    return time.process_time() - start


def synthesise(path: Path) -> Path:
    hours = pd.date_range("2024-06-01", periods=720, freq="h").strftime("%Y-%m-%dT%H:%M")
    index = pd.MultiIndex.from_product([hours, [f"home {n}" for n in range(17)]], names=["period", "id"])
    values = np.random.default_rng(0).uniform(0, 3, (len(index), 2)).round(4)
    pd.DataFrame(values, index, ["load_kwh", "pv_kwh"]).to_csv(path)
    return path


def _enlarged(table: pd.DataFrame) -> pd.DataFrame:
    times = pd.to_datetime(table["period"])
    span = times.max() - times.min() + pd.Timedelta(hours=1)
    periods = ((times + copy * span).dt.strftime("%Y-%m-%dT%H:%M") for copy in range(SCALE))
    return pd.concat(table.assign(period=period) for period in periods)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else None)
