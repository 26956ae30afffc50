"""A network that learns from arrays or from a task."""

import json
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._outcomes import FitWarning, Report, Run, Test
from ._parameters import DEFAULTS, HELP, SIGNATURE, Estimator, pairs
from ._progress import Bar
from ._series import Lesson, Nesting, Series, nested
from ._tasks import Stream, Task

if TYPE_CHECKING:
    from ._core import _Source

Path = str | os.PathLike[str]

# Past this size the eigenvalues take too long for a notebook to show them unasked.
_MOST_UNITS_DRAWN = 1000


class _NotTrained(ValueError, AttributeError):
    """Both, as scikit-learn's own error is."""


class Network(Estimator):
    """A recurrent network of tanh units, in the manner of a scikit-learn regressor.

    ``tau dx/dt = -x + J tanh(x) + u_in input``, and ``output = w' tanh(x)``. Inputs and targets
    are scaled for it and resampled to its time step, and its answers are in your own units.

    The parameters are those of pipeline.yaml, by keyword. Times are in milliseconds. Unless they
    are given, ``g``, ``epochs`` and ``warm_up_trials`` follow the data. With their defaults:

    """

    _model: _core.Model | None = None
    _meta: dict[str, Any]
    _report: Report | None = None
    _stream: Stream | None = None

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
        return self._train(lesson.packed(), {"holdout": 0} | self._given, None)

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
        return self._train(lesson.packed(), {"holdout": 0} | length | self._given, self._model)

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

    def _train(
        self, source: "_Source", parameters: dict[str, Any], earlier: _core.Model | None
    ) -> "Network":
        wanted = parameters.pop("progress", "auto")
        fit = _core.Fit(source, pairs(parameters | {"keep_learner": True}), earlier)
        for warning in fit.warnings():
            warnings.warn(warning, FitWarning, stacklevel=3)
        self._report, self._stream = None, source if isinstance(source, Stream) else None
        bar = Bar(None if wanted == "auto" else bool(wanted))
        try:
            fit.train(bar)
            model, forms = fit.report()
        except BaseException:
            self._take(fit.model())
            raise
        finally:
            bar.close()
        self._take(model)
        self._report = Report._of(*forms)
        if self._report.verdict == "diverged":
            warnings.warn(self._report.message, FitWarning, stacklevel=3)
        return self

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

    def simulate(
        self,
        inputs: Any = None,
        *,
        samples: int | None = None,
        sample_ms: float | None = None,
        noise_per_ms: float = 0.0,
        silence: Iterable[int] = (),
    ) -> Run:
        """Runs as `predict` does, and returns every unit's rate and state with the outputs.

        Args:
            noise_per_ms: The level 2D of white noise into each unit. It follows the network's seed,
                and differs from trial to trial.
            silence: Units whose rates are held at zero, counting from 0.
        """
        series, source, parameters = self._request(inputs, samples, sample_ms)
        parameters |= {"noise_per_ms": noise_per_ms, "silence": ",".join(map(str, silence))}
        outputs, *activity = self._trained().simulate(source, pairs(parameters))
        nesting, units = series.nesting if series else Nesting.SERIES, self._in_use()["units"]
        rates, states = (
            nested([np.frombuffer(trial, np.float32).reshape(-1, units) for trial in part], nesting)
            for part in activity
        )
        return Run(self._outputs(outputs, series), rates, states)

    def score(self, inputs: Any, targets: Any, mask: Any = None) -> float:
        """R squared as in scikit-learn: 1 is perfect, and the target's own mean scores 0.

        It is taken over the rows of all trials that ``mask`` leaves, and averaged over outputs.
        """
        lesson = Lesson.of(inputs, targets, None, mask, self._fills(), check_shape=False)
        self._check_names(lesson.targets, "outputs")
        if lesson.inputs is None:
            trials = [self.predict(samples=rows) for rows in lesson.targets.lengths]
        else:
            self._check_names(lesson.inputs, "inputs")
            packed, names, masks = lesson.packed()
            source = ([packed[0], [], []], [names[0], [], []], masks)
            trials = self._matrices(self._trained().predict(source, pairs(self._reading(None))))
        wanted, own = np.concatenate(lesson.targets.trials), self._names("outputs")
        if set(lesson.targets.names) == set(own):
            wanted = wanted[:, [lesson.targets.names.index(name) for name in own]]
        if lesson.masks:
            wanted[np.concatenate(lesson.masks)] = np.nan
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

    def save(self, path: Path, *, keep_learner: bool = False) -> None:
        """Writes a model file, which the command line and ``numpy.load`` also open.

        Args:
            keep_learner: Also save what `partial_fit` needs, in a file three times as large.
        """
        if keep_learner and not self._trained().is_resumable():
            raise ValueError(
                "keep_learner: this network was loaded without its learner; leave it out"
            )
        self._trained().save(path, keep_learner)

    @property
    def report(self) -> Report:
        """How the last training went."""
        self._trained()
        if self._report is None:
            raise _NotTrained("only a training that ran to its end here has a report; use test()")
        return self._report

    @property
    def J(self) -> NDArray[np.float32]:
        """The recurrent weights, ``(units, units)``; the row receives."""
        return self._weights(0)

    @property
    def u_in(self) -> NDArray[np.float32]:
        """The weights of the scaled inputs, ``(units, inputs)``. A pulse or a bias is the last."""
        return self._weights(1)

    @property
    def w(self) -> NDArray[np.float32]:
        """The weights of the scaled outputs, ``(units, outputs)``."""
        return self._weights(2)

    @property
    def x(self) -> NDArray[np.float32]:
        """The state in which training ended, ``(units,)``."""
        return self._weights(3)[:, 0]

    def _weights(self, index: int) -> NDArray[np.float32]:
        """A copy that cannot be written, since a change would not reach the network."""
        values = np.frombuffer(bytes(self._trained().weights()[index]), np.float32)
        units = self._in_use()["units"]
        return values.reshape(len(values) // units, units).T

    def _trained(self) -> _core.Model:
        if self._model is None:
            raise _NotTrained("this network has not been trained; call fit or train first")
        return self._model

    def _take(self, model: _core.Model) -> None:
        self._model, self._meta = model, json.loads(model.json())

    def _in_use(self) -> Mapping[str, Any]:
        if self._model is None:
            return {}
        return {**self._meta["settings"], **(self._meta["data"] or {}).get("options", {})}

    def _names(self, role: str) -> list[str]:
        """The model's own channels, without a start pulse or a bias."""
        self._trained()
        names: list[str] = self._meta["scaling"][role]["names"]
        has_more = role == "inputs" and (self._meta["start_pulse"] or self._in_use().get("bias"))
        return names[:-1] if has_more else names

    def _check_names(self, series: Series | None, role: str) -> None:
        """Refuses channels that are not the training's, by their number or by a frame's names."""
        if series is None:
            return
        own, rows = self._names(role), series.lengths[0]
        if series.channels != len(own):
            remedy = "transpose it" if rows == len(own) else "give those of the training"
            remedy = remedy if own else "call predict(samples=...) instead"
            raise ValueError(
                f"{series.argument}: it has {series.channels} channels over {rows} times, and the "
                f"network has {len(own)} {role}; time comes before channels, so {remedy}"
            )
        is_named = any(name.split("[")[0] not in ("input", "target", "output") for name in own)
        if series.names and is_named and set(series.names) != set(own):
            raise ValueError(
                f"{series.argument}: its columns are {series.names}, and the network's are {own}; "
                "rename them, or give an array in the network's order"
            )

    def _fills(self) -> bool:
        return str(self._given.get("fill")).lower() == "interpolate"

    def _reading(self, sample_ms: float | None) -> dict[str, Any]:
        return {"sample_ms": sample_ms, "fill": "interpolate" if self._fills() else None}

    def _request(
        self, inputs: Any, samples: int | None, sample_ms: float | None
    ) -> tuple[Series | None, "_Source", dict[str, Any]]:
        self._trained()
        if (inputs is None) == (samples is None):
            raise ValueError("inputs: give either inputs, or the number of samples to run alone")
        if inputs is None:
            return None, None, {"samples": samples, "sample_ms": sample_ms}
        series = Series.of("inputs", inputs)
        self._check_names(series, "inputs")
        series.check_finite(None, self._fills())
        source = ([series.matrices(), [], []], [series.names, [], []], list[bytes]())
        return series, source, self._reading(sample_ms)

    def _matrices(self, outputs: list[bytearray]) -> list[NDArray[np.float64]]:
        channels = len(self._names("outputs"))
        return [np.frombuffer(trial).reshape(channels, -1).T for trial in outputs]

    def _outputs(self, outputs: list[bytearray], inputs: Series | None) -> Any:
        trials, names = self._matrices(outputs), self._names("outputs")
        # A network that was not fitted here knows only its names, and follows the inputs.
        follows = len(names) == 1 and names != ["target[0]"] and inputs and inputs.is_flat
        if names == ["target"] or follows:
            trials = [trial[:, 0] for trial in trials]
        return nested(trials, inputs.nesting if inputs else Nesting.SERIES)

    def _repr_svg_(self) -> str | None:
        if self._report is not None:
            return self._report.svg
        is_drawn = self._model is not None and self._in_use()["units"] <= _MOST_UNITS_DRAWN
        return self._trained().svg() if is_drawn else None

    def __getstate__(self) -> dict[str, Any]:
        # A running generator cannot be pickled, and the test that it gave is in the model.
        model = self._model and self._model.to_bytes()
        return {"given": self._given, "model": model, "report": self._report}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._given, self._report = state["given"], state["report"]
        if state["model"]:
            self._take(_core.Model.from_bytes(state["model"]))

    def __sklearn_is_fitted__(self) -> bool:
        return self._model is not None

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, RegressorTags, Tags, TargetTags

        return Tags(
            estimator_type="regressor",
            target_tags=TargetTags(required=True, multi_output=True),
            regressor_tags=RegressorTags(),
            input_tags=InputTags(one_d_array=True, three_d_array=True),
        )


Network.__doc__ = f"{(Network.__doc__ or '').rstrip()}\n\n{HELP}\n"
Network.__signature__ = SIGNATURE  # type: ignore[attr-defined]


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


def load(path: Path) -> Network:
    """Opens a model file from `Network.save` or from ``fullforce train --out``."""
    os.stat(path)
    network = Network()
    network._take(_core.Model.load(path))
    data, used = network._meta["data"], dict(network._in_use())
    if data:
        # The data decided these, and arrays have no time column.
        del used["train_trials"], used["test_trials"]
        used["sample_ms"] = used["sample_ms"] or data["row_ms"]
    # With data, the default of g is not the library's own, so it must be kept as well.
    kept = {"g"} if data and not used["driven_file"] else set()
    changed = {name for name in used.keys() & DEFAULTS.keys() if used[name] != DEFAULTS[name]}
    return network.set_params(**{name: used[name] for name in DEFAULTS if name in changed | kept})
