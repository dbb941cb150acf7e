"""Write the synthetic example studies: python scripts/make_examples.py [FOLDER]."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
from example_studies import gas, roads

SEED = 1994


def write(folder: Path, study: str, tables: dict[str, pd.DataFrame]) -> None:
    """Write one study file and its tables, which are keyed by file name."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "study.toml").write_text(study, encoding="utf-8")
    for name, table in tables.items():
        path = folder / name
        path.unlink(missing_ok=True)
        if path.suffix == ".gpkg":
            about = {"DESCRIPTION": "Synthetic example. Not a real network."}
            table.to_file(path, layer_metadata=about, SPATIAL_INDEX="NO")
        else:
            table.to_csv(path, index=False, lineterminator="\n")
        print(f"{path}: {len(table):,} rows, {path.stat().st_size / 1000:.0f} kB")


def main() -> None:
    """Write both studies."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parents[1] / "data")
    folder = parser.parse_args().folder
    # A GeoPackage records when it was written; a fixed date keeps the files the same.
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z"})
    write(folder / "gas", gas.STUDY, gas.tables(np.random.default_rng(SEED)))
    write(folder / "roads", roads.STUDY, roads.tables(np.random.default_rng(SEED)))


if __name__ == "__main__":
    main()
