# A record that one unchanged command keeps up to date: see docs/this-winter.md.
name: winter
years: [1991, present]
nodes: [morning]
products: [cover, swe]
region: { south: 64, north: 70, west: 20, east: 32 }
radiometer: { source: earthdata, calibration: overlaps }
stations: [{ format: ghcnd }]
cover: { channels: common }
places:
  # For your own: files: [sites.csv, basins.gpkg]
  outlines:
    Kemijoki: [[24.5, 65.8], [28.5, 66.1], [29.7, 67.6], [27, 68.2], [23.8, 68.3], [24.5, 67]]
  normal_years: [1991, 2020]
