"""What every kind of network shares: its training, its weights, its file and its analysis."""

import contextlib
import dataclasses
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _axes, _core, _frames, _sklearn
from ._analysis import Components, Curve, FixedPoint, Modes
from ._keywords import OF_THE_PACKAGE, ArrayKeywords, Path, TrainingKeywords
from ._outcomes import Report, Run, copied, warn
from ._parameters import Estimator, also_a_keyword, plain, used_by
from ._progress import Bar
from ._series import Floats, Layout, Nesting, Series
from ._signals import Signals
from ._tasks import Stream, Task, Trial

if TYPE_CHECKING:
    from ._core import _Source

Self = TypeVar("Self", bound="Trained")

# Past this size the eigenvalues take too long for a notebook to show them unasked.
_MOST_UNITS_DRAWN = 1000
_MOST_DRAWN = 20_000
# A pickle of 0.2.0 lists only what was given, and these had other defaults then.
_CHANGED_DEFAULTS = (
    "noise_formula",
    "force_warm_up",
    "precision",
    "comparison_inputs",
    "mask_frees",
)


class Trained(ArrayKeywords, TrainingKeywords, Estimator):
    """The part of an estimator that does not depend on what it learns."""

    _model: _core.Model | None = None
    _report: Report | None = None
    _stream: Stream | None = None
    #: The model's own parameters, and the keywords that were given when it was trained.
    _used: Mapping[str, Any] = {}
    _given_then: Mapping[str, Any] = {}

    def _fit(
        self: Self,
        arrays: _core.Arrays,
        earlier: _core.Model | None = None,
        state: Mapping[str, Any] | None = None,
        **defaults: Any,
    ) -> Self:
        return self._train(arrays, defaults | self._for_arrays(earlier), earlier, state)

    def _for_arrays(self, earlier: _core.Model | None = None) -> dict[str, Any]:
        """Nothing is held out of arrays unless a keyword says so."""
        parameters = self._parameters("custom", ["test_trials"], earlier)
        if not parameters.keys() & {"folds", "holdout_trials"}:
            parameters.setdefault("holdout", 0)
        return parameters

    def _parameters(
        self, task: str, useless: Iterable[str], earlier: _core.Model | None = None
    ) -> dict[str, Any]:
        """The keywords for the library, less those that only served the last training's task."""
        # To go on training, the library must hear of a keyword that has gone back to its default.
        given, useless = self._given(self._given_then if earlier else ()), set(useless)
        for name in given.keys() & self._given_then.keys():
            is_useless = name in useless or _core.task_ignores(task, name)
            if is_useless and given[name] == self._given_then[name]:
                del given[name]
        return {
            n: value for n, value in given.items() if value is not None and n not in OF_THE_PACKAGE
        }

    def _train(
        self: Self,
        source: "_Source",
        parameters: dict[str, Any],
        earlier: _core.Model | None = None,
        state: Mapping[str, Any] | None = None,
    ) -> Self:
        """``state`` has the attributes that belong with the new model, and are set only with it."""
        fit = _core.Fit(source, plain(parameters | {"keep_learner": True}), earlier)
        for warning in fit.warnings():
            warn(warning)
        stream = source if isinstance(source, Stream) else None
        state = {"_stream": stream, "_report": None, "_given_then": self._given(), **(state or {})}
        report = None
        try:
            with contextlib.closing(Bar(self.progress)) as bar:
                fit.train(bar)
                outcome = fit.report()
            report = Report._of(outcome)
            self._take(outcome.model, **state | {"_report": report})
            if report.verdict != "diverged":
                self._after_training(fit, source)
        except BaseException as error:
            # A stop keeps what was learned. So does a failure, unless that would cost a fitted model.
            is_taken = self._report is not None and self._report is report
            if not is_taken and (self._model is None or not isinstance(error, Exception)):
                self._rescue(fit, state)
            raise
        if report.verdict == "diverged":
            warn(report.message)
        return self

    def _after_training(self, fit: _core.Fit, source: "_Source") -> None:
        """Further work on a network that is already kept."""

    def _streamed(self, task: Task, purpose: int) -> Stream:
        given = self._given(also=["seed", "replicate", "trial_start"])
        start = given["trial_start"] or "carry"
        if start not in ("reset", "carry"):
            raise ValueError(f"trial_start: `{start}` is not a valid value; use reset or carry")
        # The library checks these two, and words the refusal.
        seed = [*f"{given['seed']} {given['replicate']}".encode(), purpose]
        return Stream(task, seed, start == "reset", self._named_axes())

    def _drawn(self, stream: Stream, test_trials: int | None) -> tuple[list[Trial], dict[str, Any]]:
        """A task's trials as data, and the parameters that hold the last of them out."""
        parameters = self._parameters("custom", ["test_trials"])
        counts = {
            "train_trials": parameters.pop("train_trials", 400),
            "test_trials": parameters.pop("test_trials", test_trials or 100),
        }
        for name, count in counts.items():
            if not isinstance(count, int | np.integer) or not 1 <= count <= _MOST_DRAWN:
                raise ValueError(f"{name}: `{count}` is not valid; give 1 to {_MOST_DRAWN}")
        trials, start = stream.drawn(sum(counts.values()))
        held = ",".join(map(str, range(counts["train_trials"], len(trials))))
        defaults = {"sample_ms": parameters.get("dt_ms", 1), "mask_frees": "output"}
        if not parameters.keys() & {"holdout", "folds"}:
            defaults["holdout_trials"] = held
        return trials, defaults | parameters | {"trial_start": start}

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
        start: Any = None,
    ) -> Run:
        """Runs as `predict` does, and returns every unit's rate and state with the outputs.

        Parameters
        ----------
        inputs : array_like, optional
            A series or trials, as for `predict`.
        samples : int, optional
            With no inputs, how many rows to run alone for.
        sample_ms : float, optional
            The time between rows, if it is not that of the training.
        noise_per_ms : float, default 0
            The level 2D of white noise into each unit. It follows the network's seed, and differs
            from trial to trial.
        silence : int or iterable of int
            Units whose rates are held at zero, counting from 0.
        start : array_like, optional
            ``(units,)``, the state ``x`` from which each trial takes its first step.

        Returns
        -------
        Run
        """
        series, source, parameters = self._request(inputs, samples, sample_ms)
        silenced = np.ravel(list(silence) if isinstance(silence, Iterable) else silence)
        state = None if start is None else np.ravel(start)
        parameters |= {"noise_per_ms": noise_per_ms, "silence": silenced, "start": state}
        run = self._trained().simulate(source, plain(parameters))
        layout, spikes = self._layout(series), run.spikes
        return Run(
            self._outputs(run.outputs, series),
            layout.arrange(self._padded(run.rates, series)),
            layout.arrange(self._padded(run.states, series)),
            spikes[0] if spikes and layout.nesting is Nesting.SERIES else spikes or None,
            run.left_out,
        )

    @also_a_keyword
    def components(self, inputs: Any = None, *, dimensions: int = 3) -> Components:
        """The principal components of the rates, over all trials.

        Parameters
        ----------
        inputs : array_like, optional
            As for `predict`. With none, it runs on the paper's task that it learned, or alone.
        dimensions : int, default 3
            The leading components along which to give the trajectories.

        Returns
        -------
        Components
        """
        series, source = self._source(inputs)
        parameters = self._analysis(source, only="components", dimensions=dimensions)
        found = self._trained().components(source, parameters)
        if found is None:
            raise ValueError("inputs: the rates have no components; give two rows or more")
        trajectories = self._layout(series, Nesting.LIST).arrange(
            self._padded(found.trajectories, series)
        )
        return copied(Components, found, trajectories=trajectories)

    def fixed_points(
        self, inputs: Any = None, at_input: Any = None, *, starts: int = 48, speed: float = 0.0
    ) -> list[FixedPoint]:
        """The fixed and slow points that searches from the trajectories find, the stable first.

        Parameters
        ----------
        inputs : array_like, optional
            What gives the trajectories, as for `components`.
        at_input : float or array_like, optional
            The constant input, in your units: one number, or one for each channel of ``inputs``.
            Unless given, it is 0. A fit to averages takes a condition, and unless given its first.
        starts : int, default 48
            How many searches start on the trajectories.
        speed : float, default 0
            A search ends once the state moves less than this in a time constant. One that runs to
            the minimum finds only the ends of a line of slow points.

        Returns
        -------
        list of FixedPoint
        """
        model, (series, source) = self._trained(), self._source(inputs)
        listed = self._at_input(at_input, series)
        parameters = self._analysis(
            source, only="fixed-points", at_input=listed, starts=starts, speed=speed
        )
        points = model.fixed_points(source, parameters)
        if not points:
            warn("the search found no fixed or slow point")
        return [copied(FixedPoint, point) for point in points]

    def _at_input(self, at_input: Any, series: Series | None) -> Any:
        levels, names = np.ravel([] if at_input is None else at_input), self._trained().input_names
        if series and series.names == names and len(levels) == series.channels:
            levels = levels[series.places]
        return levels

    def modes(self, state: Any) -> Modes:
        """The eigenvalues and eigenvectors of the Jacobian in a state, such as a fixed point's.

        Parameters
        ----------
        state : array_like
            ``(units,)``, each unit's ``x``.

        Returns
        -------
        Modes
        """
        jacobian = self._trained().jacobian(np.ravel(state).astype(float).tolist())
        values, right = np.linalg.eig(jacobian)
        order = np.lexsort((-values.imag, -values.real))
        return Modes(values[order], right[:, order].T, np.linalg.pinv(right[:, order]), jacobian)

    def lesions(self, inputs: Any = None, targets: Any = None, *, repeats: int = 6) -> Curve:
        """The error as ever more random units are silenced.

        Parameters
        ----------
        inputs, targets : array_like, optional
            As for `score`. A network that learned one of the paper's tasks needs none.
        repeats : int, default 6
            The random lesions of each size.

        Returns
        -------
        Curve
        """
        return self._curve("lesions", inputs, targets, repeats)

    def noise(self, inputs: Any = None, targets: Any = None, *, repeats: int = 6) -> Curve:
        """The error as ``noise_per_ms`` rises, in the test alone. See `lesions`."""
        return self._curve("noise", inputs, targets, repeats)

    def _curve(self, name: str, inputs: Any, targets: Any, repeats: int) -> Curve:
        source = self._source(inputs)[1] if targets is None else self._scored(inputs, targets)
        found = self._trained().curve(source, self._analysis(source, only=name, repeats=repeats))
        if found is None:
            raise ValueError("targets: there are none that vary; give them, as for score")
        return copied(Curve, found)

    def _scored(self, inputs: Any, targets: Any) -> _core.Arrays:
        return self._signals(inputs, targets).matched(self._trained()).arrays()

    def _analysis(self, source: "_Source", **parameters: Any) -> dict[str, Any]:
        reading = self._reading() if source else {}
        return plain(parameters | reading | {"threads": self.threads})

    def save(self, path: Path, *, keep_learner: bool | None = None) -> None:
        """Writes a model file, which the command line and ``numpy.load`` also open.

        Parameters
        ----------
        path : str or PathLike
            It may be another model, and no other file that exists.
        keep_learner : bool, optional
            Also save what `partial_fit` needs, in a file about four times as large. Unless given,
            it does so where the file that it replaces has that.
        """
        if keep_learner and not self._trained().is_resumable:
            raise ValueError(
                "keep_learner: this network was loaded without its learner; leave it out"
            )
        axes = {"axes": ",".join(self._named_axes()) or None}
        self._trained().save(os.path.expanduser(path), keep_learner, axes)

    @property
    def report(self) -> Report:
        """How the last training went."""
        self._trained()
        if self._report is None:
            raise _sklearn.not_fitted(
                "only a training that ran to its end here has a report; use test() or score()"
            )
        return self._report

    @property
    def J(self) -> NDArray[np.float32]:
        """The recurrent weights, ``(units, units)``; the row receives."""
        return _read_only(self._trained().J)

    @property
    def u_in(self) -> NDArray[np.float32]:
        """The weights of the scaled inputs, ``(units, inputs)``. A pulse or a bias is the last."""
        return _read_only(self._trained().u_in)

    @property
    def w(self) -> NDArray[np.float32]:
        """The weights of the scaled outputs, ``(units, outputs)``."""
        return _read_only(self._trained().w)

    @property
    def b(self) -> NDArray[np.float32]:
        """Each unit's bias, ``(units,)``. It is zero for tanh units with no constraint."""
        return _read_only(self._trained().b)

    @property
    def c(self) -> NDArray[np.float32]:
        """Each scaled output's constant, ``(outputs,)``, which is zero likewise."""
        return _read_only(self._trained().c)

    @property
    def x(self) -> NDArray[np.float32]:
        """The state in which training ended, ``(units,)``."""
        return _read_only(self._trained().x)

    @property
    def n_features_in_(self) -> int:
        """The channels of the first argument of `fit`."""
        return len(self._feature_names())

    @property
    def feature_names_in_(self) -> NDArray[Any]:
        """Their names, if they came in a frame whose columns are text."""
        names = self._feature_names()
        if _frames.are_unnamed(names) or all(map(str.isdecimal, names)):
            raise AttributeError("feature_names_in_: this network was fitted without names")
        return np.array(names, dtype=object)

    def _feature_names(self) -> list[str]:
        return self._trained().input_names

    def get_metadata_routing(self) -> Any:
        """Asks scikit-learn's pipelines and searches to pass on arguments such as ``mask``."""
        return _sklearn.routing(self)

    def _trained(self) -> _core.Model:
        if self._model is None:
            raise _sklearn.not_fitted("this network has not been trained; call fit or train first")
        return self._model

    def _take(self, model: _core.Model, **state: Any) -> None:
        # In one step, so that Ctrl-C cannot leave the parts of two models.
        vars(self).update(state, _model=model, _used=used_by(model))

    @classmethod
    def _of(cls: type[Self], model: _core.Model) -> Self:
        """An estimator that holds a model, with the keywords that would train it again."""
        known = {field.name for field in dataclasses.fields(cls)} - OF_THE_PACKAGE.keys()
        used = {name: value for name, value in used_by(model).items() if name in known}
        # The data decided how many trials there were, and arrays have no column to stratify by.
        left_out = ["train_trials", "test_trials"] if model.trials_per_epoch else []
        left_out += ["holdout"] if used.get("folds") or used.get("holdout_trials") else []
        left_out += ["stratify"] if used.get("stratify") != "none" else []
        used = {name: value for name, value in used.items() if name not in left_out}
        used["axes"] = model.axes
        network = cls(**used)
        network._take(model, _given_then=network._given())
        return network

    def _in_use(self) -> Mapping[str, Any]:
        if self._model is None or not self._model.trials_per_epoch:
            return self._used
        return {"epochs": self._used["train_trials"] // self._model.trials_per_epoch, **self._used}

    def _named_axes(self) -> _axes.Axes:
        return _axes.parsed(self.axes)

    def _fills(self) -> bool:
        return str(self.fill).lower() == "interpolate"

    def _signals(self, *arguments: Any, called: str = "targets") -> Signals:
        return Signals.of(*arguments, axes=self._named_axes(), called=called)

    def _reading(self, sample_ms: float | None = None) -> dict[str, Any]:
        return plain({"sample_ms": sample_ms, "fill": "interpolate" if self._fills() else None})

    def _request(
        self, inputs: Any, samples: int | None, sample_ms: float | None
    ) -> tuple[Series | None, "_Source", dict[str, Any]]:
        self._trained()
        if (inputs is None) == (samples is None):
            raise ValueError("inputs: give either inputs, or the number of samples to run alone")
        if inputs is None:
            return None, None, plain({"samples": samples, "sample_ms": sample_ms})
        return *self._source(inputs), self._reading(sample_ms)

    def _source(self, inputs: Any) -> tuple[Series | None, "_Source"]:
        """The first argument of a run, in the network's order and as the library takes it."""
        if inputs is None:
            return None, None
        series = self._inputs(inputs)
        return series, series.arrays(inputs=series.trials, input_names=series.names)

    def _inputs(self, inputs: Any) -> Series:
        names, series = self._trained().input_names, self._series(inputs)
        if not names and series.channels:
            raise ValueError("inputs: the network has none; call predict(samples=...) instead")
        return series.matched(names, "inputs")

    def _series(self, inputs: Any) -> Series:
        return Series.of("inputs", inputs, self._named_axes())

    def _layout(self, series: Series | None, otherwise: Nesting = Nesting.SERIES) -> Layout:
        return series.layout if series else Layout(otherwise, self._named_axes())

    def _padded(self, trials: list[NDArray[Any]], inputs: Series | None) -> list[NDArray[Any]]:
        return inputs.padded(trials) if inputs else trials

    def _outputs(self, trials: list[Floats], inputs: Series | None) -> Any:
        names, trials = self._trained().output_names, self._padded(trials, inputs)
        # A network that was not fitted here knows only its names, and follows the inputs.
        follows = len(names) == 1 and names != ["target[0]"] and inputs and inputs.is_flat
        if names == ["target"] or follows:
            trials = [trial[:, 0] for trial in trials]
        return self._layout(inputs).arrange(trials)

    def _repr_svg_(self) -> str | None:
        if self._report is not None:
            return self._report.svg
        if self._model is None or self._used["method"] == "spiking":
            return None
        return self._model.svg() if self._used["units"] <= _MOST_UNITS_DRAWN else None

    def __getstate__(self) -> dict[str, Any]:
        # A running generator cannot be pickled, and the test that it gave is in the model.
        return {
            "given": self._given(),
            "given_then": self._given_then,
            "model": self._model and self._model.to_bytes(),
            "report": self._report,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        given = state["given"]
        if state["model"]:
            self._take(_core.Model.from_bytes(state["model"]), _report=state["report"])
        if "given_then" not in state:
            given = {n: self._used[n] for n in _CHANGED_DEFAULTS if n in self._used} | given
        vars(self).update({f.name: given.get(f.name, f.default) for f in dataclasses.fields(self)})
        if state["model"]:
            self._given_then = state.get("given_then", self._given())

    def __sklearn_is_fitted__(self) -> bool:
        return self._model is not None

    def __sklearn_tags__(self) -> Any:
        return _sklearn.tags(None, self._fills())


def _read_only(weights: NDArray[np.float32]) -> NDArray[np.float32]:
    """They are a copy, so a change would not reach the network."""
    weights.flags.writeable = False
    return weights
