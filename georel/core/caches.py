"""Where georel keeps what it could fetch or work out again."""

import os
from pathlib import Path


def cache_folder(name: str) -> Path:
    """The user's own folder for one kind of cached thing."""
    root = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return (Path(root) if root else Path.home() / ".cache") / "georel" / name
