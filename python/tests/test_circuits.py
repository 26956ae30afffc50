"""Dale's law, wiring and other activations hold exactly, and such networks learn."""

import json
import pickle

import numpy as np
import pytest
from scipy.optimize import lsq_linear
from test_problems import documented

import fullforce
from fullforce import Network, Recording

TIME = np.arange(4000)
CUES = np.c_[np.sin(TIME / 25), np.sin(TIME / 41.5)]
LATE = np.sin((TIME - 15) / 25) - np.sin((TIME - 15) / 41.5)
AREA, EXCITATORY = np.arange(60) // 30, np.arange(60) % 30 < 22
WIRING = {
    "units": 60,
    "excitatory": EXCITATORY,
    "connections": (AREA[:, None] == AREA) | EXCITATORY,
    "input_units": np.arange(60) < 45,
    "output_units": AREA == 1,
}


def obeys(net, excitatory):
    return (
        (net.J[:, excitatory] >= 0).all()
        and (net.J[:, ~excitatory] <= 0).all()
        and not net.J.diagonal().any()
    )


@pytest.mark.parametrize("activation", ["tanh", "relu", "sigmoid", "softplus"])
@pytest.mark.parametrize("method", ["full-force", "echo-state", "backprop"])
def test_a_circuit_learns_keeps_its_wiring_and_is_replayed_by_the_docs(
    method, activation, tmp_path
):
    epochs = 30 if method == "backprop" else 4
    net = Network(method=method, activation=activation, holdout=0.2, epochs=epochs, **WIRING).fit(
        CUES, LATE
    )
    assert net.report.details["test_error"] < 0.1
    assert obeys(net, EXCITATORY) and not net.J[~WIRING["connections"]].any()
    assert not net.u_in[45:].any() and not net.w[:30].any()
    assert activation == "tanh" or net.simulate(CUES).rates.min() >= 0
    net.save(tmp_path / "net.npz")
    file = np.load(tmp_path / "net.npz")
    assert "w" not in file and json.loads(str(file["meta"]))["activation"] == activation
    replayed = documented("replay")(tmp_path / "net.npz", CUES[:300])
    assert np.abs(replayed[:, 0] - net.predict(CUES[:300])).max() < 5e-3


@pytest.mark.parametrize("method", ["full-force", "echo-state", "backprop"])
def test_a_circuit_resumes_bit_for_bit_and_keeps_its_keywords(method, tmp_path):
    keywords = {"method": method, "activation": "sigmoid", **WIRING}
    whole = Network(epochs=2, **keywords).fit(CUES, LATE)
    Network(epochs=1, **keywords).fit(CUES, LATE).save(tmp_path / "net.npz", keep_learner=True)
    parts = fullforce.load(tmp_path / "net.npz")
    assert np.array_equal(parts.connections, WIRING["connections"])
    parts = pickle.loads(pickle.dumps(parts)).partial_fit(CUES, LATE)
    assert all(np.array_equal(getattr(whole, name), getattr(parts, name)) for name in "Jbwc")


@pytest.mark.parametrize("activation", ["tanh", "relu", "sigmoid", "softplus"])
def test_recorded_cells_keep_their_types(activation):
    rates = 10 + 5 * np.sin(np.arange(100)[:, None] / np.linspace(6, 14, 40) + np.arange(40))
    cells = Recording(sample_ms=20, activation=activation, excitatory=0.8, controls=0).fit(rates)
    assert obeys(cells, np.arange(40) < 32) and cells.explained > 0.9


def test_the_weights_are_those_of_scipys_bounded_least_squares():
    """With no noise and every step learned, the cells' own rates are the sources."""
    rng, size = np.random.default_rng(1), 6
    truth, cues = rng.normal(size=(size, size)) * 0.3, rng.normal(size=(3000, size))
    x = np.zeros((3000, size))
    for row in range(1, 3000):
        x[row] = truth @ np.tanh(x[row - 1]) + 0.5 * cues[row]
    excitatory = np.arange(size) < 4
    keywords = {"rescale": False, "tau_ms": 1, "dt_ms": 1, "training_noise": 0, "controls": 0}
    cells = Recording(excitatory=excitatory, epochs=10, **keywords).fit(np.tanh(x), cues)
    sources = np.c_[cells.predict(np.tanh(x), cues)[:-1], cues[1:], np.ones(2999)]
    for unit in range(size):
        low = np.r_[np.where(excitatory, 0, -np.inf), np.full(size + 1, -np.inf)]
        high = np.r_[np.where(excitatory, np.inf, 0), np.full(size + 1, np.inf)]
        low[unit], high[unit] = -1e-12, 1e-12
        best = lsq_linear(sources, x[1:, unit], (low, high)).x
        assert np.abs(cells.J[unit] - best[:size]).max() < 0.03


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"excitatory": 1.0}, "no unit inhibits"),
        ({"excitatory": np.ones(7, bool)}, "7 entries"),
        ({"excitatory": [3, 4]}, "a boolean for each unit"),
        ({"excitatory": 0.8, "method": "force"}, "use full-force"),
        ({"connections": np.eye(10), "input_units": "0:5", "output_units": "5:10"}, "no path"),
    ],
)
def test_wiring_that_cannot_work_is_named_before_training(keywords, words):
    with pytest.raises(ValueError, match=words):
        Network(units=10, **keywords).fit(CUES, LATE)


def test_the_command_takes_a_file_of_connections_and_draws_the_wiring(command, tmp_path):
    np.save("c.npy", WIRING["connections"])
    command(
        "train --units 60 --excitatory 0:22,30:52 --connections c.npy --train-trials 2 --test-trials 1 --out n.npz"
    )
    (tmp_path / "c.npy").unlink()
    units = json.loads(command("analyse n.npz --only wiring --out a --json"))["wiring"]
    assert [own["area"] for own in units] == list(AREA + 1) and (tmp_path / "a/wiring.svg").exists()
    assert not fullforce.load("n.npz").J[~WIRING["connections"]].any()


def test_a_run_starts_from_a_chosen_state_and_a_fixed_point_has_its_modes():
    net = Network(units=30, activation="softplus", epochs=2).fit(CUES, LATE)
    whole = net.simulate(CUES)
    assert np.array_equal(
        net.simulate(CUES[701:], start=whole.states[700]).states, whole.states[701:]
    )
    point = net.fixed_points(CUES, starts=4)[0]
    still = net.simulate(np.zeros((5, 2)), start=point.state)
    assert np.allclose(still.states, point.state, atol=1e-4) and np.allclose(
        still.outputs, point.output, atol=1e-3
    )
    modes, slopes = net.modes(point.state), 1 / (1 + np.exp(-point.state))
    assert np.allclose(modes.jacobian, 100 * (net.J * slopes - np.eye(30)))
    assert np.allclose(
        modes.left[0] @ modes.jacobian, point.eigenvalues[0] * modes.left[0], atol=1e-4
    )
    assert net.fixed_points(CUES, starts=4, speed=0.3)[-1].speed > 1e-6


def test_currents_are_not_drawn_from_inputs_of_zero(command, tmp_path):
    cue = np.sin(np.arange(300) / 20)
    net = fullforce.Network(units=30, excitatory=0.8, epochs=1).fit(cue, np.roll(cue, 5))
    net.save(tmp_path / "n.npz")
    command("analyse n.npz --out a")
    assert (tmp_path / "a").exists() and not (tmp_path / "a/wiring.svg").exists()


def test_wiring_that_dales_law_leaves_empty_is_refused():
    net = fullforce.Network(units=20, excitatory=0.8, connections=np.eye(20, dtype=bool))
    with pytest.raises(ValueError, match="no two units are connected"):
        net.fit(np.sin(np.arange(100.0)), np.cos(np.arange(100.0)))
