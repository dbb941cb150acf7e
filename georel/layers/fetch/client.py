"""Asking a service, with a time limit, a few retries and a cache."""

import contextlib
import hashlib
import json
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urljoin, urlsplit

import requests
import urllib3

from georel.core.caches import cache_folder
from georel.core.errors import InputError
from georel.layers import files
from georel.layers.fetch.output import staged

Parsed = TypeVar("Parsed")

CACHE_SECONDS = 24 * 3600
_LONGEST_PAUSE = 60.0
_MOST_REDIRECTS = 3
_PASSING_STATUS = (408, 429, 500, 502, 503, 504)


class RefusedError(InputError):
    """The service will not do what was asked, so asking again is no use."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


class PassingError(Exception):
    """A fault that another try may not meet."""

    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait


@dataclass(frozen=True)
class Client:
    """How patiently to ask, and where to keep the replies."""

    timeout: float = 180.0
    """Seconds to wait for a reply to start, and again for it to finish."""
    retries: int = 3
    pause: float = 2.0
    """Seconds before the first retry; each later pause is twice as long."""
    cache: Path = field(default_factory=lambda: cache_folder("fetch"))
    refresh: bool = False
    """Ask again, whatever the cache holds."""

    def ask(
        self,
        url: str,
        parse: Callable[[bytes], Parsed],
        query: Mapping[str, Any] | None = None,
        *,
        post: bool = False,
        cached: bool = True,
    ) -> Parsed:
        """The parsed reply. `parse` may raise PassingError; only what it accepts is cached."""
        check_url(url)
        request = json.dumps([url, query], sort_keys=True).encode()
        entry = self.cache / hashlib.sha256(request).hexdigest()
        if cached and not self.refresh:
            with contextlib.suppress(OSError, PassingError):
                if time.time() - entry.stat().st_mtime < CACHE_SECONDS:
                    return parse(entry.read_bytes())
        for attempt in range(self.retries + 1):
            try:
                body = self._download(url, query, post)
                parsed = parse(body)
            except PassingError as error:
                fault = error
                if attempt < self.retries:
                    time.sleep(min(max(error.wait, self.pause * 2**attempt), _LONGEST_PAUSE))
                continue
            if cached:
                self._keep(entry, body)
            return parsed
        tries = f"{self.retries + 1} tries" if self.retries else "one try"
        raise InputError(f"{url} gave no usable reply in {tries}: {fault}. Try again later.")

    def _keep(self, entry: Path, body: bytes) -> None:
        """A cache that cannot be written only costs time."""
        with contextlib.suppress(InputError, OSError):
            with staged(entry.parent) as folder:
                (folder / entry.name).write_bytes(body)
            for old in entry.parent.glob("[0-9a-f]" * len(entry.name)):
                if time.time() - old.stat().st_mtime > CACHE_SECONDS:
                    old.unlink()

    def _download(self, url: str, query: Mapping[str, Any] | None, post: bool) -> bytes:
        try:
            for _ in range(_MOST_REDIRECTS + 1):
                with requests.request(
                    "POST" if post else "GET",
                    url,
                    params=None if post else query,
                    data=query if post else None,
                    headers={"User-Agent": "georel"},
                    timeout=self.timeout,
                    allow_redirects=False,
                    stream=True,
                ) as reply:
                    if not reply.is_redirect:
                        _check_status(url, reply)
                        return self._body(url, reply)
                    url = _redirected(url, reply.headers["Location"])
        except (requests.Timeout, urllib3.exceptions.TimeoutError):
            raise PassingError(f"it took over {self.timeout:g} s (see --timeout)") from None
        except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
            raise PassingError(f"the connection failed ({type(error).__name__})") from None
        raise InputError(f"{url} redirects in a circle. Check the address.")

    def _body(self, url: str, reply: requests.Response) -> bytes:
        deadline, body = time.monotonic() + self.timeout, bytearray()
        while block := reply.raw.read1(2**20, decode_content=True):
            body += block
            if len(body) > files.MAX_FILE_BYTES:
                raise InputError(f"The reply of {url} is past the limit on size. Ask for less.")
            if time.monotonic() > deadline:
                raise requests.Timeout
        return bytes(body)


def check_url(url: str) -> None:
    """Refuse what is not a web address."""
    try:
        parts = urlsplit(url)
        is_web = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        is_web = False
    if not is_web:
        raise InputError(f"'{url}' is not a web address. It should start with https://.")


def _check_status(url: str, reply: requests.Response) -> None:
    status = f"HTTP {reply.status_code} {reply.reason}"
    if reply.status_code in _PASSING_STATUS:
        wait = reply.headers.get("Retry-After", "")
        raise PassingError(status, float(wait) if wait.isdecimal() else 0)
    if reply.status_code != 200:
        raise RefusedError(f"{url} answered {status}. Check the address.", reply.status_code)


def _redirected(url: str, location: str) -> str:
    """A redirect is followed only within the server, so a token goes nowhere else."""
    old, new = urlsplit(url), urlsplit(urljoin(url, location))
    target = new._replace(query="").geturl()
    if new.netloc != old.netloc or new.scheme not in (old.scheme, "https"):
        raise InputError(f"{url} has moved to {target}. If you trust that address, give it.")
    return target


def json_object(body: bytes) -> dict[str, Any]:
    """A reply that must be a JSON object; a busy server may send a web page or half of one."""
    try:
        content = json.loads(body)
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict):
        raise PassingError("the reply is not whole JSON")
    return content
