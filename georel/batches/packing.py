"""Work, with all that it refers to: as bytes for another process, or as a checksum."""

import hashlib
import inspect
import io
import pickle
import pkgutil
import sys
from dataclasses import replace
from functools import cache, cached_property, lru_cache
from pathlib import Path
from threading import Semaphore
from types import SimpleNamespace
from typing import Any

import numpy as np
from numba.core.dispatcher import Dispatcher

from georel.core.errors import InputError
from georel.core.question import Question, no_progress, no_warning


def packed(work: object) -> bytes:
    """A pickle of the work for a process that has the same edition of the code."""
    import cloudpickle

    class Packer(cloudpickle.Pickler):
        def reducer_override(self, item: Any) -> Any:
            return _portable(item) or super().reducer_override(item)

    with io.BytesIO() as file:
        Packer(file).dump(work)
        return file.getvalue()


def fingerprint(work: object) -> str:
    """A checksum of every value, function and file that the work refers to, alike in every run."""
    digest = hashlib.sha256()
    _Describer(SimpleNamespace(write=digest.update)).dump(work)
    return digest.hexdigest()


def _portable(item: Any) -> tuple[Any, ...] | None:
    """How to make again elsewhere a thing that belongs to this process."""
    if isinstance(item, Question):  # a batch depends on neither the clock nor the machine
        alone = replace(item, threads=1, scheduler=None, time_limit=None)
        quiet = replace(alone, progress=no_progress, forewarn=no_warning)
        return Question, tuple(vars(quiet).values())
    if isinstance(item, Semaphore):
        return Semaphore, (item._value,)
    if isinstance(item, Path):
        return _same_file, (str(item.absolute()), _checksum(item))
    if isinstance(item, Dispatcher):  # by name, or it would be compiled again
        module, name = item.py_func.__module__, item.py_func.__qualname__
        if getattr(sys.modules[module], name, None) is item:
            return pkgutil.resolve_name, (f"{module}:{name}",)
    return None


def _same_file(name: str, checksum: str | None) -> Path:
    """Rasters are read on demand. A missing one is reported by its reader, if it is needed."""
    path = Path(name)
    if _checksum(path) not in (checksum, None):
        raise InputError(f"{name} is another file on a worker than here. Copy this one over it.")
    return path


def _checksum(path: Path) -> str | None:
    if not path.is_file():
        return None
    stat = path.stat()
    return _checksum_at(path.absolute(), stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)


@lru_cache(maxsize=2**14)
def _checksum_at(path: Path, *stamp: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class _Describer(pickle.Pickler):
    """Writes a pickle that is never loaded, so `str` stands in for whatever would make a thing.

    It leaves out what differs between two runs of one study: cached properties, and which equal
    texts and arrays are one object.
    """

    def __init__(self, file: Any) -> None:
        super().__init__(file, protocol=5)
        self.fast = True
        self._seen: dict[int, tuple[int, object]] = {}

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, np.ndarray) and not item.dtype.hasobject:
            values = np.ascontiguousarray(item).reshape(-1).view(np.uint8).data
            return str, (str(item.dtype.descr), item.shape, hashlib.sha256(values).digest())
        if isinstance(item, np.generic | np.dtype):
            return str, (repr(item),)
        if isinstance(item, type) or inspect.isbuiltin(item):
            return NotImplemented
        if inspect.isfunction(item) and "<" not in item.__qualname__:
            return NotImplemented
        if found := _portable(item):
            return found
        if id(item) in self._seen:
            return int, (self._seen[id(item)][0],)
        self._seen[id(item)] = len(self._seen), item
        if inspect.isfunction(item):
            code, cells = item.__code__, [cell.cell_contents for cell in item.__closure__ or ()]
            place = item.__module__, item.__qualname__, list(code.co_positions())
            return str, (place, cells, item.__defaults__, item.__kwdefaults__)
        kind: type = type(item)
        if cached := _cached_names(kind):
            state = item.__getstate__() or {}
            return str, (kind, {key: state[key] for key in state if key not in cached})
        return NotImplemented


@cache
def _cached_names(kind: type) -> frozenset[str]:
    members = inspect.getmembers_static(kind)
    return frozenset(name for name, member in members if isinstance(member, cached_property))
