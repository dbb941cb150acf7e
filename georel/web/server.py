"""Starts and stops the server, with its private folder and its worker."""

import secrets
import socket
import tempfile
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import uvicorn

from georel.core.errors import InputError
from georel.web.desk import Desk
from georel.web.guard import LOOPBACK, Guard
from georel.web.routes import make_app


@contextmanager
def serving(port: int = 0) -> Iterator[str]:
    """Serve until the block ends, and give the secret address. Port 0 is any that is free."""
    with (
        _listen(port) as listener,
        tempfile.TemporaryDirectory(prefix="georel-serve-", ignore_cleanup_errors=True) as folder,
        closing(Desk(Path(folder).resolve())) as desk,
    ):
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        config = uvicorn.Config(
            Guard(make_app(desk), port, token),
            log_level="warning",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield f"http://{LOOPBACK}:{port}/{token}/"
        finally:
            server.should_exit = True
            thread.join()


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError:
        raise InputError(
            f"--port {port} is in use, or may not be used. Give another, or leave it out."
        ) from None
