"""Nothing that was learned or saved is lost, and what earlier versions pickled still opens."""

import _thread
import json
import pickle
import threading
from pathlib import Path

import numpy as np
import pytest

import fullforce
from fullforce import Classifier, Network, Recording

FORMAT_2 = Path(__file__).parents[2] / "tests/fixtures/format-2"


@pytest.mark.parametrize(("version", "noise_formula"), [(2, "input"), (3, "demo")])
def test_stored_pickles_predict_and_go_on_with_the_same_bits(version, noise_formula):
    folder = FORMAT_2.with_name(f"format-{version}")
    kept = pickle.loads((folder / "estimators.pickle").read_bytes())
    expected = json.loads((folder / "expected.json").read_text())["pickles"]
    table = np.loadtxt(folder / "trials.csv", delimiter=",", skiprows=1, usecols=range(2, 7))
    trials = table.reshape(10, 20, 5)
    cue, hand, cells = trials[:, :, :1], trials[:, :, 1], trials[:, :, 2:]
    assert kept["network"].report.train_steps == 400
    assert kept["network"].noise_formula == noise_formula
    assert expected == {
        "network": kept["network"].predict(cue)[-1].tolist(),
        "classifier": kept["classifier"].predict(cue).tolist(),
        "forecaster": kept["forecaster"].predict(cue)[-1, :, 0].tolist(),
        "recording": kept["recording"].predict(cells)[-1, -1].tolist(),
        "task": kept["task"].test(test_trials=3).error,
        "resumed": kept["network"].partial_fit(cue, hand).J[0].tolist(),
    }
    assert repr(kept["unfitted"]) == "Network(units=8, method='force')"


def test_a_loaded_model_of_format_2_is_fitted_again_by_its_own_conventions():
    old = fullforce.load(FORMAT_2 / "models/two-inputs.npz")
    again = fullforce.load(FORMAT_2 / "models/two-inputs.npz").train("comparison")
    assert np.array_equal(again.J, old.J) and again.test().error == old.test().error
    old = fullforce.load(FORMAT_2 / "models/force.npz")
    assert np.array_equal(old.J, old.train("oscillation").J)


def test_a_loaded_model_leaves_behind_what_served_only_its_own_task(series):
    comparison = fullforce.load(FORMAT_2 / "models/two-inputs.npz")
    assert comparison.train("oscillation").u_in.shape[1] == 1
    assert comparison.fit(*series).w.shape[1] == 2
    data = fullforce.load(FORMAT_2 / "models/data.npz").set_params(train_trials=1, test_trials=1)
    assert data.train("oscillation").test().error > 0
    with pytest.raises(ValueError, match="waveform: it applies only to the oscillation"):
        comparison.set_params(waveform="sines").train("comparison")


@pytest.mark.parametrize(
    "path",
    [*sorted(FORMAT_2.glob("models/*.npz")), FORMAT_2.parent / "format_1.npz"],
    ids=lambda path: path.stem,
)
def test_an_old_model_file_opens_with_its_weights_and_its_settings(path):
    stored, net = np.load(path), pickle.loads(pickle.dumps(fullforce.load(path)))
    settings = json.loads(str(stored["meta"]))["settings"]
    assert np.array_equal(net.w, stored["w"]) and np.array_equal(net.x, stored["x"])
    for name in ("seed", "tau_ms", "dt_ms", "g", "alpha", "update_probability", "noise_formula"):
        assert net.get_params()[name] == settings[name]


def test_save_replaces_only_a_model_and_keeps_a_learner_that_is_there(series, tmp_path):
    net, path = Network(units=5, epochs=1).fit(*series), tmp_path / "net.npz"
    np.savez(path, J=np.eye(2), u_in=np.eye(2), w=np.eye(2), meta="mine")
    with pytest.raises(ValueError, match="not a model"):
        net.save(path)
    with pytest.raises(ValueError, match=r"cannot be written as \.csv"):
        net.save(tmp_path / "day2.csv")
    assert np.load(path)["meta"] == "mine" and not (tmp_path / "day2.csv").exists()
    path.write_bytes(b"")
    net.save(path, keep_learner=True)
    for _ in range(2):
        fullforce.load(path).partial_fit(*series).save(path)
    net.save(path, keep_learner=False)
    assert not any(name.startswith("learner") for name in np.load(path))


def test_a_tilde_is_the_home_folder(series, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    net = Network(units=5, epochs=1).fit(*series)
    net.save("~/net.npz")
    assert np.array_equal(fullforce.load(Path("~/net.npz")).J, net.J)
    assert Network(units=5, epochs=1, driven_file="~/net.npz").fit(*series).J.any()
    assert "J" in fullforce.read("~/net.npz")
    assert [path.name for path in tmp_path.iterdir()] == ["home"]


def test_a_fit_that_is_refused_early_or_late_changes_nothing(series):
    inputs, targets = series
    trials, labels = inputs.reshape(20, 20, 2), np.arange(20) % 2 == 0
    classifier = Classifier(units=5, epochs=1, tune=False).fit(trials, labels)
    cells = Recording(epochs=1, controls=0).fit(inputs)
    net = Network(units=5, epochs=1).fit(inputs, targets)

    def state():
        return pickle.dumps([classifier.predict(trials), cells.predict(), net.J, net.report])

    before = state()
    with pytest.raises(ValueError, match="labels"):
        classifier.fit(trials, labels[:3])
    with pytest.raises(ValueError, match="units"):
        cells.set_params(units=9).fit(inputs[:50] + 1)
    # Only the first fold, which comes after the whole training, has a constant target to learn.
    with pytest.raises(ValueError, match="constant"):
        net.set_params(folds=2).fit(inputs, targets * (np.arange(400) < 100)[:, None])
    assert state() == before


@pytest.mark.parametrize("seconds", [0.3, 0.33, 0.36, 0.39, 0.42, 0.45])
def test_ctrl_c_keeps_a_backprop_network_and_its_labels(seconds):
    trials, labels = np.sin(np.arange(8000) / 20).reshape(16, 500), np.arange(16) % 2 == 0
    net = Classifier(method="backprop", units=100, epochs=10**5, tune=False)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(seconds, _thread.interrupt_main).start()
        net.fit(trials, labels)
    assert net.J.shape == (100, 100) and net.predict(trials).dtype == bool
