"""Classifiers, forecasters, recordings, analysis, spikes and files."""

import json
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone, is_classifier
from sklearn.model_selection import cross_val_score

import fullforce

ROOT = Path(__file__).parents[2]
FORMATS = ROOT / "tests/fixtures/formats"
RESERVOIR = {"units": 30, "tune": False, "method": "echo-state", "solver": "batch", "g": 0.5}


def evidence(trials=40):
    lean = np.resize([-1, 1], trials)
    return lean[:, None] + np.random.default_rng(1).normal(size=(trials, 20)), lean


def test_a_classifier_tunes_takes_a_label_for_each_row_and_suits_scikit_learn(tmp_path):
    trials, lean = evidence()
    rows = np.where(np.arange(20) >= 16, (lean[:, None] > 0) + 1, 0)
    net = fullforce.Classifier(units=10).fit(list(trials[:, :, None]), rows)
    assert "tau_ms" in net.report.details["tuned"] and net.score(trials, rows) == 1
    net.save(tmp_path / "net.npz")
    assert (fullforce.load(tmp_path / "net.npz").predict(trials) == rows[:, -1]).all()
    with pytest.warns(fullforce.FitWarning, match="only the units are analysed"):
        assert net.lesions(trials, rows, repeats=2).accuracies[0, 0] == 1
    assert is_classifier(net) and clone(net).get_params() == net.get_params()
    assert cross_val_score(fullforce.Classifier(**RESERVOIR), trials, lean, cv=2).min() > 0.9
    with pytest.raises(ValueError, match="labels: it has 3 values for 40"):
        net.fit(trials, [1, 2, 3])


def documented(name):
    names, page = {}, (ROOT / "docs/model-file.md").read_text()
    blocks = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    exec("".join(block for block in blocks if "def " in block), names)  # noqa: S102
    return names[name]


@pytest.mark.parametrize("bias", [False, True])
@pytest.mark.parametrize("readout", ["linear", "sum", "mean", "handover"])
def test_the_docs_replay_a_linear_readout(readout, bias, series, reservoir, tmp_path):
    net = fullforce.Network(readout=readout, bias=bias, warm_up_rows=30, **reservoir).fit(*series)
    net.save(tmp_path / "net.npz")
    assert np.allclose(
        documented("replay")(tmp_path / "net.npz", series[0]), net.predict(series[0]), atol=2e-5
    )


def test_the_docs_replay_a_discriminant(evidence, tmp_path):
    trials, labels = evidence[0][:, :, None], evidence[1]
    net = fullforce.Classifier(readout="linear", units=5).fit(trials, labels)
    net.save(tmp_path / "net.npz")
    replayed = documented("replay")(tmp_path / "net.npz", trials[0] / 10)
    assert np.allclose(replayed, net.simulate(trials[:1] / 10).outputs[0], atol=1e-5)


def test_a_forecaster_generates_as_the_docs_replay_in_numpy(tmp_path):
    wave = 4 + np.sin(np.arange(900) / 5) + 0.5 * np.cos(np.arange(900) / 3.1)
    settings = RESERVOIR | {"tau_ms": 2, "alpha": 1e-6, "warm_up_rows": 50}
    net = fullforce.Forecaster(**settings, ahead=1).fit(wave[:800])
    assert net.score(wave) > 0.999 and np.abs(net.predict(wave)[100:-1] - wave[101:]).max() < 0.05
    generated = net.generate(wave[:800], samples=6)
    assert generated.shape == (6,) and np.abs(generated - wave[800:806]).max() < 0.2
    net.save(tmp_path / "net.npz")
    replayed = documented("generate")(tmp_path / "net.npz", wave[:800, None], 6)
    assert np.abs(replayed[:, 0] - generated).max() < 1e-2


def test_a_recording_gives_the_currents_of_its_own_weights_and_rates():
    rates = 10 + 5 * np.sin(np.arange(100)[:, None] / np.linspace(6, 14, 12) + np.arange(12))
    cells = fullforce.Recording(sample_ms=20).fit(rates)
    left = ((cells.predict() - rates)[1:] ** 2).mean(0) / rates[1:].var(0)
    assert cells.explained > 0.9 and np.allclose(cells.explained_by_cell, 1 - left, atol=1e-5)
    currents = cells.currents({"a": range(5), "b": range(5, 12)})
    whole = cells.simulate(rates).rates @ cells.J.T
    assert np.allclose(currents["a", "b"] + currents["b", "b"], whole[:, 5:], atol=1e-5)
    assert cells.report.details["explained_shuffled"] is not None


def test_analysis_gives_arrays(trials):
    net = fullforce.Network(units=20, epochs=2).fit(*trials)
    rates = np.concatenate(net.simulate(trials[0]).rates)
    found = net.components(trials[0])
    assert np.allclose(found.variances, np.linalg.eigvalsh(np.cov(rates.T))[::-1], atol=1e-9)
    assert [part.shape for part in found.trajectories] == [(150, 3), (220, 3), (180, 3)]
    point = net.fixed_points(trials[0], at_input=[1.0, 0.0])[0]
    jacobian = 100 * (net.J * (1 - np.tanh(point.state) ** 2) - np.eye(20))
    assert point.fixed and np.isclose(
        point.eigenvalues[0].real, np.linalg.eigvals(jacobian).real.max()
    )
    assert np.allclose(net.noise(*trials, repeats=2).errors[0], 1 - net.score(*trials), rtol=1e-4)


def test_a_spiking_network_gives_its_spikes_voltages_and_rates():
    net = fullforce.train(
        "oscillation", method="spiking", waveform="sines", units=60, train_trials=2
    )
    run = net.simulate(samples=500)
    times, neurons = run.spikes.astype(int).T
    assert len(times) > 50 and (run.states[times, neurons] == -10).all() and run.rates.min() >= 0


def test_read_gives_each_formats_arrays_by_name():
    table = np.arange(24).reshape(12, 2) ** 2 / 4 - 3
    nwb, mat = fullforce.read(FORMATS / "pynwb.nwb"), fullforce.read(FORMATS / "octave.mat")
    assert (nwb["linked"] == table).all() and nwb.sample_ms("acquisition/slow/data") == 20
    assert [len(trial) for trial in mat["cells"]] == [5, 7] and (
        mat["rec/y[1]"] == table[:, 1]
    ).all()
    frame = fullforce.read(FORMATS / "pandas.parquet", trial="side")
    assert (frame["a"][1] == table[5:, 0]).all() and frame["side"][1][0] == "right"
    assert "rec/t_s" in mat and "MATLAB" in repr(mat) and mat.get("nothing") is None
    assert list(pickle.loads(pickle.dumps(mat))) == list(mat)


def test_only_a_name_that_a_file_lacks_is_a_key_error(tmp_path):
    (tmp_path / "a.csv").write_text("cue,hand\n1,2\n2,3\n3,no column matches\n" + "4,5\n" * 20)
    file = fullforce.read(tmp_path / "a.csv")
    with pytest.raises(KeyError, match="did you mean `cue`"):
        file["cue,cuee"]
    with pytest.raises(ValueError, match="line 4"):
        file["ha*"]


def test_tuning_keeps_the_defaults_where_its_search_suits_only_a_few_events(command):
    command("example")
    Path("short.csv").write_text("\n".join(Path("example.csv").read_text().splitlines()[:3001]))
    train = "train --data short.csv --input cue --target memory,ring --tune --json"
    assert json.loads(command(train))["verdict"] == "solved"


def test_a_tunings_flags_keep_the_calendar(command):
    dates = pd.date_range("2000-01-01", periods=60, freq="MS")
    pd.DataFrame({"date": dates, "x": np.sin(np.arange(60))}).to_csv("m.csv", index=False)
    found = json.loads(command("train --data m.csv --forecast x --readout linear --json"))
    assert found["tuned"]["time"] == "date"


def test_dates_of_a_parquet_file_are_all_spelled_alike(tmp_path):
    times = pd.date_range("2021-01-01", periods=30, freq="h", tz="Europe/Berlin")
    pd.DataFrame({"ts": times, "x": 1.0}).to_parquet(tmp_path / "t.parquet")
    assert list(pd.to_datetime(fullforce.read(tmp_path / "t.parquet")["ts"])) == list(times)
