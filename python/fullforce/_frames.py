"""What a frame knows beside its numbers: the names of its columns, and its index."""

from typing import Any

import numpy as np

#: The stems of the names that the library gives to the channels of plain arrays.
_UNNAMED = ("input", "target", "hint", "output")


def index_of(value: Any) -> Any:
    """The index of a pandas frame or series, and None for anything else."""
    return as_index(getattr(value, "index", None))


def as_index(labels: Any) -> Any:
    return labels if hasattr(labels, "is_monotonic_increasing") else None


def is_missing(value: Any) -> bool:
    """Whether this is how pandas, polars or numpy marks a missing value, other than by NaN."""
    return value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant")


def names_of(columns: Any) -> list[str]:
    """Columns of any type as text. Levels are joined as a file's stacked header is: ``nose/x``."""
    names = [
        "/".join(map(str, name)) if isinstance(name, tuple) else str(name)
        for name in (() if columns is None else columns)
    ]
    return [] if names == ["0"] else names


def places(argument: str, given: list[str], wanted: list[str], whose: str) -> list[int]:
    """Where each wanted column is among as many given ones. Without names, they are in order."""
    in_order = list(range(len(wanted)))
    is_unnamed = all(name.split("[")[0] in _UNNAMED for name in wanted)
    # pandas numbers the columns of a plain array, which says nothing about names in words.
    is_numbered = given == list(map(str, in_order)) and not any(map(str.isdecimal, wanted))
    if given == wanted or not given or is_numbered:
        return in_order
    for spell in (str, str.casefold):
        found = {spell(name): at for at, name in enumerate(given)}
        if sorted(found) == sorted(map(spell, wanted)):
            return [found[spell(name)] for name in wanted]
    if is_unnamed:
        return in_order
    raise ValueError(
        f"{argument}: its columns are {_listed(given, wanted)}, and {whose} are "
        f"{_listed(wanted, given)}; give each of those names once, or give an array in that order"
    )


def _listed(names: list[str], others: list[str]) -> str:
    """Of a long list, the names that show how it differs from the other."""
    if len(names) <= 8:
        return str(names)
    return f"{len(names)} with {(sorted(set(names) - set(others)) or names)[:8]}"


def check_forwards(argument: str, index: Any) -> None:
    """Refuses an index of times or numbers that runs backwards: it and the rows disagree on time."""
    if index is None:
        return
    last = index.get_level_values(-1)
    times = _times(last)
    if times is not None and (backwards := times[1:] < times[:-1]).any():
        row = backwards.argmax() + 1
        raise ValueError(
            f"{argument}: its index runs backwards in row {row}, from {last[row - 1]} to "
            f"{last[row]}; use sort_index(), give separate trials as a list, or use "
            "reset_index(drop=True) if the rows are in the order of time"
        )


def _times(index: Any) -> Any:
    """An index as something that can be compared, unless it holds names."""
    if hasattr(index, "to_timestamp") or index.dtype.kind in "Mm":
        return index
    if index.dtype.kind in "iuf":
        return index.to_numpy(float, na_value=np.nan)
    if index.inferred_type in ("date", "datetime", "time"):
        return np.asarray(index)
    # These are dates as read_csv leaves them, in which the order of the text is that of time.
    if index.inferred_type == "string" and index.str.match(r"\d{4}-\d\d(-\d\d|$)", na=False).all():
        return np.asarray(index)
    return None


def check_same(argument: str, index: Any, other: str, others: Any) -> None:
    """Refuses indexes of one length that differ, since rows could be paired by either."""
    if index is None or others is None or index.equals(others):
        return
    # A count from 0 is what pandas gives to rows that have no index, so it contradicts only numbers.
    for one, another in ((index, others), (others, index)):
        if another.dtype.kind not in "iu" and np.array_equal(one, np.arange(len(one))):
            return
    differing = (at for at, pair in enumerate(zip(index, others, strict=True)) if _differ(*pair))
    row = next(differing, None)
    if row is not None:
        raise ValueError(
            f"{argument}: its index has {index[row]} in row {row}, and that of {other} has "
            f"{others[row]}; align them, or use to_numpy() to pair the rows as they stand"
        )


def _differ(one: Any, another: Any) -> bool:
    # Two clocks that were computed in different ways differ by their rounding.
    if isinstance(one, float) and isinstance(another, float):
        return not np.isclose(one, another, rtol=1e-14, atol=1e-12, equal_nan=True)
    return is_missing(one) or is_missing(another) or bool(one != another)
