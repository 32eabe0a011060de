"""Whatever is done to a file, our parsers either read it or raise our own error."""

import gzip
import json
import os
import random
from contextlib import suppress

import numpy as np
import pytest

from builders import records_of
from running import ROOT, cells_of
from snowrecord import SnowrecordError
from snowrecord.archives.radiometer.flat import decode_flat
from snowrecord.archives.references.basins import basin_weights
from snowrecord.archives.references.flux_towers import read_towers
from snowrecord.archives.references.polygons import read_basins
from snowrecord.archives.references.rutgers import read_rutgers
from snowrecord.archives.references.snow_maps import read_ims
from snowrecord.archives.stations.catalogues import read_catalogue
from snowrecord.archives.stations.merge import merge_sources
from snowrecord.settings.run import Settings
from snowrecord.settings.section import validated
from snowrecord.settings.stations import Validation
from snowrecord.settings.trends import Recovery
from snowrecord.workflow.configuration import read_settings_file

ROUNDS = int(os.environ.get("SNOWRECORD_FUZZ_ROUNDS", 250))
CELLS = cells_of()
SPLICES = [
    b"",
    b",",
    b";",
    b'"',
    b"\n",
    b" ",
    b"\0",
    b"\xff",
    b"-",
    b".",
    b"nan",
    b"inf",
    b"1e99",
    b"9" * 30,
    b"[",
    b"{",
    b":",
    "²".encode(),
]


def mutants(original, rounds=ROUNDS):
    chance = random.Random(0)
    for _ in range(rounds):
        content = bytearray(original)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(content) + 1)
            splice = chance.choice([*SPLICES, chance.randbytes(2), bytes(content[at // 2 :][:9])])
            content[at : at + chance.choice([0, 1, len(splice), 5, 40])] = splice
        yield bytes(content[: chance.choice([None] * 5 + [chance.randrange(len(content) + 1)])])


def survives(original, path, read, rounds=ROUNDS):
    path.write_bytes(original)
    assert read(path) is not None
    for content in mutants(original, rounds):
        path.write_bytes(content)
        with suppress(SnowrecordError):
            read(path)


def stations(station_format, year):
    def read(path):
        (catalogue := path.with_name("list")).write_text("wmo,lat,lon\n22113,66,27\n")
        place = (
            {"station_list": catalogue}
            if station_format in ("rihmi", "intas")
            else {"latitude": 66, "longitude": 27}
        )
        records = records_of(year, format=station_format, path=path, depth_unit="mm", **place)
        return merge_sources([list(records.values())], CELLS, year, Validation())

    return read


POLYGON = {
    "type": "Feature",
    "properties": {"name": "a"},
    "geometry": {"type": "Polygon", "coordinates": [[[26, 66], [27, 66], [27, 67], [26, 66]]]},
}
MADE = {
    "table": (
        b"station;date;lat;lon;depth;temp_f\n"
        b"a;13.02.2014;66,1;27,5;120;20\nb;14 Feb 2014;66,2;27;;\n",
        stations("table", 2014),
    ),
    "export": (
        b"# note\nClimate ID,Date/Time,Snow on Grnd,Snow on Grnd Flag,Max Temp (C),Min Temp (C),n\n"
        b",,mm,,,,\n1,2014-02-01,0,T,1,-3,1\n1,2014-02-02,5,M,,,2\nTotal,,5\n",
        stations("table", 2014),
    ),
    "long": (
        b"sourceId,referenceTime,elementId,value,unit,qualityCode\n"
        b"SN1:0,2014-02-01,surface_snow_thickness,12,mm,0\nSN1:0,2014-02-01,temp,1,degC,7\n",
        stations("table", 2014),
    ),
    "wide": (
        (ROOT / "tests/user-files/ghcnd-access-csv/XXM00099999.csv").read_bytes(),
        stations("ghcnd", 2014),
    ),
    "zipped basins": (
        (ROOT / "tests/user-files/basins-shapefile/basin.zip").read_bytes(),
        read_basins,
    ),
    "parts": (b"year,month,day,depth\n2014,2,1,5\n2014,Feb,2,6\n", stations("table", 2014)),
    "intas": (b"22113 1990 1 1 30 10 0\n22113 1990 1 2 9999 10 2\n", stations("intas", 1990)),
    "rihmi": (b"22113;2023; 1; 1;  17;10;0;0;0\n" * 2, stations("rihmi", 2023)),
    "towers": (
        b"site,year,lat,lon,recovery_day\na,2001,66,27,120\n",
        lambda path: read_towers(Recovery(path=path)),
    ),
    "basins": (
        json.dumps(POLYGON).encode(),
        lambda path: [basin_weights(p, CELLS) for p in read_basins(path).values()],
    ),
    "rutgers": (b"1966  11  34943905\n1966  12  43004840\n", read_rutgers),
    "settings": (
        b"name: a\nyears: [1980, 1990]\nregion: {south: 1, north: 2}\n"
        b"radiometer: {path: ~/a, schedule: {F08: 1987-07-09}}\nstations: [{format: gsod}]\n",
        lambda path: validated(Settings, read_settings_file(path), "here"),
    ),
}
REAL = {
    "gsod/061200-99999-1981.op": (3, stations("gsod", 1981)),
    "gsod/066000-99999-1960.op.gz": (None, stations("gsod", 1960)),
    "gsod/2015/72429793812.csv": (3, stations("gsod", 2015)),
    "ghcnd/CA006105978.dly": (2, stations("ghcnd", 1977)),
    "ghcnd/ghcn_20200228.csv": (2, stations("ghcnd", 2020)),
    "ghcnd/ghcn-stations.txt": (3, lambda path: read_catalogue(path, "ghcnd")),
    "rihmi/route_space.zip": (None, stations("rihmi", 2020)),
    "rihmi/snow_cover_stations.csv": (9, lambda path: read_catalogue(path, "rihmi")),
}


@pytest.mark.parametrize("name", MADE)
def test_made_files(tmp_path, name):
    survives(MADE[name][0], tmp_path / "file", MADE[name][1])


@pytest.mark.parametrize("name", REAL)
def test_real_files(data, tmp_path, name):
    lines, read = REAL[name]
    survives(
        b"".join((data / name).read_bytes().splitlines(keepends=True)[:lines]),
        tmp_path / "file",
        read,
    )


def test_real_images(data, tmp_path):
    flat = (data / "nsidc-0032/EASE-F17-NL2014032D-V2.37V.gz").read_bytes()
    survives(
        flat,
        tmp_path / "file",
        lambda path: decode_flat(path.read_bytes(), path, CELLS.grid, np.arange(9999)),
        ROUNDS // 5,
    )
    ims = gzip.decompress((data / "ims/ims1997035_24km_v1.1.asc.gz").read_bytes())
    survives(ims, tmp_path / "file", lambda path: read_ims(path, 90), ROUNDS // 10)
