"""How well `--tune` does on standard series and tasks, beside reservoirpy. `make bench` runs this.

Ours has 300 units and one thread, and is the median of three seeds. The peer has 300 units too, and
is the best of many random settings on the test rows themselves, which flatters it.
"""

import json
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import neurogym
import numpy as np
import reservoirpy
from numpy.typing import NDArray
from reservoirpy import datasets
from reservoirpy.nodes import Reservoir
from threadpoolctl import threadpool_limits

Floats = NDArray[np.float64]
PROGRAM = sys.argv[1] if len(sys.argv) > 1 else str(Path(sys.executable).with_name("fullforce"))
SEEDS, TRAIN, TEST, PEER_TRIES = (1, 2, 3), 4000, 1000, 60


def call(*arguments: object) -> Any:
    command = [PROGRAM, *map(str, arguments), "--json"]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def trained(flags: str, **arrays: Any) -> Iterator[tuple[Any, float]]:
    """For each seed, the report and the processor's seconds. The model is then in net.npz."""
    np.savez("data.npz", **arrays)
    for seed in SEEDS:
        before = os.times()
        report = call(
            *f"train --data data.npz --tune --threads 1 --seed {seed} --out net.npz {flags}".split()
        )
        yield report, sum(os.times()[2:4]) - sum(before[2:4])


def peer(inputs: Floats, targets: Floats) -> float:
    random, best = np.random.default_rng(1), np.inf
    for seed in range(PEER_TRIES):
        leak, scale, bias = (
            min(1, 10 ** random.uniform(-0.7, 0.3)),
            *10 ** random.uniform(-2, 0.5, 2),
        )
        reservoir = Reservoir(
            300,
            lr=leak,
            sr=random.uniform(0.2, 1.4),
            input_scaling=scale,
            bias=bias * random.uniform(-1, 1, 300),
            seed=seed,
        )
        states = np.column_stack(
            [reservoir.run((inputs - inputs.mean(0)) / inputs.std(0)), np.ones(len(inputs))]
        )
        u, sizes, axes = np.linalg.svd(states[100:TRAIN], full_matrices=False)
        for ridge in 10.0 ** np.arange(-12, -2):
            weights = axes.T * (sizes / (sizes**2 + ridge)) @ (u.T @ targets[100:TRAIN])
            missed = states[TRAIN:] @ weights - targets[TRAIN:]
            best = min(best, np.mean(np.mean(missed**2, 0) / targets[TRAIN:].var(0)))
    return float(best)


def row(task: str, runs: list[tuple[float, float]], beside: str) -> None:
    score, seconds = np.median(runs, axis=0)
    print(
        f"| {task} | {score:.{2 if score < 0.5 else 4}g} | {beside} | {seconds:.1f} |", flush=True
    )


def series() -> None:
    glass, lorenz = datasets.mackey_glass(8000, tau=17, seed=1), datasets.lorenz(TRAIN + TEST + 1)
    for task, x, ahead in [
        ("Mackey-Glass, 10 ahead", glass[: TRAIN + TEST + 10], 10),
        ("Lorenz, 1 ahead", lorenz, 1),
    ]:
        runs = [
            (report["test_error"], seconds)
            for report, seconds in trained(f"--forecast x --ahead {ahead}", x=x)
        ]
        row(task, runs, f"{peer(x[:-ahead], x[ahead:]):.2g}")
    u, y = datasets.narma(TRAIN + TEST, order=10, a1=0.3, a2=0.05, b=1.5, c=0.1, seed=1)
    runs = [
        (report["test_error"], seconds)
        for report, seconds in trained("--input u --target y", u=u[10:], y=y)
    ]
    row("NARMA10", runs, f"{peer(u[10:], y):.2g}")

    runs = []
    for _, seconds in trained("--forecast x --holdout 0", x=glass[:TRAIN]):
        call("predict", "net.npz", "--data", "data.npz", "--generate", 4000, "--out", "z.npz")
        is_off = np.abs(np.load("z.npz")["output"] - glass[TRAIN:]) > 0.3 * glass.std()
        runs.append((int(np.argmax(np.append(is_off, True))), seconds))
    row("Mackey-Glass on its own output: steps within 0.3 standard deviations", runs, "")


def decisions(task: str) -> None:
    """400 trials to fit to, and 2,000 new ones to test on."""
    environment, trials = neurogym.make(f"{task}-v0", dt=20).unwrapped, []
    environment.seed(1)
    for _ in range(2400):
        environment.new_trial()
        trials.append((environment.ob.copy(), environment.gt.copy()))
    seen, due = (np.array(part) for part in zip(*trials, strict=True))
    np.savez("new.npz", seen=seen[400:], due=due[400:])
    runs = [
        (
            100 * call("predict", "net.npz", "--data", "new.npz", "--out", "z.npz")["accuracy"],
            seconds,
        )
        for _, seconds in trained(
            "--input seen --label due --sample-ms 20", seen=seen[:400], due=due[:400]
        )
    ]
    ideal = 100 * np.mean(1 + seen[400:, :, 1:].sum(1).argmax(1) == due[400:, -1])
    row(
        f"{task}, % right",
        runs,
        f"{ideal:.1f}, the ideal observer" if task.startswith("Per") else "",
    )


def main() -> None:
    warnings.simplefilter("ignore")
    print(f"\n| task | ours | reservoirpy {reservoirpy.__version__} | seconds |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        os.chdir(folder)
        series()
        decisions("DelayMatchSample")
        decisions("PerceptualDecisionMaking")


if __name__ == "__main__":
    main()
