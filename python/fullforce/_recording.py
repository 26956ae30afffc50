"""A network with a unit for each recorded cell."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np

from . import _core, _frames, _labels
from ._keywords import TrialStart, documented
from ._labels import Labels
from ._parameters import chosen
from ._series import Floats, Layout, Nesting, Series
from ._signals import Signals
from ._trained import Trained

if TYPE_CHECKING:
    from ._core import _Source


@documented
@dataclass(kw_only=True, eq=False, repr=False)
class Recording(Trained):
    """A recurrent network whose unit ``i`` stands for recorded cell ``i``. `J` is the result.

    Its units follow::

        tau dx/dt = -x + J r + u_in input
        r = activation(x)

    The cells are ``(time, cells)``, and trials are ``(trials, time, cells)`` or a list. Trials of
    spike counts, and trials with conditions, are averaged and smoothed before they are learned.
    Many ``J`` fit the same recording, so read `report` for the controls.

    Parameters
    ----------
    {parameters}

    Attributes
    ----------
    J : ndarray
        ``(cells, cells)``, in the order of the training's columns; the row receives.
    explained : float
        The share of the variance that it explains.

    Examples
    --------
    >>> import numpy as np, fullforce
    >>> rates = np.sin(np.arange(100)[:, None] / np.linspace(6, 14, 12) + np.arange(12))
    >>> cells = fullforce.Recording(sample_ms=20).fit(rates)
    >>> cells.J.shape, cells.explained > 0.9
    ((12, 12), True)
    """

    tau_ms: float | None = chosen("2.5 rows")
    dt_ms: float | None = chosen("a row, or a part of one if tau_ms is short")
    g: float = 0.0
    alpha: float | None = chosen("0.01, or 100 for averages with softplus or relu")
    activation: Literal["tanh", "relu", "sigmoid", "softplus"] | None = chosen(  # type: ignore[assignment]
        '"softplus" for counts and for averages, and else "tanh"'
    )
    average: bool | None = chosen()
    update_probability: float = 1.0
    epochs: int | None = chosen("10, or up to 100 for a few short averages")
    trial_start: TrialStart = "reset"
    warm_up_rows: int = 0
    bias: bool | None = chosen("true where the data have a baseline")
    input_scale: float = 1.0
    bias_scale: float = 1.0
    rescale: bool = True
    training_noise: float = 0.003
    controls: int = 2
    groups: str | None = None
    show_currents: bool = False

    #: The rates, inputs and conditions that an instance was fitted to, unless it was loaded.
    _data: ClassVar[tuple[Any, Any, Any]] = (None, None, None)

    def fit(
        self,
        rates: Any,
        inputs: Any = None,
        *,
        conditions: Any = None,
        groups: Any = None,
        check_shape: bool = True,
    ) -> "Recording":
        """Trains from the start.

        Parameters
        ----------
        rates : array_like
            ``(time, cells)``, or trials of that. They may be counts of spikes.
        inputs : array_like, optional
            What the animal received, with the same trials and times.
        conditions : array_like, optional
            In place of inputs, a name or a number for each trial. The network then learns each
            condition's smoothed average, which leaves out any NaN.
        groups : array_like, optional
            A name or a number for each cell, such as its area. The report then says how far the
            data decide the currents between the groups.
        check_shape : bool, default True
            False accepts arrays that look transposed, as naming their ``axes`` does.

        Returns
        -------
        Recording
            This network. Its `report` says how the training went.
        """
        signals = self._recorded(rates, inputs, conditions)
        more = _conditions(conditions, {})
        if groups is not None:
            if self._given().get("groups"):
                raise ValueError("groups: the keyword gives them too; leave out one of the two")
            more["groups"] = _names("groups", groups)
        arrays, data = (
            signals.arrays(check_shape, *_indexes(conditions), **more),
            (rates, inputs, conditions),
        )
        return self._fit(arrays, state={"_data": data}, recorded="*")

    def predict(self, rates: Any = None, inputs: Any = None, *, conditions: Any = None) -> Any:
        """The cells as the network runs free, in the units of the data.

        With no arguments, the trials are those that it was fitted to.

        Parameters
        ----------
        rates, inputs : array_like, optional
            Trials, whose shape the result has. Each starts from its first row, or in a fit to
            averages from that of its condition's average.
        conditions : array_like, optional
            The condition of each trial. With these alone, the result is ``(trials, time, cells)``,
            or a list if the conditions differ in length.
        """
        series, run = self._run(rates, inputs, conditions)
        return self._outputs(run.outputs, series)

    def score(self, rates: Any, inputs: Any = None, *, conditions: Any = None) -> float:
        """The share of these trials' variance about the cells' means that it explains."""
        error = self._run(rates, inputs, conditions)[1].error
        if error is None:
            raise ValueError("rates: no cell varies; give more rows")
        return 1 - error

    @property
    def explained(self) -> float:
        """The share of the variance that it explains running free, on held-out trials if any are."""
        return float(1 - np.array(self._errors().error, dtype=float))

    @property
    def explained_by_cell(self) -> Floats:
        """The same for each cell, ``(cells,)``. It is NaN for one that does not vary."""
        errors: Floats = np.array(self._errors().output_errors, dtype=float)
        return 1 - errors

    def _feature_names(self) -> list[str]:
        return self._trained().output_names

    def currents(
        self, groups: Any, rates: Any = None, inputs: Any = None, *, conditions: Any = None
    ) -> dict[tuple[Any, Any], Any]:
        """The model's own current from each group of cells into each, as it runs free.

        In tests on known networks these were often far from the true currents.

        Parameters
        ----------
        groups : mapping or array_like
            The cells of each group, as rows of `J` counting from 0; or the group of each cell.
        rates, inputs, conditions : array_like, optional
            The trials, as for `predict`.

        Returns
        -------
        dict
            For each ``(source, target)``, ``J[target, source] r[source]``: ``(time, target cells)``
            for each trial, arranged as the trials were.
        """
        weights = self.J.astype(float)
        cells = _members(groups, len(weights))
        for name, members in cells.items():
            if not members or not all(
                isinstance(at, int | np.integer) and 0 <= at < len(weights) for at in members
            ):
                raise ValueError(f"groups[{name!r}]: give some cells from 0 to {len(weights) - 1}")
        model, (series, run) = self._trained(), self._run(rates, inputs, conditions)
        trials = [
            (trial - model.output_offset) / model.output_scale
            for trial in series.padded(run.outputs)
        ]
        return {
            (source, target): series.layout.arrange(
                [r[:, sent] @ weights[np.ix_(met, sent)].T for r in trials]
            )
            for source, sent in cells.items()
            for target, met in cells.items()
        }

    def _errors(self) -> _core.Errors:
        errors = self._trained().errors
        if errors is None:
            raise ValueError("this network has no recorded test; use score(rates)")
        return errors

    def _run(self, rates: Any, inputs: Any, conditions: Any) -> tuple[Series, _core.Simulation]:
        series, arrays = self._cells(rates, inputs, conditions)
        return series, self._trained().evaluate(arrays, self._reading())

    def _recorded(self, rates: Any, inputs: Any, conditions: Any) -> Signals:
        if (
            _is_flat(inputs)
            and np.ndim(rates[0] if isinstance(rates, list | np.ndarray) else 0) == 2
        ):
            raise ValueError("inputs: it has one value for each trial; give those as conditions=")
        return self._signals(inputs, rates, called="rates")

    def _cells(self, rates: Any, inputs: Any, conditions: Any) -> tuple[Series, _core.Arrays]:
        model = self._trained()
        stored = model.conditions
        if stored is None and conditions is not None:
            raise ValueError("conditions: the network was fitted without; give them to fit too")
        if stored is not None and conditions is None and _is_flat(rates):
            rates, conditions = None, rates
        if rates is None and conditions is None:
            rates, inputs, conditions = self._data
        if rates is None and conditions is None:
            if stored is None:
                raise ValueError(
                    "rates: a network that was loaded does not hold its data; give them"
                )
            conditions = _labels.classes(stored["names"], stored["label_type"])
        if stored is None:
            signals = self._signals(inputs, rates, called="rates").matched(model)
            return signals.targets, signals.arrays()
        known = dict(
            zip(
                _labels.classes(stored["names"], stored["label_type"]).tolist(),
                stored["names"],
                strict=True,
            )
        )
        if rates is None:
            rates = self._blank(_names("conditions", conditions, known), stored)
        signals = self._recorded(rates, inputs, conditions)
        cells = signals.targets.matched(model.output_names, "outputs")
        return cells, replace(signals, targets=cells).arrays(
            True, *_indexes(conditions), **_conditions(conditions, known)
        )

    def _blank(self, conditions: list[str], stored: Mapping[str, Any]) -> Any:
        """Trials that are as long as the training's of those conditions. Their values are not used."""
        rows = dict(zip(stored["names"], stored["rows"], strict=True))
        nesting = Nesting.STACK if len(set(rows.values())) == 1 else Nesting.LIST
        # The library refuses an unknown condition.
        lengths = [rows.get(name, stored["rows"][0]) for name in conditions]
        trials = [np.zeros((length, self.n_features_in_)) for length in lengths]
        return Layout(nesting, self._named_axes()).arrange(trials)

    def _source(self, inputs: Any) -> tuple[Series | None, "_Source"]:
        """In `simulate` and the analyses, the first argument is the conditions, or else the rates."""
        stored = self._trained().conditions
        if stored is not None and len(stored["names"]) > 1:
            return self._cells(None, None, inputs)
        return self._cells(inputs, None, None)

    def _scored(self, inputs: Any, targets: Any) -> _core.Arrays:
        if self._trained().conditions is None:
            return super()._scored(inputs, targets)
        return self._cells(targets, None, inputs)[1]

    def _at_input(self, at_input: Any, series: Series | None) -> Any:
        if self._trained().conditions is None or at_input is None:
            return super()._at_input(at_input, series)
        return _labels.spelling(at_input)

    def _outputs(self, trials: list[Floats], inputs: Series | None) -> Any:
        if inputs is not None:
            trials = [trial[:, np.argsort(inputs.places)] for trial in trials]
        return super()._outputs(trials, inputs)


def _is_flat(value: Any) -> bool:
    """Whether it is a list of single names or numbers."""
    is_single = isinstance(value, Iterable) and all(map(np.isscalar, value))
    return is_single and np.ndim(value) == 1


def _names(argument: str, labels: Any, known: Mapping[Any, str] | None = None) -> list[str]:
    return [of_trial[0] for of_trial in Labels.of_list(argument, labels, known or {}).names]


def _conditions(conditions: Any, known: Mapping[Any, str]) -> dict[str, Any]:
    """The keywords that give them to the library's arrays."""
    if conditions is None:
        return {}
    found = Labels.of_list("conditions", conditions, known)
    return {"conditions": [of_trial[0] for of_trial in found.names], "label_type": found.type}


def _indexes(conditions: Any) -> list[_frames.Indexed]:
    index = _frames.index_of(conditions)
    return [("conditions", None, index)] if index else []


def _members(groups: Any, cells: int) -> dict[Any, list[Any]]:
    if isinstance(groups, Mapping):
        return {name: list(members) for name, members in groups.items()}
    names = _names("groups", groups)
    if len(names) != cells:
        raise ValueError(
            f"groups: it has {len(names)} values for {cells} cells; give each cell one"
        )
    members: dict[Any, list[Any]] = {}
    for cell, (group, name) in enumerate(zip(groups, names, strict=True)):
        if name:
            members.setdefault(group.item() if isinstance(group, np.generic) else group, []).append(
                cell
            )
    return members
