"""The routes, which are private to the page. Each lies under the token, and behind the guard."""

import tempfile
from contextlib import ExitStack, suppress
from importlib import resources
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.background import BackgroundTask
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from georel.core.errors import InputError
from georel.views.report import report_files
from georel.web import form, uploads
from georel.web.desk import Desk
from georel.web.download import write_archive

_OWN = resources.files("georel.web") / "static"
_STATIC = {file.name: file for file in _OWN.iterdir()}
_STATIC["dom.js"] = resources.files("georel.views") / "static" / "dom.js"
_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}

router = APIRouter()


def make_app(desk: Desk) -> FastAPI:
    """The application, without the pages of its own that FastAPI would fetch from elsewhere."""
    app = FastAPI(openapi_url=None)
    app.state.desk = desk
    app.include_router(router)
    app.add_exception_handler(InputError, _refuse)
    app.add_exception_handler(RequestValidationError, _refuse)
    return app


def _refuse(request: Request, error: Exception) -> Response:
    message = str(error)
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        message = f"The request is malformed at {'.'.join(map(str, first['loc']))}: {first['msg']}."
    return JSONResponse({"detail": message}, 400)


def _desk(request: Request) -> Desk:
    return request.app.state.desk


TheDesk = Annotated[Desk, Depends(_desk)]


@router.get("/")
def page() -> Response:
    """The page."""
    return static("index.html")


@router.get("/static/{name}")
def static(name: str) -> Response:
    """The page's script and style."""
    if name not in _STATIC:
        raise HTTPException(404)
    return Response(_STATIC[name].read_bytes(), media_type=_TYPES[Path(name).suffix])


@router.get("/form")
def fields() -> dict[str, Any]:
    """The settings on offer, and the limit on a file's size."""
    most = uploads.MOST_FILE_BYTES
    return form.describe() | {"largest": most, "too_large": uploads.too_large("It", most)}


@router.put("/files/{name:path}", status_code=204)
async def add_file(name: str, request: Request, desk: TheDesk) -> None:
    """Add a file, whose content is the body."""
    with suppress(ClientDisconnect):
        size = int(request.headers.get("content-length", 0))
        await desk.uploads.add(name, request.stream(), size)


@router.delete("/files/{name:path}", status_code=204)
async def remove_file(name: str, desk: TheDesk) -> None:
    """Remove a file."""
    desk.uploads.remove(name)


@router.get("/studies/{name:path}")
def open_study(name: str, desk: TheDesk) -> dict[str, Any]:
    """The settings of a study file that was added."""
    return desk.open_study(name)


@router.post("/demos/{name}")
async def open_demo(name: Literal["gas", "roads"], desk: TheDesk) -> dict[str, Any]:
    """Add a demo's files, and give its settings."""
    return await desk.open_demo(name)


@router.get("/run")
def state(desk: TheDesk) -> dict[str, Any]:
    """The files, the last order and how it goes."""
    return desk.state()


@router.post("/run", status_code=202)
def start(order: form.Order, desk: TheDesk) -> dict[str, Any]:
    """Start a check, a run or a ranking, in place of any in hand."""
    desk.start(order)
    return desk.state()


@router.delete("/run")
def cancel(desk: TheDesk) -> dict[str, Any]:
    """Stop the work; the reply comes once it has stopped."""
    desk.worker.cancel()
    return desk.state()


@router.get("/results/{number}/map.html")
def result_map(number: int, desk: TheDesk) -> Response:
    """A result's map."""
    return HTMLResponse(desk.outcome(number).page)


@router.get("/results/{number}/report.html")
def result_report(number: int, desk: TheDesk) -> Response:
    """A result's report."""
    return HTMLResponse(dict(report_files(desk.outcome(number).tables))["report.html"])


@router.get("/results/{number}/result.zip")
def result_archive(number: int, desk: TheDesk) -> Response:
    """A result's folder, with its inputs and its study file."""
    with ExitStack() as tidying:
        scratch = Path(tidying.enter_context(tempfile.TemporaryDirectory(dir=desk.scratch)))
        archive = write_archive(desk.outcome(number), desk.uploads, scratch)
        return FileResponse(archive, background=BackgroundTask(tidying.pop_all().close))
