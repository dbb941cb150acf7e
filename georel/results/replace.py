"""Puts a new result folder in place whole, or leaves the old one as it was."""

import glob
import json
import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from georel.core.errors import InputError

_ABANDONED_SECONDS = 3600
"""A half-written folder that is younger may belong to a run that is still writing."""


def written_by_georel(folder: Path) -> set[str] | None:
    """The names of georel's own files in a result folder; None if it is not one."""
    try:
        summary = json.loads((folder / "summary.json").read_text("utf-8"))
        return set(summary["files"]) if "georel" in summary["versions"] else None
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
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
    if os.path.ismount(folder):
        raise InputError(f"{folder} is a drive or a mount point. Name a folder in it with --out.")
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


def replace_folder(folder: Path, fill: Callable[[Path], object]) -> None:
    """Have an empty folder filled, which takes the place of `folder` if all goes well.

    Beside it, `.NAME.spare-*` is a folder that can be deleted: one being filled, or one replaced.
    `.NAME.earlier-*` is the earlier result, whole, in the instant between the swap's two renames.
    """
    folder = folder.resolve()
    new, old, replaced = (_name_beside(folder, role) for role in ("spare", "earlier", "spare"))
    filled = False
    try:
        _clear_up(folder)
        new.mkdir(parents=True)
        fill(new)
        if folder.exists():
            _keep_users_files(folder, new)
        _flush(new)
        filled = True
        if folder.exists():
            folder.rename(old)
        new.rename(folder)
        _tidy(folder, new, old, replaced)
    except BaseException as error:
        done = filled and not new.exists()
        _tidy(folder, new, old, replaced)
        state = f"The new result in {folder} is whole." if done else _earlier(folder, old)
        if isinstance(error, OSError):
            raise InputError(
                f"{folder}: the result could not be written ({error.strerror or error}). {state} "
                "Free some space, close its files, or choose another --out."
            ) from error
        error.add_note(state)
        raise


def set_aside(folder: Path) -> Path | None:
    """The earlier result of a missing folder, if a run was killed in the middle of the swap."""
    return None if folder.exists() else next(iter(_beside(folder.resolve(), "earlier")), None)


def _name_beside(folder: Path, role: str) -> Path:
    return folder.with_name(f".{folder.name}.{role}-{secrets.token_hex(4)}")


def _beside(folder: Path, role: str) -> list[Path]:
    return sorted(folder.parent.glob(f".{glob.escape(folder.name)}.{role}-{'[0-9a-f]' * 8}"))


def _clear_up(folder: Path) -> None:
    """Undo what a killed run left behind."""
    if earlier := set_aside(folder):
        earlier.rename(folder)
    elif written_by_georel(folder):  # It was killed just after the swap.
        for earlier in _beside(folder, "earlier"):
            with suppress(OSError):
                earlier.rename(_name_beside(folder, "spare"))
    for spare in _beside(folder, "spare"):
        with suppress(OSError):
            if time.time() - spare.stat().st_mtime > _ABANDONED_SECONDS:
                shutil.rmtree(spare)


def _flush(folder: Path) -> None:
    """Some disks say that they are full only now, and a power cut must not find empty files."""
    for name in written_by_georel(folder) or ():
        with (folder / name).open("rb+") as file:
            os.fsync(file.fileno())


def _tidy(folder: Path, new: Path, old: Path, replaced: Path) -> None:
    """Leave one whole result: the new one if it got into place, and else the earlier one."""
    with suppress(OSError):
        if old.exists():
            old.rename(folder if new.exists() else replaced)
    for spare in (new, replaced):
        shutil.rmtree(spare, ignore_errors=True)


def _earlier(folder: Path, old: Path) -> str:
    if old.exists():
        return f"The earlier result is whole in {old}."
    return "The earlier result is untouched." if written_by_georel(folder) else "Nothing was kept."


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
