"""Arrays whose axes are in another order."""

import itertools

import numpy as np
import pandas as pd
import pytest

import fullforce
from fullforce import Classifier, Forecaster, Network, Recording

USUAL = ("trial", "time", "channel")


def small(**keywords):
    return Network(units=10, epochs=1, **keywords)


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_named_axes_give_the_same_bits_and_results_in_their_order(series, order, reservoir):
    inputs, targets = (part.reshape(8, 50, 2) for part in series)
    mask, labels = inputs[:, :, 0] > 25, np.where(np.arange(50) > 44, targets[:, -1:, 0] > 0, None)
    axes = ",".join(USUAL[at] for at in order)

    def moved(array):
        return array.transpose([at for at in order if at < array.ndim])

    usual = small().fit(inputs, targets[:, :, 0], mask=mask)
    net = small(axes=axes).fit(moved(inputs), moved(targets[:, :, 0]), mask=moved(mask))
    assert np.array_equal(net.predict(moved(inputs)), moved(usual.predict(inputs)))
    assert np.array_equal(net.simulate(moved(inputs)).rates, moved(usual.simulate(inputs).rates))
    for kind, keywords in [(Forecaster, reservoir), (Recording, {"controls": 0, "epochs": 1})]:
        given = kind(**keywords, axes=axes).fit(moved(inputs)).predict(moved(inputs))
        assert np.array_equal(given, moved(kind(**keywords).fit(inputs).predict(inputs)))
    given = Classifier(**reservoir, axes=axes).fit(moved(inputs), moved(labels))
    expected = Classifier(**reservoir).fit(inputs, labels)
    assert np.array_equal(given.predict_proba(moved(inputs)), expected.predict_proba(inputs))


def test_channels_may_come_first_in_a_series_a_list_a_frame_and_a_task(series, trials):
    inputs, targets = series
    usual, frame = small().fit(*series), pd.DataFrame(inputs.T, index=["a", "b"])
    net = small(axes="channel,time").fit(frame, targets.T)
    assert np.array_equal(net.predict(frame[::-1]), usual.predict(inputs).T)
    assert np.array_equal(net.predict([trials[0][1].T])[0], usual.predict(trials[0][1]).T)
    with pytest.warns(fullforce.FitWarning, match="held at zero"):
        assert net.predict(samples=7).shape == (2, 7)
    tiny = {"units": 5, "warm_up_trials": 0, "train_trials": 1, "test_trials": 1}
    flipped = itertools.repeat((inputs.T, targets.T))
    expected = fullforce.train(itertools.repeat(series), **tiny)
    assert np.array_equal(fullforce.train(flipped, axes="channel,time", **tiny).J, expected.J)
    with pytest.raises(ValueError, match="task, trial 0: inputs: as 2 times of 400 channels"):
        fullforce.train(flipped, **tiny)


def test_axes_that_do_not_fit_are_refused_and_a_place_names_its_row_and_column(series):
    inputs, targets = (part.T.copy() for part in series)
    for axes in ("time", "cell,time", "time,time", "trial,channel"):
        with pytest.raises(ValueError, match=f"axes: '{axes}' is not a valid value"):
            small(axes=axes).fit(inputs, targets)
    with pytest.raises(ValueError, match=r"targets: its shape is \(1, 2, 400\), and axes="):
        small(axes="channel,time").fit(inputs[None], targets[None])
    inputs[1, 7] = np.nan
    with pytest.raises(ValueError, match=r"row 7, column `input\[1\]`"):
        small(axes="channel,time").fit(inputs, targets)


def test_a_model_file_keeps_the_axes_and_the_command_still_reads_a_table(command, series):
    inputs, targets = (part.reshape(20, 20, 2) for part in series)
    net = small(axes="time,trial,channel").fit(inputs, targets)
    net.save("m.npz")
    assert np.array_equal(fullforce.load("m.npz").predict(inputs), net.predict(inputs))
    pd.DataFrame(series[0], columns=["input[0]", "input[1]"]).to_csv("a.csv")
    command("predict m.npz --data a.csv --out z.csv")


def test_a_short_trial_of_many_channels_is_taken_where_only_its_rows_agree():
    rng = np.random.default_rng(1)
    trials = itertools.repeat((rng.normal(size=(6, 30)), rng.normal(size=(6, 9))))
    assert fullforce.train(trials, units=5, train_trials=1, test_trials=1).u_in.shape == (5, 30)


def test_inspect_suggests_a_channel_that_varies_and_no_other_order_for_a_right_array(command):
    rates = np.sin(np.arange(300)[:, None] / np.random.default_rng(1).uniform(3, 9, 20))
    rates[:, 0] = 0
    np.savez("right.npz", rates=rates)
    np.savez("turned.npz", rates=rates.T[1:])
    assert command("inspect right.npz").endswith('--target "rates[1]" --sample-ms 1\n')
    assert command("inspect turned.npz").endswith('--axes "channel,time"\n')
