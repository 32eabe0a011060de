import json
from datetime import date
from types import SimpleNamespace

import dask
import numpy as np
import pytest

from builders import write_hdf4, write_mod10c1, write_model, write_raster
from running import cells_of
from snowrecord import SnowrecordError
from snowrecord.archives.references.basins import basin_weights
from snowrecord.archives.references.gridded import ModelSnow
from snowrecord.archives.references.polygons import read_basins
from snowrecord.archives.references.rasters import class_shares, mean_and_spread, sample_raster
from snowrecord.archives.references.rutgers import read_rutgers
from snowrecord.archives.references.snow_maps import (
    PRODUCTS,
    SnowMaps,
    ims_header_day,
    ims_pixel,
    read_ims,
)
from snowrecord.earth.grids import EARTH_RADIUS_KM
from snowrecord.earth.other_grids import by_area
from snowrecord.settings.trends import ClimateModel
from snowrecord.studies.climate_model import model_clearance_days

CELLS = cells_of()


def on_our_cells(name, path, cells=CELLS):
    """The mean and the standard deviation of a product's snow fraction."""
    product = PRODUCTS[name]
    grid, image = by_area(cells, product.pixel, product.shape), product.read(path, 90)
    return grid.mean_and_std(image)


@pytest.mark.parametrize(
    ("name", "day", "moscow"),
    [
        ("1997035_24km_v1.1", "1997-02-04", 1),
        ("1997127_24km_v1.1", None, 0),
        ("2000001_24km_v1.1", "2000-01-01", 1),
        ("2016001_24km_v1.3", "2015-12-31", 1),
    ],
)
def test_real_ims_maps(data, name, day, moscow):
    path = data / f"ims/ims{name}.asc.gz"
    snow = read_ims(path, 90)
    assert ims_header_day(path) == (day and date.fromisoformat(day))
    # Taymyr, Baffin Island, the Sahara, India, and north-east of Moscow.
    row, column = np.rint(
        ims_pixel(np.array([74, 68, 25, 22, 57.5]), np.array([100, -70, 10, 78, 42]), 90)
    ).astype(int)
    assert snow[row, column].tolist() == [1, 1, 0, 0, moscow]


def test_a_map_is_of_its_headers_day_and_the_first_of_a_day_counts(tmp_path):
    files = []
    for name, header in (("2001-01-01", 2000366), ("2001-01-02", 2001003), ("2001-01-03", None)):
        (path := tmp_path / name).write_text(f"Julian day of IMS data log: {header}\n")
        files.append({"path": str(path), "day": name})
    assert SnowMaps("ims", files, 2001).paths == {date(2001, 1, 3): tmp_path / "2001-01-02"}


def test_ims_coast_lies_on_ours(data):
    cells = cells_of({"south": 55, "north": 71, "west": 4, "east": 42})
    fraction, _ = on_our_cells("ims", data / "ims/ims2016001_24km_v1.3.asc.gz", cells)
    assert np.isfinite(fraction).mean() > 0.97


def test_mod10c1_is_averaged_by_area_where_cloud_free(tmp_path):
    write_mod10c1(tmp_path / "modis.hdf", snow_north_of=66, cloud_east_of=30)
    fraction, deviation = on_our_cells("mod10c1", tmp_path / "modis.hdf")
    assert np.isnan(fraction[CELLS.longitude > 30.2]).all()
    clear = CELLS.longitude < 29.5
    np.testing.assert_allclose(
        fraction[clear], (0.5 + (CELLS.latitude[clear] - 66) / 0.225).clip(0, 1), atol=0.13
    )
    np.testing.assert_allclose(
        deviation[clear], np.sqrt(fraction * (1 - fraction))[clear], atol=1e-6
    )


def test_ae_dysno(tmp_path):
    codes = np.resize(np.array([0, 40, 252, 255], np.uint8), (721, 721))
    write_hdf4(tmp_path / "amsr.hdf", SWE_NorthernDaily=codes)
    fraction, _ = on_our_cells("ae_dysno", tmp_path / "amsr.hdf")
    np.testing.assert_equal(
        fraction, [{40: 1, 255: np.nan}.get(code, 0) for code in codes[CELLS.rows_and_columns]]
    )
    with pytest.raises(SnowrecordError, match="SWE_SouthernDaily"):
        PRODUCTS["ae_dysno"].read(tmp_path / "amsr.hdf", -90)


def test_real_rutgers_record(data):
    extent = read_rutgers(data / "moncov.nhland.txt")
    assert extent[1966, 11] == 34_943_905 and (1968, 7) not in extent and max(extent) == (2025, 8)


def test_rasters_are_reprojected(tmp_path):
    write_raster(
        path := tmp_path / "raster.tif",
        lambda latitude, longitude: np.where(longitude < 30, latitude, -9999),
    )
    mean, spread = sample_raster(path, CELLS, mean_and_spread)
    west = CELLS.longitude < 29.5
    np.testing.assert_allclose(mean[west], CELLS.latitude[west], atol=0.005)
    assert np.isnan(mean[CELLS.longitude > 30.5]).all()
    np.testing.assert_allclose(spread[west], 0.225 / 12**0.5, rtol=0.1)
    classes = SimpleNamespace(forest_classes=[1], barren_classes=[2], water_classes=[7])
    shares = class_shares(np.array([[1], [1], [2], [7], [np.nan]]), classes)
    assert shares.ravel() == pytest.approx([2 / 3, 1 / 3, 1 / 4])
    with pytest.raises(SnowrecordError, match="anywhere in the region"):
        sample_raster(
            path, cells_of({"south": 50, "north": 52, "west": 60, "east": 62}), mean_and_spread
        )


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def test_basin_weights_add_up_to_its_area(tmp_path):
    geometry = {"type": "Polygon", "coordinates": [box(26, 66.2, 29, 67.8), box(27, 66.6, 28, 67)]}
    (path := tmp_path / "basins.geojson").write_text(
        json.dumps({"type": "Feature", "properties": {"NAME": "Kemi"}, "geometry": geometry}),
        "utf-16",
    )
    shares = basin_weights(read_basins(path)["Kemi"], CELLS).shares
    outer, hole = (
        EARTH_RADIUS_KM**2 * np.radians(w) * np.ptp(np.sin(np.radians(span)))
        for w, span in ((3, (66.2, 67.8)), (1, (66.6, 67)))
    )
    assert shares.sum() * CELLS.grid.cell_area_km2 == pytest.approx(outer - hole, rel=0.02)
    path.write_text(json.dumps({"type": "Polygon", "coordinates": [box(4e5, 7e6, 5e5, 8e6)]}))
    with pytest.raises(SnowrecordError, match="not in degrees"):
        read_basins(path)


@pytest.mark.parametrize(
    ("calendar", "expected"), [("standard", 121), ("noleap", 121), ("360_day", 122.7)]
)
def test_climate_model_calendars(tmp_path, calendar, expected):
    write_model(tmp_path / "model.nc", [2000, 2001], calendar, 120)
    model = ModelSnow(ClimateModel(path=tmp_path / "model.nc"))
    ((year, amount_mm, day_numbers),) = model.seasons([2001, 2002])
    after = model_clearance_days(amount_mm, 1)
    assert (
        year == 2001
        and (after == 121).all()
        and day_numbers[120, 0] == pytest.approx(expected, abs=0.05)
    )
    with pytest.raises(SnowrecordError, match="2000-2001"):
        list(model.seasons([1990]))


def test_a_climate_model_is_read_without_dasks_threads(tmp_path):
    write_model(tmp_path / "model.nc", (2001,), "noleap", 120)
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("dask's own scheduler ran")):
        ((_, amount_mm, _),) = ModelSnow(ClimateModel(path=tmp_path / "model.nc")).seasons([2001])
    assert amount_mm.max() == 50
