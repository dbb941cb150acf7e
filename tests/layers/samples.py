"""One small whole file for each parser, and the call that reads it."""

from pathlib import Path

import pandas as pd

from georel.core.settings.layers import LayerSettings
from georel.core.settings.shaking import ShakingSettings
from georel.core.settings.study import RUN, Given
from georel.damage.earthquake import load_earthquake
from georel.layers import read_layers
from georel.layers.bridges import read_bridges
from georel.layers.candidates import read_candidates
from georel.layers.correlations import read_correlation
from georel.layers.points import read_customers, read_facilities, read_sources
from georel.layers.problems import read_problem
from georel.layers.reports import read_reports
from georel.study import jobs
from georel.study.scenarios import load_scenarios
from georel.study.stages import Watcher

SAMPLES = {
    "bridges.csv": "state,STRUCTURE_NUMBER_008,RECORD_TYPE_005A,FACILITY_CARRIED_007,LAT_016,"
    "LONG_017,YEAR_BUILT_027,DEGREES_SKEW_034,STRUCTURE_KIND_043A,STRUCTURE_TYPE_043B,"
    "MAIN_UNIT_SPANS_045,MAX_SPAN_LEN_MT_048,STRUCTURE_LEN_MT_049\n"
    "06,'A',1,'PECK'S RUN, N',34120000,118294200,1964,30,2,05,4,42.7,121.5\n"
    "06,'B',1,'I 5',34120000,118290600,1982,99,1,01,1,18.3,20.1\n",
    "bridges.txt": "1 - State Name,8 - Structure Number,16 - Latitude (decimal),"
    "17 - Longitude (decimal),27 - Year Built,43A - Main Span Material,43B - Main Span Design,"
    "45 - Number of Spans in Main Unit,49 - Structure Length (ft.),class\n"
    "Oregon,A,34.2,-118.495,1964,Steel,Slab,3,210.5,\n"
    "Oregon,B,34.2,-118.485,1990,Concrete,Tee Beam,1,40,HWB5\n",
    "sources.csv": 'id,name,lon,lat,survival\n007,"Gate, east",-118.5,34.2,0.95\n',
    "customers.csv": "id;lon;lat;weight\na;-118,49;34°12'N;5\nb;-118,48;34,2;1.200\n",
    "facilities.tsv": "id\tlon\tlat\tclass\tanchored\nf\t-118.49\t34.2\tgas_compressor\tyes\n",
    "observed.csv": "kind,id,state,reliability\nbridge,A,down,\nsupply,N2,up,0.9\n",
    "candidates.csv": "id,cost,median_factor,new_class\nA,2400,1.8,\nB,900,,HWB7\n",
    "events.csv": "id,annual_rate,magnitude,lon,lat,depth_km,rake\n"
    "a,0.01,6.5,-118.5,34.2,10.5,90\nb,2e-3,7,-118.1,34,8,-90\n",
    "nodes.csv": "node_id,source,survival\nS,1,1\nA,0,0.95\nT,0,99%\n",
    "links.csv": "link_id,from,to,directed,failure\na,S,A,1,0.1\nb,A,T,0,1e-3\n",
    "correlation.csv": ",a,b\na,1,0.4\nb,0.4,1\n",
    "cuts.json": '{"reliability": {"a": 0.9, "b": 0.8}, "minimal_cut_sets": [["a"], ["a", "b"]]}',
    "lines.csv": "id,from,to,x1,y1,x2,y2,diameter,year,length_m,oneway,survival\n"
    "a,1,2,-118.5,34.2,-118.49,34.2,12,1990,940,B,0.9\n"
    "b,2,3,-118.49,34.2,-118.48,34.2,6in,0,940,F,90%\n",
    "lines.tsv": "id\tmaterial\tWKT\na\tsteel\tLINESTRING (-118.5 34.2, -118.49 34.2)\n",
    "lines.geojson": '{"type":"Feature","properties":{"id":1,"fnode":1,"tnode":2,"diam":6},'
    '"geometry":{"type":"MultiLineString","coordinates":[[[-118.5,34.2],[-118.49,34.2]]]}}',
    "lines.json": '{"elements":[{"type":"node","id":1,"lon":-118.5,"lat":34.2},'
    '{"type":"node","id":2,"lon":-118.49,"lat":34.2},'
    '{"type":"way","id":3,"nodes":[1,2],"tags":{"man_made":"pipeline","diameter":"300"}}]}',
    "lines.osm": '<osm><node id="1" lon="-118.5" lat="34.2"/><node id="2" lon="-118.49" '
    'lat="34.2"/><way id="3"><nd ref="1"/><nd ref="2"/>'
    '<tag k="man_made" v="pipeline"/></way></osm>',
    "lines.inp": "[JUNCTIONS]\na 0\nc 0\n[TANKS]\nb 0\n[PIPES]\np b a 930 150 100 0 CV\n"
    "q a c 930 150 100 0 Closed\n[PUMPS]\nu a c HEAD 1\n[VALVES]\nv c a 150 PRV 0\n[STATUS]\n"
    "v Closed\n[OPTIONS]\nUnits LPS\n[COORDINATES]\nb -118.5 34.2\na -118.49 34.2\n"
    "c -118.48 34.2\n[VERTICES]\np -118.495 34.201\n[END]\n",
    "study.toml": 'layer = "roads.geojson"\nkind = "road"\nsource = [[-118.5, 34.2]]\n'
    'bridges = "bridges.csv"\narea = [-119, 34, -118, 35]\ntarget = ["N3"]\ntolerance = 0.05\n'
    'days = [3]\ncolumn = { oneway = "none" }\nmedian = true\n\n'
    '[[scenario]]\nname = "near"\nquake = [6.7, -118.5, 34.2]\nvs30 = 300\n',
}
_POINTS = {
    "bridges": read_bridges,
    "sources": read_sources,
    "customers": read_customers,
    "facilities": read_facilities,
}


def write_all():
    """Put the samples in the working folder."""
    for name, text in SAMPLES.items():
        Path(name).write_text(text, "utf-8")


def read(name, notes):
    """What one of the samples holds, as a table."""
    role = name.partition(".")[0]
    if role in _POINTS:
        return _POINTS[role](LayerSettings(**{role: name}), notes).frame
    if role == "lines":
        return read_layers(name, LayerSettings(kind="pipeline"), notes).lines.frame
    if role == "observed":
        return read_reports(name, notes).frame
    if role == "candidates":
        bridges = pd.DataFrame({"kind": "bridge", "id": ["A", "B"]})
        return read_candidates(name, bridges, notes).frame
    if role == "events":
        return pd.DataFrame({"rate": load_earthquake(ShakingSettings(events=name), notes).rates})
    if role == "study":
        _, given = jobs.gather(name, Given.directly({}))
        for group in RUN:
            given.group(group)
        return pd.DataFrame({"name": [one.name for one in load_scenarios(given, Watcher())]})
    problem = read_problem(name if role == "cuts" else ".", notes)
    if role == "correlation":
        return pd.DataFrame(read_correlation(Path(name), problem, notes))
    return problem.components.assign(failure=problem.failure)
