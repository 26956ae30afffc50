"""What a training, a test and a simulation give back."""

import inspect
import warnings
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from . import _core

Outcome = TypeVar("Outcome")


def copied(kind: type[Outcome], found: object, **changed: Any) -> Outcome:
    """A dataclass with the attributes of the library's result of that kind."""
    names = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    return kind(**{name: getattr(found, name) for name in names if name not in changed}, **changed)


class FitWarning(UserWarning):
    """A result may mean less than it seems to."""


def warn(message: str) -> None:
    """Warns at the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, FitWarning, stacklevel=level)


@dataclass(frozen=True)
class Test:
    """How a network did running free: no learning, no teacher and no hint.

    Attributes
    ----------
    error : float or None
        The mean over outputs of the mean squared error divided by the target's variance. 0 is
        perfect, and the target's own mean scores 1. None if the network diverged or the target is
        constant.
    output_errors : tuple
        The same for each output.
    diverged : bool
        Whether the state stopped being finite.
    tally : dict or None
        For the interval and comparison tasks, the counts of trials that are ``correct``,
        ``incorrect`` and ``undetermined``.
    verdict : str or None
        That of the `Report`, if this is the test that followed the training.
    """

    # pytest would otherwise take this class for a suite of tests.
    __test__ = False

    error: float | None
    output_errors: tuple[float | None, ...]
    diverged: bool
    tally: dict[str, int | None] | None
    verdict: str | None = None

    @property
    def solved(self) -> bool:
        """Whether that is the verdict, or with none, whether every output's error is under 0.01."""
        if self.verdict:
            return self.verdict == "solved"
        errors = [error for error in self.output_errors if error is not None]
        return bool(errors) and max(errors) < 0.01

    @classmethod
    def _of(cls, errors: _core.Errors) -> "Test":
        return copied(cls, errors, output_errors=tuple(errors.output_errors))


@dataclass(frozen=True, repr=False)
class Report:
    """How a training went. Printed it is the command line's report, and in a notebook a plot.

    Attributes
    ----------
    verdict : str
        ``solved``, ``learned``, ``partial``, ``failed``, ``diverged`` or ``undefined``; or
        ``untested`` if nothing was held out.
    message : str
        The verdict and any advice, in words.
    test_error : float or None
        The error on the held-out part, or on the training data if nothing was held out, or on new
        trials of a task. See `Test.error`.
    training_error : float or None
        The error on the training part, running free. None for a task.
    train_steps : int
        The time steps that were trained on.
    train_seconds : float
        How long that took.
    details : dict
        Every field of ``train --json``, such as ``baseline``, ``accuracy``, ``confusion``,
        ``psychometric``, ``tuned``, ``explained_shuffled`` and ``rate_hz`` where they apply.
    svg : str
        A figure of the outputs on their targets, and of the learning curve.
    """

    verdict: str
    message: str
    test_error: float | None
    training_error: float | None
    train_steps: int
    train_seconds: float
    details: dict[str, Any]
    svg: str
    _text: str

    @classmethod
    def _of(cls, report: _core.Report) -> "Report":
        values = report.details
        shared = {name: values[name] for name in cls.__dataclass_fields__ if name in values}
        return cls(**shared, details=values, svg=report.svg, _text=report.text)

    @property
    def left_out(self) -> list[dict[str, Any]]:
        """What the data have that was not used: ``what`` it is, its ``count`` and the ``reason``."""
        return list(self.details.get("left_out", []))

    def __repr__(self) -> str:
        return self._text

    def _repr_svg_(self) -> str:
        return self.svg


@dataclass(frozen=True, eq=False)
class Run:
    """A simulation, with a row for each row of its inputs, and nested as they were.

    Attributes
    ----------
    outputs : ndarray or list
        ``(time, outputs)``, in the units of the training targets.
    rates : ndarray or list
        ``(time, units)``, each unit's rate, by default ``tanh(x)``. For a spiking network, each
        neuron's rate in Hz over its slow trace.
    states : ndarray or list
        ``(time, units)``, each unit's ``x``, or each neuron's voltage.
    spikes : ndarray or list
        For a spiking network, ``(spikes, 2)``: the time in ms and the neuron. Trials are a list.
    left_out : list
        As in a `Report`.
    """

    outputs: Any = field(repr=False)
    rates: Any = field(repr=False)
    states: Any = field(repr=False)
    spikes: Any = field(default=None, repr=False)
    left_out: list[dict[str, Any]] = field(default_factory=list, repr=False)
