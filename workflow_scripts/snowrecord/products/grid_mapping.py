"""A grid's projection, in the words that CF, GDAL and cdo each understand."""

from typing import Any

from snowrecord.earth.grids import EASE1_RADIUS_M, Grid

# By the first EASE-Grid or the second, and the latitude of its centre.
EPSG_CODES = {
    ("ease1", 90): (3408, "NSIDC EASE-Grid North"),
    ("ease1", -90): (3409, "NSIDC EASE-Grid South"),
    ("ease1", 0): (3410, "NSIDC EASE-Grid Global"),
    ("ease2", 90): (6931, "WGS 84 / NSIDC EASE-Grid 2.0 North"),
    ("ease2", -90): (6932, "WGS 84 / NSIDC EASE-Grid 2.0 South"),
}
DEGREES = 'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]'
SPHERE = (
    'GEOGCS["NSIDC Authalic Sphere",DATUM["NSIDC_International_1924_Authalic_Sphere",'
    f'SPHEROID["International 1924 Authalic Sphere",{EASE1_RADIUS_M:.0f},0]],{DEGREES}]'
)
WGS84_AXIS_M, WGS84_INVERSE_FLATTENING = 6378137.0, 298.257223563
WGS84 = (
    f'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",{WGS84_AXIS_M:.0f},'
    f'{WGS84_INVERSE_FLATTENING}]],{DEGREES},AUTHORITY["EPSG","4326"]]'
)


def grid_mapping(grid: Grid) -> dict[str, Any]:
    """The attributes of the variable `crs`."""
    code, name = EPSG_CODES[grid.name[:5], grid.pole]
    mapping: dict[str, Any]
    if grid.pole:
        mapping = {
            "grid_mapping_name": "lambert_azimuthal_equal_area",
            "latitude_of_projection_origin": float(grid.pole),
            "longitude_of_projection_origin": 0.0,
        }
        projection = (
            'PROJECTION["Lambert_Azimuthal_Equal_Area"],'
            f'PARAMETER["latitude_of_center",{grid.pole}],PARAMETER["longitude_of_center",0]'
        )
    else:
        mapping = {
            "grid_mapping_name": "lambert_cylindrical_equal_area",
            "standard_parallel": 30.0,
            "longitude_of_central_meridian": 0.0,
        }
        projection = (
            'PROJECTION["Cylindrical_Equal_Area"],'
            'PARAMETER["standard_parallel_1",30],PARAMETER["central_meridian",0]'
        )
    projection += ',PARAMETER["false_easting",0],PARAMETER["false_northing",0],UNIT["metre",1]'

    if grid.name.startswith("ease1"):
        # Given this code in the text, some GDALs write a GeoTIFF on the second grid, 12 km away.
        wkt = f'PROJCS["{name}",{SPHERE},{projection}]'
        mapping["earth_radius"] = EASE1_RADIUS_M
    else:
        wkt = f'PROJCS["{name}",{WGS84},{projection},AUTHORITY["EPSG","{code}"]]'
        mapping |= {"semi_major_axis": WGS84_AXIS_M, "inverse_flattening": WGS84_INVERSE_FLATTENING}
    return mapping | {
        "false_easting": 0.0,
        "false_northing": 0.0,
        "crs_wkt": wkt,
        "epsg_code": f"EPSG:{code}",
        "proj_params": grid.projection,
    }
