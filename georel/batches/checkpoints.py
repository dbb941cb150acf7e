"""Saves how far each run of batches has come, so that the same command can go on from there.

A file is named by a checksum of all that its batches depend on, so no other work can find it. It
holds a checksum of its name and body, and then plain arrays.
"""

import hashlib
import io
import os
import pickle
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from georel.batches.edition import edition
from georel.batches.packing import fingerprint

State = dict[str, Any]
"""Arrays and numbers by name."""

EVERY_SECONDS = 10.0
"""A shorter run writes nothing."""
_SLOWER = 50
"""On a slow disk, the time between saves is at least this many times that of one."""
_DIGEST_BYTES = hashlib.sha256().digest_size
_OWN_FILES = "[0-9a-f]" * 64 + ".*"


class Checkpoints:
    """The checkpoints of one command, in a folder of their own."""

    def __init__(self, folder: Path, settings: object, warn: Callable[[str], None]) -> None:
        """`settings` holds what the user chose; a checkpoint applies only under the same."""
        self.folder, self._settings, self._warn = folder, settings, warn
        self._earlier = {path.stem for path in folder.glob(_OWN_FILES) if path.suffix == ".state"}
        self._matched = self._resumable = False
        self._waiting: dict[str, Callable[[], State]] = {}
        self._start = time.monotonic()
        self._due = self._start + EVERY_SECONDS

    def key(self, work: object) -> str | None:
        """The name of some work's checkpoint; None if the work cannot be told from other work."""
        try:
            return fingerprint((edition(), self._settings, work))
        except (pickle.PicklingError, TypeError, AttributeError, ValueError) as error:
            self._warn(f"One stage keeps no checkpoint, and would start afresh ({error}).")
            return None

    def load(self, key: str) -> State | None:
        """What an earlier run saved for this work."""
        if key not in self._earlier:
            return None
        self._matched, path = True, self.folder / f"{key}.state"
        with suppress(OSError):
            stored = path.read_bytes()
            checksum, body = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
            if checksum == _checksum(key, body):
                with suppress(ValueError), np.load(io.BytesIO(body), allow_pickle=False) as arrays:
                    state, self._resumable = dict(arrays), True
                    self._warn("Resumed from the checkpoint of an earlier run of this study.")
                    return state
            path.replace(path.with_suffix(".damaged"))
        self._earlier.remove(key)
        self._warn(
            f"A checkpoint in {self.folder} is damaged: it was set aside, and its work redone."
        )
        return None

    def keep(self, key: str, state: Callable[[], State]) -> None:
        """Note how far some work has come, and save if it is time. `state` may be asked later."""
        self._waiting[key] = state
        if time.monotonic() >= self._due:
            self._save()

    def tell_if_unused(self) -> None:
        """Warn if an earlier run's checkpoints were there, and none applied."""
        if self._earlier and not self._matched:
            self._warn(
                f"The checkpoint in {self.folder} was of other inputs, settings or versions, so "
                "this run started afresh."
            )

    @contextmanager
    def until_success(self) -> Iterator[None]:
        """Save if a long run breaks off, and remove every checkpoint if it ends well."""
        try:
            yield
        except BaseException as error:
            if self._waiting and time.monotonic() >= self._start + EVERY_SECONDS:
                self._save()
            if isinstance(error, KeyboardInterrupt) and self._resumable:
                self._warn(f"Stopped. The same command resumes from {self.folder}.")
            raise
        with suppress(OSError):
            for path in list(self.folder.glob(_OWN_FILES)):
                path.unlink()
            self.folder.rmdir()

    def _save(self) -> None:
        start = time.monotonic()
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            for key, state in self._waiting.items():
                self._write(key, state())
                self._resumable = True
        except OSError as error:
            self._warn(
                f"A checkpoint could not be written in {self.folder} ({error.strerror or error}). "
                "The run goes on without it."
            )
        self._waiting.clear()
        now = time.monotonic()
        self._due = now + max(EVERY_SECONDS, _SLOWER * (now - start))

    def _write(self, key: str, state: State) -> None:
        body = io.BytesIO()
        np.savez(body, **state)
        draft = self.folder / f"{key}.draft-{secrets.token_hex(4)}"
        try:
            with draft.open("wb") as file:
                file.writelines([_checksum(key, body.getvalue()), body.getvalue()])
                file.flush()
                os.fsync(file.fileno())
            draft.replace(draft.with_suffix(".state"))
        finally:
            draft.unlink(missing_ok=True)


def _checksum(key: str, body: bytes) -> bytes:
    return hashlib.sha256(key.encode() + body).digest()
