"""A network with a unit for each recorded cell."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from . import _core
from ._keywords import TrialStart, documented
from ._parameters import chosen
from ._series import Floats, Series
from ._trained import Trained

if TYPE_CHECKING:
    from ._core import _Source


@documented
@dataclass(kw_only=True, eq=False, repr=False)
class Recording(Trained):
    """A recurrent network whose unit ``i`` stands for recorded cell ``i``. `J` is the result.

    Its units follow::

        tau dx/dt = -x + J tanh(x) + u_in input
        cells = tanh(x)

    The cells are ``(time, cells)``, and trials are ``(trials, time, cells)`` or a list. A short
    recording fits many ``J``, so read `report` for the controls.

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
    alpha: float = 0.01
    update_probability: float = 1.0
    epochs: int = 10
    trial_start: TrialStart = "reset"
    warm_up_rows: int = 0
    bias: bool | None = chosen("true where the data have a baseline")
    input_scale: float = 1.0
    bias_scale: float = 1.0
    rescale: bool = True
    training_noise: float = 0.003
    controls: int = 2
    groups: str | None = None

    #: What an instance was fitted to, unless it was loaded.
    _data: ClassVar[tuple[Any, Any]] = (None, None)

    def fit(self, rates: Any, inputs: Any = None, *, check_shape: bool = True) -> "Recording":
        """Trains from the start.

        Parameters
        ----------
        rates : array_like
            ``(time, cells)``, or trials of that.
        inputs : array_like, optional
            What the animal received, with the same trials and times.
        check_shape : bool, default True
            False accepts arrays that look transposed, as naming their ``axes`` does.

        Returns
        -------
        Recording
            This network. Its `report` says how the training went.
        """
        arrays = self._signals(inputs, rates, called="rates").arrays(check_shape)
        return self._fit(arrays, state={"_data": (rates, inputs)}, recorded="*")

    def predict(self, rates: Any = None, inputs: Any = None) -> Any:
        """The cells as the network runs free from each trial's first row, in the shape of ``rates``.

        With no arguments, the trials are those that it was fitted to.
        """
        series, run = self._run(rates, inputs)
        return self._outputs(run.outputs, series)

    def score(self, rates: Any, inputs: Any = None) -> float:
        """The share of these trials' variance about the cells' means that it explains."""
        error = self._run(rates, inputs)[1].error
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

    @property
    def n_features_in_(self) -> int:
        """The number of cells."""
        return len(self._trained().output_names)

    def currents(
        self, groups: Mapping[str, Iterable[int]], rates: Any = None, inputs: Any = None
    ) -> dict[tuple[str, str], Any]:
        """The current from each group of cells into each, as the network runs free.

        Parameters
        ----------
        groups : mapping
            The cells of each group, as rows of `J` counting from 0.
        rates, inputs : array_like, optional
            The trials, as for `predict`.

        Returns
        -------
        dict
            For each ``(source, target)``, ``J[target, source] r[source]``: ``(time, target cells)``
            for each trial, arranged as the trials were.
        """
        weights, cells = self.J.astype(float), {name: list(own) for name, own in groups.items()}
        for name, own in cells.items():
            if not own or not all(
                isinstance(at, int | np.integer) and 0 <= at < len(weights) for at in own
            ):
                raise ValueError(f"groups[{name!r}]: give some cells from 0 to {len(weights) - 1}")
        model, (series, run) = self._trained(), self._run(rates, inputs)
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

    def _run(self, rates: Any, inputs: Any) -> tuple[Series, _core.Simulation]:
        series, arrays = self._cells(rates, inputs)
        return series, self._trained().evaluate(arrays, self._reading())

    def _cells(self, rates: Any, inputs: Any) -> tuple[Series, _core.Arrays]:
        model = self._trained()
        rates, inputs = self._data if rates is None else (rates, inputs)
        if rates is None:
            raise ValueError("rates: a network that was loaded does not hold its data; give them")
        signals = self._signals(inputs, rates, called="rates").matched(model)
        return signals.targets, signals.arrays()

    def _source(self, inputs: Any) -> tuple[Series | None, "_Source"]:
        """In `simulate` and the analyses, the first argument is the rates."""
        return self._cells(inputs, None)

    def _outputs(self, trials: list[Floats], inputs: Series | None) -> Any:
        if inputs is not None:
            trials = [trial[:, np.argsort(inputs.places)] for trial in trials]
        return super()._outputs(trials, inputs)
