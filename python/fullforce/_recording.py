"""A network with a unit for each recorded cell."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ._parameters import documented, pairs
from ._series import Floats, Lesson, Series, nested
from ._trained import Trained

if TYPE_CHECKING:
    from ._core import _Source


@documented
class Recording(Trained):
    """A recurrent network whose unit ``i`` stands for recorded cell ``i``. `J` is the result.

    A short recording fits many ``J``, so read `report` for the controls. ``units`` is the number of
    cells, and ``tau_ms`` is 2.5 rows unless it is given. The parameters, with their defaults:

    """

    _data: tuple[Any, Any] = (None, None)

    def fit(self, rates: Any, inputs: Any = None) -> "Recording":
        """Trains from the start, and returns this network.

        Args:
            rates: ``(time, cells)``, or trials of that.
            inputs: What the animal received, with the same trials and times.
        """
        lesson = Lesson.of(inputs, rates, None, None, self._fills(), False, "rates")
        return self._fit(lesson.packed(), state={"_data": (rates, inputs)}, recorded="*")

    def predict(self, rates: Any = None, inputs: Any = None) -> Any:
        """The cells as the network runs free from each trial's first row, in the units of the data.

        With no arguments, the trials are those that it was fitted to.
        """
        series, source = self._cells(rates, inputs)
        return self._outputs(self._trained().predict(source, pairs(self._reading(None))), series)

    def score(self, rates: Any, inputs: Any = None) -> float:
        """The share of these trials' variance about the cells' means that it explains."""
        error = self._trained().evaluate(self._cells(rates, inputs)[1], pairs(self._reading(None)))[
            1
        ]
        if error is None:
            raise ValueError("rates: no cell varies; give more rows")
        return 1 - error

    @property
    def explained(self) -> float:
        """The share of the variance that it explains running free, on held-out trials if any are."""
        return float(1 - np.array(self._errors()["test_error"], dtype=float))

    @property
    def explained_by_cell(self) -> Floats:
        """The same for each cell, ``(cells,)``. It is NaN for one that does not vary."""
        errors: Floats = np.array(self._errors()["output_errors"], dtype=float)
        return 1 - errors

    def currents(
        self, groups: Mapping[str, Iterable[int]], rates: Any = None, inputs: Any = None
    ) -> dict[tuple[str, str], Any]:
        """The current from each group of cells into each, as the network runs free.

        Args:
            groups: The cells of each group, counting from 0.
            rates, inputs: The trials, as for `predict`.

        Returns:
            For each ``(source, target)``, ``J[target, source] r[source]``: ``(time, target cells)``
            for each trial, nested as the trials were.
        """
        weights, cells = self.J.astype(float), {name: list(own) for name, own in groups.items()}
        for name, own in cells.items():
            if not own or not all(
                isinstance(at, int | np.integer) and 0 <= at < len(weights) for at in own
            ):
                raise ValueError(f"groups[{name!r}]: give some cells from 0 to {len(weights) - 1}")
        series, source = self._cells(rates, inputs)
        outputs = self._matrices(self._trained().predict(source, pairs(self._reading(None))))
        scaling = self._meta["scaling"]["outputs"]
        trials = [(trial - scaling["offset"]) / scaling["scale"] for trial in outputs]
        return {
            (source, target): nested(
                [r[:, sent] @ weights[np.ix_(met, sent)].T for r in trials], series.nesting
            )
            for source, sent in cells.items()
            for target, met in cells.items()
        }

    def _errors(self) -> Any:
        self._trained()
        if not self._meta["errors"]:
            raise ValueError("this network has no recorded test; use score(rates)")
        return self._meta["errors"]

    def _cells(self, rates: Any, inputs: Any) -> tuple[Series, "_Source"]:
        self._trained()
        rates, inputs = self._data if rates is None else (rates, inputs)
        if rates is None:
            raise ValueError("rates: a network that was loaded does not hold its data; give them")
        lesson = Lesson.of(inputs, rates, None, None, self._fills(), False, "rates")
        self._check_names(lesson.targets, "outputs")
        return lesson.targets, lesson.packed()

    def _source(self, inputs: Any) -> tuple[Series | None, "_Source"]:
        """In `simulate` and the analyses, the first argument is the rates."""
        return self._cells(inputs, None)
