"""Times a second thread, a network beyond the cache, trials that run together, and Dale's law.

`make bench` runs this. The contenders take turns, and each keeps its best round.
"""

import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

import numpy as np
from compare import Timer, best_of, build, ours

import fullforce

ROUNDS = 7
TRIALS, STEPS = 64, 200


def row(work: str, before: float, after: float, limit: str) -> None:
    print(f"| {work} | {before:.4g} | {after:.4g} | {before / after:.2f} | {limit} |", flush=True)


def steps(program: str, units: int, kinds: str) -> dict[str, float]:
    with ExitStack() as stack:
        return best_of({kind: ours(stack, program, units, kind) for kind in kinds.split()}, ROUNDS)


def threads(program: str) -> None:
    best = steps(program, 2000, "full-force two-threads read-step read-step-on-two")
    limit = (
        f"two cores read J and P {best['read-step'] / best['read-step-on-two']:.2f} times as fast"
    )
    row("2,000 units: one thread, two", best["full-force"], best["two-threads"], limit)
    with ExitStack() as stack:
        for _ in range(os.cpu_count() or 1):
            busy = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            stack.callback(busy.kill)
        timers = [ours(stack, program, 2000, kind) for kind in ("full-force", "two-threads")]
        # The best round would be the one that was spared the load.
        one, two = np.mean([[timer() for timer in timers] for _ in range(4 * ROUNDS)], axis=0)
    row("the same with every core busy, as a mean", one, two, "")


def beyond_the_cache(program: str) -> None:
    small, large = steps(program, 1000, "full-force"), steps(program, 4000, "full-force read-step")
    # A mean step reads two and a half matrices.
    limit = (
        f"{large['full-force'] / (2.5 * large['read-step']):.2f} times the reading of its matrices"
    )
    limit += f", at {64e3 / large['read-step']:.0f} GB/s"
    row(
        "a million weights: at 4,000 units, at 1,000",
        large["full-force"] / 16,
        small["full-force"],
        limit,
    )


def together(program: str) -> None:
    """Trials that carry the state on must run one at a time, at the same cost for each step."""
    inputs = np.random.default_rng(1).normal(size=(TRIALS, STEPS, 2)).cumsum(1)
    targets = np.roll(inputs[..., :1], 5, axis=1)

    def microseconds(work: Callable[[], object]) -> float:
        start = time.perf_counter()
        work()
        return (time.perf_counter() - start) * 1e6 / (TRIALS * STEPS)

    timers: dict[str, Timer] = {}
    for start in ("carry", "reset"):
        net = fullforce.Network(
            units=1000,
            trial_start=start,
            epochs=1,
            update_probability=0.5,
            threads=1,
            progress=False,
        )
        timers[f"fit {start}"] = partial(microseconds, partial(net.fit, inputs, targets))
        timers[f"predict {start}"] = partial(microseconds, partial(net.predict, inputs))
    best = best_of(timers, ROUNDS)
    arithmetic = 1000**2 * steps(program, 1000, "fma")["fma"]
    limit = f"its multiply-adds alone take {arithmetic:.3g}"
    row(
        "`predict` at 1,000 units: trials in turn, together",
        best["predict carry"],
        best["predict reset"],
        limit,
    )
    row("a whole fit: the same", best["fit carry"], best["fit reset"], "")


def dales_law() -> None:
    def microseconds(excitatory: float | None) -> float:
        report = fullforce.train(
            "oscillation",
            units=800,
            activation="tanh" if excitatory is None else "sigmoid",
            excitatory=excitatory,
            train_trials=60,
            test_trials=1,
            threads=1,
            progress=False,
        ).report.details
        return float(1e6 * report["train_seconds"] / report["train_steps"])

    row(
        "60 periods at 800 units: Dale's law, no constraint",
        microseconds(0.8),
        microseconds(None),
        "",
    )


def main() -> None:
    warnings.simplefilter("ignore")
    program = build()
    print(
        "\n| microseconds for each step | first | second | ratio | the machine's limit |\n"
        + "|---" * 5
        + "|"
    )
    threads(program)
    beyond_the_cache(program)
    together(program)
    dales_law()


if __name__ == "__main__":
    main()
