"""What an analysis gives back."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._series import Floats, Nesting, nested


@dataclass(frozen=True, eq=False)
class Components:
    """The principal components of the rates, the largest first.

    Attributes:
        variances: ``(units,)``, along each.
        participation_ratio: About how many of them the rates fill.
        mean: ``(units,)``, the mean rates.
        axes: ``(dimensions, units)``, the leading ones.
        trajectories: ``(time, dimensions)`` for each trial, nested as the inputs were.
    """

    variances: Floats = field(repr=False)
    participation_ratio: float
    mean: Floats = field(repr=False)
    axes: Floats = field(repr=False)
    trajectories: Any = field(repr=False)

    @classmethod
    def _of(cls, found: dict[str, Any], nesting: Nesting) -> "Components":
        variances, mean, axes = (np.array(found[name]) for name in ("variances", "mean", "axes"))
        trajectories = nested([np.array(trial) for trial in found["trajectories"]], nesting)
        return cls(variances, found["participation_ratio"] or 0.0, mean, axes, trajectories)


@dataclass(frozen=True, eq=False)
class FixedPoint:
    """A state in which the network is still, or nearly.

    Attributes:
        state: ``(units,)``, each unit's ``x``.
        eigenvalues: ``(units,)``, of the Jacobian, per second, the largest real part first.
        stable: Whether it is fixed and no eigenvalue has a positive real part.
        fixed: Whether its speed is under 1e-9. Otherwise it is a slow point.
        speed: The root mean square of ``tau dx/dt``.
        output: ``(outputs,)``, in the units of the targets.
        components: Its place along the first three principal components of the trajectories.
    """

    state: Floats = field(repr=False)
    eigenvalues: NDArray[np.complex128] = field(repr=False)
    stable: bool
    fixed: bool
    speed: float
    output: Floats = field(repr=False)
    components: Floats = field(repr=False)

    @classmethod
    def _of(cls, found: dict[str, Any]) -> "FixedPoint":
        fields: dict[str, Any] = found | {
            name: np.array(found[name]) for name in ("state", "output", "components")
        }
        fields["eigenvalues"] = np.array([complex(*pair) for pair in found["eigenvalues"]])
        return cls(**fields)


@dataclass(frozen=True, eq=False)
class Curve:
    """How a network does as it is harmed.

    Attributes:
        levels: ``(levels,)``, the share silenced or ``noise_per_ms``. The first is 0.
        errors: ``(levels, repeats)``, the normalised error, which is infinite if it diverged.
        accuracies: The same for the share of right answers, or None if there are no classes.
    """

    levels: Floats
    errors: Floats = field(repr=False)
    accuracies: Floats | None = field(repr=False)

    @classmethod
    def _of(cls, found: list[dict[str, Any]]) -> "Curve":
        def table(name: str) -> Floats:
            rows = [np.array(level[name], dtype=float) for level in found]
            return np.stack(np.broadcast_arrays(*rows))

        errors, accuracies = table("errors"), table("accuracies")
        levels = np.array([level["level"] for level in found])
        has_classes = not np.isnan(accuracies).all()
        return cls(
            levels, np.where(np.isnan(errors), np.inf, errors), accuracies if has_classes else None
        )
