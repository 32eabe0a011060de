# NSIDC-0032 and NSIDC-0071 files on your own disk, with your own table of snow depths.
name: local
years: [1979, 2007]
products: [clearance, cover]
grid: ease1-north
radiometer: { source: local, path: /data/tb }
stations:
  - { format: table, path: depths.csv }
clearance:
  methods: [robust, time-series]
cover:
  methods: [anchored, pbl]
