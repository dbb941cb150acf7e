"""Result tables in; a report to hand over and a picture for papers out."""

from collections.abc import Iterator

from georel.results.tables import Tables
from georel.views.report.page import report_page
from georel.views.report.picture import draw_picture
from georel.views.report.poster import poster

__all__ = ["report_files"]


def report_files(tables: Tables) -> Iterator[tuple[str, str | bytes]]:
    """report.html, and map.png where the network has places. They share one drawing."""
    picture = draw_picture(tables) if "geometry" in tables.links else None
    if picture is not None:
        yield "map.png", poster(picture, tables)
    yield "report.html", report_page(tables, picture)
