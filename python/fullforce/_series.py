"""From whatever holds a user's numbers to trials of ``(time, channels)``, and back."""

import enum
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _axes, _core, _frames
from ._axes import Axes
from ._frames import Indexed

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

_SHAPES = "give (time,), (time, channels), (trials, time, channels), or a list of series"


class Nesting(enum.Enum):
    SERIES = enum.auto()
    STACK = enum.auto()
    LIST = enum.auto()


@dataclass(frozen=True)
class Layout:
    """How the user arranged an argument, which its results follow."""

    nesting: Nesting
    #: The keyword ``axes``.
    named: Axes = ()

    def arrange(self, trials: list[NDArray[Any]]) -> Any:
        """Each trial is ``(time,)`` or ``(time, channels)``."""
        axes = _axes.ORDER[: trials[0].ndim + 1]
        if self.nesting is Nesting.STACK:
            stack = np.ma.stack if any(map(np.ma.isMaskedArray, trials)) else np.stack
            return _axes.moved(stack(trials), axes, self.named)
        trials = [_axes.moved(trial, axes[1:], self.named) for trial in trials]
        return trials[0] if self.nesting is Nesting.SERIES else trials


@dataclass(frozen=True)
class Series:
    """One argument, as trials."""

    argument: str
    trials: list[Floats]
    layout: Layout
    #: The axes of the array as it was given, or of each in a list.
    axes: Axes
    #: A frame's columns.
    names: list[str] = field(default_factory=list)
    indexes: list[Indexed] = field(default_factory=list)
    #: Once it is matched to a network, where each of its channels was among those given.
    places: list[int] = field(default_factory=list)

    @classmethod
    def of(cls, argument: str, value: Any, named: Axes) -> "Series":
        if not _is_list_of_series(value):
            return cls._of_array(argument, value, named)
        within = tuple(name for name in named if name != "trial")
        parts = [cls._of_array(f"{argument}[{at}]", part, within) for at, part in enumerate(value)]
        first = next((part for part in parts if part.names), parts[0])
        for at, part in enumerate(parts):
            if part.layout.nesting is not Nesting.SERIES:
                raise ValueError(f"{part.argument}: a trial has 3 dimensions; {_SHAPES}")
            if first.names:
                parts[at] = part._reordered(first.names, f"those of {first.argument}")
        return cls(
            argument,
            [part.trials[0] for part in parts],
            Layout(Nesting.LIST, named),
            max((part.axes for part in parts), key=len),
            first.names,
            [(name, at, index) for at, part in enumerate(parts) for name, _, index in part.indexes],
        )

    @classmethod
    def _of_array(cls, argument: str, value: Any, named: Axes) -> "Series":
        array = _numbers(argument, value)
        if not 1 <= array.ndim <= 3:
            raise ValueError(f"{argument}: its shape is {array.shape}; {_SHAPES}")
        axes = _axes.of_array(argument, array.shape, named)
        if any(
            size == 0 and name != "channel" for name, size in zip(axes, array.shape, strict=True)
        ):
            raise ValueError(f"{argument}: its shape is {array.shape}; {_SHAPES}")
        columns = getattr(value, "columns", None)
        along = dict(zip(axes, (_frames.index_of(value), _frames.as_index(columns)), strict=False))
        labels = dict(zip(axes, (getattr(value, "index", None), columns), strict=False))
        array = _axes.moved(array, axes, _axes.ORDER)
        array = array if "channel" in axes else array[..., None]
        index = along.get("trial" if "trial" in axes else "time")
        if "trial" in axes:
            indexes: list[Indexed] = [(argument, None, index)] if index else []
            return cls(argument, list(array), Layout(Nesting.STACK, named), axes, [], indexes)
        names = _frames.names_of(labels.get("channel"))
        indexes = [(argument, 0, index)] if index else []
        return cls(argument, [array], Layout(Nesting.SERIES, named), axes, names, indexes)

    @property
    def channels(self) -> int:
        return int(self.trials[0].shape[1])

    @property
    def lengths(self) -> list[int]:
        return [len(trial) for trial in self.trials]

    @property
    def is_flat(self) -> bool:
        """Whether it came with no axis of channels."""
        return "channel" not in self.axes

    @property
    def is_table(self) -> bool:
        """Whether it has two axes that nobody named, and so may be ``(trials, time)``."""
        return self.layout == Layout(Nesting.SERIES) and not self.is_flat

    def as_trials(self) -> "Series":
        """A table as one channel, with a row for each trial."""
        trials, layout = list(self.trials[0][:, :, None]), Layout(Nesting.STACK)
        indexes: list[Indexed] = [(name, None, index) for name, _, index in self.indexes]
        return Series(self.argument, trials, layout, ("trial", "time"), [], indexes)

    def matched(self, names: list[str], role: str) -> "Series":
        """With the channels of a network's ``role``, in its order and under its names."""
        if self.channels != len(names):
            rows = self.lengths[0]
            remedy = "transpose it" if rows == len(names) else "give those of the training"
            remedy = f"time comes before channels unless axes= says otherwise, so {remedy}"
            raise ValueError(
                f"{self.argument}: it has {self.channels} channels over {rows} times, and the "
                f"network has {len(names)} {role}; {remedy if names else 'leave it out'}"
            )
        return self._reordered(names, "the network's")

    def _reordered(self, names: list[str], whose: str) -> "Series":
        places = _frames.places(self.argument, self.names, names, whose)
        trials = self.trials if places == sorted(places) else [t[:, places] for t in self.trials]
        return replace(self, trials=trials, names=names, places=places)

    def padded(self, trials: list[NDArray[Any]]) -> list[NDArray[Any]]:
        """The library's results for these trials, with NaN in the rows that pad them."""
        return [
            trial
            if len(trial) == rows
            else np.pad(trial, [(0, rows - len(trial)), (0, 0)], constant_values=np.nan)
            for trial, rows in zip(trials, self.lengths, strict=True)
        ]

    def arrays(self, *others: Indexed, **parts: Any) -> _core.Arrays:
        """The library's arrays of these ``parts``, with this one's clock and nesting."""
        is_recording = self.layout.nesting is Nesting.SERIES
        return _core.Arrays(is_recording=is_recording, indexes=[*self.indexes, *others], **parts)

    def masks(self) -> list[Mask]:
        """As a mask, which is true in the rows to leave out."""
        for trial in self.trials:
            if trial.shape[1] != 1 or not np.isin(trial, (0, 1)).all():
                raise ValueError(
                    f"{self.argument}: it is not one True or False for each time; give True in "
                    "the rows to leave out of learning and of the error"
                )
        return [trial[:, 0] != 0 for trial in self.trials]


def _is_list_of_series(value: Any) -> bool:
    """Plain lists of numbers that are all of one length are rows, as NumPy takes them."""
    is_ragged = isinstance(value, np.ndarray) and value.dtype == object and value.ndim == 1
    if not (is_ragged or isinstance(value, list | tuple)) or len(value) == 0:
        return False
    if isinstance(value[0], list | tuple):
        is_row = [isinstance(row, list | tuple) and len(row) == len(value[0]) for row in value]
        return not all(is_row) or any(np.ndim(part) > 0 for part in value[0][:1])
    return np.ndim(value[0]) > 0


def _numbers(argument: str, value: Any) -> Floats:
    remedy = "give real numbers"
    if hasattr(value, "toarray"):
        raise ValueError(f"{argument}: it is sparse; give {argument}.toarray()")
    try:
        array = np.asanyarray(value)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{argument}: it is not an array ({error}); {_SHAPES}") from None
    if array.dtype == object:
        array = np.where(np.vectorize(_frames.is_missing, [bool])(array), np.nan, array)
        for index, item in np.ndenumerate(array):
            if not isinstance(item, Real | np.bool_):
                place = list(index) if index else ""
                raise ValueError(f"{argument}{place} is {item!r:.60}; {remedy}")
    elif array.dtype.kind not in "biuf":
        raise ValueError(f"{argument}: its type is {array.dtype}; {remedy}")
    # A field of a packed record array is not aligned, and the library could not read it in place.
    floats = np.asarray(np.ma.filled(array.astype(np.float64, copy=False), np.nan))
    return np.require(floats, requirements="A")
