"""A network that tells classes apart."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from . import _core, _labels, _sklearn
from ._keywords import MethodKeywords, TrialStart, documented
from ._labels import Labels
from ._outcomes import warn
from ._parameters import chosen
from ._probabilities import best_confidence, probabilities
from ._series import Floats, Series
from ._tasks import Task
from ._trained import Trained

if TYPE_CHECKING:
    from ._core import _Source


@documented
@dataclass(kw_only=True, eq=False, repr=False)
class Classifier(Trained, MethodKeywords):  # type: ignore[misc]  # `components` is also a method
    """A recurrent network that gives each trial a label, in the manner of scikit-learn.

    It has an output for each class, and answers with the one that is largest at the end of a trial::

        tau dx/dt = -x + J tanh(x) + u_in input
        answer = argmax w' tanh(x)

    Trials are ``(trials, time, channels)``, ``(trials, time)``, or a list of series. It tunes
    whatever is not given, unless ``tune=False``.

    Parameters
    ----------
    {parameters}

    Attributes
    ----------
    classes_ : ndarray
        The labels, sorted.

    Examples
    --------
    >>> import numpy as np, fullforce
    >>> lean = np.resize([-1, 1], 40)
    >>> trials = lean[:, None] + np.random.default_rng(1).normal(size=(40, 20))
    >>> model = fullforce.Classifier(units=10, method="echo-state").fit(trials, lean > 0)
    >>> model.predict(trials[:2]).tolist(), model.predict_proba(trials[:2]).shape
    ([False, True], (2, 2))
    """

    units: int = 300
    trial_start: TrialStart = "reset"
    tune: bool = True
    scales: str | None = None
    rest_label: str | float | None = chosen("the one that parts all others, if any does")
    decision_rows: int = 0
    stratify: Literal["none"] | None = None
    calibration_folds: int = 3

    #: The label of each output, in an instance that knows more than its model does.
    _labels: ClassVar[NDArray[Any] | None] = None

    def fit(
        self,
        trials: Any,
        labels: Any,
        *,
        against: Any = None,
        by: Any = None,
        check_shape: bool = True,
    ) -> "Classifier":
        """Trains from the start.

        Parameters
        ----------
        trials : array_like
            ``(trials, time, channels)``, ``(trials, time)``, or a list of series.
        labels : array_like
            Text, numbers or booleans: one for each trial, or as neurogym gives them, one for each
            row. A row in which no answer is due has ``rest_label``, or a missing value.
        against : array_like, optional
            A number for each trial, such as a coherence. The report then has a psychometric curve.
        by : array_like, optional
            A value for each trial, such as a context. Each gets a curve of its own.
        check_shape : bool, default True
            False accepts arrays that look transposed, as naming their ``axes`` does.

        Returns
        -------
        Classifier
            This classifier. Its `report` says how the training went.
        """
        series = self._series(trials)
        is_known = bool(series.layout.named) or not check_shape
        return self._fit_labelled(series, labels, is_known, {"against": against, "by": by}, None)

    def train(self, task: Task, *, test_trials: int = 100) -> "Classifier":
        """Trains from the start on ``train_trials`` (400) that a function yields, and tests on further ones.

        Parameters
        ----------
        task : callable or iterable
            As for `fullforce.train`. A trial is a dict with ``inputs`` and ``label``, and perhaps
            with ``against`` and ``by`` as for `fit`.
        test_trials : int, default 100
            The further trials to test on.

        Returns
        -------
        Classifier
        """
        trials, parameters = self._drawn(self._streamed(task, 0), test_trials)
        about = {name: [trial.about.get(name) for trial in trials] for name in trials[0].about}
        if "label" not in about or any(trial.mask.any() for trial in trials):
            raise ValueError(
                "task: yield a dict with `inputs` and `label` for each trial, and no mask"
            )
        series = Series.of("inputs", [trial.inputs for trial in trials], ())
        return self._fit_labelled(series, about.pop("label"), True, about, parameters)

    def _fit_labelled(
        self,
        series: Series,
        labels: Any,
        is_order_known: bool,
        curve: dict[str, Any],
        parameters: dict[str, Any] | None,
    ) -> "Classifier":
        self._folds()
        given = Labels.of(labels, series, {})
        given.check_classes()
        columns = {
            name: _column(name, values) for name, values in curve.items() if values is not None
        }
        arrays = _arrays(series, given, is_order_known=is_order_known, **columns)
        earlier = self._model
        try:
            return self._train(arrays, parameters or self._for_arrays(), state={"_labels": None})
        finally:
            if self._model is not earlier:
                vars(self)["_labels"] = np.asarray(self._output_labels(), given.dtype)

    def _folds(self) -> int:
        folds = self._given(also=["calibration_folds"])["calibration_folds"]
        if not isinstance(folds, int | np.integer) or folds < 0 or folds == 1:
            raise ValueError(f"calibration_folds: `{folds}` is not valid; give 2 or more, or 0")
        return int(folds)

    def _after_training(self, fit: _core.Fit, source: "_Source") -> None:
        try:
            self._calibrate(fit.unseen_evidence(source, self._folds()) if self._folds() else [])
        except ValueError as error:
            warn(f"predict_proba needs calibrate(), since calibration_folds failed: {error}")

    def predict(self, trials: Any) -> Any:
        """A label for each trial. If the training's trials held several decisions, one for each row."""
        classes = self.classes_

        def answers(outputs: Floats) -> NDArray[Any]:
            labels, is_padding = classes[outputs.argmax(axis=1)], np.isnan(outputs[:, 0])
            return np.ma.masked_array(labels, is_padding) if is_padding.any() else labels

        return self._decided(trials, answers)

    def decision_function(self, trials: Any) -> Any:
        """The outputs that give each answer, ``(trials, classes)`` in the order of `classes_`.

        With two classes it is ``(trials,)``, and above 0 where the answer is the second.
        """
        return self._decided(trials, lambda z: z[:, 1] - z[:, 0] if z.shape[1] == 2 else z)

    def predict_proba(self, trials: Any) -> Any:
        """The probability of each class, ``(trials, classes)`` in the order of `classes_`.

        It is a softmax of the outputs, as sharp as suited trials that the network had not seen: those
        of ``calibration_folds``, or those given to `calibrate`.
        """
        confidence = self._trained().confidence
        if confidence is None:
            raise ValueError(
                "this network has not learned how sure to be; call calibrate(trials, labels) with "
                "new trials, or fit it with calibration_folds=3 and several trials of each class"
            )
        return self._decided(trials, lambda outputs: probabilities(outputs, confidence))

    def calibrate(self, trials: Any, labels: Any) -> "Classifier":
        """Learns how sure `predict_proba` is to be, and returns this classifier.

        `fit` does so by itself, so this is for a model from the command line. Give trials that the
        network was not trained on.
        """
        decisions = self._trained().evaluate(self._scored(trials, labels), self._reading()).evidence
        if not decisions:
            raise ValueError("labels: no answer is due in these trials; give some with one")
        self._calibrate(decisions)
        return self

    def score(self, trials: Any, labels: Any) -> float:
        """The share of decisions that are right."""
        accuracy = self._trained().evaluate(self._scored(trials, labels), self._reading()).accuracy
        if accuracy is None:
            raise ValueError("labels: no answer is due in these trials; give some with one")
        return accuracy

    @property
    def classes_(self) -> NDArray[Any]:
        """The labels, sorted. The report's ``details["classes"]`` has the order of the outputs."""
        return np.sort(self._output_labels())

    def _output_labels(self) -> NDArray[Any]:
        model = self._trained()
        if self._labels is not None:
            return self._labels
        return _labels.classes(model.output_names, model.label_type)

    def _decided(self, trials: Any, result: Callable[[Floats], NDArray[Any]]) -> Any:
        """``result`` of the outputs of each decision, which has a column for each of `classes_`."""
        model, (series, source) = self._trained(), self._source(trials)
        order = np.argsort(self._output_labels())
        outputs = [trial[:, order] for trial in model.evaluate(source, self._reading()).outputs]
        if model.last_rows is None:
            return self._layout(series).arrange(
                [result(trial) for trial in self._padded(outputs, series)]
            )
        return result(np.array([_at_the_end(trial, model.last_rows) for trial in outputs]))

    def _series(self, inputs: Any) -> Series:
        series = Series.of("trials", inputs, self._named_axes())
        return series.as_trials() if series.is_table else series

    def _scored(self, inputs: Any, targets: Any) -> _core.Arrays:
        series = self._inputs(inputs)
        known = dict(zip(self._output_labels().tolist(), self._trained().output_names, strict=True))
        return _arrays(series, Labels.of(targets, series, known))

    def _calibrate(self, decisions: list[tuple[list[float], int]]) -> None:
        if decisions:
            outputs, truths = map(np.array, zip(*decisions, strict=True))
            self._model = self._trained().with_confidence(best_confidence(outputs, truths))

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"labels": self._labels}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        labels = state["labels"]
        # 0.2.0 kept each label under its name.
        if isinstance(labels, dict):
            labels = np.array([labels.get(name, name) for name in self._trained().output_names])
        vars(self)["_labels"] = labels

    def __sklearn_tags__(self) -> Any:
        return _sklearn.tags("classifier", self._fills())


def _arrays(series: Series, labels: Labels, **more: Any) -> _core.Arrays:
    return series.arrays(
        *labels.indexes,
        inputs=series.trials,
        input_names=series.names,
        labels=labels.names,
        label_type=labels.type,
        **more,
    )


def _column(argument: str, values: Any) -> tuple[str, list[Any]]:
    """A variable of the psychometric curve, under the name of its pandas series if it has one."""
    name, each = str(getattr(values, "name", None) or argument), np.ravel(values)
    if argument == "by":
        return name, list(map(str, each))
    if each.dtype.kind not in "biuf":
        raise ValueError(f"against: its type is {each.dtype}; give a number for each trial")
    return name, each.astype(float).tolist()


def _at_the_end(outputs: Floats, rows: int) -> Floats:
    mean: Floats = outputs[-rows:].mean(axis=0)
    return mean
