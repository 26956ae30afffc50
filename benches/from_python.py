"""Times a fit from Python beside the command line's, and two Python threads beside one.

`make bench` runs this. The contenders take turns, and each keeps its best round.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import fullforce

ROUNDS = 5
UNITS, EPOCHS, ROWS = 300, 10, 20_000


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main() -> None:
    subprocess.run(["cargo", "build", "--quiet", "--locked", "--release"], check=True)
    program = Path("target/release/fullforce").resolve()
    inputs = np.convolve(np.random.default_rng(1).normal(size=ROWS), np.hanning(100), "same")
    targets = np.roll(inputs, 20)

    def fit(seed: int = 1) -> None:
        fullforce.Network(units=UNITS, epochs=EPOCHS, threads=1, seed=seed).fit(inputs, targets)

    def two(threads: int) -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(fit, (1, 2)))

    with tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder) / "data.npz", u=inputs, y=targets)
        flags = f"--units {UNITS} --epochs {EPOCHS} --threads 1 --holdout 0 --sample-ms 1"
        command = [str(program), *f"train --data data.npz --input u --target y {flags}".split()]
        contenders: list[Callable[[], object]] = [
            lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True),
            fit,
            lambda: two(1),
            lambda: two(2),
        ]
        rounds = [[seconds(work) for work in contenders] for _ in range(ROUNDS)]
    line, python, in_turn, together = np.min(rounds, axis=0)
    print(f"\nA whole fit of {UNITS} units on one thread, Python {sys.version.split()[0]}.\n")
    print("| what | seconds | beside | seconds | ratio |\n|---|---|---|---|---|")
    print(f"| from Python | {python:.2f} | the command line | {line:.2f} | {python / line:.2f} |")
    print(
        f"| two, in turn | {in_turn:.2f} | two threads | {together:.2f} | {in_turn / together:.2f} |"
    )


if __name__ == "__main__":
    main()
