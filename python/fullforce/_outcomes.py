"""What a training, a test and a simulation give back."""

import json
from dataclasses import dataclass, field
from typing import Any


class FitWarning(UserWarning):
    """A result may mean less than it seems to."""


@dataclass(frozen=True)
class Test:
    """How a network did running free: no learning, no teacher and no hint.

    Attributes:
        error: The mean over outputs of the mean squared error divided by the target's variance.
            0 is perfect, and the target's own mean scores 1. None if the network diverged or the
            target is constant.
        output_errors: The same for each output.
        diverged: Whether the state stopped being finite.
        tally: For the interval and comparison tasks, the counts of trials that are ``correct``,
            ``incorrect`` and ``undetermined``.
    """

    # pytest would otherwise take this class for a suite of tests.
    __test__ = False

    error: float | None
    output_errors: tuple[float | None, ...]
    diverged: bool
    tally: dict[str, int | None] | None

    @property
    def solved(self) -> bool:
        """Whether the error is under 0.01."""
        return self.error is not None and self.error < 0.01

    @classmethod
    def _of(cls, errors: dict[str, Any]) -> "Test":
        each = tuple(errors["output_errors"])
        return cls(errors["test_error"], each, errors["diverged"], errors["tally"])


@dataclass(frozen=True, repr=False)
class Report:
    """How a training went. Printed it is the command line's report, and in a notebook a plot.

    Attributes:
        verdict: ``solved``, ``learned``, ``partial``, ``failed``, ``diverged`` or ``undefined``.
        message: The verdict and any advice, in words.
        test_error: The error on the held-out part, or on the training data if nothing was held
            out, or on new trials of a task. See `Test.error`.
        training_error: The error on the training part, running free. None for a task.
        train_steps: The time steps that were trained on.
        train_seconds: How long that took.
        details: Every field of ``train --json``, such as ``accuracy``, ``confusion``, ``tuned``,
            ``persistence_error``, ``explained_shuffled`` and ``rate_hz`` where they apply.
        svg: A figure of the outputs on their targets, and of the learning curve.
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
    def _of(cls, as_json: str, text: str, svg: str) -> "Report":
        values = json.loads(as_json)
        shared = {name: values[name] for name in cls.__dataclass_fields__ if name in values}
        return cls(**shared, details=values, svg=svg, _text=text)

    def __repr__(self) -> str:
        return self._text

    def _repr_svg_(self) -> str:
        return self.svg


@dataclass(frozen=True, eq=False)
class Run:
    """A simulation, with a row for each row of its inputs, and nested as they were.

    Attributes:
        outputs: ``(time, outputs)``, in the units of the training targets.
        rates: ``(time, units)``, each unit's ``tanh(x)``, between -1 and 1. For a spiking
            network, each neuron's rate in Hz over its slow trace.
        states: ``(time, units)``, each unit's ``x``, or each neuron's voltage.
        spikes: For a spiking network, ``(spikes, 2)``: the time in ms and the neuron. Trials are a list.
    """

    outputs: Any = field(repr=False)
    rates: Any = field(repr=False)
    states: Any = field(repr=False)
    spikes: Any = field(default=None, repr=False)
