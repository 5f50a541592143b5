"""Time and memory of reading a meter file, and one ten times its size.

python -m benchmarks.reading [METERS.csv]
"""

import csv
import random
import statistics
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from smg_verify.files import MarketFile, read_markets
from smg_verify.files.numbers import parse_number

SCALE = 10
REPEATS = 3


def main(meters: Path | None = None) -> None:
    """`meters` is a clean table whose first column is the period. Without one, a month is made up."""
    with tempfile.TemporaryDirectory() as folder:
        small = meters or synthesise(Path(folder, "month.csv"))
        large = _enlarge(small, Path(folder, "large.csv"))
        (periods, peak), (large_periods, large_peak) = _periods_and_peak(small), _periods_and_peak(large)
        if large_periods != SCALE * periods:
            raise SystemExit(
                f"Read {large_periods} periods, not {SCALE * periods}. Is the period column first?"
            )
        runs = [(_seconds(small), _seconds(large)) for _ in range(REPEATS)]
    seconds, large_seconds = map(statistics.median, zip(*runs, strict=True))
    print(f"{'reading':<10}{'periods':>10}{'CPU s':>10}{'peak MB':>10}")
    print(f"{'as given':<10}{periods:>10,}{seconds:>10.2f}{peak / 1e6:>10.1f}")
    print(f"{f'{SCALE} times':<10}{large_periods:>10,}{large_seconds:>10.2f}{large_peak / 1e6:>10.1f}")
    print(f"{'ratio':<10}{SCALE:>10.1f}{large_seconds / seconds:>10.1f}{large_peak / peak:>10.1f}")


def _read(path: Path) -> MarketFile:
    # A command starts with no numbers remembered.
    parse_number.cache_clear()
    return read_markets(path, p_out=22, p_back=5)


def _seconds(path: Path) -> float:
    start = time.process_time()
    _read(path)
    return time.process_time() - start


def _periods_and_peak(path: Path) -> tuple[int, int]:
    tracemalloc.start()
    try:
        return len(_read(path).periods), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def synthesise(path: Path) -> Path:
    draw = random.Random(0).uniform
    rows = (
        f"{hour},home {home},{draw(0, 3):.4f},{draw(0, 3):.4f}\n" for hour in range(720) for home in range(17)
    )
    path.write_text("period,id,load_kwh,pv_kwh\n" + "".join(rows), encoding="utf-8")
    return path


def _enlarge(source: Path, path: Path) -> Path:
    header, *rows = csv.reader(source.read_text(encoding="utf-8").splitlines())
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows([f"{copy}/{period}", *rest] for copy in range(SCALE) for period, *rest in rows)
    return path


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else None)
