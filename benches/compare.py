"""Times fullforce beside the numpy baselines and the machine's limit. `make bench` runs this.

The contenders take turns, and each keeps its best round, so that a slow spell of the machine
falls on all of them alike.
"""

import json
import math
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack

import numpy as np
from baselines import SpikingBlas, Textbook, TunedBlas
from threadpoolctl import threadpool_info, threadpool_limits

Step = Callable[[float, float, bool], None]
Timer = Callable[[], float]
SIZES = (100, 300, 1000)
ROUNDS = 15
KINDS = ("full-force", "force", "test")
# The unavoidable work of a step that updates half the time, in units of N^2: reads of four bytes
# in products with a vector, and f32 multiply-adds in updates (one in f64 counts twice).
UNAVOIDABLE = {
    "full-force": (2.5, 1.0),
    "replay": (1.5, 1.0),
    "force": (1.5, 0.5),
    "test": (1.0, 0.0),
}


def run(step: Step, steps: int) -> float:
    """Returns microseconds per step."""
    signals = [(float(t < steps / 40), math.sin(t / 100), t % 2 == 0) for t in range(steps)]
    start = time.perf_counter()
    for f_in, f_out, update in signals:
        step(f_in, f_out, update)
    return (time.perf_counter() - start) * 1e6 / steps


def check_baselines() -> None:
    """A baseline that skipped work, or let BLAS update a copy, would be fast for nothing."""
    for method in ("full_force", "force"):
        plain, tuned = Textbook(40), TunedBlas(40)
        run(getattr(plain, method), 100)
        run(getattr(tuned, method), 100)
        learned = tuned.j[-1] if method == "full_force" else tuned.w
        if not (
            np.allclose(plain.w, learned, atol=1e-4) and np.allclose(plain.x, tuned.x, 0, 1e-3)
        ):
            sys.exit(f"the two baselines disagree on {method}")


def build() -> str:
    command = "cargo bench --no-default-features --bench step --no-run --message-format=json"
    lines = subprocess.run(command.split(), check=True, stdout=subprocess.PIPE).stdout.splitlines()
    return next(str(path) for line in lines if (path := json.loads(line).get("executable")))


def ours(stack: ExitStack, program: str, units: int, kind: str) -> Timer:
    pipe = subprocess.PIPE
    child = subprocess.Popen([program, str(units), kind], stdin=pipe, stdout=pipe, bufsize=0)
    stack.enter_context(child)

    def timer() -> float:
        assert child.stdin and child.stdout
        child.stdin.write(b"\n")
        return float(child.stdout.readline())

    timer()
    return timer


def theirs(baseline: SpikingBlas | Textbook | TunedBlas, units: int, kind: str) -> Timer:
    step = getattr(baseline, kind.replace("-", "_"))
    return lambda: run(step, min(2000, 100_000_000 // units**2))


def best_of(timers: dict[str, Timer], rounds: int) -> dict[str, float]:
    times = [{name: timer() for name, timer in timers.items()} for _ in range(rounds)]
    return {name: min(own[name] for own in times) for name in timers}


def measure(program: str, units: int) -> dict[str, float]:
    with ExitStack() as stack:
        kinds = (*KINDS, "replay", "noisy", "two-threads", "read", "fma")
        timers = {kind: ours(stack, program, units, kind) for kind in kinds}
        for kind in KINDS:
            timers[f"textbook {kind}"] = theirs(Textbook(units), units, kind)
            timers[f"blas {kind}"] = theirs(TunedBlas(units), units, kind)
        return best_of(timers, ROUNDS)


def row(units: int, kind: str, best: dict[str, float]) -> str:
    label = kind if kind in KINDS else f"full-force, {kind}"
    base = kind if kind in KINDS else "full-force"
    us, blas, textbook = best[kind], best[f"blas {base}"], best[f"textbook {base}"]
    reads, multiply_adds = UNAVOIDABLE.get(kind, UNAVOIDABLE["full-force"])
    limit = reads * best["read"] + multiply_adds * units**2 * best["fma"]
    limit /= 2 if kind == "two-threads" else 1
    times = " | ".join(
        f"{value:.3g}" if value < 100 else f"{value:.0f}" for value in (us, blas, textbook, limit)
    )
    return f"| {units} | {label} | {times} | {blas / us:.1f} | {textbook / us:.1f} | {us / limit:.2f} |"


def spiking(program: str, neurons: int = 500) -> None:
    with ExitStack() as stack:
        timers = {
            kind: ours(stack, program, neurons, kind) for kind in ("spiking", "spiking-replay")
        }
        timers |= {
            kind: theirs(SpikingBlas(neurons), neurons, kind) for kind in ("whole", "learner")
        }
        best = best_of(timers, 2 * ROUNDS)
    print(
        f"\n| a spiking step at {neurons} neurons | ours | tuned BLAS | ratio |\n"
        + "|---" * 4
        + "|"
    )
    for label, own, other in [
        ("as `train` runs it, with replay", "spiking-replay", "whole"),
        ("with no replay", "spiking", "whole"),
        ("with replay, against BLAS that is handed its factors", "spiking-replay", "learner"),
    ]:
        print(f"| {label} | {best[own]:.3g} | {best[other]:.3g} | {best[other] / best[own]:.1f} |")


def main() -> None:
    program = build()
    check_baselines()
    with threadpool_limits(1):
        print(
            "BLAS kernels:", ", ".join(str(pool.get("architecture")) for pool in threadpool_info())
        )
        print("\nMicroseconds per step, and ratios. Ours has no replay unless it says so.\n")
        print(
            "| units | step | ours | tuned BLAS | textbook | limit | BLAS / ours | textbook / ours | ours / limit |"
        )
        print("|---" * 9 + "|")
        for units in SIZES:
            best = measure(program, units)
            for kind in ("full-force", "replay", "noisy", "two-threads", "force", "test"):
                print(row(units, kind, best), flush=True)
        spiking(program)
    print(f"\nPeak rate: {1e-3 / best['fma']:.0f} G f32 multiply-adds a second.")


if __name__ == "__main__":
    main()
