"""The default fit on real series and trial sets, beside a linear model. `make bench` runs this.

Ours is given no setting but the seed, and is shown for the worst of three seeds. The linear models
are fitted here by other code, to the same training part: a least-squares autoregression whose order
Akaike's criterion chooses, and scikit-learn's shrinkage discriminant on each input's sum over a trial.

An argument names a folder with `reach7.mat` from DataHigh (Cowley et al. 2013), which adds a row.
"""

import sys
import time
import warnings
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from numpy.typing import NDArray
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import train_test_split
from sktime import datasets as sktime

import fullforce

Floats = NDArray[np.float64]
SEEDS, HOLDOUT = (11, 12, 13), 0.2


def series() -> Iterator[tuple[str, Any, int]]:
    """Each one's name and values, and how many rows ahead it is forecast."""

    def table(name: str) -> Any:
        return import_module(f"statsmodels.datasets.{name}").load_pandas().data

    yield "sunspots, a year ahead", table("sunspots").SUNACTIVITY, 1
    yield "CO2, a week ahead", table("co2").co2.interpolate(), 1
    yield "CO2, 52 weeks ahead", table("co2").co2.interpolate(), 52
    yield "the Nile, a year ahead", table("nile").volume, 1
    yield "El Niño, 3 months ahead", table("elnino").iloc[:, 1:].to_numpy().ravel(), 3
    yield "US unemployment, a quarter ahead", table("macrodata").unemp, 1
    yield "US output, 4 quarters ahead", table("macrodata").realgdp, 4
    yield "electrical equipment, a month ahead", table("elec_equip").iloc[:, -1], 1
    yield "airline passengers, a month ahead", sktime.load_airline(), 1
    yield "lynx, a year ahead", sktime.load_lynx(), 1
    yield "US consumption, a quarter ahead", sktime.load_uschange()[0], 1
    yield "Australian prescriptions, a month ahead", sktime.load_PBS_dataset(), 1
    yield "German inflation, a quarter ahead", table("interest_inflation").Dp, 1


def trial_sets() -> Iterator[tuple[str, list[Any]]]:
    """The trials to fit to and to test on, as (trials, time, channels), and then their labels."""
    for name in ["gunpoint", "italy_power_demand", "arrow_head", "basic_motions"]:
        load = getattr(sktime, f"load_{name}")
        (old, known), (new, due) = (load(part, return_type="numpy3D") for part in ("train", "test"))
        yield name.replace("_", " "), [old.swapaxes(1, 2), new.swapaxes(1, 2), known, due]
    for folder in sys.argv[1:]:
        trials = scipy.io.loadmat(Path(folder) / "reach7.mat", squeeze_me=True)["D"]
        counts = np.array([own["data"][:, :400].T.reshape(20, 20, -1).sum(1) for own in trials])
        labels = [str(own["condition"]) for own in trials]
        parts = train_test_split(counts, labels, test_size=0.5, stratify=labels, random_state=1)
        yield "reach directions", parts


def fine_reaches(folder: str) -> None:
    """How long the tuned fit takes on one core, when the spikes are in bins of 1 ms."""
    trials = scipy.io.loadmat(Path(folder) / "reach7.mat", squeeze_me=True)["D"]
    counts, labels = [own["data"].T for own in trials], [str(own["condition"]) for own in trials]
    seconds = []
    for seed in (1, 2, 3):
        start = time.perf_counter()
        fullforce.Classifier(
            seed=seed, holdout=0.2, threads=1, calibration_folds=0, progress=False
        ).fit(counts, labels)
        seconds.append(time.perf_counter() - start)
    print(f"\nThe reach directions in bins of 1 ms take at most {max(seconds):.1f} s.")


def autoregression(values: Floats, known: int, ahead: int) -> Floats:
    """Its forecasts of the values after the first `known`."""
    longest = min(60, known // 6)

    def fitted(order: int, skipped: int) -> tuple[float, Floats]:
        past = np.lib.stride_tricks.sliding_window_view(values[:-ahead], order)
        past, future = np.c_[past, np.ones(len(past))], values[order - 1 + ahead :]
        old = slice(skipped, known - len(values))
        forecast = past @ np.linalg.lstsq(past[old], future[old])[0]
        missed = (forecast - future)[old]
        return len(missed) * np.log(np.mean(missed**2)) + 2 * order, forecast[old.stop :]

    best = min(range(1, longest + 1), key=lambda order: fitted(order, longest - order)[0])
    return fitted(best, 0)[1]


def chosen(models: list[Any]) -> str:
    linear = sum(model.report.details["train_steps"] == 0 for model in models)
    return {0: "a network", len(models): "linear"}.get(linear, "either")


def main() -> None:
    warnings.simplefilter("ignore")
    print("\n| series | our error | an autoregression's | ratio | the tuner chose |")
    print("|---|---|---|---|---|")
    for name, values, ahead in series():
        values, known = np.asarray(values, float), round((1 - HOLDOUT) * len(values))
        models = [fullforce.Forecaster(ahead=ahead, seed=at).fit(values[:known]) for at in SEEDS]
        forecasts = [model.predict(values)[known - ahead : -ahead] for model in models]
        forecasts.append(autoregression(values, known, ahead))
        *each, theirs = np.mean((forecasts - values[known:]) ** 2, axis=1) / values[known:].var()
        ours = max(each)
        scores = f"{ours:.3g} | {theirs:.3g} | {ours / theirs:.2f}"
        print(f"| {name} | {scores} | {chosen(models)} |", flush=True)
    print("\n| trials | ours, % right | a discriminant's | the tuner chose |\n|---|---|---|---|")
    for name, (old, new, known, due) in trial_sets():
        fits = [fullforce.Classifier(seed=seed).fit(old, known) for seed in SEEDS]
        ours = min(model.score(new, due) for model in fits)
        linear = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
        theirs = linear.fit(old.sum(1), known).score(new.sum(1), due)
        print(f"| {name} | {100 * ours:.1f} | {100 * theirs:.1f} | {chosen(fits)} |", flush=True)
    for folder in sys.argv[1:]:
        fine_reaches(folder)


if __name__ == "__main__":
    main()
