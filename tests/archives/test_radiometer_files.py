import gzip
from datetime import date

import numpy as np
import pytest
import xarray as xr

from native_files import write_archive
from running import LAPLAND, cells_of
from snowrecord import SnowrecordError
from snowrecord.archives.radiometer.cetb import read_cetb
from snowrecord.archives.radiometer.choice import (
    Wanted,
    choose,
    explain_absence,
    local_shortfall,
    scan,
)
from snowrecord.archives.radiometer.flat import decode_flat, read_bytes
from snowrecord.archives.radiometer.names import parse_name, year_node_and_grid
from snowrecord.earth.cells import Cells
from snowrecord.earth.grids import GRIDS
from snowrecord.radiometer.seasons import USES
from snowrecord.radiometer.sensors import SCHEDULE
from snowrecord.settings.places import Extent

NL = GRIDS["ease1-north"]


@pytest.mark.parametrize(
    ("name", "platform", "day", "node", "label", "grid"),
    [
        ("EASE-F17-NL2014032A-V2.19V", "F17", "2014-02-01", "evening", "19V", "ease1-north"),
        ("EASE-F08-ML1990001A.85H.gz", "F08", "1990-01-01", "morning", "85H", "ease1-global"),
        ("EASE-SMMR-SL1987002D.18H.gz", "NIMBUS7", "1987-01-02", "morning", "18H", "ease1-south"),
        ("ID2r3-AMSRE-NL2011001D.v03.89V", "AQUA", "2011-01-01", "morning", "89V", "ease1-north"),
        (
            "NSIDC0630_SIR_EASE2_N3.125km_GCOMW1_AMSR2_M_36H_20121031_2505230315_v2.0.nc",
            "GCOMW1",
            "2012-10-31",
            "morning",
            "36H",
            "ease2-north-3.125km",
        ),
        (
            "NSIDC-0630-EASE2_N6.25km-F17_SSMIS-2010001-19H-M-SIR-CSU_ICDR-v1.5.nc",
            "F17",
            "2010-01-01",
            "morning",
            "19H",
            "ease2-north-6.25km",
        ),
        (
            "NSIDC0630_GRD_EASE2_S25km_F08_SSMI_E_37V_19900228_2505230315_v2.0.nc",
            "F08",
            "1990-02-28",
            "evening",
            "37V",
            "ease2-south",
        ),
        (
            "NSIDC0630_GRD_EASE2_N25km_F08_SSMI_M_37V_19900228_v2.1_subset.nc4",
            "F08",
            "1990-02-28",
            "morning",
            "37V",
            "ease2-north",
        ),
    ],
)
def test_names(name, platform, day, node, label, grid):
    granule = parse_name(name, name)
    assert (granule.platform, str(granule.day), granule.label, granule.grid) == (
        platform,
        day,
        label,
        grid,
    )
    assert year_node_and_grid(name) == (int(day[:4]), node, grid)


@pytest.mark.parametrize(
    "name",
    ["EASE-F17-NL2014032A-V2.TIM", "EASE-F17-NL2014366A-V2.19V", "EASE-F17-NL2014032A-V2.19V.xml"],
)
def test_other_files_are_passed_over(name):
    assert parse_name(name, name) is None


def chosen(names, year, cube="thaw", grid="ease1-north"):
    wanted = Wanted(cube, year, "morning", Extent(grid=grid), SCHEDULE)
    return [
        (channel, granule.location)
        for channel, granule in choose([parse_name(n, n) for n in names], wanted)
    ]


def test_schedule_decides_between_platforms_but_a_lone_one_is_used():
    f13, f17 = "EASE-F13-NL2008010D-V2.19V", "EASE-F17-NL2008010D-V2.19V"
    assert chosen([f17, f13], 2008) == [("19V", f13)]
    assert chosen([f17], 2008) == [("19V", f17)]


def test_another_platform_fills_a_gap_and_every_cube_takes_the_same():
    f13 = [f"EASE-F13-NL2001{day}D.{c}" for day in ("010", "012") for c in ("19V", "37V")]
    f14 = [f"EASE-F14-NL2001{day}D.{c}" for day in ("010", "011") for c in ("19V", "19H", "37V")]
    names = [*f13, *f14, "EASE-F13-NL2001011D.19H"]
    days = [name[5:18] for _, name in chosen(names, 2001, "spring")[::2]]
    assert days == ["F13-NL2001010", "F14-NL2001011", "F13-NL2001012"]
    assert chosen(names, 2001, "rest") == [("19H", "EASE-F14-NL2001011D.19H")]


def test_channels_go_by_their_ssmi_names_and_spoilt_ones_are_left():
    amsre = [f"ID2r3-AMSRE-NL2005300D.v03.{label}" for label in ("18V", "36H", "89V", "06V")]
    assert [channel for channel, _ in chosen(amsre, 2005, "rest")] == ["19V", "37H", "85V"]
    f08 = [f"EASE-F08-NL1990300A.{label}" for label in ("19V", "85V")]
    assert [channel for channel, _ in chosen(f08, 1990, "rest")] == ["19V"]


@pytest.mark.parametrize(
    ("platform", "day", "used_on"),
    [
        ("SMMR", date(1984, 7, 15), ["SL"]),
        ("SMMR", date(1986, 12, 5), []),
        ("F08", date(1990, 12, 26), ["NL", "SL", "ML"]),
        ("F17", date(2008, 3, 24), ["NL"]),
        ("F17", date(2015, 8, 6), ["NL"]),
        ("GCOMW1", date(2018, 12, 16), []),
    ],
)
def test_an_outage_keeps_to_its_hemisphere(platform, day, used_on):
    end = {"F08": "A.37H", "GCOMW1": "D.36H"}.get(platform, "D.37H")
    for code, grid in (("NL", "ease1-north"), ("SL", "ease1-south"), ("ML", "ease1-global")):
        name = f"EASE-{platform}-{code}{day:%Y%j}{end}"
        assert bool(chosen([name], day.year, "rest", grid)) == (code in used_on)


def test_the_simulated_south_is_seen_in_the_norths_outage(tmp_path):
    days = [date(1984, 7, 15), date(1984, 7, 16)]
    andes = cells_of({"south": -40, "north": -38, "west": -72, "east": -68}, "ease1-south")
    counts = [len(write_archive(tmp_path, c, days, channels=["37V"])) for c in (cells_of(), andes)]
    assert counts == [0, 1]


def test_the_southern_season_starts_in_july():
    names = [f"EASE-F13-SL2001{day}D.19V" for day in (181, 182, 365)]
    assert [name for _, name in chosen(names, 2001, "spring", "ease1-south")] == names[1:]
    assert [name for _, name in chosen(names, 2001, "rest", "ease1-south")] == names[:1]


@pytest.mark.parametrize(
    ("platform", "year", "days", "alarm"),
    [
        ("F13", 2001, range(1, 181), False),
        ("F13", 2001, range(1, 100), True),
        ("SMMR", 1985, range(1, 181, 2), False),
        ("SMMR", 1985, range(1, 181, 4), True),
    ],
)
def test_only_an_archive_far_short_of_its_sensors_days_raises_alarm(platform, year, days, alarm):
    granules = [parse_name(f"EASE-{platform}-NL{year}{day:03}D.37V", "") for day in days]
    cubes = [
        Wanted(cube, year, "morning", Extent(grid=NL.name), SCHEDULE) for cube in USES["cover"]
    ]
    assert any(local_shortfall(choose(granules, cube), cube) for cube in cubes) == alarm


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("notes.txt", "is empty"),
        ("EASE-F13-SL2001001D.19V", "ease1-south.*ease1-north"),
        ("EASE-F13-NL1999001D.19V", "2001.*1999"),
    ],
)
def test_an_archive_without_the_year_is_explained(tmp_path, name, message):
    (tmp_path / name).touch()
    with pytest.raises(SnowrecordError, match=message):
        raise explain_absence(
            tmp_path, Wanted("spring", 2001, "morning", Extent(grid=NL.name), SCHEDULE)
        )


def test_scan_goes_to_any_depth_and_survives_a_loop(tmp_path):
    (deep := tmp_path / "a b/c").mkdir(parents=True)
    (deep / "EASE-F13-NL1999001D.19V").touch()
    (deep / "up").symlink_to(tmp_path)
    assert len(scan(tmp_path).granules[1999, "morning"]) == 1


def test_real_flat_files(data):
    paths = sorted((data / "nsidc-0032").glob("*[HV].gz"))
    assert len(paths) == 14
    for path in paths:
        plain = gzip.decompress(path.read_bytes())
        for content in (read_bytes(path, NL), plain):
            np.testing.assert_equal(
                decode_flat(content, path, NL, np.arange(721**2)), 10 * np.frombuffer(plain, "<u2")
            )
    path = data / "nsidc-0032/EASE-F17-NL2014032D-V2.37V.gz"
    tb_k = decode_flat(path.read_bytes(), path, NL, np.arange(721**2)) / 100
    yakutia, sahara = (
        tb_k[np.ravel_multi_index(cells_of(region).rows_and_columns, (721, 721))]
        for region in (
            {"south": 62, "north": 68, "west": 120, "east": 135},
            {"south": 18, "north": 25, "west": 0, "east": 25},
        )
    )
    assert 160 < yakutia.min() < yakutia.max() < 235 < 255 < sahara[sahara > 0].mean() < 295


WHOLE = np.full(721**2, 2500, "<u2").tobytes()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(WHOLE)[:500], "truncated"),
        (gzip.compress(WHOLE)[:-6] + b"\1\2\3\4\5\6", "corrupt"),
        (WHOLE[:-2], "1,039,680 bytes.*1,039,682"),
        (b"", "wrong size"),
        (gzip.compress(WHOLE * 20), "more than"),
        (WHOLE[::-1], "swapped"),
    ],
    ids=range(6),
)
def test_damaged_flat_files_are_named(content, cause):
    with pytest.raises(SnowrecordError, match=f"the-file is damaged.*{cause}"):
        decode_flat(content, "the-file", NL, np.arange(1000))


def window_of(file, grid):
    row, column = round(float(grid.row_at(file.y[0]))), round(float(grid.column_at(file.x[0])))
    return Cells(grid, row, column, np.zeros(file.TB.shape[1:], np.int8), None, None)


@pytest.mark.filterwarnings("ignore:variable 'TB' has multiple fill values")
def test_real_cetb_files_on_their_own_grids_and_on_each_others(data):
    fine_path, coarse_path = sorted((data / "nsidc-0630").iterdir())
    fine, coarse = (xr.load_dataset(path) for path in (fine_path, coarse_path))
    fine_grid, coarse_grid = GRIDS["ease2-north-3.125km"], GRIDS["ease2-north-6.25km"]
    for path, file, grid in ((fine_path, fine, fine_grid), (coarse_path, coarse, coarse_grid)):
        np.testing.assert_allclose(
            read_cetb(path, grid, window_of(file, grid))[0] / 100,
            file.TB.fillna(0).values.ravel(),
            atol=0.006,
        )

    cells = window_of(coarse, coarse_grid)
    averaged = cells.to_map(read_cetb(fine_path, fine_grid, cells)[0] / 100)
    np.testing.assert_allclose(
        averaged[5:-5, 5:-5], fine.TB[0].interp(x=coarse.x, y=coarse.y)[5:-5, 5:-5], atol=0.011
    )
    cells = window_of(fine, fine_grid)
    repeated = cells.to_map(read_cetb(coarse_path, coarse_grid, cells)[0] / 100)
    np.testing.assert_allclose(
        repeated[5:-5, 5:-5],
        coarse.TB[0].sel(x=fine.x, y=fine.y, method="nearest")[5:-5, 5:-5],
        atol=0.006,
    )

    assert not read_cetb(coarse_path, coarse_grid, cells_of(grid=coarse_grid.name))[0].any()
    with pytest.raises(SnowrecordError, match=r"ease2-north.*EASE2_N6\.25km"):
        read_cetb(coarse_path, GRIDS["ease2-north"], cells_of(grid="ease2-north"))


def test_a_cetb_file_saved_again_by_a_user_reads_the_same(tmp_path):
    cells = cells_of(LAPLAND, "ease2-north")
    (path,) = write_archive(tmp_path, cells, [date(2001, 1, 1)], channels=["37V"])
    xr.load_dataset(path).drop_encoding().squeeze("time").sortby("y").to_netcdf(
        tmp_path / "again.nc"
    )
    original = read_cetb(path, cells.grid, cells)[0]
    assert original.min() > 15_000
    np.testing.assert_equal(read_cetb(tmp_path / "again.nc", cells.grid, cells)[0], original)
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(SnowrecordError, match="damaged"):
        read_cetb(path, cells.grid, cells)
