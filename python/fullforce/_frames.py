"""What a frame knows beside its numbers: the names of its columns, and its index."""

from typing import Any

import numpy as np

#: Labels of rows, under a key that says what kind they are.
Index = dict[str, Any]
#: An argument, the trial whose rows are labelled or None for the trials themselves, and the labels.
Indexed = tuple[str, int | None, Index]

#: The stems of the names that the library gives to the channels of plain arrays.
_UNNAMED = ("input", "target", "hint", "output")


def index_of(value: Any) -> Index | None:
    """What pandas, pynapple or Neo keeps beside the rows of a series."""
    if hasattr(value, "time_support"):
        return {"seconds": np.asarray(value.t, float)}
    if hasattr(value, "rescale") and hasattr(value, "times"):
        return {"seconds": np.asarray(value.times.rescale("s"), float)}
    return as_index(getattr(value, "index", None))


def as_index(labels: Any) -> Index | None:
    """A pandas index as the library takes it, and None for anything else."""
    if not hasattr(labels, "is_monotonic_increasing"):
        return None
    if labels.nlevels > 1:
        outer = list(map(str, labels.droplevel(-1)))
        return {"outer": outer, "inner": [as_index(labels.get_level_values(-1))]}
    if hasattr(labels, "to_timestamp"):
        labels = labels.to_timestamp()
    if labels.dtype.kind == "M":
        wall, utc = (
            np.asarray(dates, "datetime64[us]").view(np.int64)
            for dates in (
                labels.tz_localize(None),
                labels.tz_convert(None) if labels.tz else labels,
            )
        )
        return {"wall_us": wall, "utc_us": utc}
    if labels.dtype.kind == "m":
        return {"numbers": np.asarray(labels) / np.timedelta64(1, "s")}
    if labels.dtype.kind in "iuf":
        return {"numbers": labels.to_numpy(float, na_value=np.nan)}
    return {"text": list(map(str, labels))}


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


def are_unnamed(names: list[str]) -> bool:
    return all(name.split("[")[0] in _UNNAMED for name in names)


def places(argument: str, given: list[str], wanted: list[str], whose: str) -> list[int]:
    """Where each wanted column is among as many given ones. Without names, they are in order."""
    in_order = list(range(len(wanted)))
    is_unnamed = are_unnamed(wanted)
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
