"""ShakeMap 4's raster product: pairs such as pga_mean.flt and pga_mean.hdr, in natural logs."""

import re
from dataclasses import replace

import numpy as np

from hazard.base import HazardError, Measure
from hazard.formats.archive import Entry, damaged
from hazard.grid import Grid
from hazard.mapped import MappedScatter, MappedShaking
from hazard.measures import AS_WRITTEN, Unit, check_plausible, find_measure

_LAYER = re.compile(r"(.*?)(pga|pgv|psa0p3|psa1p0)_(mean|std)\.(?:flt|hdr)")
_UNITS = {"mean": Unit(1.0, logarithm=True), "std": AS_WRITTEN}


def read_rasters(chosen: Entry) -> MappedShaking:
    """The whole product that one of its files belongs to."""
    beside = {entry.name: entry for entry in chosen.beside()}
    own = _LAYER.fullmatch(chosen.name)
    grids: dict[str, dict[Measure, Grid]] = {"mean": {}, "std": {}}
    files = []
    for name, entry in beside.items():
        match = _LAYER.fullmatch(name)
        if not match or match[1] != (own[1] if own else ""):
            continue
        partner = name[:-3] + ("hdr" if name.endswith("flt") else "flt")
        if partner not in beside:
            raise HazardError(f"{entry} needs {partner} beside it. Give the whole raster.zip")
        files.append(entry.path)
        if name.endswith("flt") and (measure := find_measure(match[2])):
            grid = _read_layer(entry, beside[partner])
            grids[match[3]][measure] = replace(grid, values=_UNITS[match[3]].convert(grid.values))
    if not grids["mean"]:
        raise HazardError(
            f"{chosen} is not part of a ShakeMap 4 raster product, which has files such as "
            "pga_mean.flt. Give the ShakeMap's grid.xml, or read the file as a raster, stating "
            "its measure and unit"
        )
    for measure, grid in grids["mean"].items():
        check_plausible(grid.values, measure, f"{chosen}, read as natural logarithms")
    folder = chosen.path if chosen.member else chosen.path.resolve().parent
    return MappedShaking(
        f"ShakeMap {folder.name}",
        grids["mean"],
        MappedScatter(grids["std"]),
        files=tuple(dict.fromkeys(files)),
        assumptions=(
            f"The ShakeMap rasters of {', '.join(grids['mean'])} in {folder.name} are read as "
            "natural logarithms of g and cm/s.",
        ),
    )


def is_layer(entry: Entry) -> bool:
    """Whether the entry's name is that of a median in a raster product."""
    match = _LAYER.fullmatch(entry.name)
    return match is not None and match[3] == "mean"


def _read_layer(data: Entry, header: Entry) -> Grid:
    lines = (line.split() for line in header.read().decode("latin-1").upper().splitlines())
    written = {words[0]: words[1] for words in lines if len(words) > 1}
    try:
        height, width = int(written["NROWS"]), int(written["NCOLS"])
        placing = [float(written[key]) for key in ("ULXMAP", "ULYMAP", "XDIM", "YDIM")]
        no_data = float(written["NODATA"])
    except KeyError as error:
        raise damaged(header, f"it has no {error.args[0]}") from None
    except ValueError as error:
        raise damaged(header, str(error)) from None
    west, north, *steps = placing
    sized = min(height, width) > 0 and all(0 < step <= 360 for step in steps)
    if not (sized and abs(west) <= 360 and abs(north) <= 90):
        raise damaged(header, "it does not describe a grid in degrees")
    content = data.read()
    if len(content) != 4 * height * width:
        raise damaged(data, f"it has {len(content):,} bytes, not {4 * height * width:,}")
    big_endian = written.get("BYTEORDER", "").startswith("M")
    values = np.frombuffer(content, ">f4" if big_endian else "<f4").reshape(height, width)
    with np.errstate(over="ignore", invalid="ignore"):
        return Grid(np.where(values == np.float32(no_data), np.nan, values), *placing)
