"""A pipeline file, run from Python."""

import operator
import os
import runpy
import sys
import traceback
from collections.abc import Mapping, Sequence
from contextlib import closing
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from . import _core
from ._files import estimator_of
from ._fingerprint import Fingerprint
from ._network import Network
from ._progress import Bar
from ._tasks import Stream, Task

Place = str | os.PathLike[str]

#: Whether the command is now reading a file of tasks.
_IS_LOADING = ContextVar("is_loading", default=False)


class Study:
    """The experiments of a pipeline file, with their stored results and networks.

    Each method reads the file as it then stands, so you can edit it between calls. After you
    define a task anew, make a new study with it.

    Parameters
    ----------
    pipeline : str or PathLike, default "pipeline.yaml"
    tasks : dict, optional
        Your own tasks, by the names that the file gives them. Each is a function that yields trials,
        as for `train`. It must draw its random numbers from its argument.
    profile : str, default "published"
        One of the file's profiles.
    store, data : str or PathLike, optional
        The folders of computed and of published results, if they are not beside the file.
    threads : int, optional
        How many cores to use, by default all. It changes no result.
    progress : bool, optional
        Whether to show a bar. By default a terminal or a notebook gets one.

    Raises
    ------
    ValueError
        The file cannot be used. The message names the place.

    Examples
    --------
    >>> import pathlib, tempfile, fullforce
    >>> file = pathlib.Path(tempfile.mkdtemp(), "pipeline.yaml")
    >>> _ = file.write_text("{version: 4, experiments: {gain: {units: 10, sweep: {g: [1, 2]}}}}")
    >>> study = fullforce.Study(file)
    >>> study.run()["computed"]
    2
    >>> study.table("gain")["g"]
    array([1., 2.])
    >>> study.network("gain", g=2).J.shape
    (10, 10)
    """

    def __init__(
        self,
        pipeline: Place = "pipeline.yaml",
        *,
        tasks: Mapping[str, Task] | None = None,
        profile: str = "published",
        store: Place | None = None,
        data: Place | None = None,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> None:
        if _IS_LOADING.get():
            raise ValueError(
                'a file of tasks may not start a study; put that under `if __name__ == "__main__":`'
            )
        if not isinstance(tasks, Mapping | None):
            raise TypeError('tasks: give each its name, as tasks={"saccade": saccade}')
        if threads is not None and operator.index(threads) < 0:
            raise ValueError(f"threads: {threads} is out of range; give 1 or more, or None for all")
        sources = {name: Source(name, task) for name, task in (tasks or {}).items()}
        self._study = _core.Study(pipeline, profile, (store, data), sources, threads or 0)
        self._pipeline, self._progress = pipeline, progress

    def __repr__(self) -> str:
        return f"Study({os.fspath(self._pipeline)!r})"

    def run(
        self,
        targets: str | Sequence[str] = (),
        *,
        out: Place | None = None,
        fresh: bool = False,
        shard: str | None = None,
        store_gb: float | None = None,
        keep_weights: bool = False,
        dry_run: bool = False,
    ) -> dict[str, Any]:
        """Computes what is missing, and writes the tables and figures. Ctrl-C keeps what is finished.

        Parameters
        ----------
        targets : str or list of str, optional
            Figures or experiments. With none, everything.
        out, fresh, shard, store_gb, keep_weights, dry_run : optional
            As the flags of ``fullforce run``, such as ``shard="2/3"``.

        Returns
        -------
        dict
            What ``fullforce run --json`` prints.
        """
        options = {
            "targets": [targets] if isinstance(targets, str) else list(targets),
            "out": out,
            "fresh": fresh,
            "shard": None if shard is None else str(shard),
            "store_gb": None if store_gb is None else float(store_gb),
            "keep_weights": keep_weights,
            "dry_run": dry_run,
        }
        with closing(Bar(self._progress, "running")) as bar:
            return self._study.run(options, bar)

    def table(self, name: str) -> dict[str, NDArray[Any]]:
        """An experiment's results, as a column for each name: ``pandas.DataFrame(study.table("gain"))``.

        Parameters
        ----------
        name : str
            The experiment, for a row for each test of each network. ``"NAME.trials"`` has a row for each
            trial of a pulse task, and ``"NAME.eigenvalues"`` those of the measure ``spectrum``.

        Returns
        -------
        dict of ndarray
            Arrays of one length. A number that is undefined or does not apply is NaN.
        """
        return self._study.table(name)

    def network(self, name: str, /, replicate: int | None = None, **values: Any) -> Any:
        """One network of an experiment. If the store does not have it, it is trained.

        Parameters
        ----------
        name : str
            The experiment.
        replicate : int, optional
            Counting from 1. It may be left out if there is only one.
        **values
            The value of each swept parameter, such as ``g=1.2``.

        Returns
        -------
        Network, Classifier, Forecaster or Recording
            As `load` gives it.
        """
        if replicate is not None and operator.index(replicate) < 1:
            raise ValueError(f"replicate: {replicate} is out of range; they count from 1")
        pairs = [(key, _written(value)) for key, value in values.items()]
        with closing(Bar(self._progress)) as bar:
            return estimator_of(self._study.network(name, pairs, replicate, bar))


def _written(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return "auto" if value is None else str(value)


class Source:
    """A task, as the library asks for it."""

    def __init__(self, name: str, task: Task) -> None:
        self._name, self._task = name, task
        self._fingerprint: Fingerprint | None = None

    def fingerprint(self) -> str:
        self._fingerprint = self._fingerprint or Fingerprint(self._task, self._check)
        return self._fingerprint()

    def _check(self) -> None:
        if self.stream(1, 1, False)(True).about:
            raise ValueError(
                f"task: the trials of `{self._name}` have labels, which a pipeline cannot score; "
                "give them targets"
            )

    def stream(self, seed: int, replicate: int, resets: bool) -> Stream:
        """The trials that `train` would get."""
        network = Network(
            seed=seed, replicate=replicate, trial_start="reset" if resets else "carry"
        )
        return network._streamed(self._task, 0)


def tasks_in(path: Path) -> dict[str, Source]:
    """Runs the file that the command is given, and takes its functions by their names."""
    sys.path.insert(0, str(path.resolve().parent))
    before = _IS_LOADING.set(True)
    try:
        names = runpy.run_path(str(path.resolve()), run_name=path.stem)
    finally:
        _IS_LOADING.reset(before)
    return {
        name: Source(name, value)
        for name, value in names.items()
        if callable(value) and not isinstance(value, type) and not name.startswith("_")
    }


def describe(error: BaseException) -> str:
    """An exception in one line, with the last place in the user's code."""
    ours = (str(Path(__file__).parent), "<frozen", runpy.__file__)
    frames = [
        f for f in traceback.extract_tb(error.__traceback__) if not f.filename.startswith(ours)
    ]
    place = f"{frames[-1].filename}, line {frames[-1].lineno}: " if frames else ""
    return f"{place}{type(error).__name__}: {error}"
