"""Seconds by the clock for whole commands: the first after installing, and later ones.

The first run of each has empty caches. The yardstick is importing georel's main libraries alone.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

LATER_RUNS = 3
COMMANDS = {
    "importing geopandas, numba, scipy and folium": [
        "-c",
        "import geopandas, numba, scipy.spatial, scipy.sparse.csgraph, folium",
    ],
    "georel --help": ["-m", "georel", "--help"],
    **{
        f"georel demo {name}": ["-m", "georel", "demo", name]
        for name in ("gas", "roads", "lifelines")
    },
}


def seconds(words: list[str], folder: str) -> float:
    """Run Python once, with its caches and its result in a folder."""
    caches = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), folder)
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, *words],
        cwd=folder,
        env=os.environ | caches,
        check=True,
        capture_output=True,
    )
    return time.perf_counter() - start


def main() -> None:
    """Print a line for each command."""
    yardstick = None
    for name, words in COMMANDS.items():
        with tempfile.TemporaryDirectory() as folder:
            first = seconds(words, folder)
            later = statistics.median(seconds(words, folder) for _ in range(LATER_RUNS))
        yardstick = yardstick or later
        print(
            f"{name:<46} first {first:5.1f} s, later {later:4.1f} s ({later / yardstick:.1f} times)"
        )


if __name__ == "__main__":
    main()
