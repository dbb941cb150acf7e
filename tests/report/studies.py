"""Small studies for the report, and a reader of its text."""

import warnings
from functools import wraps
from html.parser import HTMLParser

import networkx as nx
import pandas as pd

import georel
from georel.views.report import report_files
from tests.specimens import PLACES, SOURCE, pipes

HOSTILE = "</script></svg><b id=x onmouseover=alert(1)>`${7*7}` {{7*7}} {#12 {% x &amp; =1 Ümit"


def quietly(study):
    @wraps(study)
    def run(*arguments, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", georel.GeorelWarning)
            return study(*arguments, **options)._tables

    return run


@quietly
def fork(job=georel.solve, **settings):
    """s feeds a by a sturdy trunk; b and c hang on it safely, and d by a weak spur."""
    ends = {"trunk": ("sa", 0.2), "ab": ("ab", 0), "ac": ("ac", 0), "spur": ("ad", 0.5)}
    graph = nx.Graph([(*e, {"failure": p, "link_id": name}) for name, (e, p) in ends.items()])
    places = {"s": (7, 48), "a": (7.1, 48), "b": (7.2, 48), "c": (7.1, 48.05), "d": (7.1, 47.95)}
    graph.add_nodes_from((node, {"lon": x, "lat": y}) for node, (x, y) in places.items())
    return job(graph, sources=["s"], **settings)


@quietly
def town(job=georel.run, text="Main", **settings):
    """The tiny pipe network, with 10 customers at B, 1 at D, and 500 who never had supply."""
    lon, lat = zip(*(PLACES[place] for place in "BDE"), strict=True)
    names = [f"{text} school", "Farm", "Island"]
    sites = pd.DataFrame({"id": list("BDE"), "name": names, "lon": lon, "lat": lat})
    given = {"kind": "pipeline", "source": SOURCE, "title": text, **settings}
    return job(pipes().assign(name=text), customers=sites.assign(weight=[10, 1, 500]), **given)


def check(*arguments, **settings):
    return georel.check(georel.read_network(*arguments, **settings))


def report(tables):
    return dict(report_files(tables))["report.html"]


class Read(HTMLParser):
    """A page's text, its tags, and its tables by their headings; the first page's come first."""

    def __init__(self, page):
        super().__init__()
        self.parts, self.tags, self.tables, self._start = [], set(), {}, 0
        self.feed(page.partition("</style>")[2])
        self.text = " ".join("".join(self.parts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag in ("td", "h2"):
            self._start = len(self.parts)
        elif tag == "tr":
            self._row = []

    def handle_endtag(self, tag):
        text = "".join(self.parts[self._start :]).strip() if tag in ("td", "h2") else ""
        if tag == "h2":
            self._rows = []
            self.tables.setdefault(text, self._rows)
        elif tag == "td":
            self._row.append(text)
        elif tag == "tr" and self._row:
            self._rows.append(self._row)
        self.parts.append(" " * (tag in ("dt", "dd", "td", "th", "h2")))

    def handle_data(self, data):
        self.parts.append(data)
