"""Train recurrent networks with full-FORCE (DePasquale et al., 2018).

Time comes before channels. A series is ``(time,)`` or ``(time, channels)``, and trials are
``(trials, time, channels)`` or a list of series::

    net = fullforce.Network(units=300, sample_ms=2.0).fit(inputs, targets)
    net.predict(inputs)
"""

from ._analysis import Components, Curve, FixedPoint, Modes
from ._classifier import Classifier
from ._core import VERSION as _VERSION
from ._files import DataFile, load, read
from ._forecaster import Forecaster
from ._network import Network, train
from ._outcomes import FitWarning, Report, Run, Test
from ._recording import Recording
from ._results import results
from ._spikes import bin_spikes
from ._study import Study

__version__: str = _VERSION
__all__ = [
    "Classifier",
    "Components",
    "Curve",
    "DataFile",
    "FitWarning",
    "FixedPoint",
    "Forecaster",
    "Modes",
    "Network",
    "Recording",
    "Report",
    "Run",
    "Study",
    "Test",
    "bin_spikes",
    "load",
    "read",
    "results",
    "train",
]

# Pickles and help then name the public place, and not the file that happens to hold each.
for _name in __all__:
    globals()[_name].__module__ = __name__
del _name
