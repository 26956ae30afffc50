"""What an analysis gives back."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._series import Floats


@dataclass(frozen=True, eq=False)
class Components:
    """The principal components of the rates, the largest first.

    Attributes
    ----------
    variances : ndarray
        ``(units,)``, along each.
    participation_ratio : float
        About how many of them the rates fill.
    mean : ndarray
        ``(units,)``, the mean rates.
    axes : ndarray
        ``(dimensions, units)``, the leading ones.
    trajectories : ndarray or list
        ``(time, dimensions)`` for each trial, nested as the inputs were.
    """

    variances: Floats = field(repr=False)
    participation_ratio: float
    mean: Floats = field(repr=False)
    axes: Floats = field(repr=False)
    trajectories: Any = field(repr=False)


@dataclass(frozen=True, eq=False)
class FixedPoint:
    """A state in which the network is still, or nearly.

    Attributes
    ----------
    state : ndarray
        ``(units,)``, each unit's ``x``.
    eigenvalues : ndarray
        ``(units,)``, of the Jacobian, per second, the largest real part first.
    stable : bool
        Whether it is fixed and no eigenvalue has a positive real part.
    fixed : bool
        Whether its speed is under 1e-9. Otherwise it is a slow point.
    speed : float
        The root mean square of ``tau dx/dt``.
    output : ndarray
        ``(outputs,)``, in the units of the targets.
    components : ndarray
        Its place along the first three principal components of the trajectories.
    """

    state: Floats = field(repr=False)
    eigenvalues: NDArray[np.complex128] = field(repr=False)
    stable: bool
    fixed: bool
    speed: float
    output: Floats = field(repr=False)
    components: Floats = field(repr=False)


@dataclass(frozen=True, eq=False)
class Modes:
    """How small changes of a state grow or fade, the largest real part first.

    Attributes
    ----------
    eigenvalues : ndarray
        ``(units,)``, per second.
    right : ndarray
        ``(modes, units)``, the direction in which each mode moves the state.
    left : ndarray
        ``(modes, units)``, which picks out how much of a change falls on each: ``left @ right.T``
        is the identity.
    jacobian : ndarray
        ``(units, units)``, per second.
    """

    eigenvalues: NDArray[Any]
    right: NDArray[Any] = field(repr=False)
    left: NDArray[Any] = field(repr=False)
    jacobian: Floats = field(repr=False)


@dataclass(frozen=True, eq=False)
class Curve:
    """How a network does as it is harmed.

    Attributes
    ----------
    levels : ndarray
        ``(levels,)``, the share silenced or ``noise_per_ms``. The first is 0.
    errors : ndarray
        ``(levels, repeats)``, the normalised error, which is infinite if it diverged.
    accuracies : ndarray or None
        The same for the share of right answers, or None if there are no classes.
    """

    levels: Floats
    errors: Floats = field(repr=False)
    accuracies: Floats | None = field(repr=False)
