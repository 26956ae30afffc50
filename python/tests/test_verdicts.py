"""Nothing is called learned that was not, and what was learned is said to be."""

import json
import os

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d

import fullforce
from fullforce import Classifier, Forecaster, Network

pytestmark = pytest.mark.filterwarnings("ignore::fullforce.FitWarning")
SUCCESS = {"solved", "learned"}
QUICK = "--units 30 --sample-ms 1 --json"


def noise(rng, *shape, width=0):
    values = rng.normal(size=shape)
    return gaussian_filter1d(values, width, axis=-2) if width else values


def labelled(rng, layout):
    trials, rows = rng.integers(40, 160), 20
    kinds = rng.choice(["left", "right", "up"][: rng.integers(2, 4)], trials)
    if layout == "lopsided":
        kinds = np.where(rng.random(trials) < 0.85, "left", "right")
    labels = np.repeat(kinds[:, None], rows, axis=1).astype("U8")
    if layout in ("rest", "late or early"):
        labels[:, :12] = "wait"
    if layout == "late or early":
        labels[kinds == "left", 6:] = "left"
    if layout == "go":
        labels[:] = "wait"
        labels[rng.random(trials) < 0.7, 8:14] = "lick"
    return {"x": noise(rng, trials, rows, 3), "y": labels}, "--input x --label y"


def nothing_to_learn(seed):
    """Arrays and flags for each job and layout in turn."""
    rng = np.random.default_rng([2027, seed])
    rows, width = rng.integers(200, 1500), rng.choice([0, 2, 6])
    layouts = ["whole", "lopsided", "rest", "late or early", "go"]
    jobs = [lambda layout=layout: labelled(rng, layout) for layout in layouts]
    course = 3 * np.sin(np.arange(30) / 4)[:, None]
    jobs += [
        lambda: (
            {"x": noise(rng, rows, 2, width=width), "y": noise(rng, rows, 1, width=width)},
            "--input x --target y",
        ),
        lambda: (
            {"x": noise(rng, 30, 30, 2), "y": course + noise(rng, 30, 30, 1)},
            "--input x --target y",
        ),
        lambda: (
            {"x": noise(rng, rows, 1).cumsum(0) if seed % 20 < 10 else noise(rng, rows, 1)},
            "--forecast x",
        ),
        lambda: ({"x": noise(rng, 1, 150, 20, width=width)}, "--recorded x"),
        lambda: ({"x": noise(rng, 15, 30, 10, width=width)}, "--recorded x"),
    ]
    arrays, flags = jobs[seed % len(jobs)]()
    axes = "trial,time,channel" if arrays["x"].ndim == 3 else "time,channel"
    return arrays, f"{flags} --axes {axes}"


def verdict(command, arrays, flags):
    np.savez("data.npz", **arrays)
    quick = QUICK.removeprefix("--units 30") if "--recorded" in flags else QUICK
    return json.loads(command(f"train --data data.npz {flags} {quick}"))["verdict"]


def test_data_with_nothing_to_learn_are_not_called_learned(command):
    count = int(os.environ.get("NULL_DATA_SETS", "20"))
    verdicts = [verdict(command, *nothing_to_learn(seed)) for seed in range(count)]
    print(pd.crosstab(np.arange(count) % 10, verdicts))
    assert not SUCCESS & set(verdicts)
    assert verdicts.count("partial") <= 0.05 * count


@pytest.mark.parametrize("layout", ["whole", "rest", "go"])
def test_the_same_layouts_are_learned_when_the_input_tells(command, layout):
    arrays, flags = labelled(np.random.default_rng(3), layout)
    for channel, name in enumerate(["left", "right", "lick"]):
        arrays["x"][:, :, channel] += 3 * (arrays["y"] == name).any(axis=1)[:, None]
    assert verdict(command, arrays, flags + " --holdout 0.4") in SUCCESS


def test_a_stray_label_is_refused_and_not_made_the_rest_label(command):
    trial = np.repeat(np.arange(60), 10)
    frame = pd.DataFrame(
        {"trial": trial, "x": np.sin(trial), "y": np.where(trial % 2, "left", "up")}
    )
    frame.loc[13, "y"] = "Left"
    frame.to_csv("a.csv", index=False)
    assert "`Left`" in command(f"train --data a.csv --trial trial --input x --label y {QUICK}", 2)


def test_a_score_on_the_training_data_is_untested(evidence, series, reservoir):
    assert Classifier(**reservoir).fit(*evidence).report.verdict == "untested"
    assert Network(**reservoir).fit(*series).report.verdict == "untested"
    assert Network(holdout=0.2, warm_up_rows=50, **reservoir).fit(*series).report.verdict in SUCCESS


def test_learned_rows_cannot_be_held_out_later(command, series):
    np.savez("a.npz", x=series[0], y=series[1])
    command(
        f"train --data a.npz --input x --target y --epochs 1 --holdout 0 --keep-learner --out m.npz {QUICK}"
    )
    assert "learned" in command("train --data a.npz --resume m.npz --holdout 0.2", 2)


def test_the_worst_output_decides(series, reservoir):
    inputs, targets = series
    targets = np.c_[np.tile(targets, 15), np.random.default_rng(1).normal(size=400)]
    report = Network(holdout=0.2, warm_up_rows=50, **reservoir).fit(inputs, targets).report
    assert report.details["test_error"] < 0.1 and report.verdict == "failed"


def test_an_autoregressive_series_gets_its_own_coefficients():
    values, shocks = np.zeros(3000), np.random.default_rng(1).normal(size=3000)
    for row in range(2, 3000):
        values[row] = 1.2 * values[row - 1] - 0.7 * values[row - 2] + shocks[row]
    model = Forecaster(units=30, holdout=0.2).fit(values)
    ideal = 1.2 * values[1:] - 0.7 * values[:-1]
    assert np.abs(model.predict(values)[1:] - ideal).mean() < 0.08
    details = model.report.details
    assert details["test_error"] == pytest.approx(details["baseline"]["test_error"], rel=1e-4)


def test_a_network_is_chosen_where_no_linear_model_can_do_and_starts_tamely():
    cue = 5 + np.sin(np.arange(2500) / 7) + np.sin(np.arange(2500) / 12.3)
    target = (np.roll(cue, 6) - 5) * (np.roll(cue, 3) - 5)
    net = Network(units=60, tune=True, holdout=0.2).fit(cue[10:2000], target[10:2000])
    assert net.report.details["test_error"] < 0.1 * net.report.details["baseline"]["test_error"]
    assert np.abs(net.predict(cue[2000:]) - target[2000:]).max() < np.ptp(target)


@pytest.mark.parametrize("readout", ["linear", "sum", "mean", "handover"])
def test_a_linear_readout_survives_saving(readout, series, reservoir, tmp_path):
    net = Network(readout=readout, warm_up_rows=30, **reservoir).fit(*series)
    net.save(tmp_path / "net.npz")
    assert "w" not in np.load(tmp_path / "net.npz")
    assert np.array_equal(
        fullforce.load(tmp_path / "net.npz").predict(series[0]), net.predict(series[0])
    )


def test_a_forecast_of_several_rows_cannot_run_on_itself(series, reservoir):
    model = Forecaster(ahead=3, **reservoir).fit(series[0])
    with pytest.raises(ValueError, match="ahead=1"):
        model.generate(series[0], 5)


def test_a_tasks_mask_frees_the_output_while_j_learns():
    def held(rng):
        while True:
            yield {"inputs": np.ones(50), "targets": np.ones(50), "mask": np.ones(50, bool)}

    for frees, learns in [(None, True), ("all", False)]:
        net = fullforce.train(
            held, units=10, train_trials=2, **{"mask_frees": frees} if frees else {}
        )
        assert not net.w.any() and net.J.any() == learns


def test_a_generator_of_decisions_gets_a_curve_for_each_context():
    def task(rng):
        while True:
            lean, context = rng.choice([-1.0, 1.0], 2), rng.integers(2)
            inputs = np.c_[lean + 0.3 * rng.normal(size=(10, 2)), np.full(10, context - 0.5)]
            yield {"inputs": inputs, "label": lean[context] > 0, "against": lean[0], "by": context}

    details = Classifier(units=30, trial_start="reset").train(task).report.details
    assert details["accuracy"] > 0.95 and details["baseline"]["accuracy"] < 0.9
    assert len(details["psychometric"]) == 2


@pytest.mark.parametrize(("period", "frees"), [(3, "all"), (300, "output")])
def test_j_learns_in_masked_data_where_a_line_bridges_them_and_never_from_their_values(
    period, frees
):
    cue, mask = np.sin(np.arange(2000) / period), np.arange(2000) % 200 > 180
    keywords = {"units": 10, "epochs": 1, "holdout": 0.2}
    spoiled = np.where(mask | (np.arange(2000) >= 1600), 7 - cue, cue)
    net = Network(**keywords).fit(cue, spoiled, mask=mask)
    assert np.array_equal(net.J, Network(mask_frees=frees, **keywords).fit(cue, cue, mask=mask).J)
