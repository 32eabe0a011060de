"""The table of one row that tells how a year's errors of depth correlate over distance."""

from pathlib import Path

from snowrecord.errors import SnowrecordError
from snowrecord.products.provenance import Provenance
from snowrecord.products.tables import read_table, write_table
from snowrecord.statistics.area_errors import Correlation


def write_correlation(
    path: Path, correlation: Correlation, pair_count: int, provenance: Provenance
) -> None:
    write_table(path, [correlation._asdict() | {"station_pairs": pair_count}], provenance)


def read_correlation(path: Path) -> Correlation:
    try:
        row = read_table(path).iloc[0]
        return Correlation(float(row["shared"]), float(row["range_km"]))
    except (OSError, ValueError, LookupError):
        raise SnowrecordError(f"{path} is damaged. Delete it and run again.") from None
