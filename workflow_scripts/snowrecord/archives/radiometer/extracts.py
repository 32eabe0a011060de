"""The land cells of downloaded files, which stand in for them under `downloads.keep: false`.

An extract is no larger than its part of the cube. So downloads may run far ahead of gridding, as
they do while a cluster's queue is long, without filling the disk.
"""

import json
import os
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from snowrecord.arrays import Array
from snowrecord.earth.cells import Cells
from snowrecord.errors import SnowrecordError
from snowrecord.packed import UNPACKING_ERRORS
from snowrecord.products.atomic import atomically, write_bytes, writing


class FileImage(NamedTuple):
    """What a run needs of one of the provider's files."""

    centikelvin: Array
    """In each land cell; 0 if unseen."""
    simulated: bool
    sha256: str
    filled_share: float
    """Of the file's whole image, so that a region's gaps between swaths do not count."""


class Extracts:
    """Those of one job. It may take over any that lie in the folders of its `lenders`."""

    def __init__(self, folder: Path, land: Cells, lenders: Sequence[Path] = ()) -> None:
        self.folder, self.land, self.lenders = folder, land, lenders
        self.unfinished = _unfinished(folder)
        self.incoming = self.unfinished / "incoming"
        """Where a download waits to be read."""
        # An extract of another region or mask must never be taken for one of these cells.
        places = repr((land.grid.name, land.first_row, land.first_column, land.shape))
        margin = land.index_in_grid[len(land.index) :]
        described = places.encode() + land.surface.tobytes() + margin.tobytes()
        self._cells_digest = sha256(described).hexdigest()[:8]

    def _path(self, name: str) -> Path:
        return self.unfinished / f"{name}.{self._cells_digest}.npz"

    def find(self, name: str) -> Path | None:
        """The extract of the provider's file of this name."""
        path = self._path(name)
        for lender in self.lenders:
            if (lender / path.name).exists():
                _share(lender / path.name, self.unfinished)
        return path if path.exists() else None

    def save(self, name: str, image: FileImage, download: dict[str, Any]) -> None:
        """`download` is what a manifest would tell of the file."""
        path = self._path(name)
        with atomically(path) as partial, writing(path), partial.open("wb") as file:
            np.savez_compressed(file, **image._asdict(), download=json.dumps(download))

    def entry(self, name: str) -> dict[str, Any]:
        """For a listing. The extracts of earlier releases know only their file's checksum."""
        with np.load(self._path(name)) as stored:
            download = json.loads(str(stored.get("download", "{}")))
            return download | {"sha256": str(stored["sha256"]), "extract": self._path(name).name}

    def hand_on(self, extract_name: str, folder: Path) -> None:
        """To the job that is yet to make this other folder."""
        _share(self.unfinished / extract_name, _unfinished(folder))

    def finish(self) -> None:
        with writing(self.folder):
            self.unfinished.mkdir(parents=True, exist_ok=True)
            self.unfinished.replace(self.folder)

    def keep_for_next_time(self) -> None:
        """The finished folder goes once it is gridded; this job's next run will find these."""
        for path in self.folder.glob("*.npz"):
            _share(path, self.unfinished)


def read_extract(path: Path) -> FileImage:
    try:
        with np.load(path) as stored:
            return FileImage(
                stored["centikelvin"],
                bool(stored["simulated"]),
                str(stored["sha256"]),
                float(stored.get("filled_share", stored["centikelvin"].any())),
            )
    except (*UNPACKING_ERRORS, ValueError, KeyError):
        raise SnowrecordError(
            f"{path} is missing or damaged. Delete its folder and run again, to download it anew."
        ) from None


def _unfinished(folder: Path) -> Path:
    """Snakemake deletes the outputs of a failed job, so they wait under another name."""
    return folder.with_name(f".{folder.name}.unfinished")


def _share(path: Path, folder: Path) -> None:
    target = folder / path.name
    if target.exists():
        return
    with writing(target):
        folder.mkdir(parents=True, exist_ok=True)
    try:
        os.link(path, target)
    except OSError:  # not every file system has hard links
        write_bytes(target, path.read_bytes())
