"""frames.py HALO: a million savings policies from a polars frame, beside the same from CSV."""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import polars as pl
from compare import HERE, ROUNDS, policy_file, saver, seconds

from halo_lang import Script


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main(halo: str, folder: Path) -> None:
    policies, model, written = policy_file(folder, saver, 1_000_000), HERE / "models/savings.halo", folder / "out.csv"
    frame = pl.read_csv(policies)
    command: list[str | Path] = [halo, "value", model, policies, "--keep", "id", "--decimals", "2"]

    def from_the_frame() -> pl.DataFrame:
        valued: pl.DataFrame = Script.from_file(model).value(frame, keep="id")
        return valued

    times = [(timed(from_the_frame), seconds(command, written)) for _ in range(1 + ROUNDS)][1:]
    own, other = (statistics.median(side) for side in zip(*times, strict=True))
    differing = ((from_the_frame()["value"] - pl.read_csv(written)["value"]).abs() > 0.011).sum()
    print(f"from a frame {own:.2f} s, from CSV {other:.2f} s, {differing} rows differ")
    sys.exit(differing > 0)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
