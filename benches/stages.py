"""Times what the pipeline adds to the work itself. `make bench` runs this.

The contenders take turns, and each keeps its best round.
"""

import itertools
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from compare import best_of

import fullforce

ROUNDS = 5
NETWORKS = 20


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def study(folder: str, experiment: str) -> fullforce.Study:
    file = Path(folder, "pipeline.yaml")
    file.write_text(f"version: 4\nexperiments:\n  a: {{{experiment}}}\n")
    return fullforce.Study(file, threads=1, progress=False)


def fresh(experiment: str, store_gb: float = 2) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return seconds(lambda: study(folder, experiment).run(store_gb=store_gb))


def row(work: str, timers: dict[str, Callable[[], float]]) -> None:
    best = best_of(timers, ROUNDS)
    first, second = (best[name] for name in timers)
    print(f"| {work} | {first:.3g} | {second:.3g} | {first / second:.2f} |", flush=True)


def new_test(units: int) -> None:
    sweep = f"units: {units}, train_trials: 2, warm_up_trials: 1, replicates: {NETWORKS}"
    with tempfile.TemporaryDirectory() as folder:
        stored = study(folder, sweep)
        stored.run()
        networks = [stored.network("a", replicate=at + 1) for at in range(NETWORKS)]
        # Each round asks for a test that is new, and as long as the last.
        shares = (f"{at}e-9" for at in itertools.count(1))

        def in_the_study() -> None:
            tests = f"tests: {{lesion: {{silence_share: {next(shares)}}}}}"
            stages = study(folder, f"{sweep}, {tests}").run()["stages"]
            assert (stages["train"]["computed"], stages["test"]["computed"]) == (0, NETWORKS)

        def alone() -> object:
            return [net.test(test_trials=50) for net in networks]

        timers = {"study": partial(seconds, in_the_study), "alone": partial(seconds, alone)}
        row(
            f"a new test of {NETWORKS} stored networks of {units} units; the tests alone",
            {**timers},
        )


def keeping(units: int, trials: int) -> None:
    sweep = f"units: {units}, train_trials: {trials}, test_trials: 5, replicates: 10"
    row(
        f"a sweep at {units} units and {trials} trials; the same, keeping no network",
        {"kept": partial(fresh, sweep), "dropped": partial(fresh, sweep, 0)},
    )


def scaling(networks: int) -> None:
    tiny = "units: 20, train_trials: 2, warm_up_trials: 1, test_trials: 1, replicates: "
    row(
        f"{10 * networks:,} tiny networks; {networks:,} of them",
        {str(count): partial(fresh, f"{tiny}{count}") for count in (10 * networks, networks)},
    )


def main() -> None:
    print("\n| seconds on one thread | first | second | ratio |\n|---|---|---|---|")
    for units in (100, 300):
        new_test(units)
    keeping(50, 200)
    keeping(300, 20)
    scaling(500)


if __name__ == "__main__":
    main()
