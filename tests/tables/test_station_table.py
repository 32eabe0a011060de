"""The plain table, as people save it."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builders import records_of
from snowrecord import SnowrecordError
from snowrecord.archives.stations.records import DEPTH_MM, TEMPERATURE_C

HEADER = "station,date,latitude,longitude,snow_depth_mm"
ROWS = [
    ("Åre", "2014-02-01", 63.4, 13.08, 1270),
    ("Åre", "2014-02-02", 63.4, 13.08, ""),
    ("Åre", "2014-02-13", 63.4, 13.08, 0),
]


def table(header=HEADER, date_format="%Y-%m-%d", per_mm=1):
    rows = [
        (s, pd.Timestamp(d).strftime(date_format), a, o, mm and round(mm * per_mm, 4))
        for s, d, a, o, mm in ROWS
    ]
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def loaded(tmp_path, content, **settings):
    (path := tmp_path / "my depths.csv").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return records_of(2014, format="table", path=path, **settings)


def assert_clean(records):
    (record,) = records.values()
    assert (record.identifier, record.latitude, record.longitude) == ("Åre", 63.4, 13.08)
    assert np.flatnonzero(record.listed).tolist() == [31, 32, 43]
    np.testing.assert_allclose(record.values[DEPTH_MM, record.listed], [1270, np.nan, 0])


@given(
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|."]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    st.sampled_from(
        [
            "%Y-%m-%d",
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%Y%m%d",
            "%d %b %Y",
            "%B %d %Y",
            "%Y-%m-%dT06:00:00Z",
            "%d-%m-%Y 00:00",
        ]
    ),
    st.sampled_from(
        [
            ("snow_depth_mm", 1),
            ("Snow depth [cm]", 0.1),
            ("SNOW DEPTH (M)", 0.001),
            ("depth_inches", 1 / 25.4),
        ]
    ),
    st.sampled_from(["", "Snow depths by station and date\n\n", "# exported 2020\n"]),
)
def test_any_usual_way_of_saving_gives_the_same(
    tmp_path, encoding, marks, line_end, date_format, depth, title
):
    text = table(f" Station ,DATE,Lat,Lon,{depth[0]}", date_format, depth[1]) + ",,,,\n"
    text = title + text.translate(str.maketrans(",.", marks))
    assert_clean(loaded(tmp_path, text.replace("\n", line_end).encode(encoding)))


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        (
            table("paikka,pvm,N,E,lumi"),
            {
                "columns": {
                    "station": "paikka",
                    "date": "pvm",
                    "latitude": "N",
                    "longitude": "E",
                    "snow_depth_mm": "lumi",
                }
            },
        ),
        (table("station,date,lat,lon,snow_depth", per_mm=0.1), {"depth_unit": "cm"}),
        (table("station,year,month,day,lat,lon,snow_depth_mm", "%Y,%m,%d"), {}),
        (table(date_format="%d.%m.%y"), {"date_format": "%d.%m.%y"}),
        (table().replace("1270", '"1,270"'), {}),
        (table().replace(",\n", ",-99\n"), {"missing_values": [-99]}),
        (table().replace(",0\n", ",-1\n"), {"bare_values": [-1]}),
        (table().replace("63.4", "63.4° N").replace("2014-02-01", "41671"), {}),
        (table().replace(",\n", ",NA\n").replace(",", "   "), {}),
        (
            "station,date,depth_mm\nÅre,2014-02-01,1270\nÅre,2014-02-02\nÅre,2014-02-13,0",
            {"latitude": 63.4, "longitude": 13.08},
        ),
    ],
)
def test_settings_and_rarer_spellings(tmp_path, content, settings):
    assert_clean(loaded(tmp_path, content, **settings))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{HEADER}\na,01/02/2014,60,20,5", "line 2.*day or the month.*day_first"),
        (f"{HEADER}\na,01/02/14,60,20,5", "four-digit year"),
        (f"{HEADER}\na,2014-02-30,60,20,5", "not a date"),
        (f"{HEADER}\n\na,2014-02-01,60,20,deep", "line 3.*'deep'.*not a number"),
        (f"{HEADER}\na,2014-02-01,120,20,5", "swapped"),
        (f"{HEADER}\na,2014-02-01,60,5,20,5,5", "7 values for 5 columns"),
        (f'{HEADER}\n"a,2014-02-01,60,20,5\nb,2014-02-01,60,20,5', "quotation"),
        (f"{HEADER.replace(',', ';')}\na;2014-02-01;60;20;1.250", "thousands"),
        (table("station,date,lat,lon,snow_depth_hands"), "unknown unit 'hands'"),
        (table("station,date,lat,lon,snow_depth"), "no known unit"),
        (table("station,date,lat,lon,lumi"), "no column for snow_depth"),
        (table("station,date,y,x,depth_mm"), "no latitude and longitude"),
        (table(f"{HEADER},snow_depth_cm"), "both"),
        (table().replace("Åre", "Мурманск").encode("cp1251"), "set encoding"),
        (HEADER, "no rows"),
        ("", "no header"),
        (b"PK\x03\x04", "spreadsheet"),
    ],
)
def test_doubt_is_a_message_and_no_guess(tmp_path, content, message):
    with pytest.raises(SnowrecordError, match=f"my depths.csv.*{message}"):
        loaded(tmp_path, content)


@pytest.mark.parametrize(("day_first", "day"), [(True, 31), (False, 1)])
def test_day_first_settles_it(tmp_path, day_first, day):
    assert (
        loaded(tmp_path, f"{HEADER}\na,01/02/2014,60,20,5", day_first=day_first)["a"].values[
            DEPTH_MM, day
        ]
        == 5
    )


def test_real_fmi_export(data):
    (path,) = (data / "fmi").iterdir()
    record = records_of(2010, format="table", path=path, latitude=67.37, longitude=26.63)[
        "Sodankylä Tähtelä"
    ]
    rows = pd.read_csv(path, na_values="-").query("Year == 2010")
    assert len(rows) == 365 and (rows["Snow depth [cm]"] == -1).any()
    np.testing.assert_equal(
        record.values[DEPTH_MM, :365], 10 * rows["Snow depth [cm]"].clip(0).to_numpy()
    )
    np.testing.assert_allclose(record.values[TEMPERATURE_C, :365], rows.iloc[:, -1], atol=1e-5)


@pytest.mark.slow
def test_real_siberian_table(data):
    path = data / "ghcnd/siberia_23_stations_1983-2023.csv.gz"
    records, rows = records_of(2000, format="table", path=path, depth_unit="mm"), pd.read_csv(path)
    rows = rows[rows.date.str.startswith("2000")]
    assert {name: np.nansum(r.values[DEPTH_MM]) for name, r in records.items()} == rows.groupby(
        "id"
    ).SNWD.sum().to_dict()
    # Other elements show that a station without a depth was alive.
    assert (
        sum(r.reported.sum() for r in records.values())
        == rows[["PRCP", "SNWD", "TMAX", "TMIN"]].notna().any(axis=1).sum()
    )


def test_real_day_and_its_snow_courses(data):
    depth_mm = np.array(
        [
            r.values[DEPTH_MM, 31]
            for r in records_of(
                2014, format="table", path=data / "stations-2014-02-01.csv"
            ).values()
        ]
    )
    assert (
        len(depth_mm),
        (depth_mm > 30).sum(),
        (depth_mm == 0).sum(),
        np.isnan(depth_mm).sum(),
    ) == (1843, 1072, 222, 500)
    courses = records_of(2014, format="table", path=data / "snow-courses-2014-02-01.csv")
    assert len(courses) == 82 and courses["bc-course-1B02"].values[:2, 31].tolist() == [1570, 585]
