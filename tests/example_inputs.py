"""What the providers serve, and what the user brings, for the full example."""

import gzip
import io
import json
import tarfile

import numpy as np
import pandas as pd

from builders import write_mod10c1, write_model, write_raster
from running import cells_of
from snowrecord.settings.radiometer import Simulation
from snowrecord.simulate.ground import station_table, truth

YEARS = (1999, 2000, 2001)
HOSTILE = '<img src=x onerror="window.hacked=1"></script>$x^$'
CELLS = cells_of(grid="ease2-north")


def publish_stations(provider, year):
    """Half the stations by GHCN-Daily and two thirds by GSOD, so that some are in both."""
    rows = pd.read_csv(
        io.StringIO("".join(station_table(CELLS, year, Simulation(stations=60, history=False))))
    )
    rows["number"] = rows.station.str[-5:].astype(int)
    ghcn = rows[rows.number % 2 == 0].dropna(subset="snow_depth_mm")
    lines = (
        f"FIM000{r.number:05},{r.date.replace('-', '')},SNWD,{r.snow_depth_mm:.0f},,,E,\n"
        for r in ghcn.itertuples()
    )
    provider.files[f"/ghcnd/{year}.csv.gz"] = gzip.compress("".join(lines).encode())
    places = (
        f"FIM000{r.number:05} {r.latitude:8.4f} {r.longitude:9.4f}\n"
        for r in ghcn.drop_duplicates("number").itertuples()
    )
    provider.files["/ghcnd-stations.txt"] = "".join(places).encode()
    provider.files["/isd-history.csv"] = b"USAF,WBAN,STATION NAME,LAT,LON\n000010,99999,x,1,1\n"
    with tarfile.open(fileobj=(bundle := io.BytesIO()), mode="w:gz") as tar:
        for number, own in rows[rows.number % 3 > 0].groupby("number"):
            columns = {
                "STATION": f"{number:05}099999",
                "DATE": own.date,
                "LATITUDE": own.latitude,
                "LONGITUDE": own.longitude,
                "NAME": HOSTILE,
            }
            columns |= {
                "TEMP": own.temperature_c * 1.8 + 32,
                "SNDP": (own.snow_depth_mm / 25.4).round(1).fillna(999.9),
            }
            content, member = (
                pd.DataFrame(columns).to_csv(index=False).encode(),
                tarfile.TarInfo(f"{number:05}099999.csv"),
            )
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    provider.files[f"/gsod/{year}.tar.gz"] = bundle.getvalue()


def users_files(folder):
    write_model(folder / "model.nc", YEARS, "noleap", 120)
    write_raster(
        folder / "dem.tif",
        lambda latitude, longitude: (longitude > 31) * 900 * np.sin(90 * latitude),
    )
    write_raster(folder / "classes.tif", lambda latitude, longitude: 1 + (latitude > 67))
    write_raster(folder / "stems.tif", lambda latitude, longitude: 60 + 0 * latitude)
    (folder / "modis").mkdir()
    write_mod10c1(folder / "modis/MOD10C1.A2001033.061.1.hdf", snow_north_of=66)
    ring = [[26, 66], [28, 66], [28, 67], [26, 67], [26, 66]]
    feature = {
        "type": "Feature",
        "properties": {"name": HOSTILE},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
    (folder / "basins.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": [feature]})
    )
    (folder / "rutgers.txt").write_text("2000 1 150000\n2000 2 160000\n")
    lines = [
        list(station_table(CELLS, year, Simulation(stations=60, history=False), courses=True))
        for year in YEARS
    ]
    (folder / "courses.csv").write_text("".join(lines[0] + lines[1][1:] + lines[2][1:]))
    towers = [
        {
            "site": cell,
            "year": year,
            "latitude": CELLS.latitude[cell],
            "longitude": CELLS.longitude[cell],
            "recovery_day": 0.8 * day + 10,
            "uptake_g_m2": 600 - 3 * day,
        }
        for year in YEARS
        for cell, day in list(enumerate(truth(CELLS, year, Simulation())["clearance_day"]))[::20]
    ]
    pd.DataFrame(towers).to_csv(folder / "towers.csv", index=False)
