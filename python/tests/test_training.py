"""Tasks, going on, stopping, and scikit-learn."""

import _thread
import itertools
import pickle
import threading
from xml.etree import ElementTree

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

import fullforce
from fullforce import Network


def flip_flop(rng):
    while True:
        sign, steps = rng.choice([-1.0, 1.0]), rng.integers(250, 500)
        is_pulse = np.arange(steps) < 50
        yield sign * is_pulse, np.full(steps, sign), None, is_pulse


def test_a_function_that_yields_trials_is_learned_and_follows_the_seed():
    def trained(seed):
        return fullforce.train(flip_flop, units=100, train_trials=60, test_trials=10, seed=seed)

    net = trained(1)
    assert net.test().solved and net.test(test_trials=8).solved and net.test(flip_flop).solved
    assert np.array_equal(net.J, trained(1).J) and not np.array_equal(net.J, trained(2).J)
    assert not pickle.loads(pickle.dumps(net)).test(flip_flop).diverged


def test_a_tasks_faults_reach_the_caller(series):
    def failing():
        yield from [series] * 3
        raise KeyError("mine")

    tiny = {"units": 5, "warm_up_trials": 0, "train_trials": 4, "test_trials": 1}
    with pytest.raises(KeyError, match="mine"):
        fullforce.train(failing, **tiny)
    with pytest.raises(ValueError, match="task: it ended after 2 trials"):
        fullforce.train(iter([series] * 2), **tiny)
    with pytest.raises(ValueError, match="task, trial 1: targets: .* 9 in inputs"):
        fullforce.train([series, (series[0][:9], series[1])], **tiny)
    with pytest.warns(fullforce.FitWarning, match="starts again after 2 trials"):
        fullforce.train([series] * 2, **tiny)
    with pytest.raises(ValueError, match="did you mean `oscillation`"):
        fullforce.train("oscilation")


def test_trials_that_reset_give_a_network_that_starts_from_rest(series):
    tiny = {"units": 5, "warm_up_trials": 0, "train_trials": 1, "test_trials": 1}
    starts = [
        fullforce.train(itertools.repeat(series), trial_start=s, **tiny) for s in ("reset", "carry")
    ]
    with pytest.warns(fullforce.FitWarning, match="held at zero"):
        assert [bool(net.predict(samples=5).any()) for net in starts] == [False, True]


def test_partial_fits_on_the_same_data_equal_one_fit(trials):
    net = Network(units=20)
    for _ in range(3):
        net = pickle.loads(pickle.dumps(net.partial_fit(*trials)))
    assert np.array_equal(net.J, Network(units=20, epochs=3).fit(*trials).J)
    before = net.J
    assert not np.array_equal(net.partial_fit(trials[0][0], trials[1][0]).J, before)
    with pytest.raises(ValueError, match="units: the model was trained with 20"):
        net.set_params(units=30).partial_fit(*trials)


@pytest.mark.parametrize("trial_rows", [100, 20_000])
def test_ctrl_c_stops_an_endless_training_and_leaves_a_usable_network(trial_rows):
    # The interrupt comes from another thread, which can run only if the training lets go of the GIL.
    wave, net = np.sin(np.arange(trial_rows) / 9), Network(units=200, epochs=10**6)
    timer = threading.Timer(1.0, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        net.fit(wave, wave)
    assert net.w.any() and np.isfinite(net.predict(wave[:50])).all()
    assert net.set_params(epochs=1).partial_fit(wave[:50], wave[:50]).report.train_steps == 50


def test_progress_is_shown_when_asked_for_and_not_in_a_log(capsys, series):
    def slow():
        while True:
            threading.Event().wait(0.06)
            yield series

    for progress in (True, None):
        fullforce.train(
            slow, units=5, warm_up_trials=0, train_trials=12, test_trials=1, progress=progress
        )
        assert ("s left" in capsys.readouterr().err) == bool(progress)


def test_a_network_clones_pickles_and_is_searched_over_in_workers(series):
    inputs, targets = (part.reshape(4, 100, 2) for part in series)
    net = Network(units=40, epochs=5, g=np.float32(0.5)).fit(inputs, targets)
    copy = clone(net)
    assert copy.get_params() == net.get_params() and not hasattr(copy, "J")
    assert repr(Network(units=40)) == "Network(units=40)"
    assert np.array_equal(
        joblib.Parallel(2)([joblib.delayed(net.predict)(inputs)])[0], net.predict(inputs)
    )
    search = GridSearchCV(copy, {"alpha": [1, 1e9]}, cv=2, n_jobs=2).fit(inputs, targets)
    assert search.best_params_ == {"alpha": 1}
    assert np.array_equal(search.best_estimator_.J, net.J)


def test_a_network_and_its_fit_draw_themselves(series, tmp_path):
    assert Network()._repr_svg_() is None
    net = Network(units=20, epochs=1).fit(series[0], pd.DataFrame(series[1], columns=["<b>", "y"]))
    net.save(tmp_path / "net.npz")
    for thing, words in [
        (net, "<b>"),
        (net.report, "Learning curve"),
        (fullforce.load(tmp_path / "net.npz"), "eigenvalue"),
    ]:
        assert words in "".join(ElementTree.fromstring(thing._repr_svg_()).itertext())


def test_the_published_tables_redraw_a_figure():
    figure, runs = (pd.DataFrame(fullforce.results(name)) for name in ("fig3", "runs"))
    groups = figure.groupby(["method", "units"])
    assert np.allclose(groups.test_error.median(), groups.median_error.first())
    assert figure.test_error.isin(runs.test_error).all() and runs.units.dtype == np.int64
    assert "2" in fullforce.results("claims")["claim"]
    assert fullforce.results("fig3.solved")["solved"].sum() == (figure.test_error < 0.01).sum()
    with pytest.raises(ValueError, match="did you mean `trials`"):
        fullforce.results("trails")
