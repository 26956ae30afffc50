"""What a frame's columns and its index mean."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import fullforce
from fullforce import Classifier, Forecaster, Network, Recording

HOURS = pd.date_range("2024-03-01", periods=400, freq="h")
COLUMNS = [
    ["a", "b"],
    ["a", "A"],
    [0, 1],
    [7, "b"],
    [0.5, 2.5],
    pd.MultiIndex.from_tuples([("paw", "x"), ("paw", "y")]),
    HOURS[:2],
]


@pytest.mark.parametrize("columns", COLUMNS)
def test_columns_of_any_type_are_matched_by_name_also_after_loading(series, columns, tmp_path):
    inputs, targets = (pd.DataFrame(part, columns=columns) for part in series)
    net = Network(units=10, epochs=1).fit(inputs, targets)
    net.save(tmp_path / "net.npz")
    for each in (net, fullforce.load(tmp_path / "net.npz")):
        assert np.array_equal(each.predict(inputs.iloc[:, ::-1]), net.predict(series[0]))
        assert each.score(inputs, targets.iloc[:, ::-1]) == net.score(*series)


def test_names_match_in_any_case_and_library_and_others_are_refused(series):
    inputs, targets = series
    net = Network(units=10, epochs=1).fit(pd.DataFrame(inputs, columns=["Cue", "Go"]), targets)
    for frame in (pl.DataFrame({"GO": inputs[:, 1], "cue": inputs[:, 0]}), pd.DataFrame(inputs)):
        assert np.array_equal(net.predict(frame), net.predict(inputs))
    for columns in (["Cue", "stop"], ["Cue", "Cue"], [1, 0]):
        with pytest.raises(ValueError, match=r"inputs: its columns are .* \['Cue', 'Go'\]"):
            net.predict(pd.DataFrame(inputs, columns=columns))


def test_trials_hints_and_further_fits_are_matched_by_name(series):
    inputs, targets, hints = (
        pd.DataFrame(part, columns=[3, 4]) for part in (*series, series[0] ** 2)
    )

    def trained(step):
        net = Network(units=10, epochs=1)
        net.fit([inputs, inputs.iloc[:, ::step]], [targets] * 2, [hints] * 2)
        return net.partial_fit(*(part.iloc[:, ::step] for part in (inputs, targets, hints)))

    net = trained(1)
    assert np.array_equal(net.J, trained(-1).J)
    first, second = (
        net.fixed_points(frame, level, starts=1)[0].state
        for frame, level in ((inputs, [5, 0]), (inputs[[4, 3]], [0, 5]))
    )
    assert np.array_equal(first, second)


def test_forecasts_and_cells_come_back_in_the_order_of_the_frame(reservoir):
    frame = pd.DataFrame(
        np.sin(np.arange(100)[:, None] / [4, 6, 9]) + [0, 10, 20], columns=list("abc")
    )
    other, order = frame[["b", "c", "a"]], [1, 2, 0]
    ahead, cells = Forecaster(**reservoir).fit(frame), Recording(controls=0).fit(frame)
    for run in (
        ahead.predict,
        lambda rows: ahead.generate(rows, 5),
        lambda rows: ahead.simulate(rows).outputs,
        cells.predict,
    ):
        assert np.array_equal(run(other), run(frame)[:, order])
    assert cells.score(other) == cells.score(frame)


def test_a_forecast_from_the_command_takes_its_further_inputs_by_name(command, series):
    frame = pd.DataFrame(series[0], columns=["drive", "level"])
    frame.to_csv("a.csv", index=False)
    command(
        "train --data a.csv --input drive --forecast level --tune false --units 9 --epochs 1 --out a.npz"
    )
    command("predict a.npz --data a.csv --out z.npz")
    assert np.allclose(fullforce.load("a.npz").predict(frame), np.load("z.npz")["output"])


@pytest.mark.parametrize(
    "index",
    [
        HOURS,
        HOURS.tz_localize("UTC"),
        HOURS.to_period(),
        HOURS - HOURS[0],
        HOURS.strftime("%Y-%m-%d %H:%M"),
        pd.Index(pd.date_range("2020", periods=400).date),
        pd.Index(np.arange(400) / 30),
        pd.RangeIndex(400),
        pd.MultiIndex.from_product([["mouse"], range(400)]),
    ],
)
def test_an_index_that_runs_backwards_or_differs_is_refused(series, index):
    inputs, targets = (pd.DataFrame(part, index=index) for part in series)
    net = Network(units=5, epochs=1).fit(inputs, targets)
    assert np.array_equal(net.J, Network(units=5, epochs=1).fit(*series).J)
    swapped = inputs.iloc[[0, 1, 3, 2, *range(4, 400)]]
    for call, message in [
        (
            lambda: net.fit(inputs[::-1], targets[::-1]),
            "row 1, column `index`: time runs backwards",
        ),
        (lambda: net.predict([inputs, swapped]), "trial 1, row 3, .* runs backwards"),
        (lambda: net.fit(inputs[:-1], targets[1:]), "inputs: its index has .* in row 0"),
        (lambda: net.score(series[0][1:], targets[1:], (inputs[0] > 0)[:-1]), "mask: its index"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_an_index_that_says_nothing_against_the_rows_is_accepted(series):
    def weights(inputs_index, targets_index):
        inputs, targets = (
            pd.DataFrame(series[0], inputs_index),
            pd.DataFrame(series[1], targets_index),
        )
        return Network(units=5, epochs=1).fit(inputs, targets).J

    frames = [f"frame{at}" for at in range(400)]
    for pair in [(HOURS, None), (frames, frames), (np.arange(400) * 0.1, np.arange(400) / 10)]:
        assert np.array_equal(weights(*pair), weights(None, None))


def test_a_table_of_trials_may_be_shuffled_but_not_apart_from_its_labels(evidence, reservoir):
    trials, labels = pd.DataFrame(evidence[0])[::-1], pd.Series(evidence[1])
    assert Classifier(**reservoir).fit(trials, labels[::-1]).score(*evidence) > 0.9
    with pytest.raises(
        ValueError, match="labels: its index has 0 in row 0, and that of trials has 39"
    ):
        Classifier(**reservoir).fit(trials, labels)
