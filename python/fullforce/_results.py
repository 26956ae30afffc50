"""The published tables of the replication."""

import csv
import io
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core

# These hold names, some of which look like numbers.
_TEXT = {"claim", "paper"}


def results(name: str) -> dict[str, NDArray[Any]]:
    """One published table, as a column for each name: ``pandas.DataFrame(results("fig3"))``.

    Parameters
    ----------
    name : str
        ``"runs"`` for the test error of every network; another table of data/, such as ``"trials"``
        or ``"spectra"``; a figure's table, such as ``"fig3"``, ``"fig3.solved"`` or
        ``"fig8.networks"``; or ``"claims"`` for the verdicts.

    Returns
    -------
    dict of ndarray
        Arrays of one length. A number that is undefined, as after a divergence, is NaN.
    """
    if (columns := _core.published_columns(name)) is not None:
        return columns
    header, *rows = csv.reader(io.StringIO(_core.published_table(name)))
    return {name: _column(name, [row[at] for row in rows]) for at, name in enumerate(header)}


def _column(name: str, cells: list[str]) -> NDArray[Any]:
    if name in _TEXT:
        return np.array(cells, dtype=str)
    if cells and set(cells) <= {"true", "false"}:
        return np.array([cell == "true" for cell in cells])
    try:
        return np.array([int(cell) for cell in cells], dtype=np.int64)
    except (ValueError, OverflowError):
        pass
    try:
        return np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        return np.array(cells, dtype=str)
