"""Install the committed project outside the checkout, in each way, and use it as a user would.

It tries the Python that runs it: the wheel with no extra and with each alone, then the source
package, then a git URL. They share one new environment, so the dependencies are installed once.
"""

import json
import os
import subprocess
import sys
import tempfile
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ON_A_CLUSTER = """
import distributed, georel, networkx
graph = networkx.path_graph(3)
networkx.set_edge_attributes(graph, 0.5, "survival")
local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False}
cluster = distributed.LocalCluster(n_workers=1, protocol="tcp://", **local)
with cluster, distributed.Client(cluster) as client:
    result = georel.solve(graph, [0], method="sample", scheduler=client)
assert abs(result.nodes["reliability"].min() - 0.25) < 0.02
"""


class Environment:
    """A new environment, and a working folder beside it."""

    def __init__(self, folder: Path) -> None:
        venv.create(folder / "env", with_pip=True)
        self.folder = folder
        self.programs = folder / "env" / ("Scripts" if sys.platform == "win32" else "bin")
        self.variables = os.environ | {"XDG_CACHE_HOME": str(folder / "cache")}

    def run(self, program: str, *words: str | Path, status: int = 0) -> str:
        """Run a program of the environment and give what it printed; stop on another status."""
        ended = subprocess.run(
            [self.programs / program, *words],
            cwd=self.folder,
            env=self.variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        if ended.returncode != status:
            sys.exit(f"{program} {words} ended with {ended.returncode}:\n{ended.stdout}")
        return ended.stdout

    def install(self, what: str | Path, *, without: tuple[str, ...] = ()) -> None:
        """Remove some packages, and install a requirement."""
        if without:
            self.run("pip", "uninstall", "--yes", *without)
        self.run("pip", "install", what)

    def demo(self, name: str) -> None:
        """Run a demo, and see that it wrote a whole result."""
        self.run("georel", "demo", name, "--out", name)
        summary = json.loads((self.folder / name / "summary.json").read_text("utf-8"))
        if not {"map.html", "map.png", "report.html", "results.xlsx"} <= set(summary["files"]):
            sys.exit(f"the {name} demo wrote too little: {summary['files']}")

    def lacks(self, extra: str) -> None:
        """See that what needs a missing extra names it."""
        words = {"serve": ["serve"], "dask": ["demo", "--scheduler", "tcp://127.0.0.1:1"]}[extra]
        if f"[{extra}]" not in (said := self.run("georel", *words, status=2)):
            sys.exit(f"the missing extra {extra} was not named:\n{said}")

    def serves(self) -> None:
        """Start the browser app, and fetch its page."""
        command = [self.programs / "georel", "serve", "--quiet"]
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=self.folder, text=True) as app:
            try:
                assert app.stdout is not None
                page = direct.open(app.stdout.readline().strip(), timeout=60).read()
            finally:
                app.terminate()
        if b"<title>georel" not in page:
            sys.exit("georel serve did not give its page")


def main() -> None:
    """Build, install and try; each line says what has passed."""
    with tempfile.TemporaryDirectory() as name:
        here, python = Environment(Path(name)), f"Python {sys.version.split()[0]}"
        subprocess.run(["git", "clone", "--quiet", ROOT, "clone"], cwd=name, check=True)
        here.install("build")
        here.run("python", "-m", "build", "--outdir", "dist", "clone")
        wheel, source = (next(Path(name, "dist").glob(end)) for end in ("*.whl", "*.tar.gz"))

        here.install(wheel)
        here.demo("gas")
        here.lacks("serve")
        here.install(f"{wheel}[serve]")
        here.serves()
        here.lacks("dask")
        here.install(f"{wheel}[dask]", without=("fastapi", "uvicorn"))
        here.run("python", "-c", ON_A_CLUSTER)
        print(f"{python}: the wheel works with no extra, and with each", flush=True)

        here.install(f"{source}[serve]", without=("georel", "dask", "distributed"))
        here.demo("lifelines")
        here.serves()
        print(f"{python}: the source package works", flush=True)

        here.install(f"git+{ROOT.as_uri()}", without=("georel", "fastapi", "uvicorn"))
        here.demo("roads")
        print(f"{python}: the git URL works")


if __name__ == "__main__":
    main()
