"""Reading one file of a listing onto the land cells, whatever its format."""

from hashlib import sha256
from pathlib import Path
from typing import Any

from snowrecord.archives.radiometer.cetb import read_cetb
from snowrecord.archives.radiometer.flat import decode_flat, read_bytes
from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import GRIDS
from snowrecord.errors import SnowrecordError
from snowrecord.products.provenance import Provenance


def read_listed(file: dict[str, Any], land: Cells, provenance: Provenance) -> Array:
    """Hundredths of a kelvin in each cell, or 0 if unseen. The file is noted as a source."""
    path, grid = Path(file["path"]), GRIDS[file["grid"]]
    origin = {"url": file["url"]} if "url" in file else {}
    if origin and not path.exists():
        raise SnowrecordError(
            f"{path} has left the download cache. Run again with --forcerun download_radiometer."
        )
    if grid.name.startswith("ease2"):
        centikelvin, simulated = read_cetb(path, grid, land)
        provenance.simulated |= simulated
        provenance.add_source(path, **origin)
    else:
        content = read_bytes(path, grid)
        centikelvin = decode_flat(content, path, grid, land.index_in_grid)
        provenance.add_source(path, sha256(content).hexdigest(), **origin)
    return centikelvin
