"""A network that learns from arrays or from a task."""

import dataclasses
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, ParamSpec, Protocol

import numpy as np

from . import _core, _sklearn
from ._keywords import (
    ArrayKeywords,
    MethodKeywords,
    TestDelays,
    TestStart,
    documented,
)
from ._outcomes import Test
from ._parameters import chosen, plain
from ._series import Floats
from ._tasks import Stream, Task
from ._trained import Trained

Keywords = ParamSpec("Keywords")


@documented
@dataclass(kw_only=True, eq=False, repr=False)
class Network(Trained, MethodKeywords):  # type: ignore[misc]  # `components` is also a method
    """A recurrent network that turns inputs into targets, in the manner of a scikit-learn regressor.

    Its units follow::

        tau dx/dt = -x + J tanh(x) + u_in input
        output = w' tanh(x)

    Inputs and targets are scaled for it and resampled to its time step, and its answers are in your
    own units. A series is ``(time,)`` or ``(time, channels)``, and trials are
    ``(trials, time, channels)`` or a list of series.

    Parameters
    ----------
    {parameters}

    Attributes
    ----------
    J, u_in, w, x : ndarray
        The weights, and the state in which training ended.
    b, c : ndarray
        The constant of each unit and of each output, which only a circuit learns.
    report : Report
        How the last training went.

    Notes
    -----
    A keyword that is None is left to the data, the task or the tuner. After a training, the attribute
    of that name has the value that was used.

    Examples
    --------
    >>> import numpy as np, fullforce
    >>> time_ms = np.arange(1000)
    >>> cue, late = np.sin(time_ms / 30), np.sin((time_ms - 15) / 30)
    >>> net = fullforce.Network(units=50, epochs=10).fit(cue, late)
    >>> net.predict(cue).shape
    (1000,)
    >>> net.score(cue, late) > 0.95
    True
    """

    tune: bool = False
    scales: str | None = None
    hint_wiring: Literal["random", "balanced", "one-to-one"] = "random"
    hint_gain: float = 1.0
    factor_source: Literal["driven", "hints"] = "driven"
    test_trials: int | None = chosen("50, or 500 for the interval and comparison tasks")
    test_start: TestStart = "continue"
    task_hint: bool = False
    waveform: Literal["released", "chirp", "reflected", "sines"] = "released"
    interval_layout: Literal["demo", "paper"] = "demo"
    window_ms: float = 250.0
    comparison_inputs: Literal["shared", "separate"] = "separate"
    test_delays: TestDelays = "trained"
    answer_wait_ms: float = 0.0
    resting_output: float | None = chosen()
    longest_delay_ms: float | None = chosen()

    def fit(
        self,
        inputs: Any,
        targets: Any,
        hints: Any = None,
        mask: Any = None,
        *,
        check_shape: bool = True,
    ) -> "Network":
        """Trains from the start. After Ctrl-C the network keeps what it has learned.

        Each array is a series, ``(time,)`` or ``(time, channels)``, or trials:
        ``(trials, time, channels)``, or a list of series. A series may be a pandas or polars frame.
        Rows are ``sample_ms`` apart. Trials may differ in length, or be padded with NaN at their end.

        Parameters
        ----------
        inputs : array_like or None
            What the network receives. With None, a pulse starts each trial.
        targets : array_like
            What it is to produce.
        hints : array_like, optional
            What only the driven network receives, and only in training.
        mask : array_like of bool, optional
            For each time, True to leave it out of learning and of the error.
        check_shape : bool, default True
            False accepts arrays that look transposed, as naming their ``axes`` does.

        Returns
        -------
        Network
            This network. Its `report` says how the training went.

        Raises
        ------
        ValueError
            An argument or a keyword cannot be used. The message names the place.
        """
        arrays = self._signals(inputs, targets, hints, mask).arrays(check_shape)
        return self._fit(arrays)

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
        signals = self._signals(inputs, targets, hints, mask)
        signals = signals if self._model is None else signals.matched(self._model)
        length = {} if "train_trials" in self._given() else {"epochs": 1}
        return self._fit(signals.arrays(check_shape), self._model, None, **length)

    def train(self, task: str | Task) -> "Network":
        """Trains from the start on a task, and returns this network. See `fullforce.train`."""
        of_arrays = [field.name for field in dataclasses.fields(ArrayKeywords)] + [
            "tune",
            "scales",
            "readout",
        ]
        if isinstance(task, str):
            return self._train(None, self._parameters(task, of_arrays) | {"task": task})
        stream = self._streamed(task, 0)
        if stream(True).about:
            raise ValueError("task: its trials have labels; use fullforce.Classifier().train(task)")
        if self._given().keys() & {"tune", "bias", "readout"}:
            return self._fit_drawn(stream)
        parameters = self._parameters("custom", of_arrays)
        parameters.pop("trial_start", None)
        return self._train(stream, parameters)

    def _fit_drawn(self, stream: Stream) -> "Network":
        trials, parameters = self._drawn(stream, self._given().get("test_trials"))
        arrays = _core.Arrays(
            inputs=[trial.inputs for trial in trials if trial.inputs.size],
            targets=[trial.targets for trial in trials],
            hints=[trial.hints for trial in trials if trial.hints.size],
            mask=[trial.mask for trial in trials],
            is_order_known=True,
        )
        return self._train(arrays, parameters)

    def predict(
        self, inputs: Any = None, *, samples: int | None = None, sample_ms: float | None = None
    ) -> Any:
        """Runs the network free, and returns its outputs in the units of the training targets.

        Parameters
        ----------
        inputs : array_like, optional
            A series or trials, as for `fit`. Each trial starts as the training's did.
        samples : int, optional
            With no inputs, how many rows to run alone for: on the start pulse if the network has
            one, or else on zero input.
        sample_ms : float, optional
            The time between rows, if it is not that of the training.

        Returns
        -------
        ndarray or list of ndarray
            A row for each row of the inputs, arranged as they were. A trial is ``(time, outputs)``,
            or ``(time,)`` if the training's targets had no axis of channels.
        """
        series, source, parameters = self._request(inputs, samples, sample_ms)
        return self._outputs(self._trained().evaluate(source, parameters).outputs, series)

    def score(self, inputs: Any, targets: Any, mask: Any = None) -> float:
        """R squared as in scikit-learn: 1 is perfect, and the target's own mean scores 0.

        The arguments are those of `fit`. It is taken over the rows of all trials that ``mask`` leaves,
        and averaged over outputs. An untuned network also leaves out its ``warm_up_rows``.
        """
        model = self._trained()
        signals = self._signals(inputs, targets, None, mask).matched(model)
        lengths, run = signals.targets.lengths, model.evaluate(signals.arrays(), self._reading())
        trials = signals.targets.padded(run.outputs)
        given, wanted = np.concatenate(trials), np.concatenate(signals.targets.trials)
        if signals.masks:
            wanted[np.concatenate(signals.masks)] = np.nan
        rows = np.concatenate([np.arange(length) for length in lengths])
        warm_up = 0 if model.has_linear else self._used.get("warm_up_rows", 0)
        wanted[(rows < warm_up)[:, None] | np.isnan(given)] = np.nan
        if np.isnan(wanted).all(axis=0).any():
            raise ValueError("targets: no row is left to score; mask fewer rows")
        return _r_squared(given, wanted)

    def test(
        self,
        task: Task | None = None,
        *,
        test_trials: int | None = None,
        test_start: TestStart | None = None,
        test_delays: TestDelays | None = None,
        window_ms: float | None = None,
    ) -> Test:
        """How the network does running free on its task, or did on its held-out data.

        With no arguments this is the test that followed the training.

        Parameters
        ----------
        task : callable or iterable, optional
            What yields the trials to test on, in place of the training's own.
        test_trials, test_start, test_delays, window_ms : optional
            As for `Network`. Unless given, they are those of the training.

        Returns
        -------
        Test
        """
        model, changes = (
            self._trained(),
            {
                "test_trials": test_trials,
                "test_start": test_start,
                "test_delays": test_delays,
                "window_ms": window_ms,
            },
        )
        if task is None and all(value is None for value in changes.values()) and model.errors:
            return Test._of(model.errors)
        stream = self._stream if task is None else self._streamed(task, 1)
        return Test._of(model.test(stream, plain(changes)))

    def __sklearn_tags__(self) -> Any:
        return _sklearn.tags("regressor", self._fills())


def _r_squared(given: Floats, wanted: Floats) -> float:
    """The mean over columns, without the values that are NaN."""
    # In units of the largest target, so that no square underflows.
    unit = np.nanmax(np.abs(wanted), axis=0)
    unit[unit == 0] = 1
    given, wanted = given / unit, wanted / unit
    missed = np.nansum((given - wanted) ** 2, axis=0)
    spread = np.nansum((wanted - np.nanmean(wanted, axis=0)) ** 2, axis=0)
    # A constant target scores 1 if it is met exactly, and otherwise 0.
    return float(np.mean(1 - np.divide(missed, spread, out=np.sign(missed), where=spread > 0)))


class _Train(Protocol[Keywords]):
    def __call__(
        self, task: str | Task, *_: Keywords.args, **keywords: Keywords.kwargs
    ) -> Network: ...


def _with_keywords_of(kind: Callable[Keywords, Network]) -> Callable[[Any], _Train[Keywords]]:
    """Shows type checkers and ``help`` the keywords that a function hands on."""

    def decorate(function: Any) -> Any:
        declared = inspect.signature(function)
        parameters = [declared.parameters["task"], *inspect.signature(kind).parameters.values()]
        function.__signature__ = declared.replace(parameters=parameters)
        return function

    return decorate


@_with_keywords_of(Network)
def train(task: str | Task, **keywords: Any) -> Network:
    """Trains a new network on a task, whose signals are taken as they are, a row for each step.

    After Ctrl-C, the exception's ``network`` has what was learned so far.

    Parameters
    ----------
    task : str, callable or iterable
        ``"oscillation"``, ``"interval"`` or ``"comparison"``; or a function that yields trials. A
        trial is ``(inputs, targets)``, which hints and a mask may follow, or a dict with those keys
        and ``reset``. Keep signals near 1 in size. A function that takes an argument gets a
        ``numpy.random.Generator`` that follows the seed.
    **keywords
        Those of `Network`. The state carries from one trial into the next, unless
        ``trial_start="reset"``. With ``tune``, ``bias`` or ``readout``, the trials are drawn once and
        fitted as arrays are: ``train_trials`` of them (400), and ``test_trials`` (100) to hold out.

    Returns
    -------
    Network

    Examples
    --------
    >>> import fullforce
    >>> net = fullforce.train("oscillation", units=20, train_trials=2, test_trials=1)
    >>> net.J.shape
    (20, 20)
    """
    network = Network(**keywords)
    try:
        return network.train(task)
    except KeyboardInterrupt as interrupt:
        interrupt.network = network  # type: ignore[attr-defined]
        raise
