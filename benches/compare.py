"""compare.py HALO [WORKLOAD ...]: Halo beside numba as whole processes. Fails if their figures differ."""

import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROUNDS = 5
Policy = dict[str, float]


def saver(draw: random.Random) -> Policy:
    return {
        "age": draw.randint(20, 60),
        "term": draw.randint(5, 40),
        "opening": round(draw.uniform(0, 90_000), 2),
        "premium": round(draw.uniform(30, 900), 2),
        "sum_assured": draw.randint(10_000, 500_000),
        "charge": round(draw.uniform(0.005, 0.02), 4),
    }


def pensioner(draw: random.Random) -> Policy:
    age = draw.uniform(55, 95)
    return {
        "x": round(age, 4),
        "y": round(age + draw.uniform(-12, 12), 4),
        "pension": round(draw.uniform(900, 60_000), 2),
        "share": draw.choice((0, 0.5, 0.6)),
    }


WORKLOADS: dict[str, tuple[Callable[[random.Random], Policy], int]] = {
    "savings": (saver, 1_000_000),
    "flows": (saver, 1_000_000),
    "stresses": (saver, 1_000_000),
    "scenarios": (saver, 200),
    "reserve": (saver, 1_000_000),
    "premium": (saver, 1_000_000),
    "spouses": (pensioner, 1_000_000),
    "continuous": (pensioner, 1_000_000),
    "cohorts": (pensioner, 1_000_000),
}


def policy_file(folder: Path, policy: Callable[[random.Random], Policy], count: int) -> Path:
    path, draw = folder / f"{policy.__name__}-{count}.csv", random.Random(1)
    if not path.exists():
        with path.open("w") as file:
            print("id", *policy(draw), sep=",", file=file)
            for number in range(count):
                print(number, *policy(draw).values(), sep=",", file=file)
    return path


def seconds(command: list[str | Path], output: Path) -> float:
    with output.open("w") as file:
        start = time.perf_counter()
        subprocess.run(command, check=True, stdout=file)
        return time.perf_counter() - start


def figures(path: Path) -> list[float]:
    return [float(line.split(",")[1]) for line in path.read_text().splitlines()[1:]]


def compare(halo: str, name: str, folder: Path) -> bool:
    policies, script = policy_file(folder, *WORKLOADS[name]), HERE / "models" / f"{name}.halo"
    ours, theirs, log = folder / "halo.csv", folder / "numba.csv", folder / "log"
    command: list[str | Path] = [halo, "value", script, policies, "--keep", "id", "--decimals", "2"]
    if name == "flows":
        command = [halo, "run", script, "--policies", policies, "--format", "csv"]
    baseline: list[str | Path] = [sys.executable, HERE / "baselines.py", name, policies, theirs]
    # The first round compiles the baseline.
    times = [(seconds(command, ours), seconds(baseline, log)) for _ in range(1 + ROUNDS)][1:]
    differing = sum(abs(a - b) > 0.011 for a, b in zip(figures(ours), figures(theirs), strict=True))
    own, other = (statistics.median(side) for side in zip(*times, strict=True))
    print(f"{name}: {own:.2f} s, numba {other:.2f} s, {other / own:.1f} times as fast, {differing} rows differ")
    return differing == 0


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        agreements = [compare(sys.argv[1], name, Path(folder)) for name in sys.argv[2:] or WORKLOADS]
    sys.exit(not all(agreements))


if __name__ == "__main__":
    main()
