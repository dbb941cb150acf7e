"""Install georel outside the checkout, from a wheel and from a git URL, and run the demos."""

import json
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def run(*command: str | Path, cwd: Path) -> None:
    """Run a command, and stop if it fails."""
    subprocess.run(command, cwd=cwd, check=True)


def try_demo(programs: Path, name: str, folder: Path) -> None:
    """Run a demo, and see that it wrote a whole result."""
    run(programs / "georel", "demo", name, "--out", name, cwd=folder)
    summary = json.loads((folder / name / "summary.json").read_text())
    if "map.html" not in summary["files"] or summary["links"] < 1000:
        sys.exit(f"the {name} demo wrote too little: {summary['files']}")


def main() -> None:
    """Try the committed project both ways in one new environment."""
    with tempfile.TemporaryDirectory() as name:
        folder, url = Path(name), f"git+{ROOT.as_uri()}"
        venv.create(folder / "env", with_pip=True)
        programs = folder / "env" / ("Scripts" if sys.platform == "win32" else "bin")
        pip: list[str | Path] = [programs / "pip", "--disable-pip-version-check", "--quiet"]
        run("git", "clone", "--quiet", ROOT, "clone", cwd=folder)
        run(*pip, "wheel", "--no-deps", "--wheel-dir", "dist", "./clone", cwd=folder)
        run(*pip, "install", "--no-compile", next((folder / "dist").glob("*.whl")), cwd=folder)
        try_demo(programs, "gas", folder)
        run(*pip, "uninstall", "--yes", "georel", cwd=folder)
        shutil.rmtree(folder / "clone")
        run(*pip, "install", url, cwd=folder)
        try_demo(programs, "roads", folder)


if __name__ == "__main__":
    main()
