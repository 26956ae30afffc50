"""A task written as a Python function that yields trials."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._axes import Axes
from ._outcomes import warn
from ._series import Floats, Mask, Nesting
from ._signals import Signals

Task = Callable[..., Iterable[Any]] | Iterable[Any]

_PARTS = ("inputs", "targets", "hints", "mask")
_ABOUT = ("reset", "label", "against", "by")
_TRIAL = "yield (inputs, targets), which hints and a mask may follow, or a dict with those keys"


@dataclass(frozen=True)
class Trial:
    """As the library reads it, with a row for each step."""

    inputs: Floats
    targets: Floats
    hints: Floats
    mask: Mask
    reset: bool
    #: The class of a trial that is a decision, and the variables of a psychometric curve.
    about: Mapping[str, Any]


class Stream:
    """Hands a task's trials to the library. The test gets later ones than the training did."""

    def __init__(self, task: Task, seed: list[int], resets: bool, axes: Axes) -> None:
        if not callable(task) and not isinstance(task, Iterable):
            raise TypeError(
                f"task: it is {task!r:.60}; give the name of one of the paper's tasks, or a "
                "function that yields trials"
            )
        self._task, self._resets, self._axes = task, resets, axes
        self._random = np.random.default_rng(seed)
        self._trials: Iterator[Any] = iter(())
        self._count = 0
        self._first: Trial | None = None
        self._has_warned = False

    def __call__(self, is_first: bool) -> Trial:
        if is_first:
            self._first = self._first or self._next()
            return self._first
        return self._next()

    def drawn(self, count: int) -> tuple[list[Trial], str]:
        """The first trials, to be fitted as data are, and the ``trial_start`` that they ask for."""
        trials = [self(at == 0) for at in range(count)]
        if len({trial.reset for trial in trials[1:]}) > 1:
            raise ValueError(
                "task: only some trials reset, which tune, bias and labels cannot follow; reset all or none"
            )
        return trials, "reset" if trials[-1].reset else "carry"

    def _next(self) -> Trial:
        trial = next(self._trials, self)
        if trial is self:
            trial = self._start()
        self._count += 1
        try:
            return self._checked(trial)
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
            warn(message)
        return first

    def _checked(self, trial: Any) -> Trial:
        if isinstance(trial, tuple | list) and 2 <= len(trial) <= len(_PARTS):
            trial = dict(zip(_PARTS, trial, strict=False))
        if not isinstance(trial, Mapping) or trial.keys() - {*_PARTS, *_ABOUT}:
            found = list(trial) if isinstance(trial, Mapping) else type(trial).__name__
            raise ValueError(f"it is not a trial ({found}); {_TRIAL}")
        within = tuple(name for name in self._axes if name != "trial")
        about = {name: trial[name] for name in _ABOUT[1:] if name in trial}
        if "label" in about:
            # A decision has no targets, so its inputs stand in for them here.
            trial = {**trial, "targets": trial.get("inputs")}
        signals = Signals.of(*map(trial.get, _PARTS), axes=within)
        if signals.targets.layout.nesting is not Nesting.SERIES:
            raise ValueError("it holds several trials; yield one at a time")
        steps, roles = signals.targets.lengths[0], (signals.inputs, signals.targets, signals.hints)
        signals.arrays().check()
        inputs, targets, hints = (
            role.trials[0] if role else np.empty((steps, 0)) for role in roles
        )
        mask = signals.masks[0] if signals.masks else np.zeros(steps, bool)
        return Trial(inputs, targets, hints, mask, bool(trial.get("reset", self._resets)), about)


def _takes_a_generator(function: Callable[..., Any]) -> bool:
    parameters = list(inspect.signature(function).parameters.values())
    if not parameters or parameters[0].kind in (
        parameters[0].VAR_POSITIONAL,
        parameters[0].VAR_KEYWORD,
    ):
        return False
    return parameters[0].default is parameters[0].empty or parameters[0].name == "rng"
