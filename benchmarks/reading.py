"""Time and memory of reading meter data in three layouts, and ten times as much of it.

python -m benchmarks.reading [METERS.csv]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.commands import process_megabytes
from smg_verify.files import read_markets
from smg_verify.files.tables.numbers import parse_number

SCALE = 10
REPEATS = 3
_READ = "import sys; from smg_verify.files import read_markets; read_markets(sys.argv[1], p_out=22, p_back=5)"


def main(meters: Path | None = None) -> None:
    """`meters` is a clean table with ISO 8601 periods. Without one, a month is made up."""
    print(f"{'':<22}{'periods':>9}{'CPU s':>8}{'× long':>8}{'peak MB':>9}")
    with tempfile.TemporaryDirectory() as name:
        small = pd.read_csv(meters or synthesise(Path(name, "month.csv")), dtype=str)
        costs = (
            _compare(small, Path(name, "small"), REPEATS),
            _compare(enlarged(small), Path(name, "large"), 1),
        )
    for layout, (seconds, peak) in costs[0].items():
        more_seconds, more_peak = costs[1][layout]
        print(f"{layout}: {SCALE} times the data takes {more_seconds / seconds:.1f} times the time, ", end="")
        print(f"and {more_peak / peak:.1f} times the memory")


def _compare(table: pd.DataFrame, folder: Path, repeats: int) -> dict[str, tuple[float, float]]:
    paths = _write_layouts(table, folder)
    runs: dict[str, list[float]] = {layout: [] for layout in paths}
    expected = None
    for layout in [*paths] * repeats:
        # A command starts with no numbers remembered.
        parse_number.cache_clear()
        start = time.process_time()
        periods = read_markets(paths[layout], p_out=22, p_back=5).periods
        runs[layout].append(time.process_time() - start)
        if periods != (expected := expected or periods):
            raise SystemExit(f"The layout {layout!r} gives other markets than the long one.")
    costs = {}
    for layout, path in paths.items():
        seconds, peak = costs[layout] = np.median(runs[layout]), process_megabytes("-c", _READ, path)
        print(f"{layout:<22}{len(periods):>9,}{seconds:>8.2f}{seconds / costs['long'][0]:>8.2f}{peak:>9.0f}")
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


def synthesise(path: Path) -> Path:
    hours = pd.date_range("2024-06-01", periods=720, freq="h").strftime("%Y-%m-%dT%H:%M")
    index = pd.MultiIndex.from_product([hours, [f"home {n}" for n in range(17)]], names=["period", "id"])
    values = np.random.default_rng(0).uniform(0, 3, (len(index), 2)).round(4)
    pd.DataFrame(values, index, ["load_kwh", "pv_kwh"]).to_csv(path)
    return path


def enlarged(table: pd.DataFrame) -> pd.DataFrame:
    times = pd.to_datetime(table["period"])
    span = times.max() - times.min() + pd.Timedelta(hours=1)
    periods = ((times + copy * span).dt.strftime("%Y-%m-%dT%H:%M") for copy in range(SCALE))
    return pd.concat(table.assign(period=period) for period in periods)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else None)
