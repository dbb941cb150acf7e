"""What every request must pass: our Host, our Origin, the token, and a limit on its size.

The token is the first part of the path. A cookie would also go to every other server on this
machine, since cookies know nothing of ports.
"""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from georel.web import uploads

LOOPBACK = "127.0.0.1"
MOST_REQUEST_BYTES = 2**20
"""Of any request but an upload."""
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'self'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Stands before the whole application, so that no route can be left unguarded."""

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._root = app, f"/{token}"
        self._hosts = {f"{name}:{port}" for name in (LOOPBACK, "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Refuse the request, or pass it on."""

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        headers = Headers(scope=scope)
        most = uploads.MOST_FILE_BYTES if scope["method"] == "PUT" else MOST_REQUEST_BYTES
        try:
            self._check_sender(headers, scope["path"])
            _check_size(int(headers.get("content-length", 0)), most)
        except HTTPException as error:
            refusal = JSONResponse({"detail": error.detail}, error.status_code, error.headers)
            await refusal(scope, receive, send_with_headers)
        else:
            inner = {**scope, "root_path": self._root}
            await self._app(inner, _counted(receive, most), send_with_headers)

    def _check_sender(self, headers: Headers, path: str) -> None:
        host = headers.get("host", "").lower()
        if host not in self._hosts:
            raise HTTPException(403, f"georel answers only at {LOOPBACK} or localhost.")
        if any(origin != f"http://{host}" for origin in headers.getlist("origin")):
            raise HTTPException(403, "georel answers only its own page.")
        root = "/".join(path.split("/")[:2])
        if not secrets.compare_digest(root.encode(errors="replace"), self._root.encode()):
            raise HTTPException(403, "Open the whole address that `georel serve` printed.")


def _check_size(size: int, most: int) -> None:
    if size > most:
        # Closing the connection spares reading the rest.
        raise HTTPException(413, uploads.too_large("It", most), {"Connection": "close"})


def _counted(receive: Receive, most: int) -> Receive:
    """Holds a body to the limit as it arrives, for it need not state its length."""
    size = 0

    async def counting() -> Message:
        nonlocal size
        message = await receive()
        size += len(message.get("body", b""))
        _check_size(size, most)
        return message

    return counting
