"""What every kind of network shares: its training, its weights, its file and its analysis."""

import contextlib
import json
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._analysis import Components, Curve, FixedPoint
from ._outcomes import FitWarning, Report, Run
from ._parameters import Estimator, pairs
from ._progress import Bar
from ._series import Lesson, Nesting, Series, nested
from ._tasks import Stream

if TYPE_CHECKING:
    from ._core import _Source

Path = str | os.PathLike[str]
Self = TypeVar("Self", bound="Trained")

# Past this size the eigenvalues take too long for a notebook to show them unasked.
_MOST_UNITS_DRAWN = 1000


class _NotTrained(ValueError, AttributeError):
    """Both, as scikit-learn's own error is."""


class Trained(Estimator):
    """The part of an estimator that does not depend on what it learns."""

    _model: _core.Model | None = None
    _meta: dict[str, Any]
    _report: Report | None = None
    _stream: Stream | None = None

    def _fit(
        self: Self,
        source: "_Source",
        earlier: _core.Model | None = None,
        state: Mapping[str, Any] | None = None,
        **more: Any,
    ) -> Self:
        """Trains on arrays, of which nothing is held out unless a parameter says so."""
        is_split = self._given.keys() & {"folds", "holdout_trials"}
        parameters = ({} if is_split else {"holdout": 0}) | more | self._given
        return self._train(source, parameters, earlier, state)

    def _train(
        self: Self,
        source: "_Source",
        parameters: dict[str, Any],
        earlier: _core.Model | None,
        state: Mapping[str, Any] | None = None,
    ) -> Self:
        """``state`` has the attributes that belong with the new model, and are set only with it."""
        wanted = parameters.pop("progress", "auto")
        fit = _core.Fit(source, pairs(parameters | {"keep_learner": True}), earlier)
        for warning in fit.warnings():
            warnings.warn(warning, FitWarning, stacklevel=4)
        stream = source if isinstance(source, Stream) else None
        state = {"_stream": stream, "_report": None, **(state or {})}
        bar = Bar(None if wanted == "auto" else bool(wanted))
        try:
            fit.train(bar)
            model, forms = fit.report()
            report = Report._of(*forms)
            self._take(model, **state | {"_report": report})
        except BaseException as error:
            # A stop keeps what was learned. So does a failure, unless that would cost a fitted model.
            if self._model is None or not isinstance(error, Exception):
                self._rescue(fit, state)
            raise
        finally:
            bar.close()
        if report.verdict == "diverged":
            warnings.warn(report.message, FitWarning, stacklevel=4)
        return self

    def _rescue(self, fit: _core.Fit, state: Mapping[str, Any]) -> None:
        """Takes the network of a training that was cut short, however often Ctrl-C comes."""
        while True:
            with contextlib.suppress(KeyboardInterrupt):
                return self._take(fit.model(), **state)

    def simulate(
        self,
        inputs: Any = None,
        *,
        samples: int | None = None,
        sample_ms: float | None = None,
        noise_per_ms: float = 0.0,
        silence: Iterable[int] | int = (),
    ) -> Run:
        """Runs as `predict` does, and returns every unit's rate and state with the outputs.

        Args:
            noise_per_ms: The level 2D of white noise into each unit. It follows the network's seed,
                and differs from trial to trial.
            silence: Units whose rates are held at zero, counting from 0.
        """
        series, source, parameters = self._request(inputs, samples, sample_ms)
        silenced = ",".join(map(str, silence if isinstance(silence, Iterable) else [silence]))
        parameters |= {"noise_per_ms": noise_per_ms, "silence": silenced}
        outputs, activity, spikes = self._trained().simulate(source, pairs(parameters))
        nesting, units = series.nesting if series else Nesting.SERIES, self._in_use()["units"]
        rates, states = (
            nested([trial.reshape(-1, units) for trial in part], nesting) for part in activity
        )
        events = [np.frombuffer(trial).reshape(-1, 2) for trial in spikes]
        listed = events[0] if events and nesting is Nesting.SERIES else events or None
        return Run(self._outputs(outputs, series), rates, states, listed)

    def components(self, inputs: Any = None, *, dimensions: int = 3) -> Components:
        """The principal components of the rates, over all trials.

        Args:
            inputs: As for `predict`. With none, it runs on the paper's task that it learned, or alone.
            dimensions: The leading components along which to give the trajectories.
        """
        series, source = self._source(inputs)
        found = self._analyse(source, only="components", dimensions=dimensions)["components"]
        if found is None:
            raise ValueError("inputs: the rates have no components; give two rows or more")
        return Components._of(found, series.nesting if series else Nesting.LIST)

    def fixed_points(
        self, inputs: Any = None, at_input: Any = 0.0, *, starts: int = 48
    ) -> list[FixedPoint]:
        """The fixed and slow points that searches from the trajectories find, the stable first.

        Args:
            inputs: What gives the trajectories, as for `components`.
            at_input: The constant input, in your units: one number, or one for each input.
            starts: How many searches start on the trajectories.
        """
        level = ",".join(map(str, np.ravel(at_input).tolist()))
        found = self._analyse(
            self._source(inputs)[1], only="fixed-points", at_input=level, starts=starts
        )
        if not found["fixed_points"]:
            warnings.warn("the search found no fixed or slow point", FitWarning, stacklevel=2)
        return [FixedPoint._of(point) for point in found["fixed_points"] or []]

    def lesions(self, inputs: Any = None, targets: Any = None, *, repeats: int = 6) -> Curve:
        """The error as ever more random units are silenced.

        The arguments are those of `score`. A network that learned one of the paper's tasks needs none.
        """
        return self._curve("lesions", inputs, targets, repeats)

    def noise(self, inputs: Any = None, targets: Any = None, *, repeats: int = 6) -> Curve:
        """The error as ``noise_per_ms`` rises, in the test alone. See `lesions`."""
        return self._curve("noise", inputs, targets, repeats)

    def _curve(self, name: str, inputs: Any, targets: Any, repeats: int) -> Curve:
        source = self._source(inputs)[1] if targets is None else self._scored(inputs, targets)
        found = self._analyse(source, only=name, repeats=repeats)[name]
        if found is None:
            raise ValueError("targets: there are none that vary; give them, as for score")
        return Curve._of(found)

    def _scored(self, inputs: Any, targets: Any) -> "_Source":
        lesson = Lesson.of(inputs, targets, None, None, self._fills(), check_shape=False)
        self._check_names(lesson.inputs, "inputs")
        self._check_names(lesson.targets, "outputs")
        return lesson.packed()

    def _analyse(self, source: "_Source", **parameters: Any) -> Any:
        parameters |= {"threads": self._given.get("threads")} | (
            self._reading(None) if source else {}
        )
        return json.loads(self._trained().analyse(source, pairs(parameters)))

    def save(self, path: Path, *, keep_learner: bool | None = None) -> None:
        """Writes a model file, which the command line and ``numpy.load`` also open.

        It replaces another model, and refuses to replace any other file.

        Args:
            keep_learner: Also save what `partial_fit` needs, in a file about four times as large.
                With None, it does so where the file that it replaces has that.
        """
        if keep_learner and not self._trained().is_resumable():
            raise ValueError(
                "keep_learner: this network was loaded without its learner; leave it out"
            )
        self._trained().save(os.path.expanduser(path), keep_learner)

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
        rows, columns, values = self._trained().weights(index)
        return np.frombuffer(bytes(values), np.float32).reshape(columns, rows).T

    def _trained(self) -> _core.Model:
        if self._model is None:
            raise _NotTrained("this network has not been trained; call fit or train first")
        return self._model

    def _take(self, model: _core.Model, **state: Any) -> None:
        # In one step, so that Ctrl-C cannot leave the parts of two models.
        vars(self).update(state, _model=model, _meta=json.loads(model.json()))

    def _in_use(self) -> Mapping[str, Any]:
        if self._model is None:
            return {}
        return {**self._meta["settings"], **(self._meta["data"] or {}).get("options", {})}

    def _names(self, role: str) -> list[str]:
        """The model's own channels, without a start pulse or a bias."""
        self._trained()
        names: list[str] = self._meta["scaling"][role]["names"]
        has_more = role == "inputs" and (
            self._meta["start_pulse"] or self._in_use().get("bias") is True
        )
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
        return *self._source(inputs), self._reading(sample_ms)

    def _source(self, inputs: Any) -> tuple[Series | None, "_Source"]:
        if inputs is None:
            return None, None
        series = self._series(inputs)
        self._check_names(series, "inputs")
        series.check_finite(None, self._fills())
        return series, ([series.matrices(), [], []], [series.names, [], []], [], [])

    def _series(self, inputs: Any) -> Series:
        return Series.of("inputs", inputs)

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
        is_drawn = (
            self._model is not None
            and self.method != "spiking"
            and self._in_use()["units"] <= _MOST_UNITS_DRAWN
        )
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
