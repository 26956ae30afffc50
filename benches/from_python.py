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

ROUNDS = 7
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

    def two(work: Callable[[int], object], threads: int) -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, (1, 2)))

    with tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder) / "data.npz", u=inputs, y=targets)
        flags = f"--units {UNITS} --epochs {EPOCHS} --threads 1 --holdout 0 --sample-ms 1"
        command = [str(program), *f"train --data data.npz --input u --target y {flags}".split()]

        def call(seed: int = 1) -> None:
            subprocess.run(
                [*command, f"--seed={seed}"], cwd=folder, check=True, capture_output=True
            )

        # The last pair shows what two cores can give on this machine.
        pairs: dict[tuple[str, str], list[Callable[[], object]]] = {
            ("from Python", "the command line"): [fit, call],
            ("two, in turn", "two threads"): [lambda: two(fit, 1), lambda: two(fit, 2)],
            ("two commands, in turn", "at once"): [lambda: two(call, 1), lambda: two(call, 2)],
        }
        rounds = [[list(map(seconds, pair)) for pair in pairs.values()] for _ in range(ROUNDS)]
    print(f"\nA whole fit of {UNITS} units on one thread, Python {sys.version.split()[0]}.\n")
    print("| what | seconds | beside | seconds | ratio |\n|---|---|---|---|---|")
    for (what, beside), (own, other) in zip(pairs, np.min(rounds, axis=0), strict=True):
        print(f"| {what} | {own:.2f} | {beside} | {other:.2f} | {own / other:.2f} |")


if __name__ == "__main__":
    main()
