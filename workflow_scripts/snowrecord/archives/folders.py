"""Finding files."""

import os
from collections.abc import Iterator
from pathlib import Path

from snowrecord.errors import SnowrecordError

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def walk(root: Path) -> Iterator[tuple[str, str]]:
    """Name and path of the file itself, or of all below a folder. Links are followed once."""
    if not root.is_dir():
        yield root.name, str(root)
        return
    waiting, visited = [str(root)], set()
    while waiting:
        folder = waiting.pop()
        try:
            status = os.stat(folder)
            if (status.st_dev, status.st_ino) in visited:
                continue
            visited.add((status.st_dev, status.st_ino))
            with os.scandir(folder) as entries:
                for entry in entries:
                    if entry.name.startswith(".") or entry.name == "lost+found":
                        continue
                    if entry.is_dir():
                        waiting.append(entry.path)
                    else:
                        yield entry.name, entry.path
        except OSError as error:
            raise SnowrecordError(
                f"{folder} cannot be listed: {error.strerror}. Check its permissions."
            ) from None


def files_under(root: Path) -> list[Path]:
    """The file itself, or all below a folder, in order."""
    return sorted(Path(path) for _, path in walk(root))


def with_sidecars(path: Path) -> list[Path]:
    """The file and, for a shapefile, those that hold its names and its coordinate system."""
    if path.suffix.lower() != ".shp":
        return [path]
    endings = [spelled for part in SHAPEFILE_PARTS[1:] for spelled in (part, part.upper())]
    return [path, *filter(Path.exists, map(path.with_suffix, endings))]
