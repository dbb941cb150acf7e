"""`georel serve`."""

import signal
import sys
import time
import webbrowser
from contextlib import suppress
from importlib.util import find_spec
from typing import Annotated

import typer

from georel.core.errors import InputError


def serve(
    port: Annotated[
        int | None,
        typer.Option(min=1024, max=65535, metavar="N", help="By default, any that is free."),
    ] = None,
    quiet: Annotated[
        bool, typer.Option("--quiet", help="Print only the address, and open no browser.")
    ] = False,
) -> None:
    """Build and run a study in a browser, on this machine alone."""
    if not (find_spec("fastapi") and find_spec("uvicorn")):
        raise InputError(
            "`georel serve` needs FastAPI and uvicorn, which come with the extra `serve`. "
            'Install georel again as "georel[serve]", or run: pip install fastapi uvicorn'
        )
    from georel.web.server import serving

    for name in ("SIGTERM", "SIGHUP"):  # End as Ctrl-C does, so that the uploads are deleted.
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    with serving(port or 0) as address, suppress(KeyboardInterrupt):
        print(address, flush=True)
        if not quiet:
            print(
                "Keep that address to yourself. Ctrl-C stops, and deletes what is not downloaded."
            )
            if sys.stdout.isatty() and sys.stdin.isatty():
                webbrowser.open(address)
        while True:
            time.sleep(60)
