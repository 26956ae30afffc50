"""From whatever holds a user's numbers to trials of ``(time, channels)``, and back."""

import enum
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Matrix = tuple[int, int, bytes]

_SHAPES = "give (time,), (time, channels), (trials, time, channels), or a list of series"
# Short trials of many channels are common, so trials look transposed only when far wider than long.
_WIDEST_TRIALS = 10


class Nesting(enum.Enum):
    SERIES = enum.auto()
    STACK = enum.auto()
    LIST = enum.auto()


@dataclass
class Series:
    """One argument, as trials."""

    argument: str
    trials: list[Floats]
    nesting: Nesting
    #: Whether a trial came with no axis of channels.
    is_flat: bool
    #: A frame's columns, if they are all text.
    names: list[str]

    @classmethod
    def of(cls, argument: str, value: Any) -> "Series":
        if _is_list_of_series(value):
            parts = [cls._of_array(f"{argument}[{at}]", part) for at, part in enumerate(value)]
            for part in parts:
                if part.nesting is not Nesting.SERIES:
                    raise ValueError(f"{part.argument}: a trial has 3 dimensions; {_SHAPES}")
                if part.names != parts[0].names:
                    raise ValueError(
                        f"{part.argument}: its columns are {part.names}, and the first trial's are "
                        f"{parts[0].names}; give every trial the same columns in the same order"
                    )
            trials, is_flat = [part.trials[0] for part in parts], all(p.is_flat for p in parts)
            return cls(argument, trials, Nesting.LIST, is_flat, parts[0].names)
        return cls._of_array(argument, value)

    @classmethod
    def _of_array(cls, argument: str, value: Any) -> "Series":
        array = _numbers(argument, value)
        if not 1 <= array.ndim <= 3 or 0 in array.shape[: max(1, array.ndim - 1)]:
            raise ValueError(f"{argument}: its shape is {array.shape}; {_SHAPES}")
        names = list(getattr(value, "columns", ()))
        names = names if all(isinstance(name, str) for name in names) else []
        if array.ndim == 3:
            return cls(argument, list(array), Nesting.STACK, False, names)
        series = array[:, None] if array.ndim == 1 else array
        return cls(argument, [series], Nesting.SERIES, array.ndim == 1, names)

    @property
    def channels(self) -> int:
        return int(self.trials[0].shape[1])

    @property
    def lengths(self) -> list[int]:
        return [len(trial) for trial in self.trials]

    def beside(self, other: "Series") -> "Series":
        """Takes ``(trials, time)`` as one channel in trials, if those are the other's trials."""
        is_table = self.nesting is Nesting.SERIES and not self.is_flat
        rows = [self.channels] * len(self.trials[0])
        if is_table and other.nesting is not Nesting.SERIES and rows == other.lengths:
            return Series(self.argument, list(self.trials[0][:, :, None]), Nesting.STACK, True, [])
        return self

    def check_orientation(self) -> None:
        """Refuses a shape that looks as if channels came before time."""
        longest = max(self.lengths)
        is_one = self.nesting is Nesting.SERIES
        if not self.names and self.channels > longest * (1 if is_one else _WIDEST_TRIALS):
            swap = f"{self.argument}.T" if is_one else "each trial's transpose"
            raise ValueError(
                f"{self.argument}: {self.channels} channels over {longest} times looks transposed; "
                f"time comes before channels, so pass {swap}, or check_shape=False if it is right"
            )

    def check_finite(self, masks: list[NDArray[np.bool_]] | None, fills: bool) -> None:
        """Refuses an infinity, and a NaN unless its row is masked or gaps are to be filled."""
        for at, trial in enumerate(self.trials):
            bad = np.isinf(trial) if fills else ~np.isfinite(trial)
            if masks:
                bad &= ~(masks[at][:, None] & np.isnan(trial))
            if bad.any():
                row, channel = np.argwhere(bad)[0]
                index = f"{row}" if self.is_flat else f"{row}, {channel}"
                place = {Nesting.SERIES: "[", Nesting.STACK: f"[{at}, ", Nesting.LIST: f"[{at}]["}
                value = "NaN" if np.isnan(trial[row, channel]) else "infinite"
                raise ValueError(
                    f"{self.argument}{place[self.nesting]}{index}] is {value}; correct it, or "
                    "leave gaps as NaN and mask their rows or give fill='interpolate'"
                )

    def check_lengths(self, other: "Series") -> None:
        if len(self.trials) != len(other.trials):
            raise ValueError(
                f"{self.argument}: it has {len(self.trials)} trials and {other.argument} has "
                f"{len(other.trials)}; give both the same trials"
            )
        for at, (own, others) in enumerate(zip(self.lengths, other.lengths, strict=True)):
            if own != others:
                place = "" if self.nesting is Nesting.SERIES else f"[{at}]"
                raise ValueError(
                    f"{self.argument}{place}: it has {own} rows and {other.argument} has {others}; "
                    "give both a row for each time, and transpose any that has channels first"
                )

    def masks(self) -> list[NDArray[np.bool_]]:
        """As a mask, which is true in the rows to leave out."""
        for trial in self.trials:
            if trial.shape[1] != 1 or not np.isin(trial, (0, 1)).all():
                raise ValueError(
                    f"{self.argument}: it is not one True or False for each time; give True in "
                    "the rows to leave out of learning and of the error"
                )
        return [trial[:, 0] != 0 for trial in self.trials]

    def matrices(self) -> list[Matrix]:
        return [(len(trial), trial.shape[1], trial.tobytes(order="F")) for trial in self.trials]


def nested(trials: list[NDArray[Any]], nesting: Nesting) -> Any:
    if nesting is Nesting.SERIES:
        return trials[0]
    return np.stack(trials) if nesting is Nesting.STACK else trials


@dataclass
class Lesson:
    """The arguments of a fit, which agree on their trials and times."""

    inputs: Series | None
    targets: Series
    hints: Series | None
    masks: list[NDArray[np.bool_]]

    @classmethod
    def of(
        cls,
        inputs: Any,
        targets: Any,
        hints: Any,
        mask: Any,
        fills: bool,
        check_shape: bool,
        called: str = "targets",
    ) -> "Lesson":
        if targets is None:
            raise ValueError(
                "targets: there are none; call fit(inputs, targets), or fit(None, targets)"
            )
        values = {"targets": targets, "inputs": inputs, "hints": hints, "mask": mask}
        given = {
            name: Series.of(called if name == "targets" else name, value)
            for name, value in values.items()
            if value is not None
        }
        # Trials that say so outright settle how a table of two dimensions is meant.
        leader = max(given.values(), key=lambda series: series.nesting is not Nesting.SERIES)
        given = {name: series.beside(leader) for name, series in given.items()}
        for series in given.values() if check_shape else ():
            series.check_orientation()
        for series in given.values():
            series.check_lengths(given["targets"])
        masks = given.pop("mask").masks() if "mask" in given else []
        for series in given.values():
            series.check_finite(masks, fills)
        return cls(given.get("inputs"), given["targets"], given.get("hints"), masks)

    def packed(self) -> tuple[list[list[Matrix]], list[list[str]], list[bytes], list[list[str]]]:
        roles = (self.inputs, self.targets, self.hints)
        names = [role.names if role else [] for role in roles]
        # The name tells a loaded network whether its one target had an axis of channels.
        if self.targets.channels == 1 and not self.targets.is_flat:
            names[1] = names[1] or ["target[0]"]
        matrices = [role.matrices() if role else [] for role in roles]
        return matrices, names, [mask.tobytes() for mask in self.masks], []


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
    try:
        array = np.asanyarray(value)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{argument}: it is not an array ({error}); {_SHAPES}") from None
    if array.dtype == object:
        # pandas marks a missing value by None or NA, and polars by None.
        is_missing = np.vectorize(lambda x: x is None or type(x).__name__ == "NAType", [bool])
        array = np.where(is_missing(array), np.nan, array)
        for index, item in np.ndenumerate(array):
            if not isinstance(item, Real | np.bool_):
                place = list(index) if index else ""
                raise ValueError(f"{argument}{place} is {item!r:.60}; {remedy}")
    elif array.dtype.kind not in "biuf":
        raise ValueError(f"{argument}: its type is {array.dtype}; {remedy}")
    return np.asarray(np.ma.filled(array.astype(np.float64, copy=False), np.nan))
