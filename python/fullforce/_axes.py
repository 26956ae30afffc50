"""What each axis of a user's array stands for."""

from typing import Any

from numpy.typing import NDArray

Axes = tuple[str, ...]

#: The order in which the library takes them.
ORDER: Axes = ("trial", "time", "channel")
_USUAL: dict[int, Axes] = {1: ("time",), 2: ("time", "channel"), 3: ORDER}


def parsed(axes: Any) -> Axes:
    """The keyword ``axes`` as its names, or as none if it is not given."""
    if axes is None or axes == "auto":
        return ()
    names = tuple(name.strip() for name in str(axes).lower().split(","))
    if "time" not in names or len(names) < 2 or len(set(names) & set(ORDER)) != len(names):
        raise ValueError(
            f"axes: {axes!r} is not a valid value; name time, and trial or channel or both, in the "
            "order of the arrays' axes, as in 'channel,time'"
        )
    return names


def of_array(argument: str, shape: tuple[int, ...], named: Axes) -> Axes:
    """The axes of one array. It may lack that of channels, as a mask or a single target does."""
    if not named or len(shape) == 1:
        return _USUAL[len(shape)]
    for axes in (named, tuple(name for name in named if name != "channel")):
        if len(axes) == len(shape):
            return axes
    raise ValueError(
        f"{argument}: its shape is {shape}, and axes= gives it only {','.join(named)}; name every "
        "axis, as in axes='trial,channel,time'"
    )


def moved(array: NDArray[Any], axes: Axes, order: Axes) -> NDArray[Any]:
    """A view of an array with its ``axes`` axes in this ``order``, and then any that it leaves out."""
    wanted = [name for name in order if name in axes] + [name for name in axes if name not in order]
    return array.transpose([axes.index(name) for name in wanted])
