"""Each class's keywords: that they are the library's, that their defaults are true, and their types."""

import dataclasses
import inspect
import re
from pathlib import Path

import mypy.api
import numpy as np
import pytest
from sklearn.base import clone

import fullforce
from fullforce import Classifier, Forecaster, Network, Recording, _core

KINDS = [Network, Classifier, Forecaster, Recording]
FIELDS = [field for kind in KINDS for field in dataclasses.fields(kind)]


def test_every_parameter_of_the_library_is_a_keyword_or_an_argument():
    columns = "input target hint trial time time_unit mask sheet label against by factors"
    columns += " align span_ms bin_ms events condition"
    arguments = {*columns.split(), "task", "forecast", "recorded", "keep_learner"}
    library = {name for name, _, _ in _core.parameters()}
    assert {field.name for field in FIELDS} == library - arguments | {
        "progress",
        "calibration_folds",
    }


def test_a_keywords_type_lists_the_librarys_choices(command):
    entries = " ".join(command("train --help").split()).split(" --")
    choices = {
        found[1].replace("-", "_"): set(found[2].split(", "))
        for found in (re.match(r"(\S+) .*\[one of: (.*?)\]", entry) for entry in entries)
        if found
    }
    choices["method"].remove("recorded")
    for field in FIELDS:
        if field.name in choices and field.name != "axes":
            assert set(re.findall(r"'(.*?)'", str(field.type))) == choices[field.name], field.name


def test_a_class_takes_only_the_keywords_that_apply_to_it():
    assert "waveform" not in Classifier().get_params() and "ahead" not in Network().get_params()
    assert "controls" in Recording.__doc__ and "learning_rate" not in Recording.__doc__
    assert "g : float, default 0.0" in Recording.__doc__
    with pytest.raises(TypeError, match="units: Recording has no such parameter"):
        Recording(units=3)
    with pytest.raises(ValueError, match="did you mean `ahead`"):
        Forecaster().set_params(ahed=2)
    assert list(inspect.signature(fullforce.train).parameters) == ["task", *Network().get_params()]


def test_each_default_is_what_a_fit_uses(series, evidence):
    small = {"units": 5, "epochs": 1, "tune": False}
    tasks = [
        fullforce.train(task, units=5, dt_ms=5, train_trials=1, test_trials=1)
        for task in ("oscillation", "interval", "comparison")
    ]
    fitted = [
        Network(**small).fit(*series),
        Classifier(**small).fit(*evidence),
        Forecaster(**small).fit(series[0]),
        Recording().fit(series[0][:50]),
    ]
    library = {name: default for name, default, _ in _core.parameters()}
    for net in tasks + fitted:
        for field in dataclasses.fields(net):
            if field.default is not None and field.name in net._in_use().keys() - small.keys():
                assert net._in_use()[field.name] == field.default, field.name
    assert (library["controls"], library["threads"]) == ("2", "0")


def test_a_keyword_that_was_not_given_stays_open_in_a_clone(series):
    free = Network(units=10, method="echo-state", tune=True)
    tuned, fixed = (clone(net).fit(*series) for net in (free, clone(free).set_params(tau_ms=10)))
    assert free.tau_ms is None and tuned.get_params()["tau_ms"] is None
    assert tuned.tau_ms == float(tuned.report.details["tuned"]["tau_ms"]) != 10
    assert fixed.tau_ms == 10 and "tau_ms" not in fixed.report.details["tuned"]
    assert np.array_equal(clone(tuned).fit(*series).w, tuned.w)


def test_components_is_both_a_keyword_and_a_method(series):
    net = Network(units=10, epochs=1, components=4).fit(*series)
    assert clone(net).get_params()["components"] == 4
    assert not np.array_equal(net.J, Network(units=10, epochs=1).fit(*series).J)
    assert net.components(series[0]).axes.shape == (3, 10)


def test_going_on_notices_a_keyword_that_went_back_to_its_default(series):
    net = Network(units=5, epochs=1, seed=2).fit(*series)
    with pytest.raises(ValueError, match="seed: the model was trained with 2"):
        net.set_params(seed=1).partial_fit(*series)


def test_mypy_catches_a_misspelt_keyword_in_a_users_script(tmp_path, monkeypatch):
    right = [
        "import fullforce",
        'net = fullforce.Network(units=50, method="force", components=3, g=None)',
        "print(net.fit([1.0], [1.0]).components().mean, net.J.shape, net.test(test_trials=2).error)",
        'fullforce.train(task="oscillation", units=50).save("net.npz")',
        "fullforce.Classifier(rest_label=0), fullforce.Recording(controls=0)",
    ]
    wrong = [
        "fullforce.Network(unitz=50)",
        'fullforce.Network(units="many")',
        'fullforce.Network(method="forse")',
        "fullforce.Recording(units=50)",
        "fullforce.Forecaster(ahed=2)",
        'fullforce.train("oscillation", unitz=50)',
        "net.test(test_trails=2)",
    ]
    (tmp_path / "script.py").write_text("\n".join(right + wrong))
    monkeypatch.chdir(tmp_path)
    said = mypy.api.run(
        ["script.py", "--cache-dir", str(Path(__file__).parents[2] / "target/mypy-user")]
    )[0]
    lines = {int(line) for line in re.findall(r"^script.py:(\d+): error", said, re.MULTILINE)}
    assert lines == set(range(len(right) + 1, len(right + wrong) + 1)), said
