"""From a classifier's outputs to probabilities, by temperature scaling (Guo et al., 2017).

A network can meet its training trials exactly and know nothing, so how sure to be is learned from
trials that it has not seen.
"""

import numpy as np
from numpy.typing import NDArray

from ._series import Floats

# Even the least is above 0, so that the likeliest class is always the network's answer.
_CONFIDENCES = np.geomspace(1e-3, 100, 101)


def probabilities(outputs: Floats, confidence: float) -> Floats:
    """``(decisions, classes)``, as the outputs are."""
    return np.exp(_log_probabilities(outputs, confidence))


def _log_probabilities(outputs: Floats, confidence: float) -> Floats:
    behind = outputs - outputs.max(axis=1, keepdims=True)
    # The targets are 0 and 1, so outputs that lie much further apart are no further evidence.
    logits = confidence * behind / np.hypot(1, behind.min(axis=1, keepdims=True))
    logs: Floats = logits - np.log(np.exp(logits).sum(axis=1, keepdims=True))
    return logs


def best_confidence(outputs: Floats, truths: NDArray[np.intp]) -> float:
    """The one under which these unseen decisions are likeliest."""
    count, classes = outputs.shape
    # Laplace's rule: a few right answers in a row do not make the next one certain.
    targets = (count * np.eye(classes)[truths] + 1) / (count + classes)
    fits = [(targets * _log_probabilities(outputs, each)).sum() for each in _CONFIDENCES]
    return float(f"{_CONFIDENCES[np.argmax(fits)]:.3g}")
