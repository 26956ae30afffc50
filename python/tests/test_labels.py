"""A classifier's labels and its probabilities."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.metrics import log_loss

import fullforce
from fullforce import Classifier


def reloaded(net, tmp_path):
    net.save(tmp_path / "net.npz", keep_learner=False)
    return fullforce.load(tmp_path / "net.npz")


@pytest.mark.parametrize(
    "classes",
    [
        ["down", "up"],
        [False, True],
        ["False", "True"],
        [-3, 2**60 + 1],
        [1.0, 2.0],
        [1e-7, 1e20],
        ["10", "9"],
        ["2.5", "2.50"],
        ["NA", "nan"],
        [" a", "a"],
        [b"left", b"right"],
    ],
)
def test_labels_come_back_with_their_type(classes, evidence, reservoir, tmp_path):
    trials, labels = evidence[0], np.array(classes)[evidence[1]]
    net = Classifier(**reservoir).fit(trials, labels)
    for each in (net, pickle.loads(pickle.dumps(net)), reloaded(net, tmp_path)):
        assert repr(each.classes_.tolist()) == repr(classes)
        assert each.predict(trials).tolist() == labels.tolist()
        assert each.score(trials, labels) == 1 and each.score(trials, labels[::-1]) == 0
        assert np.array_equal(each.predict_proba(trials), net.predict_proba(trials))
        assert np.array_equal(each.predict_proba(trials).argmax(axis=1), evidence[1])
        assert np.array_equal(each.decision_function(trials) > 0, evidence[1])


@pytest.mark.parametrize(
    ("form", "dtype"),
    [
        (np.ndarray.tolist, int),
        (lambda a: a.astype(np.uint8), np.uint8),
        (lambda a: a[:, None], int),
        (lambda a: pd.Series(a, dtype="Int64"), int),
        (lambda a: pd.Series(a > 0, dtype="boolean"), bool),
        (pd.Categorical, int),
        (pd.DataFrame, int),
        (pl.Series, int),
    ],
)
def test_labels_may_come_in_any_container(form, dtype, evidence, reservoir):
    answers = Classifier(**reservoir).fit(evidence[0], form(evidence[1])).predict(evidence[0])
    assert np.array_equal(answers, evidence[1]) and answers.dtype == dtype


@pytest.mark.parametrize("gap", [None, np.nan, pd.NA, pd.NaT])
def test_a_missing_label_is_no_class(gap, evidence, reservoir):
    trials, side = evidence
    with pytest.raises(ValueError, match="trial 3.* has no label"):
        Classifier(**reservoir).fit(
            trials, [gap if at == 3 else own for at, own in enumerate(side)]
        )
    rows = [[gap] * 15 + [own] * 5 for own in side.tolist()]
    assert repr(Classifier(**reservoir).fit(trials, rows).classes_.tolist()) == "[0, 1]"


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ([1, "1"] * 20, "labels: 1 and '1' differ in type"),
        ([True, 2] * 20, "labels: True and 2 differ in type"),
        ([1, np.inf] * 20, r"labels\[1\] is inf; give text"),
        ([{}] * 40, r"labels\[0\] is {}"),
        ([[1, 2]] * 40, r"labels\[0\]: there are 2 for 20 rows"),
        (np.ma.masked_equal([0, 1, 2, 1] * 10, 2), "trial 2.* has no label"),
        (["up"] * 40, "labels: there is one class"),
        (np.linspace(0, 1, 40), "look continuous"),
        (None, "labels: it is None"),
    ],
)
def test_labels_that_are_no_classes_are_refused(labels, message, evidence, reservoir):
    with pytest.raises(ValueError, match=message):
        Classifier(**reservoir).fit(evidence[0], labels)


@pytest.mark.parametrize(
    ("cells", "classes"),
    [
        (["0", "1.0"], [0, 1]),
        (["0.5", "2"], [0.5, 2.0]),
        (["FALSE", "TRUE"], [False, True]),
        (["007", "12"], ["007", "12"]),
    ],
)
def test_a_model_from_the_command_gives_labels_of_a_sensible_type(
    cells, classes, command, evidence
):
    trials, side = evidence
    rows = {
        "trial": np.arange(800) // 20,
        "cue": trials.ravel(),
        "side": np.array(cells)[side.repeat(20)],
    }
    pd.DataFrame(rows).to_csv("a.csv", index=False)
    flags = "--units 20 --tune false --method echo-state --solver batch --g 0.5"
    command(f"train --data a.csv --trial trial --input cue --label side {flags} --out a.npz")
    net, labels = fullforce.load("a.npz"), np.array(classes)[side]
    assert repr(net.classes_.tolist()) == repr(classes) and net.score(trials, labels) == 1
    with pytest.raises(ValueError, match="call calibrate"):
        net.predict_proba(trials)
    assert log_loss(side, net.calibrate(trials[32:], labels[32:]).predict_proba(trials)) < 0.3


@pytest.mark.parametrize("seed", [1, 2])
def test_probabilities_are_as_sure_as_the_answers_are_right(seed, reservoir):
    rng = np.random.default_rng(seed)
    side, noise = rng.integers(3, size=500), rng.normal(size=(500, 12, 3))
    for strength, least, most in [(0, 0.25, 0.42), (0.6, 0.55, 0.9), (3, 0.95, 1)]:
        trials = noise + strength * np.eye(3)[side][:, None]
        net = Classifier(**reservoir | {"units": 60, "alpha": 0.01}).fit(trials[:90], side[:90])
        given, right = net.predict_proba(trials[90:]), net.score(trials[90:], side[90:])
        assert np.allclose(given.sum(axis=1), 1) and least <= right <= most
        assert given.max(axis=1).mean() == pytest.approx(right, abs=0.1)
        assert np.array_equal(net.decision_function(trials[90:]).argmax(1), given.argmax(1))


def test_a_network_that_has_only_memorised_noise_is_unsure(reservoir):
    trials, side = np.random.default_rng(1).normal(size=(240, 12, 3)), np.arange(240) % 2
    net = Classifier(**reservoir | {"units": 100, "alpha": 1e-8}).fit(trials[:40], side[:40])
    assert net.score(trials[:40], side[:40]) == 1 and net.predict_proba(trials[40:]).max() < 0.7


def test_one_long_series_has_probabilities_for_each_row(reservoir):
    side = np.arange(600) // 50 % 2
    series = side + 0.3 * np.random.default_rng(1).normal(size=600)
    net = Classifier(**reservoir, tau_ms=2).fit([series], [side])
    given, answers = net.predict_proba([series])[0], net.predict([series])[0]
    assert np.array_equal(given.argmax(axis=1), answers) and log_loss(side, given) < 0.3


def test_calibration_leaves_the_network_as_it_is_and_can_be_left_out(evidence, reservoir):
    nets = [Classifier(**reservoir, calibration_folds=folds).fit(*evidence) for folds in (0, 3)]
    assert np.array_equal(nets[0].w, nets[1].w)
    with pytest.raises(ValueError, match="calibration_folds=3"):
        nets[0].predict_proba(evidence[0])
    with pytest.raises(ValueError, match="calibration_folds: `1`"):
        Classifier(calibration_folds=1).fit(*evidence)
