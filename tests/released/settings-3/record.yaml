# The 1979-2010 record, from nothing. Needs an Earthdata account: see docs/data.md.
# A dry run (snakemake -n --configfile examples/record.yaml) tells how much it will download.
name: record
years: [1979, 2010]
nodes: [morning, evening]
products: [clearance, cover, swe]
grid: ease2-north
radiometer:
  source: earthdata
  calibration: overlaps # bring all platforms to F13
stations:
  - format: ghcnd # first, since it has zeros and quality flags
  - format: gsod
downloads:
  cache: ~/.cache/snowrecord # choose a large disk
trends:
  correction: stations
cover:
  channels: common # or each new channel would find new snow
