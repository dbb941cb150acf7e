"""Puts a new result folder in place whole, or leaves the old one as it was."""

import json
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from georel.core.errors import InputError


def written_by_georel(folder: Path) -> set[str] | None:
    """The names of georel's own files in a result folder; None if it is not one."""
    try:
        summary = json.loads((folder / "summary.json").read_text("utf-8"))
        return set(summary["files"]) if "georel" in summary["versions"] else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def check_target(folder: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a place where writing a result would destroy something, or cannot work."""
    folder = folder.resolve()
    nearest = next(path for path in folder.parents or [folder] if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{folder}: cannot be written. Choose another folder with --out.")
    if not folder.exists():
        return
    if not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder with --out.")
    own = written_by_georel(folder)
    if own is None and any(folder.iterdir()):
        raise InputError(
            f"{folder} holds files and is not a georel result, so it will not be replaced. "
            "Name a new folder with --out."
        )
    if Path.cwd().is_relative_to(folder):
        raise InputError(f"{folder} is the folder you are working in. Name a new one with --out.")
    for path in inputs:
        if path.resolve().parent == folder and path.name in (own or ()):
            raise InputError(
                f"{path} is an input of this run and would be replaced by its result. "
                "Copy it out of that folder, or name another with --out."
            )


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Give an empty folder to fill, which takes the place of `folder` if all goes well."""
    folder = folder.resolve()
    token = secrets.token_hex(4)
    new, old = (folder.with_name(f".{folder.name}.{age}-{token}") for age in ("new", "old"))
    try:
        new.mkdir(parents=True)
        yield new
        if folder.exists():
            _keep_users_files(folder, new)
            folder.rename(old)
        new.rename(folder)
    except OSError as error:
        raise InputError(
            f"{folder}: the result could not be written ({error.strerror or error}). Any earlier "
            "result is untouched. Free some space, close its files, or choose another --out."
        ) from error
    finally:
        if old.exists() and not folder.exists():
            old.rename(folder)
        shutil.rmtree(new, ignore_errors=True)
        shutil.rmtree(old, ignore_errors=True)


def _keep_users_files(folder: Path, new: Path) -> None:
    own = written_by_georel(folder) or set()
    # A database's journals belong to the GeoPackage that is being replaced, and would corrupt ours.
    own |= {f"{name}-{journal}" for name in own for journal in ("wal", "shm", "journal")}
    for path in folder.iterdir():
        if path.name in own:
            continue
        if (new / path.name).exists():
            raise InputError(
                f"{path} is not georel's, and this result has a file of that name. "
                "Move it, or name another folder with --out."
            )
        if path.is_dir() and not path.is_symlink():
            shutil.copytree(path, new / path.name, symlinks=True)
        else:
            shutil.copy2(path, new / path.name, follow_symlinks=False)
