"""Basins, flux towers and Rutgers' extent, in the files that users have."""

import json
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely

from running import ROOT
from snowrecord import SnowrecordError
from snowrecord.archives.references import polygons
from snowrecord.archives.references.flux_towers import read_towers
from snowrecord.archives.references.polygons import read_basins
from snowrecord.archives.references.rutgers import read_rutgers
from snowrecord.settings.trends import Recovery
from snowrecord.workflow.fingerprints import of_paths

BOX = shapely.box(25, 65, 27, 66)
SAMPLES = ROOT / "tests/user-files/basins-shapefile"


def write_projected(path, layer=None):
    to_map = pyproj.Transformer.from_crs(4326, 3067, always_xy=True)
    shape = shapely.transform(BOX.segmentize(0.05), lambda p: np.array(to_map.transform(*p.T)).T)
    names = [np.array(["Kemi"], object)]
    about = {"crs": "EPSG:3067", "geometry_type": "Polygon", "layer": layer}
    pyogrio.raw.write(path, shapely.to_wkb([shape]), names, ["NAME"], **about)


@pytest.mark.parametrize("name", ["basin.shp", "basin.zip"])
def test_shapefiles(name, monkeypatch):
    (polygon,) = read_basins(SAMPLES / name)["Sample"]
    assert polygon.equals(BOX)
    monkeypatch.setattr(polygons, "MAX_BYTES", 300)
    with pytest.raises(SnowrecordError, match="limit"):
        read_basins(SAMPLES / name)


def test_a_shapefiles_side_files_count(tmp_path):
    write_projected(path := tmp_path / "basins.shp")
    before = of_paths(path)
    path.with_suffix(".prj").unlink()
    assert of_paths(path) != before
    with pytest.raises(SnowrecordError, match=r"no coordinate system.*\.prj"):
        read_basins(path)


def test_two_layers_are_refused(tmp_path):
    for layer in ("basins", "lakes"):
        write_projected(tmp_path / "map.gpkg", layer)
    with pytest.raises(SnowrecordError, match="2 layers"):
        read_basins(tmp_path / "map.gpkg")


def test_rutgers_saved_again_by_a_spreadsheet(tmp_path):
    (path := tmp_path / "extent.csv").write_text(
        '1966,11,"34,943,905"\n1966.0,12.0,43004840.0\nTotal'
    )
    assert read_rutgers(path) == {(1966, 11): 34943905, (1966, 12): 43004840}


def test_towers_have_one_spelling_and_some_rows(tmp_path):
    header = "site,year,lat,lon,recovery_day\n"
    rows = "Hyytia\u0308la\u0308,2001,62,24,110\nHyytiälä,2002,62,24,-9999.0\nMean,,,,110\n"
    (path := tmp_path / "towers.csv").write_text(header + rows, "utf-8")
    towers = read_towers(Recovery(path=path))
    assert towers.site.tolist() == ["Hyytiälä"] * 2 and np.isnan(towers.recovery_day[1])
    path.write_text(header)
    with pytest.raises(SnowrecordError, match="no rows"):
        read_towers(Recovery(path=path))


def write_geojson(path, *features, **members):
    outline = shapely.geometry.mapping(BOX)
    features = [{"type": "Feature", "geometry": outline} | feature for feature in features]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features} | members))
    return path


def test_names_in_geojson_stay_as_they_are_written(tmp_path):
    features = [{"properties": {"id": name}} for name in (1, 2.5, "007")]
    features += [{"id": 0, "properties": {"gauge_id": 8}}, {"id": 0}, {}]
    names = list(read_basins(write_geojson(tmp_path / "a.json", *features)))
    assert names == ["1", "2.5", "007", "8", "0", "basin 6"]
    dated = write_geojson(tmp_path / "b.json", {"properties": {"name": "2020-01-01T06:00:00"}})
    assert list(read_basins(dated)) == ["2020-01-01T06:00:00"]


def test_no_ring_of_geojson_is_lost_in_silence(tmp_path):
    def read(*rings):
        geometry = {"type": "Polygon", "coordinates": rings}
        return read_basins(write_geojson(tmp_path / "a.json", {"geometry": geometry}))["basin 1"]

    unclosed = shapely.get_coordinates(BOX)[:-1].tolist()
    assert read(unclosed) == [BOX]
    with pytest.raises(SnowrecordError, match="not GeoJSON of polygons"):
        read(unclosed, [[26, 65.2], None, [26.5, 65.2], [26, 65.5], [26, 65.2]])


def test_a_link_in_geojson_is_not_followed(tmp_path):
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        link = {"type": "link", "properties": {"href": f"http://127.0.0.1:{server.server_port}/"}}
        try:
            basins = read_basins(write_geojson(tmp_path / "a.json", {}, crs=link))
        finally:
            server.shutdown()
    assert basins == {"basin 1": [BOX]} and not asked


def test_gdals_other_formats_are_not_opened(tmp_path):
    write_projected(tmp_path / "basins.shp")
    (pointer := tmp_path / "pointer.vrt").write_text(
        '<OGRVRTDataSource><OGRVRTLayer name="basins">'
        f"<SrcDataSource>{tmp_path}/basins.shp</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    write_projected(database := tmp_path / "basins.sqlite")
    for path in (pointer, database):
        assert pyogrio.read_info(path)["features"] == 1
        with pytest.raises(SnowrecordError, match=rf"{path.name} is not"):
            read_basins(path)
