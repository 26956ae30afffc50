"""Keywords in scikit-learn's manner: how they are held, shown, and handed to the library."""

import dataclasses
import difflib
import inspect
import os
import textwrap
from collections.abc import Container, Iterable, Mapping
from typing import Any, ClassVar, TypeVar, cast

import numpy as np

from . import _core

Self = TypeVar("Self", bound="Estimator")
Method = TypeVar("Method")

#: The keywords that may be arrays of booleans, with their axes.
_SUBSETS = {"excitatory": 1, "connections": 2, "input_units": 1, "output_units": 1}


class _UnknownParameter(TypeError, ValueError):
    """Python's constructors raise the first, and scikit-learn's ``set_params`` the second."""


class _Chosen:
    """A keyword that reads as it was given, or else as the last training chose it."""

    def __init__(self, default: str) -> None:
        self.default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, estimator: "Estimator | None", owner: type) -> Any:
        if estimator is None:
            return None
        given = vars(estimator)[self._name]
        return estimator._in_use().get(self._name) if given is None else given

    def __set__(self, estimator: "Estimator", value: Any) -> None:
        vars(estimator)[self._name] = value


def chosen(default: str = "") -> Any:
    """Declares a keyword whose default is None, which leaves it to the data, the task or the tuner.

    ``default`` says in words what it then becomes, if the library's table does not.
    """
    return _Chosen(default)


class _MethodAndKeyword:
    """Reads as a method, and holds the keyword of the same name for `Estimator.get_params`."""

    def __init__(self, method: Any) -> None:
        self._method = method

    def __get__(self, estimator: "Estimator | None", owner: type) -> Any:
        return self._method.__get__(estimator, owner)

    def __set__(self, estimator: "Estimator", value: Any) -> None:
        vars(estimator)[self._method.__name__] = value


def also_a_keyword(method: Method) -> Method:
    """Keeps a method from being hidden by a keyword of its name."""
    return cast(Method, _MethodAndKeyword(method))


class Estimator:
    """The base of a dataclass whose fields are its keywords."""

    __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[Any]]]

    def __new__(cls: type[Self], /, *_: Any, **parameters: Any) -> Self:
        cls._check_known(parameters)
        return super().__new__(cls)

    @classmethod
    def _check_known(cls, names: Iterable[str]) -> None:
        known = [field.name for field in dataclasses.fields(cls)]
        for name in names:
            if name not in known:
                nearest = difflib.get_close_matches(name, known, n=1, cutoff=0.75)
                remedy = f"did you mean `{nearest[0]}`?" if nearest else "see its help()"
                raise _UnknownParameter(f"{name}: {cls.__name__} has no such parameter; {remedy}")

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Every keyword as it was given, so with None for each that is left to be chosen."""
        return {field.name: vars(self)[field.name] for field in dataclasses.fields(self)}

    def set_params(self: Self, **parameters: Any) -> Self:
        """Changes keywords for the next fit, and returns this network."""
        self._check_known(parameters)
        vars(self).update(parameters)
        return self

    def _given(self, also: Container[str] = ()) -> dict[str, Any]:
        """The keywords that differ from their defaults, and ``also`` these whatever they are."""
        given = {}
        for name, value in self.get_params().items():
            default: Any = self.__dataclass_fields__[name].default
            if name in also or not (value is None or np.array_equal(value, default)):
                given[name] = default if value is None else value
        return given

    def _in_use(self) -> Mapping[str, Any]:
        """The values that the last training had."""
        return {}

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={value!r}" for name, value in self._given().items())
        return f"{type(self).__name__}({given})"


def plain(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters as Python's own types, or as flat arrays of booleans or floats."""
    return {
        name: _booleans(name, value) if name in _SUBSETS and np.ndim(value) else _plain(value)
        for name, value in parameters.items()
    }


def _booleans(name: str, value: Any) -> Any:
    each, axes = np.asarray(value), _SUBSETS[name]
    if each.shape != each.shape[:1] * axes or not np.isin(each, (0, 1)).all():
        wanted = "a boolean for each unit" if axes == 1 else "a square matrix of booleans"
        wanted += ", or ranges such as '0:48,60:108'" if axes == 1 else ""
        raise ValueError(f"{name}: it is {each.dtype} of shape {each.shape}; give {wanted}")
    return each.astype(bool).ravel()


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray) and value.dtype.kind in "iuf":
        return value.astype(float) if value.ndim else value.item()
    return os.fsdecode(value) if isinstance(value, os.PathLike) else value


def used_by(model: _core.Model) -> dict[str, Any]:
    """The parameters of a model's training, without those that it left open."""
    used = model.parameters()
    if isinstance(used.get("connections"), np.ndarray):
        used["connections"] = used["connections"].reshape(used["units"], -1)
    if model.trials_per_epoch:
        used["sample_ms"] = used["sample_ms"] or model.row_ms
        used["epochs"] = used["epochs"] or None
    return {name: value for name, value in used.items() if value is not None}


def describe(kind: type[Estimator], meanings: Mapping[str, str]) -> None:
    """Puts the class's keywords where its docstring has ``{parameters}``, in numpydoc's form."""
    entries = []
    for field in dataclasses.fields(kind):
        declared = inspect.getattr_static(kind, field.name)
        meaning, default = " ".join(meanings[field.name].split()), f"default {field.default!r}"
        if isinstance(declared, _Chosen):
            meaning, default = meaning.replace("; auto for", ". Unless given:"), "optional"
            meaning += f" Unless given: {declared.default}." if declared.default else ""
        entries.append(f"{field.name} : {_type_in_words(field.type)}, {default}")
        entries.append(textwrap.indent(textwrap.fill(meaning, 84), "    "))
    kind.__doc__ = inspect.cleandoc(kind.__doc__ or "").replace("{parameters}", "\n".join(entries))


def _type_in_words(annotation: Any) -> str:
    parts = getattr(annotation, "__args__", None)
    if parts is None or getattr(annotation, "__origin__", None) in (os.PathLike, list, np.ndarray):
        return str(annotation.__name__)
    if all(isinstance(part, str) for part in parts):
        return f"{{{', '.join(map(repr, parts))}}}"
    return " or ".join(_type_in_words(part) for part in parts if part is not type(None))
