"""A network that tells classes apart."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._parameters import documented, pairs
from ._series import Nesting, Series, nested
from ._trained import Trained

if TYPE_CHECKING:
    from ._core import _Source


def _text(label: Any) -> str:
    """A label as the library spells it, where 1 and 1.0 are one."""
    label = label.item() if isinstance(label, np.generic) else label
    return (
        ""
        if label is None
        else str(int(label) if isinstance(label, float) and label.is_integer() else label)
    )


@documented
class Classifier(Trained):
    """A recurrent network that gives each trial a label, in the manner of scikit-learn.

    It has an output for each class, and its answer is the one that is largest at the end of a trial.
    It tunes whatever is not given, unless ``tune=False``. The parameters, with their defaults:

    """

    _labels: dict[str, Any] | None = None

    def fit(self, trials: Any, labels: Any) -> "Classifier":
        """Trains from the start, and returns this classifier. `report` then says how it went.

        Args:
            trials: ``(trials, time, channels)``, ``(trials, time)``, or a list of series.
            labels: Names or numbers: one for each trial, or as neurogym gives them, one for each
                row, with a label that marks the rows in which no answer is due.
        """
        source = self._scored(trials, labels)
        each = (label for own in labels for label in (own if np.ndim(own) else [own]))
        return self._fit(source, state={"_labels": {_text(label): label for label in each}})

    def predict(self, trials: Any) -> Any:
        """A label for each trial. If the training's trials held several decisions, one for each row."""
        series, source = self._source(trials)
        answers = self._trained().evaluate(source, pairs(self._reading(None)))[0]
        known = dict(zip(self._names("outputs"), self.classes_, strict=True))
        labels = [np.array([known[answer] for answer in trial]) for trial in answers]
        if self._meta["answers"]["last_rows"] is not None:
            return np.concatenate(labels)
        return nested(labels, series.nesting if series else Nesting.LIST)

    def score(self, trials: Any, labels: Any) -> float:
        """The share of decisions that are right."""
        self._check_names(self._series(trials), "inputs")
        accuracy = self._trained().evaluate(
            self._scored(trials, labels), pairs(self._reading(None))
        )[2]
        if accuracy is None:
            raise ValueError("labels: no answer is due in these trials; give some with one")
        return accuracy

    @property
    def classes_(self) -> NDArray[Any]:
        """The label of each output."""
        names = self._names("outputs")
        if self._labels is not None:
            return np.array([self._labels.get(name, name) for name in names])
        are_whole = all(
            name.removeprefix("-").isdecimal() and str(int(name)) == name for name in names
        )
        return np.array([int(name) for name in names] if are_whole else names)

    def _series(self, inputs: Any) -> Series:
        series = Series.of("trials", inputs)
        if series.nesting is Nesting.SERIES and not series.is_flat:
            return Series("trials", list(series.trials[0][:, :, None]), Nesting.STACK, True, [])
        return series

    def _scored(self, inputs: Any, targets: Any) -> "_Source":
        series = self._series(inputs)
        series.check_finite(None, self._fills())
        labels = [[_text(label) for label in np.ravel(own)] for own in targets]
        if len(labels) != len(series.trials):
            raise ValueError(
                f"labels: there are {len(labels)} for {len(series.trials)} trials; give one for "
                "each trial, and put one long series in a list"
            )
        return [series.matrices(), [], []], [series.names, [], []], [], labels

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"labels": self._labels}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._labels = state["labels"]

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import ClassifierTags, InputTags, Tags, TargetTags

        return Tags(
            estimator_type="classifier",
            target_tags=TargetTags(required=True),
            classifier_tags=ClassifierTags(),
            input_tags=InputTags(three_d_array=True),
        )
