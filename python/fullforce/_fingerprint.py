"""A hash that changes whenever a task's code, or a value that the code can see, may have."""

import functools
import hashlib
import inspect
import linecache
import pickle
import sys
import sysconfig
from collections.abc import Callable, Iterator, Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range)
_CODE = (FunctionType, ModuleType, type, functools.partial)
_INSTALLED = ("<frozen", *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")))


class Fingerprint:
    """It is the same in every process, and on every machine that has the same files.

    ``use`` runs the task a little. A list or a dict that this changes is a log or a cache of the
    task's, and no part of it. Any other object that it changes counts as it was before.
    """

    def __init__(self, task: Any, use: Callable[[], object]) -> None:
        self._task, self._visible = task, list[Any]()
        #: By its id, each of those with the hash that stands for it.
        self._changing: dict[int, tuple[Any, bytes]] = {}
        self()
        objects = {id(own): own for own in self._visible if not isinstance(own, _CODE)}
        before = [(own, self._hash(own, {})) for own in objects.values()]
        use()
        self._changing = {
            id(own): (own, b"" if isinstance(own, list | dict | set) else known)
            for own, known in before
            if self._hash(own, {}) != known
        }

    def __call__(self) -> str:
        self._visible = []
        task = self._task
        while isinstance(task, functools.partial):
            task = task.func
        # Other people's code counts only if it is the task itself.
        code = getattr(task if inspect.isroutine(task) else type(task).__call__, "__code__", None)
        return self._hash([self._task, code and _text(code.co_filename)], {}).hex()

    def _hash(self, value: Any, seen: dict[int, Any]) -> bytes:
        if id(value) in self._changing:
            return self._changing[id(value)][1]
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, _PLAIN):
            content = repr(value).encode()
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            content = f"{value.dtype} {value.shape}".encode() + value.tobytes()
        elif id(value) in seen:
            content = seen[id(value)][1]
        else:
            seen[id(value)] = (value, b"")
            content = b"".join(self._hash(part, seen) for part in self._parts(value))
            seen[id(value)] = (value, content)
        return hashlib.sha256(content).digest()

    def _parts(self, value: Any) -> list[Any]:
        if isinstance(value, Mapping):
            return list(value.items())
        if isinstance(value, list | tuple | np.ndarray):
            return list(value)
        if isinstance(value, set | frozenset):
            return sorted(repr(item) for item in value if isinstance(item, _PLAIN))
        if isinstance(value, functools.partial):
            return [value.func, value.args, value.keywords]
        if inspect.ismethod(value):
            return [value.__func__, value.__self__]
        if isinstance(value, ModuleType):
            if not _is_users_module(value):
                return []
            return [_text(getattr(value, "__file__", "")), self._members(value)]
        if isinstance(value, FunctionType):
            return self._of_function(value)
        if isinstance(value, type):
            bases = [
                own for own in value.__mro__ if _is_users_module(sys.modules.get(own.__module__))
            ]
            return [value.__qualname__, *map(self._members, bases)]
        if isinstance(value, staticmethod | classmethod | property):
            return [getattr(value, name, None) for name in ("__func__", "fget")]
        return [type(value), *_state(value)]

    def _members(self, holder: Any) -> list[tuple[str, Any]]:
        """Of a module or a class, without what Python itself keeps there."""
        members = [
            (name, own)
            for name, own in vars(holder).items()
            if not name.startswith("__") or isinstance(own, FunctionType)
        ]
        self._visible += [own for _, own in members]
        return members

    def _of_function(self, function: FunctionType) -> list[Any]:
        code, seen = function.__code__, [cell.cell_contents for cell in function.__closure__ or ()]
        if code.co_filename.startswith(_INSTALLED):
            return [function.__qualname__, seen]
        names = {name for own in _codes(code) for name in own.co_names}
        seen += [function.__globals__.get(name) for name in sorted(names)]
        self._visible += seen
        # What runs is not its file's text if that was edited since the import, or there is none.
        text, compiled = _text(code.co_filename), _compiled(code)
        running = None if compiled in _compiled_from(text) else compiled
        defaults = (function.__defaults__, function.__kwdefaults__)
        return [function.__qualname__, text, running, defaults, seen]


def _is_users_module(module: ModuleType | None) -> bool:
    """A file that was run, and not imported, has left no module."""
    if module is None or module.__name__ == "__main__":
        return True
    file = getattr(module, "__file__", None)
    return bool(file) and not str(file).startswith(_INSTALLED) and module.__package__ != __package__


def _state(value: Any) -> list[Any]:
    """What a copy of an object would be made from. An open file or a lock has nothing to give."""
    try:
        parts = value.__reduce_ex__(4)
    except (TypeError, NotImplementedError, pickle.PicklingError):
        return []
    if isinstance(parts, str):
        return [parts, getattr(value, "__wrapped__", None)]
    return [list(own) if isinstance(own, Iterator) else own for own in parts]


def _text(file: str) -> str:
    """Of a source file or a notebook's cell, with the same line ends on every system."""
    linecache.checkcache(file)
    return "".join(linecache.getlines(file))


def _codes(code: CodeType) -> Iterator[CodeType]:
    """Itself, and all that is defined in it."""
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _codes(inner)


def _compiled(code: CodeType) -> tuple[Any, ...]:
    constants = (_compiled(own) if isinstance(own, CodeType) else own for own in code.co_consts)
    return (code.co_code, code.co_names, *constants)


@functools.lru_cache(maxsize=16)
def _compiled_from(text: str) -> set[tuple[Any, ...]]:
    try:
        return {_compiled(own) for own in _codes(compile(text, "", "exec", dont_inherit=True))}
    except SyntaxError:
        return set()
