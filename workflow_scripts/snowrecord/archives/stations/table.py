"""A table of station reports, be it a user's own or a weather service's export."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from hashlib import sha256
from pathlib import Path

import numpy as np

from snowrecord.archives.stations import elevations, identity
from snowrecord.archives.stations.elements import Elements
from snowrecord.archives.stations.layouts import ALIASES, KINDS, layout_of
from snowrecord.archives.stations.records import DEPTH_MM, TEMPERATURE_C, Record
from snowrecord.arrays import Array, chunks, ratio
from snowrecord.errors import SnowrecordError
from snowrecord.settings.stations import StationSource
from snowrecord.tables.coded import Coded
from snowrecord.tables.table import Table

ROWS_PER_PASS = 200_000


class StationTable:
    """All years of one file. `lines` stand in for a file that is in a bundle."""

    def __init__(
        self, path: Path, source: StationSource, lines: Iterator[str] | None = None
    ) -> None:
        table = Table(path, ALIASES, KINDS, source, source.missing_values, lines)
        if not len(table):
            raise SnowrecordError(
                f"{path} has a header but no rows. Give a table with reports in it."
            )
        layout = layout_of(table, source)
        self.dates = table.dates(layout.day_first)
        self._years = self.dates.map(lambda dates: dates.astype("M8[Y]").astype(int) + 1970)
        self.years = set(self._years.values.tolist())
        self.simulated = "simulated" in table and "true" in {
            text.lower() for text in table.texts("simulated").values
        }
        self.position = identity.positions_of(table, source, layout)
        self.has_positions = "latitude" in table or (layout.position_in_x_y and "y" in table)
        self.elevation_m = elevations.elevations_m(table)
        named = identity.identifiers_of(table, source, layout, self.dates, self.position)
        self.has_identifiers = named is not None
        self.identifiers = named or identity.names_by_position(path.stem, self.position)
        no_names = Coded.constant("", len(table), object)
        self.names = table.texts("name") if "name" in table else no_names

        read = Elements(table, source, layout)
        no_melt_flags = Coded.constant(np.nan, len(table))
        self.elements = [read.depth_mm, read.swe_mm, read.temperature_c, no_melt_flags]
        self._snowfall_mm, self._flagged = read.snowfall_mm, read.flagged
        self._signs_of_life = [element.map(np.isfinite) for element in self.elements[:2]]
        self._signs_of_life += identity.other_measurements(table, self.identifiers, layout)
        self._signs_of_life.append(read.temperature_c.map(np.isfinite))
        self.reading = table.reading()
        """In words, which column became what."""
        self.notes = read.notes
        """What the user should be told about the file."""
        self.unread = Counter({"have no date": table.rows.doubtful_count})
        """How many depths reached no record, by cause, once `records` has run."""

    def records(self, year: int) -> Iterable[Record]:
        """A station that has moved gives one record for each position.

        Of several rows a day, the temperatures are averaged. Of all else the first is kept.
        """
        records: dict[tuple[str, bytes], Record] = {}
        # Of each record's days: the sum of its temperatures, and their count.
        warmth: dict[tuple[str, bytes], Array] = defaultdict(lambda: np.zeros((2, 366)))
        any_flagged, depth_count = self._flagged.values.any(), 0
        for rows in self._rows_of(year):
            identifiers, position = self.identifiers[rows], self._positions(rows)
            members = defaultdict(list)
            for i, key in enumerate(
                zip(identifiers, position.view("V16")[:, 0].tolist(), strict=True)
            ):
                members[key].append(i)
            days = (self.dates[rows] - np.datetime64(f"{year}-01-01")).astype(int)
            values = np.array([element[rows] for element in (*self.elements, self._snowfall_mm)])
            values = np.where(np.isfinite(values), values.clip(-1e9, 1e9), np.nan)
            reported, flagged = self._reported(rows), self._flagged[rows]
            depth_count += int(np.isfinite(values[DEPTH_MM]).sum())
            for key, own in members.items():
                if key not in records:
                    first = rows[own[:1]]
                    records[key] = Record(key[0], self.names[first][0], *position[own[0]])
                    records[key].elevation_m = self.elevation_m[first][0]
                # Backwards, so that of two reports of a day the first is kept.
                at = np.array(own[::-1])
                record, day = records[key], days[at]
                element, new = np.nonzero(
                    np.isnan(record.values[:, day]) & ~np.isnan(values[:, at])
                )
                record.values[element, day[new]] = values[element, at[new]]
                if (measured := np.isfinite(values[TEMPERATURE_C, at])).any():
                    np.add.at(warmth[key][0], day[measured], values[TEMPERATURE_C, at[measured]])
                    np.add.at(warmth[key][1], day[measured], 1)
                record.listed[day] = True
                record.reported[day[reported[at]]] = True
                if any_flagged:
                    record.reject_depth(day[flagged[at]])
        for key, (summed_c, count) in warmth.items():
            records[key].values[TEMPERATURE_C] = ratio(summed_c, count)
        kept = sum(np.count_nonzero(np.isfinite(r.values[DEPTH_MM])) for r in records.values())
        self.unread["repeat a station's day"] = int(depth_count - kept)
        return records.values()

    def digest(self, year: int) -> str:
        """Of one year's rows as read, so that adding days to a table leaves other years fresh."""
        digest = sha256()
        for texts in (self.identifiers, self.names):
            for rows in self._rows_of(year):
                digest.update("\0".join([*texts[rows], ""]).encode())
        digest.update(str(self.simulated).encode())
        elements = (element.__getitem__ for element in self.elements)
        for column in (self.dates.__getitem__, self._positions, *elements, self._reported):
            for rows in self._rows_of(year):
                digest.update(column(rows).tobytes())
        for rows in self._rows_of(year):
            # Nothing is added without flags, so that the digests in stored files hold.
            if (flagged := self._flagged[rows]).any():
                digest.update(flagged.tobytes())
        return digest.hexdigest()

    def further_digest(self, year: int) -> str:
        """Of elevation and snowfall. It is apart from `digest`, which stored files hold."""
        columns = self.elevation_m, self._snowfall_mm
        values = (column[rows].tobytes() for column in columns for rows in self._rows_of(year))
        return sha256(b"".join(values)).hexdigest()[:12]

    def _rows_of(self, year: int) -> Iterator[Array]:
        wanted = self._years.map(lambda years: years == year)
        for part in chunks(len(wanted.codes), ROWS_PER_PASS):
            if len(rows := np.flatnonzero(wanted[part])):
                yield part.start + rows

    def _positions(self, rows: Array) -> Array:
        return np.column_stack([degrees[rows] for degrees in self.position])

    def _reported(self, rows: Array) -> Array:
        return np.any([sign[rows] for sign in self._signs_of_life], axis=0)
