"""Keeps built networks on disk, for the runs that change only the earthquake.

The layers are always read. An entry is named by what was read from them, not by files or dates, so
it cannot go stale. Entries are pickles, so only a folder that is the user's alone is used.
"""

import hashlib
import os
import pickle
import time
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from georel.batches.edition import edition
from georel.core.caches import cache_folder
from georel.core.notes import Notes
from georel.core.settings.network import NetworkSettings
from georel.layers.model import Layers
from georel.network import build_network
from georel.network.model import Network
from georel.results.record import checksum

WORTH_SECONDS = 0.5
"""A network that is built sooner is not kept."""
MOST_ENTRIES = 4
_LIBRARIES = ("geopandas", "pandas", "pyarrow", "pyproj", "shapely")
_DIGEST_BYTES = hashlib.sha256().digest_size


def built_or_kept(layers: Layers, settings: NetworkSettings, notes: Notes) -> Network:
    """As `build_network`; `notes` gets all that it would have been told."""
    entry = _entry(layers, settings, notes)
    if entry is not None and (kept := _load(entry)) is not None:
        vars(notes).update(kept.pop("notes"))
        return Network(**kept, layers=layers, settings=settings, notes=notes)
    start = time.perf_counter()
    network = build_network(layers, settings, notes)
    if entry is not None and time.perf_counter() - start >= WORTH_SECONDS:
        parts = vars(network) | {"notes": _told(notes)}
        del parts["layers"], parts["settings"]
        _save(entry, parts)
    return network


def _told(notes: Notes) -> dict[str, Any]:
    """The notes that building adds to."""
    return {name: items for name, items in vars(notes).items() if isinstance(items, list)}


def _entry(layers: Layers, settings: NetworkSettings, notes: Notes) -> Path | None:
    """The file for this network; None if it is not to be kept."""
    if os.environ.get("GEOREL_CACHE", "").lower() == "off":
        return None
    # The builder reads these two itself, and a reader may look beside a file, as for its .prj.
    paths = [path for path in (settings.joins, settings.bridge_matches) if isinstance(path, Path)]
    if not all(path.is_file() for path in paths):
        return None
    digest = hashlib.sha256()
    pickler = pickle.Pickler(SimpleNamespace(write=digest.update), protocol=5)
    try:
        folder = cache_folder("networks")
        folder.mkdir(0o700, parents=True, exist_ok=True)
        stat = folder.stat()
        if hasattr(os, "getuid") and (stat.st_uid != os.getuid() or stat.st_mode & 0o077):
            return None
        beside = [
            file
            for path in paths
            for file in sorted(path.parent.iterdir())
            if file.stem.lower() == path.stem.lower()
        ]
        files = [(file, checksum(file)) for file in beside if file.is_file()]
        versions = edition(), [version(name) for name in _LIBRARIES]
        chosen = dict(settings), sorted(settings.model_fields_set)
        pickler.dump((versions, layers, chosen, files, _told(notes)))
    except (OSError, RuntimeError, pickle.PicklingError, TypeError, AttributeError):
        return None  # no home folder, or a column of things that cannot be compared
    return folder / digest.hexdigest()


def _load(entry: Path) -> dict[str, Any] | None:
    try:
        stored = memoryview(entry.read_bytes())
        entry.touch()
    except OSError:
        return None
    body = stored[_DIGEST_BYTES:]
    return pickle.loads(body) if hashlib.sha256(body).digest() == stored[:_DIGEST_BYTES] else None


def _save(entry: Path, parts: dict[str, Any]) -> None:
    """A cache that cannot be written only costs time. A file cut short fails its checksum."""
    body = pickle.dumps(parts, protocol=5)
    with suppress(OSError):
        with entry.open("wb") as file:
            file.writelines([hashlib.sha256(body).digest(), body])
        by_use = sorted(entry.parent.iterdir(), key=lambda path: path.stat().st_mtime)
        for old in by_use[:-MOST_ENTRIES]:
            old.unlink()
