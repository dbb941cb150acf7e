"""The `georel fetch` commands."""

from pathlib import Path
from typing import Annotated, Any

import typer

app = typer.Typer(help="Download roads, a ShakeMap or an ArcGIS layer.", no_args_is_help=True)

Out = Annotated[Path, typer.Option(metavar="FOLDER", help="Where to save it.")]
Url = Annotated[str | None, typer.Option(metavar="URL", help="Ask another server.")]
Timeout = Annotated[float, typer.Option(metavar="SECONDS", min=0.01, help="Time for each reply.")]
Retries = Annotated[int, typer.Option(min=0, max=10, help="Further tries after a passing fault.")]
Refresh = Annotated[bool, typer.Option("--refresh", help="Do not use cached replies.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Print nothing but errors.")]


@app.command()
def roads(
    area: Annotated[str, typer.Option(metavar="W,S,E,N", help="The box, in degrees.")],
    out: Out = Path(),
    url: Url = None,
    timeout: Timeout = 180,
    retries: Retries = 3,
    refresh: Refresh = False,
    quiet: Quiet = False,
) -> None:
    """OpenStreetMap's drivable roads in a box."""
    from georel.layers.fetch import fetch_roads

    path = fetch_roads(area, out, **_service(url, timeout, retries, refresh))
    _tell(f"Saved {path} (© OpenStreetMap contributors, ODbL). Next: georel check {path}", quiet)


@app.command()
def shakemap(
    event: Annotated[str, typer.Argument(help="The USGS event id, such as ci3144585.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where to save it; by default, EVENT.")
    ] = None,
    scenario: Annotated[bool, typer.Option("--scenario", help="It is a scenario's id.")] = False,
    url: Url = None,
    timeout: Timeout = 180,
    retries: Retries = 3,
    refresh: Refresh = False,
    quiet: Quiet = False,
) -> None:
    """The preferred USGS ShakeMap of an earthquake."""
    from georel.layers.fetch import fetch_shakemap

    service = _service(url, timeout, retries, refresh)
    path = fetch_shakemap(event, out or event, scenario=scenario, **service)
    _tell(f"Saved {path}. Use it with --shakemap {path}", quiet)


@app.command()
def arcgis(
    url: Annotated[str, typer.Argument(help="The layer's address, like …/FeatureServer/0.")],
    out: Out = Path(),
    where: Annotated[
        str | None, typer.Option(metavar="CONDITION", help="A filter in the server's SQL.")
    ] = None,
    area: Annotated[
        str | None, typer.Option(metavar="W,S,E,N", help="Only features that touch this box.")
    ] = None,
    token: Annotated[
        str | None, typer.Option(envvar="ARCGIS_TOKEN", help="For a secured layer.")
    ] = None,
    timeout: Timeout = 180,
    retries: Retries = 3,
    refresh: Refresh = False,
    quiet: Quiet = False,
) -> None:
    """Every feature of an ArcGIS feature layer."""
    from georel.layers.fetch import fetch_arcgis

    service = _service(url, timeout, retries, refresh)
    path = fetch_arcgis(out=out, where=where, area=area, token=token, **service)
    _tell(f"Saved {path}.", quiet)


def _service(url: str | None, timeout: float, retries: int, refresh: bool) -> dict[str, Any]:
    from georel.layers.fetch import Client

    client = Client(timeout=timeout, retries=retries, refresh=refresh)
    return {"client": client} if url is None else {"client": client, "url": url}


def _tell(message: str, quiet: bool) -> None:
    if not quiet:
        typer.echo(message)
