"""Times fullforce beside reservoirpy and PyTorch, each on one thread. `make bench` runs this.

It draws docs/peers.svg. PyTorch is optional, and takes up to ten minutes.
"""

import importlib.util
import itertools
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import reservoirpy
from matplotlib import pyplot
from numpy.typing import NDArray
from reservoirpy import datasets
from reservoirpy.nodes import RLS, Reservoir, Ridge
from threadpoolctl import threadpool_limits

import fullforce

SIZES, LARGE, ROUNDS = (100, 300, 1000), 5000, 5
TRAIN, TEST, WARM_UP, AHEAD = 4000, 1000, 100, 10
SOLVED, PATIENCE_SECONDS = 0.01, 600
# Both sides of the race backpropagate so. These did best of a dozen tried on seed 1. The race is on seed 2.
BACKPROP = {"units": 64, "g": 1.2, "learning_rate": 0.001, "batch_trials": 1}
Floats = NDArray[np.float64]


class Setting(NamedTuple):
    leak: float
    gain: float
    input_scale: float
    ridge: float


class Outcome(NamedTuple):
    seconds: float
    error: float


Contender = Callable[[Floats, Floats, int, Setting], Floats]
GRID = [
    Setting(*values)
    for values in itertools.product((0.4, 1.0), (0.7, 1.0), (0.3, 1.0), (1e-9, 1e-6))
]


def own(online: bool, density: float, x: Floats, y: Floats, units: int, setting: Setting) -> Floats:
    net = fullforce.Network(
        method="echo-state", solver="recursive" if online else "batch", units=units, g=setting.gain,
        tau_ms=1 / setting.leak, dt_ms=1, sample_ms=1, input_scale=setting.input_scale, alpha=setting.ridge,
        bias=True, epochs=1, update_probability=1, warm_up_rows=WARM_UP, threads=1, progress=False,
        driven_density=density,
    )  # fmt: skip
    return np.asarray(net.fit(x[:TRAIN], y[:TRAIN]).predict(x[TRAIN - WARM_UP :])[WARM_UP:])


def peer(
    online: bool, density: float, x: Floats, y: Floats, units: int, setting: Setting
) -> Floats:
    bias = setting.input_scale * np.random.default_rng(1).uniform(-1, 1, units)
    reservoir = Reservoir(
        units, lr=setting.leak, sr=setting.gain, input_scaling=setting.input_scale, bias=bias,
        input_connectivity=1.0, rc_connectivity=density, seed=1,
    )  # fmt: skip
    # Running the nodes by themselves is quicker than running a model of them.
    states = reservoir.run(x)
    readout = RLS(alpha=setting.ridge) if online else Ridge(ridge=setting.ridge)
    (readout.partial_fit if online else readout.fit)(states[WARM_UP:TRAIN], y[WARM_UP:TRAIN])
    return np.asarray(readout.run(states[TRAIN:]))


def tuned(x: Floats, y: Floats, units: int, setting: Setting) -> Floats:
    net = fullforce.Forecaster(units=units, ahead=AHEAD, threads=1, progress=False).fit(x[:TRAIN])
    return np.asarray(net.predict(x[TRAIN - 5 * WARM_UP :])[5 * WARM_UP :])


def reservoirs() -> Iterator[tuple[str, Outcome, Outcome]]:
    """Each side takes the setting that is best at 100 units. J has a tenth of its entries, unless the peer is quicker with all."""
    series = datasets.mackey_glass(TRAIN + TEST + AHEAD, tau=17, seed=1)
    series = (series - series.mean()) / series.std()
    x, y = series[:-AHEAD], series[AHEAD:]

    def outcome(contender: Contender, units: int, setting: Setting) -> Outcome:
        start = time.perf_counter()
        missed = contender(x, y, units, setting) - y[TRAIN:]
        return Outcome(time.perf_counter() - start, float(np.mean(missed**2) / y[TRAIN:].var()))

    for online, name in [(True, "online RLS"), (False, "ridge")]:
        contenders: list[Contender] = [
            partial(own, online, 0.1),
            *(partial(peer, online, density) for density in (0.1, 1.0)),
        ]
        best = [
            min((outcome(each, SIZES[0], setting).error, setting) for setting in GRID)[1]
            for each in contenders
        ]
        for units in SIZES:
            rounds = [
                [
                    outcome(each, units, setting)
                    for each, setting in zip(contenders, best, strict=True)
                ]
                for _ in range(ROUNDS)
            ]
            ours, *theirs = map(min, zip(*rounds, strict=True))
            yield f"{name}, {units:,} units", ours, min(theirs)
            if not online and units == 300:
                yield (
                    "a tuned forecast against that one fit",
                    outcome(tuned, units, best[0]),
                    min(theirs),
                )
    ours, one = (
        outcome(partial(fit, False, 0.01), LARGE, best[at]) for at, fit in enumerate((own, peer))
    )
    yield f"ridge, {LARGE:,} units at density 0.01", ours, one


def until_solved(**parameters: Any) -> Outcome:
    """Trains afresh for twice as long each time, and gives the first that solves the task, or the last."""
    trials = 10
    while True:
        start = time.perf_counter()
        net = fullforce.train(
            "oscillation",
            train_trials=trials,
            test_trials=5,
            seed=2,
            threads=1,
            progress=False,
            **parameters,
        )
        outcome = Outcome(time.perf_counter() - start, net.test().error or np.inf)
        if outcome.error < SOLVED or 4 * outcome.seconds > PATIENCE_SECONDS:
            print(f"ours, {parameters}: {trials} periods", flush=True)
            return outcome
        trials *= 2


def races() -> Iterator[tuple[str, Outcome, Outcome]]:
    if importlib.util.find_spec("torch") is None:
        print("PyTorch is not installed, so its race is left out.")
        return
    from pytorch_peer import race

    theirs = Outcome(*race(BACKPROP, SOLVED, PATIENCE_SECONDS))
    yield "PyTorch against backprop", until_solved(method="backprop", **BACKPROP), theirs
    yield "PyTorch against full-FORCE", until_solved(units=300), theirs


def draw(rows: list[tuple[str, Outcome, Outcome]]) -> None:
    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "0", "font.size": 9})
    figure, axes = pyplot.subplots(figsize=(6.5, 0.9 + 0.32 * len(rows)), layout="constrained")
    for line, (_, *outcomes) in enumerate(rows):
        axes.plot([outcome.seconds for outcome in outcomes], [line, line], color="0.8", zorder=0)
        for outcome, colour, label in zip(
            outcomes, ("#e69f00", "#0072b2"), ("fullforce", "reservoirpy"), strict=True
        ):
            axes.plot(outcome.seconds, line, "o", color=colour, label=None if line else label)
    axes.set(xscale="log", xlabel="seconds on one core")
    axes.set_yticks(range(len(rows)), [name for name, *_ in rows])
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="upper right")
    figure.savefig(
        Path(__file__).parents[1] / "docs" / "peers.svg", metadata={"Date": None, "Creator": None}
    )


def main() -> None:
    warnings.simplefilter("ignore")
    print(f"\nBeside reservoirpy {reservoirpy.__version__} and PyTorch.")
    with threadpool_limits(1):
        fits = list(reservoirs())
        rows = [*fits, *races()]
    print(
        "\n| work | our seconds | the peer's | ratio | our error | the peer's |\n"
        + "|---" * 6
        + "|"
    )
    for name, ours, theirs in rows:
        times = f"{ours.seconds:.3g} | {theirs.seconds:.3g} | {theirs.seconds / ours.seconds:.3g}"
        print(f"| {name} | {times} | {ours.error:.2g} | {theirs.error:.2g} |")
    draw(fits)


if __name__ == "__main__":
    main()
