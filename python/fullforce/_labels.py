"""A classifier's labels as the names and the type that a model keeps, and back."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _frames
from ._series import Series

#: Each type that a model file knows: its instances, and how one is read from its name.
_TYPES: dict[str, tuple[Any, Callable[[str], Any]]] = {
    "boolean": (bool | np.bool_, lambda name: name.lower() == "true"),
    "integer": (Integral, int),
    "float": (Real, float),
    "text": (str, str),
    "bytes": (bytes, str.encode),
}


@dataclass(frozen=True)
class Labels:
    """The labels of some trials."""

    #: For each trial one name, or one for each row. A missing label is empty.
    names: list[list[str]]
    type: str | None
    #: That of an array of numbers, which a model file does not keep.
    dtype: Any
    indexes: list[_frames.Indexed] = field(default_factory=list)

    @classmethod
    def of(cls, labels: Any, trials: Series, known: Mapping[Any, str]) -> "Labels":
        """``known`` has a trained network's own name for each of its classes."""
        each, indexes = _of_each_trial(labels, trials)
        return replace(cls._spelled("labels", labels, each, known), indexes=indexes)

    @classmethod
    def of_list(cls, argument: str, labels: Any, known: Mapping[Any, str]) -> "Labels":
        """One label for each of some things."""
        each = _items(labels) if np.ndim(labels) == 1 else []
        if not len(each):
            raise ValueError(f"{argument}: it is {labels!r:.60}; give a list of names or numbers")
        return cls._spelled(argument, labels, [[label] for label in each], known)

    @classmethod
    def _spelled(
        cls, argument: str, labels: Any, each: list[Any], known: Mapping[Any, str]
    ) -> "Labels":
        types: dict[str, Any] = {}
        spelled: dict[tuple[type, Any], str] = {}

        def name(label: Any, trial: int) -> str:
            if _frames.is_missing(label) or isinstance(label, Real) and math.isnan(label):
                return ""
            kind = _type_of(label, argument, trial)
            if (type(label), label) not in spelled:
                spelled[type(label), label] = known.get(label) or spelling(label)
                types.setdefault(kind, label)
            return spelled[type(label), label]

        names = [[name(label, trial) for label in of_trial] for trial, of_trial in enumerate(each)]
        if "float" in types:
            types.pop("integer", None)
        if len(types) > 1:
            one, another, *_ = types.values()
            raise ValueError(
                f"{argument}: {one!r} and {another!r} differ in type; give all one type"
            )
        is_numeric = isinstance(labels, np.ndarray) and labels.dtype.kind in "iuf"
        return cls(names, next(iter(types), None), labels.dtype if is_numeric else None)

    def check_classes(self) -> None:
        """Refuses labels from which no classes can be learned."""
        names = [name for of_trial in self.names for name in of_trial if name]
        distinct = set(names)
        if len(distinct) == 1:
            raise ValueError(f"labels: there is one class, `{names[0]}`; give two or more")
        if self.type == "float" and len(distinct) == len(names) > 2:
            raise ValueError(
                f"labels: no two of the {len(names)} are equal, so they look continuous; give "
                "classes, or fit a Network to a quantity"
            )


def _of_each_trial(labels: Any, trials: Series) -> tuple[list[Any], list[_frames.Indexed]]:
    remedy = "give one for each trial, and put one long series in a list"
    if labels is None or np.isscalar(labels):
        raise ValueError(f"labels: it is {labels!r}; {remedy}")
    index, each = _frames.index_of(labels), _items(labels)
    if isinstance(each, np.ndarray) and each.ndim == 2 and "trial" in trials.axes:
        each = each.T if trials.axes.index("time") < trials.axes.index("trial") else each
    found = [
        np.ravel(_items(of_trial)) if np.ndim(of_trial) else [of_trial]
        for of_trial in _rows_as_objects(each)
    ]
    indexes: list[tuple[str, int | None, Any]] = [("labels", None, index)]
    indexes += [
        (f"labels[{at}]", at, _frames.index_of(of_rows))
        for at, of_rows in enumerate(each)
        if len(found[at]) > 1
    ]
    return found, [(name, at, labelled) for name, at, labelled in indexes if labelled]


def _rows_as_objects(each: Any) -> list[Any]:
    """NumPy would turn a plain list of numbers and text into text alone."""
    return [
        np.array(of_trial, dtype=object) if isinstance(of_trial, list | tuple) else of_trial
        for of_trial in each
    ]


def _items(labels: Any) -> Any:
    """Something to index by position, in which a gap has not turned whole numbers into floats."""
    if isinstance(labels, list | tuple | np.ndarray):
        return labels
    if hasattr(labels, "to_list") and np.ndim(labels) == 1:
        return np.fromiter(labels.to_list(), dtype=object, count=len(labels))
    return np.asarray(labels) if hasattr(labels, "__array__") else list(labels)


def _type_of(label: Any, argument: str, trial: int) -> str:
    for name, (instances, _) in _TYPES.items():
        if isinstance(label, instances) and not (name == "float" and math.isinf(label)):
            return name
    raise ValueError(f"{argument}[{trial}] is {label!r:.60}; give text, finite numbers or booleans")


def spelling(label: Any) -> str:
    """A label as the library spells it, where 1 and 1.0 are one."""
    if isinstance(label, bytes):
        try:
            return label.decode()
        except UnicodeDecodeError:
            raise ValueError(f"labels: {label!r:.60} is not UTF-8; decode the labels") from None
    if isinstance(label, str):
        return str.__str__(label)
    if isinstance(label, bool | np.bool_):
        return str(label)
    if isinstance(label, Integral):
        return str(int(label))
    return np.format_float_positional(float(label) + 0.0, trim="-")


def classes(names: list[str], label_type: str | None) -> NDArray[Any]:
    """A model's outputs as labels. Without a type, they take the first that all their names suit."""
    read = _TYPES[label_type or _likely_type(names)][1]
    return np.array([read(name) for name in names])


def _likely_type(names: list[str]) -> str:
    if sorted(name.lower() for name in names) == ["false", "true"]:
        return "boolean"
    for label_type in ("integer", "float"):
        try:
            values = [_TYPES[label_type][1](name) for name in names]
        except ValueError:
            continue
        # `007` is a code, and would not come back from a number.
        if list(map(spelling, values)) == names and all(abs(value) < 2**63 for value in values):
            return label_type
    return "text"
