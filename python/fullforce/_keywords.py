"""The keywords that several classes share, in groups. The library's table gives their meanings."""

import os
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import numpy as np

from . import _core
from ._parameters import Estimator, chosen, describe

Path = str | os.PathLike[str]
Subset = float | Path | list[bool] | np.ndarray[Any, Any]
Method = Literal[
    "full-force",
    "force",
    "echo-state",
    "output-feedback",
    "extended-force",
    "innate",
    "batch-full-force",
    "spiking",
    "backprop",
]
TrialStart = Literal["reset", "carry"]
TestStart = Literal["continue", "restart", "demo"]
TestDelays = Literal["trained", "extrapolated"]

#: Keywords that the package acts on itself.
OF_THE_PACKAGE = {
    "axes": """The order of the arrays' axes, such as "channel,time" or "trial,channel,time", in
        fitting and in predicting. Results come in the same order. Unless given: trials, then time,
        then channels, and arrays that look transposed are refused.""",
    "calibration_folds": """The further fits, each without a part of the trials, from which
        `predict_proba` learns how sure to be; 0 for none.""",
    "progress": "Whether to show a bar. With None, a terminal and a notebook show one.",
}
# The library words these for files, or for the command line's defaults.
_REWORDED = {
    "bias": """Add a constant input. A network without one cannot learn an even function, such as a
        square, of an input that swings both ways.""",
    "epochs": "Passes over the training data.",
    "groups": "Groups of cells by their names, as in `a=m1_*;b=target[0:100]`. `fit` takes a list too.",
    "holdout_trials": "The trials to test on, counting from 0, with commas between.",
    "rest_label": 'The label of the rows in which no answer is due, or "none".',
    "sample_ms": "The usual time between rows.",
    "stratify": 'Each class is held out alike, unless this is "none".',
    "train_trials": "Training trials, in place of epochs. A trial of the oscillation is one period.",
    "tune": "Choose what is not given, by a search on the training part.",
}
_MEANINGS = {name: meaning for name, _, meaning in _core.parameters()} | _REWORDED | OF_THE_PACKAGE

Kind = TypeVar("Kind", bound=Estimator)


def documented(kind: type[Kind]) -> type[Kind]:
    """Lists a class's own keywords in its docstring."""
    describe(kind, _MEANINGS)
    return kind


@dataclass(kw_only=True, eq=False, repr=False)
class DesignKeywords:
    """The two that most users give, which therefore come first."""

    units: int | None = chosen("300, or 1,000 for the interval and comparison tasks")
    method: Method | None = chosen('"full-force", or as tuned')


@dataclass(kw_only=True, eq=False, repr=False)
class TrainingKeywords:
    """Those of every training."""

    seed: int = 1
    replicate: int = 1
    tau_ms: float | None = chosen("10, or as tuned")
    dt_ms: float | None = chosen("1, or as tuned")
    g: float | None = chosen(
        "1.2 with inputs, 0.9 for one series of which a part is held out, 1.5 with no inputs or "
        "on a task, or as tuned"
    )
    alpha: float | None = chosen("1, or as tuned")
    update_probability: float | None = chosen("0.5, or 1 for a batch solve and for pulse tasks")
    train_trials: int | None = chosen("what the data or the task need")
    warm_up_trials: int | None = chosen("10 for a task, and for data what suits trial_start")
    noise_per_ms: float = 0.0
    noise_formula: Literal["input", "state", "demo"] = "demo"
    driven_density: float = 1.0
    driven_file: Path | None = None
    precision: Literal["single", "compensated"] = "compensated"
    activation: Literal["tanh", "relu", "sigmoid", "softplus"] = "tanh"
    excitatory: Subset | None = None
    connections: Subset | None = None
    input_units: Subset | None = None
    threads: int = 0
    progress: bool | None = None
    axes: str | None = None


@dataclass(kw_only=True, eq=False, repr=False)
class ArrayKeywords:
    """Those of a fit to arrays, which a task has no use for."""

    sample_ms: float | None = chosen("that of a pynapple or Neo series, and else one time step")
    epochs: int | None = chosen("enough for the data's length")
    trial_start: TrialStart | None = chosen('"reset" for arrays, and "carry" for a task')
    fill: Literal["refuse", "interpolate"] = "refuse"
    holdout: float = 0.0
    holdout_trials: str | None = None
    folds: int = 0
    fold: int = 0
    warm_up_rows: int | None = chosen("0, or as tuned")
    bias: bool | None = chosen("true where the data have a baseline, or as tuned")
    input_scale: float | None = chosen("1, or as tuned")
    bias_scale: float | None = chosen("1, or as tuned")


@dataclass(kw_only=True, eq=False, repr=False)
class MethodKeywords(ArrayKeywords, TrainingKeywords, DesignKeywords):
    """All of those, and the keywords of single methods, for a class that has the choice."""

    readout: Literal["units", "linear", "sum", "mean", "handover"] | None = chosen(
        '"units", or as tuned'
    )
    mask_frees: Literal["output", "all"] | None = chosen(
        '"output" for a task or a mask that can be bridged, and else "all"'
    )
    output_units: Subset | None = None
    step_order: Literal["lagged", "synchronous"] = "lagged"
    driven_units: int = 0
    driven_tau_ms: float = 0.0
    components: int = 0
    component_trials: int = 10
    force_warm_up: Literal["driven", "demo"] = "demo"
    solver: Literal["recursive", "batch"] | None = chosen('"recursive", or as tuned')
    innate_trials: int = 50
    innate_noise: float | None = chosen()
    learning_rate: float = 0.002
    batch_trials: int = 8
    window_steps: int | None = chosen("4,000, or 20 time constants in one long series")
    gradient_clip: float = 1.0
    factor_power: float = 0.999
    factor_gain: float | None = chosen()
    share_read: float | None = chosen()
    fast_weights: float | None = chosen()
    slow_weights: float | None = chosen()
    fast_ms: float = 5.0
    slow_ms: float = 100.0
    reset_voltage: float = -10.0
    inhibition: float = 60.0
