"""A hash that changes whenever a task's code, or a value that the code can see, may have."""

import functools
import hashlib
import inspect
import linecache
import sysconfig
from collections.abc import Callable, Iterator, Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range)
_INSTALLED = ("<frozen", *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")))


class Fingerprint:
    """It is the same in every process, and on every machine that has the same files.

    ``use`` runs the task a little. A list or a dict that this changes is a log or a cache of the
    task's, and no part of it.
    """

    def __init__(self, task: Any, use: Callable[[], object]) -> None:
        self._task, self._logs = task, list[Any]()
        self._containers: list[Any] = []
        self()
        before = [(own, self._hash(own, {})) for own in self._containers[:]]
        use()
        self._logs = [own for own, known in before if self._hash(own, {}) != known]

    def __call__(self) -> str:
        self._containers = []
        task = self._task
        while isinstance(task, functools.partial):
            task = task.func
        # Other people's code counts only if it is the task itself.
        code = getattr(task if inspect.isroutine(task) else type(task).__call__, "__code__", None)
        return self._hash([self._task, code and _text(code.co_filename)], {}).hex()

    def _hash(self, value: Any, seen: dict[int, Any]) -> bytes:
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
            file = getattr(value, "__file__", None) or ""
            return [] if file.startswith(_INSTALLED) else [_text(file)]
        if isinstance(value, FunctionType):
            return self._of_function(value)
        kind = value if isinstance(value, type) else type(value)
        methods = [own for base in kind.__mro__ for own in vars(base).values() if _is_users(own)]
        if not methods:
            return [kind.__qualname__, getattr(value, "__dict__", {}).get("__wrapped__")]
        return [methods, value is not kind and getattr(value, "__dict__", None)]

    def _of_function(self, function: FunctionType) -> list[Any]:
        code, seen = function.__code__, [cell.cell_contents for cell in function.__closure__ or ()]
        if not _is_users(function):
            return [function.__qualname__, seen]
        names = {name for own in _codes(code) for name in own.co_names}
        seen += [function.__globals__.get(name) for name in sorted(names)]
        self._containers += [own for own in seen if isinstance(own, list | dict | set)]
        seen = [own for own in seen if all(own is not log for log in self._logs)]
        # What runs is not its file's text if that was edited since the import, or there is none.
        text, compiled = _text(code.co_filename), _compiled(code)
        running = None if compiled in _compiled_from(text) else compiled
        defaults = (function.__defaults__, function.__kwdefaults__)
        return [function.__qualname__, text, running, defaults, seen]


def _is_users(value: Any) -> bool:
    return isinstance(value, FunctionType) and not value.__code__.co_filename.startswith(_INSTALLED)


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
