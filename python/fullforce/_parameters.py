"""Parameters by name, in scikit-learn's manner. The library's own table lists them."""

import difflib
import inspect
import os
import textwrap
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from . import _core

# Arrays come with their roles, so nothing chooses columns.
_ELSEWHERE = {"input", "target", "hint", "trial", "time", "time_unit", "mask", "axes", "task"}
_ELSEWHERE |= {"sheet", "label", "against", "forecast", "recorded", "factors"}


def _typed(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            pass
    return {"true": True, "false": False}.get(text, text)


_TABLE = [row for row in _core.parameters() if row[0] not in _ELSEWHERE | {"keep_learner"}]
_TABLE.append(("progress", "auto", "Show a bar; auto shows one on a terminal and in a notebook."))
DEFAULTS = {name: _typed(default) for name, default, _ in _TABLE} | {"holdout": 0}
_HELP = "\n".join(
    textwrap.fill(
        f"{name} ({DEFAULTS[name]!r}): {' '.join(meaning.split())}",
        width=96,
        initial_indent=" " * 8,
        subsequent_indent=" " * 12,
    )
    for name, _, meaning in _TABLE
)
_SIGNATURE = inspect.Signature(
    [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in DEFAULTS]
)


class _UnknownParameter(TypeError, ValueError):
    """Python's constructors raise the first, and scikit-learn's ``set_params`` the second."""


def pairs(parameters: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The parameters that are given, as the text that the library reads."""
    return [(name, _text(value)) for name, value in parameters.items() if value is not None]


def _text(value: Any) -> str:
    value = value.item() if isinstance(value, np.generic) else value
    return os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)


Self = TypeVar("Self", bound="Estimator")


def documented(kind: type[Self]) -> type[Self]:
    """Gives a class the parameters in its help and its signature."""
    kind.__doc__ = f"{(kind.__doc__ or '').rstrip()}\n\n{_HELP}\n"
    kind.__signature__ = _SIGNATURE  # type: ignore[attr-defined]
    return kind


class Estimator:
    """Holds parameters as attributes. One that is None takes its default, or what suits the data."""

    _given: dict[str, Any]

    def __init__(self, **parameters: Any) -> None:
        self._given = {}
        self.set_params(**parameters)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Every parameter, with None for each that was not given."""
        return {name: self._given.get(name) for name in DEFAULTS}

    def set_params(self: Self, **parameters: Any) -> Self:
        """Changes parameters for the next fit, and returns this network."""
        for name in parameters.keys() - DEFAULTS.keys():
            nearest = difflib.get_close_matches(name, DEFAULTS, n=1)
            remedy = f"did you mean `{nearest[0]}`?" if nearest else "see help(fullforce.Network)"
            raise _UnknownParameter(f"{name}: unknown parameter; {remedy}")
        given = self._given | parameters
        self._given = {name: value for name, value in given.items() if value is not None}
        return self

    def _in_use(self) -> Mapping[str, Any]:
        """The values that a training gave to the parameters."""
        return {}

    def __getattr__(self, name: str) -> Any:
        if name in DEFAULTS:
            return self._given.get(name, self._in_use().get(name, DEFAULTS[name]))
        # This raises the usual error, or that of a property which has no value yet.
        return object.__getattribute__(self, name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in DEFAULTS:
            self.set_params(**{name: value})
        else:
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *DEFAULTS]

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={value!r}" for name, value in self._given.items())
        return f"{type(self).__name__}({given})"
