"""Model files, and data files."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from . import _core
from ._classifier import Classifier
from ._forecaster import Forecaster
from ._keywords import Path
from ._network import Network
from ._outcomes import warn
from ._recording import Recording
from ._spikes import span
from ._trained import Trained

_KINDS: dict[str, type[Trained]] = {
    "label": Classifier,
    "forecast": Forecaster,
    "recorded": Recording,
}


def load(path: Path) -> Any:
    """Opens a model file from `Network.save` or from ``fullforce train --out``.

    Parameters
    ----------
    path : str or PathLike

    Returns
    -------
    Network, Classifier, Forecaster or Recording
        The kind that was trained, with the keywords that would train it again. Its ``axes`` are
        those that it was saved with.
    """
    path = os.path.expanduser(path)
    os.stat(path)
    model = _core.Model.load(path)
    if model.is_edited:
        warn(f"{path}: its weights were edited, so its errors are dropped")
    return estimator_of(model)


def estimator_of(model: _core.Model) -> Any:
    used = model.parameters()
    return next((kind for name, kind in _KINDS.items() if used.get(name)), Network)._of(model)


class DataFile(Mapping[str, Any]):
    """A data file's columns or arrays by name. Each is read when it is asked for.

    A key is a name, or anything that ``--target`` takes, such as ``"emg_*"`` or ``"Pyr[0:300]"``.
    The value is ``(time,)`` for one channel and otherwise ``(time, channels)``. Trials are stacked
    if they are of one length, and are otherwise a list. A missing value is NaN, and a column of
    text is an array of strings. Printed, the file is what ``fullforce inspect`` shows.
    """

    def __init__(
        self,
        path: Path,
        trial: str | None,
        axes: str | None,
        sheet: str | None,
        bins: dict[str, Any] | None = None,
    ) -> None:
        self._path, self._reading = path, {"trial": trial, "axes": axes, "sheet": sheet}
        self._bins = bins or {}
        self._contents = _core.Contents(path, {"axes": axes, "sheet": sheet} | self._bins)
        details = self._contents.details
        self._items = {i["name"]: i for i in details["items"] if i["kind"] != "unusable"}
        self._clock = details["clock"] or {}

    def __getitem__(self, name: str) -> Any:
        item = self._items.get(name, {})
        is_text = item.get("kind") in ("text", "dates") and item["channels"] == 1
        wanted = name.replace(",", r"\,") if item else name
        try:
            role = {"label" if is_text else "target": wanted}
            read = _core.Columns(self._path, self._reading | self._bins | role)
        except ValueError as error:
            if self._contents.has(wanted):
                raise
            raise KeyError(str(error)) from None
        for note in read.warnings:
            warn(note)
        trials = [np.array(trial) for trial in read.labels]
        is_counts = bool(self._bins) and name == "units"
        trials += [
            trial[:, 0] if trial.shape[1] == 1 and not is_counts else trial
            for trial in read.numbers
        ]
        del read
        if len(trials) == 1:
            return trials[0]
        return _stacked(trials) if len(set(map(len, trials))) == 1 else trials

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __contains__(self, name: object) -> bool:
        return name in self._items

    def trials(
        self,
        *,
        align: str = "start_time",
        span_ms: tuple[float, float] | None = None,
        bin_ms: float = 20.0,
        events: Path | None = None,
    ) -> "DataFile":
        """An NWB file or a Phy folder as trials of bins.

        Parameters
        ----------
        align : str, default "start_time"
            The column of the table of trials that has the event's time. Trials without one are left out.
        span_ms : tuple of float, optional
            Where the bins start and end, from the event. By default they run from it to ``stop_time``.
        bin_ms : float, default 20
            The width of a bin, which holds its start and not its end.
        events : str or PathLike, optional
            A file with a row for each trial, in place of the session's own table.

        Returns
        -------
        DataFile
            Its ``"units"`` are counts, ``(trials, bins, units)``. A time series is averaged over the
            same bins, and a column of the table has one value for each trial.
        """
        if not isinstance(events, str | os.PathLike | None):
            raise ValueError("events: it is no path; save the table as CSV, or use bin_spikes")
        bins = {
            "align": align,
            "span_ms": None if span_ms is None else "{}:{}".format(*span(span_ms)),
            "bin_ms": bin_ms,
            "events": events and os.path.abspath(os.path.expanduser(events)),
        }
        return DataFile(self._path, None, None, None, bins)

    def sample_ms(self, name: str | None = None) -> float | None:
        """The mean time between rows, by the named array's own clock or else by the file's."""
        if self._bins:
            return float(self._bins["bin_ms"])
        meant = [item for path, item in self._items.items() if f"/{name}/" in f"/{path}/"]
        if name and not meant:
            raise KeyError(name)
        stated_ms = next((item["sample_ms"] for item in meant if item["sample_ms"]), None)
        found: float | None = stated_ms or self._clock.get("sample_ms")
        return found

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._path, *self._reading.values(), self._bins)

    def __repr__(self) -> str:
        return self._contents.text


def _stacked(trials: list[Any]) -> Any:
    """Empties the list as it goes, so that the values are not held twice."""
    stack = np.empty(
        (len(trials), *trials[0].shape), np.result_type(*{trial.dtype for trial in trials})
    )
    while trials:
        stack[len(trials) - 1] = trials[-1]
        trials.pop()
    return stack


def read(
    path: Path, *, trial: str | None = None, axes: str | None = None, sheet: str | None = None
) -> DataFile:
    """Opens a data file of any format that the command line reads.

    Parameters
    ----------
    path : str or PathLike
    trial : str, optional
        The column that labels the trials.
    axes : str, optional
        The order of the arrays' axes, such as ``"channel,time"``.
    sheet : str, optional
        The sheet of a workbook.

    Returns
    -------
    DataFile
    """
    path = os.path.expanduser(path)
    os.stat(path)
    return DataFile(path, trial, axes, sheet)
