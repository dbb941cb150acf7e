"""The map as one offline page, built on folium."""

import html
import re
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import folium
from xstatic.pkg import leaflet

from georel.core.errors import InputError
from georel.results.tables import Tables
from georel.views.layers import map_layers
from georel.views.packing import pack
from georel.views.scales import CHANCES, NETWORKS, RISK, SHAKING
from georel.views.scenarios import scenarios
from georel.views.wording import page_text

BASE_MAP = {
    "label": "USGS base map (online, US only)",
    "url": "https://basemap.nationalmap.gov/arcgis/rest/services/USGSTopo/MapServer/tile/{z}/{y}/{x}",
    "credit": "USGS The National Map",
    "maxZoom": 16,
}
"""Asked for only when the reader ticks it. The page's content policy allows no other request."""

_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w.]+)";\n', re.MULTILINE)


def draw_map(tables: Tables) -> folium.Map:
    """Draw a result or a check. `.save(path)` writes one file that opens with no network."""
    if "geometry" not in tables.links or tables.links.empty:
        raise InputError("This result has no map, because its network has no coordinates.")
    text = page_text(tables)
    data = {**text, **map_layers(tables), "scenarios": scenarios(tables), "baseMap": BASE_MAP}
    data["scales"] = {"risk": RISK, "chances": CHANCES, "shaking": SHAKING, "networks": NETWORKS}
    page = folium.Map(tiles=None, zoom_control=False, zoom_snap=0.1, font_size="13px")
    # By default folium's page asks other hosts for scripts, style sheets and a font.
    vars(page).update(default_js=[], default_css=[], glyphicons_css="")
    page.add_child(_Viewer(text["title"], pack(data)))
    return page


class _Verbatim(folium.Element):
    """Text that goes into the page as it is. Other elements are run as Jinja templates."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:
        return self.text


class _Viewer(folium.MacroElement):
    """Adds Leaflet, the panels, the data and the script to the page of its parent map."""

    def __init__(self, title: str, packed: str) -> None:
        super().__init__()
        self.title, self.packed = title, packed

    def render(self, **kwargs: Any) -> Any:
        figure: Any = self.get_root()
        parent: Any = self._parent
        data = f'<script id="georel-data" type="text/plain">{self.packed}</script>'
        script = f'(() => {{\n"use strict";\n{_bundle("main.js", set())}'
        script += f"start({parent.get_name()});\n}})();"
        figure.header.add_child(_Verbatim(_head(self.title)), name="georel", index=1)
        figure.html.add_child(_Verbatim(_static("page.html") + data), name="georel")
        figure.script.add_child(_Verbatim(script), name="georel")


def _head(title: str) -> str:
    tiles = urlsplit(str(BASE_MAP["url"]))
    policy = (
        "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
        f"img-src data: {tiles.scheme}://{tiles.netloc}; base-uri 'none'; form-action 'none'"
    )
    style, script = (
        Path(leaflet.BASE_DIR, name).read_text(encoding="utf-8")
        for name in ("leaflet.css", "leaflet.js")
    )
    return (
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        f"<title>{html.escape(title)}</title>\n"
        '<link rel="icon" href="data:,">\n'
        f"<style>{style}{_static('panel.css')}{_static('map.css')}</style>\n"
        f"<script>{script.partition('//# sourceMappingURL')[0]}</script>"
    )


def _static(name: str) -> str:
    return (files("georel.views") / "static" / name).read_text(encoding="utf-8")


def _bundle(name: str, done: set[str]) -> str:
    """A module after those that it imports, as one script: an inline page can load no others."""
    if name in done:
        return ""
    done.add(name)
    source = _static(name)
    before = "".join(_bundle(module, done) for module in _IMPORT.findall(source))
    return before + re.sub(r"^export ", "", _IMPORT.sub("", source), flags=re.MULTILINE)
