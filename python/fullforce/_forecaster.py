"""A network that predicts a series from its past."""

from typing import Any

from ._parameters import documented, pairs
from ._series import Lesson
from ._trained import Trained


@documented
class Forecaster(Trained):
    """A recurrent network that predicts a series ``ahead`` rows on, and can run on its own output.

    It tunes whatever is not given, unless ``tune=False``. The parameters, with their defaults:

    """

    def fit(self, series: Any, *, check_shape: bool = True) -> "Forecaster":
        """Trains from the start, and returns this forecaster. `report` then says how it went.

        Args:
            series: ``(time,)`` or ``(time, channels)``, or trials of those.
            check_shape: False accepts more channels than times, which otherwise looks transposed.
        """
        lesson = Lesson.of(None, series, None, None, self._fills(), check_shape, "series")
        return self._fit(lesson.packed(), forecast="*")

    def predict(self, series: Any) -> Any:
        """In the shape of ``series``: row ``t`` is the forecast of row ``t + ahead``.

        The network starts from rest, so its first ``warm_up_rows`` rows are not to be relied on.
        """
        return self._run(series, {})

    def generate(self, series: Any, samples: int) -> Any:
        """The ``samples`` rows that follow ``series``, each made from the forecasts before it.

        Train with ``ahead=1`` for this: fed back, a longer reach often runs away.
        """
        if samples < 1:
            raise ValueError(f"samples: {samples} is too few; give 1 or more")
        return self._run(series, {"generate": samples})

    def score(self, series: Any) -> float:
        """R squared of the forecasts, over the rows after ``warm_up_rows``."""
        error = self._trained().evaluate(self._source(series)[1], pairs(self._reading(None)))[1]
        if error is None:
            raise ValueError("series: it does not vary after the warm-up; give more rows")
        return 1 - error

    def _run(self, series: Any, parameters: dict[str, Any]) -> Any:
        given, source = self._source(series)
        outputs = self._trained().predict(source, pairs(self._reading(None) | parameters))
        return self._outputs(outputs, given)
