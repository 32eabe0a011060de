"""A river's settings and its table, as users write them."""

import numpy as np
import pytest

from snowrecord.archives.references.rivers import read_river
from snowrecord.errors import SnowrecordError
from snowrecord.products.basins import read_basin_swe_mm
from snowrecord.settings.rivers import River
from snowrecord.settings.run import Settings
from snowrecord.settings.section import validated

ABOUT = {"name": "sauk", "area_km2": 395, "latitude": 48, "calibration_years": [1981, 1994]}
HEADER = "date,precipitation_mm,temperature_c,discharge_m3_s,swe_mm\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **settings):
        (tmp_path / "river.csv").write_text(text, encoding="utf-8")
        return read_river(River(path=tmp_path / "river.csv", **ABOUT | settings))

    return read


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (HEADER + "2001-01-30,25.4,-5,28.317,127\n2001-01-31,0,10,,-2\n", {}),
        (HEADER + "2001-01-31,T,10,-999,0\n" + 2 * "2001-01-30,25.4,-5,28.317,127\n", {}),
        (HEADER + "2001-01-30,25.4 mm,-5 °C,28.317 m3/s,127mm\n2001-01-31,0,1e1,,0\n", {}),
        (
            "Sauk\n\nDate;Precipitation (mm/day);Temperature (°C);Discharge (m³/s);SWE (cm)\n"
            "30.1.2001;25,4;-5;28,317;12,7\n31.1.2001;0;10;Ice;0\n",
            {"missing_values": "ice"},
        ),
        (
            "year,month,day,prcp (in),tavg (F),Gauge (cfs),wteq (in)\n"
            "2001,1,30,1,23,1000,5\n2001,1,31,0,50,NA,0\n",
            {"columns": {"discharge": "Gauge (cfs)"}},
        ),
    ],
)
def test_any_spelling_gives_the_same_basin(read, text, settings):
    basin = read(text, **settings).basin
    assert basin.dates.astype(str).tolist() == ["2001-01-30", "2001-01-31"]
    values = [basin.precipitation_mm, basin.temperature_c, basin.discharge_m3_s, basin.swe_mm]
    np.testing.assert_allclose(values, [[25.4, 0], [-5, 10], [28.317, np.nan], [127, 0]], 1e-4)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2001-01-04,1,1,1,1", "no precipitation from 2001-01-02 to 2001-01-03. "),
        ("2001-01-02,1,,1,1\n2001-01-03,1,1,1,1", "no temperature on 2001-01-02. "),
        ("2001-01-03,1,1,1,1\n2001-01-06,1,1,1,1", "on 2001-01-02, nor on 2 later days"),
        ("2001-01-01,2,1,1,1", "line 2: 2001-01-01 comes again with other values"),
        ("2001-01-02,999.9,1,1,1", "line 3: '999.9' under 'precipitation_mm' is impossible"),
        ("2001-01-02,1,273,1,1", "line 3: '273' under 'temperature_c' is impossible"),
        ("2001-01-02,1,1,-1,1", "line 3: '-1' under 'discharge_m3_s' is impossible"),
    ],
)
def test_a_fault_is_named(read, rows, message):
    with pytest.raises(SnowrecordError, match=f"river.csv.*{message}"):
        read(f"{HEADER}2001-01-01,1,1,1,1\n{rows}\n")


@pytest.mark.parametrize("header", ["discharge", "discharge_m3", "discharge (1000 m3/s)"])
def test_no_unit_is_guessed(read, header):
    with pytest.raises(SnowrecordError, match="known unit"):
        read(HEADER.replace("discharge_m3_s", header) + "2001-01-01,1,1,1,1\n")


def test_days_beyond_the_weather_are_left_out_with_a_note(read):
    basin, _, (note,) = read(HEADER + "2001-01-01,,,1,\n2001-01-02,1,1,1,\n2001-01-03,1,,1,\n")
    assert basin.dates.astype(str).tolist() == ["2001-01-02"]
    assert "the 2 days before and after are left out" in note
    assert not basin.has_swe


@pytest.mark.parametrize("names", [["../up"], ["a/b"], ["{year}"], ["=1"], [""], ["Sauk", "sauk"]])
def test_a_name_must_make_a_file_of_its_own(names):
    rivers = [ABOUT | {"name": name, "path": "river.csv"} for name in names]
    with pytest.raises(SnowrecordError, match=r"it names a file|give each its own name"):
        validated(Settings, {"rivers": rivers}, "settings.yaml")


def test_the_record_gives_a_river_the_well_known_days_of_its_own_basin(tmp_path):
    path = tmp_path / "basins_morning.csv"
    path.write_text(
        "date,basin,swe_mm,known_share\n2001-01-02,7,99,1\n2001-01-02,007,40,1\n"
        "2001-01-03,007,50,0.2\n"
    )
    dates = np.arange(np.datetime64("2001-01-01"), np.datetime64("2001-01-04"))
    np.testing.assert_equal(read_basin_swe_mm(path, "007", dates), [np.nan, 40, np.nan])
    with pytest.raises(SnowrecordError, match=r"no basin called 'sauk'.* one of 7, 007"):
        read_basin_swe_mm(path, "sauk", dates)
