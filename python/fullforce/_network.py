"""A network that learns from arrays or from a task."""

import json
from typing import Any

import numpy as np

from ._outcomes import Test
from ._parameters import documented, pairs
from ._series import Lesson
from ._tasks import Stream, Task
from ._trained import Trained


@documented
class Network(Trained):
    """A recurrent network of tanh units, in the manner of a scikit-learn regressor.

    ``tau dx/dt = -x + J tanh(x) + u_in input``, and ``output = w' tanh(x)``. Inputs and targets
    are scaled for it and resampled to its time step, and its answers are in your own units.

    The parameters are those of pipeline.yaml, by keyword. Times are in milliseconds. Unless they
    are given, ``g``, ``epochs`` and ``warm_up_trials`` follow the data. With their defaults:

    """

    def fit(
        self,
        inputs: Any,
        targets: Any,
        hints: Any = None,
        mask: Any = None,
        *,
        check_shape: bool = True,
    ) -> "Network":
        """Trains from the start, and returns this network. `report` then says how it went.

        Each argument is a series, ``(time,)`` or ``(time, channels)``, or trials:
        ``(trials, time, channels)``, or a list of series that may differ in length. A series may
        be a pandas or polars frame. Rows are ``sample_ms`` apart. After Ctrl-C the network keeps
        what it has learned.

        Args:
            inputs: What the network receives. With None, a pulse starts each trial.
            targets: What it is to produce.
            hints: What only the driven network receives, and only in training.
            mask: For each time, True to leave it out of learning and of the error.
            check_shape: False accepts more channels than times, which otherwise looks transposed.

        Raises:
            ValueError: An argument or a parameter cannot be used. The message names the place.
        """
        lesson = Lesson.of(inputs, targets, hints, mask, self._fills(), check_shape)
        return self._fit(lesson.packed())

    def partial_fit(
        self,
        inputs: Any,
        targets: Any,
        hints: Any = None,
        mask: Any = None,
        *,
        check_shape: bool = True,
    ) -> "Network":
        """Goes on training, on the same data or on others, for ``epochs`` passes or else one.

        The arguments are those of `fit`. The scaling stays that of the first data. Several calls on
        the same data give the same bits as one `fit` of as many passes.
        """
        lesson = Lesson.of(inputs, targets, hints, mask, self._fills(), check_shape)
        if self._model is not None:
            self._check_names(lesson.inputs, "inputs")
            self._check_names(lesson.targets, "outputs")
        length = {} if "train_trials" in self._given else {"epochs": 1}
        return self._fit(lesson.packed(), self._model, None, **length)

    def train(self, task: str | Task) -> "Network":
        """Trains from the start on a task, and returns this network. See `fullforce.train`."""
        parameters = dict(self._given)
        if isinstance(task, str):
            return self._train(None, parameters | {"task": task}, None)
        parameters.pop("trial_start", None)
        return self._train(self._streamed(task, 0), parameters, None)

    def _streamed(self, task: Task, purpose: int) -> Stream:
        start = self._given.get("trial_start", "carry")
        if start not in ("reset", "carry"):
            raise ValueError(f"trial_start: `{start}` is not a valid value; use reset or carry")
        # The library checks these two, and words the refusal.
        seed = [*f"{self.seed} {self.replicate}".encode(), purpose]
        return Stream(task, seed, resets=start == "reset")

    def predict(
        self, inputs: Any = None, *, samples: int | None = None, sample_ms: float | None = None
    ) -> Any:
        """Runs the network free, and returns its outputs in the units of the training targets.

        Args:
            inputs: A series or trials, as for `fit`. Each trial starts as the training's did.
            samples: With no inputs, how many rows to run alone for: on the start pulse if the
                network has one, or else on zero input.
            sample_ms: The time between rows, if it is not that of the training.

        Returns:
            A row for each row of the inputs, nested as they were. A trial is ``(time, outputs)``,
            or ``(time,)`` if the training's targets had no axis of channels.
        """
        series, source, parameters = self._request(inputs, samples, sample_ms)
        return self._outputs(self._trained().predict(source, pairs(parameters)), series)

    def score(self, inputs: Any, targets: Any, mask: Any = None) -> float:
        """R squared as in scikit-learn: 1 is perfect, and the target's own mean scores 0.

        It is taken over the rows of all trials that ``mask`` and ``warm_up_rows`` leave, and averaged
        over outputs.
        """
        lesson = Lesson.of(inputs, targets, None, mask, self._fills(), check_shape=False)
        self._check_names(lesson.targets, "outputs")
        if lesson.inputs is None:
            trials = [self.predict(samples=rows) for rows in lesson.targets.lengths]
        else:
            self._check_names(lesson.inputs, "inputs")
            packed, names, masks, labels = lesson.packed()
            source = ([packed[0], [], []], [names[0], [], []], masks, labels)
            trials = self._matrices(self._trained().predict(source, pairs(self._reading(None))))
        wanted, own = np.concatenate(lesson.targets.trials), self._names("outputs")
        if set(lesson.targets.names) == set(own):
            wanted = wanted[:, [lesson.targets.names.index(name) for name in own]]
        if lesson.masks:
            wanted[np.concatenate(lesson.masks)] = np.nan
        rows = np.concatenate([np.arange(length) for length in lesson.targets.lengths])
        wanted[rows < self._in_use().get("warm_up_rows", 0)] = np.nan
        if np.isnan(wanted).all(axis=0).any():
            raise ValueError("targets: no row is left to score; mask fewer rows")
        # In units of the largest target, so that no square underflows.
        unit = np.nanmax(np.abs(wanted), axis=0)
        unit[unit == 0] = 1
        given, wanted = np.concatenate(trials).reshape(wanted.shape) / unit, wanted / unit
        missed = np.nansum((given - wanted) ** 2, axis=0)
        spread = np.nansum((wanted - np.nanmean(wanted, axis=0)) ** 2, axis=0)
        # A constant target scores 1 if it is met exactly, and otherwise 0.
        return float(np.mean(1 - np.divide(missed, spread, out=np.sign(missed), where=spread > 0)))

    def test(self, task: Task | None = None, **parameters: Any) -> Test:
        """How the network does running free on its task, or did on its held-out data.

        With no arguments this is the test that followed the training.

        Args:
            task: A function that yields the trials to test on, in place of the training's own.
            parameters: ``test_trials``, ``test_start``, ``test_delays`` or ``window_ms``.
        """
        model = self._trained()
        if task is None and not parameters and self._meta["errors"]:
            return Test._of(self._meta["errors"])
        stream = self._stream if task is None else self._streamed(task, 1)
        return Test._of(json.loads(model.test(stream, pairs(parameters))))

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, RegressorTags, Tags, TargetTags

        return Tags(
            estimator_type="regressor",
            target_tags=TargetTags(required=True, multi_output=True),
            regressor_tags=RegressorTags(),
            input_tags=InputTags(one_d_array=True, three_d_array=True),
        )


def train(task: str | Task, **parameters: Any) -> Network:
    """Trains a new network on a task, whose signals are taken as they are, a row for each step.

    After Ctrl-C, the exception's ``network`` has what was learned so far.

    Args:
        task: ``"oscillation"``, ``"interval"`` or ``"comparison"``; or a function that yields
            trials. A trial is ``(inputs, targets)``, which hints and a mask may follow, or a dict
            with those keys and ``reset``. Keep signals near 1 in size. A function that takes an
            argument gets a ``numpy.random.Generator`` that follows the seed.
        parameters: Those of `Network`. The state carries from one trial into the next, unless
            ``trial_start="reset"``.
    """
    network = Network(**parameters)
    try:
        return network.train(task)
    except KeyboardInterrupt as interrupt:
        interrupt.network = network  # type: ignore[attr-defined]
        raise
