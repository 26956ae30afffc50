"""scikit-learn's own checks of an estimator, and its searches and scorers."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from fullforce import Classifier, Forecaster, Network, Recording

QUICK = {
    "units": 20,
    "method": "echo-state",
    "solver": "batch",
    "tune": False,
    "tau_ms": 1,
    "g": 0.1,
}


class Cells(Recording):
    """The checks pass a `y` to whatever they fit, which a `Recording` would take as its inputs."""

    def fit(self, rates, y=None):
        return super().fit(rates)

    def score(self, rates, y=None):
        return super().score(rates)


def because(reason, checks):
    return {f"check_{name}": reason for name in checks.split()}


WORDING = "it is refused, with a ValueError in the words of time series"
ALL = because(WORDING, "complex_data dtype_object estimators_empty_data_messages")
ROWS_ARE_TIMES = {
    **because("each row depends on those before it", "methods_sample_order_invariance"),
    **because("a part of a series starts from rest", "methods_subset_invariance"),
    **because("a series of one channel needs no second axis", "fit1d"),
    **because(WORDING, "n_features_in_after_fitting fit2d_1sample fit2d_predict1d"),
}
LABELLED = {
    **because("the second argument is not called y", "fit_score_takes_y"),
    **because(WORDING, "requires_y_none"),
}
NETWORK = because("a network needs no inputs", "estimators_empty_data_messages")
CLASSIFIER = {
    **because(
        "the columns of a table of trials are times, of which there may be any number",
        "n_features_in n_features_in_after_fitting classifiers_train",
    ),
    **because("an array of one axis is one trial", "fit2d_predict1d"),
    **because("labels in a column are one for each trial, with no need to warn", "supervised_y_2d"),
}


@pytest.mark.filterwarnings("ignore:Estimator .* does not inherit")
@pytest.mark.parametrize(
    ("estimator", "cannot_apply"),
    [
        (Network(**QUICK), ALL | ROWS_ARE_TIMES | LABELLED | NETWORK),
        (Classifier(**QUICK), ALL | LABELLED | CLASSIFIER),
        (Forecaster(**QUICK), ALL | ROWS_ARE_TIMES),
        (Cells(epochs=1, controls=0), ALL | ROWS_ARE_TIMES),
    ],
    ids=["Network", "Classifier", "Forecaster", "Recording"],
)
def test_every_check_passes_that_can_apply_to_time_series(estimator, cannot_apply):
    outcomes = check_estimator(estimator, on_fail=None, on_skip=None)
    failed = {own["check_name"]: own["exception"] for own in outcomes if own["status"] == "failed"}
    assert failed.keys() == cannot_apply.keys(), [
        failed[name] for name in failed.keys() - cannot_apply
    ]


def test_scorers_that_need_probabilities_and_searches_with_no_targets_work(evidence, reservoir):
    trials, labels = evidence[0], np.array(["10", "9"])[evidence[1]]
    for scoring, least in [("roc_auc", 0.95), ("neg_log_loss", -0.3)]:
        scores = cross_val_score(Classifier(**reservoir), trials, labels, cv=2, scoring=scoring)
        assert scores.min() > least
    waves = np.sin(np.arange(4)[:, None, None] + np.arange(60)[:, None] / 4 + [0, 1.5])
    for model in (Forecaster(**reservoir, tau_ms=2), Recording(controls=0)):
        search = GridSearchCV(model, {"alpha": [1e6, 1e-3]}, cv=2).fit(waves)
        assert search.best_params_ == {"alpha": 1e-3} and search.n_features_in_ == 2


def test_an_unfitted_network_raises_scikit_learns_error_and_needs_no_scikit_learn():
    with pytest.raises(NotFittedError):
        Classifier().predict_proba(np.zeros((2, 5)))
    script = (
        "import sys; sys.modules['sklearn'] = None; import fullforce; net = fullforce.Network();"
        "assert not hasattr(net, 'J'); net.predict([1.0])"
    )
    said = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=False
    )
    assert said.stderr.strip().endswith("has not been trained; call fit or train first")


def test_metadata_are_routed_and_a_frames_names_are_kept(series):
    inputs, targets, mask = (
        pd.DataFrame(series[0], columns=["a", "b"]),
        series[1],
        np.arange(400) < 99,
    )
    scaled = StandardScaler().fit_transform(inputs)
    alone = Network(**QUICK).fit(scaled, targets, mask=mask)
    with sklearn.config_context(enable_metadata_routing=True):
        routed = make_pipeline(StandardScaler(), Network(**QUICK)).fit(inputs, targets, mask=mask)
        assert routed.score(inputs, targets) == alone.score(scaled, targets)
    assert list(Network(**QUICK).fit(inputs, targets).feature_names_in_) == ["a", "b"]
    assert not hasattr(alone, "feature_names_in_")
