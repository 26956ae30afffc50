"""A unit for each cell, fitted to the conditions' averages, against scores that numpy makes."""

import json
import pickle

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d

import fullforce
from fullforce import Recording

NAMES = np.array(["up", "down", "left"])
LABELS = NAMES[np.arange(120) % 3]
AREAS = ["a"] * 8 + ["b"] * 12
#: Each condition's last fifth is held out.
TEST = np.arange(120) >= 96


@pytest.fixture
def rng():
    return np.random.default_rng(8)


@pytest.fixture
def rates(rng):
    phases = rng.uniform(0, 6, (3, 1, 20))
    return 0.5 + 0.45 * np.sin(np.arange(24)[:, None] / 4 + phases)


@pytest.fixture
def counts(rng, rates):
    return rng.poisson(rates[np.arange(120) % 3]).astype(float)


def fitted(counts, conditions=LABELS, groups=None, **keywords):
    model = Recording(**{"sample_ms": 20, "holdout": 0.2, "controls": 0} | keywords)
    return model.fit(counts, conditions=conditions, groups=groups)


def bits(rates, counts):
    flat = np.nanmean(counts, (0, 1))
    gain = counts * np.log(rates / flat) - rates + flat
    return np.nansum(gain) / np.nansum(counts) / np.log(2)


def test_the_score_is_that_of_the_predictions_and_near_that_of_the_true_rates(counts, rates):
    model = fitted(counts)
    found, own = model.report.details, model.predict(conditions=LABELS[TEST])
    assert own.shape == (24, 24, 20) and own.min() > 0
    assert found["bits_per_spike"] == pytest.approx(bits(own, counts[TEST]), rel=1e-5)
    best = bits(rates[np.arange(24) % 3], counts[TEST])
    assert 0.85 * best < found["bits_per_spike"] < best
    low, high = found["bits_per_spike_interval"]
    assert 0 < low < found["bits_per_spike"] < high and model.report.verdict in (
        "solved",
        "learned",
    )

    means = np.array([counts[~TEST][LABELS[~TEST] == name].mean(0) for name in NAMES])
    peer = gaussian_filter1d(means, found["smoothing_ms"] / 20, axis=1)[np.arange(24) % 3]
    assert found["baseline"]["bits_per_spike"] == pytest.approx(bits(peer, counts[TEST]), rel=0.03)


def test_held_out_trials_reach_neither_the_fit_nor_its_start(counts, rng):
    other = np.where(TEST[:, None, None], rng.poisson(3, counts.shape), counts)
    one, two = fitted(counts), fitted(other)
    assert np.array_equal(one.predict(conditions=NAMES), two.predict(conditions=NAMES))
    assert np.array_equal(one.predict(other, conditions=LABELS), one.predict(conditions=LABELS))
    assert two.report.verdict == "failed"


@pytest.mark.parametrize("smoothed", [False, True])
@pytest.mark.parametrize("split", [{}, {"holdout": 0.0, "folds": 3}])
def test_cells_with_nothing_to_learn_fail(smoothed, split, rng):
    for _ in range(5):
        flat = rng.poisson(rng.uniform(0.05, 2, 20), (120, 24, 20)).astype(float)
        flat = gaussian_filter1d(flat, 2, axis=1) if smoothed else flat
        assert fitted(flat, **split).report.verdict == "failed"


def test_other_cells_are_scored_by_their_variance_whatever_their_baseline(counts):
    plain, raised = (fitted(0.3 * counts + level) for level in (-1, 1000))
    assert "bits_per_spike" not in plain.report.details and plain.report.verdict != "failed"
    assert raised.explained == pytest.approx(plain.explained, abs=1e-3)
    own = plain.score(0.3 * counts[TEST] - 1, conditions=LABELS[TEST])
    assert own == pytest.approx(plain.explained, abs=1e-5)


def test_unobserved_bins_are_neither_learned_nor_scored(counts, rng):
    gappy = np.where(rng.uniform(size=counts.shape) < 0.3, np.nan, counts)
    model = fitted(gappy)
    own = model.predict(conditions=LABELS[TEST])
    assert own.mean() == pytest.approx(counts.mean(), rel=0.05)
    assert model.report.details["bits_per_spike"] == pytest.approx(bits(own, gappy[TEST]), rel=1e-5)


def test_conditions_may_be_numbers_and_trials_of_any_length(counts):
    numbers = np.array([0.5, 2.0, 10.0])[np.arange(120) % 3]
    ragged = [trial[: 24 - 4 * (at % 3) - at % 2] for at, trial in enumerate(counts)]
    model = fitted(ragged, pd.Series(numbers))
    assert [len(trial) for trial in model.predict(conditions=[10, 0.5, 2])] == [16, 24, 20]
    assert model.report.verdict in ("solved", "learned")


def test_counts_with_no_conditions_are_averaged_unless_told_otherwise(counts):
    model = fitted(counts[::3], None)
    assert model.activation == "softplus" and model.report.details["bits_per_spike"] > 0.1
    assert np.array_equal(*model.predict(counts[:2]))
    single = fitted(counts[::3], None, average=False, epochs=1)
    assert "bits_per_spike" not in single.report.details and single.predict().min() >= 0


def test_a_saved_model_knows_its_conditions(counts, tmp_path):
    model = fitted(counts, np.arange(120) % 3)
    model.save(tmp_path / "m.npz")
    for other in (fullforce.load(tmp_path / "m.npz"), pickle.loads(pickle.dumps(model))):
        assert np.array_equal(other.predict(), model.predict(conditions=[0, 1, 2]))
        assert other.simulate([2]).rates.shape == (1, 24, 20)


def test_the_analyses_take_conditions(rng):
    settling = 1 + rng.uniform(-0.9, 0.9, (3, 1, 20)) * (1 - 0.7 ** np.arange(24)[:, None])
    counts = rng.poisson(settling[np.arange(120) % 3])
    model = fitted(counts)
    for name in NAMES[:2]:
        for point in model.fixed_points(NAMES, at_input=name, starts=4)[:1]:
            rates, given = np.logaddexp(0, point.state), model.u_in[:, sorted(NAMES).index(name)]
            assert model.J @ rates + model.b + 30 * given == pytest.approx(point.state, abs=1e-2)
    assert model.lesions(LABELS[:6], counts[:6], repeats=1).errors.min() < 1


def test_a_condition_with_one_trial_is_named(counts):
    with pytest.warns(fullforce.FitWarning, match="cannot be tested: `odd`"):
        fitted(counts, ["odd", *LABELS[1:]])


def test_a_cell_that_drifts_is_named(counts):
    counts[~TEST, :, 4] = 0
    assert "drift would be: `target[4]`." in fitted(counts).report.message


def test_one_trial_of_each_condition_is_still_smoothed(counts):
    assert fitted(counts[:6], LABELS[:6]).report.details["smoothing_ms"] == 40


def test_a_tables_trials_must_start_together_unless_its_clock_runs_on(counts, command, tmp_path):
    table = pd.DataFrame(counts.reshape(-1, 20)).add_prefix("n")
    table["trial"], table["side"] = np.repeat(np.arange(120), 24), np.repeat(LABELS, 24)
    within, path = np.tile(np.arange(-100, 380, 20), 120), tmp_path / "t.csv"
    train, scores = (
        f"train --data {path} --trial trial --recorded n* --condition side --json",
        set(),
    )
    for times in (within, within + 400 * table["trial"]):
        table.assign(time_ms=times).to_csv(path, index=False)
        scores.add(json.loads(command(train))["bits_per_spike"])
    assert len(scores) == 1
    table.assign(time_ms=within + 100 * (table["trial"] % 2)).to_csv(path, index=False)
    assert "starts at 0, and the first one at -100" in command(train, code=2)


def test_currents_are_reported_only_on_request(counts):
    report = fitted(counts, groups=AREAS, controls=2).report
    assert report.details["currents"] == [] and "not reported" in str(report)
    assert "not reported" in report.svg
    assert all(
        -1 < report.details[name] < 0.9 for name in ("agreement_of_currents", "agreement_shuffled")
    )
    model = fitted(counts, groups=AREAS, show_currents=True)
    sizes = {(own["from"], own["to"]): own["rms"] for own in model.report.details["currents"]}
    for pair, current in model.currents(AREAS).items():
        assert sizes[pair] == pytest.approx(np.sqrt(np.mean(current**2)), rel=0.02)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda n: fitted(n, LABELS[:-1]), "119 values for 120 trials"),
        (lambda n: fitted(n, "up"), "give a list"),
        (lambda n: fitted(n, [None, *LABELS[1:]]), "has no label"),
        (lambda n: fitted(n, np.arange(120)), "no two trials.*holdout=0"),
        (
            lambda n: fitted(n[:6], LABELS[:6], holdout=0.0, holdout_trials="0,3"),
            "`up` has no trial to train",
        ),
        (lambda n: fitted(n, ["Up.", *LABELS[1:]]), "`Up.` is written once, and `up` elsewhere"),
        (lambda n: fitted(n, groups=AREAS[1:]), "19 values for 20 cells"),
        (lambda n: fitted(n, show_currents=True), "give groups="),
        (lambda n: Recording().fit(n, n[..., :1], conditions=LABELS), "only input"),
        (lambda n: fitted(n).predict(conditions=["lef"]), "no condition `lef`.*`left`"),
        (lambda n: fitted(n).predict(n), "3 conditions"),
        (lambda n: Recording().fit(n, LABELS), "give those as conditions="),
        (
            lambda n: fitted(np.where(np.arange(20) == 3, np.nan, n)),
            r"target\[3\]` was not observed",
        ),
        (lambda n: fitted(n).fixed_points(at_input=90), "no condition `90`"),
    ],
)
def test_what_cannot_be_fitted_or_run_is_named(call, words, counts):
    with pytest.raises(ValueError, match=words):
        call(counts)


def test_the_example_goes_from_spikes_to_pictures(command, tmp_path):
    path, model, plot = (tmp_path / name for name in ("s.nwb", "m.npz", "fit.svg"))
    command(f"example --out {path}")
    assert "--label direction" in command(f"inspect {path}")
    # The units' ids, and not their places, name them.
    with h5py.File(path, "r+") as file:
        file["units/id"][:] = 100 - file["units/id"][:]
    train = (
        f"train --data {path} --condition direction --groups location --show-currents true --json"
    )
    found = json.loads(command(f"{train} --recorded units --out {model} --plot {plot}"))
    assert found["verdict"] in ("solved", "learned") and "from PMd to M1" in plot.read_text()
    trials = fullforce.read(path).trials()
    own = fullforce.load(model).predict(conditions=trials["direction"][-48:])
    assert found["bits_per_spike"] == pytest.approx(bits(own, trials["units"][-48:]), rel=1e-5)
    for flag, words in [("--bin-ms 40", "bins of 20 ms"), ("--span-ms -100:500", "start at 0 ms")]:
        assert words in command(
            f"predict {model} --data {path} --out {tmp_path / 'o.csv'} {flag}", code=2
        )
    some = json.loads(command(f"{train} --recorded units[61:71]"))
    assert [(own["from"], own["to"]) for own in some["currents"]] == [("M1", "M1")]
