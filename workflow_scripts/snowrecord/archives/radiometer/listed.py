"""Reading one file of a listing onto the land cells, whatever its format."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np

from snowrecord.archives.radiometer.cetb import read_cetb
from snowrecord.archives.radiometer.extracts import FileImage, read_extract
from snowrecord.archives.radiometer.flat import as_centikelvin, read_bytes, unpack_flat
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import GRIDS, Grid
from snowrecord.errors import SnowrecordError
from snowrecord.products.provenance import Provenance, sha256_of


def read_listed(
    file: dict[str, Any], land: Cells, provenance: Provenance, extracts: Path | None = None
) -> FileImage:
    """The file is noted as a source."""
    path = Path(file["path"])
    origin = {"url": file["url"]} if "url" in file else {}
    if "extract" in file:
        assert extracts
        image = read_extract(extracts / file["extract"])
        origin["kept"] = False
    elif origin and not path.exists():
        raise SnowrecordError(
            f"{path} has left the download cache. Run again with --forcerun download_radiometer, "
            "and download_overlap if you calibrate."
        )
    else:
        image = read_image(path, GRIDS[file["grid"]], land, file.get("sha256"))
    provenance.simulated |= image.simulated
    provenance.add_source(path, image.sha256, **origin)
    return image


def read_image(path: Path, grid: Grid, land: Cells, sha256: str | None = None) -> FileImage:
    """A download's `sha256` is known already, and is not worked out again."""
    if grid.name.startswith("ease2"):
        centikelvin, simulated, filled_share = read_cetb(path, grid, land)
        return FileImage(centikelvin, simulated, sha256 or sha256_of(path), filled_share)
    content = read_bytes(path, grid)
    tenths = unpack_flat(content, path, grid)
    return FileImage(
        as_centikelvin(tenths.take(land.index_in_grid), path),
        simulated=False,
        sha256=sha256 or hashlib.sha256(content).hexdigest(),
        filled_share=np.count_nonzero(tenths) / tenths.size,
    )
