"""Names the code that computes a batch. Two editions may give different numbers."""

import hashlib
import sys
from functools import cache
from importlib.metadata import version
from pathlib import Path

_LIBRARIES = ("numpy", "scipy", "numba")


@cache
def edition() -> str:
    """The versions, and a checksum of the sources, which tells apart checkouts of one version."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    paths = [*root.glob("georel/**/*.py"), *root.glob("hazard/**/*.py")]
    paths += root.glob("hazard/**/*.csv")
    for name in sorted(path.relative_to(root).as_posix() for path in paths):
        if not name.startswith("georel/data/"):  # only an installed package has it
            digest.update(name.encode() + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    python = f"Python {sys.version_info.major}.{sys.version_info.minor}"
    return f"georel {version('georel')} (sources {digest.hexdigest()[:12]}), {python}, {libraries}"
