# The demo: six simulated years in northern Europe, across the change from SMMR to SSM/I.
# docs/settings.md lists every key, and examples/ has settings for real data.
# A file given with --configfile inherits nothing from this one.

name: demo # everything goes under results/demo/
years: [1985, 1990] # first and last
nodes: [morning] # or [morning, evening]
products: [clearance, cover, swe]
grid: ease1-north
region: { south: 58, north: 70, west: 20, east: 42 } # leave out for the whole grid

radiometer:
  source: simulated # or earthdata; or local, with path: /data/tb
  simulation: { stations: 200, trend_days_per_decade: -15, weather_share: 0.2, seed: 1 }
  calibration: overlaps # brings all satellites to one
stations:
  - format: simulated # or gsod; or table, with path: depths.csv
validation:
  holdout: 0.2 # share of the 100 km blocks kept for validation alone

clearance:
  methods: [robust, time-series] # also channel-difference, som, feedforward
cover:
  methods: [anchored, pbl] # also hall, hsaf, grody
  channels: common # or each new channel would find new snow
  # These two lines keep the demo quick. Remove them for real work.
  anchored: { members: 2, presences: 1000 }
  pbl: { members: 2, presences: 1000 }
swe:
  methods: [assimilation] # also globsnow, background, neural, radiometer, chang
trends:
  correction: stations # takes out what is left of the step after SMMR
places: # for your own: files: [sites.csv, basins.gpkg]
  outlines: # two rough basins, by their corners as [longitude, latitude]
    Kemijoki: [[24.5, 65.8], [28.5, 66.1], [29.7, 67.6], [27, 68.2], [23.8, 68.3], [24.5, 67]]
    Onega: [[37.8, 63.8], [37.6, 61.6], [38.6, 60.3], [40.8, 60.8], [40.6, 62.6], [39.2, 63.8]]
