"""The providers' station formats. Expected values are read off the files by other means."""

import csv
import gzip
import tarfile
import tracemalloc
from datetime import date

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from builders import records_of
from running import cells_of
from snowrecord import SnowrecordError, packed
from snowrecord.archives.stations import ghcnd
from snowrecord.archives.stations.catalogues import read_catalogue
from snowrecord.archives.stations.merge import merge_sources
from snowrecord.archives.stations.records import DEPTH_MM, MELT_FLAG, SWE_MM, TEMPERATURE_C, Record
from snowrecord.settings.stations import TableFormat, Validation


def index(day):
    return pd.Timestamp(day).day_of_year - 1


@pytest.mark.slow
def test_every_real_gsod_file(data):
    paths = [*data.glob("gsod/*.op*"), *data.glob("gsod/*/*.csv")]
    assert len(paths) == 8
    depths = 0
    for path in paths:
        lines = (gzip.open if path.suffix == ".gz" else open)(path, "rt").read().splitlines()
        if path.suffix == ".csv":
            rows = [(row["DATE"], row["SNDP"], row["TEMP"]) for row in csv.DictReader(lines)]
        else:
            rows = [(words[2], words[-2], words[3]) for words in map(str.split, lines[1:])]
        (record,) = records_of(int(rows[0][0][:4]), format="gsod", path=path).values()
        assert record.reported.sum() == len(rows)
        for day, inches, fahrenheit in rows:
            expected = (
                np.nan if inches == "999.9" else float(inches) * 25.4,
                (float(fahrenheit) - 32) * 5 / 9,
            )
            np.testing.assert_allclose(
                record.values[[DEPTH_MM, TEMPERATURE_C], index(day)], expected, atol=1e-3
            )
        depths += np.isfinite(record.values[DEPTH_MM]).sum()
    assert depths > 10


def test_both_editions_of_the_gsod_station_list(data):
    old, new = (
        read_catalogue(data / f"gsod/{name}-history.csv.gz", "gsod")["02836099999"]
        for name in ("ish", "isd")
    )
    assert old[1:3] == (67.367, 26.65) and new[1:3] == (67.395, 26.619)


def test_gsod_tar_reads_like_its_files_and_a_cut_one_is_damaged(data, tmp_path):
    loose = records_of(1960, format="gsod", path=data / "gsod")
    with tarfile.open(path := tmp_path / "gsod_1960.tar", "w") as tar:
        for member in sorted(data.glob("gsod/*1960.op.gz")):
            tar.add(member, f"./{member.name}")
    source = {"format": "gsod", "path": path, "station_list": data / "gsod/isd-history.csv.gz"}
    tarred = records_of(1960, **source)
    assert len(loose) == 2 and 45 < loose["06600099999"].latitude < 48
    np.testing.assert_equal(
        {k: vars(r) for k, r in tarred.items()}, {k: vars(r) for k, r in loose.items()}
    )

    with tarfile.open(path) as tar:
        second = tar.getmembers()[1].offset
    path.write_bytes(path.read_bytes()[:second])
    with pytest.raises(SnowrecordError, match=r"gsod_1960\.tar is damaged.*skip_damaged"):
        records_of(1960, **source)
    assert records_of(1960, skipped := [], **source, skip_damaged=True) == {}
    assert skipped[0]["file"] == str(path)


def gsod_csv(station, depths_in):
    header = "STATION DATE LATITUDE LONGITUDE NAME TEMP PRCP SNDP FRSHTT"
    rows = [
        [station, f"2015-01-{day:02}", "60.5", "25.0", "A, FI", "  23.0", " 0.00", inches, "001000"]
        for day, inches in enumerate(depths_in, 1)
    ]
    return "".join('"' + '","'.join(row) + '"\n' for row in [header.split(), *rows])


@pytest.mark.parametrize(
    ("sound", "damaged"),
    [
        ('0.00","  2.0', '0.00"x"  2.0'),
        ('0.00","  2.0"', '0.00","  2."0'),
        ('" 0.00","  2', ' 0.00",,"  2'),
    ],
    ids=["a field is lost", "a stray quotation mark", "a field too many"],
)
def test_gsod_files_are_read_together_and_a_damaged_one_is_told_apart(tmp_path, sound, damaged):
    depths_in = {"01000099999": ["  1.0"], "02000099999": ["  1.0", "  2.0"]}
    depths_in["03000099999"] = ["  3.0", "999.9", "  5.0"]
    for station, depths in depths_in.items():
        (tmp_path / f"{station}.csv").write_text(gsod_csv(station, depths))
    records = records_of(2015, format="gsod", path=tmp_path)
    found_in = [records[station].values[DEPTH_MM, :3] / 25.4 for station in depths_in]
    expected_in = [[1, np.nan, np.nan], [1, 2, np.nan], [3, np.nan, 5]]
    np.testing.assert_allclose(found_in, expected_in, rtol=1e-6)

    path = tmp_path / "02000099999.csv"
    path.write_text(path.read_text().replace(sound, damaged))
    records = records_of(2015, skipped := [], format="gsod", path=tmp_path, skip_damaged=True)
    assert list(records) == ["01000099999", "03000099999"]
    assert [entry["file"] for entry in skipped] == [str(path)]


@pytest.mark.parametrize("name", ["CA006105978", "USC00305816"])
def test_real_dly_files(data, name):
    path = data / f"ghcnd/{name}.dly"
    lines = [line for line in path.read_text().splitlines() if line[17:21] == "SNWD"]
    flagged = [line for line in lines if line[27::8].strip()]
    for line in lines[::97] + flagged[:3]:
        year, month = int(line[11:15]), int(line[15:17])
        record = records_of(year, format="ghcnd", path=path, latitude=45, longitude=-75)[name]
        for day in range(28):
            field = line[21 + 8 * day :][:8]
            expected = (
                np.nan
                if field[:5] == "-9999" or field[6] != " "
                else int(field[:5]) or 2.5 * (field[5] == "T")
            )
            np.testing.assert_equal(
                record.values[DEPTH_MM, index(date(year, month, day + 1))], expected
            )
    assert len(lines) > 10


def test_real_ghcn_by_year_file(data):
    rows = pd.read_csv(path := data / "ghcnd/ghcn_20200228.csv").query(
        "ELEMENT == 'SNWD' and Q_FLAG.isna() and M_FLAG != 'T'"
    )
    records = records_of(2020, format="ghcnd", path=path)
    assert len(rows) > 100
    assert [records[name].values[DEPTH_MM, 58] for name in rows.ID] == rows.DATA_VALUE.tolist()
    place = read_catalogue(data / "ghcnd/ghcn-stations.txt", "ghcnd")["KG000038474"]
    assert place == ("URTA-TOKAISKOE", 41.367, 71.45, "WMO 38474", 1120)


@pytest.mark.parametrize(
    "altered",
    [
        "FIE00146698,1/2/2001,SNWD,5,,,S,",
        "FIE00146698;20010102;SNWD;5;;;S;",
        "FIE00146698,20010102,SNWD,5",
        "FIE00146698,2001012,SNWD,5,,,S,",
        "FIE00146698,20010102,SNWD,5.5,,,S,",
        "FIE00146698,20010102,SWD,5,,,S,",
        "FIE0146698,20010102,SNWD,5,,,S,",
    ],
)
def test_an_altered_row_deep_in_a_ghcn_file_is_named(tmp_path, altered):
    rows = "FIE00146698,20010101,SNWD,120,,,S,\n" * 5000
    (tmp_path / "2001.csv").write_text(f"{rows}{altered}\n{rows}")
    with pytest.raises(SnowrecordError, match=f"2001.csv.*{altered[:20]}"):
        records_of(2001, format="ghcnd", path=tmp_path / "2001.csv", latitude=67, longitude=26)


def test_ghcn_rows_find_their_stations_in_any_order_and_block(tmp_path, monkeypatch):
    monkeypatch.setattr(ghcnd, "BLOCK_BYTES", 1000)
    stations = [f"{country}C0000{number:04}" for country in ("US", "CA") for number in range(20)]
    rows = [
        f"{station},200101{day + 1:02},SNWD,{100 * number + day},,,S,\n"
        for number, station in enumerate(stations)
        for day in range(10)
    ]
    rows = np.random.default_rng(0).permutation(rows).tolist()
    rows.insert(300, f"{ghcnd.HEADER}\n")  # of a second file, joined to the first
    (path := tmp_path / "2001.csv").write_text("".join(rows))
    records = {r.identifier: r for r in ghcnd.read_ghcnd(path, 2001, TableFormat())}
    found = [records[station].values[DEPTH_MM, :10] for station in stations]
    np.testing.assert_equal(found, 100 * np.arange(40)[:, None] + np.arange(10))


@pytest.mark.parametrize("row", ["20010102,snwd,120", "2.0010102E+07,SNWD,120"])
def test_ghcn_as_a_spreadsheet_may_spell_it(tmp_path, row):
    (tmp_path / "2001.csv").write_text(f"FIE00146698,{row},,,S,\n")
    records = records_of(2001, format="ghcnd", path=tmp_path, latitude=67, longitude=26)
    assert records["FIE00146698"].values[DEPTH_MM, 1] == 120


def test_ghcn_by_station_file_honours_flags(tmp_path):
    rows = [
        "0101,SNWD,120,,,S,",
        "0102,SNWD,900,,I,S,",
        "0103,SNWD,0,T,,S,",
        "0103,WESD,305,,,S,",
        "0103,TMAX,10,,,S,",
        "0103,TMIN,-50,,,S,",
    ]
    (tmp_path / "FIE00146698.csv.gz").write_bytes(
        gzip.compress("".join(f"FIE00146698,2001{row}\r\n" for row in rows).encode())
    )
    with pytest.raises(SnowrecordError, match="station_list"):
        records_of(2001, format="ghcnd", path=tmp_path)
    values = records_of(2001, format="ghcnd", path=tmp_path, latitude=67, longitude=26)[
        "FIE00146698"
    ].values
    np.testing.assert_equal(
        values[:3, :3], [[120, np.nan, 2.5], [np.nan, np.nan, 30.5], [np.nan, np.nan, -2]]
    )
    found = records_of(2001, format="ghcnd", path=tmp_path, latitude=67, longitude=26)
    assert np.flatnonzero(found["FIE00146698"].flagged).tolist() == [1]


@pytest.mark.parametrize("separator", ["semicolon", "space"])
def test_real_rihmi_daily_exports(data, separator):
    records = records_of(2023, format="rihmi", path=data / f"rihmi/snow_cover_{separator}.zip")
    assert records["22113"].values[DEPTH_MM, :4].tolist() == [170, 170, 180, 260]
    assert (records["22113"].name, records["22113"].latitude) == ("Мурманск", 68.9667)
    assert records["22820"].reported.sum() == 14


@pytest.mark.parametrize(
    ("separator", "year", "depth", "swe"), [("semicolon", 2021, 290, 49), ("space", 2020, 620, 161)]
)
def test_real_rihmi_snow_courses(data, separator, year, depth, swe):
    record = records_of(year, format="rihmi", path=data / f"rihmi/route_{separator}.zip")["22113_1"]
    assert record.values[[DEPTH_MM, SWE_MM], 9].tolist() == [depth, swe]


def test_rihmi_flags_and_ticked_columns(tmp_path):
    lines = [
        "22113 2023  1  1 9999 99 1 0 0",
        "22113 2023  1  2       5 0 0 0",
        "22113 2023  1  3   50 10 9 0 0",
        "22113 2023  1  4   50 10 0 1 0",
    ]
    (path := tmp_path / "22113.txt").write_text("\n".join(lines))
    source = {"format": "rihmi", "path": path, "latitude": 69, "longitude": 33}
    np.testing.assert_equal(
        records_of(2023, **source)["22113"].values[DEPTH_MM, :4], [0, np.nan, np.nan, np.nan]
    )
    assert np.flatnonzero(records_of(2023, **source)["22113"].flagged).tolist() == [2, 3]
    fields = [
        (5, "Индекс ВМО"),
        (4, "Год"),
        (2, "Месяц"),
        (2, "День"),
        (4, "Высота снежного покрова"),
    ]
    (tmp_path / "fld1.txt").write_text(
        "".join(f" {i}  {i} {w:7}  {name}\n" for i, (w, name) in enumerate(fields, 1)), "cp1251"
    )
    path.write_text("22113;2023; 1; 2;  17\n")
    assert records_of(2023, **source)["22113"].values[DEPTH_MM, 1] == 170


def test_intas_flags(tmp_path):
    days = [(30, 0), (9999, 2), (0, 3), (0, 4), (20, 9), (9999, 1)]
    (tmp_path / "22113.dat").write_text(
        "WMO year month day depth cover flag\n"
        + "".join(f"22113 1990 1 {d} {cm} 10 {flag}\n" for d, (cm, flag) in enumerate(days, 1))
    )
    (tmp_path / "stations.csv").write_text("wmo,lat,lon\n22113,68.97,33.05\n")
    record = records_of(1990, format="intas", path=tmp_path)["22113"]
    np.testing.assert_equal(
        record.values[[DEPTH_MM, MELT_FLAG], :6],
        [[300, 0, 0, 2.5, np.nan, 0], [0, 2, np.nan, np.nan, np.nan, 1]],
    )
    assert record.latitude == 68.97 and np.flatnonzero(record.flagged).tolist() == [4]


@pytest.mark.parametrize("order", [("time", "station_id"), ("station_id", "time")])
def test_norswe_and_canswe(tmp_path, order):
    daily, each = ("station_id", "time"), "station_id"
    xr.Dataset(
        {
            "snw": (daily, [[80, np.nan, 9000], [50, 50, 50]]),
            "snd": (daily, [[0.4, np.nan, 1], [0.2, 0.2, 0.2]]),
            "qc_flag_snw": (daily, [["", "", "W"], ["", "", ""]]),
            "type_mes": (each, [0, 2]),
        },
        {
            each: ["course", "pillow"],
            "time": pd.date_range("2001-03-01", periods=3),
            "lat": (each, [60, 61]),
            "lon": (each, [25, 26]),
        },
    ).transpose(*order).to_netcdf(tmp_path / "swe.nc")
    (record,) = records_of(2001, format="norswe", path=tmp_path / "swe.nc").values()
    assert record.identifier == "course" and record.reported.sum() == 1
    assert record.values[[DEPTH_MM, SWE_MM], 59].tolist() == [400, 80]


def test_norswes_grids_of_strings_are_not_loaded_whole(tmp_path):
    day_count, station_count = 7300, 20
    with netCDF4.Dataset(path := tmp_path / "swe.nc", "w") as file:
        axes = ("time", "station_id")
        for axis, size in zip(axes, (day_count, station_count), strict=True):
            file.createDimension(axis, size)
            file.createVariable(axis, "i4", axis)[:] = np.arange(size)
        file["time"].units = "days since 2001-01-01"
        for name in ("lat", "lon"):
            file.createVariable(name, "f4", "station_id")[:] = 60
        for name in ("snw", "snd"):
            file.createVariable(name, "f4", axes, fill_value=np.nan)[40:42, 3] = 1
        for name in ("qc_flag_snw", "qc_flag_snd", "data_flag_snw", "data_flag_snd"):
            file.createVariable(name, str, axes)
        file["qc_flag_snd"][41, 3] = "H"
    records_of(2001, format="norswe", path=path)  # so that imports are not counted
    tracemalloc.start()
    (found,) = records_of(2001, format="norswe", path=path).values()
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 1.5e6
    np.testing.assert_equal(found.values[DEPTH_MM, 40:42], [1000, np.nan])
    assert found.flagged[41]


def record(identifier, latitude, longitude, depths=(100,), alias=""):
    made = Record(identifier, "", latitude, longitude, alias)
    made.put(DEPTH_MM, np.arange(len(depths)), np.array(depths))
    return made


def test_sources_merge_without_twins_and_drops_are_counted():
    first = [
        record("a", 67.367, 26.65, (100, np.nan), "WMO 02836"),
        record("b", 66, 27),
        record("neighbour", 66.001, 27),
    ]
    second = [
        record("a by its index", 67.395, 26.619, (1, 2), "WMO 02836"),
        record("b by its place", 66.0002, 27),
        record("a", 65.5, 28, (-5, 9999, 30)),  # only the name is the same
        record("lost", np.nan, np.nan),
        record("null island", 0, 0),
        record("at sea", 65.1, 24.4),
        record("abroad", 50, 10),
    ]
    second[0].reject_depth(5)
    stations, dropped = merge_sources([first, second], cells_of(), 2001, Validation())
    assert first[0].flagged[5]
    assert stations.identifier.tolist() == ["a", "a", "b", "neighbour"]
    np.testing.assert_equal(stations.snow_depth_mm[:3, :2].T, [[-5, 9999, 30], [100, 2, np.nan]])
    assert dropped == {
        "merged with its twin": 2,
        "no position": 1,
        "position 0/0": 1,
        "water": 1,
        "outside region": 1,
    }


def test_blocks_are_held_out_whole_and_whatever_other_stations_there_are():
    cells = cells_of({"south": 50, "north": 65, "west": 40, "east": 100})

    def split(every, holdout):
        places = zip(cells.latitude[::every], cells.longitude[::every], strict=True)
        stations, _ = merge_sources(
            [[record(str(p), *p) for p in places]], cells, 2001, Validation(holdout=holdout)
        )
        return set(stations.block[stations.held_out]), set(stations.block[~stations.held_out])

    held, kept = split(3, 0.2)
    assert not held & kept and 0.15 < len(held) / len(held | kept) < 0.25
    assert split(21, 0.2)[0] <= held and not split(21, 0)[0]


def test_a_file_that_unpacks_beyond_the_limit_is_refused(tmp_path):
    (path := tmp_path / "depths.csv.gz").write_bytes(gzip.compress(b"0" * packed.MB) * 600)
    with pytest.raises(SnowrecordError, match="limit of 512 MB"):
        records_of(2001, format="table", path=path)
