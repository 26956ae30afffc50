"""Model files, and data files."""

import json
import os
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from . import _core
from ._classifier import Classifier
from ._forecaster import Forecaster
from ._network import Network
from ._outcomes import FitWarning
from ._parameters import DEFAULTS, pairs
from ._recording import Recording
from ._trained import Path

_KINDS = {"label": Classifier, "forecast": Forecaster, "recorded": Recording}


def load(path: Path) -> Any:
    """Opens a model file from `Network.save` or from ``fullforce train --out``.

    It gives a `Network`, or the `Classifier`, `Forecaster` or `Recording` that was trained.
    """
    path = os.path.expanduser(path)
    os.stat(path)
    model = _core.Model.load(path)
    if model.is_edited():
        warnings.warn(f"{path}: its weights were edited, so its errors are dropped", FitWarning, 2)
    options = (json.loads(model.json())["data"] or {}).get("options", {})
    network = next((kind for name, kind in _KINDS.items() if options.get(name)), Network)()
    network._take(model)
    data, used = network._meta["data"], dict(network._in_use())
    if data:
        # The data decided these, and arrays have no time column.
        del used["train_trials"], used["test_trials"]
        used["sample_ms"] = used["sample_ms"] or data["row_ms"]
    # With data, the default of g is not the library's own, so it must be kept as well.
    kept = {"g"} if data and not used["driven_file"] else set()
    changed = {name for name in used.keys() & DEFAULTS.keys() if used[name] != DEFAULTS[name]}
    if used.get("folds") or used.get("holdout_trials"):
        changed.discard("holdout")
    if not used.get("bias"):
        changed.discard("bias")
    return network.set_params(**{name: used[name] for name in DEFAULTS if name in changed | kept})


class DataFile(Mapping[str, Any]):
    """A data file's columns or arrays by name. Each is read when it is asked for.

    A key is a name, or anything that ``--target`` takes, such as ``"emg_*"`` or ``"Pyr[0:300]"``.
    The value is ``(time,)`` for one channel and otherwise ``(time, channels)``. Trials are stacked
    if they are of one length, and are otherwise a list. A missing value is NaN, and a column of
    text is an array of strings. Printed, the file is what ``fullforce inspect`` shows.
    """

    def __init__(self, path: Path, trial: str | None, **parameters: Any) -> None:
        self._path, self._reading = path, pairs(parameters | {"trial": trial})
        as_json, self._text = _core.inspect_data(path, pairs(parameters))
        self._contents = json.loads(as_json)
        self._items = {i["name"]: i for i in self._contents["items"] if i["kind"] != "unusable"}

    def __getitem__(self, name: str) -> Any:
        item = self._items.get(name, {})
        is_text = item.get("kind") in ("text", "dates") and item["channels"] == 1
        column = ("label" if is_text else "target", name.replace(",", r"\,") if item else name)
        try:
            matrices, labels, notes = _core.read_data(self._path, [*self._reading, column])
        except ValueError as error:
            if "no column matches" in str(error):
                raise KeyError(str(error)) from None
            raise
        for note in notes:
            warnings.warn(note, FitWarning, stacklevel=2)
        trials = [np.array(trial) for trial in labels]
        for rows, channels, values in matrices:
            trial = np.frombuffer(values).reshape(channels, rows).T
            trials.append(trial[:, 0] if channels == 1 else trial)
        if len(trials) == 1:
            return trials[0]
        return np.stack(trials) if len(set(map(len, trials))) == 1 else trials

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __contains__(self, name: object) -> bool:
        return name in self._items

    def sample_ms(self, name: str | None = None) -> float | None:
        """The mean time between rows, by the named array's own clock or else by the file's."""
        own = self._items[name]["sample_ms"] if name else None
        found: float | None = own or (self._contents["clock"] or {}).get("sample_ms")
        return found

    def __repr__(self) -> str:
        return self._text


def read(
    path: Path, *, trial: str | None = None, axes: str | None = None, sheet: str | None = None
) -> DataFile:
    """Opens a data file of any format that the command line reads.

    Args:
        trial: The column that labels the trials.
        axes: The order of the arrays' axes, such as ``"channel,time"``.
        sheet: The sheet of a workbook.
    """
    path = os.path.expanduser(path)
    os.stat(path)
    return DataFile(path, trial, axes=axes, sheet=sheet)
