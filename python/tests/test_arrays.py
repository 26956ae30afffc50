"""What `fit` and `predict` take, and how they answer."""

import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.metrics import r2_score

from fullforce import Network


def small(**parameters):
    return Network(**{"units": 30, "epochs": 2} | parameters)


def test_trials_are_learned_and_scored_in_the_users_units(trials):
    net = Network(units=100, epochs=20).fit(*trials)
    expected = r2_score(np.concatenate(trials[1]), np.concatenate(net.predict(trials[0])))
    assert net.score(*trials) == pytest.approx(expected, rel=1e-12)
    assert expected > 0.9
    assert net.report.test_error == pytest.approx(1 - expected, rel=1e-4)
    assert (net.J.shape, net.u_in.shape, net.w.shape, net.x.shape) == (
        (100, 100),
        (100, 3),  # with the bias
        (100, 2),
        (100,),
    )


@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        lambda a: np.repeat(a, 2, axis=0)[::2],
        lambda a: a[::-1].copy()[::-1],
        lambda a: a.astype(">f8"),
        lambda a: a.astype(np.float32),
        lambda a: a.astype(np.int16),
        lambda a: a.astype(object),
        lambda a: np.frombuffer(b"\0" + a.tobytes(), offset=1).reshape(a.shape),
        lambda a: np.rec.fromarrays([a[:, :1] > 0, a], dtype=[("on", "?", 1), ("a", "f8", 2)])["a"],
        np.ndarray.tolist,
        np.ma.masked_invalid,
        pd.DataFrame,
        lambda a: pd.DataFrame(a, columns=["a", "b"]).astype({"a": "Int64"}),
        lambda a: pl.DataFrame(a, schema=["a", "b"], orient="row"),
        lambda a: [a],
        lambda a: a[None],
    ],
)
def test_every_form_of_the_same_numbers_gives_the_same_bits(series, form):
    inputs, targets = series[0].round(), (series[1] * 1000).round()
    expected, net = small().fit(inputs, targets), small().fit(form(inputs), form(targets))
    assert np.array_equal(net.J, expected.J)
    assert np.array_equal(np.squeeze(net.predict(form(inputs))), expected.predict(inputs))


def test_answers_are_nested_as_the_input_was(series, trials):
    inputs, targets = series
    net = small().fit(*series)
    assert net.predict(inputs).shape == (400, 2)
    assert net.predict(np.stack([inputs] * 3)).shape == (3, 400, 2)
    assert [part.shape for part in net.predict(trials[0])] == [(150, 2), (220, 2), (180, 2)]
    assert [part.shape for part in net.simulate(trials[0]).rates] == [
        (150, 30),
        (220, 30),
        (180, 30),
    ]
    for x, y in [(inputs[:, 0], targets[:, 0]), (inputs, targets[:, 0]), (inputs, targets[:, :1])]:
        assert small().fit(x, y).predict(x).shape == y.shape
    stack = inputs.reshape(4, 100, 2)
    assert small().fit(stack, stack[:, :, 0]).predict(stack).shape == (4, 100)
    flat = [trial[:, 0] for trial in trials[0]]
    assert small().fit(flat, flat).predict(flat)[1].shape == (220,)


def test_a_simulation_follows_the_equations_with_the_published_weights(series):
    net = small().fit(*series)
    run = net.simulate(np.zeros((1, 2)) + series[0][:50], silence=[3, 4])
    assert not run.rates[:, [3, 4]].any() and run.states[:, [3, 4]].any()
    assert np.allclose(np.delete(run.rates - np.tanh(run.states), [3, 4], axis=1), 0, atol=1e-6)
    # What is left of each step, beside the leak and the recurrence, lies along u_in.
    rest = (10 * np.diff(run.states, axis=0) + run.states[:-1] - run.rates[:-1] @ net.J.T).T
    assert np.allclose(net.u_in @ np.linalg.lstsq(net.u_in, rest, rcond=None)[0], rest, atol=1e-4)
    assert np.corrcoef((run.rates @ net.w)[:, 1], run.outputs[:, 1])[0, 1] > 1 - 1e-6
    assert not np.array_equal(
        net.simulate(series[0], noise_per_ms=0.1).outputs, net.predict(series[0])
    )
    with pytest.raises(ValueError, match="read-only"):
        net.J[0, 0] = 1


def test_with_no_inputs_a_network_runs_alone_at_the_rate_of_its_rows():
    target = np.sin(np.arange(200) / 8)
    net = Network(units=150, sample_ms=2.0, epochs=60).fit(None, target)
    assert r2_score(target, net.predict(samples=200)) == pytest.approx(net.score(None, target))
    assert net.score(None, target) > 0.95


def test_masked_rows_count_for_nothing_and_hints_change_the_training(series):
    inputs, targets = series
    mask = np.arange(400) % 50 < 10
    wild = np.where(mask[:, None], np.nan, targets)
    net = small().fit(inputs, wild, mask=mask)
    assert np.array_equal(net.w, small().fit(inputs, targets, mask=mask).w)
    expected = r2_score(targets[~mask], net.predict(inputs)[~mask])
    assert net.score(inputs, wild, mask) == pytest.approx(expected)
    assert not np.array_equal(small().fit(*series, hints=inputs[:, 0]).J, small().fit(*series).J)


def spoiled(array, index, value):
    array = array.copy()
    array[index] = value
    return array


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x, y: small().fit(x.T, y.T), "axes="),
        (lambda x, y: small().fit(x.T, y), "transpose any that has channels first"),
        (lambda x, y: small().fit(x.T[None], y.T[None]), "axes="),
        (lambda x, y: small().fit(x[1:], y), "targets: trial 0 has 400 rows, and 399 in inputs"),
        (lambda x, y: small().fit([x, x], [y]), "targets: it has 1 trial, and inputs has 2"),
        (lambda x, y: small().fit([x, x[:, :1]], [y, y]), "inputs: trial 1 has 1 channel"),
        (lambda x, y: small().fit(x, spoiled(y, (7, 1), np.nan)), "row 7, column `target[1]`"),
        (
            lambda x, y: small().fit([x, spoiled(x, 5, np.inf)], [y, y]),
            "trial 1, row 5, column `input[0]`: inf",
        ),
        (
            lambda x, y: small().fit(x, spoiled(y.astype(object), (2, 1), "a")),
            "targets[2, 1] is 'a'",
        ),
        (lambda x, y: small().fit(None, spoiled(y, -1, np.nan)), "row 399, column `target[0]`"),
        (lambda x, y: small(input_units=1).fit(x, y), "1 can be a count or a share"),
        (lambda x, y: small().fit(x + 1j, y), "inputs: its type is complex128"),
        (lambda x, y: small().fit(x[None, None], y), "inputs: its shape is (1, 1, 400, 2)"),
        (lambda x, y: small().fit([], []), "targets: its shape is (0,)"),
        (lambda x, y: small().fit(x, None), "targets: there are none"),
        (lambda x, y: small().fit(x, 0 * y), "the target is constant"),
        (lambda x, y: small().fit(x, y, mask=x[:, 0]), "mask: it is not one True or False"),
        (lambda x, y: small(units=-3).fit(x, y), "units: `-3` is not a valid value"),
        (lambda x, y: small(method="forse").fit(x, y), "did you mean `force`?"),
        (lambda x, y: small(unitz=3), "did you mean `units`?"),
        (lambda x, y: small().predict(x), "call fit or train first"),
        (lambda x, y: small().fit(x, y).predict(x[:, 0]), "inputs: it has 1 channels over 400"),
        (lambda x, y: small().fit(x, y).predict(x.T), "transpose it"),
        (lambda x, y: small().fit(x, y).predict(samples=10**12), "limit"),
        (lambda x, y: small().fit(x, y).simulate(x, silence=[30]), "silence: there is no unit 30"),
        (lambda x, y: small().fit(x, y).score(x, y[:, 0]), "targets: it has 1 channels"),
    ],
)
def test_bad_input_names_the_argument_the_place_and_the_remedy(series, call, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        call(*series)


def test_the_score_does_not_depend_on_the_targets_unit(series):
    inputs, targets = series
    plain, tiny = (small().fit(inputs, y).score(inputs, y) for y in (targets, targets * 1e-200))
    assert tiny == pytest.approx(plain) and plain < 0.9999
