"""What is imported and compiled, and where compiled kernels are kept. Each run is a new process."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HEAVY = {"numpy", "scipy", "pandas", "numba", "shapely", "geopandas", "folium", "matplotlib"}


def python(code, folder, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment = (
        inherited | {"PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)])} | environment
    )
    ended = subprocess.run(
        [sys.executable, "-B", "-c", code],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert ended.returncode == 0, ended.stderr
    return ended.stdout


def test_help_imports_nothing_heavy(tmp_path):
    code = """
import sys
from georel.cli.commands import app
for words in (["--help"], ["run", "--help"]):
    app(words, standalone_mode=False)
print(*sys.modules)
"""
    *shown, imported = python(code, tmp_path).splitlines()
    assert "--shakemap" in "".join(shown)
    assert not HEAVY & set(imported.split())


def test_kernels_are_kept_where_the_install_cannot_be_written_and_never_go_stale(tmp_path):
    (tmp_path / "__pycache__").touch()  # a file, which stops root too from making the folder
    (tmp_path / "constants.py").write_text("FACTOR = 2\n")
    (tmp_path / "kernels.py").write_text(
        "from constants import FACTOR\nfrom hazard.compiling import kernel\n"
        "@kernel\ndef scale(x):\n    return FACTOR * x\n"
    )
    code = "from kernels import scale; print(scale(10), len(scale.stats.cache_hits))"
    home = {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home" / "cache")}

    def value_and_hits():
        return python(code, tmp_path, **home).split()

    assert value_and_hits() == ["20", "0"]
    assert value_and_hits() == ["20", "1"]
    (tmp_path / "constants.py").write_text("FACTOR = 3\n")
    assert value_and_hits() == ["30", "0"]


def test_a_processor_without_wide_vectors_draws_and_spreads_the_same_bits(tmp_path):
    code = """
import numpy as np
from georel.core.chances import Independent
from georel.core.question import Question
from georel.solvers import sample
from tests.oracles import grid_system
system = grid_system(6)
chances = Independent(np.geomspace(1e-4, 0.9, system.n_links))
print(sample.solve(system, chances, Question(samples=20_000)).failure.tolist())
"""
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    here = python(code, tmp_path)
    assert len(set(here.split())) > 10
    assert python(code, tmp_path, **plain) == here
