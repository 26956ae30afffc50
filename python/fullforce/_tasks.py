"""A task written as a Python function that yields trials."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ._outcomes import FitWarning
from ._series import Lesson, Matrix, Nesting

Task = Callable[..., Iterable[Any]] | Iterable[Any]
Packed = tuple[list[Matrix], bytes, bool]

_PARTS = ("inputs", "targets", "hints", "mask")
_TRIAL = "yield (inputs, targets), which hints and a mask may follow, or a dict with those keys"


class Stream:
    """Hands a task's trials to the library. The test gets later ones than the training did."""

    def __init__(self, task: Task, seed: list[int], resets: bool) -> None:
        if not callable(task) and not isinstance(task, Iterable):
            raise TypeError(
                f"task: it is {task!r:.60}; give the name of one of the paper's tasks, or a "
                "function that yields trials"
            )
        self._task, self._resets = task, resets
        self._random = np.random.default_rng(seed)
        self._trials: Iterator[Any] = iter(())
        self._count = 0
        self._first: Packed | None = None
        self._has_warned = False

    def __call__(self, is_first: bool) -> Packed:
        if is_first:
            self._first = self._first or self._next()
            return self._first
        return self._next()

    def _next(self) -> Packed:
        trial = next(self._trials, self)
        if trial is self:
            trial = self._start()
        self._count += 1
        try:
            return self._packed(trial)
        except ValueError as error:
            raise ValueError(f"task, trial {self._count - 1}: {error}") from None

    def _start(self) -> Any:
        """Starts the task, or starts it again, and gives its first trial."""
        task, is_seeded = self._task, False
        if callable(task):
            is_seeded = _takes_a_generator(task)
            task = task(self._random) if is_seeded else task()
            if isinstance(task, tuple | Mapping):
                return task
        if not isinstance(task, Iterable):
            raise ValueError(f"task: it returned {task!r:.60}; {_TRIAL}")
        self._trials = iter(task)
        first = next(self._trials, self)
        if first is self:
            raise ValueError(
                f"task: it ended after {self._count} trials; yield them without end, or enough for "
                "warm_up_trials, train_trials and test_trials"
            )
        if self._count and not is_seeded and not self._has_warned:
            self._has_warned = True
            message = (
                f"the task starts again after {self._count} trials, so the test may repeat them"
            )
            warnings.warn(message, FitWarning, stacklevel=1)
        return first

    def _packed(self, trial: Any) -> Packed:
        if isinstance(trial, tuple | list) and 2 <= len(trial) <= len(_PARTS):
            trial = dict(zip(_PARTS, trial, strict=False))
        if not isinstance(trial, Mapping) or trial.keys() - {*_PARTS, "reset"}:
            found = list(trial) if isinstance(trial, Mapping) else type(trial).__name__
            raise ValueError(f"it is not a trial ({found}); {_TRIAL}")
        inputs, targets, hints, mask = (trial.get(part) for part in _PARTS)
        lesson = Lesson.of(inputs, targets, hints, mask, fills=False, check_shape=True)
        if lesson.targets.nesting is not Nesting.SERIES:
            raise ValueError("it holds several trials; yield one at a time")
        steps = lesson.targets.lengths[0]
        roles = (lesson.inputs, lesson.targets, lesson.hints)
        signals = [role.matrices()[0] if role else (steps, 0, b"") for role in roles]
        masked = lesson.masks[0].tobytes() if lesson.masks else bytes(steps)
        return signals, masked, bool(trial.get("reset", self._resets))


def _takes_a_generator(function: Callable[..., Any]) -> bool:
    parameters = list(inspect.signature(function).parameters.values())
    if not parameters or parameters[0].kind in (
        parameters[0].VAR_POSITIONAL,
        parameters[0].VAR_KEYWORD,
    ):
        return False
    return parameters[0].default is parameters[0].empty or parameters[0].name == "rng"
