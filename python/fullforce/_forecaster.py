"""A network that predicts a series from its past."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ._keywords import MethodKeywords, TrialStart, documented
from ._parameters import plain
from ._series import Floats, Series
from ._trained import Trained

if TYPE_CHECKING:
    from ._core import _Source


@documented
@dataclass(kw_only=True, eq=False, repr=False)
class Forecaster(Trained, MethodKeywords):  # type: ignore[misc]  # `components` is also a method
    """A recurrent network that predicts a series ``ahead`` rows on, and can run on its own output.

    Its units follow::

        tau dx/dt = -x + J tanh(x) + u_in series(t)
        series(t + ahead) = w' tanh(x)

    A series is ``(time,)`` or ``(time, channels)``, and trials are ``(trials, time, channels)`` or a
    list of series. It tunes whatever is not given, unless ``tune=False``.

    Parameters
    ----------
    {parameters}

    Examples
    --------
    >>> import numpy as np, fullforce
    >>> wave = np.sin(np.arange(400) / 5)
    >>> model = fullforce.Forecaster(units=10, method="echo-state").fit(wave[:390])
    >>> np.allclose(model.generate(wave[:390], samples=10), wave[390:], atol=0.1)
    True
    """

    units: int = 300
    trial_start: TrialStart = "reset"
    ahead: int = 1
    tune: bool = True
    scales: str | None = None

    def fit(self, series: Any, y: None = None, *, check_shape: bool = True) -> "Forecaster":
        """Trains from the start.

        Parameters
        ----------
        series : array_like
            ``(time,)`` or ``(time, channels)``, or trials of those.
        y : None
            Not used. scikit-learn's pipelines pass it.
        check_shape : bool, default True
            False accepts arrays that look transposed, as naming their ``axes`` does.

        Returns
        -------
        Forecaster
            This forecaster. Its `report` says how the training went.
        """
        arrays = self._signals(None, series, called="series").arrays(check_shape)
        return self._fit(arrays, forecast="*")

    def predict(self, series: Any) -> Any:
        """In the shape of ``series``: row ``t`` is the forecast of row ``t + ahead``.

        The first rows have little past to go on, and are less exact.
        """
        given, source = self._source(series)
        return self._outputs(self._trained().evaluate(source, self._reading()).outputs, given)

    def generate(self, series: Any, samples: int) -> Any:
        """The ``samples`` rows that follow ``series``, each made from the forecasts before it.

        It needs ``ahead=1``: fed back, a longer reach runs away.
        """
        if samples < 1:
            raise ValueError(f"samples: {samples} is too few; give 1 or more")
        given, source = self._source(series)
        run = self._trained().evaluate(source, self._reading() | plain({"generate": samples}))
        return self._as_given(run.outputs, given)

    def score(self, series: Any, y: None = None) -> float:
        """R squared of the forecasts; untuned, after ``warm_up_rows``. ``y`` is not used."""
        error = self._trained().evaluate(self._source(series)[1], self._reading()).error
        if error is None:
            raise ValueError("series: it does not vary after the warm-up; give more rows")
        return 1 - error

    def _series(self, inputs: Any) -> Series:
        return Series.of("series", inputs, self._named_axes())

    def _source(self, inputs: Any) -> tuple[Series | None, "_Source"]:
        """A model from the command line may have further inputs, after those that it forecasts."""
        if inputs is None:
            return None, None
        series, count = self._inputs(inputs), len(self._trained().output_names)
        return series, series.arrays(
            targets=[trial[:, :count] for trial in series.trials],
            target_names=series.names[:count],
            inputs=[trial[:, count:] for trial in series.trials if series.channels > count],
            input_names=series.names[count:],
        )

    def _outputs(self, trials: list[Floats], inputs: Series | None) -> Any:
        return self._as_given(self._padded(trials, inputs), inputs)

    def _as_given(self, trials: list[Floats], inputs: Series | None) -> Any:
        if inputs is None:
            return super()._outputs(trials, inputs)
        as_given = 0 if inputs.is_flat else np.argsort(inputs.places[: trials[0].shape[1]])
        return inputs.layout.arrange([trial[:, as_given] for trial in trials])
