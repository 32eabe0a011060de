"""Places, as weights of our cells."""

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely

from running import cells_of
from snowrecord.archives.references.basins import basin_weights
from snowrecord.archives.references.polygons import read_basins

BOX = shapely.box(25, 65, 27, 66)


@pytest.mark.parametrize("name", ["basins.shp", "basins.gpkg"])
def test_projected_basins(tmp_path, name):
    to_map = pyproj.Transformer.from_crs(4326, 3067, always_xy=True)
    shape = shapely.transform(BOX.segmentize(0.05), lambda p: np.array(to_map.transform(*p.T)).T)
    names = [np.array(["Kemi"], object)]
    about = {"crs": "EPSG:3067", "geometry_type": "Polygon"}
    pyogrio.raw.write(tmp_path / name, shapely.to_wkb([shape]), names, ["NAME"], **about)
    cells = cells_of()
    found = basin_weights(read_basins(tmp_path / name)["Kemi"], cells)
    np.testing.assert_equal(found, basin_weights([BOX], cells))
