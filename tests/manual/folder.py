"""The files that the manual supposes its reader to have, all invented and small."""

import shutil
from itertools import pairwise
from pathlib import Path

import geopandas as gpd
import shapely

from tests import specimens

LON, LAT = (-118.55, -118.4, -118.24), (34.05, 34.2, 34.31)
STREETS = [[(x, y) for x in pair] for y in LAT for pair in pairwise(LON)]
STREETS += [[(x, y) for y in pair] for x in LON for pair in pairwise(LAT)]
TEXTS = {
    "stations.csv": "id,lon,lat\nS1,-118.24,34.05\n",
    "sites.csv": "id,lon,lat,weight\nH1,-118.55,34.31,300\nH2,-118.4,34.2,120\n",
    "nbi.csv": "id,lon,lat,class\n53 1960F,-118.3,34.05,HWB17\n53 2205,-118.24,34.1,HWB5\n"
    "53 1056,-118.5,34.31,HWB5\n53 1104,-118.55,34.25,HWB12\n",
    "events.csv": "id,annual_rate,magnitude,lon,lat\na,0.01,6.5,-118.5,34.2\nb,0.002,7,-118,34\n",
    "reports.csv": "kind,id,state\nbridge,53 1056,down\n",
    "study.toml": 'layer = "roads.gpkg"\nkind = "road"\nbridges = "nbi.csv"\n'
    'sources = "stations.csv"\ncustomers = "sites.csv"\nrupture = "northridge"\nvs30 = 300\n',
    "plants.csv": "id,lon,lat,supply\nP1,-118.24,34.05,100\n",
    "loads.csv": "id,lon,lat,demand\nL1,-118.55,34.31,60\n",
    "substations.csv": "id,lon,lat,class\nT1,-118.4,34.2,substation_low_voltage\n",
    "pumps.csv": "id,lon,lat,supply\nW1,-118.4,34.2,2000\n",
    "zones.csv": "id,lon,lat,demand\nZ1,-118.24,34.05,1000\n",
    "needs.csv": "node,network,amount,from\nW1,power,5,T1\n",
}


def fill(folder: Path):
    lines = gpd.GeoDataFrame(geometry=shapely.linestrings(STREETS), crs=4326)
    pipes = lines.assign(PIPE_NO=[f"P-{n}" for n in range(len(lines))], MAT="steel")
    pipes.to_file(folder / "pipes.shp")
    lines.assign(highway="primary").to_file(folder / "roads.gpkg")
    lines.assign(capacity=100).to_file(folder / "lines.gpkg")
    pipes.assign(capacity=1000).to_file(folder / "mains.gpkg")
    meters = gpd.GeoDataFrame(geometry=shapely.points(LON, LAT), crs=4326)
    meters.to_file(folder / "meters.gpkg")
    specimens.write_grid(folder / "grid.xml", pgv=60)
    specimens.write_grid(folder / "grid_v2.xml", pgv=70)
    for name, text in TEXTS.items():
        (folder / name).write_text(text)
    _tables(folder)
    shutil.copytree(Path(__file__).parents[2] / "data" / "lifelines", folder / "lifelines")


def _tables(folder):
    """A ring of four nodes for `solve`, with a matrix for its links."""
    (folder / "tables").mkdir()
    (folder / "tables/nodes.csv").write_text("node_id,source\n1,1\n2,0\n3,0\n16,0\n")
    links = "".join(f"{a}-{b},{a},{b},0,0.9\n" for a, b in [(1, 2), (1, 3), (2, 16), (3, 16)])
    (folder / "tables/links.csv").write_text("link_id,from,to,directed,survival\n" + links)
    ids = ["1-2", "1-3", "2-16", "3-16"]
    rows = [[a, *("1" if a == b else "0.5" for b in ids)] for a in ids]
    (folder / "matrix.csv").write_text("".join(",".join(row) + "\n" for row in [["", *ids], *rows]))
