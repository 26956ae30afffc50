"""From spike times to counts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core


def span(span_ms: Any) -> tuple[float, float]:
    ends = np.asarray(span_ms)
    if ends.shape != (2,) or ends.dtype.kind not in "iuf":
        raise ValueError(f"span_ms: it is {span_ms!r}; give its two ends, as in (-200, 600)")
    return float(ends[0]), float(ends[1])


def _seconds(times: Any, place: str) -> NDArray[np.float64]:
    # pynapple keeps times in `t`. Arrays with units, such as Neo's, can give them in seconds.
    times = times.rescale("s") if hasattr(times, "rescale") else getattr(times, "t", times)
    array = np.asarray(times)
    if array.dtype.kind == "m":
        array = array / np.timedelta64(1, "s")
    if array.dtype.kind not in "iuf" or array.ndim == 0 or array.size not in (0, max(array.shape)):
        problem = f"it is {array.dtype} of shape {array.shape}"
        raise ValueError(f"{place}: {problem}; give a list of times in seconds")
    return np.require(array.ravel(), np.float64, "A")


def bin_spikes(
    spike_times_s: Any, events_s: Any, *, span_ms: tuple[float, float], bin_ms: float = 20.0
) -> NDArray[np.float32]:
    """Counts each unit's spikes in bins round each event. A bin holds its start and not its end.

    Parameters
    ----------
    spike_times_s : list of array_like, dict, or pynapple.TsGroup
        Each unit's spike times in seconds, in any order. A bin that is not wholly within a group's
        ``time_support`` is NaN.
    events_s : array_like or pynapple.Ts
        The time of each trial's event, in seconds.
    span_ms : tuple of float
        Where the bins start and end, from the event.
    bin_ms : float, default 20
        The width of a bin.

    Returns
    -------
    ndarray
        ``(events, bins, units)``, in single precision.

    Examples
    --------
    >>> import fullforce
    >>> fullforce.bin_spikes([[0.99, 1.0, 1.01]], [1.0], span_ms=(-20, 40))[0, :, 0].tolist()
    [1.0, 2.0, 0.0]
    """
    units = spike_times_s.values() if isinstance(spike_times_s, Mapping) else spike_times_s
    spikes = [_seconds(unit, f"spike_times_s, unit {at}") for at, unit in enumerate(units)]
    events, (start, end) = _seconds(events_s, "events_s"), span(span_ms)
    support = getattr(spike_times_s, "time_support", None)
    observed = None if support is None else np.asarray(support.values).tolist()
    counts = _core.bin_spikes(spikes, events.tolist(), (start, end), bin_ms, observed)
    return counts.reshape(len(events), round((end - start) / bin_ms), len(spikes))
