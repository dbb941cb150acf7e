"""Compiles kernels on first use, and keeps their machine code for later runs.

numba's own cache misses a change in a function or constant of another file, can mix up two
processes' entries, and ends the run if its files are damaged or no folder is writable. This one
keeps numba's choice of folder, and names each file by all that went into it.
"""

import hashlib
import inspect
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import caching, serialize

_CONSTANTS = (int, float, str, bytes, tuple, np.generic, np.ndarray)
_DIGEST_BYTES = hashlib.sha256().digest_size


def kernel(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """Decorate a function to run compiled, without the interpreter's lock. Options are numba's."""
    if function is None:
        return partial(kernel, **options)
    options = {"nogil": True, "no_cfunc_wrapper": True, **options}
    compiled: Any = numba.njit(**options)(function)
    _source(function.__code__.co_filename)  # as imported, even if the file changes later
    with suppress(RuntimeError):  # no folder is writable, so each run compiles afresh
        compiled._cache = _Cache(function)
    return compiled


def inlined(function: Callable[..., Any]) -> Any:
    """Decorate a small function whose body is to be copied into the kernels that call it."""
    _source(function.__code__.co_filename)
    return numba.njit(inline="always")(function)


class _Cache(caching.FunctionCache):
    """A file for each set of argument types, headed by its own checksum."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._function = function
        self._stem = f"{function.__module__}.{function.__name__}.{sys.implementation.cache_tag}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        try:
            stored = self._path(sig, target_context).read_bytes()
        except OSError:
            return None
        checksum, body = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
        if hashlib.sha256(body).digest() != checksum:
            return None
        return self._impl.rebuild(target_context, pickle.loads(body))

    def save_overload(self, sig: Any, data: Any) -> None:
        if not self._impl.check_cachable(data):
            return
        body = serialize.dumps(self._impl.reduce(data))
        path = self._path(sig, data.target_context)
        draft = path.with_name(f"{path.name}.{uuid.uuid4().hex[:8]}")
        with suppress(OSError):
            draft.write_bytes(hashlib.sha256(body).digest() + body)
            draft.replace(path)
            for other in path.parent.glob(f"{self._stem}.*"):
                if not other.name.startswith(self._edition()):
                    other.unlink()

    def _edition(self) -> str:
        made_of = _ingredients(self._function, set())
        versions = numba.__version__, np.__version__, _source(__file__)
        return f"{self._stem}.{_digest((versions, list(made_of)))}"

    def _path(self, sig: Any, context: Any) -> Path:
        variant = _digest((_layout(sig), context.codegen().magic_tuple()))
        return Path(self.cache_path, f"{self._edition()}.{variant}.nbc")


def _ingredients(value: Any, seen: set[Any]) -> Iterator[object]:
    """The sources of a function and of all that it calls, and the constants that they use."""
    function = inspect.unwrap(value) if callable(value) else None
    if isinstance(value, _CONSTANTS):
        with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
            yield repr(value)
    elif isinstance(value, type):
        yield getattr(value, "_fields", None)
    elif inspect.isfunction(function) and function not in seen and _is_source(function.__module__):
        seen.add(function)
        yield _source(function.__code__.co_filename)
        names, scope = _names(function.__code__), function.__globals__
        used = [scope[name] for name in names if name in scope]
        modules = [vars(m) for m in used if isinstance(m, ModuleType) and _is_source(m.__name__)]
        used += [module[name] for module in modules for name in names if name in module]
        used += [cell.cell_contents for cell in function.__closure__ or ()]
        for item in (*used, function.__defaults__):
            yield from _ingredients(item, seen)


def _is_source(module: str) -> bool:
    """False for what numba implements itself, which its version stands for."""
    return module.partition(".")[0] not in {"numba", "numpy", "llvmlite", *sys.stdlib_module_names}


def _names(code: CodeType) -> list[str]:
    inner = [item for item in code.co_consts if isinstance(item, CodeType)]
    return [*code.co_names, *(name for item in inner for name in _names(item))]


def _layout(kind: Any) -> object:
    """Argument types, with the order of named tuples' fields, which their names leave out."""
    if isinstance(kind, tuple | numba.types.BaseTuple):
        items: Any = getattr(kind, "types", kind)
        return str(kind), getattr(kind, "fields", None), [_layout(item) for item in items]
    return str(kind)


@cache
def _source(path: str) -> str:
    return _digest(Path(path).read_bytes())


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
